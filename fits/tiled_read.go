package fits

import (
	"encoding/binary"
	"fmt"
	"sync"

	"github.com/skywarp/skywarp/fits/internal/pixels"
	"github.com/skywarp/skywarp/fits/internal/store"
	"github.com/skywarp/skywarp/fits/internal/tile"
)

// tilePiece is the part of a window that lies in one tile.
type tilePiece struct {
	index, offset int // of the tile, and bytes into it
	start         int // in dst
	grid          pixels.Grid
}

func readTiles[T pixels.Physical](im *Image, dst []T, w Window) error {
	t, xAxis, yAxis := im.hdu.tiles, im.axes[0], im.axes[1]
	size, first := pixels.Size(im.encoding.Bitpix), w.firstPixel(im.axes)
	tileWidth, tileHeight := t.length(xAxis.number), t.length(yAxis.number)
	if im.hdu.file.source.IsRemote() {
		last := first + (w.Width-1)*xAxis.step + (w.Height-1)*yAxis.step
		if err := t.announce(t.locate(first, 0, 0).index, t.locate(last, 0, 0).index, w.Width*w.Height); err != nil {
			return err
		}
	}
	// Neighbouring windows want the same tiles. Passing over those that another
	// goroutine is decoding shares out the work, where waiting would queue for it.
	postponed := make([]tilePiece, 0, 256)
	// Most files have a tile for each row, and finding those takes no division.
	byRows, p := xAxis.number == 0 && yAxis.number == 1 && tileHeight == 1 && tileWidth >= xAxis.length, tilePlace{}
	for y := 0; y < w.Height; {
		height, width := 1, w.Width
		for x := 0; x < w.Width; {
			if p.index++; !byRows || y == 0 {
				height, width = min(w.Height-y, tileHeight-(w.Y+y)%tileHeight), min(w.Width-x, tileWidth-(w.X+x)%tileWidth)
				p = t.locate(first+x*xAxis.step+y*yAxis.step, xAxis.number, yAxis.number)
			}
			grid := pixels.Grid{Width: width, Height: height, XStep: p.xStep * size, YStep: p.yStep * size}
			piece := tilePiece{p.index, p.offset * size, y*w.Stride + x, grid}
			if byRows {
				if count, data, pitch := t.decoded.Run(p.index, w.Height-y); count > 0 {
					grid.Height, grid.YStep = count, pitch
					if err := pixels.Decode(dst[piece.start:], w.Stride, data[piece.offset:], grid, &im.encoding); err != nil {
						return err
					}
					height, p.index = count, p.index+count-1
					break
				}
			}
			if len(postponed) < cap(postponed) && t.decoded.Busy(p.index) {
				postponed = append(postponed, piece)
			} else if err := readPiece(im, dst, w.Stride, piece); err != nil {
				return err
			}
			x += width
		}
		y += height
	}
	for _, piece := range postponed {
		if err := readPiece(im, dst, w.Stride, piece); err != nil {
			return err
		}
	}
	return nil
}

// announce fetches a run of tiles in one request, if they lie in order and hold not too much beside the pixels that are wanted.
func (t *tiledImage) announce(first, last, wanted int) error {
	hdu, row := t.table.hdu, make([]byte, t.table.rowSize)
	source := hdu.file.source
	if err := source.Need(hdu.dataOffset+int64(first*len(row)), int64((last+1-first)*len(row))); err != nil {
		return err
	}
	start, end := t.heapSize, int64(0)
	for _, index := range []int{first, last} {
		if err := t.readRow(row, index); err != nil {
			return err
		}
		for _, column := range []*field{t.compressed, t.gzipped} {
			if length, offset := column.descriptor(row); length > 0 && max(length, offset) < uint64(t.heapSize) {
				start, end = min(start, int64(offset)), max(end, int64(offset+length))
			}
		}
	}
	const mostBytesForAPixel = 256
	if end-start > mostBytesForAPixel*int64(wanted) {
		return nil
	}
	return source.Need(t.heapOffset+start, end-start)
}

// descriptor returns the length and the place in the heap of a row's array. A nil column has none.
func (f *field) descriptor(row []byte) (length, offset uint64) {
	if f == nil {
		return 0, 0
	}
	bytes := row[f.offset:]
	if f.code == 'Q' {
		return binary.BigEndian.Uint64(bytes), binary.BigEndian.Uint64(bytes[8:])
	}
	return uint64(binary.BigEndian.Uint32(bytes)), uint64(binary.BigEndian.Uint32(bytes[4:]))
}

func readPiece[T pixels.Physical](im *Image, dst []T, stride int, p tilePiece) error {
	tiles := im.hdu.tiles.decoded
	data, err := tiles.Get(p.index)
	if err != nil {
		return fmt.Errorf("tile %d: %w", p.index+1, err)
	}
	if data != nil {
		return pixels.Decode(dst[p.start:], stride, data[p.offset:], p.grid, &im.encoding)
	}
	source, offset := tiles.Spilled(p.index)
	return store.Read(source, dst[p.start:], stride, offset+int64(p.offset), p.grid, &im.encoding)
}

// tileReader is what one goroutine decodes with. Tiles are most often wanted in the order in which they are stored.
type tileReader struct {
	*tile.Coder
	rows, heap store.Ahead
}

const rowsAhead, heapAhead = 4 << 10, 32 << 10

var tileReaders = sync.Pool{New: func() any { return new(tileReader) }}

// decodeTile returns a tile's pixels as they would be in a plain image.
func (t *tiledImage) decodeTile(index int) ([]byte, error) {
	coder := tileReaders.Get().(*tileReader)
	defer tileReaders.Put(coder)
	coder.Coder = tile.GetCoder()
	defer func() { coder.Release(); coder.Coder = nil }()
	_, count := t.extent(index)
	buffer := pixels.GetBuffer()
	defer buffer.Release()
	row, hdu := buffer[:t.table.rowSize], t.table.hdu
	if err := coder.rows.Fill(hdu.file.source, row, hdu.dataOffset+int64(index*len(row)), rowsAhead); err != nil {
		return nil, err
	}
	column, src, err := t.readArray(coder, row, count, t.compressed, t.gzipped, t.uncompressed)
	if err == nil && column == nil {
		err = corruptf("it has no data")
	}
	if err != nil {
		return nil, err
	}
	bitpix := t.format.Bitpix
	room := t.decoded.Room(index, count*pixels.Size(t.bitpix))
	dst := room
	if t.bitpix != bitpix {
		dst = make([]byte, count*pixels.Size(bitpix))
	}
	switch column {
	case t.compressed:
		err = coder.Decode(dst, src, t.format, t.valuesOf(row, index))
	case t.gzipped:
		err = coder.Decode(dst, src, tile.Format{Codec: tile.Gzip1, Bitpix: bitpix}, tile.Values{})
	default:
		err = coder.Convert(dst, bitpix, src, columnTypes[column.heapCode].bitpix)
	}
	if err != nil {
		return nil, corruptf("%v", err)
	}
	if t.bitpix != bitpix {
		if err := coder.Widen(room, dst, bitpix, t.bitpix, t.valuesOf(row, index), column == t.compressed); err != nil {
			return nil, err
		}
	}
	return room, t.applyMask(coder, room, row, count)
}

func (t *tiledImage) readRow(row []byte, index int) error {
	hdu := t.table.hdu
	return hdu.file.source.Fill(row, hdu.dataOffset+int64(index*len(row)))
}

// applyMask makes NaN of the pixels that a tile's mask marks. A tile that has no blank may have no mask.
func (t *tiledImage) applyMask(coder *tileReader, dst, row []byte, count int) error {
	column, src, err := t.readArray(coder, row, count, t.mask)
	if column == nil || err != nil {
		return err
	}
	mask := make([]byte, 4*count)
	if err := coder.Decode(mask, src, t.maskFormat, tile.Values{Null: tile.NoNull, Blank: tile.NoNull}); err != nil {
		return corruptf("its %s: %v", maskColumn, err)
	}
	size := pixels.Size(t.bitpix)
	for i := range count {
		if binary.BigEndian.Uint32(mask[4*i:]) != 0 {
			copy(dst[size*i:][:size], "\xff\xff\xff\xff\xff\xff\xff\xff") // NaN, of either width
		}
	}
	return nil
}

// readArray returns the first of some columns that is not empty in a row, and its bytes. It is nil if all are.
func (t *tiledImage) readArray(coder *tileReader, row []byte, count int, columns ...*field) (*field, []byte, error) {
	for _, column := range columns {
		length, offset := column.descriptor(row)
		if length == 0 {
			continue
		}
		// No codec comes near doubling the widest pixels.
		heap, most := uint64(t.heapSize), uint64(16*count+64<<10)
		size := min(length, most+1) * uint64(columnTypes[column.heapCode].bits/8)
		if size > most || offset > heap || size > heap-offset {
			return nil, nil, corruptf("%d elements at byte %d do not fit the tile, or the heap of %d bytes", length, offset, heap)
		}
		src := coder.Input(int(size))
		return column, src, coder.heap.Fill(t.table.hdu.file.source, src, t.heapOffset+int64(offset), heapAhead)
	}
	return nil, nil, nil
}

// valuesOf says what the integers of one tile mean.
func (t *tiledImage) valuesOf(row []byte, index int) tile.Values {
	v := t.values
	v.Seed += index
	number := func(column *field) float64 { return pixels.Value(row[column.offset:], column.Bitpix) }
	if t.scale != nil {
		v.Scale = number(t.scale)
	}
	if t.zero != nil {
		v.Zero = number(t.zero)
	}
	if t.null != nil {
		v.Null = int64(number(t.null))
	}
	return v
}
