package chart

import (
	"cmp"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/skywarp/skywarp/reproject/render/internal/sheet"
	"github.com/skywarp/skywarp/wcs/frame"
)

// label writes each family's values on the border of the box, or failing that beside the
// outline of the sky, or failing that on the map itself. Then it names the axes.
func (c *Chart) label(lon, lat *family) {
	bottom, left := lon, lat
	onBorder := map[*family]int{}
	if c.boxed {
		bottom, left = c.bestFor(bottomSide, lon, lat), c.bestFor(leftSide, lat, lon)
		onBorder[bottom] += c.labelSide(bottomSide, bottom)
		onBorder[left] += c.labelSide(leftSide, left)
	}
	limbIsTaken := false // two families there could not be told apart
	for _, pair := range [][2]*family{{lat, lon}, {lon, lat}} {
		switch f := pair[0]; {
		case onBorder[f] >= min(2, len(f.lines)) && 3*onBorder[f] >= len(f.lines):
		case !limbIsTaken && c.labelLimb(f):
			limbIsTaken = true
		default:
			c.labelInside(f, pair[1])
		}
	}
	taken := c.Bounds()
	name := sheet.Label{Text: bottom.name, Size: titleSize, Color: Ink, Anchor: r2.Vec{X: 0.5, Y: 1}}
	name.At = r2.Vec{X: c.Box.Center().X, Y: taken.Min.Y - 2*gap}
	c.Text(name)
	name.Text, name.Upright, name.Anchor.Y = left.name, true, 0
	name.At = r2.Vec{X: taken.Min.X - 2.5*gap, Y: c.Box.Center().Y}
	c.Text(name)
}

func (f *family) label(value float64, at, anchor r2.Vec) sheet.Label {
	return sheet.Label{Text: f.format(value, f.step), Size: tickSize, Color: Ink, At: at, Anchor: anchor}
}

// spaced returns the labels that touch neither each other nor one that is written.
func (c *Chart) spaced(labels []sheet.Label) (kept []sheet.Label) {
	taken := slices.Clip(c.labels)
	for _, l := range labels {
		box := grown(l.Box(), 2, 0.5)
		if !overlapsAny(box, taken) {
			kept, taken = append(kept, l), append(taken, l.Box())
		}
	}
	return kept
}

func grown(b r2.Box, x, y float64) r2.Box {
	return r2.NewBox(b.Min.X-x, b.Min.Y-y, b.Max.X+x, b.Max.Y+y)
}

func overlap(a, b r2.Box) bool {
	return a.Min.X < b.Max.X && b.Min.X < a.Max.X && a.Min.Y < b.Max.Y && b.Min.Y < a.Max.Y
}

// write draws a label and reserves its room. On the map it gets a halo.
func (c *Chart) write(l sheet.Label) {
	if at := l.Box().Center(); c.showsSky(at) {
		ink, halo := c.inkAt(at)
		if l.Color == Ink {
			l.Color = ink
		} else {
			_, halo = inkOn(IsPale(l.Color))
		}
		l.Halo = halo
	}
	c.Text(l)
	c.labels = append(c.labels, l.Box())
}

// inkAt returns a colour that stands out at a point, and one for its halo.
func (c *Chart) inkAt(p r2.Vec) (ink, halo color.NRGBA) { return inkOn(c.isDarkAt(p)) }

// IsPale reports whether a colour needs a dark ground.
func IsPale(c color.NRGBA) bool { return 2*int(c.R)+5*int(c.G)+int(c.B) > 8*160 }

func inkOn(dark bool) (ink, halo color.NRGBA) {
	if dark {
		return color.NRGBA{R: 255, G: 255, B: 255, A: 255}, color.NRGBA{A: 170}
	}
	return Ink, color.NRGBA{R: 255, G: 255, B: 255, A: 215}
}

// coversPlane reports whether the Galactic plane runs through a box.
func (c *Chart) coversPlane(b r2.Box) bool {
	toGalactic, err := frame.NewTransform(c.grid.Frame, frame.Galactic())
	north, south := false, false
	for _, corner := range b.Vertices() {
		if v, ok := c.Direction(corner); ok && err == nil {
			z := toGalactic.Apply(v).Z
			north, south = north || z >= 0, south || z <= 0
		}
	}
	return north && south
}

// Note writes small text on the map at the first of some places that has room, and reports whether one had.
// A place on the Galactic plane is the last resort.
func (c *Chart) Note(text string, ink color.NRGBA, places ...r2.Vec) bool {
	l := sheet.Label{Text: text, Size: noteSize, Color: ink, Anchor: r2.Vec{X: 0.5, Y: 0.5}}.Shortened(130)
	var candidates []sheet.Label
	for _, l.At = range places {
		candidates = append(candidates, l)
	}
	return c.writeFirst(candidates)
}

func (c *Chart) writeFirst(candidates []sheet.Label) bool {
	for _, onPlane := range []bool{false, true} {
		for _, l := range candidates {
			if c.holds(l.Box()) && c.coversPlane(l.Box()) == onPlane && len(c.spaced([]sheet.Label{l})) > 0 {
				c.write(l)
				return true
			}
		}
	}
	return false
}

func (c *Chart) holds(b r2.Box) bool { return c.Box.Contains(b.Min) && c.Box.Contains(b.Max) }

// A side of the box is known by the direction out of it.
var bottomSide, leftSide = r2.Vec{Y: -1}, r2.Vec{X: -1}

// end is where a part of a line stops.
type end struct {
	value       float64
	at, heading r2.Vec
}

func (l *gridLine) ends() (ends []end) {
	for _, part := range l.parts {
		n := len(part) - 1
		for _, tip := range [][2]r2.Vec{{part[0], part[1]}, {part[n], part[n-1]}} {
			ends = append(ends, end{value: l.value, at: tip[0], heading: r2.Unit(r2.Sub(tip[0], tip[1]))})
		}
	}
	return ends
}

// crossings returns the ends that meet a side at more than a glancing angle.
func (f *family) crossings(side r2.Vec) (ends []end) {
	for _, line := range f.lines {
		for _, e := range line.ends() {
			// A pole may be a hair inside, or a header's rounding may leave the seam so.
			if r2.Dot(e.at, side) > -0.5 && r2.Dot(e.heading, side) > 0.2 {
				ends = append(ends, e)
			}
		}
	}
	return ends
}

// bestFor returns the family that crosses a side most squarely, with a lean toward the usual one.
func (c *Chart) bestFor(side r2.Vec, usual, other *family) *family {
	score := func(f *family) (sum float64) {
		for _, e := range f.crossings(side) {
			sum += math.Pow(r2.Dot(e.heading, side), 2)
		}
		return sum
	}
	if score(other) > 2*score(usual) {
		return other
	}
	return usual
}

// labelSide returns the number of values written.
func (c *Chart) labelSide(side r2.Vec, f *family) int {
	var labels []sheet.Label
	for _, e := range f.crossings(side) {
		c.Stroke(framePen, []r2.Vec{e.at, r2.Add(e.at, r2.Scale(tickLength, side))})
		labels = append(labels, f.label(e.value, r2.Add(e.at, r2.Scale(tickLength+gap, side)), anchorFacing(side)))
	}
	if labels = c.spaced(labels); len(labels) > 1 {
		c.tickBorder(side, f)
	}
	for _, l := range labels {
		c.write(l)
	}
	return len(labels)
}

// anchorFacing returns the anchor of a label that lies in a direction from its point.
func anchorFacing(direction r2.Vec) r2.Vec {
	direction = r2.Scale(0.5/max(math.Abs(direction.X), math.Abs(direction.Y)), direction)
	return r2.Vec{X: 0.5 - direction.X, Y: 0.5 - direction.Y}
}

// labelLimb labels a family where its lines leave the sky, if most of them do so apart.
func (c *Chart) labelLimb(f *family) bool {
	var labels []sheet.Label
	for _, line := range f.lines {
		ends := line.ends()
		// Parallels are labelled on the left, and meridians at the bottom.
		lean := r2.Vec{X: 1, Y: 0.01}
		if !f.isLatitude {
			lean = r2.Vec{X: 0.01, Y: 1}
		}
		slices.SortFunc(ends, func(a, b end) int { return cmp.Compare(r2.Dot(a.at, lean), r2.Dot(b.at, lean)) })
		for _, e := range ends {
			if l, ok := c.besideLimb(f, e); ok {
				labels = append(labels, l)
				break
			}
		}
	}
	if labels = c.spaced(labels); 3*len(labels) < 2*len(f.lines) {
		return false
	}
	for _, l := range labels {
		c.write(l)
	}
	return true
}

// besideLimb moves an end's label outward until it is clear of the sky.
func (c *Chart) besideLimb(f *family, e end) (sheet.Label, bool) {
	out, atLimb := c.outward(e.at)
	for distance := float64(gap); atLimb && distance < 3*gap; distance++ {
		l := f.label(e.value, r2.Add(e.at, r2.Scale(distance, out)), anchorFacing(out))
		if !slices.ContainsFunc(grown(l.Box(), 1, 0).Vertices(), c.showsSky) {
			return l, !c.boxed || c.holds(l.Box())
		}
	}
	return sheet.Label{}, false
}

// labelInside labels a family along the line of the other that has room for the most.
// A label that would hide the Galactic plane moves along its own line until it is clear.
func (c *Chart) labelInside(f, other *family) {
	const clearance = 6
	var best []sheet.Label
	bestScore := 0.0
	for _, guide := range other.lines {
		var labels []sheet.Label
		moved := 0
		for _, line := range f.lines {
			for i, shift := range []float64{hair, -0.25, 0.25, -0.5, 0.5, -0.75, 0.75} {
				at, shown := c.Place(f.vector(line.value+hair*f.step, guide.value+shift*other.step))
				l := f.label(line.value, at, r2.Vec{X: 0.5, Y: 0.5})
				l.Size = noteSize
				offMap := func(p r2.Vec) bool { return !c.showsSky(p) }
				if !shown || slices.ContainsFunc(grown(l.Box(), 2, 1).Vertices(), offMap) {
					break
				}
				if !c.coversPlane(grown(l.Box(), clearance/2, clearance)) {
					labels, moved = append(labels, l), moved+min(i, 1)
					break
				}
			}
		}
		labels = c.spaced(labels)
		// Between equals, take the longest line, or the first.
		score := float64(len(labels)) - float64(moved*moved)/float64(len(f.lines)+1)
		if other.isLatitude {
			score += math.Cos(guide.value*math.Pi/180) / 2
		}
		if score > bestScore {
			best, bestScore = labels, score
		}
	}
	for _, l := range best {
		c.write(l)
	}
}
