package source

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/abspath"
	"github.com/skywarp/skywarp/internal/skyhdu"
	"github.com/skywarp/skywarp/reproject/internal/healmap"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
)

// Data is an open input. Many goroutines may read it.
type Data struct {
	Description
	// Map is set for a HEALPix map, unless this is one face of it.
	Map *healmap.Map

	options                            *Options
	values, uncertainty, flags, weight *plane
	firstPlane                         int // of the file's, which is read as plane 0
	otherAxes                          []int
	wide                               bool // float32 would lose digits
	wideFlags                          bool
	flagBits                           uint64 // those that the file holds, so that a sign bit does not spread
	hasLimb                            bool   // part of the image is off the sky
	warnings                           []string
}

// opener returns a file that stays open as long as the data does.
type opener func(path string) (*fits.File, error)

func openData(hdu *fits.HDU, o *Options, open opener) (*Data, error) {
	if skyhdu.IsHEALPix(hdu) {
		return openMap(hdu, o)
	}
	image, err := hdu.Image()
	if err != nil {
		return nil, err
	}
	d := &Data{options: o, wide: image.NeedsFloat64()}
	if d.WCS, err = o.WCS.FromHDU(hdu); err != nil {
		return nil, err
	}
	if d.Header, _, err = skyhdu.Header(hdu, !o.WCS.NoHeadFile); err != nil {
		return nil, err
	}
	d.warnings = d.WCS.Warnings()
	x, y := d.WCS.Axes()
	if y >= len(image.Shape()) {
		return nil, fmt.Errorf("%s: NAXIS = %d, but celestial axis %d needs pixels too; give an image of the sky", hdu, len(image.Shape()), y+1)
	}
	if y != 1 {
		d.warnings = append(slices.Clip(d.warnings), fmt.Sprintf("celestial axes %d and %d become axes 1 and 2 of the output", x+1, y+1))
	}
	d.values = &plane{image: image.WithAxes(x, y)}
	shape := d.values.image.Shape()
	d.Geometry, d.otherAxes = sphere.NewGeometry(d.WCS, shape[0], shape[1]), shape[2:]

	for _, c := range []struct {
		plane      **plane
		spec, what string
	}{{&d.uncertainty, o.Uncertainty, "uncertainty"}, {&d.flags, o.Flags, "flags"}, {&d.weight, o.WeightMap, "weight map"}} {
		if c.spec == "" {
			continue
		}
		if *c.plane, err = openCompanion(hdu, c.spec, open, image.Shape(), x, y); err != nil {
			return nil, fmt.Errorf("%s: its %s (%s): %w", hdu, c.what, c.spec, err)
		}
	}
	if d.flags != nil {
		bits := d.flags.bitpix
		if bits < 0 {
			return nil, fmt.Errorf("%s: its flags (%s) have BITPIX = %d; store them as integers", hdu, o.Flags, bits)
		}
		// Unsigned 32-bit flags keep their values only in 64 bits; signed ones stay as they are.
		d.wideFlags, d.flagBits = bits == 64 || (bits == 32 && d.flags.offset), math.MaxUint64>>(64-bits)
	}
	return d, nil
}

func openMap(hdu *fits.HDU, o *Options) (*Data, error) {
	if extra := cmp.Or(o.Uncertainty, o.Flags, o.WeightMap); extra != "" {
		return nil, fmt.Errorf("%s: a HEALPix map takes no companion plane (%s); reproject each column by itself with --column", hdu, extra)
	}
	m, err := healmap.Open(hdu, o.Column)
	if err != nil {
		return nil, err
	}
	d := &Data{options: o, Map: m, warnings: m.Warnings, wide: m.Column.Bitpix >= 32 || m.Column.Bitpix == -64}
	d.Geometry, d.Header = sphere.FaceGeometry(0, m.Grid.Nside(), m.Frame), &fits.Header{}
	for _, c := range hdu.Header().Cards() {
		if c.Key != "SKYCOORD" && (c.Key != "OBJECT" || (c.Value != "FULLSKY" && c.Value != "PARTIAL")) {
			d.Header.Append(c)
		}
	}
	if m.Column.Unit != "" {
		d.Header.Set("BUNIT", m.Column.Unit, "")
	}
	return d, nil
}

func (d *Data) faceOf(face int) *Data {
	f := *d
	f.Geometry = sphere.FaceGeometry(face, d.Map.Grid.Nside(), d.Map.Frame)
	f.Map, f.values = nil, &plane{faces: d.Map, face: face}
	return &f
}

// isHDU tells "ERR", "[SCI,2]" and "3" from the name of a file, which has a dot or a folder.
func isHDU(spec string) bool {
	return strings.HasPrefix(spec, "[") || !strings.ContainsAny(spec, `./\`)
}

// Absolute returns the options with the names of files made to hold from any folder.
func (o Options) Absolute() (_ Options, err error) {
	for _, spec := range []*string{&o.Uncertainty, &o.Flags, &o.WeightMap} {
		if !isHDU(*spec) && !isSuffix(*spec) && err == nil {
			*spec, err = abspath.Of(*spec)
		}
	}
	return o, err
}

// isSuffix tells ".weight.fits" and "_rms.fits" from the name of a file.
func isSuffix(spec string) bool {
	path, _ := fits.SplitName(spec)
	return strings.IndexAny(path, "._-") == 0 && !strings.ContainsAny(path, `/\`)
}

var extensions = []string{".fits", ".fit", ".fts"}

// stem returns a path without its FITS and compression extensions.
func stem(path string) (string, bool) {
	lower, packed := strings.ToLower(path), false
	for _, packing := range []string{".gz", ".bz2", ".fz"} {
		if rest, found := strings.CutSuffix(lower, packing); found {
			lower, packed = rest, packing == ".fz"
			path = path[:len(path)-len(packing)]
		}
	}
	for _, extension := range extensions {
		if strings.HasSuffix(lower, extension) {
			return path[:len(path)-len(extension)], true
		}
	}
	return path, packed
}

func openCompanion(of *fits.HDU, spec string, open opener, shape []int, x, y int) (*plane, error) {
	hdu, err := findCompanion(of, spec, open)
	if err != nil {
		return nil, err
	}
	if hdu == of {
		return nil, fmt.Errorf("that is the image itself; name another HDU or file")
	}
	p, own, err := companionPlane(hdu)
	switch {
	case err != nil:
		return nil, err
	case slices.Equal(own, shape):
		if p.image != nil {
			p.image = p.image.WithAxes(x, y)
		}
	case slices.Equal(own, []int{shape[x], shape[y]}):
		p.flat = true
	default:
		return nil, fmt.Errorf("%s has the shape %v, and must match the image's %v", hdu, own, shape)
	}
	return p, nil
}

// companionPlane returns an HDU's pixels and their shape.
func companionPlane(hdu *fits.HDU) (p *plane, shape []int, err error) {
	h := hdu.Header()
	zero, _ := h.Float("BZERO")
	p = &plane{offset: zero != 0}
	// HST stores a plane of one value as a header alone.
	if value, constant := h.Float("PIXVALUE"); constant && !hdu.IsImage() {
		width, _ := h.Int("NPIX1")
		height, _ := h.Int("NPIX2")
		p.memory = value
		p.bitpix, _ = h.Int("BITPIX")
		return p, []int{width, height}, nil
	}
	if p.image, err = hdu.Image(); err != nil {
		return nil, nil, err
	}
	p.bitpix = p.image.Bitpix()
	return p, p.image.Shape(), nil
}

// findCompanion takes an HDU of the same file, a suffix to its name, or another file.
func findCompanion(of *fits.HDU, spec string, open opener) (*fits.HDU, error) {
	file := of.File()
	path, selector := fits.SplitName(spec)
	if isHDU(spec) {
		path, selector = "", strings.Trim(spec, "[]")
	} else if isSuffix(spec) {
		base, _ := stem(file.Name())
		path = base + path
	}
	if path != "" {
		var err error
		if file, err = open(path); err != nil {
			return nil, err
		}
	}
	if selector != "" {
		// ERR means the one that goes with this SCI.
		if _, err := strconv.Atoi(selector); err != nil && !strings.Contains(selector, ",") {
			if hdu, err := file.Find(fmt.Sprintf("%s,%d", selector, of.Version())); err == nil || of.Version() > 1 {
				return hdu, err
			}
		}
		return file.Find(selector)
	}
	// The n-th image goes with the n-th, whatever empty HDUs or tables lie between.
	own, images := imagesOf(of.File(), ""), imagesOf(file, "")
	if len(own) != len(images) {
		own = imagesOf(of.File(), of.Name())
	}
	if place := slices.Index(own, of); len(own) == len(images) || (len(own) == 1 && len(images) > 0) {
		return images[place], nil
	}
	return nil, fmt.Errorf("%s has %d images for the input's %d; choose one, as in %s[1]", path, len(images), len(own), spec)
}

func imagesOf(f *fits.File, name string) (images []*fits.HDU) {
	for _, hdu := range f.HDUs() {
		if hdu.IsImage() && (name == "" || hdu.Name() == name) {
			images = append(images, hdu)
		}
	}
	return images
}
