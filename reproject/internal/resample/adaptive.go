package resample

import (
	"image"
	"math"

	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/mapping"
)

const (
	// The kernel is a Gaussian of this σ, in output pixels or input pixels, whichever are larger.
	gaussianSigma = 0.65
	// It is cut off here, in the same unit. At 2 the cut would shift a star by 0.01 pixel.
	gaussianReach = 2.5
	// A pixel whose nearest input pixel is blank stays so unless this share of its kernel is valid,
	// which takes a shrink of nearly 2.
	fillingShare = 0.85
)

// adaptiveSampler filters with a Gaussian shaped by the map's Jacobian (DeForest 2004).
type adaptiveSampler[T kernel.Float] struct {
	centres[T]
	ellipses []ellipse
	parts    []image.Rectangle
	planes   [MaxPlanes]adaptiveSums[T]
	batch    kernel.Gaussians
	pixels   []int // of the tile, for each of the batch
	results  [mapping.Tile]kernel.GaussianSums
}

type adaptiveSums[T kernel.Float] struct {
	sums[T]
	total        []float64
	nearestValid []bool
}

// ellipse is one pixel's kernel: its box in the input, and its exponent as in kernel.Gaussians.
type ellipse struct {
	left, right, bottom, top int32
	a, b, c                  float32
}

func (e *ellipse) within(r image.Rectangle) (left, right, bottom, top int) {
	return max(int(e.left), r.Min.X), min(int(e.right), r.Max.X), max(int(e.bottom), r.Min.Y), min(int(e.top), r.Max.Y)
}

func (s *adaptiveSampler[T]) Aim(t Target) (bool, error) {
	if hit, err := s.aim(t, true); !hit {
		return false, err
	}
	g := t.Data.Geometry
	limit, widest := g.Rect(), float64(max(g.Width, g.Height))
	if c := g.Cylinder; c != nil && c.Turn > 0 {
		limit.Min.X, limit.Max.X, widest = -c.Turn, g.Width+c.Turn, float64(c.Turn)/2
		if _, ok := c.Mirror(-1); ok {
			limit.Min.Y = -g.Height
		}
		if _, ok := c.Mirror(g.Height); ok {
			limit.Max.Y = 2 * g.Height
		}
	}
	s.ellipses = tileOf(s.ellipses, true)
	for i := range s.ellipses {
		if s.ellipses[i] = (ellipse{}); s.Reaches(i) {
			s.shape(i, widest)
		}
	}
	s.parts = split(s.parts[:0], limit, maxAreaWindow, func(r image.Rectangle) image.Rectangle {
		tight := image.Rectangle{Min: r.Max, Max: r.Min}
		for i := range s.ellipses {
			if left, right, bottom, top := s.ellipses[i].within(r); left < right && bottom < top {
				tight.Min.X, tight.Max.X = min(tight.Min.X, left), max(tight.Max.X, right)
				tight.Min.Y, tight.Max.Y = min(tight.Min.Y, bottom), max(tight.Max.Y, top)
			}
		}
		return tight
	})
	return true, nil
}

func (s *adaptiveSampler[T]) shape(i int, widest float64) {
	j := &s.field.Jacobian
	xx, xy, yy := j[0][i]*j[0][i]+j[1][i]*j[1][i], j[0][i]*j[2][i]+j[1][i]*j[3][i], j[2][i]*j[2][i]+j[3][i]*j[3][i]
	// Raise each eigenvalue of J·Jᵀ to 1, so that the kernel never slips between input pixels.
	middle, spread := (xx+yy)/2, math.Sqrt((xx-yy)*(xx-yy)/4+xy*xy)
	if larger, smaller := middle+spread, middle-spread; !(larger > 1+1e-9 && larger < 1e15) {
		xx, xy, yy = 1, 0, 1
	} else if smaller < 1 {
		lift := (1 - smaller) / (2 * spread)
		xx, xy, yy = xx+lift*(larger-xx), xy-lift*xy, yy+lift*(larger-yy)
	}
	k := -1 / (2 * gaussianSigma * gaussianSigma * math.Ln2 * (xx*yy - xy*xy))
	reachX, reachY := gaussianReach*math.Sqrt(xx), gaussianReach*math.Sqrt(yy)
	if reachX > widest || reachY > widest {
		reachX, reachY = min(reachX, max(widest, 1)), min(reachY, max(widest, 1))
	}
	x, y := s.field.X[i], s.field.Y[i]
	s.ellipses[i] = ellipse{
		left: int32(math.Ceil(x - reachX)), right: int32(math.Ceil(x + reachX)),
		bottom: int32(math.Ceil(y - reachY)), top: int32(math.Ceil(y + reachY)),
		a: float32(k * yy), b: float32(-2 * k * xy), c: float32(k * xx),
	}
}

func (s *adaptiveSampler[T]) Sample(layers []Layer[T], firstPlane int) error {
	planes := s.planes[:len(layers)]
	for n, part := range s.parts {
		for p := range planes {
			sums := &planes[p]
			if err := s.load(&sums.window, part, firstPlane+p); err != nil {
				return err
			}
			if n == 0 {
				sums.reset()
				sums.total, sums.nearestValid = tileOf(sums.total, true), tileOf(sums.nearestValid, true)
				clear(sums.total)
				clear(sums.nearestValid)
			}
		}
		for row := range s.Tile.Dy() {
			s.gatherRow(row, part, planes[0].window.Rect)
			for p := range planes {
				s.sumRow(&planes[p], part)
			}
		}
	}
	for p := range planes {
		s.store(&layers[p], &planes[p])
	}
	return nil
}

// gatherRow batches the parts of a row's kernels that lie in one part of the input.
func (s *adaptiveSampler[T]) gatherRow(row int, part, window image.Rectangle) {
	boxes, shapes, pixels := s.batch.Boxes[:0], s.batch.Shapes[:0], s.pixels[:0]
	for i := row * mapping.Tile; i < (row+1)*mapping.Tile; i++ {
		e := &s.ellipses[i]
		left, right, bottom, top := e.within(part)
		if left >= right || bottom >= top {
			continue
		}
		first := (bottom-window.Min.Y)*window.Dx() + left - window.Min.X
		boxes = append(boxes, [3]int32{int32(first), int32(right - left), int32(top - bottom)})
		shapes = append(shapes, [5]float32{float32(float64(left) - s.field.X[i]), float32(float64(bottom) - s.field.Y[i]), e.a, e.b, e.c})
		pixels = append(pixels, i)
	}
	s.batch.Boxes, s.batch.Shapes, s.pixels = boxes, shapes, pixels
}

func (s *adaptiveSampler[T]) sumRow(sums *adaptiveSums[T], part image.Rectangle) {
	w := &sums.window
	stride := w.Rect.Dx()
	kernel.SumGaussians(s.results[:], &s.batch, w.Values, stride)
	for n, i := range s.pixels {
		r := &s.results[n]
		sums.value[i] += r.Value
		sums.valid[i] += r.Valid
		sums.total[i] += r.Total
		if nearest := image.Pt(int(s.field.X[i]+0.5), int(s.field.Y[i]+0.5)); nearest.In(part) {
			v := w.Values[(nearest.Y-w.Rect.Min.Y)*stride+nearest.X-w.Rect.Min.X]
			sums.nearestValid[i] = v == v
		}
	}
	for n := 0; sums.hasCompanions() && n < len(s.pixels); n++ {
		s.batch.Each(n, stride, func(pixel int, weight float64) { sums.addCompanions(s.pixels[n], pixel, weight) })
	}
}

func (s *adaptiveSampler[T]) store(l *Layer[T], sums *adaptiveSums[T]) {
	l.blank()
	l.match(&sums.window)
	companions := sums.hasCompanions()
	for i, valid := range sums.valid {
		if valid > 0 && (sums.nearestValid[i] || valid >= fillingShare*sums.total[i]) {
			if l.Values[i] = T(sums.value[i] / valid); companions {
				sums.storeCompanions(l, i, valid, valid)
			}
		}
	}
	s.toAmounts(l)
}
