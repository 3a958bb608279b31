package background

import (
	"context"
	"image"
	"math"
	"slices"

	"github.com/skywarp/skywarp/internal/base/robust"
	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/source"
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

// loadTile returns the pixels of a tile of frame k. If flaws are shared, those that are hot in both frames are blank.
func (r *patchReader) loadTile(ctx context.Context, p *patch, k int, tile image.Rectangle) ([]float64, error) {
	load := func(k int, rect image.Rectangle) ([]float64, error) {
		reading := source.Reading{Context: ctx, Adjust: r.frames[k].Adjust.OfValues(), AsBrightness: r.frames[k].Amounts}
		if err := r.window.Load(r.data[k], rect, r.plane, &reading); err != nil {
			return nil, err
		}
		return r.window.Values[:rect.Dx()*rect.Dy()], nil
	}
	if !p.sharesFlaws {
		return load(k, tile)
	}
	step := 1 // between measured pixels of one colour
	if r.data[k].IsBayer() {
		step = 2
	}
	margin := 2*step - 1
	wider := tile.Inset(-margin)
	values, err := load(1-k, wider)
	if err != nil {
		return nil, err
	}
	inOther := r.spikesIn(values, wider.Dx(), step)
	if values, err = load(k, wider); err != nil {
		return nil, err
	}
	for _, i := range r.spikesIn(values, wider.Dx(), step) {
		_, shared := slices.BinarySearch(inOther, i)
		for y := 1 - step; shared && y < step; y++ { // with the pixels that are interpolated from it
			kernel.Fill(values[i+y*wider.Dx()+1-step:][:2*step-1], math.NaN())
		}
	}
	for y := range tile.Dy() {
		copy(values[y*tile.Dx():][:tile.Dx()], values[(y+margin)*wider.Dx()+margin:])
	}
	return values[:tile.Dx()*tile.Dy()], nil
}

// spikesIn returns the pixels that are sharper than any star, in order.
func (r *patchReader) spikesIn(values []float64, width, step int) (spikes []int) {
	// The four pixels beside a star's peak hold over this share of it, if its FWHM is 0.75 pixels or more.
	const sigmas, beside = 12, 0.25
	down := step * width
	r.scratch = r.scratch[:0]
	for i := 0; i < len(values)-down; i += len(values)/500 | 1 {
		if change := math.Abs(values[i+down]-values[i]) / math.Sqrt2; change == change {
			r.scratch = append(r.scratch, change)
		}
	}
	if len(r.scratch) == 0 {
		return nil
	}
	// Among few counts most changes are 0, so their median says too little. A tenth are beyond 1.64σ.
	least := sigmas * robust.Nth(r.scratch, len(r.scratch)*9/10) / 1.64
	for i := down + step; i < len(values)-down-step; i++ {
		floor := (values[i-down-step] + values[i-down+step] + values[i+down-step] + values[i+down+step]) / 4
		if height := values[i] - floor; height > least && i%width >= step && i%width < width-step &&
			values[i-step]+values[i+step]+values[i-down]+values[i+down]-4*floor < beside*height {
			spikes = append(spikes, i)
		}
	}
	return spikes
}

// mayShowDust reports whether nothing in a patch that still has its sky is darker than dust would make it.
func (r *patchReader) mayShowDust(p *patch) bool {
	const deepestShadow = 0.25 // of the sky
	r.scratch = slices.DeleteFunc(append(r.scratch[:0], p.values[0]...), math.IsNaN)
	if len(r.scratch) == 0 {
		return false
	}
	sky := robust.Median(r.scratch)
	return sky-slices.Min(r.scratch) < deepestShadow*sky+6*p.noise[0]
}

// measureDespiteDust goes by what rises above the sky, where dust may be shared. Dark features count only if they agree with that.
func (g *gainMeter) measureDespiteDust(ctx context.Context, rects []image.Rectangle) (ratio, error) {
	g.metDust = false
	bright, err := g.measurePatches(ctx, rects, true)
	if err != nil || !g.metDust || bright.sigma <= 2*preciseRatio || !bright.isKnown() {
		return bright, err
	}
	all, err := g.measurePatches(ctx, rects, false)
	if all.sigma < bright.sigma && math.Abs(math.Log(all.value/bright.value)) < 2*bright.sigma {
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
