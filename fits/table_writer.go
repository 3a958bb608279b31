package fits

import (
	"fmt"
	"sync"

	"github.com/skywarp/skywarp/fits/internal/pixels"
)

// TableWriter is a binary table in a file that is being made. Fill it with [WriteColumn].
type TableWriter struct {
	writer        *Writer
	hdu           *outputHDU
	rows, rowSize int
	fields        []field
	mu            sync.Mutex // columns interleave, so each write also rewrites its neighbours
}

// AddTable adds a binary table of numbers, after an empty primary HDU if it is
// the first. The cards of h are treated as by [Writer.AddImage].
func (w *Writer) AddTable(h *Header, rows int, columns ...Column) (*TableWriter, error) {
	tw := &TableWriter{writer: w, rows: rows}
	cards := []Card{{"TFIELDS", len(columns), "number of columns"}}
	for i, c := range columns {
		if !isBitpix(c.Bitpix) || c.Repeat < 0 || c.Repeat > maxAxisLength || i >= maxFields {
			return nil, w.output.Describe(fmt.Errorf("column %d is %+v; there may be %d, each with a valid Bitpix and Repeat", i, c, maxFields))
		}
		c.Repeat = max(c.Repeat, 1)
		f := field{Column: c, offset: tw.rowSize, code: typeLetter(c.Bitpix)}
		tw.fields = append(tw.fields, f)
		tw.rowSize += c.Repeat * pixels.Size(c.Bitpix)
		cards = append(cards, columnCards(i+1, c.Name, fmt.Sprintf("%d%c", c.Repeat, f.code), c.Unit)...)
	}
	shape := []int{tw.rowSize, rows}
	size, err := imageSize(8, shape)
	if err != nil {
		return nil, w.output.Describe(err)
	}
	if tw.hdu, err = w.addTable(append(arrayCards("BINTABLE", 8, shape), cards...), h, size); err != nil {
		return nil, err
	}
	return tw, nil
}

func (w *Writer) addTable(structure []Card, h *Header, size int) (hdu *outputHDU, err error) {
	if len(w.hdus) == 0 {
		_, err = w.add(arrayCards("", 8, nil), nil, 0)
	}
	if err == nil {
		hdu, err = w.add(structure, h, size)
	}
	if err != nil {
		return nil, w.output.Describe(err)
	}
	return hdu, nil
}

func typeLetter(bitpix int) byte {
	for letter, kind := range columnTypes {
		if kind.bitpix == bitpix {
			return letter
		}
	}
	return 0
}

func columnCards(number int, name, form, unit string) []Card {
	var cards []Card
	if name != "" {
		cards = append(cards, Card{Key: nth("TTYPE", number), Value: name})
	}
	cards = append(cards, Card{Key: nth("TFORM", number), Value: form})
	if unit != "" {
		cards = append(cards, Card{Key: nth("TUNIT", number), Value: unit})
	}
	return cards
}

// WriteColumn stores src in a column from the element first on, counted as by
// [ReadColumn] and converted as by [WriteWindow]. Many goroutines may write one table at once.
func WriteColumn[T uint8 | int32 | int64 | float32 | float64](tw *TableWriter, column int, src []T, first int) error {
	f, err := findElements(tw.fields, tw.rows, column, first, len(src))
	if err != nil {
		return tw.writer.output.Describe(err)
	}
	encoded := pixels.GetBuffer()
	defer encoded.Release()
	size := pixels.Size(f.Bitpix)
	// As many elements as keep their rows within a buffer.
	batch := min(pixels.BufferSize/size, max(1, pixels.BufferSize/tw.rowSize)*f.Repeat)
	for len(src) > 0 && err == nil {
		offset, grid := f.nextGrid(tw.rowSize, first, min(len(src), batch))
		n := grid.Width * grid.Height
		if err = pixels.Encode(encoded[:], f.Bitpix, src[:n]); err == nil {
			err = tw.scatter(tw.hdu.dataOffset+offset, grid, encoded[:n*size], size)
		}
		src, first = src[n:], first+n
	}
	if err != nil {
		return tw.writer.output.Describe(err)
	}
	return nil
}

// scatter writes encoded numbers to their places in a grid.
func (tw *TableWriter) scatter(offset int64, g pixels.Grid, encoded []byte, size int) error {
	file, data := tw.writer.plain, encoded
	if len(tw.fields) > 1 {
		tw.mu.Lock()
		defer tw.mu.Unlock()
	}
	if span := g.Span(size); span != len(encoded) {
		rows := pixels.GetBuffer()
		defer rows.Release()
		data = rows[:span]
		if _, err := file.ReadAt(data, offset); err != nil {
			return err
		}
		for y := range g.Height {
			pixels.CopyStrided(data[y*g.YStep:], g.XStep, encoded[y*g.Width*size:], size, size, g.Width)
		}
	}
	_, err := file.WriteAt(data, offset)
	return err
}
