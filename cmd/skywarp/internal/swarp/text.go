package swarp

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/base/textio"
)

// The limits of a configuration file and of a list. A line has textio.MaxLine bytes at most.
const (
	maxTextBytes = 64 << 20
	maxWords     = 1_000_000
)

// A URL's query may be a secret, and SWarp's separators would cut it into words that messages show.
var errURL = errors.New(`SWarp takes no URL; fetch the file, or use "skywarp mosaic"`)

func isURL(word string) bool { return strings.Contains(word, "://") }

func isSeparator(r rune) bool {
	return unicode.IsSpace(r) || strings.ContainsRune("=,;\"“”\ufeff\x1a", r)
}

// split returns the words of a line, up to one that starts a comment.
func split(line string) []string {
	words := strings.FieldsFunc(line, isSeparator)
	for i, word := range words {
		if word[0] == '#' {
			return words[:i]
		}
	}
	return words
}

// splitNames is split, but a file that exists keeps its name whatever that holds.
func splitNames(line string) []string {
	name := strings.Trim(strings.TrimSpace(line), `"`)
	if path, _ := fits.SplitName(name); exists(path) && !strings.HasPrefix(name, "#") {
		return []string{name}
	}
	return split(line)
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// eachLine visits the lines of a text, with the name of the place of each.
func eachLine(name string, r io.Reader, visit func(place, line string) error) error {
	limited := &io.LimitedReader{R: r, N: maxTextBytes + 1}
	for lines := textio.NewLineReader(limited); ; {
		l, err := lines.Next()
		switch {
		case limited.N == 0:
			return fmt.Errorf("%s: it is over %d MiB; is this a text file?", name, maxTextBytes>>20)
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return fmt.Errorf("%s: %w", name, err)
		case l.StartsFITS() || strings.ContainsRune(l.Text, 0):
			return fmt.Errorf("%s: this is no text file; give images without -c or @", name)
		}
		if err := visit(fmt.Sprintf("%s: line %d", name, l.Number), l.Text); err != nil {
			return err
		}
	}
}

func eachLineOf(path string, visit func(place, line string) error) error {
	if isURL(path) {
		return errURL
	}
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }() // only read from
	return eachLine(path, f, visit)
}

// readList returns the values in a file, or the names of files. A line may have several.
func readList(path string, ofFiles bool) (words []string, err error) {
	err = eachLineOf(path, func(place, line string) error {
		found := split(line)
		if ofFiles {
			found = splitNames(line)
		}
		for _, word := range found {
			if isURL(word) {
				return fmt.Errorf("%s: %w", place, errURL)
			}
		}
		if words = append(words, found...); len(words) > maxWords {
			return fmt.Errorf("%s: the list has over %d entries; split it", place, maxWords)
		}
		return nil
	})
	if err == nil && len(words) == 0 {
		err = fmt.Errorf("%s: the list is empty; write one entry a line", path)
	}
	return words, err
}

// takeLine takes one line of a configuration file.
func (s *Settings) takeLine(place, line string) error {
	words := split(line)
	if len(words) == 0 {
		return nil
	}
	if isURL(words[0]) {
		return fmt.Errorf("%s: %w", place, errURL)
	}
	return s.set(place, words[0], strings.Join(words[1:], " "))
}
