package background

import (
	"math"

	"github.com/skywarp/skywarp/internal/base/robust"
)

// dropBlemishes empties the bins where the frames differ by more than noise and seeing explain, and those beside them.
// That catches a cosmic ray next to a star, and the shadow of dust. The bins must still be the patch's cells.
func (f *apertureFinder) dropBlemishes(p *patch, ratio float64) {
	const sigmas, bright, timesUsual, fewest = 5, 30, 6, 8
	type cell struct {
		at           int
		miss, signal float64
	}
	sigma, blend := math.Hypot(p.noise[0], ratio*p.noise[1]), blendOf(ratio, [2]float64{p.noise[0] * p.noise[0], p.noise[1] * p.noise[1]})
	var suspects []cell
	f.scratch = f.scratch[:0]
	for i := range f.bins {
		own := &f.bins[i]
		if own.n == 0 {
			continue
		}
		n, first, second := f.square(i%f.nx, i/f.nx, wideReach)
		heights := func(b *bin) (float64, float64) { return b.sum[firstFrame] - first/n, b.sum[secondFrame] - second/n }
		a, b := heights(own)
		miss, isBright := math.Abs(a-ratio*b), min(a, ratio*b) > bright*sigma
		if miss < sigmas*sigma && !isBright {
			continue
		}
		// Seeing moves the light of a star's peak into the cells beside it.
		signal := math.Abs(blend[0]*a + blend[1]*b)
		for _, step := range p.steps() {
			if a, b := heights(&f.bins[i+step]); f.bins[i+step].n > 0 {
				signal = max(signal, math.Abs(blend[0]*a+blend[1]*b))
			}
		}
		if suspects = append(suspects, cell{i, miss, signal * ratio}); isBright {
			f.scratch = append(f.scratch, miss/(signal*ratio))
		}
	}
	// The bright cells show on what share of their light the frames usually disagree.
	usual := 0.1
	if len(f.scratch) >= fewest {
		usual = robust.Median(f.scratch)
	}
	for _, c := range suspects {
		if c.miss > sigmas*sigma+timesUsual*usual*c.signal {
			for _, step := range [...]int{-f.nx, -1, 0, 1, f.nx} {
				f.bins[c.at+step] = bin{}
			}
		}
	}
}
