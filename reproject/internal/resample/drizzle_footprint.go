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
	s.rulers = [2]ruler{} // or they would depend on the tile before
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
	if straight && !box.Overlaps(w.Rect) {
		return 0
	}
	if straight && max(box.Dx(), box.Dy()) <= kernel.MaxCells {
		return s.droppedInQuad(w, &q, box.Intersect(w.Rect))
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

// droppedInQuad takes a small quadrilateral as a parallelogram. The box holds the pixels of the window that it meets.
func (s *drizzleSampler[T]) droppedInQuad(w *source.Window[T], q *[4]kernel.Vertex, box image.Rectangle) (mask uint64) {
	across, up, gap := &s.rulers[0], &s.rulers[1], (1-s.PixFrac)/2
	across.fit(q[1].X-q[0].X, q[3].X-q[0].X)
	up.fit(q[1].Y-q[0].Y, q[3].Y-q[0].Y)
	var columns [kernel.MaxCells]uint64
	for x := range box.Dx() {
		columns[x] = across.between(float64(box.Min.X+x)+gap-q[0].X, s.PixFrac)
	}
	for y := box.Min.Y; y < box.Max.Y; y++ {
		var valid uint64
		for x, v := range w.Values[(y-w.Rect.Min.Y)*w.Rect.Dx()+box.Min.X-w.Rect.Min.X:][:box.Dx()] {
			if v == v {
				valid |= columns[x]
			}
		}
		mask |= valid & up.between(float64(y)+gap-q[0].Y, s.PixFrac)
	}
	return mask
}

const rulerMarks = 256

// ruler tells which of a pixel's [Points] lie before a line of constant x, or of constant y, in the input.
type ruler struct {
	// From the pixel's first corner, that coordinate grows by right and by up along its sides.
	right, up      float64
	start, perUnit float64
	before         [rulerMarks + 1]uint64
}

// fit keeps the marks of the pixel before if they are good to within one.
func (r *ruler) fit(right, up float64) {
	length := math.Abs(right) + math.Abs(up)
	if (math.Abs(right-r.right)+math.Abs(up-r.up))*rulerMarks < length {
		return
	}
	*r = ruler{right: right, up: up, start: min(right, 0) + min(up, 0), perUnit: rulerMarks / (length + 1e-300)}
	for bit, p := range &Points {
		r.before[max(1, r.mark(p.X*right+p.Y*up+0.5/r.perUnit))] |= 1 << bit
	}
	for k := range rulerMarks {
		r.before[k+1] |= r.before[k]
	}
}

func (r *ruler) mark(at float64) int { return max(0, min(int((at-r.start)*r.perUnit+0.5), rulerMarks)) }

func (r *ruler) between(from, length float64) uint64 {
	return r.before[r.mark(from+length)] &^ r.before[r.mark(from)]
}
