package background

import (
	"context"
	"image"
	"math"

	"github.com/skywarp/skywarp/internal/base/robust"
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

// loadTile returns the pixels of a tile of frame k. If flaws are shared, the hot ones are blank.
func (r *patchReader) loadTile(ctx context.Context, p *patch, k int, tile image.Rectangle) ([]float64, error) {
	reading := source.Reading{Context: ctx, Adjust: r.frames[k].Adjust.OfValues(), AsBrightness: r.frames[k].Amounts}
	step, margin := 1, 0 // between measured pixels of one colour
	if r.data[k].IsBayer() {
		step = 2
	}
	if p.sharesFlaws {
		margin = 2*step - 1
	}
	wider := tile.Inset(-margin)
	if err := r.window.Load(r.data[k], wider, r.plane, &reading); err != nil {
		return nil, err
	}
	values := r.window.Values[:wider.Dx()*wider.Dy()]
	if p.sharesFlaws {
		r.blankHotPixels(values, wider.Dx(), step)
		for y := range tile.Dy() {
			copy(values[y*tile.Dx():][:tile.Dx()], values[(y+margin)*wider.Dx()+margin:])
		}
	}
	return values[:tile.Dx()*tile.Dy()], nil
}

// blankHotPixels blanks the pixels that are sharper than any star, and those that are interpolated from them.
func (r *patchReader) blankHotPixels(values []float64, width, step int) {
	// The four pixels beside a star's peak hold over this share of it, if its FWHM is 0.75 pixels or more.
	const sigmas, beside = 12, 0.25
	down := step * width
	r.scratch = r.scratch[:0]
	for i := 0; i < len(values)-down; i += len(values)/500 | 1 {
		if change := (values[i+down] - values[i]) / math.Sqrt2; change == change {
			r.scratch = append(r.scratch, change)
		}
	}
	if len(r.scratch) == 0 {
		return
	}
	least := sigmas * robust.Scatter(r.scratch, 0)
	var hot []int
	for i := down + step; i < len(values)-down-step; i++ {
		floor := (values[i-down-step] + values[i-down+step] + values[i+down-step] + values[i+down+step]) / 4
		if height := values[i] - floor; height > least && i%width >= step && i%width < width-step &&
			values[i-step]+values[i+step]+values[i-down]+values[i+down]-4*floor < beside*height {
			hot = append(hot, i)
		}
	}
	for _, i := range hot {
		for y := 1 - step; y < step; y++ {
			for x := 1 - step; x < step; x++ {
				values[i+y*width+x] = math.NaN()
			}
		}
	}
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
