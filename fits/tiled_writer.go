package fits

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/skywarp/skywarp/fits/internal/pixels"
	"github.com/skywarp/skywarp/fits/internal/tile"
)

// Tiles are rows or parts of rows, since funpack 4.2 scrambles taller ones that hold a NaN.
const (
	longestTile = 1 << 18
	// A tile with a NaN is not quantized. Short tiles keep those to the edges of the coverage.
	longestQuantizedTile = 256
)

// compressible leaves out 64-bit integers, whose tiles astropy 5.2 cannot read.
func (h *outputHDU) compressible() bool {
	return h.shape != nil && h.bitpix != 64
}

// compressTiles makes the output from the plain file, with each image in a table of tiles.
func (w *Writer) compressTiles(ctx context.Context) error {
	var offset int64
	finish := func(hdu *outputHDU) error {
		offset = hdu.end()
		if err := w.output.Truncate(offset); err != nil {
			return err
		}
		return w.writeHeader(ctx, w.output.File, hdu)
	}
	if w.hdus[0].compressible() {
		// A table cannot be the primary HDU.
		if err := finish(w.place(conformingHeader(arrayCards("", 8, nil), new(Header)), 0)); err != nil {
			return err
		}
	}
	for _, plain := range w.hdus {
		write := w.copyHDU
		if plain.compressible() {
			write = w.compressImage
		}
		hdu, err := write(ctx, plain, offset)
		if err != nil {
			return err
		}
		if err := finish(hdu); err != nil {
			return err
		}
	}
	return nil
}

func (w *Writer) copyHDU(ctx context.Context, plain *outputHDU, offset int64) (*outputHDU, error) {
	hdu := w.place(plain.header, offset)
	hdu.dataSize = plain.dataSize
	src, dst := io.NewSectionReader(w.plain, plain.dataOffset, plain.dataSize), io.NewOffsetWriter(w.output, hdu.dataOffset)
	for ctx.Err() == nil {
		if _, err := io.CopyN(dst, src, compressionBatch); errors.Is(err, io.EOF) {
			return hdu, nil
		} else if err != nil {
			return nil, err
		}
	}
	return nil, ctx.Err()
}

// tileWriter compresses one image.
type tileWriter struct {
	tiling
	plain    *outputHDU
	source   io.ReaderAt
	codec    tile.Codec
	quantize float64 // 0 for lossless
	seed     int     // ZDITHER0
	wide     bool    // the heap may pass 2 GiB, and needs Q descriptors

	heapSize int
	longest  [2]int // in the columns for compressed and for gzipped tiles
}

// tileBatch is a run of compressed tiles.
type tileBatch struct {
	coder      tile.Coder
	heap, rows []byte
	tiles      []writtenTile
}

type writtenTile struct {
	lengths     [2]int // as in tileWriter.longest; one is 0
	scale, zero float64
}

func (w *Writer) compressImage(ctx context.Context, plain *outputHDU, offset int64) (*outputHDU, error) {
	t := newTileWriter(plain, w.plain, w.options.Quantize)
	hdu := w.place(t.header(), offset)
	count, rowSize := t.count(), t.rowSize()
	rows := io.NewOffsetWriter(w.output, hdu.dataOffset)
	heap := io.NewOffsetWriter(w.output, hdu.dataOffset+int64(count*rowSize))
	perBatch := max(1, compressionBatch/(t.tileShape[0]*pixels.Size(plain.bitpix)+rowSize))
	compress := func(b *tileBatch, job int) error {
		return t.compress(b, job*perBatch, min(count, (job+1)*perBatch))
	}
	err := inOrder(ctx, (count+perBatch-1)/perBatch, compress, func(b *tileBatch, _ int) error {
		b.rows = b.rows[:0]
		for _, written := range b.tiles {
			b.rows = t.appendRow(b.rows, written)
		}
		if _, err := rows.Write(b.rows); err != nil {
			return err
		}
		_, err := heap.Write(b.heap)
		return err
	})
	// Only values in the header have changed, so its size has not.
	hdu = w.place(t.header(), offset)
	hdu.dataSize = int64(count*rowSize + t.heapSize)
	return hdu, err
}

func newTileWriter(plain *outputHDU, source io.ReaderAt, quantize float64) *tileWriter {
	t := &tileWriter{plain: plain, source: source, codec: tile.Rice}
	t.shape, t.tileShape = plain.shape, slices.Repeat([]int{1}, len(plain.shape))
	t.tileShape[0] = min(t.shape[0], longestTile)
	switch {
	case plain.bitpix < 0 && quantize > 0:
		t.tileShape[0] = min(t.shape[0], longestQuantizedTile)
		// Repeatable, yet different between images that may be added together.
		t.quantize, t.seed = quantize, 1+int(onesComplementSum(0, encodeHeader(plain.header))%tile.DitherPeriod)
	case plain.bitpix < 0:
		t.codec = tile.Gzip2
	}
	const worstOverhead = 64 // bytes a tile; beyond that no codec adds an eighth
	t.wide = plain.dataSize+plain.dataSize/8+int64(worstOverhead*t.count()) > math.MaxInt32
	return t
}

// compress fills b with the tiles from first up to end, which lie together in the plain file.
func (t *tileWriter) compress(b *tileBatch, first, end int) (err error) {
	bitpix := t.plain.bitpix
	size := pixels.Size(bitpix)
	start, _ := t.extent(first)
	last, lastCount := t.extent(end - 1)
	data := b.coder.Input((last + lastCount - start) * size)
	if _, err := t.source.ReadAt(data, t.plain.dataOffset+int64(start*size)); err != nil {
		return err
	}
	b.heap, b.tiles = b.heap[:0], b.tiles[:0]
	for index, x := first, start%t.shape[0]; index < end; index++ {
		count := min(t.tileShape[0], t.shape[0]-x)
		src := data[:count*size]
		if data, x = data[len(src):], x+count; x == t.shape[0] {
			x = 0
		}
		var q tile.Quantization
		var quantized bool
		before, column := len(b.heap), 0
		if t.quantize == 0 {
			b.heap, err = b.coder.Append(b.heap, src, t.codec, bitpix)
		} else if b.heap, q, quantized = b.coder.AppendQuantized(b.heap, src, bitpix, t.quantize, index+t.seed-1); !quantized {
			column = 1
			b.heap, err = b.coder.AppendUnquantized(b.heap, src, bitpix)
		}
		if err != nil {
			return err
		}
		written := writtenTile{scale: q.Scale, zero: q.Zero}
		written.lengths[column] = len(b.heap) - before
		b.tiles = append(b.tiles, written)
	}
	return nil
}

// appendRow gives a tile the next place in the heap.
func (t *tileWriter) appendRow(row []byte, written writtenTile) []byte {
	appendDescriptor := func(column int) {
		length, offset := written.lengths[column], 0
		if length > 0 {
			offset = t.heapSize
		}
		t.heapSize += length
		t.longest[column] = max(t.longest[column], length)
		for _, n := range [...]int{length, offset} {
			if t.wide {
				row = binary.BigEndian.AppendUint64(row, uint64(n))
			} else {
				row = binary.BigEndian.AppendUint32(row, uint32(n))
			}
		}
	}
	appendDescriptor(0)
	if t.quantize > 0 {
		appendDescriptor(1)
		row = binary.BigEndian.AppendUint64(row, math.Float64bits(written.scale))
		row = binary.BigEndian.AppendUint64(row, math.Float64bits(written.zero))
	}
	return row
}

func (t *tileWriter) rowSize() int {
	return len(t.appendRow(nil, writtenTile{}))
}

// header returns the table's header, which holds the image's own cards too.
func (t *tileWriter) header() *Header {
	h := new(Header)
	h.Append(arrayCards("BINTABLE", 8, []int{t.rowSize(), t.count()})...)
	h.Set("PCOUNT", t.heapSize, "bytes of compressed tiles")
	h.Append(t.columnCards()...)
	h.Append(t.codecCards()...)
	if !t.plain.header.Has("EXTNAME") {
		h.Set("EXTNAME", compressedName, "")
	}
	renamed := map[string]string{"XTENSION": "ZTENSION"}
	for _, key := range []string{"SIMPLE", "BITPIX", "NAXIS", "EXTEND", "PCOUNT", "GCOUNT"} {
		renamed[key] = "Z" + key
	}
	for _, c := range t.plain.header.cards {
		switch {
		case c.Key == "CHECKSUM" || c.Key == "DATASUM":
			continue
		case c.Key == "ZSCALE" || c.Key == "ZZERO":
			c = asComment(c) // readers would scale the tiles by it
		case hasIndexedKey(c.Key, "NAXIS"):
			c.Key = "Z" + c.Key
		case renamed[c.Key] != "":
			c.Key = renamed[c.Key]
		}
		h.Append(c)
	}
	return h
}

func (t *tileWriter) columnCards() []Card {
	descriptor := 'P'
	if t.wide {
		descriptor = 'Q'
	}
	form := func(column int) string { return fmt.Sprintf("1%cB(%d)", descriptor, t.longest[column]) }
	columns := [][2]string{{compressedColumn, form(0)}}
	if t.quantize > 0 {
		columns = append(columns, [][2]string{{gzipColumn, form(1)}, {"ZSCALE", "1D"}, {"ZZERO", "1D"}}...)
	}
	cards := []Card{{"TFIELDS", len(columns), "number of columns"}}
	for i, column := range columns {
		cards = append(cards, columnCards(i+1, column[0], column[1], "")...)
	}
	return cards
}

func (t *tileWriter) codecCards() []Card {
	cards := []Card{{"ZIMAGE", true, "the table holds a compressed image"}, {Key: "ZCMPTYPE", Value: string(t.codec)}}
	add := func(key string, value any) { cards = append(cards, Card{Key: key, Value: value}) }
	for axis, side := range t.tileShape {
		add(nth("ZTILE", axis+1), side)
	}
	if t.codec == tile.Rice {
		add("ZNAME1", "BLOCKSIZE")
		add("ZVAL1", tile.DefaultBlockSize)
		add("ZNAME2", "BYTEPIX")
		add("ZVAL2", min(4, pixels.Size(t.plain.bitpix)))
	}
	if t.quantize > 0 {
		add("ZQUANTIZ", "SUBTRACTIVE_DITHER_2")
		add("ZDITHER0", t.seed)
	} else if t.plain.bitpix < 0 {
		add("ZQUANTIZ", "NONE")
	}
	return cards
}
