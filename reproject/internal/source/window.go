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
	// Feather is the width, in pixels, over which weights rise from the edge.
	Feather float64
	// Tilts holds for each plane a, b and c of the background a + bx + cy.
	Tilts [][3]float64
	// Smooth, if set, returns a plane's further background.
	Smooth func(d *Data, plane int) (Background, error)
}

// Factor returns what the values are multiplied by.
func (a *Adjust) Factor() float64 { return cmp.Or(a.Scale, 1) }

// Background is a smooth level under an image.
type Background interface {
	// Row writes the level of the pixels from x, y on.
	Row(dst []float64, x, y int)
}

// Reading says how a window is to be read.
type Reading struct {
	Context context.Context // may be nil
	Adjust  Adjust
	// Wrap carries the sky on past a cylinder's seam and poles, and PastLimb just past a limb.
	Wrap, PastLimb bool
	// PerPixel says that the values are amounts in each pixel, not brightness.
	PerPixel bool
}

// Window is a rectangle of one plane of an input, NaN where it is blank or outside the image.
type Window[T kernel.Float] struct {
	Rect image.Rectangle
	// Each is in rows of Rect's width, and empty if the input has none. An unknown variance is infinite.
	Values, Variance, Weights []T
	Flags                     []int64

	row    []float64
	copies [][2]int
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
	w.Rect = d.Padded(rect, how)
	r := request{geometry: d.Geometry, rect: w.Rect, plane: d.firstPlane + plane, wrap: how.Wrap, perPixel: how.PerPixel}
	n, blank := w.Rect.Dx()*w.Rect.Dy(), T(math.NaN())
	w.Values = sized(w.Values, n, true)
	w.Variance = sized(w.Variance, n, d.uncertainty != nil)
	w.Weights = sized(w.Weights, n, d.weight != nil || how.Adjust.Feather > 0)
	w.Flags = sized(w.Flags, n, d.flags != nil)

	values := w.Values[:n]
	if err := readPadded(d.values, values, r, blank); err != nil {
		return err
	}
	if d.options.Blank != nil {
		for i, v := range values {
			if v == T(*d.options.Blank) || d.IsBlank(float64(v)) {
				values[i] = blank
			}
		}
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
	}
	if len(w.Weights) > 0 {
		if err := w.loadWeights(d, r, how.Adjust.Feather); err != nil {
			return err
		}
	}
	if err := w.adjust(d, plane, &how.Adjust); err != nil {
		return err
	}
	if w.Rect != rect {
		w.extendPastLimb(d, rect)
	}
	return nil
}

// IsBlank reports whether a value is the one that the user declared blank.
func (d *Data) IsBlank(v float64) bool {
	blank := d.options.Blank
	return blank != nil && (v == *blank || (!d.wide && float32(v) == float32(*blank)))
}

func toVariance[T kernel.Float](values []T, kind string) {
	sigma, inverse := kind == Sigma, kind == InverseVariance
	for i, v := range values {
		switch {
		case !(v >= 0):
			values[i] = T(math.Inf(1))
		case sigma:
			values[i] = v * v
		case inverse:
			values[i] = T(math.Abs(float64(1 / v)))
		}
	}
}

// loadWeights also blanks the pixels that have no weight.
func (w *Window[T]) loadWeights(d *Data, r request, feather float64) error {
	width, blank := w.Rect.Dx(), T(math.NaN())
	weights := w.Weights[:width*w.Rect.Dy()]
	if d.weight == nil {
		kernel.Fill(weights, 1)
	} else if err := readPadded(d.weight, weights, r, blank); err != nil {
		return err
	}
	if kind := d.options.WeightKind; d.weight != nil && (kind == Variance || kind == Sigma) {
		toVariance(weights, kind)
		for i, variance := range weights {
			weights[i] = 1 / variance
		}
	}
	for i, weight := range weights {
		if v := w.Values[i]; !(weight > 0 && weight-weight == 0) || v != v {
			w.Values[i], weights[i] = blank, blank
		}
	}
	if feather == 0 {
		return nil
	}
	g := d.Geometry
	closed := g.Cylinder != nil && g.Cylinder.Turn > 0
	ramp := func(at, length int) float64 {
		return min(1, (float64(max(0, min(at, length-1-at)))+0.5)/feather)
	}
	w.row = sized(w.row, width, true)
	for x := range width {
		if w.row[x] = 1; !closed {
			w.row[x] = ramp(w.Rect.Min.X+x, g.Width)
		}
	}
	for y := range w.Rect.Dy() {
		across := ramp(w.Rect.Min.Y+y, g.Height)
		for x := range width {
			weights[y*width+x] *= T(w.row[x] * across)
		}
	}
	return nil
}

func (w *Window[T]) adjust(d *Data, plane int, a *Adjust) error {
	scale := a.Factor()
	if scale == 1 && a.Tilts == nil && a.Smooth == nil {
		return nil
	}
	var tilt [3]float64
	if a.Tilts != nil {
		tilt = a.Tilts[plane]
	}
	var smooth Background
	if a.Smooth != nil {
		var err error
		if smooth, err = a.Smooth(d, plane); err != nil {
			return err
		}
	}
	width := w.Rect.Dx()
	w.row = sized(w.row, width, true)[:width]
	clear(w.row)
	for y := w.Rect.Min.Y; y < w.Rect.Max.Y; y++ {
		if smooth != nil {
			smooth.Row(w.row, w.Rect.Min.X, y)
		}
		values, level := w.Values[(y-w.Rect.Min.Y)*width:][:width], tilt[0]+tilt[2]*float64(y)
		for i, under := range w.row {
			values[i] = T((float64(values[i]) - under - (level + tilt[1]*float64(w.Rect.Min.X+i))) * scale)
		}
	}
	for i := range w.Variance {
		w.Variance[i] *= T(scale * scale)
	}
	return nil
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
			if _, onSky := d.Geometry.PixelToVector(float64(x), float64(y)); onSky {
				continue
			}
			if from, ok := w.nearestValid(i); ok {
				w.copies = append(w.copies, [2]int{i, from})
			}
		}
	}
	for _, c := range w.copies {
		for _, plane := range [...][]T{w.Values, w.Variance, w.Weights} {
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
