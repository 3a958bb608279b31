package background

import "math"

// dropBlemishes empties the bins where the frames differ by more than noise and seeing explain, and those beside them.
// That catches a cosmic ray next to a star, and the shadow of dust. The bins must still be the patch's cells.
func (f *apertureFinder) dropBlemishes(p *patch, ratio float64) {
	const sigmas, timesUsual = 5, 6
	type cell struct {
		at           int
		miss, signal float64
	}
	sigma, blend := math.Hypot(p.noise[0], ratio*p.noise[1]), blendOf(ratio, [2]float64{p.noise[0] * p.noise[0], p.noise[1] * p.noise[1]})
	var suspects []cell
	var shares, weights float64
	for i := range f.bins {
		own := &f.bins[i]
		if own.n == 0 {
			continue
		}
		n, first, second := f.square(i%f.nx, i/f.nx, wideReach)
		heights := func(b *bin) (float64, float64) { return b.sum[firstFrame] - first/n, b.sum[secondFrame] - second/n }
		a, b := heights(own)
		// A star at the edge of the square raises its mean more in one frame than in the other, so the cell must differ without that too.
		miss, inBoth := min(math.Abs(a-ratio*b), math.Abs(own.sum[firstFrame]-ratio*own.sum[secondFrame])), min(a, ratio*b)
		if max(miss, inBoth) < sigmas*sigma {
			continue
		}
		// Seeing moves the light of a star's peak into the cells beside it.
		signal := math.Abs(blend[0]*a + blend[1]*b)
		for _, step := range p.steps() {
			if a, b := heights(&f.bins[i+step]); f.bins[i+step].n > 0 {
				signal = max(signal, math.Abs(blend[0]*a+blend[1]*b))
			}
		}
		if suspects = append(suspects, cell{i, miss, signal * ratio}); inBoth > sigmas*sigma {
			shares, weights = shares+inBoth*miss/(signal*ratio), weights+inBoth
		}
	}
	// The sources show on what share of their light the frames usually disagree. With none, a blemish cannot be told from a change of seeing.
	if weights == 0 {
		return
	}
	usual := shares / weights
	for _, c := range suspects {
		if c.miss > sigmas*sigma+timesUsual*usual*c.signal && !p.isDisplaced(c.at, ratio) {
			for _, step := range [...]int{-f.nx, -1, 0, 1, f.nx} {
				if b := &f.bins[c.at+step]; b.n > 0 {
					*b = bin{lost: [2]float64(b.sum[:2])}
				}
			}
		}
	}
}

// isDisplaced reports whether the light that one frame has too much of in a cell is lacking close by, as it is under a poor WCS.
func (p *patch) isDisplaced(at int, ratio float64) bool {
	miss := func(i int) float64 { return p.values[0][i] - ratio*p.values[1][i] }
	x, y := at%p.nx, at/p.nx
	for j := max(0, y-wideReach); j < min(p.ny, y+wideReach+1); j++ {
		for i := max(0, x-wideReach); i < min(p.nx, x+wideReach+1); i++ {
			if miss(j*p.nx+i)/miss(at) < -0.5 {
				return true
			}
		}
	}
	return false
}
