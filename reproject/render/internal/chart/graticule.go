package chart

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/base/robust"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/reproject/render/internal/sheet"
	"github.com/skywarp/skywarp/wcs/frame"
)

// family is the meridians, or the parallels.
type family struct {
	notation
	isLatitude bool
	low, high  float64 // what the box holds, in degrees
	step       float64
	lines      []gridLine
}

type gridLine struct {
	value float64
	parts [][]r2.Vec
}

// Graticule draws the meridians and parallels, the frame, the outline of the sky, and the labels.
// It calls overlay, if there is one, when the lines are drawn and the labels are not.
func (c *Chart) Graticule(pen sheet.Pen, overlay func()) {
	lon, lat := c.families()
	c.traceFamily(lon, lat)
	c.traceFamily(lat, lon)
	for _, line := range slices.Concat(lon.lines, lat.lines) {
		if pen.Width > 0 {
			c.StrokeLater(pen, func() [][]r2.Vec { return c.clearOfLabels(line.parts) })
		}
	}
	if overlay != nil {
		overlay()
	}
	c.Stroke(framePen, c.limb()...)
	if c.boxed {
		c.Stroke(framePen, sheet.Outline(c.Box))
	}
	c.label(lon, lat)
}

// clearOfLabels breaks lines where text lies on the map. A line that ran up to a number would look like its minus sign.
func (c *Chart) clearOfLabels(lines [][]r2.Vec) [][]r2.Vec {
	for _, box := range c.labels {
		if !c.showsSky(box.Center()) {
			continue
		}
		var kept [][]r2.Vec
		for _, line := range lines {
			kept = append(kept, outside(line, grown(box, 2.5, 1))...)
		}
		lines = kept
	}
	return lines
}

// outside returns the parts of a line that are not in a box.
func outside(line []r2.Vec, b r2.Box) (parts [][]r2.Vec) {
	part := []r2.Vec{line[0]}
	for i, to := range line[1:] {
		from, way := line[i], r2.Sub(to, line[i])
		if enter, leave := crossing(from, way, b); enter <= leave {
			if enter > 0 {
				parts = append(parts, append(part, r2.Add(from, r2.Scale(enter, way))))
			}
			part = []r2.Vec{r2.Add(from, r2.Scale(leave, way))}
			if leave == 1 {
				continue
			}
		}
		part = append(part, to)
	}
	if len(part) > 1 {
		parts = append(parts, part)
	}
	return parts
}

// families finds the coordinates that the box spans, and steps that suit them.
func (c *Chart) families() (lon, lat *family) {
	lon, lat = &family{}, &family{isLatitude: true, low: 90, high: -90}
	lon.notation, lat.notation = notationsOf(c.grid.Frame)
	const steps, probe = 40, 0.01
	var longitudes, scales, widths []float64
	for i := range (steps + 1) * (steps + 1) {
		p := c.at(float64(i%(steps+1))/steps, float64(i/(steps+1))/steps)
		v, ok := c.Direction(p)
		right, okRight := c.Direction(r2.Add(p, r2.Vec{X: probe}))
		above, okAbove := c.Direction(r2.Add(p, r2.Vec{Y: probe}))
		if !ok {
			continue
		}
		x, y := frame.LonLat(v)
		longitudes, widths = append(longitudes, x), append(widths, math.Hypot(v.X, v.Y))
		lat.low, lat.high = min(lat.low, y), max(lat.high, y)
		if okRight && okAbove {
			scales = append(scales, math.Sqrt(sphere.Chord(v, right)*sphere.Chord(v, above))/probe*180/math.Pi)
		}
	}
	if len(scales) == 0 {
		return lon, lat
	}
	lon.low, lon.high = spanOf(longitudes)
	for _, pole := range []float64{-1, 1} {
		if p, ok := c.Place(r3.Vec{Z: pole}); ok && c.Box.Contains(p) {
			lon.low, lon.high, lat.low, lat.high = 0, 360, min(lat.low, 90*pole), max(lat.high, 90*pole)
		}
	}
	// The room, in points, that labels need side by side.
	const lonRoom, latRoom = 62, 50
	scale := robust.Median(scales)
	lon.step = lon.stepNear(min(lonRoom*scale/robust.Median(widths), (lon.high-lon.low)/4))
	lat.step = lat.stepNear(min(latRoom*scale, (lat.high-lat.low)/4))
	// The lattice misses the extremes by a little.
	lonMargin, latMargin := (lon.high-lon.low)/8, (lat.high-lat.low)/8
	lat.low, lat.high = max(lat.low-latMargin, -90), min(lat.high+latMargin, 90)
	if lon.low, lon.high = lon.low-lonMargin, lon.high+lonMargin; lon.high-lon.low >= 360 {
		lon.low, lon.high = 0, 360
	}
	return lon, lat
}

// spanOf returns the shortest range that holds some longitudes.
func spanOf(longitudes []float64) (low, high float64) {
	slices.Sort(longitudes)
	low, high = longitudes[0], longitudes[len(longitudes)-1]
	for i, x := range longitudes[1:] {
		if before := longitudes[i]; before+360-x < high-low {
			low, high = x, before+360
		}
	}
	return low, high
}

// vector returns the direction on the family's line of a value, where the other coordinate is along.
func (f *family) vector(value, along float64) r3.Vec {
	if f.isLatitude {
		return frame.Vector(along, value)
	}
	return frame.Vector(value, along)
}

// hair moves a line off a cut that it would run along, in steps.
const hair = 1e-7

func (c *Chart) traceFamily(f, other *family) {
	if f.step == 0 {
		return
	}
	const mostLines = 100
	first := math.Ceil(f.low/f.step - hair)
	for n := range mostLines {
		value := (first + float64(n)) * f.step
		if value > f.high || value >= f.low+360-hair {
			break
		}
		if f.isLatitude && math.Abs(value) > 90-f.step*hair {
			continue
		}
		trace := func(side float64) [][]r2.Vec {
			return c.Trace(func(t float64) r3.Vec {
				along := other.low + (other.high-other.low)*(hair+t*(1-2*hair))
				return f.vector(value+side*hair*f.step, along)
			}, 72)
		}
		line := gridLine{value: value, parts: joinedRound(trace(1))}
		if c.isCut(f, value, (other.low+other.high)/2+other.step/7) {
			line.parts = append(line.parts, trace(-1)...)
		}
		if len(line.parts) > 0 {
			f.lines = append(f.lines, line)
		}
	}
}

// isCut reports whether the two sides of a line are apart, as they are at the seam of a cylinder.
func (c *Chart) isCut(f *family, value, along float64) bool {
	a, shownA := c.Place(f.vector(value+hair*f.step, along))
	b, shownB := c.Place(f.vector(value-hair*f.step, along))
	return shownA != shownB || (shownA && r2.Norm(r2.Sub(a, b)) > 1)
}

// joinedRound joins the last part of a whole parallel to its first, where they meet.
func joinedRound(parts [][]r2.Vec) [][]r2.Vec {
	if n := len(parts) - 1; n > 0 && r2.Norm(r2.Sub(parts[0][0], parts[n][len(parts[n])-1])) < flatness {
		parts[0] = append(parts[n], parts[0][1:]...)
		return parts[:n]
	}
	return parts
}
