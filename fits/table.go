package fits

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/skywarp/skywarp/fits/internal/pixels"
	"github.com/skywarp/skywarp/fits/internal/store"
)

// Table is a binary table. Read its numbers with [ReadColumn].
type Table struct {
	hdu           *HDU
	rows, rowSize int
	fields        []field
}

// Column describes a column of a binary table.
type Column struct {
	Name, Unit string
	// Repeat is the number of elements in a row. In writing, 0 means 1.
	Repeat int
	// Bitpix is the type of an element, as for images. It is 0 for what is not a
	// real number: text, logicals, bits, complex numbers and variable-length arrays.
	Bitpix int
}

type field struct {
	encoding func() (pixels.Encoding, error) // of a table that is read
	Column
	offset   int  // within a row
	code     byte // the type letter of TFORMn
	heapCode byte // the letter after P or Q
}

// columnTypes gives the bits of an element, and its BITPIX if it has one, by the letter of TFORMn.
var columnTypes = map[byte]struct{ bits, bitpix int }{
	'B': {8, 8}, 'I': {16, 16}, 'J': {32, 32}, 'K': {64, 64}, 'E': {32, -32}, 'D': {64, -64},
	'L': {8, 0}, 'X': {1, 0}, 'A': {8, 0}, 'C': {64, 0}, 'M': {128, 0}, 'P': {64, 0}, 'Q': {128, 0},
}

// Table returns the HDU's binary table.
func (h *HDU) Table() (*Table, error) {
	if h.extension != "BINTABLE" || h.isCompressed() {
		return nil, h.wrap(errors.New("this HDU holds no binary table"))
	}
	if compressed, _ := h.stored.Bool("ZTABLE"); compressed {
		return nil, h.wrap(fmt.Errorf("%w: the table is compressed (ZTABLE); run funpack on it", errors.ErrUnsupported))
	}
	t, err := newTable(h)
	return t, h.wrap(err)
}

func newTable(h *HDU) (*Table, error) {
	header := h.stored
	if len(h.shape) != 2 {
		return nil, badKeyword(header, "NAXIS", "2 in a table")
	}
	if h.bitpix != 8 {
		return nil, badKeyword(header, "BITPIX", "8 in a table")
	}
	count, ok := header.Int("TFIELDS")
	if !ok || count < 0 || count > maxFields {
		return nil, badKeyword(header, "TFIELDS", fmt.Sprint("from 0 to ", maxFields))
	}
	t := &Table{hdu: h, rowSize: h.shape[0], rows: h.shape[1], fields: make([]field, count)}
	offset := 0
	for i := range t.fields {
		form, _ := header.Text(nth("TFORM", i+1))
		f, ok := parseForm(form)
		if !ok {
			return nil, badKeyword(header, nth("TFORM", i+1), "a count and a type, such as '1024E'")
		}
		f.Name, _ = header.Text(nth("TTYPE", i+1))
		f.Unit, _ = header.Text(nth("TUNIT", i+1))
		f.offset, f.encoding = offset, sync.OnceValues(func() (pixels.Encoding, error) {
			return readEncoding(header, f.Bitpix, nth("TSCAL", i+1), nth("TZERO", i+1), nth("TNULL", i+1))
		})
		offset += (f.Repeat*columnTypes[f.code].bits + 7) / 8
		t.fields[i] = f
	}
	if offset != t.rowSize {
		return nil, badKeyword(header, "NAXIS1", fmt.Sprintf("%d, the width of the columns (TFORMn)", offset))
	}
	return t, nil
}

func parseForm(form string) (f field, ok bool) {
	form = strings.ToUpper(strings.TrimSpace(form))
	letters := strings.TrimLeft(form, "0123456789")
	if letters == "" {
		return f, false
	}
	f.Repeat, f.code = 1, letters[0]
	if digits := form[:len(form)-len(letters)]; digits != "" {
		repeat, err := strconv.ParseInt(digits, 10, 32)
		if err != nil {
			return f, false
		}
		f.Repeat = int(repeat)
	}
	if len(letters) > 1 && (f.code == 'P' || f.code == 'Q') {
		f.heapCode = letters[1]
	}
	kind, ok := columnTypes[f.code]
	f.Bitpix = kind.bitpix
	return f, ok
}

// Rows returns the number of rows.
func (t *Table) Rows() int {
	return t.rows
}

// Columns describes the columns, in order.
func (t *Table) Columns() []Column {
	columns := make([]Column, len(t.fields))
	for i, f := range t.fields {
		columns[i] = f.Column
	}
	return columns
}

// ReadColumn fills dst with the elements of a column, starting at element first.
// Both count from 0, and element i of row r is number r×Repeat + i. TSCALn, TZEROn
// and TNULLn apply as BSCALE, BZERO and BLANK do in [ReadWindow]. A logical is 1 or 0, and if undefined NaN (0 in an int64).
// Many goroutines may read one table at once.
func ReadColumn[T float32 | float64 | int64](t *Table, column int, dst []T, first int) error {
	h := t.hdu
	if column >= 0 && column < len(t.fields) && t.fields[column].code == 'L' {
		return readLogicals(t, column, dst, first)
	}
	f, err := findElements(t.fields, t.rows, column, first, len(dst))
	if err != nil {
		return h.wrap(err)
	}
	encoding, err := f.encoding()
	if err != nil {
		return h.wrap(err)
	}
	if err := h.file.beginRead(); err != nil {
		return h.wrap(err)
	}
	defer h.file.endRead()
	for len(dst) > 0 {
		offset, grid := f.nextGrid(t.rowSize, first, len(dst))
		if err := store.Read(h.file.source, dst, grid.Width, h.dataOffset+offset, grid, &encoding); err != nil {
			return h.wrap(fmt.Errorf("column %s: %w", f.Name, err))
		}
		dst, first = dst[grid.Width*grid.Height:], first+grid.Width*grid.Height
	}
	return nil
}

// ReadText fills dst with the text of a column, from row first on. Text ends at a zero byte, and spaces after it are dropped.
// It reports false, and reads nothing, if the column does not hold text.
func (t *Table) ReadText(column int, dst []string, first int) (isText bool, err error) {
	if column < 0 || column >= len(t.fields) || t.fields[column].code != 'A' {
		return false, nil
	}
	asBytes, width := t.asBytes(column), t.fields[column].Repeat
	letters, text := make([]float32, len(dst)*width), make([]byte, width)
	if err := ReadColumn(asBytes, column, letters, first*width); err != nil {
		return true, err
	}
	for row := range dst {
		for i, letter := range letters[row*width:][:width] {
			text[i] = byte(letter)
		}
		dst[row], _, _ = strings.Cut(string(text), "\x00")
		dst[row] = strings.TrimRight(dst[row], " ")
	}
	return true, nil
}

// asBytes returns the table with a column of letters read as numbers.
func (t *Table) asBytes(column int) *Table {
	asBytes := *t
	asBytes.fields = slices.Clone(t.fields)
	asBytes.fields[column].code, asBytes.fields[column].Bitpix = 'B', 8
	asBytes.fields[column].encoding = func() (pixels.Encoding, error) { return pixels.Encoding{Bitpix: 8, Scale: 1}, nil }
	return &asBytes
}

func readLogicals[T float32 | float64 | int64](t *Table, column int, dst []T, first int) error {
	err := ReadColumn(t.asBytes(column), column, dst, first)
	_, whole := any(dst).([]int64)
	for i, letter := range dst {
		if dst[i] = 0; letter == 'T' {
			dst[i] = 1
		} else if letter != 'F' && !whole {
			dst[i] = T(math.NaN())
		}
	}
	return err
}

// findElements returns a column's field, if it has n numbers from first on.
func findElements(fields []field, rows, column, first, n int) (field, error) {
	if column < 0 || column >= len(fields) {
		return field{}, fmt.Errorf("there is no column %d among %d, counted from 0", column, len(fields))
	}
	f := fields[column]
	if f.Bitpix == 0 {
		return f, fmt.Errorf("column %s does not hold real numbers (TFORM%d is of type %c)", f.Name, column+1, f.code)
	}
	if first < 0 || n > rows*f.Repeat-first {
		return f, fmt.Errorf("column %s has %d elements, not %d from number %d", f.Name, rows*f.Repeat, n, first)
	}
	return f, nil
}

// nextGrid returns as many of the n elements from first on as form one grid, and where it starts.
func (f field) nextGrid(rowSize, first, n int) (offset int64, g pixels.Grid) {
	size := pixels.Size(f.Bitpix)
	row, element := first/f.Repeat, first%f.Repeat
	offset = int64(row*rowSize + f.offset + element*size)
	switch {
	case f.Repeat*size == rowSize:
		return offset, pixels.Grid{Width: n, Height: 1, XStep: size}
	case f.Repeat == 1:
		return offset, pixels.Grid{Width: n, Height: 1, XStep: rowSize}
	case element > 0 || n < f.Repeat:
		return offset, pixels.Grid{Width: min(n, f.Repeat-element), Height: 1, XStep: size}
	}
	return offset, pixels.Grid{Width: f.Repeat, Height: n / f.Repeat, XStep: size, YStep: rowSize}
}
