package background

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"github.com/skywarp/skywarp/internal/base/robust"
	"github.com/skywarp/skywarp/reproject/internal/kernel"
)

const (
	// Apertures come in sizes that double, each on cells twice as wide as the last one's.
	apertureSizes = 5
	// An aperture sums the cells out to about coreRadius, less the plane that fits those from there to ringRadius.
	coreRadius, ringRadius = 4.0, 7
	// A peak or a trough gets one if it stands out by this many σ.
	detection = 6
	// It is compared with the bins out to this many.
	wideReach = 5
	// Neighbouring cells share pixels, so a sum of many has this many times the variance of independent ones.
	sharedNoise = 2.25
)

// What is summed: the two frames, and the Laplacian of their blend, which is what a change of seeing adds.
const (
	firstFrame = iota
	secondFrame
	laplacian
	sums
)

// photometry is the sums over one aperture, and the variance of the two frames' sums.
type photometry struct {
	sum      [sums]float64
	variance [2]float64
	// peak is the highest of its cells' peaks, in either frame.
	peak float64
}

// aperture is a source's photometry, and that with half the radius, which tells how the seeing differs.
type aperture struct{ outer, inner photometry }

// bin is a square of a patch's cells: how many are valid, and the totals of their places and their values.
type bin struct {
	n, x, y float64
	sum     [sums]float64
	peak    float64
	// lost is each frame's light in the cells that were left out.
	lost [2]float64
}

type apertureFinder struct {
	nx, ny int
	bins   []bin
	// totals holds the count and the two frames' sums of all bins below and to the left.
	totals  [][3]float64
	peaks   []peak
	taken   []bool
	scratch []float64
	// sky is NaN unless the frames may share the shadows of dust. Deepest is the strength of the strongest trough below it.
	sky, deepest float64
}

type peak struct {
	at       int
	strength float64
}

// find adds a patch's apertures. The guess is of the first frame's signal over the second's, or 0.
func (f *apertureFinder) find(apertures *[apertureSizes][]aperture, p *patch, guess float64, avoidDust bool) {
	if !(p.noise[0] > 0 && p.noise[1] > 0) {
		return
	}
	variance := [2]float64{sharedNoise * p.noise[0] * p.noise[0], sharedNoise * p.noise[1] * p.noise[1]}
	ratio := cmp.Or(guess, p.noise[0]/p.noise[1])
	f.start(p, blendOf(ratio, variance))
	if f.sky = math.NaN(); avoidDust {
		f.sky = f.skyOf(p, blendOf(ratio, variance))
	}
	for size := range apertures {
		if size > 0 {
			f.halve()
		}
		excess := f.findPeaks(ratio, variance, guess != 0)
		if size == 0 && guess != 0 {
			f.dropBlemishes(p, ratio)
		}
		if size > 0 && len(f.peaks) > 0 && f.peaks[0].strength < f.deepest { // at this size the patch shows more dust than sky
			continue
		}
		f.taken = kernel.Resize(f.taken, len(f.bins))
		clear(f.taken)
		for _, peak := range f.peaks {
			if f.taken[peak.at] {
				continue
			}
			x, y := peak.at%f.nx, peak.at/f.nx
			for j := max(0, y-ringRadius); j < min(f.ny, y+ringRadius+1); j++ {
				kernel.Fill(f.taken[j*f.nx+max(0, x-ringRadius):j*f.nx+min(f.nx, x+ringRadius+1)], true)
			}
			own := [2]float64{excess * variance[0], excess * variance[1]}
			outer, whole := f.measure(x, y, &shapes()[0], own)
			if inner, alsoWhole := f.measure(x, y, &shapes()[1], own); whole && alsoWhole && !f.isRemnant(x, y, &outer) {
				apertures[size] = append(apertures[size], aperture{outer, inner})
			}
		}
	}
}

// blendOf returns the weights of the best estimate of the second frame's signal from both frames. Its noise is
// independent of that in first − ratio·second. So it may choose and weigh sources without biasing the ratio.
func blendOf(ratio float64, variance [2]float64) [2]float64 {
	total := variance[0] + ratio*ratio*variance[1]
	return [2]float64{ratio * variance[1] / total, variance[0] / total}
}

func (f *apertureFinder) start(p *patch, blend [2]float64) {
	f.nx, f.ny, f.bins = p.nx, p.ny, kernel.Resize(f.bins, p.nx*p.ny)
	clear(f.bins)
	a, b := p.values[0], p.values[1]
	for y := 1; y < p.ny-1; y++ {
		for x := 1; x < p.nx-1; x++ {
			i := y*p.nx + x
			bend := blend[0]*(a[i-1]+a[i+1]+a[i-p.nx]+a[i+p.nx]-4*a[i]) + blend[1]*(b[i-1]+b[i+1]+b[i-p.nx]+b[i+p.nx]-4*b[i])
			if bend == bend {
				f.bins[i] = bin{n: 1, x: float64(x), y: float64(y), sum: [sums]float64{a[i], b[i], bend}, peak: max(p.peaks[0][i], p.peaks[1][i])}
			}
		}
	}
	for _, cell := range p.lost {
		f.bins[cell.at].lost = cell.values
	}
}

// halve merges the bins in fours, in place.
func (f *apertureFinder) halve() {
	nx, ny := (f.nx+1)/2, (f.ny+1)/2
	for k := range nx * ny {
		var merged bin
		for y := k / nx * 2; y < min(k/nx*2+2, f.ny); y++ {
			for _, b := range f.bins[y*f.nx+k%nx*2 : y*f.nx+min(k%nx*2+2, f.nx)] {
				merged.n, merged.x, merged.y, merged.peak = merged.n+b.n, merged.x+b.x, merged.y+b.y, max(merged.peak, b.peak)
				merged.lost = [2]float64{merged.lost[0] + b.lost[0], merged.lost[1] + b.lost[1]}
				for s, v := range b.sum {
					merged.sum[s] += v
				}
			}
		}
		f.bins[k] = merged
	}
	f.nx, f.ny, f.bins = nx, ny, f.bins[:nx*ny]
}

// findPeaks lists the bins that stand out from those around them, the strongest first. If the ratio is trusted, it returns how many
// times the variance of the frames' difference exceeds that of white noise, as it does where the noise is correlated or the skies are uneven.
func (f *apertureFinder) findPeaks(ratio float64, variance [2]float64, trusted bool) (excess float64) {
	stride := f.nx + 1
	f.totals = kernel.Resize(f.totals, stride*(f.ny+1))
	clear(f.totals)
	for y := range f.ny {
		var row [3]float64
		for x, b := range f.bins[y*f.nx:][:f.nx] {
			row = [3]float64{row[0] + b.n, row[1] + b.sum[firstFrame], row[2] + b.sum[secondFrame]}
			below := &f.totals[y*stride+x+1]
			f.totals[(y+1)*stride+x+1] = [3]float64{below[0] + row[0], below[1] + row[1], below[2] + row[2]}
		}
	}
	blend, differenceVariance := blendOf(ratio, variance), variance[0]+ratio*ratio*variance[1]
	blendVariance := variance[0] * variance[1] / differenceVariance
	f.peaks, f.scratch, f.deepest = f.peaks[:0], f.scratch[:0], 0
	sampled := len(f.bins)/4000 | 1
	for y := range f.ny {
		for x := range f.nx {
			i := y*f.nx + x
			own := &f.bins[i]
			if own.n == 0 {
				continue
			}
			// Three nested squares make a pyramid, whose mean is compared with that of a wide square.
			n3, a3, b3 := f.square(x, y, 1)
			n5, a5, b5 := f.square(x, y, 2)
			wide, a, b := f.square(x, y, wideReach)
			if wide < 2*n5 {
				continue
			}
			perCore, perWide := 1/(own.n+n3+n5), 1/wide
			around := (blend[0]*a + blend[1]*b) * perWide
			a, b = (own.sum[firstFrame]+a3+a5)*perCore-a*perWide, (own.sum[secondFrame]+b3+b5)*perCore-b*perWide
			spread := (5*own.n+3*n3+n5)*perCore*perCore - perWide
			if signal := blend[0]*a + blend[1]*b; signal*signal > detection*detection*blendVariance*spread {
				f.note(peak{i, signal * signal / (blendVariance * spread)}, signal, around)
			}
			if trusted && i%sampled == 0 {
				f.scratch = append(f.scratch, (a-ratio*b)/math.Sqrt(differenceVariance*spread))
			}
		}
	}
	if excess = 1; len(f.scratch) > 0 {
		excess = max(1, math.Pow(robust.Scatter(f.scratch, 0), 2))
	}
	f.peaks = slices.DeleteFunc(f.peaks, func(p peak) bool { return p.strength < detection*detection*excess })
	slices.SortFunc(f.peaks, func(a, b peak) int { return cmp.Or(cmp.Compare(b.strength, a.strength), a.at-b.at) })
	return excess
}

// square returns the count and the two frames' sums of the bins within some reach of one.
func (f *apertureFinder) square(x, y, reach int) (n, first, second float64) {
	stride := f.nx + 1
	left, right, low, high := max(0, x-reach), min(f.nx, x+reach+1), max(0, y-reach)*stride, min(f.ny, y+reach+1)*stride
	a, b, c, d := &f.totals[high+right], &f.totals[high+left], &f.totals[low+right], &f.totals[low+left]
	return a[0] - b[0] - c[0] + d[0], a[1] - b[1] - c[1] + d[1], a[2] - b[2] - c[2] + d[2]
}

// isRemnant reports whether an aperture holds only the edge of a source that was left out. Its ratio may then be anything.
func (f *apertureFinder) isRemnant(x, y int, held *photometry) bool {
	const mostLost = 2 // times what is held
	var lost [2]float64
	for j := max(0, y-wideReach); j < min(f.ny, y+wideReach+1); j++ {
		for _, b := range f.bins[j*f.nx+max(0, x-wideReach) : j*f.nx+min(f.nx, x+wideReach+1)] {
			lost = [2]float64{lost[0] + b.lost[0], lost[1] + b.lost[1]}
		}
	}
	return lost[0] > mostLost*math.Abs(held.sum[firstFrame]) || lost[1] > mostLost*math.Abs(held.sum[secondFrame])
}

// shape is the weights of the bins about an aperture's middle.
type shape [2*ringRadius + 1][2*ringRadius + 1]struct{ core, ring float64 }

// shapes returns the outer and the inner aperture. A flat top holds a star in any seeing, and soft edges lessen what seeing carries across.
var shapes = sync.OnceValue(func() (both *[2]shape) {
	both = new([2]shape)
	for k := range both {
		for j := range both[k] {
			for i := range both[k][j] {
				radius := math.Hypot(float64(i-ringRadius), float64(j-ringRadius)) * float64(1+k)
				within := func(edge float64) float64 { return (1 + math.Sin(math.Pi/2*max(-1, min(edge-radius, 1)))) / 2 }
				both[k][j][i].core, both[k][j][i].ring = within(coreRadius), within(ringRadius)-within(coreRadius)
			}
		}
	}
	return both
})

// measure sums an aperture, given the variance of a cell. It is false if too little of the ring is there.
func (f *apertureFinder) measure(x, y int, s *shape, variance [2]float64) (p photometry, whole bool) {
	each := func(visit func(b *bin, core, ring float64)) {
		for j := max(0, y-ringRadius); j < min(f.ny, y+ringRadius+1); j++ {
			for i := max(0, x-ringRadius); i < min(f.nx, x+ringRadius+1); i++ {
				if b, w := &f.bins[j*f.nx+i], s[j-y+ringRadius][i-x+ringRadius]; b.n > 0 && w.core+w.ring > 0 {
					visit(b, w.core, w.ring)
				}
			}
		}
	}
	var inCore, inRing planeFit
	each(func(b *bin, core, ring float64) {
		mean := [sums]float64{b.sum[0] / b.n, b.sum[1] / b.n, b.sum[2] / b.n}
		inCore.add(core*b.n, b.x/b.n, b.y/b.n, mean)
		inRing.add(ring*b.n, b.x/b.n, b.y/b.n, mean)
		p.peak = max(p.peak, b.peak)
	})
	if !(inRing.n > inCore.n/4) {
		return p, false
	}
	for k, c := range inRing.planes() {
		p.sum[k] = inCore.v[k] - c[0]*inCore.n - c[1]*inCore.x - c[2]*inCore.y
	}
	// The ring's plane is carried from its own middle to the core's.
	dx, dy, squares := inCore.x/inCore.n-inRing.x/inRing.n, inCore.y/inCore.n-inRing.y/inRing.n, 0.0
	alongX, alongY := inRing.slopes(dx, dy)
	each(func(b *bin, core, ring float64) {
		weight := core - ring*inCore.n/inRing.n*(1+alongX*(b.x/b.n-inRing.x/inRing.n)+alongY*(b.y/b.n-inRing.y/inRing.n))
		squares += weight * weight * b.n
	})
	p.variance = [2]float64{squares * variance[0], squares * variance[1]}
	return p, squares > 0 && squares-squares == 0
}

// planeFit is the weighted totals from which a plane is fitted to each of several values.
type planeFit struct {
	n, x, y, xx, xy, yy float64
	v, vx, vy           [sums]float64
}

func (f *planeFit) add(weight, x, y float64, values [sums]float64) {
	wx, wy := weight*x, weight*y
	f.n, f.x, f.y, f.xx, f.xy, f.yy = f.n+weight, f.x+wx, f.y+wy, f.xx+wx*x, f.xy+wx*y, f.yy+wy*y
	for k, v := range values {
		f.v[k] += weight * v
		f.vx[k] += wx * v
		f.vy[k] += wy * v
	}
}

// slopes turns a value's covariances with x and y into its slopes. They are NaN if the points lie on a line.
func (f *planeFit) slopes(withX, withY float64) (alongX, alongY float64) {
	x, y := f.x/f.n, f.y/f.n
	xx, xy, yy := f.xx/f.n-x*x, f.xy/f.n-x*y, f.yy/f.n-y*y
	determinant := xx*yy - xy*xy
	if !(determinant > 1e-6) {
		return math.NaN(), math.NaN()
	}
	return (yy*withX - xy*withY) / determinant, (xx*withY - xy*withX) / determinant
}

// planes returns a, b and c of a + bx + cy for each value.
func (f *planeFit) planes() (planes [sums][3]float64) {
	x, y := f.x/f.n, f.y/f.n
	for k := range planes {
		mean := f.v[k] / f.n
		alongX, alongY := f.slopes(f.vx[k]/f.n-mean*x, f.vy[k]/f.n-mean*y)
		planes[k] = [3]float64{mean - alongX*x - alongY*y, alongX, alongY}
	}
	return planes
}
