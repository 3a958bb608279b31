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
	limit, widest := g.Closure(), float64(max(g.Width, g.Height))
	if limit != g.Rect() {
		widest = float64(g.Cylinder.Turn) / 2
	}
	all := s.shapeAll(widest).Intersect(limit)
	s.parts = split(s.parts[:0], all, maxAreaWindow, func(r image.Rectangle) image.Rectangle {
		if r == all {
			return r
		}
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

// shapeAll finds each pixel's kernel, and returns a rectangle that holds them all.
func (s *adaptiveSampler[T]) shapeAll(widest float64) image.Rectangle {
	s.ellipses = tileOf(s.ellipses, true)
	f, n := s.field, len(s.ellipses)
	xs, ys, j0, j1, j2, j3 := f.X[:n], f.Y[:n], f.Jacobian[0][:n], f.Jacobian[1][:n], f.Jacobian[2][:n], f.Jacobian[3][:n]
	k, reach, furthest := gaussian{sameWithin: -1}, s.reach, 0.0
	for i := range s.ellipses {
		e, x, y := &s.ellipses[i], xs[i], ys[i]
		if !reach.Contains(x, y) {
			e.left, e.right = 0, 0
			continue
		}
		change := math.Abs(j0[i]-k.j[0]) + math.Abs(j1[i]-k.j[1]) + math.Abs(j2[i]-k.j[2]) + math.Abs(j3[i]-k.j[3])
		if !(change <= k.sameWithin) {
			k = newGaussian([4]float64{j0[i], j1[i], j2[i], j3[i]}, widest)
			furthest = max(furthest, k.reachX, k.reachY)
		}
		e.left, e.right = int32(math.Ceil(x-k.reachX)), int32(math.Ceil(x+k.reachX))
		e.bottom, e.top = int32(math.Ceil(y-k.reachY)), int32(math.Ceil(y+k.reachY))
		e.a, e.b, e.c = k.a, k.b, k.c
	}
	return cellsOf(s.extent).Inset(-int(furthest) - 1)
}

// gaussian is the kernel for one Jacobian.
type gaussian struct {
	j [4]float64
	// sameWithin is a change of the Jacobian that would alter the kernel's width by 1e-5 at most.
	sameWithin     float64
	reachX, reachY float64
	a, b, c        float32
}

func newGaussian(j [4]float64, widest float64) gaussian {
	xx, xy, yy := j[0]*j[0]+j[1]*j[1], j[0]*j[2]+j[1]*j[3], j[2]*j[2]+j[3]*j[3]
	// Raise each eigenvalue of J·Jᵀ to 1, so that the kernel never slips between input pixels.
	middle, spread := (xx+yy)/2, math.Sqrt((xx-yy)*(xx-yy)/4+xy*xy)
	if larger, smaller := middle+spread, middle-spread; !(larger > 1+1e-9 && larger < 1e15) {
		xx, xy, yy = 1, 0, 1
	} else if smaller < 1 {
		lift := (1 - smaller) / (2 * spread)
		xx, xy, yy = xx+lift*(larger-xx), xy-lift*xy, yy+lift*(larger-yy)
	}
	k := -1 / (2 * gaussianSigma * gaussianSigma * math.Ln2 * (xx*yy - xy*xy))
	return gaussian{
		j: j, sameWithin: 1e-5, a: float32(k * yy), b: float32(-2 * k * xy), c: float32(k * xx),
		reachX: min(gaussianReach*math.Sqrt(xx), max(widest, 1)), reachY: min(gaussianReach*math.Sqrt(yy), max(widest, 1)),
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
	const most = mapping.Tile
	boxes, shapes, pixels := kernel.Resize(s.batch.Boxes, most), kernel.Resize(s.batch.Shapes, most), kernel.Resize(s.pixels, most)
	n, start := 0, row*most
	xs, ys, ellipses := s.field.X[start:][:most], s.field.Y[start:][:most], s.ellipses[start:][:most]
	for i := range ellipses {
		e := &ellipses[i]
		left, right, bottom, top := e.within(part)
		if left >= right || bottom >= top {
			continue
		}
		// Field by field: copying a fresh literal waits on its stores, and doubles the cost.
		box, shape := &boxes[n], &shapes[n]
		box[0], box[1], box[2] = int32((bottom-window.Min.Y)*window.Dx()+left-window.Min.X), int32(right-left), int32(top-bottom)
		shape[0], shape[1], shape[2], shape[3], shape[4] = float32(float64(left)-xs[i]), float32(float64(bottom)-ys[i]), e.a, e.b, e.c
		pixels[n] = start + i
		n++
	}
	s.batch.Boxes, s.batch.Shapes, s.pixels = boxes[:n], shapes[:n], pixels[:n]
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
		if r.Valid == r.Total && len(s.parts) == 1 {
			continue // with no blank in the kernel, the nearest pixel has no say
		}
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
	s.finish(l)
}
