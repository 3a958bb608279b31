package formats

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/skywarp/skywarp/internal/base/lazy"
	"github.com/skywarp/skywarp/internal/base/textio"
)

// ipac is IRSA's format: keywords after backslashes, up to four rows of header between bars, and columns of fixed width.
type ipac struct {
	Table
	lines    *textio.LineReader
	keywords []string
	heads    int   // rows of the header
	bars     []int // their places, in characters
	waiting  *textio.Line
	cells    []string
}

// ipacColumn is how the header describes one.
type ipacColumn struct {
	kind  string
	width int
}

var ipacTypes = lazy.Compile(`(?i)^(\|[- ]*(i|int|integer|l|long|d|double|f|float|r|real|c|char|date)[- ]*)+\|?\s*$`)

// openIPAC returns the text again if it is some other table between bars.
func openIPAC(in io.Reader) (*Table, io.Reader, error) {
	seen := &recorder{}
	p := &ipac{lines: textio.NewLineReader(io.TeeReader(in, seen)), Table: Table{Format: "IPAC", Separator: ' '}}
	var heads []string
	for p.waiting == nil && seen.Len() < maxHeader {
		l, err := p.lines.Next()
		switch text := strings.TrimRight(l.Text, " \t"); {
		case errors.Is(err, io.EOF):
			p.waiting = &textio.Line{}
		case err != nil:
			return nil, nil, err
		case text == "":
		case text[0] == '\\' && len(heads) == 0:
			p.keywords = append(p.keywords, l.Text)
		case text[0] == '|' && len(heads) < 4 && (len(heads) != 1 || ipacTypes.MatchString(text)):
			heads = append(heads, text)
		default:
			p.waiting = &l
		}
	}
	if len(heads) == 0 || p.waiting == nil || strings.HasPrefix(p.waiting.Text, "|") || (len(heads) == 1 && strings.Contains(p.waiting.Text, "|")) || strings.Count(heads[0], "|") < 2 {
		return nil, io.MultiReader(&seen.Buffer, in), nil
	}
	seen.stopped = true
	return &p.Table, nil, p.start(heads)
}

type recorder struct {
	bytes.Buffer
	stopped bool
}

func (r *recorder) Write(p []byte) (int, error) {
	if r.stopped {
		return len(p), nil
	}
	return r.Buffer.Write(p)
}

func (p *ipac) start(heads []string) error {
	for i, r := range []rune(heads[0]) {
		if r == '|' {
			p.bars = append(p.bars, i)
		}
	}
	var rows [4][]string
	for i, head := range heads {
		if rows[i] = strings.Split(strings.TrimSuffix(head[1:], "|"), "|"); len(rows[i]) != len(p.bars)-1 {
			return fmt.Errorf("the rows of the IPAC header have %d and %d columns; put each between bars", len(p.bars)-1, len(rows[i]))
		}
	}
	cell := func(row, column int, padding string) string {
		if rows[row] == nil {
			return ""
		}
		return strings.Trim(rows[row][column], padding)
	}
	for i := range rows[0] {
		p.Columns = append(p.Columns, Column{
			Name: cell(0, i, " -"), Unit: cell(2, i, " -"), Null: cell(3, i, " "), stored: ipacColumn{cell(1, i, " -"), p.bars[i+1] - p.bars[i] - 1},
		})
	}
	for _, keyword := range p.keywords {
		if name, value, _ := strings.Cut(keyword[1:], "="); strings.EqualFold(strings.TrimRight(name, " "), "EQUINOX") {
			declareForAll("", value, p.Columns)
		}
	}
	p.heads, p.Next, p.Rewrite = len(heads), p.next, p.rewrite
	return nil
}

func (p *ipac) next() (_ []string, _ int, err error) {
	var l textio.Line
	if p.waiting != nil {
		l, p.waiting = *p.waiting, nil
	}
	for strings.TrimSpace(l.Text) == "" || l.Text[0] == '\\' || l.Text[0] == '#' {
		if l, err = p.lines.Next(); err != nil {
			return nil, 0, err
		}
	}
	letters, end := []rune(strings.TrimRight(l.Text, " \t")), p.bars[len(p.bars)-1]
	if len(letters) > end || strings.Contains(l.Text, "\t") || slices.ContainsFunc(p.bars, func(at int) bool { return at < len(letters) && letters[at] != ' ' }) {
		// The row is out of line, as after an edit, so only its spaces can part it.
		if p.cells = strings.Fields(l.Text); len(p.cells) != len(p.Columns) {
			return nil, 0, l.Errorf("a value lies under a bar of the header; line the columns up")
		}
		return p.cells, l.Number, nil
	}
	p.cells = p.cells[:0]
	for i := range p.Columns {
		p.cells = append(p.cells, strings.TrimSpace(string(letters[min(p.bars[i], len(letters)):min(p.bars[i+1], len(letters))])))
	}
	return p.cells, l.Number, nil
}

func (p *ipac) rewrite(w *bufio.Writer, columns []Column) (func([]string), error) {
	const longestNumber = 24
	var heads [4][]string
	widths := make([]int, len(columns))
	for i, c := range columns {
		stored, kept := c.stored.(ipacColumn)
		if !kept {
			stored, c.Null = ipacColumn{map[bool]string{true: "char", false: "double"}[c.IsText], longestNumber}, "nan"
		}
		widths[i] = stored.width
		for row, text := range []string{c.Name, stored.kind, c.Unit, cmp.Or(c.Null, "null")} {
			heads[row], widths[i] = append(heads[row], text), max(widths[i], utf8.RuneCountInString(text))
		}
	}
	// A cell that was out of line in the input may be too wide for its column, and is then out of line again.
	row := func(cells []string, bar string) {
		for i, cell := range cells {
			fmt.Fprintf(w, "%s%*s", bar, widths[i], cell)
		}
		fmt.Fprintln(w, bar)
	}
	for _, keyword := range p.keywords {
		fmt.Fprintln(w, keyword)
	}
	if p.heads == 2 { // there is room for units only after the types
		p.heads++
	}
	for _, head := range heads[:p.heads] {
		row(head, "|")
	}
	return func(cells []string) { row(cells, " ") }, nil
}
