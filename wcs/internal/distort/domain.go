package distort

import (
	"math"
	"sync"
)

// Box is a rectangle.
type Box struct {
	MinX, MinY, MaxX, MaxY float64
}

func (b *Box) has(x, y float64) bool {
	return x >= b.MinX && x <= b.MaxX && y >= b.MinY && y <= b.MaxY
}

func (b *Box) clamp(x, y float64) (float64, float64) {
	return min(max(x, b.MinX), b.MaxX), min(max(y, b.MinY), b.MaxY)
}

// at returns the point at fractions s and t of the width and the height.
func (b *Box) at(s, t float64) (x, y float64) {
	return b.MinX + s*(b.MaxX-b.MinX), b.MinY + t*(b.MaxY-b.MinY)
}

func (b Box) padded(fraction float64) Box {
	dx, dy := fraction*(b.MaxX-b.MinX), fraction*(b.MaxY-b.MinY)
	return Box{b.MinX - dx, b.MinY - dy, b.MaxX + dx, b.MaxY + dy}
}

func (b Box) union(c Box) Box {
	return Box{min(b.MinX, c.MinX), min(b.MinY, c.MinY), max(b.MaxX, c.MaxX), max(b.MaxY, c.MaxY)}
}

// samples yields an even grid of points, edges included. A box without width or height is a line.
func (b Box) samples(yield func(x, y float64) bool) {
	const steps = 24
	for j := 0; j <= steps && (j == 0 || b.MaxY > b.MinY); j++ {
		for i := 0; i <= steps && (i == 0 || b.MaxX > b.MinX); i++ {
			if !yield(b.at(float64(i)/steps, float64(j)/steps)) {
				return
			}
		}
	}
}

const sides = 4

// pushed returns b with one side moved outward, and that side alone.
func (b Box) pushed(side int, distance float64) (larger, edge Box) {
	switch side {
	case 0:
		b.MinX -= distance
		return b, Box{b.MinX, b.MinY, b.MinX, b.MaxY}
	case 1:
		b.MaxX += distance
		return b, Box{b.MaxX, b.MinY, b.MaxX, b.MaxY}
	case 2:
		b.MinY -= distance
		return b, Box{b.MinX, b.MinY, b.MaxX, b.MinY}
	}
	b.MaxY += distance
	return b, Box{b.MinX, b.MaxY, b.MaxX, b.MaxY}
}

// margin is the share of its size by which a detector is surely within its domain, folds aside.
const margin = 0.25

// domain is where a warp is valid.
type domain struct {
	Box
	reach Box // holds its image
	// Where a fold is on or near the detector, the domain takes it in and each point is tested.
	guarded bool
}

// survey looks at the detector and its margin. The rest of the domain takes far longer to find, and waits until it is needed.
func (w *Warp) survey(detector Box) {
	w.near, w.far = detector.padded(margin), sync.OnceValue(func() *domain { return w.findDomain(detector) })
	const across, gentle = 9, 0.2
	for k := range across * across {
		if least, most := w.stretch(w.near.at(float64(k%across)/(across-1), float64(k/across)/(across-1))); !(least > 1-gentle && most < 1+gentle) {
			w.near = Box{MinX: 1}
			for x, y := range detector.samples {
				w.folded = w.folded || !w.upright(x, y)
			}
			return
		}
	}
}

func (w *Warp) findDomain(detector Box) *domain {
	tame := w.tameBox(detector)
	d := &domain{Box: tame.union(detector.padded(margin)), reach: Box{w.u0, w.v0, w.u0, w.v0}}
	d.guarded = w.folded || d.Box != tame
	for x, y := range d.samples {
		u, v, _ := w.slope(x, y)
		d.reach = d.reach.union(Box{u, v, u, v})
	}
	d.reach = d.reach.padded(margin) // for what lies between the samples
	return d
}

// tameBox pushes the sides of the detector outward for as long as the warp stays tame along them.
// A map whose Jacobian has a positive definite symmetric part all over a convex region is one to one
// there, so no point of the box has a ghost in it.
func (w *Warp) tameBox(detector Box) Box {
	const (
		rounds    = 48  // with growth, up to millions of pixels
		growth    = 1.3 // of a step after a success
		maxMisses = 4
		firstStep = 8 // pixels, at the least
	)
	box := detector
	first := max(firstStep, min(detector.MaxX-detector.MinX, detector.MaxY-detector.MinY)/32)
	step := [sides]float64{first, first, first, first}
	var misses [sides]int
	for range rounds {
		for side := range sides {
			if misses[side] == maxMisses {
				continue
			}
			if larger, edge := box.pushed(side, step[side]); w.tameAlong(edge) {
				box = larger
				step[side] *= growth
			} else {
				misses[side]++
				step[side] /= 4
			}
		}
	}
	return box
}

// tameAlong keeps clear of folds, and of stretches so large that Newton's method would crawl.
func (w *Warp) tameAlong(edge Box) bool {
	const leastStretch, mostStretch = 0.1, 10
	for x, y := range edge.samples {
		if least, most := w.stretch(x, y); !(least > leastStretch && most < mostStretch) {
			return false
		}
	}
	return true
}

func (w *Warp) upright(x, y float64) bool {
	least, _ := w.stretch(x, y)
	return least > 0
}

// stretch compares the Jacobian with that at the centre. It returns the smaller eigenvalue
// of the symmetric part of their ratio, and the larger singular value of the ratio.
func (w *Warp) stretch(x, y float64) (least, most float64) {
	_, _, jacobian := w.slope(x, y)
	j := w.inverse0.Mul(jacobian)
	mean, turn := (j[0][0]+j[1][1])/2, (j[1][0]-j[0][1])/2
	shear := math.Hypot(j[0][0]-j[1][1], j[0][1]+j[1][0]) / 2
	return mean - shear, math.Hypot(mean, turn) + shear
}
