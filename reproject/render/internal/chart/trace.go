package chart

import (
	"math"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/reproject/internal/sphere"
)

const (
	// flatness is how far, in points, a drawn line may stray from its curve.
	flatness = 0.03
	// A step that is still long after so many halvings is a jump across a cut.
	mostHalvings = 40
	// mostPoints bounds the work on one step of a curve that runs along a cut, and so jumps again and again.
	mostPoints = 4000
)

// tracer follows a curve, and lifts the pen at a cut, at a limb and at the border of the box.
type tracer struct {
	*Chart
	curve  func(t float64) r3.Vec
	lines  [][]r2.Vec
	budget int
}

type station struct {
	t     float64
	at    r2.Vec
	shown bool
}

// Trace returns the visible parts of a curve, whose t runs from 0 to 1. A part that is
// shorter than one of the steps may be missed, if both ends of that step are hidden.
func (c *Chart) Trace(curve func(t float64) r3.Vec, steps int) [][]r2.Vec {
	t := tracer{Chart: c}
	t.follow(curve, steps)
	return t.lines
}

// TraceArcs is Trace for arcs of great circles through some directions.
func (c *Chart) TraceArcs(points []r3.Vec) [][]r2.Vec {
	t := tracer{Chart: c}
	for i := 1; i < len(points); i++ {
		from, to := points[i-1], points[i]
		arc := func(t float64) r3.Vec { return sphere.Between(from, to, t) }
		t.follow(arc, 1+int(sphere.Chord(from, to)*20))
	}
	return t.lines
}

// Clip returns the parts of some lines that are in the box.
func (c *Chart) Clip(lines ...[]r2.Vec) [][]r2.Vec {
	t := tracer{Chart: c}
	for _, line := range lines {
		for i := range line[1:] {
			t.draw(line[i], line[i+1])
		}
	}
	return t.lines
}

func (t *tracer) follow(curve func(t float64) r3.Vec, steps int) {
	t.curve = curve
	from := t.station(0)
	for i := range steps {
		to := t.station(float64(i+1) / float64(steps))
		t.budget = mostPoints
		t.step(from, to, 0)
		from = to
	}
}

func (t *tracer) station(parameter float64) station {
	t.budget--
	at, shown := t.Place(t.curve(parameter))
	return station{t: parameter, at: at, shown: shown}
}

func (t *tracer) step(from, to station, halvings int) {
	if (!from.shown && !to.shown) || halvings > mostHalvings || t.budget < 0 {
		return
	}
	middle := t.station((from.t + to.t) / 2)
	if from.shown && middle.shown && to.shown {
		chord, off := r2.Sub(to.at, from.at), r2.Sub(middle.at, r2.Scale(0.5, r2.Add(from.at, to.at)))
		length, miss := r2.Norm(chord), r2.Norm(off)
		// Across a cut the middle lies near one end.
		smooth := miss <= length/8
		if smooth && t.isFarOutside(from.at, to.at, 4*miss) {
			return
		}
		// An S-shaped curve has its middle on its chord, so long steps are always halved.
		if length < flatness || (smooth && length < 60 && math.Abs(r2.Cross(chord, off)) < flatness*length) {
			t.draw(from.at, to.at)
			return
		}
	}
	t.step(from, middle, halvings+1)
	t.step(middle, to, halvings+1)
}

func (t *tracer) isFarOutside(a, b r2.Vec, margin float64) bool {
	return max(a.X, b.X) < -margin-slack || min(a.X, b.X) > t.Box.Max.X+margin+slack ||
		max(a.Y, b.Y) < -margin-slack || min(a.Y, b.Y) > t.Box.Max.Y+margin+slack
}

// slack keeps a line that runs along the border of the box.
const slack = 1e-3

// crossing returns the shares of a way at which it enters and leaves a box. If it misses the box, enter is the greater.
func crossing(from, way r2.Vec, b r2.Box) (enter, leave float64) {
	enter, leave = 0, 1
	for _, side := range [][2]float64{
		{from.X - b.Min.X, way.X}, {b.Max.X - from.X, -way.X}, {from.Y - b.Min.Y, way.Y}, {b.Max.Y - from.Y, -way.Y},
	} {
		switch room, gain := side[0]+slack, side[1]; {
		case gain > 0:
			enter = max(enter, -room/gain)
		case gain < 0:
			leave = min(leave, -room/gain)
		case room < 0:
			return 1, 0
		}
	}
	return enter, leave
}

// draw adds the part of a segment that is in the box.
func (t *tracer) draw(from, to r2.Vec) {
	way := r2.Sub(to, from)
	enter, leave := crossing(from, way, t.Box)
	if enter > leave {
		return
	}
	if leave < 1 {
		to = r2.Add(from, r2.Scale(leave, way))
	}
	from = r2.Add(from, r2.Scale(enter, way))
	if n := len(t.lines); n > 0 {
		if line := t.lines[n-1]; r2.Norm(r2.Sub(line[len(line)-1], from)) < 2*flatness {
			t.lines[n-1] = extended(line, to)
			return
		}
	}
	t.lines = append(t.lines, []r2.Vec{from, to})
}

// extended adds a point to a line, in place of its last if that is very near the one before.
func extended(line []r2.Vec, to r2.Vec) []r2.Vec {
	if n := len(line); n > 1 && r2.Norm2(r2.Sub(line[n-1], line[n-2])) < 0.3*0.3 {
		line = line[:n-1]
	}
	return append(line, to)
}
