// Package skyhdu finds the sky images in a FITS file, and the cards that apply to each:
// its own, those of the primary header, and those of a .head file.
package skyhdu

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/base/textio"
	"github.com/skywarp/skywarp/internal/sky/wcskeys"
)

// ErrNoWCS means that a header or a file has no celestial coordinates.
var ErrNoWCS = errors.New("no celestial WCS")

// listedHDUs keeps the error for a file of many HDUs readable.
const listedHDUs = 20

// Header returns the cards that apply to an HDU, and notices about where they came from.
func Header(hdu *fits.HDU, headFile bool) (h *fits.Header, notices []string, err error) {
	head, err := readHead(hdu.File(), headFile)
	if err != nil {
		return nil, nil, err
	}
	h, notices = head.header(hdu)
	return h, notices, nil
}

// Select returns the HDU that selector names or, without one, the first image that has the
// celestial description key. With all it returns each version of a bare EXTNAME or, without
// a selector, each sky image: only those named SCI, where there are any.
func Select(f *fits.File, selector, key string, headFile, all bool) ([]*fits.HDU, error) {
	if selector != "" {
		return selectNamed(f, selector, all)
	}
	head, err := readHead(f, headFile)
	if err != nil {
		return nil, err
	}
	key = strings.ToUpper(strings.TrimSpace(key))
	var found []*fits.HDU
	for _, hdu := range filter(f.HDUs(), isPlanar) {
		// A mask or an error map that borrows the primary image's WCS is no exposure of its own.
		if len(found) > 0 && found[0].Index() == 0 && !hasOwnSky(hdu) {
			continue
		}
		if h, _ := head.header(hdu); wcskeys.HasSky(h, key) {
			found = append(found, hdu)
			if !all {
				break
			}
		}
	}
	if len(found) == 0 {
		return nil, noSkyError(f, key, head)
	}
	if science := filter(found, isScience); len(science) > 0 {
		return science, nil
	}
	return found, nil
}

func selectNamed(f *fits.File, selector string, all bool) ([]*fits.HDU, error) {
	first, err := f.Find(selector)
	if err != nil {
		return nil, err
	}
	named := func(hdu *fits.HDU) bool { return strings.EqualFold(hdu.Name(), strings.TrimSpace(selector)) }
	if all && named(first) {
		return filter(f.HDUs(), named), nil
	}
	return []*fits.HDU{first}, nil
}

func noSkyError(f *fits.File, key string, head *headFile) error {
	var list []string
	for _, hdu := range f.HDUs() {
		if len(list) == listedHDUs {
			list = append(list, fmt.Sprintf("and %d more", len(f.HDUs())-listedHDUs))
			break
		}
		list = append(list, summary(hdu))
	}
	wanted := ""
	if key != "" {
		wanted = fmt.Sprintf(" with the key %q", key)
	}
	if head != nil {
		wanted += fmt.Sprintf(" once %s is applied (`Options.NoHeadFile` ignores it)", head.path)
	}
	return fmt.Errorf("%s: %w%s in any image; the HDUs are %s", f.Name(), ErrNoWCS, wanted, strings.Join(list, ", "))
}

func summary(hdu *fits.HDU) string {
	extension, _ := hdu.Header().Text("XTENSION")
	kind := "empty"
	if hdu.IsImage() {
		kind = "image " + strings.ReplaceAll(strings.Trim(fmt.Sprint(Shape(hdu.Header())), "[]"), " ", "x")
	} else if strings.HasSuffix(extension, "TABLE") {
		kind = "table"
	}
	return strings.TrimSpace(fmt.Sprintf("[%d] %s", hdu.Index(), textio.Printable(hdu.Name()))) + " (" + kind + ")"
}

// Shape returns the lengths of the axes that a header states.
func Shape(h *fits.Header) []int {
	var lengths []int
	axes, _ := h.Int("NAXIS")
	for axis := 1; axis <= axes; axis++ {
		length, ok := h.Int(fmt.Sprintf("NAXIS%d", axis))
		if !ok {
			break
		}
		lengths = append(lengths, length)
	}
	return lengths
}

// isPlanar reports whether an HDU is an image of two or more axes, other than a distortion's lookup table.
func isPlanar(hdu *fits.HDU) bool {
	return hdu.IsImage() && len(Shape(hdu.Header())) >= 2 && hdu.Name() != "WCSDVARR" && hdu.Name() != "D2IMARR"
}

// IsHEALPix reports whether an HDU is a HEALPix table.
func IsHEALPix(hdu *fits.HDU) bool {
	h := hdu.Header()
	kind, _ := h.Text("PIXTYPE")
	return !hdu.IsImage() && h.Has("TFIELDS") && (strings.EqualFold(strings.TrimSpace(kind), "HEALPIX") || h.Has("ORDERING") || h.Has("NSIDE"))
}

// MapFrame returns the keyword that names a HEALPix table's frame, and its text.
// WMAP has it as SKYCOORD, and only in the primary header.
func MapFrame(hdu *fits.HDU) (key, name string) {
	h, _ := inherit(hdu)
	if key = "COORDSYS"; !h.Has(key) {
		key = "SKYCOORD"
	}
	name, _ = h.Text(key)
	return key, textio.Printable(strings.TrimSpace(name))
}

func isScience(hdu *fits.HDU) bool {
	return strings.EqualFold(hdu.Name(), "SCI")
}

func hasOwnSky(hdu *fits.HDU) bool {
	return wcskeys.HasSky(hdu.Header(), "")
}

func filter(hdus []*fits.HDU, keep func(*fits.HDU) bool) []*fits.HDU {
	return slices.DeleteFunc(slices.Clone(hdus), func(hdu *fits.HDU) bool { return !keep(hdu) })
}
