package sphere

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/sky/solar"
	"github.com/skywarp/skywarp/wcs/frame"
)

// seen lays a solar image or map on the sphere of another solar frame.
type seen struct {
	own *Geometry
	sun *solar.Transform
}

func (s *seen) PixelToVector(x, y float64) (r3.Vec, bool) {
	v, ok := s.own.PixelToVector(x, y)
	if !ok {
		return v, false
	}
	return s.sun.ToGrid(v)
}

func (s *seen) VectorToPixel(v r3.Vec) (x, y float64, ok bool) {
	if v, ok = s.sun.ToInput(v); !ok {
		return 0, 0, false
	}
	return s.own.VectorToPixel(v)
}

// SeenIn returns the geometry as it lies in another solar frame. The rest of the engine then needs to know nothing of
// the Sun: the limb is to it like that of a projection. Solid angles keep their own ratios, and are only magnified.
func (g *Geometry) SeenIn(f frame.Frame, sun *solar.Transform) *Geometry {
	own := g.Own()
	moved := *own
	moved.Surface, moved.Model, moved.Frame, moved.Scale = &seen{own, sun}, nil, f, own.Scale*sun.Magnification()
	return &moved
}

// Own undoes [Geometry.SeenIn].
func (g *Geometry) Own() *Geometry {
	if s, ok := g.Surface.(*seen); ok {
		return s.own
	}
	return g
}

// Foreshortened reports whether the geometry is seen from elsewhere, so that its solid angles do not compare with another's.
func (g *Geometry) Foreshortened() bool {
	s, ok := g.Surface.(*seen)
	return ok && !s.sun.IsRigid()
}

// SeenEdgeOn reports whether the geometry is seen as a disc, toward whose limb its pixels crowd without bound.
func (g *Geometry) SeenEdgeOn() bool {
	s, ok := g.Surface.(*seen)
	return ok && s.sun.IsSingular()
}

// Shows reports whether the projection of a WCS shows a direction, on the image or beside it.
func (g *Geometry) Shows(v r3.Vec) bool {
	if s, ok := g.Surface.(*seen); ok {
		v, ok = s.sun.ToInput(v)
		return ok && s.own.Shows(v)
	}
	return g.Model.Visible(v)
}

// Covers reports whether a direction falls on the grid's pixels.
func (g *Geometry) Covers(v r3.Vec) bool {
	x, y, ok := g.VectorToPixel(v)
	return ok && x >= -0.5 && y >= -0.5 && x <= float64(g.Width)-0.5 && y <= float64(g.Height)-0.5
}

// SeenBounds returns two balls, as [Geometry.Bounds] does, for a geometry that is seen in another frame.
// It is false if no part of the image was found there.
func (g *Geometry) SeenBounds() (sure, sampled Ball, found bool) {
	sun := g.Surface.(*seen).sun
	centre, radius := sun.Cap()
	sure = Ball{Centre: centre, Radius: min(2, 2*math.Sin(radius/2)*(1+1e-6))}
	points := g.SeenPoints()
	if sampled = Around(points); len(points) == 0 || sampled.Radius > sure.Radius {
		sampled = sure
	}
	var s Samples
	if s.Take(g, g.Rect(), 32, 32); s.Complete {
		if own := Around(s.Points); own.Radius+s.Spacing < sure.Radius {
			sure = Ball{Centre: own.Centre, Radius: own.Radius + s.Spacing}
		}
	}
	return sure, sampled, len(points) > 0
}

// SeenPoints returns directions that span all that a geometry shows in the frame that it is seen in, out to the limbs.
func (g *Geometry) SeenPoints() (points []r3.Vec) {
	const lines, steps = 16, 128
	width, height := float64(g.Width), float64(g.Height)
	for line := range lines + 1 {
		share := float64(line) / lines
		points = alongLine(points, steps, func(t float64) (r3.Vec, bool) { return g.PixelToVector(t*width-0.5, share*height-0.5) })
		points = alongLine(points, steps, func(t float64) (r3.Vec, bool) { return g.PixelToVector(share*width-0.5, t*height-0.5) })
	}
	// The disc may be small among the pixels, so it is walked from its own middle too.
	centre, radius := g.Surface.(*seen).sun.Cap()
	lon, _ := frame.LonLat(centre)
	across := frame.Vector(lon+90, 0)
	for spoke := 0; spoke < 360 && radius < math.Pi; spoke++ {
		outward := r3.Rotate(across, float64(spoke)*math.Pi/180, centre)
		points = alongLine(points, 8, func(t float64) (r3.Vec, bool) {
			sin, cos := math.Sincos(t * radius * (1 - 1e-9))
			v := r3.Add(r3.Scale(cos, centre), r3.Scale(sin, outward))
			return v, g.Covers(v)
		})
	}
	return points
}

// alongLine adds the points of a line from 0 to 1 that exist, and the last one before each gap.
func alongLine(points []r3.Vec, steps int, at func(t float64) (r3.Vec, bool)) []r3.Vec {
	var last r3.Vec
	existed := false
	for step := range steps + 1 {
		t := float64(step) / float64(steps)
		v, exists := at(t)
		if exists {
			points, last = append(points, v), v
		}
		if step > 0 && exists != existed {
			edge, low, high := last, t-1/float64(steps), t
			for range 30 {
				middle, ok := at((low + high) / 2)
				if ok {
					edge = middle
				}
				if ok == exists {
					high = (low + high) / 2
				} else {
					low = (low + high) / 2
				}
			}
			points = append(points, edge)
		}
		existed = exists
	}
	return points
}
