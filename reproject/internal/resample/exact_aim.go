package resample

import (
	"bytes"
	"cmp"
	"image"
	"math"

	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/mapping"
	"github.com/skywarp/skywarp/reproject/internal/source"
)

// outline is an output pixel that is no small quadrilateral, as polygons in the input's plane.
type outline struct {
	pixel      int
	first, end int // in polygons
	box        image.Rectangle
}

func (s *exactSampler[T]) Aim(t Target) (hit bool, err error) {
	g := t.Data.Geometry
	s.Target, s.reading = t, source.Reading{Context: t.Context, Adjust: t.Adjust, PerPixel: s.Flux}
	// A mean has no sum to spoil, so it may borrow pixels from just past a limb or a seam.
	if s.pixels = g.Rect(); !s.Flux && s.Grid.BlocksOf == 0 {
		s.pixels, s.reading.PastLimb, s.reading.Wrap = g.Closure().Intersect(g.Rect().Inset(-1)), true, true
	}
	s.bySolidAngle = !s.Flux && !g.EqualArea && s.Grid.BlocksOf == 0 && coarse(s.Grid, g)
	// When enlarging, it is the output's pixels whose areas must be right.
	if s.m, err = mapping.New(s.Grid, g, t.Bounds, s.Tolerance*min(1, s.Grid.Scale/g.Scale)); err != nil {
		return false, err
	}
	s.m.FollowDistortion(cmp.Or(s.PixFrac, 1))
	s.tracer.Signed, s.tracer.Rough = s.Flux && s.m.Handedness() != 0, !s.Flux && s.Tolerance > 0
	s.field.Fill(&s.m, t.Tile)
	s.chooseBlock()
	s.traceOutlines()

	// A block that starts just before the image still overlaps it.
	limit := image.Rectangle{Min: image.Pt(1, 1).Sub(s.block), Max: s.pixels.Max}
	var all image.Rectangle
	if b, any := kernel.Bounds(s.field.X, s.field.Y, kernel.Plane); any && s.anyStraight {
		all = cellsOf(b)
	}
	for _, o := range s.outlines {
		all = all.Union(o.box)
	}
	all = all.Intersect(limit)
	s.boxes = s.boxes[:0]
	s.parts = split(s.parts[:0], all, maxAreaWindow, func(r image.Rectangle) image.Rectangle {
		if r == all {
			return r
		}
		return s.tighten(r)
	})
	return len(s.parts) > 0, nil
}

// chooseBlock sizes the block of input pixels that holds most of the tile's quadrilaterals.
func (s *exactSampler[T]) chooseBlock() {
	const step = 9
	most, least := kernel.Vertex{}, kernel.Vertex{X: math.Inf(1), Y: math.Inf(1)}
	for row := 0; row < mapping.Tile; row += step {
		for i := row * mapping.Tile; i < (row+1)*mapping.Tile; i += step {
			if s.field.Shapes[i] == mapping.Straight {
				size := s.sizeOf(i)
				most = kernel.Vertex{X: max(most.X, size.X), Y: max(most.Y, size.Y)}
				least = kernel.Vertex{X: min(least.X, size.X), Y: min(least.Y, size.Y)}
			}
		}
	}
	s.extent, s.tooLarge = most, !(max(most.X, most.Y) < kernel.MaxCells-1)
	if s.block, s.uneven = image.Pt(2, 2), false; !s.tooLarge && least.X <= most.X {
		s.block, s.uneven = blockHolding(most), blockHolding(least) != blockHolding(most)
	}
}

func (s *exactSampler[T]) sizeOf(i int) kernel.Vertex {
	quad := s.field.Quad(i)
	b := kernel.Extent(quad[:])
	return kernel.Vertex{X: b.MaxX - b.MinX, Y: b.MaxY - b.MinY}
}

func blockHolding(size kernel.Vertex) image.Point {
	cells := func(extent float64) int { return max(2, int(math.Ceil(min(extent, kernel.MaxCells)-1e-3))+1) }
	return image.Pt(cells(size.X), cells(size.Y))
}

// blockFor sizes the block for a stretch of a row by the quadrilaterals at its ends, if it has any.
func (s *exactSampler[T]) blockFor(first, length int) (block image.Point, any bool) {
	shapes := s.field.Shapes[first:][:length]
	start := bytes.IndexByte(shapes, mapping.Straight)
	if start < 0 || !s.uneven {
		return s.block, start >= 0
	}
	a, b := s.sizeOf(first+start), s.sizeOf(first+bytes.LastIndexByte(shapes, mapping.Straight))
	block = blockHolding(kernel.Vertex{X: max(a.X, b.X), Y: max(a.Y, b.Y)})
	return image.Pt(min(block.X, s.block.X), min(block.Y, s.block.Y)), true
}

// traceOutlines leaves only small quadrilaterals among the field's shapes.
func (s *exactSampler[T]) traceOutlines() {
	s.outlines, s.polygons, s.vertices = s.outlines[:0], s.polygons[:0], s.vertices[:0]
	s.areas, s.shares = tileOf(s.areas, true), tileOf(s.shares, true)
	kernel.Fill(s.shares, 1)
	shapes, in := s.field.Shapes, s.pixels
	s.shapes = append(s.shapes[:0], shapes...)
	var o outline
	keep := func(polygon []kernel.Vertex) {
		s.areas[o.pixel] += math.Abs(kernel.SignedArea(polygon))
		if box := cellsOf(kernel.Extent(polygon)).Intersect(in); !box.Empty() {
			s.polygons = append(withRoom(s.polygons, 1), [2]int{len(s.vertices), len(s.vertices) + len(polygon)})
			s.vertices, o.box = append(withRoom(s.vertices, len(polygon)), polygon...), o.box.Union(box)
		}
	}
	if s.tooLarge || bytes.IndexByte(shapes, mapping.Curved) >= 0 {
		for i, shape := range shapes {
			if shape == mapping.Absent || (shape == mapping.Straight && !s.tooLarge) {
				continue
			}
			o, s.areas[i], shapes[i] = outline{pixel: i, first: len(s.polygons)}, 0, mapping.Absent
			if shape == mapping.Straight {
				quad := s.field.Quad(i)
				keep(quad[:])
			} else {
				s.shares[i] = s.tracer.Trace(s.field, i, keep)
			}
			if len(s.polygons) > o.first {
				// Field by field, as copying what has just been written stalls the processor.
				s.outlines = append(withRoom(s.outlines, 1), outline{})
				last := &s.outlines[len(s.outlines)-1]
				last.pixel, last.first, last.end, last.box = i, o.first, len(s.polygons), o.box
			}
		}
	}
	s.anyStraight = bytes.IndexByte(shapes, mapping.Straight) >= 0
}

func (s *exactSampler[T]) tighten(r image.Rectangle) (tight image.Rectangle) {
	if len(s.boxes) == 0 {
		s.boxes = withRoom(s.boxes, mapping.TilePixels)
		for _, o := range s.outlines {
			s.boxes = append(s.boxes, o.box)
		}
		for i, shape := range s.field.Shapes {
			if shape == mapping.Straight {
				quad := s.field.Quad(i)
				s.boxes = append(s.boxes, cellsOf(kernel.Extent(quad[:])))
			}
		}
	}
	for _, box := range s.boxes {
		if box.Overlaps(r) {
			tight = tight.Union(box)
		}
	}
	return tight.Intersect(r)
}

// withRoom makes room for n more. Append grows a long slice by only a quarter, and so touches five times its memory.
func withRoom[E any](s []E, n int) []E {
	if len(s)+n <= cap(s) {
		return s
	}
	return append(make([]E, 0, 2*len(s)+n), s...)
}
