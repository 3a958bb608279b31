// Package sphere relates grids of pixels to the sphere: their bounds, solid angles and
// seams, and an index that finds which bounds meet.
package sphere

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/wcs/frame"
)

// Ball bounds a part of the sphere. Its radius is a chord, which keeps its precision when tiny.
type Ball struct {
	Centre r3.Vec
	Radius float64
}

// Everywhere holds the whole sphere.
var Everywhere = Ball{Centre: r3.Vec{X: 1}, Radius: 2}

// Meets reports whether the two may share a point.
func (b Ball) Meets(other Ball) bool {
	reach := b.Radius + other.Radius
	return r3.Norm2(r3.Sub(b.Centre, other.Centre)) <= reach*reach
}

// Degrees returns the angular radius.
func (b Ball) Degrees() float64 { return 2 * math.Asin(min(b.Radius/2, 1)) * 180 / math.Pi }

// In returns the ball in another frame.
func (b Ball) In(t frame.Transform) Ball {
	// The E-terms of FK4 stretch the sky by up to 2e-6.
	return Ball{Centre: t.Apply(b.Centre), Radius: b.Radius * (1 + 1e-5)}
}

// Chord returns the straight distance between two points.
func Chord(a, b r3.Vec) float64 { return math.Sqrt(r3.Norm2(r3.Sub(a, b))) }

// Around returns a ball about the mean of some points that holds them all.
func Around(points []r3.Vec) Ball {
	var sum r3.Vec
	for _, p := range points {
		sum = r3.Add(sum, p)
	}
	if r3.Norm2(sum) < 1e-12 {
		return Everywhere
	}
	b := Ball{Centre: r3.Unit(sum)}
	for _, p := range points {
		b.Radius = max(b.Radius, r3.Norm2(r3.Sub(p, b.Centre)))
	}
	b.Radius = math.Sqrt(b.Radius)
	return b
}

// Enclosing returns nearly the smallest ball that holds some others.
func Enclosing(balls []Ball) Ball {
	// Bădoiu and Clarkson's iteration: step ever less toward the furthest point.
	centre, best := balls[0].Centre, Ball{Radius: math.Inf(1)}
	for step := 2; step < 500; step++ {
		if r3.Norm2(centre) < 1e-12 {
			centre = balls[step%len(balls)].Centre
		}
		unit := r3.Unit(centre)
		furthest, reach := unit, 0.0
		for _, b := range balls {
			if d := addChords(Chord(unit, b.Centre), b.Radius); d > reach {
				furthest, reach = b.Centre, d
			}
		}
		if reach < best.Radius {
			best = Ball{Centre: unit, Radius: reach}
		}
		centre = r3.Add(centre, r3.Scale(1/float64(step), r3.Sub(furthest, centre)))
	}
	return best
}

// addChords returns the chord of the sum of two arcs, up to half a turn.
func addChords(a, b float64) float64 {
	if a*a+b*b >= 4 {
		return 2
	}
	return a*math.Sqrt(1-b*b/4) + b*math.Sqrt(1-a*a/4)
}

// Between returns the point of the shorter arc from a to b that lies over this share of their chord.
func Between(a, b r3.Vec, share float64) r3.Vec {
	return r3.Unit(r3.Add(r3.Scale(1-share, a), r3.Scale(share, b)))
}
