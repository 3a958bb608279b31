package tileset

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"
)

// MostPropertyBytes is the size of the longest properties file that is read.
const MostPropertyBytes = 1 << 20

// Property is one line of a properties file.
type Property struct{ Key, Value string }

// Properties are in the order of their file. A key may be repeated.
type Properties []Property

// ParseProperty reads "key = value".
func ParseProperty(line string) (p Property, ok bool) {
	key, value, found := strings.Cut(line, "=")
	p = Property{strings.TrimSpace(key), strings.TrimSpace(value)}
	return p, found && p.Key != "" && p.Key[0] != '#' && !strings.ContainsFunc(p.Key, func(r rune) bool { return unicode.IsSpace(r) || r == '\ufeff' })
}

// ReadProperties reads a properties file. It also returns the numbers of the lines that are neither a property nor a comment.
func ReadProperties(r io.Reader) (all Properties, malformed []int, err error) {
	text, err := io.ReadAll(io.LimitReader(r, MostPropertyBytes+1))
	if err != nil {
		return nil, nil, err
	}
	if len(text) > MostPropertyBytes {
		return nil, nil, fmt.Errorf("it has over %d bytes, which is too long for the properties of a HiPS", MostPropertyBytes)
	}
	lines := strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(strings.TrimPrefix(string(text), "\ufeff"))
	for i, line := range strings.Split(lines, "\n") {
		if p, ok := ParseProperty(line); ok {
			all = append(all, p)
		} else if line = strings.TrimSpace(line); line != "" && line[0] != '#' {
			malformed = append(malformed, i+1)
		}
	}
	return all, malformed, nil
}

// Get returns the last value of a key, or "".
func (ps Properties) Get(key string) string {
	for _, p := range slices.Backward(ps) {
		if p.Key == key {
			return p.Value
		}
	}
	return ""
}

// String returns the text of the file.
func (ps Properties) String() string {
	var text strings.Builder
	for _, p := range ps {
		fmt.Fprintf(&text, "%-20s = %s\n", p.Key, p.Value)
	}
	return text.String()
}
