package fits

import (
	"encoding/binary"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// cardParser turns records into cards. It accepts anything, since one odd card
// must not keep a file from opening.
type cardParser struct {
	cards     []Card
	unquoted  []string // the keys whose values were taken as text for want of anything better
	malformed int      // records that are neither commentary nor a key with a value

	// A long string is gathered here, so that joining it takes linear time.
	continuing        bool
	long, longComment []byte
}

// add parses one record, and reports whether it is END.
func (p *cardParser) add(record string) (end bool) {
	if record = trimBlanks(record); !isPlainASCII(record) {
		record = trimBlanks(cleanText(record))
	}
	key, rest, valued := splitRecord(record)
	if key == "CONTINUE" && p.extend(rest) {
		return false
	}
	p.finishLong()
	switch {
	case key == "END" && !valued:
		return true
	case key == "CONTINUE":
		p.cards = append(p.cards, Card{Key: "COMMENT", Comment: strings.TrimSpace(rest)})
	case !valued:
		if !isCommentary(key) {
			p.malformed++
		}
		p.cards = append(p.cards, Card{Key: key, Comment: rest})
	default:
		value, comment, ok := parseValue(rest)
		if !ok {
			p.unquoted = append(p.unquoted, key)
		}
		p.cards = append(p.cards, Card{key, value, comment})
	}
	return false
}

// extend joins a CONTINUE record to the string before it, if that ends in &.
func (p *cardParser) extend(rest string) bool {
	if len(p.cards) == 0 {
		return false
	}
	if !p.continuing {
		last := p.cards[len(p.cards)-1]
		text, _ := last.Value.(string)
		p.long = append(p.long[:0], text...)
		p.longComment = append(p.longComment[:0], last.Comment...)
	}
	value, comment, ok := parseValue(rest)
	text, isText := value.(string)
	if !ok || !isText || len(p.long) == 0 || p.long[len(p.long)-1] != '&' {
		return false
	}
	p.continuing = true
	p.long = append(p.long[:len(p.long)-1], text...)
	if comment != "" && len(p.longComment) > 0 {
		p.longComment = append(p.longComment, ' ')
	}
	p.longComment = append(p.longComment, comment...)
	return true
}

func (p *cardParser) finishLong() {
	if p.continuing {
		last := &p.cards[len(p.cards)-1]
		last.Value, last.Comment = trimBlanks(string(p.long)), string(p.longComment)
		p.continuing = false
	}
}

// header returns the cards so far, less the blank ones that only reserve room at the end.
func (p *cardParser) header() *Header {
	p.finishLong()
	n := len(p.cards)
	for n > 0 && p.cards[n-1] == (Card{}) {
		n--
	}
	return newHeader(p.cards[:n])
}

// splitRecord returns the key and what follows it, or follows its equals sign if it has one.
func splitRecord(record string) (key, rest string, valued bool) {
	field := min(len(record), keySize)
	key = strings.ToUpper(trimBlanks(record[:field]))
	if isCommentary(key) && key != "" || key == "CONTINUE" {
		return key, record[field:], false
	}
	if strings.HasPrefix(record[field:], "=") && key != "" && key != "END" && isStandardKey(key) {
		return key, record[field+1:], true
	}
	if before, after, found := strings.Cut(record, "="); found {
		// Headers typed by hand put the equals sign in any column.
		name := strings.TrimSpace(before)
		if key == "HIERARCH" || key != "" && (len(before) <= keySize || !strings.Contains(name, " ")) {
			if name = normalKey(name); !isCommentary(name) && name != "END" && name != "CONTINUE" {
				return name, after, true
			}
		}
	}
	if !isStandardKey(key) || key == "HIERARCH" || key == "END" && strings.TrimSpace(record[field:]) != "" {
		if strings.EqualFold(strings.TrimSpace(record), "END") {
			return "END", "", false
		}
		return "COMMENT", record, false
	}
	return key, record[field:], false
}

// parseValue reads what follows the equals sign. If it is no FITS value, ok is false and value is its text.
func parseValue(field string) (value any, comment string, ok bool) {
	field = skipBlanks(field)
	if strings.HasPrefix(field, "'") {
		return parseString(field[1:])
	}
	text, comment, _ := strings.Cut(field, "/")
	if value, ok = parseLiteral(trimBlanks(text)); ok && !isSlashedText(text, comment) {
		return value, strings.TrimSpace(comment), true
	}
	// Only a slash after a blank ends unquoted text, which may be a path or a date.
	text, comment, _ = strings.Cut(field, " /")
	text = trimBlanks(text)
	if len(text) >= 2 && text[0] == '"' && text[len(text)-1] == '"' {
		text = trimBlanks(text[1 : len(text)-1])
	}
	return text, strings.TrimSpace(comment), false
}

// isSlashedText tells an unquoted date, such as 12/03/98, from a number and its comment.
func isSlashedText(before, after string) bool {
	if before == "" || after == "" || !isDigit(before[len(before)-1]) {
		return false
	}
	month, year, found := strings.Cut(after, "/")
	return found && len(month) == 2 && isDigit(month[0]) && isDigit(month[1]) && year != "" && isDigit(year[0])
}

// parseString reads from just after the opening quote.
func parseString(field string) (value any, comment string, ok bool) {
	ok = true
	for i := 0; i < len(field); i++ {
		if field[i] != '\'' {
			continue
		}
		if i+1 < len(field) && field[i+1] == '\'' {
			i++
			continue
		}
		after := skipBlanks(field[i+1:])
		if after != "" && after[0] != '/' && strings.Contains(after, "'") {
			ok = false // an apostrophe that should have been doubled
			continue
		}
		text := strings.ReplaceAll(trimBlanks(field[:i]), "''", "'")
		return text, strings.TrimSpace(strings.TrimPrefix(after, "/")), ok
	}
	return field, "", false
}

func parseLiteral(text string) (any, bool) {
	switch text {
	case "":
		return nil, true
	case "T", "t":
		return true, true
	case "F", "f":
		return false, true
	}
	if text[0] != '(' || text[len(text)-1] != ')' {
		return parseNumber(text)
	}
	first, second, _ := strings.Cut(text[1:len(text)-1], ",")
	re, _ := parseNumber(strings.TrimSpace(first))
	im, _ := parseNumber(strings.TrimSpace(second))
	x, okX := floatValue(re)
	y, okY := floatValue(im)
	return complex(x, y), okX && okY
}

func parseNumber(text string) (any, bool) {
	whole := true
	for i := range len(text) {
		switch b := text[i]; {
		case isDigit(b) || b == '+' || b == '-':
		case b == '.' || b == 'E' || b == 'e':
			whole = false
		case b == 'D' || b == 'd':
			whole = false
			text = text[:i] + "E" + text[i+1:]
		default:
			return nil, false
		}
	}
	if whole {
		if n, err := strconv.ParseInt(text, 10, 64); err == nil {
			return n, true
		}
	}
	f, err := strconv.ParseFloat(text, 64)
	if err != nil {
		return nil, false
	}
	return f, true
}

// cleanText blanks control characters, and reads bytes that are not UTF-8 as Latin-1.
func cleanText(s string) string {
	if isPlainASCII(s) {
		return s
	}
	var b strings.Builder
	for len(s) > 0 {
		r, size := utf8.DecodeRuneInString(s)
		if r == utf8.RuneError && size == 1 {
			r = rune(s[0])
		}
		switch {
		case unicode.IsControl(r) || unicode.IsSpace(r) || unicode.Is(unicode.Bidi_Control, r):
			r = ' '
		case r == '−':
			r = '-'
		}
		b.WriteRune(r)
		s = s[size:]
	}
	return b.String()
}

func isPlainASCII(s string) bool {
	// Eight at a time: a byte below ' ' or above '~' sets a top bit in one of these terms.
	const ones = 0x0101010101010101
	for ; len(s) >= 8; s = s[8:] {
		word := binary.LittleEndian.Uint64([]byte(s[:8]))
		if (word|(word-' '*ones)|(word+ones))&(0x80*ones) != 0 {
			return false
		}
	}
	for i := range len(s) {
		if s[i]-' ' > '~'-' ' {
			return false
		}
	}
	return true
}

func trimBlanks(s string) string {
	for strings.HasSuffix(s, "        ") {
		s = s[:len(s)-8]
	}
	for s != "" && s[len(s)-1] == ' ' {
		s = s[:len(s)-1]
	}
	return s
}

func skipBlanks(s string) string {
	for s != "" && s[0] == ' ' {
		s = s[1:]
	}
	return s
}
