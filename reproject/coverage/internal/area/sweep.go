package area

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
)

// crowdedLines sample a cell that has too many edges to be cut at each crossing.
const crowdedLines = 128

const recentBits = 15

// fewCrossings are sorted faster by insertion.
const fewCrossings = 12

// sweep integrates cells along lines of constant y.
type sweep struct {
	sums map[int64]float64
	// A cell's lines meet the same few depths again and again, so their sums wait here.
	recent [1 << recentBits]share
	filled []int32 // the slots of it that are in use

	edges     []edge
	waiting   []edge
	byLine    [crowdedLines][]int32 // the waiting edges that start just below each line
	levels    []float64
	crossings []crossing
	// atRest is the shapes before any edge is crossed, when their depth is restDepth.
	atRest, states []state
	restDepth      int64
	spare          []crossing
	starts         []int32
}

// share is the solid angle at one depth.
type share struct {
	depth int64
	sum   float64
}

// state is that of a shape at a point of a line.
type state struct {
	depth   int64
	winding int
}

// edge runs upward from low to high.
type edge struct {
	low, high r2.Vec
	shape     int32
	turn      int32 // what crossing it rightward adds to the winding
}

func (e *edge) at(y float64) float64 {
	return e.low.X + (e.high.X-e.low.X)*(y-e.low.Y)/(e.high.Y-e.low.Y)
}

type crossing struct {
	x           float64
	shape, turn int32
}

func (s *sweep) measure(ctx context.Context, c *cell) error {
	switch {
	case c.isEmpty():
	case c.isLeaf():
		s.integrate(c)
	default:
		if err := ctx.Err(); err != nil {
			return err
		}
		for _, second := range [...]bool{false, true} {
			if err := s.measure(ctx, c.half(second)); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *sweep) integrate(c *cell) {
	s.edges, s.atRest, s.restDepth = slices.Grow(s.edges[:0], c.edges+2*len(c.shapes)), s.atRest[:0], c.depth
	for k, sh := range c.shapes {
		if s.atRest = append(s.atRest, state{sh.depth, sh.winding}); sh.winding != 0 {
			s.restDepth += sh.depth
		}
		for _, ring := range sh.rings {
			for i, a := range ring {
				if b := next(ring, i); a.Y > b.Y {
					s.edges = append(s.edges, edge{low: b, high: a, shape: int32(k), turn: 1})
				} else if a.Y < b.Y {
					s.edges = append(s.edges, edge{low: a, high: b, shape: int32(k), turn: -1})
				}
			}
		}
	}
	if c.edges > fewEdges {
		s.sample(c)
		return
	}
	s.findLevels(c)
	for i, top := range s.levels[1:] {
		// Gauss's rule of two points.
		half := (top - s.levels[i]) / 2
		s.addLine(c, top-half*(1+1/math.Sqrt(3)), half)
		s.addLine(c, top-half*(1-1/math.Sqrt(3)), half)
	}
}

// sample adds evenly spaced lines, and keeps only the edges that are near each.
func (s *sweep) sample(c *cell) {
	height := c.box.Size().Y / crowdedLines
	lineAt := func(i int) float64 { return c.box.Min.Y + (float64(i)+0.5)*height }
	s.edges, s.waiting = s.waiting[:0], s.edges
	for k := range s.waiting {
		e := &s.waiting[k]
		// Rounding down errs by half a line toward too early, which does no harm.
		first := max(0, min(int((e.low.Y-c.box.Min.Y)/height), crowdedLines-1))
		for first > 0 && lineAt(first-1) >= e.low.Y { // unless the cell is as small as rounding
			first--
		}
		s.byLine[first] = append(s.byLine[first], int32(k))
	}
	for i := range s.byLine {
		for _, k := range s.byLine[i] {
			s.edges = append(s.edges, s.waiting[k])
		}
		s.byLine[i] = s.byLine[i][:0]
		s.addLine(c, lineAt(i), height)
	}
	s.edges, s.waiting = s.waiting, s.edges
}

// findLevels lists the y between which no edge starts, ends or crosses another.
func (s *sweep) findLevels(c *cell) {
	s.levels = append(s.levels[:0], c.box.Min.Y, c.box.Max.Y)
	for i := range s.edges {
		a := &s.edges[i]
		s.levels = append(s.levels, a.low.Y, a.high.Y)
		for k := range i {
			b := &s.edges[k]
			if low, high := max(a.low.Y, b.low.Y), min(a.high.Y, b.high.Y); low < high {
				if below, above := a.at(low)-b.at(low), a.at(high)-b.at(high); below*above < 0 {
					s.levels = append(s.levels, low+(high-low)*below/(below-above))
				}
			}
		}
	}
	slices.Sort(s.levels)
	s.levels = slices.Compact(s.levels)
}

// addLine adds the solid angles of a strip of some height about y. Lines come in rising order, so it drops the edges below.
func (s *sweep) addLine(c *cell, y, height float64) {
	depth := s.restDepth
	s.states, s.crossings = append(s.states[:0], s.atRest...), s.crossings[:0]
	cross := func(at crossing) {
		shape := &s.states[at.shape]
		if shape.winding == 0 {
			depth += shape.depth
		}
		if shape.winding += int(at.turn); shape.winding == 0 {
			depth -= shape.depth
		}
	}
	for i := len(s.edges) - 1; i >= 0; i-- {
		if e := &s.edges[i]; e.high.Y <= y {
			*e, s.edges = s.edges[len(s.edges)-1], s.edges[:len(s.edges)-1]
		} else if e.low.Y <= y {
			if at := (crossing{x: e.at(y), shape: e.shape, turn: e.turn}); at.x <= c.box.Min.X {
				cross(at)
			} else if at.x < c.box.Max.X {
				s.crossings = append(s.crossings, at)
			}
		}
	}
	s.sortCrossings(c.box.Min.X, c.box.Max.X)
	// The solid angle of dx dy is (1 + x² + y²)^(−3/2), whose integral along x is this.
	integral := func(x float64) float64 { return x / ((1 + y*y) * math.Sqrt(1+x*x+y*y)) }
	before := integral(c.box.Min.X)
	advance := func(x float64) {
		now := integral(x)
		if depth > 0 && now > before {
			s.add(depth, (now-before)*height)
		}
		before = now
	}
	for _, at := range s.crossings {
		advance(at.x)
		cross(at)
	}
	advance(c.box.Max.X)
}

func (s *sweep) add(depth int64, steradians float64) {
	slot := uint64(depth) * 0x9e3779b97f4a7c15 >> (64 - recentBits)
	r := &s.recent[slot]
	if r.depth != depth {
		if r.depth == 0 {
			s.filled = append(s.filled, int32(slot))
		}
		s.settle(r)
		r.depth = depth
	}
	r.sum += steradians
}

// settle moves a recent sum into the map.
func (s *sweep) settle(r *share) {
	if r.sum != 0 {
		s.sums[sixDigits(r.depth)] += r.sum
	}
	*r = share{}
}

// drain returns the sums, and leaves the sweep as new.
func (s *sweep) drain() []share {
	for _, slot := range s.filled {
		s.settle(&s.recent[slot])
	}
	shares := make([]share, 0, len(s.sums))
	for depth, sum := range s.sums {
		shares = append(shares, share{depth, sum})
	}
	s.filled = s.filled[:0]
	clear(s.sums)
	return shares
}

// sortCrossings deals them into as many equal stretches as there are of them, which leaves little to do.
func (s *sweep) sortCrossings(left, right float64) {
	n := len(s.crossings)
	perWidth := float64(n) / (right - left)
	stretchOf := func(at crossing) int { return min(n-1, int((at.x-left)*perWidth)) }
	s.starts, s.spare = append(s.starts[:0], make([]int32, n+1)...), slices.Grow(s.spare[:0], n)[:n]
	for _, at := range s.crossings {
		s.starts[stretchOf(at)+1]++
	}
	for k := range n {
		s.starts[k+1] += s.starts[k]
	}
	for _, at := range s.crossings {
		next := &s.starts[stretchOf(at)]
		s.spare[*next] = at
		*next++
	}
	s.crossings, s.spare = s.spare, s.crossings
	from := int32(0)
	for _, to := range s.starts[:n] {
		if to-from > fewCrossings {
			slices.SortFunc(s.crossings[from:to], func(a, b crossing) int { return cmp.Compare(a.x, b.x) })
		}
		from = to
	}
	// One pass of insertion finishes the short stretches.
	for i, at := range s.crossings {
		for ; i > 0 && s.crossings[i-1].x > at.x; i-- {
			s.crossings[i] = s.crossings[i-1]
		}
		s.crossings[i] = at
	}
}

func sixDigits(n int64) int64 {
	unit := int64(1)
	for n/1_000_000 >= unit {
		unit *= 10
	}
	return (n + unit/2) / unit * unit
}
