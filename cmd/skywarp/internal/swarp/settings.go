package swarp

import (
	"errors"
	"fmt"
	"math"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Settings holds a value for every keyword.
type Settings struct {
	// Inputs are the names of the images, with lists expanded.
	Inputs []string
	// Warn is told of whatever is passed over, or done otherwise than SWarp does it.
	Warn func(message string)

	values  map[string][]string // in one spelling: Y or N, a choice in upper case, a number as Go prints it
	places  map[string]string   // where each was given, unless it is a default
	unknown int
}

// SWarp gives up on a file at this many unknown keywords too.
const mostUnknown = 10

func newSettings(warn func(string)) *Settings {
	s := &Settings{Warn: warn, values: map[string][]string{}, places: map[string]string{}}
	for _, k := range slices.Concat(keywords, laterKeywords) {
		s.values[k.name] = k.presetValues()
	}
	return s
}

func (k *keyword) presetValues() []string {
	values, _ := k.parseAll(split(k.preset)) // a test holds the presets to SWarp's
	return values
}

func (s *Settings) warnf(format string, args ...any) { s.Warn(fmt.Sprintf(format, args...)) }

// set takes the rest of a line, or the argument after a keyword.
func (s *Settings) set(place, name, value string) error {
	k := lookUp(name)
	if k == nil {
		if s.unknown++; s.unknown > mostUnknown {
			return fmt.Errorf("%s: over %d keywords are unknown; is this a configuration of SWarp's?", place, mostUnknown)
		}
		s.warnf("%s: %.40q is no keyword of SWarp's, and is passed over%s", place, name, suggestion(name))
		return nil
	}
	words, err := k.words(value)
	if err == nil && len(words) > 1 && (k.reach == one || k.reach == optional) {
		s.warnf("%s: %s takes one value, so what follows %.60q is passed over", place, k.name, words[0])
		words = words[:1]
	}
	var values []string
	if err == nil {
		values, err = k.parseAll(words)
	}
	if err != nil {
		return fmt.Errorf("%s: %s: %w", place, k.name, err)
	}
	for i := 0; k.kind == whole && i < len(words); i++ {
		if _, fraction, _ := strings.Cut(words[i], "."); strings.Trim(fraction, "0") != "" {
			s.warnf("%s: %s %s is cut to %s", place, k.name, words[i], values[i])
		}
	}
	s.values[k.name], s.places[k.name] = values, place
	return nil
}

// suggestion completes a keyword that was cut short, which SWarp does not take either.
func suggestion(name string) string {
	for _, k := range keywords {
		if len(name) > 3 && strings.HasPrefix(k.name, strings.ToUpper(name)) {
			return "; write it in full, as in " + k.name
		}
	}
	return `; "skywarp swarp -dd" lists them`
}

// words splits a value, and expands its environment variables and its list.
func (k *keyword) words(value string) (words []string, err error) {
	for _, word := range split(value) {
		expanded, err := expandVariables(word)
		if err != nil {
			return nil, err
		}
		words = append(words, split(expanded)...)
	}
	if len(words) > 0 && words[0][0] == '@' {
		if len(words) > 1 {
			return nil, errors.New("a list stands for all the values; put the others in it")
		}
		return readList(words[0][1:], k.name == "WEIGHT_IMAGE")
	}
	if k.name != "XSL_URL" && slices.ContainsFunc(words, isURL) {
		return nil, errURL
	}
	return words, nil
}

// A variable's name runs to the end of the word, or to one of these marks.
var variable = regexp.MustCompile(`\$\{?([^}/:'\\$]*)\}?`)

func expandVariables(word string) (expanded string, err error) {
	expanded = variable.ReplaceAllStringFunc(word, func(match string) string {
		name := strings.Trim(match, "${}")
		value, found := os.LookupEnv(name)
		if !found {
			err = fmt.Errorf("the environment has no variable %.60q; set it, or write its value", name)
		}
		return value
	})
	return expanded, err
}

func (k *keyword) parseAll(words []string) (values []string, err error) {
	switch {
	case len(words) == 0 && k.reach != optional && k.reach != list:
		return nil, fmt.Errorf("it has no value; give one, such as %s", k.preset)
	case len(words) > 2 && k.reach == perAxis:
		return nil, fmt.Errorf("it has %d values; give one, or one for each of the two celestial axes", len(words))
	}
	for _, word := range words {
		value, err := k.parse(word)
		if err != nil {
			return nil, fmt.Errorf("%.60q: %w", word, err)
		}
		values = append(values, value)
	}
	return values, nil
}

var wholeNumber = regexp.MustCompile(`^([+-]?(?:0[xX][0-9a-fA-F]+|[0-9]+))(\.[0-9]*)?$`)

func (k *keyword) parse(word string) (string, error) {
	var v float64
	switch k.kind {
	case text:
		return word, nil
	case yesNo:
		if first := strings.ToUpper(word[:1]); first == "Y" || first == "N" {
			return first, nil
		}
		return "", errors.New("give Y or N")
	case choice:
		// SWarp prints CHI-OLD and takes only CHI_OLD, which was once CHI2.
		alike := strings.NewReplacer("-", "_", "CHI2", "CHI_OLD").Replace
		for _, name := range strings.Fields(k.choices) {
			if alike(name) == alike(strings.ToUpper(word)) {
				return name, nil
			}
		}
		return "", errors.New("choose from " + strings.ReplaceAll(k.choices, " ", ", "))
	case whole:
		// As in C, a leading 0 is octal and a fraction is cut off.
		parts := wholeNumber.FindStringSubmatch(word)
		if v = math.NaN(); parts != nil {
			if n, err := strconv.ParseInt(parts[1], 0, 64); err == nil {
				v = float64(n)
			}
		}
		if !(v >= k.low && v <= k.high) {
			return "", fmt.Errorf("give a whole number from %.0f to %.0f", k.low, k.high)
		}
		return strconv.FormatFloat(v, 'f', 0, 64), nil
	}
	v, err := strconv.ParseFloat(word, 64)
	if err != nil || !(v >= k.low && v <= k.high) {
		return "", fmt.Errorf("give a number from %g to %g", k.low, k.high)
	}
	return format(v), nil
}

func format(v float64) string { return strconv.FormatFloat(v+0, 'g', -1, 64) }

// at returns a keyword's value for an axis or an input file. The last value stands for the rest.
func (s *Settings) at(name string, i int) string {
	values := s.values[name]
	if len(values) == 0 {
		return ""
	}
	return values[min(i, len(values)-1)]
}

func (s *Settings) text(name string) string { return s.at(name, 0) }

func (s *Settings) is(name string) bool { return s.text(name) == "Y" }

func (s *Settings) numberAt(name string, i int) float64 {
	v, _ := strconv.ParseFloat(s.at(name, i), 64) // it was checked when it was set
	return v
}

func (s *Settings) number(name string) float64 { return s.numberAt(name, 0) }

// isChanged reports whether a keyword has another value than its default.
func (s *Settings) isChanged(name string) bool {
	return !slices.Equal(slices.Compact(slices.Clone(s.values[name])), lookUp(name).presetValues())
}

func (s *Settings) varies(name string) bool {
	return slices.ContainsFunc(s.values[name], func(v string) bool { return v != s.text(name) })
}

// refuse names a keyword, its value and where that was given.
func (s *Settings) refuse(name, format string, args ...any) error {
	place := s.places[name]
	if place != "" {
		place += ": "
	}
	return fmt.Errorf("%s%s %.80s: %s", place, name, strings.Join(s.values[name], ","), fmt.Sprintf(format, args...))
}

// check refuses what cannot be honoured, as far as that shows before any input is read.
func (s *Settings) check() error {
	for _, k := range slices.Concat(keywords, laterKeywords) {
		if k.mend != "" && s.isChanged(k.name) {
			return s.refuse(k.name, "skywarp does not do this; %s", k.mend)
		}
		if n := len(s.values[k.name]); k.reach == perImage && n > len(s.Inputs) && s.varies(k.name) {
			s.warnf("%s has %d values for %d input files, and the rest are passed over", k.name, n, len(s.Inputs))
			s.values[k.name] = s.values[k.name][:len(s.Inputs)]
		}
	}
	for _, name := range []string{"WEIGHT_TYPE", "RESCALE_WEIGHTS", "WEIGHT_THRESH", "SUBTRACT_BACK", "BACK_TYPE", "BACK_SIZE", "BACK_FILTERSIZE"} {
		if s.varies(name) {
			return s.refuse(name, "skywarp takes one value for all inputs; resample each kind with -COMBINE N, and join them with -RESAMPLE N")
		}
	}
	switch {
	case s.varies("RESAMPLING_TYPE"):
		return s.refuse("RESAMPLING_TYPE", "skywarp takes one kernel for both axes; give one")
	case s.text("CELESTIAL_TYPE") == "PIXEL":
		return s.refuse("CELESTIAL_TYPE", "skywarp places images by their celestial WCS; give them one, and use NATIVE")
	case !s.is("COMBINE") && !s.is("RESAMPLE") && !s.is("HEADER_ONLY"):
		return s.refuse("RESAMPLE", "with COMBINE N there is nothing left to do; set one of them to Y")
	}
	return nil
}

// Quiet reports whether progress is to be hidden.
func (s *Settings) Quiet() bool { return s.text("VERBOSE_TYPE") == "QUIET" }
