package source

import (
	"math"

	"github.com/skywarp/skywarp/reproject/internal/kernel"
)

// loadWeights fills the window's noise and weights, and blanks the pixels that have no weight.
func (w *Window[T]) loadWeights(d *Data, r request, a *Adjust) error {
	n := w.Rect.Dx() * w.Rect.Dy()
	values := w.Values[:n]
	asWeights := d.weight != nil && !a.ByNoise
	if asWeights {
		if err := readWeights(d, w.Weights[:n], r); err != nil {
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
		} else if err := readWeights(d, w.Noise[:n], r); err != nil {
			return err
		}
		kernel.InvertWeights(w.Noise, w.Values)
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
	if kind := d.options.WeightKind; kind == Variance || kind == Sigma {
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
	w.row = sized(w.row, width, true)
	for x := range width {
		if w.row[x] = 1; !closed {
			w.row[x] = ramp(w.Rect.Min.X+x, g.Width)
		}
	}
	for y := range w.Rect.Dy() {
		across := ramp(w.Rect.Min.Y+y, g.Height)
		for x := range width {
			w.Weights[y*width+x] *= T(w.row[x] * across)
		}
	}
}

// adjust takes the backgrounds off, and applies the flux scale.
func (w *Window[T]) adjust(d *Data, plane int, how *Reading) error {
	a := &how.Adjust
	scale := a.Factor()
	if scale == 1 && a.Tilts == nil && a.Smooth == nil && !how.AsBrightness {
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
	width, byArea := w.Rect.Dx(), a.ByArea && (a.Tilts != nil || smooth != nil)
	w.row, w.areas = sized(w.row, width, true)[:width], sized(w.areas, width, true)[:width]
	clear(w.row)
	for y := w.Rect.Min.Y; y < w.Rect.Max.Y; y++ {
		if smooth != nil {
			smooth.Row(w.row, w.Rect.Min.X, y)
		}
		if byArea || how.AsBrightness {
			d.areas().Row(w.areas, w.Rect.Min.X, y)
		}
		values, level := w.Values[(y-w.Rect.Min.Y)*width:][:width], tilt[0]+tilt[2]*float64(y)
		for i, under := range w.row {
			if under += level + tilt[1]*float64(w.Rect.Min.X+i); byArea {
				under *= w.areas[i]
			}
			values[i] = T((float64(values[i]) - under) * scale)
		}
		for i := 0; how.AsBrightness && i < width; i++ {
			values[i] = T(float64(values[i]) / w.areas[i])
		}
	}
	for i := range w.Variance {
		w.Variance[i] *= T(scale * scale)
	}
	return nil
}
