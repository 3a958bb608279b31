package source

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/sky/section"
	"github.com/skywarp/skywarp/internal/sky/wcskeys"
)

// Table is a copy of a table that describes a cube's other axes.
type Table struct {
	Header *fits.Header
	Data   []byte
	// columns holds the numbers of a binary table, column by column. A column of anything else is nil.
	columns [][]float64
	layout  []fits.Column
}

// BeamsTable is the name of CASA's table of a beam for each slice.
const BeamsTable = "BEAMS"

// axisTableNames are the tables that custom, and no card, ties to an image.
var axisTableNames = []string{BeamsTable, "ENERGIES", "EBOUNDS"}

// openTables copies the tables of an image's other axes.
func (d *Data) openTables(image *fits.HDU) error {
	selectors := wcskeys.AxisTables(d.Header)
	needed := len(selectors)
	if len(d.otherAxes) > 0 || d.Header.Has("CASAMBM") {
		selectors = append(selectors, axisTableNames...)
	}
	for i, selector := range selectors {
		hdu, err := image.File().Find(selector)
		if i >= needed && (err != nil || hdu.IsImage()) {
			continue
		}
		if err == nil && slices.Contains(d.companions, hdu.Index()) {
			continue
		}
		var t Table
		if err == nil {
			t, err = copyTable(hdu)
		}
		if err != nil {
			return fmt.Errorf("%s: the table of its further axes: %w", image, err)
		}
		d.Tables, d.companions = append(d.Tables, t), append(d.companions, hdu.Index())
	}
	return nil
}

func copyTable(hdu *fits.HDU) (t Table, err error) {
	t.Header = hdu.Header()
	if t.Data, err = hdu.TableData(); err != nil {
		return t, err
	}
	table, notBinary := hdu.Table()
	if notBinary != nil {
		return t, nil // an ASCII table is compared by its bytes
	}
	t.layout = table.Columns()
	for i, c := range t.layout {
		var numbers []float64
		if c.Bitpix != 0 {
			numbers = make([]float64, c.Repeat*table.Rows())
			if err := fits.ReadColumn(table, i, numbers, 0); err != nil {
				return t, err
			}
		}
		t.columns = append(t.columns, numbers)
	}
	return t, nil
}

// Name returns the table's EXTNAME.
func (t *Table) Name() string {
	name, _ := t.Header.Text("EXTNAME")
	return strings.ToUpper(strings.TrimSpace(name))
}

// Column returns the numbers of a column and their unit, or nil.
func (t *Table) Column(name string) ([]float64, string) {
	if i := t.find(name); i >= 0 {
		return t.columns[i], t.layout[i].Unit
	}
	return nil, ""
}

func (t *Table) find(name string) int {
	return slices.IndexFunc(t.layout, func(c fits.Column) bool { return strings.EqualFold(c.Name, name) })
}

// Matches reports whether two tables hold the same numbers, to the precision of float32.
func (t *Table) Matches(other *Table) bool {
	if t.layout == nil {
		return bytes.Equal(t.Data, other.Data)
	}
	for i, c := range t.layout {
		numbers, unit := other.Column(c.Name)
		if !strings.EqualFold(unit, c.Unit) || !slices.EqualFunc(t.columns[i], numbers, func(a, b float64) bool { return !(math.Abs(a-b) > 2e-7*math.Abs(a)) }) {
			return false
		}
	}
	return true
}

// WithColumn returns a copy in which a column of floating-point numbers or of 32-bit integers is changed, row by row, or false if there is no such column.
func (t Table) WithColumn(name string, change func(float64) float64) (Table, bool) {
	at, offset := t.find(name), 0
	if at < 0 || (t.layout[at].Bitpix >= 0 && t.layout[at].Bitpix != 32) || t.layout[at].Repeat != 1 {
		return t, false
	}
	for _, c := range t.layout[:at] {
		if c.Bitpix == 0 {
			return t, false
		}
		offset += c.Repeat * max(c.Bitpix, -c.Bitpix) / 8
	}
	width, _ := t.Header.Int("NAXIS1")
	t.Data, t.columns = slices.Clone(t.Data), slices.Clone(t.columns)
	t.columns[at] = slices.Clone(t.columns[at])
	for row, v := range t.columns[at] {
		v = change(v)
		if t.columns[at][row] = v; t.layout[at].Bitpix == -32 {
			binary.BigEndian.PutUint32(t.Data[row*width+offset:], math.Float32bits(float32(v)))
		} else if t.layout[at].Bitpix == 32 {
			binary.BigEndian.PutUint32(t.Data[row*width+offset:], uint32(int32(v)))
		} else {
			binary.BigEndian.PutUint64(t.Data[row*width+offset:], math.Float64bits(v))
		}
	}
	return t, true
}

// cutTo keeps the rows of a section's slices. A table of -TAB axes needs no change, as its index goes by the coordinates.
// Stokes is the place of that axis among the lengths, or −1.
func (t *Table) cutTo(lengths []int, ranges []fits.Range, stokes int) error {
	if !slices.Contains(axisTableNames, t.Name()) {
		return nil
	}
	width, _ := t.Header.Int("NAXIS1")
	rows, _ := t.Header.Int("NAXIS2")
	channels, _ := t.Column("CHAN")
	long, _ := longAxes(lengths)
	if k := slices.Index(long, stokes); t.Name() == BeamsTable && len(long) == 2 && k >= 0 {
		return t.cutBeams(ranges[long[1-k]], ranges[stokes], lengths[long[1-k]], lengths[stokes])
	}
	if rows != (&Summary{OtherAxes: lengths}).Planes() || len(long) > 1 || len(t.Data) != rows*width || t.layout == nil {
		return fmt.Errorf("the rows of %s cannot be matched to the slices of a section; take all of the further axes", t.Name())
	}
	count := 1
	for _, r := range ranges {
		count *= r.Count
	}
	old := *t
	t.Header, t.Data, t.columns = t.Header.Clone(), nil, make([][]float64, len(old.columns))
	t.Header.Set("NAXIS2", count, "")
	for n := range count {
		row := section.Slice(n, lengths, ranges)
		t.Data = append(t.Data, old.Data[row*width:][:width]...)
		for i, column := range old.columns {
			t.columns[i] = append(t.columns[i], column[row*len(column)/rows:(row+1)*len(column)/rows]...)
		}
	}
	if t.Name() != BeamsTable {
		return nil
	}
	// CASA numbers the beams by their channel or their polarisation.
	index := "POL"
	if slices.ContainsFunc(channels, func(c float64) bool { return c > 0 }) {
		index = "CHAN"
	}
	if t.Header.Has("N" + index) {
		t.Header.Set("N"+index, count, "")
	}
	n := -1.0
	*t, _ = t.WithColumn(index, func(float64) float64 { n++; return n })
	return nil
}

// TextTable makes a table of one column of ASCII text.
func TextTable(name, column string, rows []string) Table {
	width := 1
	for _, row := range rows {
		width = max(width, len(row))
	}
	t := Table{Header: &fits.Header{}}
	for _, c := range []fits.Card{
		{Key: "XTENSION", Value: "BINTABLE"}, {Key: "NAXIS1", Value: width}, {Key: "NAXIS2", Value: len(rows)}, {Key: "TFIELDS", Value: 1},
		{Key: "TTYPE1", Value: column}, {Key: "TFORM1", Value: fmt.Sprint(width, "A")}, {Key: "EXTNAME", Value: name},
	} {
		t.Header.Set(c.Key, c.Value, "")
	}
	for _, row := range rows {
		t.Data = fmt.Appendf(t.Data, "%-*s", width, row)
	}
	return t
}
