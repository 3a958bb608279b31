package resample

import (
	"image"
	"math"

	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/mapping"
	"github.com/skywarp/skywarp/reproject/internal/source"
)

// findFootprint finds the share of each pixel that drops cover and, if there are other inputs, which of its [Points].
func (s *drizzleSampler[T]) findFootprint(l *Layer[T], sums *dropSums[T], plane int) error {
	l.Dropped, l.DroppedMasks = tileOf(l.Dropped, s.Footprints), tileOf(l.DroppedMasks, s.Footprints && s.Masks)
	s.partial = s.partial[:0]
	kernel.Fill(l.DroppedMasks, Whole)
	for i := range l.Dropped {
		covered := sums.Shares[i] * s.PixFrac * s.PixFrac * s.shares[i]
		if l.Dropped[i] = 1; covered > 0 && covered < (1-1e-9)*s.areas[i] {
			l.Dropped[i], s.partial = T(covered/s.areas[i]), append(s.partial, i)
		}
	}
	if len(l.DroppedMasks) == 0 {
		return nil
	}
	for _, i := range s.partial {
		l.DroppedMasks[i] = 0
	}
	for _, part := range s.parts {
		if len(s.parts) > 1 {
			if err := s.load(&sums.window, s.windowOf(part), plane); err != nil {
				return err
			}
		}
		for _, i := range s.partial {
			l.DroppedMasks[i] |= s.droppedPoints(&sums.window, i)
		}
	}
	return nil
}

// droppedPoints returns the mask of the points of pixel i that lie in a drop of the window.
func (s *drizzleSampler[T]) droppedPoints(w *source.Window[T], i int) (mask uint64) {
	q := s.field.Quad(i)
	straight, box := s.shapes[i] == mapping.Straight, cellsOf(kernel.Extent(q[:]))
	if straight && box.In(w.Rect) {
		return droppedInQuad(w, &q, s.PixFrac)
	}
	if straight && !box.Overlaps(w.Rect) {
		return 0
	}
	for bit := range Points {
		x, y, ok := s.pointOf(i, &q, bit)
		column, row := math.Floor(x), math.Floor(y)
		if at := image.Pt(int(column), int(row)); ok && at.In(w.Rect) && isValid(w, at) && 2*max(math.Abs(x-column-0.5), math.Abs(y-row-0.5)) <= s.PixFrac {
			mask |= 1 << bit
		}
	}
	return mask
}

func isValid[T kernel.Float](w *source.Window[T], at image.Point) bool {
	v := w.Values[(at.Y-w.Rect.Min.Y)*w.Rect.Dx()+at.X-w.Rect.Min.X]
	return v == v
}

// droppedInQuad takes a quadrilateral within the window as a parallelogram. Positions have 32 bits of fraction.
func droppedInQuad[T kernel.Float](w *source.Window[T], q *[4]kernel.Vertex, side float64) (mask uint64) {
	const one, step = 1 << 32, 1 << 32 / 128
	x0, y0 := int64((q[0].X-float64(w.Rect.Min.X))*one), int64((q[0].Y-float64(w.Rect.Min.Y))*one)
	rightX, rightY := int64((q[1].X-q[0].X)*step), int64((q[1].Y-q[0].Y)*step)
	upX, upY := int64((q[3].X-q[0].X)*step), int64((q[3].Y-q[0].Y)*step)
	gap, within, stride := uint32((1-side)/2*one), uint32(side*(one-1)), int64(w.Rect.Dx())
	for bit := int64(63); bit >= 0; bit-- {
		right, up := 2*bit+1, 2*(bit*pointStride&63)+1
		x, y := x0+right*rightX+up*upX, y0+right*rightY+up*upY
		var inside, valid uint64
		if max(uint32(x)-gap, uint32(y)-gap) <= within {
			inside = 1
		}
		if at := uint64(y>>32*stride + x>>32); at < uint64(len(w.Values)) {
			if v := w.Values[at]; v == v {
				valid = 1
			}
		}
		mask = mask<<1 | inside&valid
	}
	return mask
}
