package catalog

import (
	"errors"
	"strconv"
	"strings"
)

// span is the cells from start up to end that hold one coordinate: one, or the
// fields of a sexagesimal angle.
type span struct{ start, end int }

func single(i int) span { return span{i, i + 1} }

func (s span) holds(i int) bool { return s.start <= i && i < s.end }

// text returns what the span holds in a row that is long enough.
func (s span) text(cells []string) string {
	text := unquote(cells[s.start])
	for _, cell := range cells[s.start+1 : s.end] {
		field := unquote(cell)
		if field == "" && text != "" {
			field = "?" // or the next field would take its place
		}
		text = strings.TrimSpace(text + " " + field)
	}
	return text
}

// pair is where the two coordinates are in a row.
type pair [2]span

// end returns the number of cells that a row needs.
func (p pair) end() int { return max(p[0].end, p[1].end) }

// leads reports whether no other cell comes before or between the coordinates.
func (p pair) leads() bool { return p.end() == p[0].end-p[0].start+p[1].end-p[1].start }

// Columns is the user's choice of the two coordinate columns, and a flag's value.
// The zero value leaves the choice to the catalogue.
type Columns struct {
	text  string
	names [2]string
	at    pair // if they are chosen by number
}

// Set reads two names ("ra,dec"), two numbers counted from 1 ("2,3"), or two
// ranges of sexagesimal fields ("1-3,4-6").
func (c *Columns) Set(text string) error {
	cells := commas.split(nil, text)
	if len(cells) != 2 || cells[0] == "" || cells[1] == "" {
		return errors.New("give two names or two numbers, as in ra,dec or 2,3")
	}
	first, firstNumbered := parseSpan(cells[0])
	second, secondNumbered := parseSpan(cells[1])
	switch {
	case firstNumbered != secondNumbered:
		return errors.New("give two names or two numbers, not one of each")
	case strings.EqualFold(cells[0], cells[1]) || first.holds(second.start) || second.holds(first.start):
		return errors.New("give two different columns")
	case !firstNumbered:
		*c = Columns{text: text, names: [2]string{unquote(cells[0]), unquote(cells[1])}}
	case !first.isSound() || !second.isSound():
		return errors.New("columns count from 1, and a range holds at most a sign and three fields, as in 1-3,4-6")
	default:
		*c = Columns{text: text, at: pair{first, second}}
	}
	return nil
}

func (c *Columns) String() string { return c.text }

// Type names the value in a command's help.
func (c *Columns) Type() string { return "A,B" }

func (c *Columns) byName() bool   { return c.names[0] != "" }
func (c *Columns) byNumber() bool { return c.at != pair{} }

func parseSpan(text string) (span, bool) {
	from, to, isRange := strings.Cut(text, "-")
	if !isRange {
		to = from
	}
	first, firstErr := strconv.ParseUint(from, 10, 31)
	last, lastErr := strconv.ParseUint(to, 10, 31)
	if firstErr != nil || lastErr != nil {
		return span{}, false
	}
	return span{int(first) - 1, int(last)}, true
}

func (s span) isSound() bool { return s.start >= 0 && s.start < s.end && s.end-s.start <= 4 }
