package fits

import (
	"bytes"
	"fmt"
	"io"
	"iter"
	"strings"
	"unicode/utf8"

	"github.com/skywarp/skywarp/internal/base/textio"
)

// ParseHeader reads a header kept as text, up to the first END if there is one.
// The cards may be lines or a run of 80-column records, in UTF-8, UTF-16, UTF-32
// or Latin-1. Lines that start with # are skipped. Text that is no header gives [ErrNotFITS].
func ParseHeader(text []byte) (*Header, error) {
	headers, err := parseText(text, true)
	if err != nil {
		return nil, err
	}
	return headers[0], nil
}

// ParseHeaders is like [ParseHeader] for several headers, each closed by END,
// as in the .head files of SCAMP.
func ParseHeaders(text []byte) ([]*Header, error) {
	return parseText(text, false)
}

func parseText(raw []byte, firstOnly bool) ([]*Header, error) {
	const maxBytes = 2 * maxFileCards * cardSize
	text, err := io.ReadAll(io.LimitReader(textio.NewReader(bytes.NewReader(raw)), maxBytes))
	if err != nil {
		return nil, err
	}
	var (
		headers          []*Header
		p                cardParser
		records, keyword int
	)
	finish := func() {
		h := p.header()
		keyword += countKeywords(h) - p.malformed
		headers, p = append(headers, h), cardParser{}
	}
	for record := range textRecords(string(text)) {
		if records++; records > maxFileCards || len(p.cards) >= maxHeaderCards || len(headers) >= maxHDUs {
			return nil, fmt.Errorf("%w: the limits are %d cards in a header and %d headers", ErrTooLarge, maxHeaderCards, maxHDUs)
		}
		if records == 1 && strings.ContainsAny(strings.TrimSpace(record)[:1], "<{") {
			return nil, fmt.Errorf("%w or text header: it looks like a web page", ErrNotFITS)
		}
		if p.add(record) {
			if finish(); firstOnly {
				break
			}
		}
	}
	if len(p.cards) > 0 {
		finish()
	}
	if keyword <= 0 {
		return nil, fmt.Errorf("%w or text header: it has no cards of the form KEY = value", ErrNotFITS)
	}
	return headers, nil
}

func countKeywords(h *Header) int {
	n := 0
	for _, c := range h.cards {
		if !isCommentary(c.Key) {
			n++
		}
	}
	return n
}

// textRecords yields the records of a text header, from the first that is not blank.
func textRecords(text string) iter.Seq[string] {
	return func(yield func(string) bool) {
		started := false
		for line := range strings.Lines(text) {
			line = strings.TrimSuffix(line, "\n")
			if strings.HasPrefix(line, "#") {
				continue
			}
			for record := range splitLine(line) {
				started = started || strings.TrimSpace(record) != ""
				if started && !yield(record) {
					return
				}
			}
		}
	}
}

// splitLine yields the line itself, or its 80-column records if it is a run of them.
func splitLine(line string) iter.Seq[string] {
	// An editor counts a non-ASCII character as one column; a FITS file counts its bytes.
	byBytes, byRunes := columns(line, false), columns(line, true)
	inBytes, inRunes := countAligned(byBytes), countAligned(byRunes)
	switch {
	case inRunes > inBytes:
		return byRunes
	case inBytes > 0:
		return byBytes
	}
	return func(yield func(string) bool) { yield(line) }
}

func columns(line string, runes bool) iter.Seq[string] {
	return func(yield func(string) bool) {
		for rest := line; rest != ""; {
			n := min(len(rest), cardSize)
			if runes && !isPlainASCII(rest[:n]) {
				n = 0
				for range cardSize {
					_, size := utf8.DecodeRuneInString(rest[n:])
					n += size
				}
			}
			if !yield(rest[:n]) {
				return
			}
			rest = rest[n:]
		}
	}
}

// countAligned counts the records after the first that start as a card does.
func countAligned(records iter.Seq[string]) int {
	n, first := 0, true
	for record := range records {
		key := trimBlanks(record[:min(len(record), keySize)])
		valued := len(record) > keySize && record[keySize] == '=' && isStandardKey(strings.ToUpper(key))
		named := key == "END" || key == "COMMENT" || key == "HISTORY" || key == "CONTINUE" || key == "HIERARCH"
		if !first && (valued || named) {
			n++
		}
		first = false
	}
	return n
}
