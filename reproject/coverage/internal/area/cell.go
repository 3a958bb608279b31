package area

import (
	"math"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/skywarp/skywarp/reproject/internal/polyline"
)

const (
	// fewEdges are cheap to cross in pairs.
	fewEdges = 48
	// Across widestCell, two points integrate the solid angle to a part in a million.
	widestCell, narrowestCell = 0.125, 1e-14
)

// cell is a box on a face of the cube.
type cell struct {
	box    r2.Box
	depth  int64 // of the regions that cover it all
	shapes []shape
	edges  int     // that are not on its border
	finest float64 // the least of its shapes'
}

// shape is the part of a region that has edges in a cell.
type shape struct {
	depth   int64
	finest  float64
	winding int // of the rings that cover the whole cell
	rings   [][]r2.Vec
	bounds  r2.Box // of the rings
	edges   int
}

func (c *cell) isEmpty() bool { return c.depth == 0 && len(c.shapes) == 0 }

func (c *cell) isLeaf() bool {
	side := max(c.box.Size().X, c.box.Size().Y)
	return side <= widestCell && (c.edges <= fewEdges || side <= max(c.finest, narrowestCell))
}

// half returns the first or the second half of a cell.
func (c *cell) half(second bool) *cell {
	box, middle := c.box, c.box.Center()
	switch wide := box.Size().X >= box.Size().Y; {
	case wide && second:
		box.Min.X = middle.X
	case wide:
		box.Max.X = middle.X
	case second:
		box.Min.Y = middle.Y
	default:
		box.Max.Y = middle.Y
	}
	meeting, within := 0, 0
	for i := range c.shapes {
		if s := &c.shapes[i]; s.isWithin(box) {
			meeting, within = meeting+1, within+1
		} else if s.meets(box) {
			meeting++
		}
	}
	if within == len(c.shapes) {
		same := *c
		same.box = box
		return &same
	}
	p := &cell{box: box, depth: c.depth, finest: math.Inf(1), shapes: make([]shape, 0, meeting)}
	for _, s := range c.shapes {
		if !s.meets(box) {
			s.rings = nil
		} else if !s.isWithin(box) {
			s.cut(box)
		}
		p.add(s)
	}
	return p
}

func (s *shape) meets(box r2.Box) bool {
	b := &s.bounds
	return b.Min.X < box.Max.X && b.Max.X > box.Min.X && b.Min.Y < box.Max.Y && b.Max.Y > box.Min.Y
}

func (s *shape) isWithin(box r2.Box) bool {
	b := &s.bounds
	return b.Min.X > box.Min.X && b.Max.X < box.Max.X && b.Min.Y > box.Min.Y && b.Max.Y < box.Max.Y
}

// cut keeps the parts of the rings that have edges in a box.
func (s *shape) cut(box r2.Box) {
	rings := s.rings
	s.rings, s.edges = nil, 0
	for _, ring := range rings {
		ring = polyline.ClipToBox(ring, box)
		edges, twiceArea := 0, 0.0
		for i, a := range ring {
			b := next(ring, i)
			if twiceArea += r2.Cross(r2.Sub(a, box.Min), r2.Sub(b, box.Min)); a != b && !polyline.OnBorder(a, b, box) {
				edges++
			}
		}
		if edges == 0 {
			s.winding += int(math.Round(twiceArea / (2 * box.Size().X * box.Size().Y)))
			continue
		}
		bounds := polyline.Bounds(ring)
		if s.rings != nil {
			bounds = polyline.Bounds([]r2.Vec{bounds.Min, bounds.Max, s.bounds.Min, s.bounds.Max})
		}
		s.rings, s.bounds, s.edges = append(s.rings, ring), bounds, s.edges+edges
	}
}

func next(ring []r2.Vec, i int) r2.Vec {
	if i+1 == len(ring) {
		return ring[0]
	}
	return ring[i+1]
}

// add takes a shape that has been cut to the cell.
func (c *cell) add(s shape) {
	if s.rings != nil {
		c.shapes, c.edges, c.finest = append(c.shapes, s), c.edges+s.edges, min(c.finest, s.finest)
	} else if s.winding != 0 {
		c.depth += s.depth
	}
}
