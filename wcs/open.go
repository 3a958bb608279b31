package wcs

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/base/remote"
	"github.com/skywarp/skywarp/internal/sky/section"
	"github.com/skywarp/skywarp/internal/sky/skyhdu"
	"github.com/skywarp/skywarp/internal/sky/wcskeys"
)

// Options chooses which WCS is read, and how. The package's functions use the zero value.
type Options struct {
	Key          string // the letter of an alternate description, "A" to "Z"
	HDU          string // for Open, unless the name has its own: "2", "SCI", "SCI,1", "*.SCI" or "all"
	NoDistortion bool   // leave out polynomials and lookup tables
	NoHeadFile   bool   // ignore a .head or .wcs file beside the image
	LinearCAR    bool   // read CAR as a plain grid of longitude and latitude, as headers before 2002 meant it
	Section      string // a part of the image, as in CFITSIO: "1:100,51:150"; unless the name has its own
}

// Open reads the WCS of a FITS file or of a text header. The name may select an HDU,
// as in "m31.fits[2]" or "m31.fits[SCI,1]"; otherwise the first science image is taken,
// with a warning if there are others. A section may follow, as in "m31.fits[1:100,51:150]".
func Open(name string) (*WCS, error) {
	return Options{}.Open(name)
}

// FromHDU reads the WCS of an HDU, with the cards that it inherits from the primary header,
// its lookup tables, and the .head file that SCAMP may have left beside it.
// The WCS outlives the file.
func FromHDU(hdu *fits.HDU) (*WCS, error) {
	return Options{}.FromHDU(hdu)
}

// FromHeader reads the WCS of a header. One that refers to lookup tables needs [FromHDU].
func FromHeader(h *fits.Header) (*WCS, error) {
	return Options{}.FromHeader(h)
}

// FromMap reads the WCS of a header that another library has parsed.
// Values are strings, or numbers of any type.
func FromMap(keywords map[string]any) (*WCS, error) {
	return Options{}.FromMap(keywords)
}

// Open is the package's [Open], with options.
func (o Options) Open(name string) (*WCS, error) {
	path, selector, part := section.Split(remote.Name(name))
	selector, o.Section = cmp.Or(selector, o.HDU), cmp.Or(part, o.Section)
	f, headers, err := skyhdu.Open(path)
	if err != nil {
		return nil, err
	}
	if f == nil {
		return o.fromText(path, headers, selector)
	}
	defer func() { _ = f.Close() }() // only read from

	choice, err := skyhdu.Choose(f, skyhdu.Wanted{Selector: selector, Key: o.Key, HeadFile: !o.NoHeadFile})
	hasSky := func(hdu *fits.HDU) bool { return !hdu.Header().Has("TFIELDS") && wcskeys.HasSky(hdu.Header(), o.key()) }
	if i := slices.IndexFunc(f.HDUs(), hasSky); errors.Is(err, ErrNoWCS) && i >= 0 && (i == 0 || !f.HDUs()[i].IsImage()) {
		return o.FromHDU(f.HDUs()[i]) // a WCS stored without an image
	}
	if err != nil {
		return nil, err
	}
	w, err := o.FromHDU(choice.Taken[0])
	if err == nil {
		w.warnings = append(choice.Rivals(), w.warnings...)
	}
	return w, err
}

// FromHDU is the package's [FromHDU], with options.
func (o Options) FromHDU(hdu *fits.HDU) (*WCS, error) {
	h, notices, err := skyhdu.Header(hdu, !o.NoHeadFile)
	if err != nil {
		return nil, err
	}
	w, err := o.read(h, hdu.File(), notices)
	if err == nil {
		return w, nil
	}
	if head := skyhdu.Sidecar(hdu.File()); head != "" && !o.NoHeadFile {
		return nil, fmt.Errorf("%s with %s: %w", hdu, head, err)
	}
	return nil, fmt.Errorf("%s: %w", hdu, err)
}

// FromHeader is the package's [FromHeader], with options.
func (o Options) FromHeader(h *fits.Header) (*WCS, error) {
	return o.read(h, nil, nil)
}

// FromMap is the package's [FromMap], with options.
func (o Options) FromMap(keywords map[string]any) (*WCS, error) {
	h := &fits.Header{}
	for _, key := range slices.Sorted(maps.Keys(keywords)) {
		h.Append(fits.Card{Key: strings.ToUpper(strings.TrimSpace(key)), Value: cardValue(keywords[key])})
	}
	return o.FromHeader(h)
}

func cardValue(value any) any {
	switch v := reflect.ValueOf(value); {
	case !v.IsValid():
		return nil
	case v.CanInt():
		return v.Int()
	case v.CanUint():
		return float64(v.Uint())
	case v.CanFloat():
		return v.Float()
	case v.Kind() == reflect.Bool:
		return v.Bool()
	}
	return strings.TrimRight(fmt.Sprint(value), " ")
}

// fromText takes the header that selector counts to, from 0, or else the first with a sky.
func (o Options) fromText(path string, headers []*fits.Header, selector string) (*WCS, error) {
	index := max(0, slices.IndexFunc(headers, func(h *fits.Header) bool { return wcskeys.HasSky(h, o.key()) }))
	var notices []string
	switch {
	case len(headers) == 1: // the option may be meant for the images beside it
	case selector == "":
		notices = append(notices, fmt.Sprintf("of the file's %d headers, [%d] is used", len(headers), index))
	default:
		var err error
		if index, err = skyhdu.TextIndex(path, headers, selector); err != nil {
			return nil, err
		}
	}
	w, err := o.read(headers[index], nil, notices)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return w, nil
}

func (o Options) key() string {
	return strings.ToUpper(strings.TrimSpace(o.Key))
}
