package formats

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/skywarp/skywarp/fits"
)

// fitsTable reads a binary or an ASCII table, some rows at a time.
type fitsTable struct {
	Table
	rows int
	// Each reader fills the cells of one column of the file, which are several if it holds a vector.
	readers      []func(cells [][]string, first, count int) error
	widths       []int
	chunk        [][]string // by column
	first, ready int
	row          int
	cells        []string
}

// chunkCells bounds the memory of the rows that are read at once.
const chunkCells = 1 << 17

func openFITS(in io.Reader, suits func([]Column) bool) (*Table, error) {
	f, err := fits.OpenReader("the FITS file", in)
	if err != nil {
		return nil, err
	}
	var chosen *fitsTable
	var others []string
	for _, hdu := range f.HDUs() {
		if !hdu.Header().Has("TFIELDS") || hdu.IsImage() {
			continue
		}
		t, err := describeFITS(hdu)
		if err != nil {
			_ = f.Close()
			return nil, err
		}
		system, _ := hdu.Header().Text("RADESYS")
		old, _ := hdu.Header().Text("RADECSYS")
		equinox, _ := hdu.Header().Get("EQUINOX")
		declareMixins(serializedIn(hdu.Header()), t.Columns)
		declareForAll(cmp.Or(system, old), fmt.Sprint(equinox.Value), t.Columns)
		switch {
		case chosen == nil || (suits(t.Columns) && !suits(chosen.Columns)):
			chosen = t
		case suits(t.Columns):
			others = append(others, fmt.Sprintf("a further table, in HDU %d, is left out", hdu.Index()))
		}
	}
	if chosen == nil {
		_ = f.Close()
		return nil, errors.New("this is a FITS file with no table; give the catalogue here, and the image as the input")
	}
	chosen.Notices, chosen.Next, chosen.Close = append(chosen.Notices, others...), chosen.next, func() { _ = f.Close() }
	return &chosen.Table, nil
}

func describeFITS(hdu *fits.HDU) (*fitsTable, error) {
	t, h := &fitsTable{Table: Table{Format: "FITS", Separator: ','}}, hdu.Header()
	t.rows, _ = h.Int("NAXIS2")
	if width, _ := h.Int("NAXIS1"); width == 0 {
		return t, nil
	}
	if kind, _ := h.Text("XTENSION"); strings.TrimSpace(kind) == "TABLE" {
		return t, t.describeASCII(hdu)
	}
	table, err := hdu.Table()
	if err != nil {
		return nil, err
	}
	for i, c := range table.Columns() {
		form, _ := h.Text(fmt.Sprint("TFORM", i+1))
		isText, _ := table.ReadText(i, nil, 0)
		isLogical := strings.HasPrefix(strings.TrimLeft(form, " 0123456789"), "L")
		switch {
		case isText && c.Repeat <= maxHeader:
			t.add(h, i, 1, func(cells [][]string, first, count int) error {
				_, err := table.ReadText(i, cells[0][:count], first)
				return err
			})
		case (c.Bitpix == 0 && !isLogical) || c.Repeat == 0 || len(t.Columns)+c.Repeat > maxColumns:
			t.Notices = append(t.Notices, fmt.Sprintf("the column %.60q is left out, as CSV cannot hold its form, %s", c.Name, form))
		default:
			t.add(h, i, c.Repeat, numberReader(table, h, i, isLogical))
		}
	}
	return t, nil
}

func (t *fitsTable) add(h *fits.Header, i, width int, read func(cells [][]string, first, count int) error) {
	text := func(stem string) string {
		value, _ := h.Text(fmt.Sprint(stem, i+1))
		return strings.TrimSpace(value)
	}
	for element := range width {
		c := Column{Name: cmp.Or(text("TTYPE"), fmt.Sprint("col", i+1)), Unit: text("TUNIT"), UCD: text("TUCD")}
		if width > 1 {
			c.Name += fmt.Sprint("_", element+1)
		}
		t.Columns = append(t.Columns, c)
	}
	t.readers, t.widths = append(t.readers, read), append(t.widths, width)
}

// numberReader keeps every digit of an integer, and writes no more of a float32 than it has.
func numberReader(table *fits.Table, h *fits.Header, i int, isLogical bool) func(cells [][]string, first, count int) error {
	c := table.Columns()[i]
	scale, scaled := h.Float(fmt.Sprint("TSCAL", i+1))
	zero, _ := h.Float(fmt.Sprint("TZERO", i+1))
	whole, bits := c.Bitpix == 64 && (!scaled || scale == 1) && (zero == 0 || zero == 1<<63), 64
	if c.Bitpix == -32 && !scaled && zero == 0 {
		bits = 32
	}
	return func(cells [][]string, first, count int) error {
		values, exact := make([]float64, count*c.Repeat), []int64(nil)
		err := fits.ReadColumn(table, i, values, first*c.Repeat)
		if whole && err == nil {
			exact = make([]int64, len(values))
			err = fits.ReadColumn(table, i, exact, first*c.Repeat)
		}
		for k, v := range values {
			cell := &cells[k%c.Repeat][k/c.Repeat]
			switch {
			case math.IsNaN(v):
				*cell = ""
			case isLogical:
				*cell = map[bool]string{true: "True", false: "False"}[v != 0]
			case exact != nil && zero != 0:
				*cell = strconv.FormatUint(uint64(exact[k]), 10)
			case exact != nil:
				*cell = strconv.FormatInt(exact[k], 10)
			case c.Bitpix > 0 && v == math.Trunc(v):
				*cell = strconv.FormatFloat(v, 'f', 0, 64)
			default:
				*cell = strconv.FormatFloat(v, 'g', -1, bits)
			}
		}
		return err
	}
}

func (t *fitsTable) describeASCII(hdu *fits.HDU) error {
	h := hdu.Header()
	data, err := hdu.TableData()
	fields, _ := h.Int("TFIELDS")
	rowSize, _ := h.Int("NAXIS1")
	if err == nil && (fields > maxColumns || len(data)/rowSize < t.rows) {
		err = fmt.Errorf("%s: TFIELDS, NAXIS1 and NAXIS2 do not fit its data", hdu)
	}
	for i := 0; i < fields && err == nil; i++ {
		key := func(stem string) string { return fmt.Sprint(stem, i+1) }
		form, _ := h.Text(key("TFORM"))
		start, _ := h.Int(key("TBCOL"))
		var kind rune
		var width, decimals int
		if n, _ := fmt.Sscanf(strings.TrimSpace(form), "%c%d.%d", &kind, &width, &decimals); n < 2 || start < 1 || width < 1 || width > rowSize-(start-1) {
			return fmt.Errorf("%s: %s and %s do not give a place in its rows", hdu, key("TBCOL"), key("TFORM"))
		}
		null, _ := h.Text(key("TNULL"))
		scale, scaled := h.Float(key("TSCAL"))
		zero, _ := h.Float(key("TZERO"))
		if !scaled {
			scale = 1
		}
		t.add(h, i, 1, func(cells [][]string, first, count int) error {
			for row := range count {
				cell := strings.TrimSpace(string(data[(first+row)*rowSize+start-1:][:width]))
				v, err := strconv.ParseFloat(strings.Replace(cell, "D", "E", 1), 64)
				implied := decimals > 0 && !strings.Contains(cell, ".") // Fortran then supplies the point
				if implied {
					v /= math.Pow10(decimals)
				}
				if cell == strings.TrimSpace(null) {
					cell = ""
				} else if kind != 'A' && err == nil && (implied || scale != 1 || zero != 0 || strings.Contains(cell, "D")) {
					cell = strconv.FormatFloat(v*scale+zero, 'g', -1, 64)
				}
				cells[0][row] = cell
			}
			return nil
		})
	}
	return err
}

func (t *fitsTable) next() ([]string, int, error) {
	if t.row >= t.rows || len(t.Columns) == 0 {
		return nil, 0, io.EOF
	}
	if t.row == t.first+t.ready {
		t.first, t.ready = t.row, min(t.rows-t.row, max(1, min(chunkCells/len(t.Columns), 256)))
		for len(t.chunk) < len(t.Columns) {
			t.chunk = append(t.chunk, make([]string, t.ready))
		}
		for i, rest := 0, t.chunk; i < len(t.readers); i, rest = i+1, rest[t.widths[i]:] {
			if err := t.readers[i](rest, t.first, t.ready); err != nil {
				return nil, 0, err
			}
		}
	}
	t.cells = t.cells[:0]
	for _, column := range t.chunk {
		t.cells = append(t.cells, column[t.row-t.first])
	}
	t.row++
	return t.cells, t.row, nil
}
