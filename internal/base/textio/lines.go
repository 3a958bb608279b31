package textio

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strings"
)

// MaxLine bounds the memory that a line can take.
const MaxLine = 1 << 20

// LineError is a fault in a line of text.
type LineError struct {
	Line int // counted from 1
	Err  error
}

func (e *LineError) Error() string { return fmt.Sprintf("line %d: %v", e.Line, e.Err) }

// Unwrap returns the fault without its place.
func (e *LineError) Unwrap() error { return e.Err }

// Line is a line of text without its end.
type Line struct {
	Number int // counted from 1
	Text   string
}

// Errorf returns a [LineError] of this line.
func (l Line) Errorf(format string, args ...any) error {
	return &LineError{Line: l.Number, Err: fmt.Errorf(format, args...)}
}

// StartsFITS reports whether the line is the start of a FITS file, which is then no text at all.
func (l Line) StartsFITS() bool { return l.Number == 1 && strings.HasPrefix(l.Text, "SIMPLE  =") }

// IsRule reports whether text is only decoration: a rule, a code fence, or separators.
func IsRule(text string) bool {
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

// LineReader reads lines of text in any encoding that [NewReader] knows.
type LineReader struct {
	scanner *bufio.Scanner
	number  int
}

// NewLineReader returns a reader of the lines of r.
func NewLineReader(r io.Reader) *LineReader {
	scanner := bufio.NewScanner(NewReader(r))
	scanner.Buffer(make([]byte, 64<<10), MaxLine)
	return &LineReader{scanner: scanner}
}

// Next returns the next line, or io.EOF.
func (r *LineReader) Next() (Line, error) {
	r.number++
	more := r.scanner.Scan()
	// After a failed read the scanner hands on what it has of a line, which must not pass for all of it.
	switch err := r.scanner.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return Line{}, Line{Number: r.number}.Errorf("is longer than %d MiB; is this a text file?", MaxLine>>20)
	case err != nil:
		return Line{}, err
	case !more:
		return Line{}, io.EOF
	}
	// Files that were joined keep their byte order marks.
	return Line{Number: r.number, Text: strings.TrimPrefix(r.scanner.Text(), "\ufeff")}, nil
}
