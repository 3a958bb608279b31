package resample

import (
	"image"
	"math"

	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/mapping"
	"github.com/skywarp/skywarp/reproject/internal/source"
)

// pointSampler interpolates at each pixel's centre.
type pointSampler[T kernel.Float] struct {
	centres[T]
	filter *kernel.Filter
	parts  []image.Rectangle // of the cells in which centres fall
	window source.Window[T]
	points kernel.Points
	origin image.Point // of the points' fixed-point positions
	// located is the part that the points are of, which the planes of a cube share.
	located image.Rectangle
	taps    taps
}

func (s *pointSampler[T]) Aim(t Target) (bool, error) {
	hit, err := s.aim(t, false)
	if !hit {
		return false, err
	}
	if s.points.QX == nil {
		const n = mapping.TilePixels
		s.points = kernel.Points{QX: make([]int32, n), QY: make([]int32, n), Pending: make([]uint8, n/kernel.Lanes)}
	}
	all := cellsOf(s.extent)
	s.located = image.Rectangle{}
	s.parts = split(s.parts[:0], all, maxWindow, func(r image.Rectangle) image.Rectangle {
		if r == all {
			return r
		}
		if b, any := kernel.Bounds(s.field.X, s.field.Y, s.within(r)); any {
			return cellsOf(b)
		}
		return image.Rectangle{}
	})
	return true, nil
}

func (s *pointSampler[T]) within(cells image.Rectangle) kernel.Region {
	r := regionOf(cells)
	return kernel.Region{
		MinX: max(r.MinX, s.reach.MinX), MaxX: min(r.MaxX, s.reach.MaxX),
		MinY: max(r.MinY, s.reach.MinY), MaxY: min(r.MaxY, s.reach.MaxY),
	}
}

func (s *pointSampler[T]) Sample(layers []Layer[T], firstPlane int) error {
	for i := range layers {
		layers[i].blank()
	}
	radius := s.filter.Taps / 2
	for _, part := range s.parts {
		// One more on the far sides, as a position may be rounded up into the next cell.
		rect := image.Rectangle{Min: part.Min.Sub(image.Pt(radius-1, radius-1)), Max: part.Max.Add(image.Pt(radius+1, radius+1))}
		if s.located != part {
			s.located, s.origin = part, s.Data.Padded(rect, &s.reading).Min.Add(image.Pt(radius-1, radius-1))
			kernel.Locate(s.points.QX, s.points.QY, s.field.X, s.field.Y, s.within(part), s.origin.X, s.origin.Y)
		}
		for i := range layers {
			if err := s.load(&s.window, rect, firstPlane+i); err != nil {
				return err
			}
			s.sampleWindow(&layers[i])
		}
	}
	for i := range layers {
		s.toAmounts(&layers[i])
	}
	return nil
}

func (s *pointSampler[T]) sampleWindow(l *Layer[T]) {
	w := &s.window
	l.match(w)
	s.interpolate(l.Values, w.Values, s.filter)
	if len(w.Weights) > 0 {
		// Ringing could make a weight negative.
		s.interpolate(l.Weights, w.Weights, kernel.Linear())
	}
	if len(w.Variance) == 0 && len(w.Flags) == 0 {
		return
	}
	for i, q := range s.points.QX {
		if v := l.Values[i]; q < 0 || v != v {
			continue
		}
		_, total := s.settle(i, w.Values, s.filter, false)
		if len(w.Variance) > 0 {
			l.Variance[i] = T(variance(&s.taps, w) / (total * total))
		}
		if len(w.Flags) > 0 {
			l.Flags[i] = flags(&s.taps, w)
		}
	}
}

// inset returns how far into the window the first tap of a narrower filter lies.
func (s *pointSampler[T]) inset(f *kernel.Filter) int {
	return (s.filter.Taps - f.Taps) / 2 * (s.window.Rect.Dx() + 1)
}

func (s *pointSampler[T]) interpolate(dst, window []T, f *kernel.Filter) {
	stride := s.window.Rect.Dx()
	narrow, isNarrow := any(dst).([]float32)
	switch {
	case s.Method == Nearest:
		for i, q := range s.points.QX {
			if q >= 0 {
				dst[i] = window[s.points.Nearest(i, stride, 2)]
			}
		}
	case isNarrow:
		pixels := any(window).([]float32)[s.inset(f):]
		kernel.Interpolate(f, narrow, &s.points, pixels, stride)
		if !s.points.AnyPending() {
			return
		}
		kernel.Reweight(f, narrow, &s.points, pixels, stride)
		s.points.EachPending(func(i int) {
			sum, total := s.settle(i, window, f, false)
			dst[i] = T(sum / total)
		})
	default:
		for i, q := range s.points.QX {
			if q >= 0 {
				sum, total := s.settle(i, window, f, true)
				dst[i] = T(sum / total)
			}
		}
	}
}

// settle weighs the valid taps of point i, and leaves them in s.taps. Where the filter's
// are unsound it falls back on bilinear, then on the nearest pixel.
func (s *pointSampler[T]) settle(i int, window []T, f *kernel.Filter, precise bool) (sum, total float64) {
	t := &s.taps
	t.stride = s.window.Rect.Dx()
	nearest := s.points.Nearest(i, t.stride, s.filter.Taps)
	if v := window[nearest]; v == v && s.Method != Nearest {
		for _, f := range [...]*kernel.Filter{f, kernel.Linear()} {
			t.first, t.n = s.points.First(i, t.stride)+s.inset(f), f.Taps
			if precise {
				f.Weights(&t.x, fraction(s.field.X[i], s.origin.X, s.points.QX[i]))
				f.Weights(&t.y, fraction(s.field.Y[i], s.origin.Y, s.points.QY[i]))
			} else {
				tabulate(&t.x, f, s.points.QX[i])
				tabulate(&t.y, f, s.points.QY[i])
			}
			if sum, total = mean(t, window); total >= kernel.MinWeight && sum == sum {
				return sum, total
			}
		}
	}
	t.first, t.n, t.x[0], t.y[0] = nearest, 1, 1, 1
	return float64(window[nearest]), 1
}

// fraction returns how far a coordinate lies past the cell of its fixed-point position.
func fraction(coordinate float64, origin int, q int32) float64 {
	f := coordinate - float64(origin+int(q>>kernel.FractionBits))
	if math.Abs(f) < 1e-9 {
		return 0 // the map's own rounding: grids that match must copy
	}
	return f
}
