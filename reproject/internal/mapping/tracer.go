package mapping

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
)

const (
	// An edge is halved this often at most: enough to find a limb to 1e-7 pixel.
	maxHalvings = 24
	// A pixel across a limb or a cut is quartered this often, and then closed with chords.
	cutQuarterings = 3
	// No chord will do where a cut ends, or beside a cylinder's pole, which is a line of the input.
	poleQuarterings = 16
	maxQuarterings  = 30
	// maxOutline stops an outline from following rounding noise at a singular point.
	maxOutline = 4096
)

const usualBend, closeBend, usualRounding, smallDrop = 2e-3, 1e-5, 1e-6, 0.5

// FollowDistortion has outlines followed more closely where a camera's distortion bends them: on a grid much coarser than the
// camera's pixels, and under drops of a side below 1. A chord would there move a visible share of a drop into the next pixel.
func (m *Map) FollowDistortion(drop float64) {
	const coarser, widest = 1.4, 0.1 // past so many degrees, it is the projection that bends an edge
	if isCoarser := m.Out.Scale >= coarser*m.In.Scale; m.In.Distorted && (drop < 1 || isCoarser) && m.Out.Scale < widest {
		m.bend, m.tolerance, m.followsTables = drop*closeBend, drop*m.tolerance/30, m.tables != nil && drop < 1 && isCoarser
		// A pixel may hold no more of small drops than two slivers, and the least bend of a table changes their ratio.
		if m.tables != nil && drop < smallDrop {
			m.tolerance, m.rounding, m.followsTables = m.tolerance/30, m.rounding/10, true
		}
	}
}

// allowedBend is how far an edge may stray from its chord, given its length in the input and its span
// in the output. One that is much stretched gets less, as its pixel is thin and would be turned inside out.
func (m *Map) allowedBend(length, span float64) float64 {
	usual := m.Out.Scale / m.In.Scale
	stretch := max(1, length/(3*span*usual))
	return m.bend * min(length, 1.5*usual) / min(stretch*stretch, 64)
}

// node is a point of an outline: u, v in the output, and x, y in the input, where it maps.
// Four numbers are the most that the compiler keeps in registers.
type node struct{ u, v, x, y float64 }

// maps is false for a node whose x is NaN.
func (n node) maps() bool { return n.x == n.x }

// stop is a node in its place in an outline.
type stop struct {
	node
	joined bool // to the node before it, with no limb or cut between
}

// Tracer follows the outlines of curved pixels into the input. Whether an edge is halved
// depends on that edge alone, so two pixels agree on the edge that they share. It serves one field.
type Tracer struct {
	// Signed lets a polygon that chords have turned inside out count as a negative area.
	Signed bool
	// Rough follows a limb only as closely as any edge, and takes a smooth edge from the corners in line with it.
	// That does for a mean, but would lose a little flux.
	Rough bool

	field   *Field
	pixel   int
	m       *Map
	noise   float64
	outline []stop
	polygon []kernel.Vertex
	plan    []kernel.Vertex // the polygon in the output's plane
	emit    func([]kernel.Vertex)
	share   float64

	// The pixels on either side of an edge map the same points of it.
	memos []memo
	fill  int
}

const memoBits = 10

// memo is a point that was mapped during one fill of the field.
type memo struct {
	node
	fill int
}

// Trace passes emit the polygons that pixel i of a field of corners becomes: one, unless a limb
// or a cut divides it. It returns the share of the pixel that they make up.
func (t *Tracer) Trace(f *Field, i int, emit func([]kernel.Vertex)) float64 {
	if t.m, t.emit, t.share, t.fill = f.m, emit, 0, f.fills; t.memos == nil {
		t.memos = make([]memo, 1<<memoBits)
	}
	t.field, t.pixel, t.noise = f, i, 2*(f.m.tolerance+f.m.snap())
	if x := f.X[i/Tile*f.Stride+i%Tile]; x != x && !t.m.dwarfsInput(1) && !f.nearMapped(i) && !t.holdsSolarPole() {
		return 0
	}
	var corners [4]node
	for n := range corners {
		c, column, row := &corners[n], i%Tile+(n+1)/2%2, i/Tile+n/2
		c.u, c.v = f.point(column, row)
		c.x, c.y = f.X[row*f.Stride+column], f.Y[row*f.Stride+column]
	}
	t.cell(corners, [4]bool{}, 0)
	return t.share
}

// holdsSolarPole reports whether the pixel's centre maps onto a view of the Sun. In a map's last row, all that
// is seen beyond the pole may lie between corners that are behind the limb and corners that are off the map.
func (t *Tracer) holdsSolarPole() bool {
	if !t.m.maySeeSolarPole() {
		return false
	}
	u, v := t.field.point(t.pixel%Tile, t.pixel/Tile)
	_, _, ok := t.m.At(u+0.5, v+0.5)
	return ok
}

// dwarfsInput reports whether the input could lie within a cell of this size and miss its corners.
func (m *Map) dwarfsInput(size float64) bool {
	return size*m.Out.Scale*math.Pi/180 > m.bounds.Radius/8
}

func (m *Map) maySeeSolarPole() bool { return m.In.Foreshortened() && !m.In.SeenEdgeOn() }

// cell emits a square of the output. Straight marks the sides that its neighbours take as straight.
func (t *Tracer) cell(corners [4]node, straight [4]bool, depth int) {
	large := t.m.dwarfsInput(corners[1].u-corners[0].u) && depth < maxQuarterings
	if (large || t.nearHorizon(corners)) && t.clearOfInput(corners, large) {
		return
	}
	t.outline = t.outline[:0]
	for side, from := range corners {
		to, before := corners[(side+1)%4], len(t.outline)
		if straight[side] {
			t.extend(to, true)
			continue
		}
		if depth > 0 || !t.Rough || !t.followCorners(side, from, to) {
			t.follow(from, to, 0)
		}
		straight[side] = len(t.outline) == before+1 && t.outline[before].joined
	}
	breaks, mapped := 0, false
	for _, n := range t.outline {
		if mapped = mapped || n.maps(); !n.joined {
			breaks++
		}
	}
	broken := breaks > 0
	switch {
	case !broken && t.closeWhole():
	case broken && mapped && !large && t.farFromImage():
	case broken && mapped && !large && t.Rough && t.limbIsStraight():
		t.closeChains()
	case large || depth == 0 || (mapped && depth < cutQuarterings) || (depth < poleQuarterings && (breaks == 1 || t.nearPole() || t.cutsCorner())):
		t.quarter(corners, straight, depth)
	case broken:
		t.closeChains()
	}
}

// farFromImage reports whether the outline stays further from the image than its own size.
func (t *Tracer) farFromImage() bool {
	t.begin()
	for _, n := range t.outline {
		if n.maps() {
			t.add(n.node)
		}
	}
	b, in := kernel.Extent(t.polygon), t.m.In
	margin := b.MaxX - b.MinX + b.MaxY - b.MinY + 4*t.m.Out.Scale/in.Scale
	return in.Cylinder == nil &&
		(max(-b.MaxX, -b.MaxY) > margin || max(b.MinX-float64(in.Width), b.MinY-float64(in.Height)) > margin)
}

// cutsCorner reports whether a limb crosses the cell twice, or turns a corner in it, as at the tip of a gore.
func (t *Tracer) cutsCorner() bool {
	ends, _ := t.limbEnds()
	if len(ends) != 2 {
		return len(ends) > 2
	}
	// A smooth limb passes between two points that flank the middle of its chord.
	a, b := ends[0], ends[1]
	u, v, du, dv := (a.u+b.u)/2, (a.v+b.v)/2, (b.v-a.v)/50, (a.u-b.u)/50
	_, _, left := t.m.At(u+du, v+dv)
	_, _, right := t.m.At(u-du, v-dv)
	return left == right && math.Abs(du)+math.Abs(dv) > 1e-6
}

// nearPole reports whether the outline spans a good part of a turn of a cylindrical input.
func (t *Tracer) nearPole() bool {
	c := t.m.In.Cylinder
	first := slices.IndexFunc(t.outline, func(n stop) bool { return n.maps() })
	return c != nil && first >= 0 && slices.ContainsFunc(t.outline, func(n stop) bool {
		x := t.outline[first].x
		return n.maps() && math.Abs(t.unwrap(n.x, x)-x) > c.Period/8
	})
}

// nearHorizon reports whether a corner lies so far out in the input's plane, if in it at all, that no outline would be straight.
func (t *Tracer) nearHorizon(corners [4]node) bool {
	in := t.m.In
	return in.Cylinder == nil && slices.ContainsFunc(corners[:], func(c node) bool {
		return !c.maps() || math.Abs(c.x)+math.Abs(c.y) > 10*float64(in.Width+in.Height)
	})
}

func (t *Tracer) clearOfInput(corners [4]node, large bool) bool {
	vectors := make([]r3.Vec, 0, len(corners))
	for _, c := range corners {
		if v, ok := t.m.Out.PixelToVector(c.u, c.v); ok {
			vectors = append(vectors, v)
		}
	}
	if len(vectors) < len(corners) {
		// Along a limb there is no bound to go by, and quartering on would double the cells each time.
		return large && (len(vectors) == 0 || corners[1].u-corners[0].u < 1.0/64)
	}
	ball := sphere.Around(vectors)
	ball.Radius *= 1.5
	return !ball.Meets(t.m.bounds)
}

func (t *Tracer) quarter(c [4]node, straight [4]bool, depth int) {
	var mid [4]node
	for side, a := range c {
		b := c[(side+1)%4]
		if straight[side] {
			mid[side] = node{u: (a.u + b.u) / 2, v: (a.v + b.v) / 2, x: (a.x + t.unwrap(b.x, a.x)) / 2, y: (a.y + b.y) / 2}
		} else {
			mid[side] = t.between(a, b)
		}
	}
	centre := t.between(c[0], c[2])
	t.cell([4]node{c[0], mid[0], centre, mid[3]}, [4]bool{straight[0], false, false, straight[3]}, depth+1)
	t.cell([4]node{mid[0], c[1], mid[1], centre}, [4]bool{straight[0], straight[1], false, false}, depth+1)
	t.cell([4]node{centre, mid[1], c[2], mid[2]}, [4]bool{false, straight[1], straight[2], false}, depth+1)
	t.cell([4]node{mid[3], centre, mid[2], c[3]}, [4]bool{false, false, straight[2], straight[3]}, depth+1)
}

func (t *Tracer) between(a, b node) node { return t.at((a.u+b.u)/2, (a.v+b.v)/2) }

func (t *Tracer) at(u, v float64) node {
	const mix = 0x9e3779b97f4a7c15
	bits := math.Float64bits(u)*mix ^ math.Float64bits(v)
	m := &t.memos[(bits^bits>>32)*mix>>(64-memoBits)]
	if m.u != u || m.v != v || m.fill != t.fill {
		x, y, ok := t.m.At(u, v)
		if !ok {
			x = math.NaN()
		}
		reach := t.m.snap()
		m.u, m.v, m.x, m.y, m.fill = u, v, kernel.Snapped(x, reach), kernel.Snapped(y, reach), t.fill
	}
	return m.node
}

func (t *Tracer) extend(n node, joined bool) {
	// Field by field, as copying a stop that has just been written stalls the processor.
	t.outline = append(t.outline, stop{})
	last := &t.outline[len(t.outline)-1]
	last.node, last.joined = n, joined
}

// leastCut is the shortest step in the input, over the last halving of an edge, that is taken for a cut.
func (t *Tracer) leastCut() float64 {
	if t.m.In.SeenEdgeOn() { // at the limb the step goes by the square root of the edge's length
		return max(0.01, t.m.Out.Scale/t.m.In.Scale/2)
	}
	return 0.01
}

// follow extends the outline from a to b.
func (t *Tracer) follow(a, b node, depth int) {
	if !a.maps() && !b.maps() {
		t.extend(b, false)
		return
	}
	if depth == maxHalvings || len(t.outline) > maxOutline {
		// What is left is a cut, except on a cylinder, where it is a step along a pole.
		t.extend(b, a.maps() && b.maps() && (t.m.In.Cylinder != nil || math.Abs(b.x-a.x)+math.Abs(b.y-a.y) < t.leastCut()))
		return
	}
	if a.maps() != b.maps() {
		t.crossLimb(a, b, depth)
		return
	}
	middle := t.between(a, b)
	if middle.maps() && t.flat(a, middle, b) {
		t.extend(b, true)
		return
	}
	t.follow(a, middle, depth+1)
	t.follow(middle, b, depth+1)
}

func (t *Tracer) flat(a, middle, b node) bool {
	if c := t.m.In.Cylinder; c != nil {
		pole := poleNear(c, middle.y)
		if max(math.Abs(a.y-pole), math.Abs(middle.y-pole), math.Abs(b.y-pole)) < t.noise {
			return true // longitude means nothing here
		}
	}
	ax, bx := t.unwrap(a.x, middle.x), t.unwrap(b.x, middle.x)
	dx, dy := bx-ax, b.y-a.y
	offX, offY := middle.x-(ax+bx)/2, middle.y-(a.y+b.y)/2
	length := math.Sqrt(dx*dx + dy*dy)
	if c := t.m.In.Cylinder; c != nil && math.Abs(dx) > c.Period/4 {
		return false // too long to tell which way round it goes
	}
	// A midpoint that stays near one end is the sign of a cut.
	return offX*offX+offY*offY <= t.noise*t.noise ||
		(math.Abs(offX*dy-offY*dx) <= (t.m.allowedBend(length, math.Abs(b.u-a.u)+math.Abs(b.v-a.v))+t.noise)*length && 16*(offX*offX+offY*offY) <= length*length)
}

// unwrap moves x by whole turns of a cylindrical input, to be near another.
func (t *Tracer) unwrap(x, near float64) float64 {
	if c := t.m.In.Cylinder; c != nil && math.Abs(x-near) > c.Period/2 {
		return x - c.Period*math.Round((x-near)/c.Period)
	}
	return x
}

// poleNear returns the y of the pole on the same side of the equator, in a field of corners.
func poleNear(c *sphere.Cylinder, y float64) float64 {
	if y-0.5 > c.Equator {
		return c.Poles[1] + 0.5
	}
	return c.Poles[0] + 0.5
}
