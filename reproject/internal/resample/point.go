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
	// located is the part that the points are of, which the planes of a cube share.
	located image.Rectangle
	taps    taps
	flagged []bool
	few     kernel.Few
	spares  [3][]float32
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
		if layers[i].Values = tileOf(layers[i].Values, true); !s.inside {
			layers[i].blank()
		}
	}
	radius := s.filter.Taps / 2
	for _, part := range s.parts {
		// One more on the far sides, as a position may be rounded up into the next cell.
		rect := image.Rectangle{Min: part.Min.Sub(image.Pt(radius-1, radius-1)), Max: part.Max.Add(image.Pt(radius+1, radius+1))}
		if s.located != part {
			p, origin := &s.points, s.Data.Padded(rect, &s.reading).Min.Add(image.Pt(radius-1, radius-1))
			s.located, p.X, p.Y, p.OriginX, p.OriginY = part, s.field.X, s.field.Y, origin.X, origin.Y
			kernel.Locate(p.QX, p.QY, p.X, p.Y, s.within(part), origin.X, origin.Y)
		}
		for i := range layers {
			if err := s.load(&s.window, rect, firstPlane+i); err != nil {
				return err
			}
			s.sampleWindow(&layers[i])
		}
	}
	for i := range layers {
		s.finish(&layers[i])
	}
	return nil
}

func (s *pointSampler[T]) sampleWindow(l *Layer[T]) {
	w := &s.window
	l.match(w)
	switch {
	case len(w.Noise) > 0:
		s.weigh(l)
	case s.needsEveryTap():
		s.filterWhole(l.Values, w.Values, s.filter)
	default:
		s.interpolate(l.Values, w.Values, s.filter)
	}
	if len(w.Weights) > 0 {
		// Ringing could make a weight negative.
		s.interpolate(l.Weights, w.Weights, kernel.Linear())
	}
	if len(w.Variance) > 0 {
		s.propagate(l)
	}
	if len(w.Flags) > 0 {
		s.gatherFlags(l)
	}
}

func (s *pointSampler[T]) needsEveryTap() bool { return s.WholeKernel && s.Method != Nearest }

// filterWhole filters a plane of the window, and leaves blank each point that has a blank among its taps.
func (s *pointSampler[T]) filterWhole(dst, window []T, f *kernel.Filter) {
	values, stride := window[s.inset(f):], s.window.Rect.Dx()
	if narrow, isNarrow := any(dst).([]float32); isNarrow {
		kernel.Interpolate(f, narrow, &s.points, any(values).([]float32), stride)
	} else {
		kernel.InterpolateWide(f, any(dst).([]float64), &s.points, any(values).([]float64), stride)
	}
}

// weigh interpolates the values together with their noise.
func (s *pointSampler[T]) weigh(l *Layer[T]) {
	w, stride := &s.window, s.window.Rect.Dx()
	one := func(i int) {
		sum, total := s.settle(i, w.Values, s.filter)
		spread := variance(&s.taps, w.Values, w.Noise)
		l.Values[i], l.Noise[i], l.precision[i] = T(sum/total), T(spread/(total*total)), T(squares(&s.taps, w.Values)/spread)
	}
	narrow, isNarrow := any(l).(*Layer[float32])
	if !isNarrow || s.Method == Nearest {
		for i, q := range s.points.QX {
			if q >= 0 {
				one(i)
			}
		}
		if s.needsEveryTap() {
			s.filterWhole(l.Values, w.Values, s.filter)
		}
		return
	}
	dst, values, variances := kernel.Weighed{Values: narrow.Values, Noise: narrow.Noise, Weights: narrow.precision}, any(w.Values).([]float32), any(w.Noise).([]float32)
	if w.NoiseRange[1] <= evenNoise*w.NoiseRange[0] && (s.filter.Taps > 2 || w.NoiseRange[1] == w.NoiseRange[0]) {
		if s.weighEvenly(dst, values, variances); s.WholeKernel {
			return
		}
		if s.few.Take(&s.points) {
			few := kernel.Weighed{Values: s.spare(0), Noise: s.spare(1), Weights: s.spare(2)}
			kernel.Weigh(s.filter, few, &s.few.Points, values, variances, stride)
			s.few.Scatter(dst.Values, few.Values)
			s.few.Scatter(dst.Noise, few.Noise)
			s.few.Scatter(dst.Weights, few.Weights)
			s.few.EachPending(func(k int) { one(int(s.few.Places[k])) })
			return
		}
	}
	if kernel.Weigh(s.filter, dst, &s.points, values, variances, stride); s.WholeKernel {
		s.filterWhole(l.Values, w.Values, s.filter)
		return
	}
	s.points.EachPending(one)
}

// Where a window's variances differ by no more than this factor, the four nearest taps stand for all.
const evenNoise = 1.25

// weighEvenly leaves pending the points that have a blank among their taps.
func (s *pointSampler[T]) weighEvenly(dst kernel.Weighed, values, variances []float32) {
	w, own := &s.window, s.spare(0)
	if w.NoiseRange[0] == w.NoiseRange[1] {
		kernel.Fill(own, float32(w.NoiseRange[0]))
	} else {
		kernel.Interpolate(kernel.Linear(), own, &s.points, variances[s.inset(kernel.Linear()):], w.Rect.Dx())
	}
	kernel.Smooth(s.filter, dst, &s.points, own)
	kernel.Interpolate(s.filter, dst.Values, &s.points, values, w.Rect.Dx())
}

func (s *pointSampler[T]) spare(k int) []float32 {
	s.spares[k] = tileOf(s.spares[k], true)
	return s.spares[k]
}

func (s *pointSampler[T]) propagate(l *Layer[T]) {
	w := &s.window
	one := func(i int) {
		if v := l.Values[i]; s.points.QX[i] >= 0 && v == v {
			_, total := s.settle(i, w.Values, s.filter)
			l.Variance[i] = T(variance(&s.taps, w.Values, w.Variance) / (total * total))
		}
	}
	narrow, isNarrow := any(l.Variance).([]float32)
	if !isNarrow || s.Method == Nearest {
		for i := range l.Variance {
			one(i)
		}
		return
	}
	for i, v := range w.Values {
		if v != v {
			w.Variance[i] = v // so that the points that it is a tap of are left pending
		}
	}
	kernel.Propagate(s.filter, narrow, &s.points, any(w.Variance).([]float32), w.Rect.Dx())
	s.points.EachPending(one)
}

func (s *pointSampler[T]) gatherFlags(l *Layer[T]) {
	w, stride, n := &s.window, s.window.Rect.Dx(), s.filter.Taps
	// Most points have no flag among their taps. Marking the first tap of those that do spares the rest.
	s.flagged = kernel.Resize(s.flagged, len(w.Flags))
	clear(s.flagged)
	for k, f := range w.Flags[:stride*w.Rect.Dy()] {
		for row := 0; f != 0 && row < n && k >= row*stride; row++ {
			kernel.Fill(s.flagged[max(k-row*stride-n+1, 0):k-row*stride+1], true)
		}
	}
	for i, q := range s.points.QX {
		if q < 0 {
			continue
		}
		if l.Flags[i] = 0; s.flagged[s.points.First(i, stride)] {
			s.settle(i, w.Values, s.filter)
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
		if s.filterWhole(dst, window, f); !s.points.AnyPending() {
			return
		}
		pixels := any(window).([]float32)[s.inset(f):]
		one := func(i int) {
			sum, total := s.settle(i, window, f)
			dst[i] = T(sum / total)
		}
		if !s.few.Take(&s.points) {
			kernel.Reweight(f, narrow, &s.points, pixels, stride)
			s.points.EachPending(one)
			return
		}
		few := s.spare(0)[:len(s.few.QX)]
		kernel.Fill(few, float32(math.NaN()))
		kernel.Reweight(f, few, &s.few.Points, pixels, stride)
		s.few.Scatter(narrow, few)
		s.few.EachPending(func(k int) { one(int(s.few.Places[k])) })
	default:
		s.filterWhole(dst, window, f)
		for i, v := range dst {
			if v != v && s.points.QX[i] >= 0 {
				sum, total := s.settle(i, window, f)
				dst[i] = T(sum / total)
			}
		}
	}
}

// settle weighs the valid taps of point i, and leaves them in s.taps. Where the filter's
// are unsound it falls back on bilinear, then on the nearest pixel.
func (s *pointSampler[T]) settle(i int, window []T, f *kernel.Filter) (sum, total float64) {
	_, precise := any(window).([]float64)
	t := &s.taps
	t.stride = s.window.Rect.Dx()
	nearest := s.points.Nearest(i, t.stride, s.filter.Taps)
	if v := window[nearest]; v == v && s.Method != Nearest {
		for _, f := range [...]*kernel.Filter{f, kernel.Linear()} {
			t.first, t.n = s.points.First(i, t.stride)+s.inset(f), f.Taps
			if p := &s.points; precise {
				f.Precise(&t.x, p.X[i], p.OriginX, p.QX[i])
				f.Precise(&t.y, p.Y[i], p.OriginY, p.QY[i])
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
