package fits

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/skywarp/skywarp/fits/internal/store"
	"github.com/skywarp/skywarp/internal/base/atomicfile"
)

// WriteOptions are the choices for [Create].
type WriteOptions struct {
	// Overwrite lets an existing file be replaced.
	Overwrite bool
	// Checksum gives each HDU the cards CHECKSUM and DATASUM.
	Checksum bool
	// Quantize, if above 0, makes the floating-point images of a .fz file lossy:
	// each tile is rounded, with dither, to steps of its noise divided by Quantize.
	// Zeros stay exact, and so does a whole tile that has a NaN or no noise.
	Quantize float64
}

// Writer makes a FITS file. Nothing appears under the file's name until [Commit].
// Add HDUs from one goroutine; then any number may fill them.
type Writer struct {
	options WriteOptions
	packing packing
	output  *atomicfile.File
	plain   *os.File // the output itself, or the scratch file that it is compressed from
	size    int64    // of plain
	hdus    []*outputHDU
	closed  bool
}

type packing int

const (
	unpacked packing = iota
	gzipped
	tiled
)

// outputHDU is an HDU whose place in a file is settled.
type outputHDU struct {
	header               *Header
	encoded              []byte // the header; nil once that has changed
	offset               int64
	dataOffset, dataSize int64
	bitpix               int
	shape                []int         // nil unless it is an image with pixels
	blanks               *blanks       // nil unless NaN may be written as an integer
	behind               *store.Behind // nil unless it is very large
}

// Create starts a file under a temporary name beside path. A name that ends in
// .gz is packed with gzip, and one that ends in .fz has its images compressed in
// tiles. Without Overwrite, an existing file gives an error that is [fs.ErrExist].
func Create(path string, o WriteOptions) (*Writer, error) {
	if o.Quantize < 0 || !isFinite(o.Quantize) {
		return nil, fmt.Errorf("cannot quantize by %v; give the steps in one standard deviation of the noise, such as 16", o.Quantize)
	}
	output, err := atomicfile.Create(path, o.Overwrite)
	if err != nil {
		return nil, err
	}
	w := &Writer{options: o, output: output, plain: output.File}
	switch strings.ToLower(filepath.Ext(path)) {
	case ".gz":
		w.packing = gzipped
	case ".fz":
		w.packing = tiled
	default:
		return w, nil
	}
	dir, _ := filepath.Split(output.Name())
	if w.plain, err = store.Scratch(dir + "."); err != nil {
		output.Abort()
		return nil, output.Describe(err)
	}
	return w, nil
}

// Abort discards the file. It does nothing after [Commit], and so suits defer.
func (w *Writer) Abort() {
	w.closed = true
	for _, hdu := range w.hdus {
		hdu.behind.Stop()
	}
	if w.packing != unpacked {
		_ = w.plain.Close()
	}
	w.output.Abort()
}

// Commit completes all the files, and only then gives each its name. Pixels that
// were never written are 0. If it fails it aborts them all.
func Commit(ctx context.Context, writers ...*Writer) error {
	outputs := make([]*atomicfile.File, len(writers))
	for i, w := range writers {
		outputs[i] = w.output
		defer w.Abort()
	}
	for _, w := range writers {
		if err := w.finish(ctx); err != nil {
			return w.output.Describe(err)
		}
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	return atomicfile.Commit(outputs...)
}

func (w *Writer) finish(ctx context.Context) error {
	switch {
	case w.closed:
		return fs.ErrClosed
	case len(w.hdus) == 0:
		return errors.New("it has no HDU")
	}
	for _, hdu := range w.hdus {
		hdu.behind.Stop()
		if err := hdu.settleBlanks(); err != nil {
			return err
		}
	}
	if w.packing == tiled {
		return w.compressTiles(ctx)
	}
	for _, hdu := range w.hdus {
		if err := w.writeHeader(ctx, w.plain, hdu); err != nil {
			return err
		}
	}
	if w.packing == gzipped {
		return compressGzip(ctx, w.output, w.plain, w.size)
	}
	return nil
}

// add gives an HDU its place and its disk space. Its header is written last, when its checksum is known.
func (w *Writer) add(structure []Card, h *Header, dataSize int) (*outputHDU, error) {
	if w.closed {
		return nil, fs.ErrClosed
	}
	if h == nil {
		h = new(Header)
	}
	hdu := w.place(conformingHeader(structure, h), w.size)
	hdu.dataSize = int64(dataSize)
	if hdu.dataOffset-hdu.offset > maxHeaderCards*cardSize || len(w.hdus) >= maxHDUs {
		return nil, fmt.Errorf("%w: the limits are %d cards in a header and %d HDUs", ErrTooLarge, maxHeaderCards, maxHDUs)
	}
	if err := store.Reserve(w.plain, w.size, hdu.end()-w.size); err != nil {
		if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
			err = pathErr.Err
		}
		return nil, fmt.Errorf("it needs %d bytes: %w", hdu.end(), err)
	}
	w.size = hdu.end()
	w.hdus = append(w.hdus, hdu)
	return hdu, nil
}

// place returns an HDU that starts at offset, with room in its header for checksums.
func (w *Writer) place(h *Header, offset int64) *outputHDU {
	if w.options.Checksum {
		setChecksums(h, zeroChecksum, 0)
	}
	encoded := encodeHeader(h)
	return &outputHDU{header: h, encoded: encoded, offset: offset, dataOffset: offset + int64(len(encoded))}
}

func (h *outputHDU) end() int64 {
	return h.dataOffset + padded(h.dataSize)
}

// writeHeader completes an HDU whose data are in file.
func (w *Writer) writeHeader(ctx context.Context, file *os.File, hdu *outputHDU) error {
	if w.options.Checksum {
		if err := addChecksums(ctx, file, hdu); err != nil {
			return err
		}
	}
	if w.options.Checksum || hdu.encoded == nil {
		hdu.encoded = encodeHeader(hdu.header)
	}
	_, err := file.WriteAt(hdu.encoded, hdu.offset)
	return err
}

func encodeHeader(h *Header) []byte {
	data := appendRecords(make([]byte, 0, padded(int64(len(h.cards)+4)*cardSize)), h.cards)
	return append(data, slices.Repeat([]byte{' '}, int(padded(int64(len(data))))-len(data))...)
}

// arrayCards returns the mandatory cards of a primary HDU if extension is "", else of that extension.
func arrayCards(extension string, bitpix int, shape []int) []Card {
	first := Card{"XTENSION", extension, "kind of extension"}
	last := []Card{{"PCOUNT", 0, "bytes after the main data"}, {"GCOUNT", 1, "one group"}}
	if extension == "" {
		first = Card{"SIMPLE", true, "conforms to the FITS standard"}
		last = []Card{{"EXTEND", true, "extensions may follow"}}
	}
	cards := []Card{first, {"BITPIX", bitpix, "bits in a value; negative for floating point"}, {"NAXIS", len(shape), "number of axes"}}
	for i, length := range shape {
		cards = append(cards, Card{Key: nth("NAXIS", i+1), Value: length})
	}
	return append(cards, last...)
}
