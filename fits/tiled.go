package fits

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/skywarp/skywarp/fits/internal/pixels"
	"github.com/skywarp/skywarp/fits/internal/store"
	"github.com/skywarp/skywarp/fits/internal/tile"
)

// The columns that may hold a tile.
const (
	compressedColumn   = "COMPRESSED_DATA"
	gzipColumn         = "GZIP_COMPRESSED_DATA"
	uncompressedColumn = "UNCOMPRESSED_DATA"
)

// maskColumn marks the blank pixels of a tile, which a lossy codec could not keep.
const maskColumn = "NULL_PIXEL_MASK"

// tiledImage is an image kept as compressed tiles in the rows of a binary table.
type tiledImage struct {
	tiling
	table   *Table
	format  tile.Format
	values  tile.Values // from keywords; columns override them for each tile
	decoded *store.Tiles
	// bitpix is that of a decoded tile: the image's own, unless its integers are scaled or masked and so need floating point.
	bitpix     int
	maskFormat tile.Format

	heapOffset, heapSize int64
	// Any of these but the first may be nil.
	compressed, gzipped, uncompressed, scale, zero, null, mask *field
}

func newTiledImage(h *HDU) (t *tiledImage, err error) {
	t = new(tiledImage)
	if t.table, err = newTable(h); err != nil {
		return nil, err
	}
	for _, read := range []func(*Header) error{t.readTiling, t.readColumns, t.readCodec, t.readQuantization, t.readNulls, t.readMask, t.chooseType} {
		if err := read(h.stored); err != nil {
			return nil, err
		}
	}
	_, largest := t.extent(0)
	t.decoded = store.NewTiles(h.file.cache, t.count(), largest*pixels.Size(t.bitpix), t.decodeTile)
	return t, nil
}

func (t *tiledImage) readTiling(h *Header) (err error) {
	if t.format.Bitpix, t.shape, err = readArrayKeywords(h, "Z"); err != nil {
		return err
	}
	size, err := imageSize(t.format.Bitpix, t.shape)
	if err != nil {
		return err
	}
	if size == 0 {
		return corruptf("there are tiles, but ZNAXIS and ZNAXISn give no pixels")
	}
	t.tileShape = slices.Repeat([]int{1}, len(t.shape))
	t.tileShape[0] = t.shape[0]
	for axis, length := range t.shape {
		key := nth("ZTILE", axis+1)
		side, ok := h.Int(key)
		if ok && side > 0 {
			t.tileShape[axis] = min(side, length)
		} else if h.Has(key) {
			return badKeyword(h, key, "a whole number above 0")
		}
	}
	if _, largest := t.extent(0); largest > maxTilePixels || t.count() > maxTiles {
		return fmt.Errorf("%w: ZTILEn make %d tiles of %d pixels, and the limits are %d and %d; run funpack on it",
			ErrTooLarge, t.count(), largest, maxTiles, maxTilePixels)
	}
	if t.table.rows != t.count() {
		return badKeyword(h, "NAXIS2", fmt.Sprintf("%d, the number of tiles that ZNAXISn and ZTILEn give", t.count()))
	}
	return nil
}

func (t *tiledImage) readColumns(h *Header) error {
	arrays := map[string]**field{compressedColumn: &t.compressed, gzipColumn: &t.gzipped, uncompressedColumn: &t.uncompressed, maskColumn: &t.mask}
	numbers := map[string]**field{"ZSCALE": &t.scale, "ZZERO": &t.zero, "ZBLANK": &t.null}
	for i := range t.table.fields {
		f := &t.table.fields[i]
		name, form := strings.ToUpper(f.Name), nth("TFORM", i+1)
		switch {
		case arrays[name] != nil && (f.Repeat != 1 || columnTypes[f.heapCode].bitpix == 0):
			return badKeyword(h, form, "a variable-length array, such as '1PB'")
		case numbers[name] != nil && (f.Repeat != 1 || f.Bitpix == 0):
			return badKeyword(h, form, "one number, such as '1D'")
		case arrays[name] != nil:
			*arrays[name] = f
		case numbers[name] != nil:
			*numbers[name] = f
		}
	}
	if t.compressed == nil {
		return corruptf("ZIMAGE = T, but there is no %s column", compressedColumn)
	}
	if t.table.rowSize > pixels.BufferSize {
		return badKeyword(h, "NAXIS1", fmt.Sprint("at most ", pixels.BufferSize, " in a table of tiles"))
	}
	hdu, rowBytes := t.table.hdu, t.table.rows*t.table.rowSize
	heap, err := readCount(h, "THEAP", rowBytes)
	if err != nil || heap < rowBytes || int64(heap) > hdu.dataSize {
		return badKeyword(h, "THEAP", "between the end of the rows and the end of the data")
	}
	t.heapOffset, t.heapSize = hdu.dataOffset+int64(heap), hdu.dataSize-int64(heap)
	return nil
}

func (t *tiledImage) readCodec(h *Header) error {
	f := &t.format
	name, _ := h.Text("ZCMPTYPE")
	switch f.Codec = tile.Codec(strings.ToUpper(name)); f.Codec {
	case tile.Rice, "RICE_ONE":
		f.Codec = tile.Rice
		f.BlockSize, f.PixelSize = codecParameter(h, "BLOCKSIZE", tile.DefaultBlockSize), codecParameter(h, "BYTEPIX", 4)
		if f.BlockSize < 1 || f.PixelSize != 1 && f.PixelSize != 2 && f.PixelSize != 4 {
			return corruptf("ZVALn give Rice blocks of %d pixels of %d bytes; the bytes must be 1, 2 or 4", f.BlockSize, f.PixelSize)
		}
	case tile.HCompress:
		f.Smooth = codecParameter(h, "SMOOTH", 0) != 0
	case tile.PLIO:
		// PLIO holds no negative number, so CFITSIO gives it unsigned pixels without their offset.
		if zero, _ := h.Float("BZERO"); f.Bitpix == 16 && zero == 1<<15 {
			f.Offset = -1 << 15
		}
	case tile.Gzip1, tile.Gzip2, tile.None:
	default:
		return badKeyword(h, "ZCMPTYPE", "RICE_1, GZIP_1, GZIP_2, HCOMPRESS_1, PLIO_1 or NOCOMPRESS")
	}
	return nil
}

// codecParameter returns the ZVALn whose ZNAMEn is name.
func codecParameter(h *Header, name string, fallback int) int {
	for n := 1; h.Has(nth("ZNAME", n)); n++ {
		if text, _ := h.Text(nth("ZNAME", n)); !strings.EqualFold(text, name) {
			continue
		}
		if yes, _ := h.Bool(nth("ZVAL", n)); yes {
			return 1
		}
		value, _ := h.Int(nth("ZVAL", n))
		return value
	}
	return fallback
}

func (t *tiledImage) readQuantization(h *Header) (err error) {
	v := &t.values
	if v.Scale, err = readNumber(h, "ZSCALE", 1); err != nil {
		return err
	}
	if v.Zero, err = readNumber(h, "ZZERO", 0); err != nil {
		return err
	}
	if t.format.Bitpix > 0 {
		return nil
	}
	v.Quantized = t.scale != nil || h.Has("ZSCALE")
	switch method, _ := h.Text("ZQUANTIZ"); strings.ToUpper(method) {
	case "NONE":
		v.Quantized = false
	case "", "NO_DITHER":
	case "SUBTRACTIVE_DITHER_1":
		v.Dither = tile.Dither1
	case "SUBTRACTIVE_DITHER_2":
		v.Dither = tile.Dither2
	default:
		return badKeyword(h, "ZQUANTIZ", "NO_DITHER, SUBTRACTIVE_DITHER_1 or SUBTRACTIVE_DITHER_2")
	}
	seed, err := readCount(h, "ZDITHER0", 1)
	v.Seed = seed - 1 + tile.DitherPeriod
	return err
}

func (t *tiledImage) readNulls(h *Header) error {
	v := &t.values
	v.Null, v.Blank = tile.NoNull, tile.NoNull
	if blank, ok := h.Int("BLANK"); ok {
		v.Null, v.Blank = int64(blank), int64(blank)
	}
	if null, ok := h.Int("ZBLANK"); ok {
		v.Null = int64(null)
	}
	if v.Blank == tile.NoNull {
		v.Blank = v.Null
	}
	if t.format.Bitpix > 0 && t.null != nil && v.Blank == tile.NoNull {
		return fmt.Errorf("%w: an integer image has a ZBLANK column but no BLANK", errors.ErrUnsupported)
	}
	return nil
}

func (t *tiledImage) readMask(h *Header) error {
	name, _ := h.Text("ZMASKCMP")
	f := tile.Format{Codec: tile.Codec(strings.ToUpper(name)), Bitpix: 32, PixelSize: 4, BlockSize: tile.DefaultBlockSize}
	if t.maskFormat = f; t.mask != nil && !slices.Contains([]tile.Codec{tile.Rice, tile.Gzip1, tile.Gzip2, tile.PLIO, tile.None}, f.Codec) {
		return badKeyword(h, "ZMASKCMP", "RICE_1, GZIP_1, GZIP_2, PLIO_1 or NOCOMPRESS")
	}
	return nil
}

func (t *tiledImage) chooseType(*Header) error {
	if t.bitpix = t.format.Bitpix; t.bitpix < 0 {
		return nil
	}
	scaled := t.values.Scale != 1 || t.values.Zero != 0
	// Some writers give every integer image these columns, with values that change nothing.
	row := make([]byte, t.table.rowSize)
	for index := 0; (t.scale != nil || t.zero != nil) && !scaled && index < t.count(); index++ {
		if err := t.readRow(row, index); err != nil {
			return err
		}
		v := t.valuesOf(row, index)
		scaled = v.Scale != 1 || v.Zero != 0
	}
	if scaled || t.mask != nil {
		if t.bitpix = -64; t.format.Bitpix <= 16 {
			t.bitpix = -32
		}
	}
	return nil
}
