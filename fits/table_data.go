package fits

import (
	"bytes"
	"errors"
	"fmt"
	"strings"

	"github.com/skywarp/skywarp/internal/base/lazy"
)

// TableData returns the bytes of a binary or an ASCII table, with its heap.
// With the HDU's header they make a copy, through [Writer.AddTableData].
func (h *HDU) TableData() ([]byte, error) {
	switch {
	case (h.extension != "BINTABLE" && h.extension != "TABLE") || h.isCompressed():
		return nil, h.wrap(errors.New("this HDU holds no table"))
	case h.dataSize > maxTableData:
		return nil, h.wrap(fmt.Errorf("%w: the table has %d bytes, and %d can be copied", ErrTooLarge, h.dataSize, maxTableData))
	}
	if err := h.file.beginRead(); err != nil {
		return nil, h.wrap(err)
	}
	defer h.file.endRead()
	data := make([]byte, h.dataSize)
	return data, h.wrap(h.file.source.Fill(data, h.dataOffset))
}

const maxTableData = 64 << 20

var columnKey = lazy.Compile(`^(THEAP|T(TYPE|FORM|UNIT|SCAL|ZERO|NULL|DISP|DIM|BCOL)\d+)$`)

// AddTableData adds a whole table, after an empty primary HDU if it is the first. The header gives
// its XTENSION, its sizes and its columns, and data is laid out as they say.
func (w *Writer) AddTableData(h *Header, data []byte) error {
	kind, _ := h.Text("XTENSION")
	width, _ := h.Int("NAXIS1")
	rows, _ := h.Int("NAXIS2")
	fields, _ := h.Int("TFIELDS")
	kind = strings.TrimSpace(kind)
	size, err := imageSize(8, []int{width, rows})
	if (kind != "BINTABLE" && kind != "TABLE") || min(width, rows, fields) < 0 || err != nil || size > len(data) {
		return w.output.Describe(fmt.Errorf("%d bytes do not make a table of XTENSION = '%s', NAXIS1 = %d and NAXIS2 = %d", len(data), kind, width, rows))
	}
	structure := append(arrayCards(kind, 8, []int{width, rows}), Card{"TFIELDS", fields, "number of columns"})
	for i := range structure {
		if structure[i].Key == "PCOUNT" {
			structure[i].Value = len(data) - size
		}
	}
	for _, c := range h.cards {
		if columnKey.MatchString(c.Key) {
			structure = append(structure, c)
		}
	}
	hdu, err := w.addTable(structure, h, len(data))
	if err != nil {
		return err
	}
	if kind == "TABLE" { // its last block is filled with spaces, not zeros
		data = append(data[:len(data):len(data)], bytes.Repeat([]byte{' '}, int(padded(hdu.dataSize))-len(data))...)
	}
	if _, err := w.plain.WriteAt(data, hdu.dataOffset); err != nil {
		return w.output.Describe(err)
	}
	return nil
}
