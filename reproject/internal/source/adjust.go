package source

import (
	"math"

	"github.com/skywarp/skywarp/reproject/internal/kernel"
)

// loadWeights fills the window's noise and weights, and blanks the pixels that have no weight.
func (w *Window[T]) loadWeights(d *Data, r request, a *Adjust) error {
	n := w.Rect.Dx() * w.Rect.Dy()
	values := w.Values[:n]
	if d.weight != nil && a.Unweighted {
		w.unused = kernel.Resize(w.unused, n)
		err := w.readWeightsOf(d, w.unused, r)
		kernel.InvertWeights(w.unused, values)
		return err
	}
	asWeights := d.weight != nil && !a.ByNoise
	if asWeights {
		if err := w.readWeightsOf(d, w.Weights[:n], r); err != nil {
			return err
		}
		for i, weight := range w.Weights[:n] {
			if v := values[i]; !(weight > 0 && weight-weight == 0) || v != v {
				values[i], w.Weights[i] = T(math.NaN()), T(math.NaN())
			}
		}
	}
	if len(w.Noise) > 0 {
		if d.weight == nil || asWeights {
			kernel.Fill(w.Noise[:n], 1)
		} else if err := w.readWeightsOf(d, w.Noise[:n], r); err != nil {
			return err
		}
		w.NoiseRange[0], w.NoiseRange[1] = kernel.InvertWeights(w.Noise[:n], values)
		clear(w.Noise[n:])
	}
	if a.Feather > 0 {
		if !asWeights {
			for i, v := range values {
				if w.Weights[i] = 1; v != v {
					w.Weights[i] = v
				}
			}
		}
		w.feather(d, a.Feather)
	}
	return nil
}

func readWeights[T kernel.Float](d *Data, weights []T, r request) error {
	err := readPadded(d.weight, weights, r, T(math.NaN()))
	kind := d.options.WeightKind
	isNoise := kind == Variance || kind == Sigma
	if threshold := T(d.options.WeightThreshold); threshold > 0 {
		for i, v := range weights {
			if v == threshold || (v > threshold) == isNoise {
				weights[i] = T(math.NaN())
			}
		}
	}
	if isNoise {
		toVariance(weights, kind)
		for i, variance := range weights {
			weights[i] = 1 / variance
		}
	}
	return err
}

func (w *Window[T]) feather(d *Data, over float64) {
	g, width := d.Geometry, w.Rect.Dx()
	closed := g.Cylinder != nil && g.Cylinder.Turn > 0
	ramp := func(at, length int) float64 {
		return min(1, (float64(max(0, min(at, length-1-at)))+0.5)/over)
	}
	w.ramp = kernel.Resize(w.ramp, width)
	for x := range width {
		if w.ramp[x] = 1; !closed {
			w.ramp[x] = T(ramp(w.Rect.Min.X+x, g.Width))
		}
	}
	for y := range w.Rect.Dy() {
		kernel.Multiply(w.Weights[y*width:][:width], w.ramp, T(ramp(w.Rect.Min.Y+y, g.Height)))
	}
}

// noBackground is a level of 0.
type noBackground struct{}

func (noBackground) Blend(int) (int, [4]float64) { return 0, [4]float64{1} }

func (noBackground) Row(dst []float64, _, _ int) { clear(dst) }

// adjust takes the backgrounds off, and applies the flux scale.
func (w *Window[T]) adjust(d *Data, plane int, how *Reading) error {
	a := &how.Adjust
	scale := a.Factor()
	if a.Gains != nil {
		scale *= a.Gains[plane]
	}
	if scale == 1 && a.Tilts == nil && a.Smooth == nil && !how.AsBrightness {
		return nil
	}
	var tilt [3]float64
	if a.Tilts != nil {
		tilt = a.Tilts[plane]
	}
	var smooth Background = noBackground{}
	if a.Smooth != nil {
		var err error
		if smooth, err = a.Smooth(d, plane); err != nil {
			return err
		}
	}
	width, byArea, b := w.Rect.Dx(), a.ByArea && (a.Tilts != nil || a.Smooth != nil), &w.backdrop
	w.row, w.areas, w.ramp = kernel.Resize(w.row, width), kernel.Resize(w.areas, width), kernel.Resize(w.ramp, width)
	held, level := math.MinInt, 0.0
	for y := w.Rect.Min.Y; y < w.Rect.Max.Y; y++ {
		first, weights := smooth.Blend(y)
		if first != held {
			held, level = first, w.loadBackdrop(smooth, first, tilt[1])
		}
		whole := level + tilt[0] + tilt[2]*float64(y)
		b.Level, b.Weights = T(whole), [4]T{T(weights[0]), T(weights[1]), T(weights[2]), T(weights[3])}
		b.Rest = T(whole - float64(b.Level))
		values := w.Values[(y-w.Rect.Min.Y)*width:][:width]
		if byArea || how.AsBrightness {
			d.areas().Row(w.areas, w.Rect.Min.X, y)
		}
		if byArea {
			w.subtractByArea(values, whole, scale)
		} else {
			kernel.Subtract(values, b, T(scale))
		}
		for i := 0; how.AsBrightness && i < width; i++ {
			values[i] = T(float64(values[i]) / w.areas[i])
		}
	}
	for i := 0; scale != 1 && i < len(w.Variance); i++ {
		w.Variance[i] *= T(scale * scale)
	}
	return nil
}

// loadBackdrop takes four rows of a background and a slope along them, less a level that it returns.
func (w *Window[T]) loadBackdrop(smooth Background, first int, slope float64) (level float64) {
	for k := range w.backdrop.Rows {
		if smooth.Row(w.row, w.Rect.Min.X, first+k); k == 0 {
			level = w.row[0]
		}
		row := kernel.Resize(w.backdrop.Rows[k], len(w.row))
		for i, v := range w.row {
			row[i] = T(v - level + slope*float64(i))
		}
		w.backdrop.Rows[k] = row
	}
	return level + slope*float64(w.Rect.Min.X)
}

// subtractByArea takes a level and the backdrop's rows off a row of pixels, in proportion to their areas.
func (w *Window[T]) subtractByArea(values []T, level, scale float64) {
	clear(w.ramp)
	w.backdrop.Level, w.backdrop.Rest = 0, 0
	kernel.Subtract(w.ramp, &w.backdrop, -1)
	for i, area := range w.areas {
		values[i] = T((float64(values[i]) - (level+float64(w.ramp[i]))*area) * scale)
	}
}
