package fits

import (
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/skywarp/skywarp/fits/internal/pixels"
	"github.com/skywarp/skywarp/internal/base/textio"
)

// HDU is a header and its data.
type HDU struct {
	file   *File
	index  int
	stored *Header // as in the file
	header *Header // the same, or that of the image in a compressed HDU

	extension            string // XTENSION, or IMAGE for a primary array
	bitpix               int
	shape                []int
	dataOffset, dataSize int64

	imageOnce sync.Once
	image     *Image
	imageErr  error
	tiles     *tiledImage
}

// File returns the file that holds the HDU.
func (h *HDU) File() *File {
	return h.file
}

// Index returns the HDU's place in its file. The primary is 0.
func (h *HDU) Index() int {
	return h.index
}

// Name returns EXTNAME, or "" if there is none.
func (h *HDU) Name() string {
	name, _ := h.header.Text("EXTNAME")
	return strings.TrimSpace(name)
}

// Version returns EXTVER, or 1 if there is none.
func (h *HDU) Version() int {
	if version, ok := h.header.Int("EXTVER"); ok {
		return version
	}
	return 1
}

// String returns a name such as "a.fits[1]" that is safe to print.
func (h *HDU) String() string {
	return fmt.Sprintf("%s[%d]", textio.Printable(h.file.name), h.index)
}

// Header returns the HDU's header, which all callers share: clone it to change
// it. That of a compressed image is the one it had before it was compressed.
func (h *HDU) Header() *Header {
	return h.header
}

// IsImage reports whether the HDU has pixels, compressed or not.
func (h *HDU) IsImage() bool {
	return h.dataSize > 0 && (h.extension == "IMAGE" || h.isCompressed())
}

func (h *HDU) isCompressed() bool {
	compressed, _ := h.stored.Bool("ZIMAGE")
	return compressed && h.extension == "BINTABLE"
}

func (h *HDU) isNamed(name string) bool {
	for _, key := range []string{"EXTNAME", "HDUNAME"} {
		if text, ok := h.stored.Text(key); ok && strings.EqualFold(strings.TrimSpace(text), name) {
			return true
		}
	}
	return h.index == 0 && strings.EqualFold(name, "PRIMARY")
}

// wrap names the HDU in an error, and leaves nil alone.
func (h *HDU) wrap(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", h, err)
}

// measure works out the kind and size of the data from the mandatory keywords.
func (h *HDU) measure() (err error) {
	header := h.stored
	if h.bitpix, h.shape, err = readArrayKeywords(header, ""); err != nil {
		return err
	}
	h.extension = extensionType(header, h.index)
	factors, parameters, groups := h.shape, 0, 1
	if random, _ := header.Bool("GROUPS"); random && h.index == 0 && len(h.shape) > 0 && h.shape[0] == 0 {
		h.extension, factors = "GROUPS", h.shape[1:]
	}
	if h.index > 0 || h.extension == "GROUPS" {
		if parameters, err = readCount(header, "PCOUNT", 0); err != nil {
			return err
		}
		if groups, err = readCount(header, "GCOUNT", 1); err != nil {
			return err
		}
	}
	if h.extension == "IMAGE" || h.extension == "BINTABLE" {
		groups = 1 // the standard allows nothing else, and some programs write 0
	}
	if len(h.shape) == 0 {
		return nil
	}
	count, err := product(factors...)
	if err != nil {
		return err
	}
	size, err := product(count+parameters, groups, pixels.Size(h.bitpix))
	h.dataSize = int64(size)
	return err
}

func extensionType(header *Header, index int) string {
	name, _ := header.Text("XTENSION")
	switch name = strings.ToUpper(strings.TrimSpace(name)); {
	case index == 0 || name == "IUEIMAGE":
		return "IMAGE"
	case name == "A3DTABLE":
		return "BINTABLE"
	}
	return name
}

// readArrayKeywords reads BITPIX, NAXIS and NAXISn, each after a prefix.
func readArrayKeywords(header *Header, prefix string) (bitpix int, shape []int, err error) {
	bitpix, _ = firstInt(header, prefix+"BITPIX")
	if !isBitpix(bitpix) {
		return 0, nil, badKeyword(header, prefix+"BITPIX", "8, 16, 32, 64, -32 or -64")
	}
	axes, ok := firstInt(header, prefix+"NAXIS")
	if !ok || axes < 0 || axes > maxAxes {
		return 0, nil, badKeyword(header, prefix+"NAXIS", fmt.Sprint("from 0 to ", maxAxes))
	}
	shape = make([]int, axes)
	for i := range shape {
		key := nth(prefix+"NAXIS", i+1)
		if shape[i], ok = firstInt(header, key); !ok || shape[i] < 0 {
			return 0, nil, badKeyword(header, key, "a whole number, not negative")
		}
		if shape[i] > maxAxisLength {
			return 0, nil, fmt.Errorf("%w: %s = %d, and the limit is %d", ErrTooLarge, key, shape[i], maxAxisLength)
		}
	}
	return bitpix, shape, nil
}

// firstInt reads a mandatory keyword. The card in its fixed place counts, not a
// stray copy further down, so that copy is made to agree.
func firstInt(header *Header, key string) (int, bool) {
	i := slices.IndexFunc(header.cards, func(c Card) bool { return c.Key == key })
	if i < 0 {
		return 0, false
	}
	if last := header.last[key]; last != i {
		header.own()
		header.cards[last].Value = header.cards[i].Value
	}
	return intValue(header.cards[i].Value)
}

func readCount(header *Header, key string, fallback int) (int, error) {
	if !header.Has(key) {
		return fallback, nil
	}
	n, ok := firstInt(header, key)
	if !ok || n < 0 || n > maxDataBytes {
		return 0, badKeyword(header, key, fmt.Sprint("a whole number from 0 to ", maxDataBytes))
	}
	return n, nil
}

func isBitpix(bitpix int) bool {
	return slices.Contains([]int{8, 16, 32, 64, -32, -64}, bitpix)
}

// product multiplies sizes that are not negative, and refuses a result past the limit.
func product(factors ...int) (int, error) {
	if slices.Contains(factors, 0) {
		return 0, nil
	}
	n := 1
	for _, factor := range factors {
		if factor > maxDataBytes/n {
			return 0, fmt.Errorf("%w: the axes (NAXISn) make more than the limit of %d bytes of data", ErrTooLarge, maxDataBytes)
		}
		n *= factor
	}
	return n, nil
}
