package chart

import (
	"math"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/skywarp/skywarp/wcs/frame"
)

// divisions returns how many round parts a step has.
func (n notation) divisions(step float64) float64 {
	unit, fields := n.unit, 1
	for ; fields < len(n.marks) && step < unit*(1-1e-9); fields++ {
		unit /= 60
	}
	multiple := step / unit
	switch math.Round(10 * multiple / math.Pow(10, math.Floor(math.Log10(multiple)+1e-6))) {
	case 15, 30:
		return 3
	case 20:
		return 4
	}
	if fields < len(n.marks) && math.Round(multiple) == 1 { // sixty of the next field
		return 6
	}
	return 5
}

// tickBorder marks a family's values, and round parts of its steps, on a labelled side and on the one opposite.
// A position can then be read with a ruler, from a map that has no graticule.
func (c *Chart) tickBorder(labelled r2.Vec, f *family) {
	parts := f.divisions(f.step)
	fine := f.step / parts
	along := r2.Vec{X: math.Abs(labelled.Y), Y: math.Abs(labelled.X)}
	length := r2.Dot(along, c.Box.Max)
	steps := int(length) + 1
	var ticks [][]r2.Vec
	for _, side := range []r2.Vec{labelled, r2.Scale(-1, labelled)} {
		corner := r2.Vec{X: max(side.X, 0) * c.Box.Max.X, Y: max(side.Y, 0) * c.Box.Max.Y}
		at := func(step float64) r2.Vec { return r2.Add(corner, r2.Scale(step*length/float64(steps), along)) }
		before := math.NaN()
		for step := range steps + 1 {
			now := math.NaN()
			if v, onSky := c.Direction(at(float64(step))); onSky {
				lon, lat := frame.LonLat(v)
				if now = lon / fine; f.isLatitude {
					now = lat / fine
				}
			}
			change := math.Remainder(now-before, 360/fine)
			passed := math.Floor(max(now, now-change))
			// Where the values run faster than this, as near a pole, ticks would merge.
			const fastest = 0.3
			if isWhole := math.Mod(passed, parts) == 0; math.Abs(change) < fastest && passed > min(now, now-change) && (!isWhole || side != labelled) {
				foot, reach := at(float64(step)-(now-passed)/change), tickLength/2.0
				if isWhole {
					reach = tickLength
				}
				ticks = append(ticks, []r2.Vec{foot, r2.Add(foot, r2.Scale(reach, side))})
			}
			before = now
		}
	}
	c.Stroke(framePen, ticks...)
}
