package resample

import (
	"image"
	"math"

	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/mapping"
	"github.com/skywarp/skywarp/reproject/internal/source"
)

// Whole is the mask of a pixel that has data all over.
const Whole = math.MaxUint64

// Points are the places in a pixel, from 0 to 1 on each axis, that the bits of a mask stand for.
// No two share a row or a column, so an edge along an axis is placed to a 64th of the pixel.
var Points = func() (points [64]kernel.Vertex) {
	for k := range points {
		points[k] = kernel.Vertex{X: (float64(k) + 0.5) / 64, Y: (float64(k*27%64) + 0.5) / 64}
	}
	return points
}()

// findMasks looks up the points of each pixel that has data only in part. The window is the last that was read.
func (s *exactSampler[T]) findMasks(l *Layer[T], w *source.Window[T], plane int) error {
	if l.Masks = tileOf(l.Masks, s.Masks && len(s.partial) > 0); len(l.Masks) == 0 {
		return nil
	}
	kernel.Fill(l.Masks, Whole)
	for _, i := range s.partial {
		l.Masks[i] = 0
	}
	for _, part := range s.parts {
		if len(s.parts) > 1 {
			if err := w.Load(s.Data, s.windowOf(part), plane, &s.reading); err != nil {
				return err
			}
		}
		for _, i := range s.partial {
			l.Masks[i] |= s.maskIn(w, i)
		}
	}
	return nil
}

func (s *exactSampler[T]) maskIn(w *source.Window[T], i int) (mask uint64) {
	q, straight := s.field.Quad(i), s.shapes[i] == mapping.Straight
	if straight && !cellsOf(kernel.Extent(q[:])).Overlaps(w.Rect) {
		return 0
	}
	for bit := range Points {
		x, y, ok := s.pointOf(i, &q, bit)
		if !ok {
			continue
		}
		// A point may fall on the very edge between two inputs. The nudge gives it to one of them.
		const nudge = 1e-7
		if at := image.Pt(int(math.Floor(x+nudge)), int(math.Floor(y+nudge))); at.In(w.Rect) {
			if v := w.Values[(at.Y-w.Rect.Min.Y)*w.Rect.Dx()+at.X-w.Rect.Min.X]; v == v {
				mask |= 1 << bit
			}
		}
	}
	return mask
}

// pointOf returns where one of the [Points] of pixel i lies in the input. The pixel's corners are q.
func (s *exactSampler[T]) pointOf(i int, q *[4]kernel.Vertex, bit int) (x, y float64, ok bool) {
	p := Points[bit]
	if s.shapes[i] != mapping.Straight {
		x, y, ok = s.m.At(float64(s.Tile.Min.X+i%mapping.Tile)-0.5+p.X, float64(s.Tile.Min.Y+i/mapping.Tile)-0.5+p.Y)
		return x + 0.5, y + 0.5, ok
	}
	x = q[0].X + p.X*(q[1].X-q[0].X) + p.Y*(q[3].X-q[0].X+p.X*(q[0].X-q[1].X+q[2].X-q[3].X))
	y = q[0].Y + p.X*(q[1].Y-q[0].Y) + p.Y*(q[3].Y-q[0].Y+p.X*(q[0].Y-q[1].Y+q[2].Y-q[3].Y))
	return x, y, true
}
