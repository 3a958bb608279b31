// Package catalog reads tables and lists as people, spreadsheets and archives write
// them. It streams, and where a table could be read in two ways it stops and says so.
// docs/coordinates.md describes the forms.
package catalog

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/skywarp/skywarp/cmd/skywarp/internal/catalog/formats"
	"github.com/skywarp/skywarp/internal/base/textio"
	"github.com/skywarp/skywarp/internal/sky/angle"
)

// Options say how to convert a catalogue. Every function but Value is required.
type Options struct {
	From, To Kind
	Columns  Columns
	// Append keeps the coordinates that were read, and adds the results as the last columns.
	Append bool
	// Transform converts a position. It returns NaNs if there is no result.
	Transform func(a, b float64) (float64, float64)
	// Format appends the first (0) or second (1) coordinate of a result, which may be NaN.
	Format func(dst []byte, which int, value float64) []byte
	// Warn is told of lines that are skipped on a guess, lack a position or are not UTF-8.
	Warn func(message string)
	// KeepFormat writes an ECSV or IPAC table in its own format.
	KeepFormat bool
	// Value, if set, appends the text of a further column, given the results.
	Value func(dst []byte, a, b float64) ([]byte, error)

	visit func(h *header, at pair, cells []string, a, b float64)
}

// Convert copies a table from r to w with the position of each row converted.
// It writes all that it has before it waits for input. A fault in the table is an
// [textio.LineError], and the rows before it are written.
func Convert(w io.Writer, r io.Reader, o Options) error {
	out := bufio.NewWriterSize(w, 64<<10)
	c := converter{Options: o, out: out, values: valueParser{kind: o.From}, results: make([][]byte, 2)}
	if o.Value != nil {
		c.results = append(c.results, nil)
	}
	t, plain, err := formats.Open(flushingReader{r, out}, func(columns []formats.Column) bool {
		_, err := o.locateIn(columns)
		_, inOtherFrame := errors.AsType[*FrameError](err)
		return err == nil || inOtherFrame
	})
	unit := "line"
	switch {
	case err != nil:
	case t == nil:
		c.lines = textio.NewLineReader(plain)
		err = c.run()
	default:
		if t.Close != nil {
			defer t.Close()
		}
		if err = c.convertDescribed(t); !t.InLines() {
			unit = "row"
		}
	}
	if flushErr := out.Flush(); flushErr != nil {
		return flushErr
	}
	if !errors.Is(err, io.EOF) {
		return err
	}
	c.unplaced.report(o.Warn, unit, "no position, so the result is nan")
	c.notUTF8.report(o.Warn, unit, "not UTF-8; the text passes through in its own encoding")
	return nil
}

// tally counts the rows that have some oddity, for one warning at the end.
type tally struct{ first, rows int }

func (t *tally) add(l line) {
	if t.rows++; t.rows == 1 {
		t.first = l.Number
	}
}

func (t tally) report(warn func(string), unit, oddity string) {
	if t.rows == 1 {
		warn(fmt.Sprintf("%s %d: %s", unit, t.first, oddity))
	} else if t.rows > 1 {
		warn(fmt.Sprintf("%s %d and %d more: %s", unit, t.first, t.rows-1, oddity))
	}
}

// flushingReader lets a program wait for each answer before it sends the next line.
type flushingReader struct {
	r   io.Reader
	out *bufio.Writer
}

func (f flushingReader) Read(p []byte) (int, error) {
	if err := f.out.Flush(); err != nil {
		return 0, err
	}
	return f.r.Read(p)
}

type converter struct {
	Options
	out       *bufio.Writer
	lines     *textio.LineReader
	saidHours bool
	values    valueParser

	header *header // nil if there is none
	table  layout
	model  int // the line that the table's layout comes from

	unplaced, notUTF8 tally

	cells, arranged []string
	results         [][]byte
}

// run ends with io.EOF if all goes well.
func (c *converter) run() error {
	p := preamble{Options: c.Options, lines: c.lines}
	l, table, err := p.read()
	c.header, c.table, c.model = p.header, table, l.Number
	if errors.Is(err, io.EOF) && c.header != nil {
		c.table = newLayout(c.header.sep, c.header.at, c.header.names)
	} else if err != nil {
		return err
	}
	if c.header != nil {
		c.model = c.header.line.Number
		c.writeHeader()
	}
	for ; err == nil; l, err = c.nextRow() {
		if err := c.convertRow(l); err != nil {
			return err
		}
	}
	return err
}

func (c *converter) nextRow() (line, error) {
	for {
		l, err := c.lines.Next()
		if err != nil {
			return l, err
		}
		if _, isComment := commentOf(l); !isComment && !textio.IsRule(l.Text) {
			return complete(c.lines, l, c.table.sep)
		}
	}
}

func (c *converter) convertRow(l line) error {
	row, err := c.splitRow(l)
	if err != nil {
		return err
	}
	if err := c.convertCells(l, row); err != nil {
		return err
	}
	if !c.Append && row.bare() && filled(c.cells) <= row.least {
		c.writeRow(c.cells[:row.least], row.at, spaces)
		return nil
	}
	if !utf8.ValidString(l.Text) {
		c.notUTF8.add(l)
	}
	c.writeRow(c.cells, row.at, row.sep)
	return nil
}

// convertCells fills c.results from c.cells.
func (c *converter) convertCells(l line, row layout) (err error) {
	var position [2]float64
	for which, s := range row.at {
		if position[which], err = c.values.parse(s.text(c.cells), which, row.sep); err != nil {
			return c.valueError(l, s, which, err)
		}
	}
	// This is said at once, since a program may use each answer as it comes.
	if c.From.sky && !c.saidHours && !angle.InHours(c.From.frame) && angle.MarksHours(row.at[0].text(c.cells)) {
		c.saidHours = true
		c.Warn(fmt.Sprintf("line %d: the longitude is marked in hours, yet is read in the frame %s; if it is a right ascension, add --frame icrs", l.Number, c.From.frame))
	}
	a, b := math.NaN(), math.NaN()
	if !math.IsNaN(position[0]) && !math.IsNaN(position[1]) {
		a, b = c.Transform(position[0], position[1])
	} else if !strings.EqualFold(row.at[0].text(c.cells), "nan") { // nan is what we write ourselves
		c.unplaced.add(l)
	}
	c.results[0] = c.Format(c.results[0][:0], 0, a)
	c.results[1] = c.Format(c.results[1][:0], 1, b)
	if c.visit != nil {
		c.visit(c.header, row.at, c.cells, a, b)
	}
	if c.Value != nil {
		c.results[2], err = c.Value(c.results[2][:0], a, b)
	}
	return err
}

// splitRow fills c.cells, and returns the layout that they have.
func (c *converter) splitRow(l line) (layout, error) {
	c.cells = c.table.sep.split(c.cells[:0], l.Text)
	if c.table.fits(c.cells) {
		return c.table, nil
	}
	if c.header == nil && !c.Columns.byNumber() && c.table.at.leads() {
		// Positions that are typed in turn may each have their own form.
		row, err := inferLayout(l.Text, c.From, c.Columns)
		if err != nil {
			return row, explain(l, err)
		}
		if row.at.leads() {
			c.cells = row.sep.split(c.cells[:0], l.Text)
			return row, nil
		}
	} else if !c.Append && c.table.fitsWithRemark(c.cells) {
		return c.table, nil
	}
	mend := "put quotes around a value with a space in it, and nan for a missing one"
	switch {
	case c.table.sep == commas && len(c.cells) > c.table.most:
		mend = "put quotes around a value with a comma in it, and write decimals with a point"
	case c.table.sep != spaces:
		mend = "give each column, or start the line with # to skip it"
	}
	return c.table, l.Errorf("%.60q has %d columns where line %d has %d; %s",
		strings.TrimSpace(l.Text), len(c.cells), c.model, c.table.least, mend)
}

func (c *converter) valueError(l line, s span, which int, err error) error {
	column := fmt.Sprint(s.start + 1)
	if c.header != nil && len(c.header.names) >= c.header.at.end() {
		column = fmt.Sprintf("%.60q", c.header.at[which].text(c.header.names))
	}
	if c.From.fields(s.text(c.cells)) == 0 {
		return l.Errorf("column %s: %w; mend it, or start the line with # to skip it", column, err)
	}
	return l.Errorf("column %s: %w", column, err)
}

func (c *converter) writeHeader() {
	h := c.header
	if c.table.bare() && !c.Append || len(h.names) < h.at.end() {
		return
	}
	for i, name := range c.resultNames() {
		c.results[i] = []byte(name)
	}
	if h.commented {
		_, _ = c.out.WriteString("# ") // a failure shows at the next flush
	}
	c.writeRow(slices.Clone(h.names), h.at, c.table.sep)
}

// resultNames returns those of the new columns. A name that another column has would make the result ambiguous.
func (c *converter) resultNames() []string {
	h := c.header
	isTaken := func(name string) bool {
		for i, other := range h.names {
			if kept := c.Append || !h.at[0].holds(i) && !h.at[1].holds(i); kept && strings.EqualFold(unquote(other), name) {
				return true
			}
		}
		return false
	}
	names, value := c.To.names(), "value"
	for slices.ContainsFunc(names[:], isTaken) {
		names = [2]string{names[0] + "_new", names[1] + "_new"}
	}
	for isTaken(value) {
		value += "_new"
	}
	return append(names[:], value)[:len(c.results)]
}

// writeRow writes cells with c.results in the places of the coordinates, or after all.
func (c *converter) writeRow(cells []string, at pair, sep separator) {
	if c.Append || (c.Value != nil && sep != spaces) {
		// Rows may differ in their empty last cells, and the results must line up.
		cells = cells[:max(filled(cells), at.end())]
		for sep != spaces && len(cells) < c.table.most {
			cells = append(cells, "")
		}
	}
	var room [3]string
	results := room[:len(c.results)]
	for i, result := range c.results {
		results[i] = string(result)
	}
	row := c.out.AvailableBuffer()
	c.arranged = arrange(c.arranged[:0], cells, at, results, c.Append)
	for _, cell := range c.arranged {
		row = append(append(row, cell...), byte(sep))
	}
	row[len(row)-1] = '\n'
	_, _ = c.out.Write(row) // a failure shows at the next flush
}
