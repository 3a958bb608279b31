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
}

func (c *cell) isEmpty() bool { return c.depth == 0 && len(c.shapes) == 0 }

func (c *cell) isLeaf() bool {
	side := max(c.box.Size().X, c.box.Size().Y)
	return side <= widestCell && (c.edges <= fewEdges || side <= max(c.finest, narrowestCell))
}

func (c *cell) halves() [2]*cell {
	first, second, middle := c.box, c.box, c.box.Center()
	if size := c.box.Size(); size.X >= size.Y {
		first.Max.X, second.Min.X = middle.X, middle.X
	} else {
		first.Max.Y, second.Min.Y = middle.Y, middle.Y
	}
	return [2]*cell{c.part(first), c.part(second)}
}

func (c *cell) part(box r2.Box) *cell {
	p := &cell{box: box, depth: c.depth, finest: math.Inf(1)}
	for _, s := range c.shapes {
		rings := s.rings
		s.rings = nil
		for _, ring := range rings {
			ring = polyline.ClipToBox(ring, box)
			edges, twiceArea := 0, 0.0
			for i, a := range ring {
				b := ring[(i+1)%len(ring)]
				if twiceArea += r2.Cross(r2.Sub(a, box.Min), r2.Sub(b, box.Min)); a != b && !polyline.OnBorder(a, b, box) {
					edges++
				}
			}
			if p.edges += edges; edges > 0 {
				s.rings = append(s.rings, ring)
			} else {
				s.winding += int(math.Round(twiceArea / (2 * box.Size().X * box.Size().Y)))
			}
		}
		if s.rings != nil {
			p.shapes, p.finest = append(p.shapes, s), min(p.finest, s.finest)
		} else if s.winding != 0 {
			p.depth += s.depth
		}
	}
	return p
}
