package resample

import (
	"image"
	"math"

	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/source"
)

// Hole is a blank pixel of a tile.
type Hole struct {
	Pixel int
	// PixFrac is the least at which a drop would touch it. It is infinite until the pixel's centre is found to lie
	// on data, and over 1 if that data is only a neighbour in a sparse plane.
	PixFrac float64
}

// HoleMeasurer is a sampler that leaves holes.
type HoleMeasurer interface {
	// MeasureHoles lowers the PixFrac of the holes that lie on a plane of the input that was aimed at.
	// Any that is no more than enough may be left higher than the least.
	MeasureHoles(holes []Hole, plane int, enough float64) error
}

func (s *drizzleSampler[T]) MeasureHoles(holes []Hole, plane int, enough float64) error {
	w := &s.stacks[0].window
	for _, part := range s.parts {
		loaded, region := false, regionOf(part.Intersect(s.Data.Geometry.Rect()))
		for k := range holes {
			h := &holes[k]
			if h.PixFrac <= enough {
				continue
			}
			centre, ok := s.centreOf(h.Pixel)
			if !ok || !region.Contains(centre.X, centre.Y) {
				continue
			}
			if !loaded {
				if err := s.load(w, part.Inset(-1), plane); err != nil {
					return err
				}
				loaded = true
			}
			h.PixFrac = min(h.PixFrac, s.pixFracToTouch(w, h.Pixel, centre, enough))
		}
	}
	return nil
}

// pixFracToTouch returns the least side at which a drop about the centre of pixel i touches that pixel.
func (s *drizzleSampler[T]) pixFracToTouch(w *source.Window[T], i int, centre kernel.Vertex, enough float64) float64 {
	at, least := image.Pt(int(centre.X), int(centre.Y)), math.Inf(1)
	if isValid(w, at) {
		least = 2 * max(math.Abs(centre.X-float64(at.X)-0.5), math.Abs(centre.Y-float64(at.Y)-0.5))
	} else if !s.Sparse {
		return least
	}
	// A curved outline need not follow the chords between its corners. Unless it hardly bends, only its centre counts.
	const slightBend = 2e-4 // pixels
	q := s.field.Quad(i)
	ofCorners := middleOf(q)
	straight := math.Hypot(ofCorners.X-centre.X, ofCorners.Y-centre.Y) < slightBend
	for _, step := range [...]image.Point{{0, 0}, {-1, 0}, {1, 0}, {0, -1}, {0, 1}, {-1, -1}, {1, -1}, {-1, 1}, {1, 1}} {
		if drop := at.Add(step); least > enough && isValid(w, drop) {
			middle := kernel.Vertex{X: float64(drop.X) + 0.5, Y: float64(drop.Y) + 0.5}
			least = min(least, 2*squareDistance(middle, centre, centre))
			for k := 0; straight && k < len(q) && least > enough; k++ {
				least = min(least, 2*squareDistance(middle, q[k], q[(k+1)%4]))
			}
		}
	}
	return least
}

// squareDistance returns half the side of the least square about p that touches the segment from a to b.
func squareDistance(p, a, b kernel.Vertex) float64 {
	dx, dy, x, y := b.X-a.X, b.Y-a.Y, p.X-(a.X+b.X)/2, p.Y-(a.Y+b.Y)/2
	across := math.Abs(x*dy-y*dx) / (math.Abs(dx) + math.Abs(dy) + 1e-300)
	return max(math.Abs(x)-math.Abs(dx)/2, math.Abs(y)-math.Abs(dy)/2, across)
}
