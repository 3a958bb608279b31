package main

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/skywarp/skywarp/internal/sky/angle"
)

// arrangeArguments rewrites a command line for what pflag cannot do. It joins
// the words of a positionFlag, and moves the operands behind "--" so that a
// negative number is not taken for a flag.
func arrangeArguments(root *cobra.Command, args []string) []string {
	cmd, rest, err := root.Find(args)
	if err != nil || cmd.HasSubCommands() || cmd.DisableFlagParsing {
		// Never nil, for which cobra would read os.Args.
		return append([]string{}, args...)
	}
	arranged := strings.Fields(cmd.CommandPath())[1:]
	var operands []string
	for len(rest) > 0 {
		word := rest[0]
		rest = rest[1:]
		if word == "--" {
			operands = append(operands, rest...)
			break
		}
		if len(word) < 2 || word[0] != '-' || word[1] == '[' || angle.StartsWithNumber(word) {
			operands = append(operands, word)
			continue
		}
		name, value, attached := strings.Cut(word, "=")
		flag := flagWithValue(cmd, name)
		if flag == nil {
			arranged = append(arranged, word)
			continue
		}
		if !attached {
			if len(rest) == 0 {
				return append(arranged, word) // pflag says what is missing
			}
			value, rest = rest[0], rest[1:]
		}
		if _, ok := flag.Value.(*positionFlag); ok {
			value, rest = cutPosition(value, rest)
		}
		arranged = append(arranged, name, value)
	}
	return slices.Concat(arranged, []string{"--"}, operands)
}

// flagWithValue returns the flag that word names, if it takes the next word as its value.
func flagWithValue(cmd *cobra.Command, word string) *pflag.Flag {
	if name, long := strings.CutPrefix(word, "--"); long {
		if flag := cmd.Flag(name); flag != nil && flag.NoOptDefVal == "" {
			return flag
		}
		return nil
	}
	for i := 1; i < len(word); i++ {
		flag := cmd.Flags().ShorthandLookup(word[i : i+1])
		if flag != nil && flag.NoOptDefVal == "" {
			if i < len(word)-1 {
				return nil // the rest of the word is its value
			}
			return flag
		}
	}
	return nil
}

// cutPosition extends first with the angles that follow it, unless it is a whole position, and with a frame before or after those.
func cutPosition(first string, words []string) (position string, rest []string) {
	const mostWords = 6 // 05 34 31.9 +22 00 52
	isAngle := func(word string) bool { return angle.Fields(strings.TrimRight(word, ",;")) > 0 }
	words = append([]string{first}, words...)
	start := 0
	if len(words) > 1 && isFrame(first) {
		start = 1
	}
	end := start + 1
	for end < min(len(words), start+mostWords) && isAngle(words[start]) && isAngle(words[end]) {
		end++
	}
	// A folder of inputs may be called "galactic".
	if start == 0 && end < len(words) && isFrame(words[end]) {
		if _, err := os.Stat(words[end]); err != nil {
			end++
		}
	}
	return joinPosition(words[:end]), words[end:]
}

// joinPosition joins the words of a position, and puts its frame last.
func joinPosition(words []string) string {
	switch last := len(words) - 1; {
	case last > 0 && isFrame(words[0]):
		return angle.JoinPosition(words[1:]) + " " + words[0]
	case last > 0 && isFrame(words[last]):
		return angle.JoinPosition(words[:last]) + " " + words[last]
	}
	return angle.JoinPosition(words)
}

// warnOfRepeatedFlags names each flag that is given more than once, as the last one wins.
// The arguments are as arrangeArguments left them.
func warnOfRepeatedFlags(cmd *cobra.Command, args []string) {
	if cmd.DisableFlagParsing {
		return
	}
	var flags []*pflag.Flag
	values := map[*pflag.Flag][]string{}
	// The parser has taken these arguments already, and this pass sets nothing.
	again := pflag.NewFlagSet("", pflag.ContinueOnError)
	again.AddFlagSet(cmd.Flags())
	_ = again.ParseAll(args, func(flag *pflag.Flag, value string) error {
		if values[flag] = append(values[flag], value); len(values[flag]) == 2 && flag.Name != "pv" && !isPerFile(flag) { // --pv adds up
			flags = append(flags, flag)
		}
		return nil
	})
	for _, flag := range flags {
		given := values[flag]
		warn(cmd, fmt.Sprintf("--%s is given %d times, and only the last counts: %s", flag.Name, len(given), given[len(given)-1]))
	}
}
