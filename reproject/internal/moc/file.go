package moc

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"slices"
	"strings"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/base/version"
	"github.com/skywarp/skywarp/wcs/frame"
	"github.com/skywarp/skywarp/wcs/healpix"
)

const cardBytes, blockBytes = 80, 2880

// byOrder returns the rising numbers of the cells of each order.
func (s Set) byOrder() (cells [][]int, count int) {
	cells = make([][]int, s.Order+1)
	for order, cell := range s.Cells() {
		cells[order], count = append(cells[order], cell), count+1
	}
	return cells, count
}

// WriteFITS writes a table of NUNIQ numbers, which readers of every version of the standard know. The frame is the ICRS or the Galactic.
func (s Set) WriteFITS(w io.Writer, in frame.Frame) error {
	system := "C"
	if in == frame.Galactic() {
		system = "G"
	}
	cells, count := s.byOrder()
	width, form := 4, "1J"
	if s.Order > 13 {
		width, form = 8, "1K"
	}
	out := bufio.NewWriter(w)
	writeHeader(out, "SIMPLE", true, "BITPIX", 8, "NAXIS", 0, "EXTEND", true)
	writeHeader(out, "XTENSION", "BINTABLE", "BITPIX", 8, "NAXIS", 2, "NAXIS1", width, "NAXIS2", count, "PCOUNT", 0, "GCOUNT", 1,
		"TFIELDS", 1, "TFORM1", form, "TTYPE1", "UNIQ", "ORDERING", "NUNIQ", "COORDSYS", system, "MOCVERS", "2.0", "MOCDIM", "SPACE",
		"MOCORD_S", s.Order, "MOCORDER", s.Order, "MOCTOOL", fmt.Sprintf("skywarp %.50s", version.String()))
	var number [8]byte
	for order := range cells {
		for _, cell := range cells[order] {
			binary.BigEndian.PutUint64(number[:], uint64(4<<(2*order)+cell))
			_, _ = out.Write(number[8-width:]) // Flush reports the first failure
		}
	}
	_, _ = out.Write(make([]byte, padding(count*width)))
	return out.Flush()
}

func padding(size int) int { return (blockBytes - size%blockBytes) % blockBytes }

// writeHeader takes keywords and their values in turn.
func writeHeader(w io.Writer, pairs ...any) {
	var text strings.Builder
	for pair := range slices.Chunk(pairs, 2) {
		value := fmt.Sprintf("%20v", pair[1])
		switch v := pair[1].(type) {
		case string:
			value = fmt.Sprintf("'%-8s'", v)
		case bool:
			value = fmt.Sprintf("%20s", "T")
		}
		fmt.Fprintf(&text, "%-8s= %-70s", pair[0], value)
	}
	fmt.Fprintf(w, "%s%-*s", text.String(), cardBytes+padding(text.Len()+cardBytes), "END")
}

// WriteJSON writes the cells of each order. The set's own order is listed even if it has none.
func (s Set) WriteJSON(w io.Writer) error {
	cells, _ := s.byOrder()
	out, before := bufio.NewWriter(w), "{"
	for order := range cells {
		if len(cells[order]) == 0 && order < s.Order {
			continue
		}
		fmt.Fprintf(out, "%s\"%d\":[", before, order)
		for i, cell := range cells[order] {
			fmt.Fprintf(out, "%s%d", ","[:min(i, 1)], cell)
		}
		before = "],\n"
	}
	fmt.Fprint(out, "]}\n")
	return out.Flush()
}

// Read returns the spatial MOC of a FITS file, and its frame. It takes up to [MostBorderCells] rows.
func Read(f *fits.File) (Set, frame.Frame, error) {
	hdus := f.HDUs()
	table, err := hdus[len(hdus)-1].Table()
	if err != nil {
		return Set{}, frame.Frame{}, err
	}
	h := hdus[len(hdus)-1].Header()
	ordering, _ := h.Text("ORDERING")
	system, _ := h.Text("COORDSYS")
	dimension, _ := h.Text("MOCDIM")
	in, known := map[string]frame.Frame{"": frame.ICRS(), "C": frame.ICRS(), "G": frame.Galactic(), "E": frame.Ecliptic()}[system]
	if !known || (ordering != "NUNIQ" && ordering != "RANGE") || (dimension != "" && dimension != "SPACE") ||
		len(table.Columns()) != 1 || table.Rows() > MostBorderCells {
		return Set{}, in, errors.New("it is not a MOC of the sky, of up to 16 million rows")
	}
	numbers := make([]int64, table.Rows())
	if err := fits.ReadColumn(table, 0, numbers, 0); err != nil {
		return Set{}, in, err
	}
	var ranges []Range
	for i, number := range numbers {
		if ordering == "NUNIQ" {
			grid, cell, err := healpix.FromUniq(int(number))
			if err != nil {
				return Set{}, in, err
			}
			shift := 2 * (MaxOrder - bits.TrailingZeros(uint(grid.Nside())))
			ranges = append(ranges, Range{cell << shift, (cell + 1) << shift})
		} else if i%2 == 1 {
			r := Range{int(numbers[i-1]), int(number)}
			if r.First < 0 || r.First >= r.End || r.End > Grid(MaxOrder).Pixels() {
				return Set{}, in, fmt.Errorf("%d to %d is not a range of cells", r.First, r.End)
			}
			ranges = append(ranges, r)
		}
	}
	return Union(MaxOrder, ranges), in, nil
}
