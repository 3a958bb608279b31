package footprint

import (
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/reproject/internal/sphere"
)

// sides are the great circles through an image's corners. They settle most questions without its WCS.
type sides [4]struct {
	inward r3.Vec
	// Along inward, the whole outline is above lowest, and this side of it below highest.
	lowest, highest float64
}

// sidesOf takes a closed ring and the places of its corners. It returns nil if they are too bent to be of use.
func sidesOf(ring []r3.Vec, corners []int) *sides {
	var s sides
	if len(corners) != len(s) {
		return nil
	}
	middle, slack := sphere.Around(ring).Centre, sphere.Chord(ring[0], ring[corners[2]])/1000
	for k, first := range corners {
		last := len(ring) - 1
		if k+1 < len(corners) {
			last = corners[k+1]
		}
		side := &s[k]
		if side.inward = r3.Unit(r3.Cross(ring[first], r3.Sub(ring[last], ring[first]))); r3.Dot(side.inward, middle) < 0 {
			side.inward = r3.Scale(-1, side.inward)
		}
		for i, v := range ring {
			height := r3.Dot(v, side.inward)
			if side.lowest = min(side.lowest, height); i >= first && i <= last {
				side.highest = max(side.highest, height)
			}
		}
		// Between the points, an arc may reach further by the secant of half its angle.
		side.lowest, side.highest = 1.3*side.lowest-slack, 1.3*side.highest+slack
		if !(max(-side.lowest, side.highest) < r3.Dot(side.inward, middle)/2) {
			return nil
		}
	}
	return &s
}

// judge reports whether a ball is surely inside the outline, or surely outside.
func (s *sides) judge(b sphere.Ball) (inside, outside bool) {
	if s == nil {
		return false, false
	}
	inside = true
	for k := range s {
		height := r3.Dot(b.Centre, s[k].inward)
		inside, outside = inside && height-b.Radius > s[k].highest, outside || height+b.Radius < s[k].lowest
	}
	return inside, outside
}
