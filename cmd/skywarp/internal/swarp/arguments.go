package swarp

import (
	"errors"
	"fmt"
	"strings"
)

// Action is what a command line asks for.
type Action int

// The actions.
const (
	Run Action = iota
	Explain
	PrintDefaults
	PrintVersion
	PrintHelp
)

// CommandLine is SWarp's, before any file is read.
type CommandLine struct {
	Action Action
	// Quiet is skywarp's own flag of that name.
	Quiet bool

	operands []string
	config   string
	given    [][2]string // keywords and their values
}

const (
	defaultConfig = "default.swarp"
	onCommandLine = "the command line"
)

// ParseArguments sorts the arguments of SWarp.
func ParseArguments(args []string) (*CommandLine, error) {
	c := &CommandLine{}
	if len(args) == 0 {
		c.Action = PrintHelp
	}
	for i := 0; i < len(args); i++ {
		arg := args[i]
		if !strings.HasPrefix(arg, "-") {
			c.operands = append(c.operands, arg)
			continue
		}
		switch name := strings.TrimLeft(arg, "-"); {
		case name == "explain":
			c.Action = Explain
		case name == "quiet":
			c.Quiet = true
		case name == "d" || name == "dd":
			return &CommandLine{Action: PrintDefaults}, nil
		case name == "v" || name == "version":
			return &CommandLine{Action: PrintVersion}, nil
		case name == "h" || name == "help":
			return &CommandLine{Action: PrintHelp}, nil
		case isURL(name):
			return nil, errURL
		case name != "c" && name != "config" && (len(arg) < 4 || arg[1] == '-' || !isLetter(arg[1]) || strings.Contains(arg, "=")):
			return nil, fmt.Errorf("%.40q is no option of SWarp's; write -KEYWORD VALUE, and join several values by commas, as in -CENTER 150.1,-2.2", arg)
		case i+1 == len(args):
			return nil, fmt.Errorf("%.40s needs a value after it", arg)
		case name == "c" || name == "config":
			if c.config != "" && c.config != args[i+1] {
				return nil, errors.New("-c is given twice, and SWarp would read only the last; give one configuration file")
			}
			c.config, i = args[i+1], i+1
		default:
			c.given, i = append(c.given, [2]string{name, args[i+1]}), i+1
		}
	}
	if len(c.operands) == 0 && c.Action != PrintHelp {
		return nil, errors.New("name the input images, or @list")
	}
	return c, nil
}

func isLetter(b byte) bool { return 'a' <= b|0x20 && b|0x20 <= 'z' }

// Load reads the lists and the configuration file. The command line goes over that file, and that file over the defaults.
func (c *CommandLine) Load(warn func(message string)) (*Settings, error) {
	s := newSettings(warn)
	for _, operand := range c.operands {
		if isURL(operand) {
			return nil, errURL
		}
		names := splitNames(operand)
		if path, isList := strings.CutPrefix(operand, "@"); isList && !exists(operand) {
			var err error
			if names, err = readList(path, true); err != nil {
				return nil, err
			}
		}
		s.Inputs = append(s.Inputs, names...)
	}
	if len(s.Inputs) == 0 {
		return nil, errors.New("name the input images, or @list")
	}
	config := c.config
	if config == "" && exists(defaultConfig) {
		config = defaultConfig
	} else if config != "" && !isURL(config) && !exists(config) {
		return nil, fmt.Errorf("-c %s: there is no such file; mend the name, or leave -c out for the defaults", config)
	}
	if config != "" {
		if err := eachLineOf(config, s.takeLine); err != nil {
			return nil, err
		}
	}
	for _, pair := range c.given {
		if err := s.set(onCommandLine, pair[0], pair[1]); err != nil {
			return nil, err
		}
	}
	return s, s.check()
}
