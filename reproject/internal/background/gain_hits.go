package background

import (
	"context"
	"image"
	"math"
)

// This file is about cosmic rays and blank pixels among stars whose seeing differs. To leave their cells out
// takes more of a star from one frame than from the other, so it is better to fill them in.

// hitMargin is how far mendHits looks from a pixel.
const hitMargin = 2

// measureDespiteHits measures again with the hits filled in, if they may be why the ratio is poor, and takes the surest way.
func (g *gainMeter) measureDespiteHits(ctx context.Context, rects []image.Rectangle) (ratio, error) {
	// The two pixels beside a star's peak hold over these shares of its height, if its FWHM is 0.75 or 1.6 pixels.
	const anyStar, wideStar = 0.125, 1
	// Sharper stars are filled in too. That shows as a loss of light, or as a ratio that moves by many σ.
	const leastKept, sigmas = 0.7, 3
	r := &g.reader
	r.beside, r.metHits = 0, false
	best, err := g.measureDespiteSites(ctx, rects)
	if err != nil || !r.metHits || best.sigma > roughRatio || r.data[0].IsBayer() || r.data[1].IsBayer() {
		return best, err
	}
	light := g.light
	for _, r.beside = range []float64{anyStar, wideStar} {
		if best.sigma <= 2*preciseRatio {
			break
		}
		found, err := g.measureDespiteSites(ctx, rects)
		if err != nil || g.light < leastKept*light {
			return best, err
		}
		if found.sigma < best.sigma && (r.beside == anyStar || best.isKnown() && math.Abs(math.Log(found.value/best.value)) < sigmas*best.sigma) {
			best = found
		}
	}
	return best, nil
}

// sharedLight totals the sources that both frames show.
func sharedLight(apertures []aperture) (total float64) {
	for _, a := range apertures {
		total += math.Sqrt(max(0, a.outer.sum[firstFrame]) * max(0, a.outer.sum[secondFrame]))
	}
	return total
}

// mendHits fills in the pixels that are too narrow for a star along a row or a column, from the two beside them.
// It fills blank ones only on a slope. One at a peak may have been flagged as saturated, and hold any amount.
func (r *patchReader) mendHits(values []float64, width int) {
	const sigmas = 4
	slack := sigmas * r.noiseAmong(values, width)
	r.scratch = append(r.scratch[:0], values...)
	was := r.scratch
	for y := hitMargin; y < len(values)/width-hitMargin; y++ {
		for i := y*width + hitMargin; i < (y+1)*width-hitMargin; i++ {
			for _, step := range [2]int{1, width} {
				near, far := was[i-step]+was[i+step], was[i-2*step]+was[i+2*step]
				isHit := r.beside*(was[i]-near/2) > math.Abs(near-far)+slack
				isGap := was[i] != was[i] && min(was[i-step]-was[i-2*step], was[i+step]-was[i+2*step]) < -slack
				if (isHit || isGap) && !(values[i] < near/2) {
					values[i] = near / 2
				}
			}
		}
	}
}
