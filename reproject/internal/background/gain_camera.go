package background

import (
	"context"
	"image"
	"math"
	"slices"

	"github.com/skywarp/skywarp/internal/base/robust"
	"github.com/skywarp/skywarp/reproject/internal/kernel"
)

// This file is about two frames of one camera that has hardly moved. Its hot pixels and the shadows of its dust
// then lie on the same sky in both, and would be matched as if they were stars.

// sharesFlaws reports whether a rectangle of the first frame lies on nearly the same pixels of the second.
func (r *patchReader) sharesFlaws(rect image.Rectangle) bool {
	const widestShadow = 100 // pixels
	isNear := r.data[0].Geometry.Rect() == r.data[1].Geometry.Rect()
	eachNode(rect, 1, func(x, y float64) {
		u, v, ok := r.maps[0].At(x, y)
		isNear = isNear && ok && math.Hypot(u-x, v-y) < widestShadow
	})
	return isNear
}

// blankSharedSpikes blanks the hot pixels that the other frame has too, and the pixels that are interpolated from them.
func (r *patchReader) blankSharedSpikes(values []float64, width, step int, inOther []int) {
	if len(inOther) == 0 {
		return
	}
	for _, i := range r.spikesIn(values, width, step) {
		_, shared := slices.BinarySearch(inOther, i)
		for y := 1 - step; shared && y < step; y++ {
			kernel.Fill(values[i+y*width+1-step:][:2*step-1], math.NaN())
		}
	}
}

// noiseAmong returns the σ of some pixels, from those that lie so far apart. It is NaN if all are blank.
func (r *patchReader) noiseAmong(values []float64, apart int) float64 {
	r.scratch = r.scratch[:0]
	for i := 0; i < len(values)-apart; i += len(values)/500 | 1 {
		if change := math.Abs(values[i+apart]-values[i]) / math.Sqrt2; change == change {
			r.scratch = append(r.scratch, change)
		}
	}
	if len(r.scratch) == 0 {
		return math.NaN()
	}
	// Among few counts most changes are 0, so their median says too little. A tenth are beyond 1.64σ.
	return robust.Nth(r.scratch, len(r.scratch)*9/10) / 1.64
}

// spikesIn returns the pixels that are sharper than any star, in order.
func (r *patchReader) spikesIn(values []float64, width, step int) (spikes []int) {
	// The four pixels beside a star's peak hold over this share of it, if its FWHM is 0.75 pixels or more.
	const sigmas, beside = 12, 0.25
	down := step * width
	least := sigmas * r.noiseAmong(values, down)
	for i := down + step; i < len(values)-down-step; i++ {
		floor := (values[i-down-step] + values[i-down+step] + values[i+down-step] + values[i+down+step]) / 4
		if height := values[i] - floor; height > least && i%width >= step && i%width < width-step &&
			values[i-step]+values[i+step]+values[i-down]+values[i+down]-4*floor < beside*height {
			spikes = append(spikes, i)
		}
	}
	return spikes
}

// showsDarkCloud reports whether something in a patch that still has its sky is darker than dust would make it.
// A dip below 0 shows that the sky was taken off, and with it all that tells how deep a shadow is.
func (r *patchReader) showsDarkCloud(p *patch) bool {
	const deepestShadow = 0.25 // of the sky
	for k, values := range p.values {
		if r.scratch = slices.DeleteFunc(append(r.scratch[:0], values...), math.IsNaN); len(r.scratch) == 0 {
			return false
		}
		sky, darkest, slack := robust.Median(r.scratch), slices.Min(r.scratch), 6*p.noise[k]
		if darkest < -slack || sky-darkest < deepestShadow*sky+slack {
			return false
		}
	}
	return true
}

// measureDespiteDust goes by what rises above the sky, where dust may be shared.
// Dark features count only if they agree with that, or if they are all there is and are too dark for dust.
func (g *gainMeter) measureDespiteDust(ctx context.Context, rects []image.Rectangle) (ratio, error) {
	g.metFlaws, g.metDarkCloud = false, false
	bright, err := g.measurePatches(ctx, rects, true)
	if err != nil || !g.metFlaws || bright.sigma <= 2*preciseRatio || !(bright.isKnown() || g.metDarkCloud) {
		return bright, err
	}
	all, err := g.measurePatches(ctx, rects, false)
	if !bright.isKnown() || (all.sigma < bright.sigma && math.Abs(math.Log(all.value/bright.value)) < 2*bright.sigma) {
		return all, err
	}
	return bright, err
}

// skyOf returns the median of a blend of the patch's frames.
func (f *apertureFinder) skyOf(p *patch, blend [2]float64) float64 {
	f.scratch = f.scratch[:0]
	for i := 0; i < len(p.values[0]); i += len(p.values[0])/4000 | 1 {
		if v := blend[0]*p.values[0][i] + blend[1]*p.values[1][i]; v == v {
			f.scratch = append(f.scratch, v)
		}
	}
	if len(f.scratch) == 0 {
		return math.NaN()
	}
	return robust.Median(f.scratch)
}

// note keeps a peak or a trough, given its height over the level around it. Dust only darkens,
// so where it may be shared, only what rises above the sky is kept. A gap between shadows does not.
func (f *apertureFinder) note(p peak, height, around float64) {
	switch standsOut := (around+height-f.sky)/height > 0.75; {
	case f.sky != f.sky || (standsOut && height > 0):
		f.peaks = append(f.peaks, p)
	case standsOut:
		f.deepest = max(f.deepest, p.strength)
	}
}
