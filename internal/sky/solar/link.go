// Package solar relates images and maps of the Sun. It reads observers from headers, and carries
// directions between helioprojective, Stonyhurst and Carrington frames (Thompson 2006).
package solar

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/wcs/frame"
)

const degree = math.Pi / 180

// Side is one end of a [Link]: an observer, or a map of the surface.
type Side struct {
	// Lon and Lat are in degrees, in a heliographic frame that both sides share.
	// They are the observer's, or those of the map's own 0, 0.
	Lon, Lat float64
	// Distance is the observer's from the Sun's centre, in solar radii. It is 0 for a map.
	Distance float64
}

// Link says how an input lies on a grid. Plans store it, so its fields are fixed.
type Link struct {
	Grid, Input Side
	// Screen puts the light on the sphere about the input's observer that passes through the Sun's centre, not on the surface.
	Screen bool `json:",omitempty"`
}

// Valid reports whether the numbers could be those of two sides.
func (l Link) Valid() bool {
	valid := func(s Side) bool {
		return math.Abs(s.Lon) < 1e9 && math.Abs(s.Lat) <= 90 && ((s.Distance == 0 && !l.Screen) || (s.Distance > 1 && s.Distance < 1e9))
	}
	return valid(l.Grid) && valid(l.Input)
}

// IsRigid reports whether both sides are maps, which differ by a mere turn.
func (l Link) IsRigid() bool { return l.Grid.Distance == 0 && l.Input.Distance == 0 }

// IsSingular reports whether the grid has a limb, at which one of its pixels spans the input's without bound.
func (l Link) IsSingular() bool { return l.Grid.Distance > 0 && !l.Screen }

// Magnification is the angle in the grid's frame that a unit angle of the input's spans, where the Sun faces both.
func (l Link) Magnification() float64 {
	if l.Screen {
		return l.Input.Distance / l.Grid.Distance
	}
	return l.Input.arcPerAngle() / l.Grid.arcPerAngle()
}

// arcPerAngle is the arc of the surface that a unit angle spans at the middle of the disc.
func (s Side) arcPerAngle() float64 {
	if s.Distance == 0 {
		return 1
	}
	return s.Distance - 1
}

// axes returns the side's own in the shared frame: toward the observer, to the west, and to the north.
func (s Side) axes() [3]r3.Vec {
	toward, west := frame.Vector(s.Lon, s.Lat), frame.Vector(s.Lon+90, 0)
	return [3]r3.Vec{toward, west, r3.Cross(toward, west)}
}

// onSurface returns the point of the surface that a direction shows, on the side's axes.
func (s Side) onSurface(v r3.Vec) (r3.Vec, bool) {
	if s.Distance == 0 {
		return v, true
	}
	aside := s.Distance * (v.Y*v.Y + v.Z*v.Z)
	depth := math.Sqrt(1 - s.Distance*aside) // NaN off the disc
	length := s.Distance*v.X - depth
	return r3.Vec{X: aside + v.X*depth, Y: length * v.Y, Z: length * v.Z}, length > 0
}

// toward returns the direction in which an observer sees a point.
func (s Side) toward(p r3.Vec) r3.Vec {
	v := r3.Vec{X: s.Distance - p.X, Y: p.Y, Z: p.Z}
	return r3.Scale(1/math.Sqrt(r3.Norm2(v)), v)
}

// showing returns the direction that shows a point of the surface, or false if that is behind the limb.
func (s Side) showing(p r3.Vec) (r3.Vec, bool) {
	if s.Distance == 0 {
		return p, true
	}
	if !(p.X*s.Distance > 1) {
		return r3.Vec{}, false
	}
	return s.toward(p), true
}

// Transform carries unit vectors along a link. It is safe to share.
type Transform struct {
	Link
	turn [3]r3.Vec // the input's axes, on the grid's
}

// Transform prepares the link for use.
func (l Link) Transform() *Transform {
	t, grid := &Transform{Link: l}, l.Grid.axes()
	for i, axis := range l.Input.axes() {
		t.turn[i] = r3.Vec{X: r3.Dot(axis, grid[0]), Y: r3.Dot(axis, grid[1]), Z: r3.Dot(axis, grid[2])}
	}
	return t
}

func (t *Transform) onInputAxes(p r3.Vec) r3.Vec {
	return r3.Vec{X: r3.Dot(t.turn[0], p), Y: r3.Dot(t.turn[1], p), Z: r3.Dot(t.turn[2], p)}
}

func (t *Transform) onGridAxes(p r3.Vec) r3.Vec {
	return r3.Add(r3.Add(r3.Scale(p.X, t.turn[0]), r3.Scale(p.Y, t.turn[1])), r3.Scale(p.Z, t.turn[2]))
}

// ToInput takes a direction from the grid's frame to the input's. It is false off the disc, and where the input's observer cannot see.
func (t *Transform) ToInput(v r3.Vec) (r3.Vec, bool) {
	if t.Screen {
		return t.fromScreen(v)
	}
	p, ok := t.Grid.onSurface(v)
	if !ok {
		return r3.Vec{}, false
	}
	return t.Input.showing(t.onInputAxes(p))
}

// ToGrid is the inverse of [Transform.ToInput].
func (t *Transform) ToGrid(v r3.Vec) (r3.Vec, bool) {
	if t.Screen {
		return t.toScreen(v)
	}
	p, ok := t.Input.onSurface(v)
	if !ok {
		return r3.Vec{}, false
	}
	return t.Grid.showing(t.onGridAxes(p))
}

// fromScreen follows a line of sight to where it leaves the screen, as only the inner face is seen.
func (t *Transform) fromScreen(v r3.Vec) (r3.Vec, bool) {
	radius := t.Input.Distance
	start, along := t.onInputAxes(r3.Vec{X: t.Grid.Distance}), t.onInputAxes(r3.Vec{X: -v.X, Y: v.Y, Z: v.Z})
	offset := r3.Sub(start, r3.Vec{X: radius})
	nearest := -r3.Dot(offset, along)
	length := nearest + math.Sqrt(nearest*nearest+radius*radius-r3.Norm2(offset))
	if !(length > 0) {
		return r3.Vec{}, false
	}
	return t.Input.toward(r3.Add(start, r3.Scale(length, along))), true
}

func (t *Transform) toScreen(v r3.Vec) (r3.Vec, bool) {
	outward := r3.Vec{X: -v.X, Y: v.Y, Z: v.Z}
	p := t.onGridAxes(r3.Scale(t.Input.Distance, r3.Add(r3.Vec{X: 1}, outward)))
	return t.Grid.toward(p), r3.Dot(r3.Sub(p, r3.Vec{X: t.Grid.Distance}), t.onGridAxes(outward)) > 0
}

// Cap returns the centre and the radius, in radians, of a circle in the grid's frame outside which nothing maps.
func (t *Transform) Cap() (centre r3.Vec, radius float64) {
	switch {
	case t.Screen || t.IsRigid():
		return r3.Vec{X: 1}, math.Pi
	case t.Grid.Distance > 0:
		return r3.Vec{X: 1}, math.Asin(1 / t.Grid.Distance)
	}
	return t.turn[0], math.Acos(1 / t.Input.Distance)
}
