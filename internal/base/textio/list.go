package textio

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/skywarp/skywarp/internal/base/remote"
)

// ReadList returns the file names in a list, one a line, as they are written.
// It skips blank lines and comments, which start with # at the start of a line or
// between spaces, and takes off quotes around a name. A line under which a file
// exists is that file's name, whatever it looks like. A list without a name is an error.
func ReadList(path string) ([]string, error) {
	path = remote.Name(path)
	f, err := remote.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }() // only read from

	var names []string
	for lines := NewLineReader(f); ; {
		l, err := lines.Next()
		switch {
		case errors.Is(err, io.EOF) && len(names) == 0:
			return nil, fmt.Errorf("%s: lists no files; write one name a line", path)
		case errors.Is(err, io.EOF):
			return names, nil
		case err != nil:
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		name, err := listedName(l)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		if name != "" {
			names = append(names, name)
		}
	}
}

// quotePairs are the quotes of shells, file managers and word processors.
var quotePairs = [][2]string{{`"`, `"`}, {"'", "'"}, {"“", "”"}, {"‘", "’"}}

// listedName returns "" for a line without a name.
func listedName(l Line) (string, error) {
	name := strings.TrimSpace(l.Text)
	switch {
	case strings.HasPrefix(name, "#") || IsRule(name):
		return "", nil
	case exists(name):
		return name, nil
	case l.StartsFITS():
		return "", l.Errorf("this is a FITS file, not a list of file names")
	}
	name = cutListComment(name)
	if strings.ContainsFunc(name, unicode.IsControl) {
		return "", l.Errorf("%.60q holds a tab or a control character; write one name a line", name)
	}
	if !utf8.ValidString(name) && !exists(name) {
		return "", l.Errorf("%.60q is not UTF-8, and no file has that name; save the list as UTF-8", name)
	}
	return name, nil
}

// cutListComment takes off the quotes around a name, and a comment after it.
func cutListComment(text string) string {
	for _, pair := range quotePairs {
		inner, opened := strings.CutPrefix(text, pair[0])
		name, after, closed := strings.Cut(inner, pair[1])
		after = strings.TrimSpace(after)
		if opened && closed && (after == "" || after[0] == '#') {
			return name
		}
	}
	for _, start := range []string{" # ", "\t#"} {
		text, _, _ = strings.Cut(text, start)
	}
	return strings.TrimSpace(text)
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}
