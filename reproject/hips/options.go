package hips

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/internal/engine"
	"github.com/skywarp/skywarp/reproject/internal/moc"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/reproject/internal/tileset"
	"github.com/skywarp/skywarp/reproject/mosaic"
	"github.com/skywarp/skywarp/wcs/frame"
)

// The formats of tiles. Only FITS keeps the values. In JPEG a blank is black, and in PNG it is transparent.
const (
	FITS = "fits"
	PNG  = "png"
	JPEG = "jpeg"
)

// A tile is 2^tileShift pixels wide. The pixels of maxOrder are 3 mas wide, and a row of them around the sky is the longest that a grid holds.
const (
	tileShift  = 9
	tileWidth  = 1 << tileShift
	tilePixels = tileWidth * tileWidth
	maxOrder   = 17
)

// Options says how to make a HiPS. The zero value is the bilinear mean, in equatorial FITS tiles as fine as the inputs.
type Options struct {
	// MaxPixels counts the pixels of the deepest tiles that the inputs touch.
	mosaic.Options
	// Order is that of the deepest tiles, from 0 to 17. Nil is the first whose pixels are as fine as the finest input's.
	Order *int
	// Frame is the ICRS or the Galactic.
	Frame frame.Frame
	// Formats has [FITS], [PNG] or [JPEG]. Viewers show the first. The default is FITS, or PNG for colour.
	Formats []string
	// Bitpix is -32 or -64, for FITS tiles. 0 is -32, unless an input holds more than a float32 can.
	Bitpix int
	// Checksum gives each FITS tile CHECKSUM and DATASUM.
	Checksum bool

	// Min and Max are the values that pictures show as black and as white: one for all bands, or one for each.
	// By default 99.5% of the pixels lie between them.
	Min, Max []float64
	// Stretch is the curve between those: "linear", "sqrt", "log" or "asinh", which is the default.
	Stretch string

	// Properties are lines for the properties file, as in "obs_title = M31". They replace those of the same key that
	// would be written, and a key may be repeated. Those that describe the tiles, such as hips_order, are refused.
	Properties []string
	// Overwrite lets a HiPS in the folder be replaced, or an unfinished one of other inputs or options be dropped.
	Overwrite bool
}

// complete fills in the defaults, and refuses what makes no sense.
func (o *Options) complete(bands [][]*reproject.Input) error {
	if err := (*engine.Options)(&o.Options.Options).Complete(); err != nil {
		return err
	}
	inColor := len(bands) > 1
	if len(o.Formats) == 0 && inColor {
		o.Formats = []string{PNG}
	} else if len(o.Formats) == 0 {
		o.Formats = []string{FITS}
	}
	for i, format := range o.Formats {
		if !slices.Contains([]string{FITS, PNG, JPEG}, format) || slices.Index(o.Formats, format) < i {
			return fmt.Errorf("the format %q is unknown or repeated; give `Options.Formats` each of fits, png and jpeg once at most", format)
		}
	}
	hasFITS := slices.Contains(o.Formats, FITS)
	switch o.Stretch = cmp.Or(o.Stretch, "asinh"); {
	case o.Order != nil && (*o.Order < 0 || *o.Order > maxOrder):
		return fmt.Errorf("a HiPS cannot have the order %d; give `Options.Order` from 0 to %d", *o.Order, maxOrder)
	case o.Frame != frame.ICRS() && o.Frame != frame.Galactic():
		return fmt.Errorf("a HiPS cannot be in the frame %s; use `Options.Frame` icrs or galactic", o.Frame)
	case !slices.Contains([]int{0, -32, -64}, o.Bitpix):
		return fmt.Errorf("tiles cannot have BITPIX = %d; use `Options.Bitpix` -32 or -64", o.Bitpix)
	case !hasFITS && (o.Bitpix != 0 || o.Checksum):
		return errors.New("`Options.Bitpix` and `Options.Checksum` are for FITS tiles; leave them out, or add fits to `Options.Formats`")
	case stretches[o.Stretch] == nil:
		return fmt.Errorf("unknown stretch %q; use `Options.Stretch` linear, sqrt, log or asinh", o.Stretch)
	case o.Channels != "":
		return errors.New("a HiPS holds one slice; leave out `Options.Channels`")
	case inColor && hasFITS:
		return errors.New("FITS tiles hold one band; for colour, use `Options.Formats` png or jpeg")
	case inColor && o.Reference != nil:
		return errors.New("each colour is matched by itself, so no one input can be the reference; leave out `Options.Reference`")
	}
	return cmp.Or(o.checkLimits(len(bands)), checkProperties(o.Properties), checkInputs(bands))
}

func (o *Options) checkLimits(bands int) error {
	for _, limits := range [][]float64{o.Min, o.Max} {
		if (len(limits) > 1 && len(limits) != bands) || slices.ContainsFunc(limits, func(v float64) bool { return math.IsNaN(v - v) }) {
			return fmt.Errorf("%v are no limits for %d bands; give `Options.Min` and `Options.Max` one finite number, or one for each", limits, bands)
		}
	}
	for i := 0; i < bands && len(o.Min) > 0 && len(o.Max) > 0; i++ {
		if low, high := o.Min[i%len(o.Min)], o.Max[i%len(o.Max)]; low >= high {
			return fmt.Errorf("the limits run from %g to %g; `Options.Min` must be below `Options.Max`", low, high)
		}
	}
	return nil
}

func checkInputs(bands [][]*reproject.Input) error {
	for _, inputs := range bands {
		if len(inputs) == 0 {
			return errors.New("there is no input")
		}
		for _, s := range source.Of(inputs...) {
			if s.Planes() > 1 && s.HEALPix {
				return fmt.Errorf("%s has %d columns, and a HiPS holds one; name it with `InputOptions.Column`", s.Name, s.Planes())
			}
			if s.Planes() > 1 {
				return fmt.Errorf("%s is a cube of %d slices, and a HiPS holds one; take a section, as in cube.fits[*,*,5:5]", s.Name, s.Planes())
			}
		}
	}
	return nil
}

// pixelSide returns that of an order's pixels, in degrees.
func pixelSide(order int) float64 { return moc.Side(order+tileShift) * 180 / math.Pi }

func (o *Options) orderFor(sources []*source.Source) (order int) {
	if o.Order != nil {
		return *o.Order
	}
	finest := slices.MinFunc(sources, func(a, b *source.Source) int { return cmp.Compare(a.Scale, b.Scale) })
	// The next order has four times the pixels, which a hundredth of the scale is not worth.
	for order < maxOrder && pixelSide(order) > 1.01*finest.Scale {
		order++
	}
	if pixelSide(order) > 1.01*finest.Scale {
		o.Warn(fmt.Sprintf("%s has finer pixels than the deepest order, which is %d", finest.Name, maxOrder))
	}
	return order
}

// address names a tile.
type address struct{ order, tile int }

func (a address) path(folder, format string) string {
	return tileset.Path(folder, tileset.TilePath(a.order, a.tile, format))
}
