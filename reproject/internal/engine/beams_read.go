package engine

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/sky/solar"
	"github.com/skywarp/skywarp/internal/sky/wcskeys"
	"github.com/skywarp/skywarp/reproject/internal/beam"
	"github.com/skywarp/skywarp/reproject/internal/meaning"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
)

// beams are those of one input.
type beams struct {
	// each has one for all planes or one for each, in degrees. A plane that has none has a shape of 0.
	each  []beam.Shape
	table *source.Table // nil unless they come from one
	// stokes is the number of that axis, or 0. Between is the number of planes from one polarisation to the next, and pols their count.
	stokes, between, pols int
	inHistory             bool
	// east and north are a degree each way in pixels, at the middle of the image.
	east, north [2]float64
	// drift is by what share those change toward the edges.
	drift float64
	// twist is the angle, in degrees, between north there and north at the reference point.
	twist float64
}

func (b *beams) of(plane int) beam.Shape { return b.each[min(plane, len(b.each)-1)] }

func (b *beams) inPixels(s beam.Shape) beam.Shape { return s.Mapped(b.east, b.north) }

// shapeOf returns 0 for what is no beam, as CASA writes for a flagged channel.
func shapeOf(b meaning.Beam) beam.Shape {
	if b.Major == b.Minor {
		b.Angle = 0
	}
	if !(min(b.Major, b.Minor) > 1e-15 && max(b.Major, b.Minor) < 180 && math.Abs(b.Angle) <= 720) {
		return beam.Shape{}
	}
	return beam.Of(b.Major, b.Minor, b.Angle)
}

func beamOf(s beam.Shape) (b meaning.Beam) {
	b.Major, b.Minor, b.Angle = s.Widths()
	return b
}

func readBeams(c *cube, d *source.Description) (b beams, err error) {
	b.measurePixels(d)
	if i := slices.IndexFunc(d.Tables, func(t source.Table) bool { return t.Name() == source.BeamsTable }); i >= 0 {
		err = b.readTable(c, &d.Tables[i])
	} else {
		err = b.readCards(d.Header)
	}
	if err == nil && b.east == [2]float64{} {
		err = errors.New("the middle of the image is off the sky, so its beam has no size in pixels; take a section")
	}
	if err != nil {
		b.each, b.table = nil, nil
	}
	return b, err
}

func (b *beams) readCards(h *fits.Header) error {
	b.inHistory, h = !h.Has("BMAJ"), meaning.WithBeamCards(h)
	own := meaning.NewReader(h, "", "").Read(h).Beam
	if b.each = []beam.Shape{shapeOf(own)}; b.each[0] == (beam.Shape{}) && h.Has("BMAJ") && h.Has("BMIN") && !h.Has("BPA") {
		return errors.New("its beam is not round, and has no angle for `Options.Beam` to start from; give it BPA in degrees")
	} else if b.each[0] == (beam.Shape{}) {
		return fmt.Errorf("it has no beam for `Options.Beam` to start from; give it BMAJ, BMIN and BPA in degrees, or a table %s", source.BeamsTable)
	}
	return nil
}

func (b *beams) readTable(c *cube, t *source.Table) error {
	b.table, b.between, b.pols = t, 1, 1
	h := &fits.Header{}
	h.Append(c.axes...)
	d := wcskeys.Describe(h, "")
	for i, length := range c.OtherAxes {
		if ctype, _ := d[wcskeys.Key{Stem: "CTYPE", I: i + 3}].Value.(string); strings.EqualFold(strings.TrimSpace(ctype), "STOKES") {
			b.stokes, b.between, b.pols = i+3, (&source.Summary{OtherAxes: c.OtherAxes[:i]}).Planes(), length
		}
	}
	rows, err := t.BeamsByPlace(c.Planes()/b.pols, b.pols)
	if err != nil {
		return fmt.Errorf("%w; mend it", err)
	}
	for plane := range c.Planes() {
		channel, pol := b.place(plane)
		b.each = append(b.each, shapeOf(rows[pol][channel]))
	}
	if !slices.ContainsFunc(b.each, func(s beam.Shape) bool { return s != beam.Shape{} }) {
		return fmt.Errorf("no row of its table %s has a beam; mend it", t.Name())
	}
	return nil
}

func (b *beams) place(plane int) (channel, pol int) {
	return plane/b.between/b.pols*b.between + plane%b.between, plane / b.between % b.pols
}

func (b *beams) measurePixels(d *source.Description) {
	g := d.Geometry.Own()
	x, y := float64(g.Width-1)/2, float64(g.Height-1)/2
	var ok bool
	if b.east, b.north, ok = compassAt(g, x, y); !ok {
		return
	}
	if d.WCS != nil {
		h := d.WCS.Header()
		column, _ := h.Float("CRPIX1")
		row, _ := h.Float("CRPIX2")
		switch east, north, ok := compassAt(g, column-1, row-1); {
		case ok && math.Hypot(column-1-x, row-1-y) < 2: // beside a pole, half a pixel would turn north
			b.east, b.north = east, north
		case ok:
			b.twist = math.Remainder(math.Atan2(north[0], north[1])-math.Atan2(b.north[0], b.north[1]), math.Pi) * 180 / math.Pi
		}
	}
	round := beam.Shape{XX: 1, YY: 1}
	middle := b.inPixels(round)
	for _, side := range [][2]float64{{0.1, 1}, {1.9, 1}, {1, 0.1}, {1, 1.9}} {
		if east, north, ok := compassAt(g, side[0]*x, side[1]*y); ok {
			change := round.Mapped(east, north).Plus(-1, middle)
			b.drift = max(b.drift, (math.Abs(change.XX+change.YY)/2+math.Hypot((change.XX-change.YY)/2, change.XY))/(middle.XX+middle.YY))
		}
	}
}

// compassAt returns the steps in pixels that go a degree to the east and to the north.
func compassAt(g *sphere.Geometry, x, y float64) (east, north [2]float64, ok bool) {
	const step = 0.25
	here, ok := g.PixelToVector(x, y)
	toEast := r3.Cross(r3.Vec{Z: 1}, here)
	if r3.Norm(toEast) < 1e-12 { // at a pole, north is up the column
		above, _ := g.PixelToVector(x, y+step)
		toEast = r3.Cross(above, here)
	}
	toEast = r3.Unit(toEast)
	var m [2][2]float64 // degrees to the east and to the north, for a pixel along x and along y
	for axis, d := range [2][2]float64{{step, 0}, {0, step}} {
		from, onSky := g.PixelToVector(x-d[0], y-d[1])
		to, stillOnSky := g.PixelToVector(x+d[0], y+d[1])
		move := r3.Scale(180/math.Pi/(2*step), r3.Sub(to, from))
		m[axis], ok = [2]float64{r3.Dot(move, toEast), r3.Dot(move, r3.Cross(here, toEast))}, ok && onSky && stillOnSky
	}
	det := m[0][0]*m[1][1] - m[0][1]*m[1][0]
	if !ok || det == 0 {
		return east, north, false
	}
	if east = [2]float64{m[1][1] / det, -m[0][1] / det}; solar.Has(g.Frame) { // the Sun's longitudes grow to the west
		east = [2]float64{-east[0], -east[1]}
	}
	return east, [2]float64{-m[1][0] / det, m[0][0] / det}, true
}
