package catalog

import (
	"errors"
	"io"
	"strings"

	"github.com/skywarp/skywarp/internal/base/lazy"
	"github.com/skywarp/skywarp/internal/base/textio"
)

type line = textio.Line

// commentOf returns what follows the # of a comment line.
func commentOf(l line) (text string, ok bool) {
	text, ok = strings.CutPrefix(strings.TrimSpace(l.Text), "#")
	return text, ok && !spreadsheetError.MatchString(text)
}

// spreadsheetError matches what follows the # of a cell whose formula failed.
var spreadsheetError = lazy.Compile(`^(N/A|NAME\?|(DIV/0|VALUE|REF|NUM|NULL)!)`)

// complete extends l with the lines that a quoted cell runs on into.
func complete(r *textio.LineReader, l line, sep separator) (line, error) {
	if !sep.endsInQuotes(l.Text) {
		return l, nil
	}
	text := []byte(l.Text)
	for len(text) < textio.MaxLine {
		more, err := r.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return l, err
		}
		text = append(append(text, '\n'), more.Text...)
		reopened := `"` + more.Text
		if end := closingQuote(reopened); end >= 0 && !sep.startsCell(reopened[end:]) {
			break // this quote opens a cell of a later row
		}
		if !sep.endsInQuotes(reopened) {
			return line{Number: l.Number, Text: string(text)}, nil
		}
	}
	return l, l.Errorf("%.60q opens a quote that is not closed; close it", l.Text)
}
