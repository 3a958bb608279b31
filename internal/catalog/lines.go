package catalog

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/skywarp/skywarp/internal/textio"
)

// maxLine bounds the memory that a row can take.
const maxLine = 1 << 20

// Error is a fault in a line of text.
type Error struct {
	Line int // counted from 1
	Err  error
}

func (e *Error) Error() string { return fmt.Sprintf("line %d: %v", e.Line, e.Err) }

// Unwrap returns the fault without its place.
func (e *Error) Unwrap() error { return e.Err }

type line struct {
	number int
	text   string
}

func (l line) errorf(format string, args ...any) error {
	return &Error{Line: l.number, Err: fmt.Errorf(format, args...)}
}

// comment returns what follows the # of a comment line.
func (l line) comment() (text string, ok bool) {
	text, ok = strings.CutPrefix(strings.TrimSpace(l.text), "#")
	return text, ok && !spreadsheetError.MatchString(text)
}

// spreadsheetError matches what follows the # of a cell whose formula failed.
var spreadsheetError = regexp.MustCompile(`^(N/A|NAME\?|(DIV/0|VALUE|REF|NUM|NULL)!)`)

func isFITS(l line) bool { return l.number == 1 && strings.HasPrefix(l.text, "SIMPLE  =") }

// isRule reports whether text is only decoration: a rule, a code fence, or separators.
func isRule(text string) bool {
	consistsOf := func(set string) bool {
		return !strings.ContainsFunc(text, func(r rune) bool { return !strings.ContainsRune(set, r) })
	}
	text = strings.TrimSpace(text)
	if text != "" && '0' <= text[0] && text[0] <= '9' {
		return false
	}
	// Shorter dashes stand for missing values.
	return consistsOf(" \t,;|\x1a") || strings.HasPrefix(text, "```") ||
		consistsOf(" \t,;|-=+:") && (strings.Contains(text, "---") || strings.Contains(text, "==="))
}

type lineReader struct {
	scanner *bufio.Scanner
	number  int
}

func newLineReader(r io.Reader) *lineReader {
	scanner := bufio.NewScanner(textio.NewReader(r))
	scanner.Buffer(make([]byte, 64<<10), maxLine)
	return &lineReader{scanner: scanner}
}

// next returns the next line, or io.EOF.
func (r *lineReader) next() (line, error) {
	r.number++
	more := r.scanner.Scan()
	// After a failed read the scanner hands on what it has of a line, which must not pass for all of it.
	switch err := r.scanner.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return line{}, line{number: r.number}.errorf("is longer than %d MiB; is this a text file?", maxLine>>20)
	case err != nil:
		return line{}, err
	case !more:
		return line{}, io.EOF
	}
	// Files that were joined keep their byte order marks.
	return line{number: r.number, text: strings.TrimPrefix(r.scanner.Text(), "\ufeff")}, nil
}

// complete extends l with the lines that a quoted cell runs on into.
func (r *lineReader) complete(l line, sep separator) (line, error) {
	if !sep.endsInQuotes(l.text) {
		return l, nil
	}
	text := []byte(l.text)
	for len(text) < maxLine {
		more, err := r.next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return l, err
		}
		text = append(append(text, '\n'), more.text...)
		reopened := `"` + more.text
		if end := closingQuote(reopened); end >= 0 && !sep.startsCell(reopened[end:]) {
			break // this quote opens a cell of a later row
		}
		if !sep.endsInQuotes(reopened) {
			return line{number: l.number, text: string(text)}, nil
		}
	}
	return l, l.errorf("%.60q opens a quote that is not closed; close it", l.text)
}
