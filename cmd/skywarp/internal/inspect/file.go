// Package inspect describes the HDUs of a file and their places on the sky, as
// text or as JSON. Each string in a description is safe to print.
package inspect

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/skywarp/skywarp/cmd/skywarp/internal/spelling"
	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/base/remote"
	"github.com/skywarp/skywarp/internal/base/textio"
	"github.com/skywarp/skywarp/internal/sky/section"
	"github.com/skywarp/skywarp/internal/sky/skyhdu"
	"github.com/skywarp/skywarp/internal/sky/wcskeys"
	"github.com/skywarp/skywarp/wcs"
)

// File describes a FITS file or a text file of headers.
type File struct {
	Name     string   `json:"file"`
	Error    string   `json:"error,omitempty"` // why it cannot be read
	Warnings []string `json:"warnings,omitempty"`
	HDUs     []HDU    `json:"hdus"`
}

// HDU describes an HDU, or one header of a text file.
type HDU struct {
	Index   int    `json:"index"`
	Name    string `json:"name,omitempty"`
	Version int    `json:"version,omitempty"`
	// Kind is "image", "healpix", "table", "header" (of a text file) or "empty".
	Kind string `json:"kind"`
	// Role is "science", "error", "variance", "flags", "weight", "coverage" or "other". Only an image has one.
	Role       string   `json:"role,omitempty"`
	Shape      []int    `json:"shape,omitempty"`
	Bitpix     int      `json:"bitpix,omitempty"`
	Unit       string   `json:"unit,omitempty"`
	Rows       int      `json:"rows,omitempty"`
	Columns    []string `json:"columns,omitempty"`
	HEALPix    *HEALPix `json:"healpix,omitempty"`
	WCS        *Sky     `json:"wcs,omitempty"`
	Axes       []string `json:"axes,omitempty"`       // those beside the sky, in words
	Beam       string   `json:"beam,omitempty"`       // as --beam takes it
	Bayer      string   `json:"bayer,omitempty"`      // BAYERPAT
	Alternates []string `json:"alternates,omitempty"` // the letters of other celestial descriptions
	NoWCS      string   `json:"no_wcs,omitempty"`     // why there is none
	Error      string   `json:"error,omitempty"`      // why the WCS or the pixels are refused
}

// HEALPix holds the keywords of a HEALPix table, as they are stated.
type HEALPix struct {
	Nside    int    `json:"nside,omitempty"`
	Ordering string `json:"ordering,omitempty"`
	Coordsys string `json:"coordsys,omitempty"`
}

// Read describes each HDU of a file, or those that its name or o selects.
// The error joins all that is refused; the description says the same, and is always usable.
func Read(name string, o wcs.Options) (File, error) {
	path, selector, part := section.Split(remote.Name(name))
	o.Section = part
	r := reader{options: o, file: File{Name: shown(path), HDUs: []HDU{}}}
	if err := r.read(path, cmp.Or(selector, o.HDU)); err != nil {
		r.file.Error = shown(err.Error())
		return r.file, err
	}
	return r.file, errors.Join(r.refusals...)
}

type reader struct {
	options  wcs.Options
	file     File
	refusals []error
}

func (r *reader) read(path, selector string) error {
	f, headers, err := skyhdu.Open(path)
	if err != nil {
		return err
	}
	if f == nil {
		return r.readText(path, headers, selector)
	}
	defer func() { _ = f.Close() }() // only read from

	r.file.Warnings = printable(f.Warnings())
	hdus := f.HDUs()
	if selector != "" {
		choice, err := skyhdu.Choose(f, skyhdu.Wanted{Selector: selector, Key: r.options.Key, HeadFile: !r.options.NoHeadFile, Many: true})
		if err != nil {
			return err
		}
		hdus = choice.Taken
	}
	roles := skyhdu.Roles(f)
	for _, hdu := range hdus {
		d := r.describeHDU(hdu)
		if role := roles[hdu.Index()]; d.Kind == "image" || role != skyhdu.Other {
			d.Role = string(role)
		}
		r.file.HDUs = append(r.file.HDUs, d)
	}
	return nil
}

func (r *reader) readText(path string, headers []*fits.Header, selector string) (err error) {
	first, end := 0, len(headers)
	if selector != "" && len(headers) > 1 {
		if first, err = skyhdu.TextIndex(path, headers, selector); err != nil {
			return err
		}
		end = first + 1
	}
	for index := first; index < end; index++ {
		h := headers[index]
		d := describeHeader(index, "header", h)
		w, err := r.options.FromHeader(h)
		if err != nil {
			err = fmt.Errorf("%s[%d]: %w", path, index, err)
		}
		r.addSky(&d, h, w, err)
		r.file.HDUs = append(r.file.HDUs, d)
	}
	return nil
}

func (r *reader) describeHDU(hdu *fits.HDU) HDU {
	h := hdu.Header()
	if h.Has("TFIELDS") && !hdu.IsImage() {
		return describeTable(hdu)
	}
	d := describeHeader(hdu.Index(), "empty", h)
	if hdu.IsImage() {
		d.Kind = "image"
		if _, err := hdu.Image(); err != nil {
			r.refuse(&d, err)
		}
	}
	if skyhdu.IsLookupTable(hdu) {
		d.NoWCS = "it is the lookup table of a distortion"
		return d
	}
	if len(d.Shape) < 2 && !wcskeys.HasSky(h, r.options.Key) {
		d.NoWCS = "it holds no image of two axes"
		return d
	}
	if ranges, err := section.Parse(r.options.Section, d.Shape); err == nil {
		for axis, part := range ranges {
			d.Shape[axis] = part.Count
		}
	}
	w, err := r.options.FromHDU(hdu)
	r.addSky(&d, h, w, err)
	return d
}

func (r *reader) addSky(d *HDU, h *fits.Header, w *wcs.WCS, err error) {
	for _, letter := range wcskeys.Alternates(h) {
		if letter != r.options.Key && wcskeys.HasSky(h, letter) {
			d.Alternates = append(d.Alternates, letter)
		}
	}
	switch {
	case err == nil:
		d.WCS, d.Axes = describeSky(w), describeAxes(h, w, r.options, skyhdu.Shape(h))
		d.Beam, d.Bayer = describeBeam(h), text(h, "BAYERPAT")
	case errors.Is(err, wcs.ErrNoWCS):
		_, reason, _ := strings.Cut(err.Error(), wcs.ErrNoWCS.Error())
		d.NoWCS = shown(cmp.Or(strings.TrimLeft(reason, ":; "), "it has no celestial axes"))
	default:
		r.refuse(d, err)
	}
}

func (r *reader) refuse(d *HDU, err error) {
	d.Error = shown(err.Error())
	r.refusals = append(r.refusals, err)
}

func describeHeader(index int, kind string, h *fits.Header) HDU {
	d := HDU{Index: index, Kind: kind, Name: text(h, "EXTNAME"), Unit: text(h, "BUNIT")}
	d.Version, _ = h.Int("EXTVER")
	if d.Shape = skyhdu.Shape(h); len(d.Shape) > 0 {
		d.Bitpix, _ = h.Int("BITPIX")
	}
	return d
}

func describeTable(hdu *fits.HDU) HDU {
	h := hdu.Header()
	d := describeHeader(hdu.Index(), "table", h)
	d.Shape, d.Bitpix = nil, 0
	d.Rows, _ = h.Int("NAXIS2")
	for column := 1; h.Has(fmt.Sprintf("TFORM%d", column)); column++ {
		d.Columns = append(d.Columns, cmp.Or(text(h, fmt.Sprintf("TTYPE%d", column)), fmt.Sprint(column)))
	}
	if !skyhdu.IsHEALPix(hdu) {
		d.NoWCS = "it is a table"
		return d
	}
	d.Kind, d.HEALPix = "healpix", &HEALPix{Ordering: text(h, "ORDERING")}
	_, d.HEALPix.Coordsys = skyhdu.MapFrame(hdu)
	d.HEALPix.Nside, _ = h.Int("NSIDE")
	return d
}

func text(h *fits.Header, key string) string {
	value, _ := h.Text(key)
	return shown(strings.TrimSpace(value))
}

func printable(lines []string) []string {
	safe := make([]string, len(lines))
	for i, line := range lines {
		safe[i] = shown(line)
	}
	return safe
}

// shown makes a text safe to print, and puts a message of the library in the command's terms.
func shown(text string) string { return textio.Printable(spelling.Respell(text)) }
