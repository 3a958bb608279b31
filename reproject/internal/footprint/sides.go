package footprint

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/reproject/internal/sphere"
)

// sides are the great circles through an image's corners. They settle most questions without its WCS.
type sides [4]struct {
	inward r3.Vec
	// Along inward, the whole outline is above lowest, and this side of it below highest.
	lowest, highest float64
	// Along runs from the first corner, which is at start, to the last. Density is the points in a unit of that.
	along          r3.Vec
	start, density float64
	// The outline follows these points to within the slack.
	points []r3.Vec
	slack  float64
}

// sidesOf takes a closed ring and the places of its corners. It returns nil if they are too bent to be of use.
func sidesOf(ring []r3.Vec, corners []int, tolerance float64) *sides {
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
		side.points, side.slack, side.along = ring[first:last+1], 2*tolerance, unit(r3.Sub(ring[last], ring[first]))
		side.start, side.density = r3.Dot(ring[first], side.along), float64(last-first)/sphere.Chord(ring[first], ring[last])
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
	inside = true
	for k := range s {
		height := r3.Dot(b.Centre, s[k].inward)
		if height+b.Radius < s[k].lowest {
			return false, true
		}
		inside = inside && height-b.Radius > s[k].highest
	}
	return inside, false
}

// unit is r3.Unit without its slow guard against overflow.
func unit(v r3.Vec) r3.Vec { return r3.Scale(1/math.Sqrt(r3.Norm2(v)), v) }

// border is a great circle that a side follows near some point, to within a doubt.
type border struct {
	inward r3.Vec
	doubt  float64
}

// crossing appends a border for each side that may pass through a ball, which must be small beside the outline.
func (s *sides) crossing(borders []border, b sphere.Ball, rough bool) []border {
	for k := range s {
		side := &s[k]
		if r3.Dot(b.Centre, side.inward)-b.Radius > side.highest {
			continue
		}
		// The chord spans the points that lie abreast of the ball, and one more each way.
		points, along := side.points, side.along
		middle := r3.Dot(b.Centre, along)
		// A side's points are nearly evenly spaced, so the search starts close to its end.
		from := max(0, min(int((middle-b.Radius-side.start)*side.density), len(points)-2))
		for from > 0 && r3.Dot(points[from], along) >= middle-b.Radius {
			from--
		}
		for from+2 < len(points) && r3.Dot(points[from+1], along) < middle-b.Radius {
			from++
		}
		to := from + 1
		for to+1 < len(points) && r3.Dot(points[to], along) <= middle+b.Radius {
			to++
		}
		points = points[from : to+1]
		first, last := points[0], points[len(points)-1]
		inward, stray := unit(r3.Cross(first, r3.Sub(last, first))), 0.0
		if r3.Dot(inward, side.inward) < 0 {
			inward = r3.Scale(-1, inward)
		}
		for _, v := range points[1 : len(points)-1] {
			stray = max(stray, math.Abs(r3.Dot(r3.Sub(v, first), inward)))
		}
		doubt := 1.3*stray + side.slack
		if rough && doubt < b.Radius/blockSide/2 { // about a third of the step between a block's points
			doubt = 0
		}
		borders = append(borders, border{inward, doubt})
	}
	return borders
}
