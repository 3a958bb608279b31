package catalog

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// separator is the character between cells. A space stands for any run of blanks.
type separator byte

const (
	tabs       separator = '\t'
	semicolons separator = ';'
	bars       separator = '|'
	commas     separator = ','
	spaces     separator = ' '
)

// separators are in the order in which they are tried: the later, the likelier inside a cell.
var separators = []separator{tabs, semicolons, bars, commas, spaces}

// split appends the cells of text to dst, without blanks around them but with their quotes.
func (sep separator) split(dst []string, text string) []string {
	if sep == spaces {
		return splitWords(dst, text)
	}
	for more := true; more; {
		var cell string
		cell, text, more = sep.cut(text)
		dst = append(dst, cell)
	}
	return dst
}

func (sep separator) cut(text string) (cell, rest string, more bool) {
	text = strings.TrimLeft(text, " ")
	quoted := max(closingQuote(text), 0)
	i := strings.IndexByte(text[quoted:], byte(sep))
	if i < 0 {
		return strings.TrimSpace(text), "", false
	}
	return strings.TrimSpace(text[:quoted+i]), text[quoted+i+1:], true
}

// splitWords stops at a # that stands alone.
func splitWords(dst []string, text string) []string {
	for text = strings.TrimSpace(text); text != ""; text = strings.TrimSpace(text) {
		end := max(closingQuote(text), 0)
		for end < len(text) && ' ' < text[end] && text[end] < utf8.RuneSelf {
			end++
		}
		if i := strings.IndexFunc(text[end:], unicode.IsSpace); i >= 0 {
			end += i
		} else {
			end = len(text)
		}
		if text[:end] == "#" {
			break
		}
		dst, text = append(dst, text[:end]), text[end:]
	}
	return dst
}

// closingQuote returns the length of the quoted string that starts text, or -1 if there is none.
func closingQuote(text string) int {
	if !strings.HasPrefix(text, `"`) {
		return -1
	}
	for i := 1; i < len(text); i++ {
		if text[i] != '"' {
			continue
		}
		if i++; i == len(text) || text[i] != '"' {
			return i
		}
	}
	return -1
}

// endsInQuotes reports whether a cell of text opens a quote and does not close it.
func (sep separator) endsInQuotes(text string) bool {
	for more := sep != spaces && strings.Contains(text, `"`); more; {
		var cell string
		cell, text, more = sep.cut(text)
		if strings.HasPrefix(cell, `"`) && closingQuote(cell) < 0 {
			return true
		}
	}
	return false
}

// startsCell reports whether text is the end of a row, or goes on with a new cell.
func (sep separator) startsCell(text string) bool {
	text = strings.TrimLeft(text, " ")
	return text == "" || text[0] == byte(sep)
}

func unquote(cell string) string {
	if closingQuote(cell) != len(cell) {
		return cell
	}
	return strings.TrimSpace(strings.ReplaceAll(cell[1:len(cell)-1], `""`, `"`))
}

// filled returns the number of cells up to the last that holds something.
func filled(cells []string) int {
	n := len(cells)
	for n > 0 && unquote(cells[n-1]) == "" {
		n--
	}
	return n
}
