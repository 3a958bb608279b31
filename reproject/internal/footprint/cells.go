package footprint

import (
	"math"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/reproject/internal/moc"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/wcs/frame"
)

// Edges are followed this many pixels inside, so that a cell which only touches one is left out.
const edgeInset = 1e-6

// Cells returns the HEALPix cells that the footprint meets, in a frame. It is itself in the frame of its survey.
func (f *Footprint) Cells(order int, survey, in frame.Frame) (moc.Set, error) {
	toSurvey, err := frame.NewTransform(in, survey)
	if err != nil {
		return moc.Set{}, err
	}
	contains := func(v r3.Vec) bool { return f.Contains(toSurvey.Apply(v)) }
	border := moc.NewBorder(order)
	for _, p := range f.parts {
		toCells, err := frame.NewTransform(p.Frame, in)
		if err != nil {
			return moc.Set{}, err
		}
		_, _, whole := p.Bounds()
		pixel := p.Scale * math.Pi / 180
		p.eachEdge(func(a, b r2.Vec) {
			pixels, steps := r2.Norm(r2.Sub(b, a)), 1
			if !whole {
				steps = int(min(2*pixels, 1<<16))
			}
			border.Follow(func(share float64) (r3.Vec, bool) {
				v, ok := p.PixelToVector(a.X+share*(b.X-a.X), a.Y+share*(b.Y-a.Y))
				return toCells.Apply(v), ok
			}, pixels*pixel, steps)
		})
		if !whole {
			followLimbs(border, trace(part{Geometry: p.Geometry}, toCells, nil).edges, min(pixel, moc.Side(order)), contains)
		}
	}
	return border.Fill(contains)
}

// followLimbs follows both sides of each limb and seam, as far as they are covered. Nothing smaller than detail matters.
func followLimbs(border *moc.Border, limbs [][2]r3.Vec, detail float64, contains func(r3.Vec) bool) {
	for _, limb := range limbs {
		across, length := r3.Cross(limb[0], r3.Sub(limb[1], limb[0])), sphere.Chord(limb[0], limb[1])
		if r3.Norm(across) == 0 {
			continue
		}
		for _, side := range [2]float64{-1, 1} {
			aside := r3.Scale(side*detail/100, r3.Unit(across))
			border.Follow(func(share float64) (r3.Vec, bool) {
				v := r3.Unit(r3.Add(sphere.Between(limb[0], limb[1], share), aside))
				return v, contains(v)
			}, length, int(min(2*length/detail, 1<<16)))
		}
	}
}

// eachEdge visits straight lines that together bound the valid pixels.
func (p *part) eachEdge(visit func(a, b r2.Vec)) {
	// after and before are just past the start of a pixel, and just short of it.
	after := func(pixel int) float64 { return float64(pixel) - 0.5 + edgeInset }
	before := func(pixel int) float64 { return float64(pixel) - 0.5 - edgeInset }
	if p.valid == nil {
		corners := r2.NewBox(after(0), after(0), before(p.Width), before(p.Height)).Vertices()
		for i, corner := range corners {
			visit(corner, corners[(i+1)%4])
		}
		return
	}
	ledges, _ := p.valid.ledges(math.MaxInt)
	for _, l := range ledges {
		left, right, y := l.from.X, l.to.X, after(l.from.Y)
		if left > right {
			left, right, y = right, left, before(l.from.Y)
		}
		visit(r2.Vec{X: after(left), Y: y}, r2.Vec{X: before(right), Y: y})
	}
	for y, row := range p.valid.rows {
		for i, change := range row {
			x := after(int(change))
			if i%2 == 1 {
				x = before(int(change))
			}
			visit(r2.Vec{X: x, Y: after(y)}, r2.Vec{X: x, Y: before(y + 1)})
		}
	}
}
