package source

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/base/textio"
	"github.com/skywarp/skywarp/internal/sky/bayer"
	"github.com/skywarp/skywarp/internal/sky/skyhdu"
	"github.com/skywarp/skywarp/reproject/internal/healmap"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
)

// Data is an open input. Many goroutines may read it.
type Data struct {
	Description
	// Map is set for a HEALPix map, unless this is one face of it.
	Map *healmap.Map
	// Polar, if it is active, replaces the planes that are read.
	Polar *Polar
	// HDU is nil for an image in memory. Section is the part of it that is read, or nil for all.
	HDU     *fits.HDU
	Section []fits.Range

	options                            *Options
	table                              *fits.HDU // of a HEALPix map
	values, uncertainty, flags, weight *plane
	primary                            *plane     // the primary beam
	stage                              *stage     // nil for the pixels as they are stored
	colors                             *colorView // of a Bayer frame
	firstPlane                         int        // of the file's, which is read as plane 0
	otherAxes                          []int
	wide                               bool // float32 would lose digits
	extreme                            bool // as in [Summary]
	wideFlags                          bool
	flagBits                           uint64 // those that the file holds, so that a sign bit does not spread
	hasLimb                            bool   // part of the image is off the sky
	stretch                            *asinh // of the values
	named                              []Companion
	companions                         []int // the HDUs of its own file that it reads
	areas                              func() *sphere.Areas
	warnings                           []string
}

func (d *Data) warn(format string, args ...any) {
	d.warnings = append(slices.Clip(d.warnings), fmt.Sprintf(format, args...))
}

func (d *Data) setGeometry(g *sphere.Geometry) { d.Geometry, d.areas = g, sync.OnceValue(g.Areas) }

// IsWide reports whether float32 would lose digits of the values, or the range of their weights.
func (d *Data) IsWide() bool { return d.wide || d.extreme }

// opener returns a file that stays open as long as the data does.
type opener func(path string) (*fits.File, error)

// openData looks for a .head or .wcs file only if there may be one. On a network, each look costs as much as an opening.
func openData(hdu *fits.HDU, o *Options, mayHaveSidecar bool, open opener) (*Data, error) {
	if skyhdu.IsHEALPix(hdu) {
		return openMap(hdu, o)
	}
	image, err := hdu.Image()
	if err != nil {
		return nil, err
	}
	d, whole := &Data{options: o, HDU: hdu, wide: image.NeedsFloat64()}, o.WCS
	whole.Section = "" // companions are matched to the whole image
	whole.NoHeadFile = whole.NoHeadFile || !mayHaveSidecar
	if d.WCS, err = whole.FromHDU(hdu); err != nil {
		return nil, err
	}
	if d.Header, _, err = skyhdu.Header(hdu, !whole.NoHeadFile); err != nil {
		return nil, err
	}
	if d.warnings = d.WCS.Warnings(); o.Column != "" {
		d.warn("it is no HEALPix table, so `InputOptions.Column` has no effect on it")
	}
	x, y := d.WCS.Axes()
	if y >= len(image.Shape()) {
		return nil, fmt.Errorf("%s: NAXIS = %d, but celestial axis %d needs pixels too; give an image of the sky", hdu, len(image.Shape()), y+1)
	}
	if y != 1 {
		d.warn("celestial axes %d and %d become axes 1 and 2 of the output", x+1, y+1)
	}
	if d.stretch, err = asinhOf(d.Header); err != nil {
		return nil, fmt.Errorf("%s: %w", hdu, err)
	} else if d.stretch != nil {
		d.warn("its pixels are stored in an asinh stretch (BSOFTEN, BOFFSET), and are made linear")
	}
	d.values = &plane{image: image.WithAxes(x, y)}
	shape := d.values.image.Shape()
	d.setGeometry(sphere.NewGeometry(d.WCS, shape[0], shape[1]))
	d.otherAxes = shape[2:]

	for _, c := range []struct {
		plane      **plane
		spec, what string
	}{{&d.uncertainty, o.Uncertainty, "uncertainty"}, {&d.flags, o.Flags, "flags"}, {&d.weight, o.WeightMap, "weight map"}} {
		if c.spec == "" {
			continue
		}
		if *c.plane, err = d.openCompanion(hdu, c.spec, c.what, open); err != nil {
			return nil, fmt.Errorf("%s: its %s (%s): %w", hdu, c.what, c.spec, err)
		}
	}
	if err := cmp.Or(d.openPrimaryBeam(hdu, open), d.openTables(hdu)); err != nil {
		return nil, err
	}
	var colors bayer.Pattern
	if o.Debayer {
		if colors, err = d.readPattern(); err != nil {
			return nil, fmt.Errorf("%s: %w", hdu, err)
		}
	}
	// Three slices are the colours of a frame that has been separated already.
	if pattern, _ := d.Header.Text("BAYERPAT"); strings.Contains(strings.ToUpper(pattern), "G") && !slices.Equal(d.otherAxes, []int{3}) && !o.Debayer {
		d.warn("BAYERPAT = '%s': its pixels are of three colours, which resampling mixes; `InputOptions.Debayer` separates them", textio.Printable(strings.TrimSpace(pattern)))
	}
	if d.flags != nil {
		d.flags.stretch = nil // a mask's header may be a copy of its image's
		bits := d.flags.bitpix
		if bits < 0 {
			return nil, fmt.Errorf("%s: its flags (%s) have BITPIX = %d; store them as integers", hdu, o.Flags, bits)
		}
		// Unsigned 32-bit flags keep their values only in 64 bits; signed ones stay as they are.
		d.wideFlags, d.flagBits = bits == 64 || (bits == 32 && d.flags.offset), math.MaxUint64>>(64-bits)
	}
	if o.WCS.Section != "" {
		err = d.cutTo(hdu, image.Shape())
	}
	if err == nil && o.Debayer {
		if err = d.separateColors(colors); err != nil {
			err = fmt.Errorf("%s: %w", hdu, err)
		}
	}
	return d, err
}

func openMap(hdu *fits.HDU, o *Options) (*Data, error) {
	if extra := cmp.Or(o.Uncertainty, o.Flags, o.WeightMap, o.PrimaryBeam); extra != "" {
		return nil, fmt.Errorf("%s: a HEALPix map takes no companion plane (%s); reproject each column by itself with `InputOptions.Column`", hdu, extra)
	}
	if o.WCS.Section != "" {
		return nil, fmt.Errorf("%s: a HEALPix map has no rows and columns to take [%s] of; reproject it onto a small grid", hdu, o.WCS.Section)
	}
	if o.Debayer {
		return nil, fmt.Errorf("%s: a HEALPix map is no colour camera's frame; leave out `InputOptions.Debayer`", hdu)
	}
	m, err := healmap.Open(hdu, o.Column)
	if err != nil {
		return nil, err
	}
	d := &Data{options: o, Map: m, warnings: m.Warnings}
	d.Geometry = sphere.FaceGeometry(0, m.Grid.Nside(), m.Frame)
	d.describeColumns(hdu)
	return d, nil
}

func (d *Data) faceOf(face int) *Data {
	f := *d
	f.Geometry = sphere.FaceGeometry(face, d.Map.Grid.Nside(), d.Map.Frame)
	f.Map, f.values = nil, &plane{faces: d.Map, face: face}
	return &f
}
