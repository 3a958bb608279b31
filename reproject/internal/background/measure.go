// Package background measures, smooths and matches the skies of a mosaic's inputs.
package background

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/skywarp/skywarp/internal/base/robust"
	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/source"
)

// Sky is the typical state of an input between its sources, after its flux scale.
type Sky struct {
	// Found is false, and all else 0, if the input has no valid pixel.
	Found bool
	// Level is what is left once the backgrounds are taken off, and Stored is the level before that.
	Level, Stored float64
	// Noise is the σ of a pixel whose weight is 1.
	Noise float64
	// Grain is the noise of a typical pixel, whatever its weight.
	Grain float64
	// Correlation is how many times more a mean of 4×4 pixels varies than it would if they were independent.
	Correlation float64
	// Photon is what one count adds to a pixel, if the pixels hold few counts; else it is 0.
	Photon float64
	// Slices holds the sky of each slice of a cube, unless they are alike.
	Slices []Sky

	pixels int // that it was measured from
}

// NoiseLag is how many steps apart the pixels are between which noise is measured, so that neither a gradient nor a beam hides it.
const NoiseLag = 8

// Measure takes the medians over small boxes. Of an input whose pixels hold amounts, it takes the level as a brightness.
// The step is that of [NoiseStep].
func Measure(d *source.Data, planes, step int, adjust source.Adjust, amounts bool) (Sky, error) {
	d = d.Independent()
	whole, err := measure(d, 0, planes, step, adjust, amounts)
	if err != nil || planes == 1 || whole.Photon > 0 || !whole.Found {
		return whole, err
	}
	skies, alike := make([]Sky, planes), true
	for plane := range skies {
		own, err := measure(d, plane, 1, step, adjust, amounts)
		if err != nil {
			return whole, err
		}
		// A slice goes by the whole cube's surer figures, unless its own differ by more than their errors.
		slack := 5 / math.Sqrt(float64(own.pixels))
		if skies[plane] = whole; own.Noise > 0 && (math.Abs(own.Noise-whole.Noise) > slack*own.Noise || math.Abs(own.Level-whole.Level) > own.Noise) {
			skies[plane], alike = own, false
		}
	}
	if !alike {
		whole.Slices = skies
	}
	return whole, nil
}

func measure(d *source.Data, firstPlane, planes, step int, adjust source.Adjust, amounts bool) (Sky, error) {
	boxes, err := findBoxes(d, firstPlane, planes, step)
	if err != nil || len(boxes) == 0 {
		return Sky{}, err
	}
	photon := photonOf(boxes)
	boxes = withoutFiller(boxes, photon)
	adjust = adjust.OfValues()
	var window source.Window[float64]
	var stored, levels, variances, grains, correlations, values []float64
	pixels := 0
	for _, b := range boxes {
		pixels += b.valid
		level, sigma, _ := clipped(b.values, photon)
		stored = append(stored, level*adjust.Factor())
		variance, correlation := b.noise(level, sigma, photon, &values)
		variances, correlations = append(variances, variance), append(correlations, correlation)
		if values = slices.DeleteFunc(append(values[:0], b.variances...), func(v float64) bool { return !(v > 0) }); len(values) > 0 {
			variance *= robust.Median(values)
		}
		grains = append(grains, variance)
		if level *= adjust.Factor(); amounts || adjust.Tilts != nil || adjust.Smooth != nil {
			if err := window.Load(d, b.area, b.plane, &source.Reading{Adjust: adjust, AsBrightness: amounts}); err != nil {
				return Sky{}, err
			}
			level, _, _ = clipped(b.thinned(window.Values), photon*adjust.Factor())
		}
		levels = append(levels, level)
	}
	typical := robust.Median[float64]
	if photon > 0 { // a box may hold only a few counts, or none
		typical = func(values []float64) float64 { return stat.Mean(values, nil) }
	}
	return Sky{
		Found: true, Level: typical(levels), Stored: typical(stored), Noise: math.Sqrt(typical(variances)) * adjust.Factor(),
		Correlation: robust.Median(correlations), Photon: photon * adjust.Factor(), pixels: pixels,
		Grain: math.Sqrt(typical(grains)) * adjust.Factor(),
	}, nil
}

// noise returns the variance at a weight of 1, and the correlation as in [Sky]. Level and sigma are the box's plain mean and scatter.
// It blanks the box's sources.
func (b *box) noise(level, sigma, photon float64, scratch *[]float64) (variance, correlation float64) {
	width, height := b.rect.Dx(), b.rect.Dy()
	// difference is NaN at a blank.
	difference := func(i int) float64 {
		const alike = 1.2
		if near, far := b.variances[i], b.variances[i+NoiseLag]; near > alike*far || far > alike*near {
			return b.unequalDifference(i)
		}
		return (b.values[i+NoiseLag] - b.values[i]) / math.Sqrt(b.variances[i+NoiseLag]+b.variances[i])
	}
	// scatter is the σ of the means of the differences, in blocks of this side.
	scatter := func(side int) (sigma float64, n int) {
		means := (*scratch)[:0]
		for y := 0; y+side <= height; y += side {
			for x := 0; x+side+NoiseLag <= width; x += side {
				sum := 0.0
				for k := range side * side {
					sum += difference((y+k/side)*width + x + k%side)
				}
				if sum-sum == 0 {
					means = append(means, sum/float64(side))
				}
			}
		}
		if *scratch = means; len(means) < 20 {
			return 0, 0
		}
		_, sigma, _ = clipped(means, 0)
		return sigma, len(means)
	}
	total, valid := 0.0, 0.0
	for _, v := range b.variances {
		if total += v; v > 0 {
			valid++
		}
	}
	single, n := scatter(1)
	if n == 0 || photon > 0 { // clipping the differences of few counts would drop them all
		return sigma * sigma * valid / total, 1
	}
	correlation = 1
	if blocks, n := scatter(4); n > 0 && single > 0 {
		correlation = blocks * blocks / (single * single)
	}
	// The wings of stars are too faint to be clipped, and add several percent to the variance of a rich field.
	if single > 0 && b.blankSources(level, sigma, single) {
		if between, left := scatter(1); 3*left > n && between > 0 {
			single = between
		}
	}
	return single * single, correlation
}

// unequalDifference scales two pixels each by its own σ, about the sky between them, before it takes their difference.
// One σ for both would overrate the weights of a rough map that does not follow the noise.
func (b *box) unequalDifference(i int) float64 {
	var sum, variance, n float64
	for k := i + 1; k < i+NoiseLag; k++ {
		if v := b.values[k]; v-v == 0 {
			sum, variance, n = sum+v, variance+b.variances[k], n+1
		}
	}
	near, far := 1/math.Sqrt(b.variances[i]), 1/math.Sqrt(b.variances[i+NoiseLag])
	if n == 0 {
		return (b.values[i+NoiseLag] - b.values[i]) / math.Sqrt(b.variances[i+NoiseLag]+b.variances[i])
	}
	sky := sum / n
	return ((b.values[i+NoiseLag]-sky)*far - (b.values[i]-sky)*near) / math.Sqrt(2+(far-near)*(far-near)*variance/(n*n))
}

// blankSources blanks the pixels near any that stands well above the sky, and reports whether there was one.
// Noise is the σ at a weight of 1.
func (b *box) blankSources(level, sigma, noise float64) bool {
	const sigmas, reach = 4, 2
	var bright []int
	for i, v := range b.values {
		if height := (v - level) / sigmas; height > sigma && height*height > noise*noise*b.variances[i] {
			bright = append(bright, i)
		}
	}
	width, height := b.rect.Dx(), b.rect.Dy()
	for _, i := range bright {
		x, y := i%width, i/width
		for row := max(0, y-reach); row <= min(y+reach, height-1); row++ {
			kernel.Fill(b.values[row*width+max(0, x-reach):row*width+min(x+reach+1, width)], math.NaN())
		}
	}
	return len(bright) > 0
}
