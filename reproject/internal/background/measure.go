// Package background measures, smooths and matches the skies of a mosaic's inputs.
package background

import (
	"image"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/skywarp/skywarp/reproject/internal/robust"
	"github.com/skywarp/skywarp/reproject/internal/source"
)

// Sky is the typical state of an input between its sources. All is 0 if it has no valid pixel.
type Sky struct {
	Level, Noise float64
	Weight       float64 // the median of its weight map, or 1
}

// Measure takes the medians over small boxes, which a gradient hardly affects.
func Measure(d *source.Data, planes int, adjust source.Adjust) (Sky, error) {
	const across, side = 6, 40
	adjust.Feather = 0
	g := d.Geometry
	var window source.Window[float64]
	var levels, noises, weights, values []float64
	nx, ny := min(across, (g.Width+side-1)/side), min(across, (g.Height+side-1)/side)
	for k := range nx * ny {
		x, y := (2*(k%nx)+1)*g.Width/(2*nx), (2*(k/nx)+1)*g.Height/(2*ny)
		box := image.Rect(x-side/2, y-side/2, x+side/2, y+side/2).Intersect(g.Rect())
		if err := window.Load(d, box, k*planes/(nx*ny), &source.Reading{Adjust: adjust}); err != nil {
			return Sky{}, err
		}
		n := box.Dx() * box.Dy()
		if values = finite(values[:0], window.Values[:n], 1); len(values) == 0 {
			continue
		}
		level, noise := clipped(values)
		levels, noises = append(levels, level), append(noises, noise)
		if len(window.Weights) > 0 {
			weights = append(weights, robust.Median(finite(values[:0], window.Weights[:n], 1)))
		}
	}
	if len(levels) == 0 {
		return Sky{}, nil
	}
	sky := Sky{Level: robust.Median(levels), Noise: robust.Median(noises), Weight: 1}
	if len(weights) > 0 {
		sky.Weight = robust.Median(weights)
	}
	return sky, nil
}

// finite appends every step-th value that is finite.
func finite(dst, values []float64, step int) []float64 {
	for i := 0; i < len(values); i += step {
		if v := values[i]; v-v == 0 {
			dst = append(dst, v)
		}
	}
	return dst
}

// clipped returns the mean and the σ of the values within 3σ of their median, and reorders them.
// Unlike the median itself these do not snap to the whole numbers of a faint sky.
func clipped(values []float64) (mean, sigma float64) {
	for range 20 {
		if len(values) < 3 {
			return robust.Median(values), 0
		}
		mean, sigma = stat.MeanStdDev(values, nil)
		median, kept := robust.Median(values), values[:0]
		for _, v := range values {
			if math.Abs(v-median) <= 3*sigma {
				kept = append(kept, v)
			}
		}
		if len(kept) == len(values) || len(kept) == 0 {
			break
		}
		values = kept
	}
	const lostTails = 0.985 // of a normal σ, by clipping again and again at 3σ
	return mean, sigma / lostTails
}
