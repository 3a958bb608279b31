// Package skyhdu tells the roles of a FITS file's HDUs, finds its sky images and their companions,
// and gathers the cards that apply to each: its own, those of the primary header, and those of a .head file.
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

func noSkyError(f *fits.File, key string, head *headFile) error {
	var list []string
	for _, hdu := range f.HDUs() {
		if len(list) == listedHDUs {
			list = append(list, fmt.Sprintf("and %d more", len(f.HDUs())-listedHDUs))
			break
		}
		list = append(list, summary(hdu))
	}
	if slices.ContainsFunc(f.HDUs(), IsHEALPix) {
		return fmt.Errorf("%s: %w, since it is a HEALPix map, whose pixels have no x and y; reproject it onto a grid first", f.Name(), ErrNoWCS)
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
	return hdu.IsImage() && len(Shape(hdu.Header())) >= 2 && !IsLookupTable(hdu)
}

// IsLookupTable reports whether an HDU is a table of one of HST's distortions.
func IsLookupTable(hdu *fits.HDU) bool { return hdu.Name() == "WCSDVARR" || hdu.Name() == "D2IMARR" }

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

func hasOwnSky(hdu *fits.HDU) bool {
	return wcskeys.HasSky(hdu.Header(), "")
}

func filter(hdus []*fits.HDU, keep func(*fits.HDU) bool) []*fits.HDU {
	return slices.DeleteFunc(slices.Clone(hdus), func(hdu *fits.HDU) bool { return !keep(hdu) })
}
