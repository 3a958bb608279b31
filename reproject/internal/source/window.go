package source

import (
	"cmp"
	"context"
	"image"
	"math"

	"github.com/skywarp/skywarp/reproject/internal/kernel"
)

// Adjust is what a mosaic does to an input's pixels as they are read. The zero value does nothing.
type Adjust struct {
	// Scale multiplies the values, after the background is taken off; 0 is 1.
	Scale float64
	// Gains, if set, holds a further factor for each plane.
	Gains []float64
	// Feather is the width, in pixels, over which weights rise from the edge.
	Feather float64
	// Tilts holds for each plane a, b and c of the background a + bx + cy.
	Tilts [][3]float64
	// ByArea says that the backgrounds are a brightness, of which a pixel holds as much as its area on the sky.
	ByArea bool
	// Noise asks for a plane of noise, even of an input that has no weight map.
	Noise bool
	// ByNoise weighs each pixel by the inverse of that noise. Otherwise a weight map is a weight and no more.
	ByNoise bool
	// Stretched leaves asinh pixels as they are stored, as the header and the shards of a plan of version 1 have them.
	Stretched bool
	// Unweighted has a weight map only blank the pixels that have no weight.
	Unweighted bool
	// KnownOnly blanks the pixels of infinite variance, which say nothing of the sky.
	KnownOnly bool
	// Smooth, if set, returns a plane's further background.
	Smooth func(d *Data, plane int) (Background, error)
}

// Factor returns what the values are multiplied by.
func (a *Adjust) Factor() float64 { return cmp.Or(a.Scale, 1) }

// OfValues returns the part that changes the values, for a reader that needs no weights.
func (a *Adjust) OfValues() Adjust {
	return Adjust{Scale: a.Scale, Gains: a.Gains, Tilts: a.Tilts, ByArea: a.ByArea, Smooth: a.Smooth, Unweighted: true, KnownOnly: true}
}

// Background is a smooth level under an image. Each row of pixels has a weighted sum of four of its own rows.
type Background interface {
	// Blend returns the first of those for a row of pixels, and their weights, which add up to 1.
	Blend(y int) (first int, weights [4]float64)
	// Row writes one of its own rows, at the pixels from x on.
	Row(dst []float64, x, row int)
}

// Reading says how a window is to be read.
type Reading struct {
	Context context.Context // may be nil
	Adjust  Adjust
	// Wrap carries the sky on past a cylinder's seam and poles, and PastLimb just past a limb.
	Wrap, PastLimb bool
	// PerPixel says that the values are amounts in each pixel, not brightness.
	PerPixel bool
	// AsBrightness gives each pixel the amount that it would hold if it were as large as the middle one.
	AsBrightness bool
}

// Window is a rectangle of one plane of an input, NaN where it is blank or outside the image.
type Window[T kernel.Float] struct {
	Rect image.Rectangle
	// Each is in rows of Rect's width, and empty if the input has none. An unknown variance is infinite.
	Values, Variance, Weights []T
	// Noise is the variance that the weight map implies, before the flux scale: 1 without a map, and 0 at a blank.
	Noise []T
	// NoiseRange holds the least and the most of it where the window is not blank.
	NoiseRange [2]T
	Flags      []int64

	// Correlated is the number of pixels whose noise counts as one, or 0 if that is not known.
	Correlated float64

	sites        *Window[T] // of a Bayer frame
	staging      *staging[T]
	row, areas   []float64
	backdrop     kernel.Backdrop[T]
	ramp, unused []T
	copies       [][2]int
}

// limbReach is how far past a limb the sky is carried, in pixels.
const limbReach = 2

// Padded returns the rectangle that [Window.Load] reads for the one asked.
func (d *Data) Padded(rect image.Rectangle, r *Reading) image.Rectangle {
	if d.hasLimb && r.PastLimb {
		return rect.Inset(-limbReach)
	}
	return rect
}

func sized[T any](s []T, n int, wanted bool) []T {
	if !wanted {
		return s[:0]
	}
	return kernel.Resize(s, n+kernel.Lanes)
}

// Load reads at least rect.
func (w *Window[T]) Load(d *Data, rect image.Rectangle, plane int, how *Reading) error {
	if how.Context != nil && how.Context.Err() != nil {
		return how.Context.Err()
	}
	if d.colors != nil && d.colors.sites != nil {
		return w.loadColor(d, rect, plane, how)
	}
	if d.Polar.IsActive() { // it loads its planes through here, so it must come first
		return w.loadPolar(d.Polar, rect, plane, how)
	}
	w.Rect = d.Padded(rect, how)
	r := request{geometry: d.Geometry.Own(), rect: w.Rect, plane: d.firstPlane + plane, wrap: how.Wrap, perPixel: how.PerPixel}
	n := w.Rect.Dx() * w.Rect.Dy()
	w.Values = sized(w.Values, n, true)
	w.Variance = sized(w.Variance, n, d.uncertainty != nil)
	w.Weights = sized(w.Weights, n, (d.weight != nil && !how.Adjust.ByNoise && !how.Adjust.Unweighted) || how.Adjust.Feather > 0)
	w.Noise = sized(w.Noise, n, how.Adjust.Noise || how.Adjust.ByNoise)
	w.Flags = sized(w.Flags, n, d.flags != nil)

	read := w.readStored
	if w.Correlated = 0; d.stage != nil {
		read = w.readStaged
	}
	if err := read(d, r, how); err != nil {
		return err
	}
	if d.colors != nil {
		r.plane = 0
	}
	if err := w.loadWeights(d, r, &how.Adjust); err != nil {
		return err
	}
	if err := w.adjust(d, plane, how); err != nil {
		return err
	}
	if w.Rect != rect {
		w.extendPastLimb(d, rect)
	}
	return nil
}

// readStored fills the values, the variance and the flags from the input's own planes.
func (w *Window[T]) readStored(d *Data, r request, how *Reading) error {
	n, blank := r.rect.Dx()*r.rect.Dy(), T(math.NaN())
	values, color := w.Values[:n], r.plane
	if d.colors != nil {
		r.plane = 0
	}
	if err := readPadded(d.values, values, r, blank); err != nil {
		return err
	}
	if d.colors != nil {
		w.keepColor(d.colors, color)
	}
	if d.values.faces == nil { // a HEALPix map marks its own
		markBlanks(d, values)
	}
	if d.stretch != nil && !how.Adjust.Stretched {
		makeLinear(d.stretch, values)
	}
	if d.flags != nil {
		if err := readPadded(d.flags, w.Flags[:n], r, 0); err != nil {
			return err
		}
		for i, flags := range w.Flags[:n] {
			bits := uint64(flags) & d.flagBits
			if w.Flags[i] = int64(bits); bits&d.options.BadFlags != 0 {
				values[i] = blank
			}
		}
	}
	if d.uncertainty != nil {
		if err := readPadded(d.uncertainty, w.Variance[:n], r, blank); err != nil {
			return err
		}
		toVariance(w.Variance[:n], d.options.UncertaintyKind)
		for i := 0; how.Adjust.KnownOnly && i < n; i++ {
			if v := w.Variance[i]; v-v != 0 {
				values[i] = blank
			}
		}
	}
	return nil
}

func toVariance[T kernel.Float](values []T, kind string) {
	if kind == Sigma {
		kernel.Square(values)
		return
	}
	inverse := kind == InverseVariance
	for i, v := range values {
		switch {
		case !(v >= 0):
			values[i] = T(math.Inf(1))
		case inverse:
			values[i] = T(math.Abs(float64(1 / v)))
		}
	}
}

// extendPastLimb gives a blank pixel just off the sky the nearest value. An all-sky map's two
// limbs meet on the sphere, and such pixels would else draw a line of blanks between them.
func (w *Window[T]) extendPastLimb(d *Data, rect image.Rectangle) {
	stride := w.Rect.Dx()
	rect = rect.Intersect(d.Geometry.Rect())
	w.copies = w.copies[:0]
	for y := rect.Min.Y; y < rect.Max.Y; y++ {
		for x := rect.Min.X; x < rect.Max.X; x++ {
			i := (y-w.Rect.Min.Y)*stride + x - w.Rect.Min.X
			if v := w.Values[i]; v == v {
				continue
			}
			if _, onSky := d.Geometry.Own().PixelToVector(float64(x), float64(y)); onSky {
				continue
			}
			if from, ok := w.nearestValid(i); ok {
				w.copies = append(w.copies, [2]int{i, from})
			}
		}
	}
	for _, c := range w.copies {
		for _, plane := range [...][]T{w.Values, w.Variance, w.Weights, w.Noise} {
			if len(plane) > 0 {
				plane[c[0]] = plane[c[1]]
			}
		}
		if len(w.Flags) > 0 {
			w.Flags[c[0]] = w.Flags[c[1]]
		}
	}
}

func (w *Window[T]) nearestValid(i int) (nearest int, ok bool) {
	least := math.MaxInt
	for dy := -limbReach; dy <= limbReach; dy++ {
		for dx := -limbReach; dx <= limbReach; dx++ {
			k := i + dy*w.Rect.Dx() + dx
			if v := w.Values[k]; v == v && dx*dx+dy*dy < least {
				nearest, least, ok = k, dx*dx+dy*dy, true
			}
		}
	}
	return nearest, ok
}
