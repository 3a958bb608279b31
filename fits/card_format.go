package fits

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

const (
	fixedValueWidth = 20 // a fixed-format value ends in column 30
	continuePrefix  = "CONTINUE  "
)

// appendRecords appends the 80-byte records of cards, and END.
func appendRecords(dst []byte, cards []Card) []byte {
	for _, c := range cards {
		for _, record := range c.records() {
			dst = appendRecord(dst, record)
		}
	}
	return appendRecord(dst, "END")
}

func appendRecord(dst []byte, record string) []byte {
	return append(dst, padRight(record, cardSize)[:cardSize]...)
}

// records returns the card's records. Only a comment can run past column 80.
func (c Card) records() []string {
	key, comment := toASCII(c.Key), toASCII(c.Comment)
	if isCommentary(key) {
		return commentaryRecords(key, comment)
	}
	prefix := padRight(key, keySize) + "= "
	if !isStandardKey(key) {
		prefix = hierarch + key + " = "
	}
	value := formatValue(c.Value)
	if len(prefix)+len(value) > cardSize && !isStandardKey(key) {
		prefix = hierarch + key + "="
	}
	text, isText := c.Value.(string)
	fits := len(prefix)+len(value) <= cardSize
	switch {
	case key == "END" || key == "CONTINUE" || key == "HIERARCH" || strings.Contains(key, "="):
		// As a keyword it would be read back as something else.
	case fits:
		return []string{valueRecord(prefix, value, comment)}
	case isText && len(prefix)+len("'''&'") <= cardSize:
		return longStringRecords(prefix, trimBlanks(toASCII(text)), comment)
	}
	return commentaryRecords("COMMENT", key+" = "+value+" / "+comment)
}

// valueRecord uses the fixed format, and gives it up by degrees to keep a long comment whole.
func valueRecord(prefix, value, comment string) string {
	fixed := value
	switch {
	case strings.HasPrefix(prefix, hierarch):
	case value == "''" || (value == "'TPD'" && prefix[0] == 'C'):
		// wcslib 7 does not know the name of a distortion if blanks follow it.
		fixed = padRight(value, fixedValueWidth)
	case strings.HasPrefix(value, "'"):
		fixed = padRight(padRight(value[:len(value)-1], 1+keySize)+"'", fixedValueWidth)
	default:
		fixed = fmt.Sprintf("%*s", fixedValueWidth, value)
	}
	if comment == "" {
		return prefix + fixed
	}
	for _, start := range []string{fixed + " / ", fixed + " /", value + " / ", value + " /"} {
		if len(prefix)+len(start)+len(comment) <= cardSize {
			return prefix + start + comment
		}
	}
	return prefix + value + "/" + comment
}

func longStringRecords(prefix, text, comment string) []string {
	var records []string
	for len(prefix)+len(text) > cardSize || len(prefix)+len(quote(text)) > cardSize {
		n := min(len(text), cardSize)
		for len(prefix)+len(quote(text[:n]+"&")) > cardSize {
			n--
		}
		records = append(records, prefix+quote(text[:n]+"&"))
		prefix, text = continuePrefix, text[n:]
	}
	last := prefix + quote(text)
	if comment == "" {
		return append(records, last)
	}
	if last += " / " + comment; len(last) <= cardSize {
		return append(records, last)
	}
	if len(prefix)+len(quote(text+"&")) > cardSize {
		half := len(text) / 2
		records = append(records, prefix+quote(text[:half]+"&"))
		text = text[half:]
	}
	records = append(records, prefix+quote(text+"&"))
	const more = continuePrefix + "'&' / "
	lines := wrap(comment, cardSize-len(more))
	for _, line := range lines[:len(lines)-1] {
		records = append(records, more+line)
	}
	return append(records, continuePrefix+"'' / "+lines[len(lines)-1])
}

func commentaryRecords(key, text string) []string {
	records := wrap(text, cardSize-keySize)
	for i, line := range records {
		records[i] = padRight(key, keySize) + line
	}
	return records
}

func formatValue(value any) string {
	switch v := value.(type) {
	case bool:
		if v {
			return "T"
		}
		return "F"
	case int64:
		return strconv.FormatInt(v, 10)
	case float64:
		if !isFinite(v) {
			return quote(fmt.Sprint(v))
		}
		return formatFloat(v)
	case complex128:
		if !isFinite(real(v)) || !isFinite(imag(v)) {
			return quote(fmt.Sprint(v))
		}
		return "(" + formatFloat(real(v)) + ", " + formatFloat(imag(v)) + ")"
	case string:
		return quote(trimBlanks(toASCII(v)))
	}
	return ""
}

// formatFloat gives the fewest digits that read back as v, with a decimal point.
func formatFloat(v float64) string {
	format := byte('E')
	if size := math.Abs(v); size == 0 || 1e-4 <= size && size < 1e15 {
		format = 'f'
	}
	s := strconv.FormatFloat(v, format, -1, 64)
	if strings.Contains(s, ".") {
		return s
	}
	if mantissa, exponent, found := strings.Cut(s, "E"); found {
		return mantissa + ".0E" + exponent
	}
	return s + ".0"
}

func isFinite(v float64) bool {
	return !math.IsNaN(v) && !math.IsInf(v, 0)
}

func quote(text string) string {
	return "'" + strings.ReplaceAll(text, "'", "''") + "'"
}

func padRight(s string, width int) string {
	return s + strings.Repeat(" ", max(0, width-len(s)))
}

// toASCII leaves only the characters that FITS allows in a header.
func toASCII(s string) string {
	return strings.Map(func(r rune) rune {
		if r > '~' {
			return '?'
		}
		return r
	}, cleanText(s))
}

// wrap breaks ASCII text into one or more lines, at blanks where it can.
func wrap(text string, width int) []string {
	var lines []string
	for text = trimBlanks(text); len(text) > width; {
		if i := strings.LastIndexByte(text[:width+1], ' '); i > 0 {
			lines = append(lines, trimBlanks(text[:i]))
			text = text[i+1:]
		} else {
			lines = append(lines, text[:width])
			text = text[width:]
		}
	}
	return append(lines, text)
}
