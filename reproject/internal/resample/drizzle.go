package resample

import (
	"image"
	"math"

	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/mapping"
	"github.com/skywarp/skywarp/reproject/internal/source"
)

// Drizzling is how pixels are dropped.
type Drizzling struct {
	// PixFrac is the side of a drop, in its input's pixels.
	PixFrac float64
	// Unweighted weighs a drop by its overlap alone.
	Unweighted bool
	// Partial has a pixel hold only the amount that falls in it, and not what it would hold if it were all covered.
	Partial bool
	// Footprints asks for [Layer.Dropped], and Noises for [Layer.Noise].
	Footprints, Noises bool
}

// Strays knows the outliers of an input.
type Strays interface {
	// Each visits those in a rectangle of a plane.
	Each(rect image.Rectangle, plane int, visit func(x, y int)) error
}

// drizzleSampler shrinks each input pixel to a drop, and weighs it by the share of the drop that falls in the output pixel
// times the pixel's own weight (Fruchter and Hook 2002). It finds the output pixels' outlines as exact does.
type drizzleSampler[T kernel.Float] struct {
	exactSampler[T]
	drops  kernel.Drops
	stacks [MaxPlanes]dropSums[T]

	// A row of drops, one for each pixel of a row of the tile.
	values, weights, ones [kernel.DropRow]T
	flags                 [kernel.DropRow]int64
	weighed               [kernel.DropRow]float64

	squeezed []kernel.Vertex
	cuts     []float64
	factors  []float64
	rulers   [2]ruler
}

// dropSums gathers one plane, which may span many windows.
type dropSums[T kernel.Float] struct {
	window source.Window[T]
	// own is the weight of each of the window's pixels. It is empty if all are 1.
	own []T
	kernel.DropSums
	// Of (share×weight)² times the variance, and times the noise.
	variance, noise []float64
	flags           []int64
}

func newDrizzle[T kernel.Float](s Settings) *drizzleSampler[T] {
	d := &drizzleSampler[T]{exactSampler: exactSampler[T]{Settings: s, field: mapping.NewCorners()}}
	d.drops.Side = s.PixFrac
	kernel.Fill(d.ones[:], 1)
	return d
}

func (s *drizzleSampler[T]) Aim(t Target) (bool, error) {
	hit, err := s.exactSampler.Aim(t)
	if t.Strays != nil || t.Sparse { // a borrowed pixel has not been judged, and may be of another colour
		s.reading.PastLimb, s.reading.Wrap = false, false
	}
	spanned := func(extent float64) int { return max(1, int(math.Ceil(extent+s.PixFrac-1e-3))) }
	if s.drops.NX, s.drops.NY = 1, 1; !s.tooLarge {
		s.drops.NX, s.drops.NY = spanned(s.extent.X), spanned(s.extent.Y)
	}
	return hit, err
}

// load reads the window that serves a part, without its outliers.
func (s *drizzleSampler[T]) load(w *source.Window[T], rect image.Rectangle, plane int) error {
	if err := w.Load(s.Data, rect, plane, &s.reading); err != nil || s.Strays == nil {
		return err
	}
	return s.Strays.Each(w.Rect, plane, func(x, y int) {
		w.Values[(y-w.Rect.Min.Y)*w.Rect.Dx()+x-w.Rect.Min.X] = T(math.NaN())
	})
}

func (s *drizzleSampler[T]) windowOf(part image.Rectangle) image.Rectangle {
	more := s.drops.Block() - 1
	return image.Rectangle{Min: part.Min, Max: part.Max.Add(image.Pt(more, more))}
}

func (s *drizzleSampler[T]) Sample(layers []Layer[T], firstPlane int) error {
	planes := s.stacks[:len(layers)]
	s.drawn = tileOf(s.drawn, true)
	clear(s.drawn)
	for n, part := range s.parts {
		for p := range planes {
			if err := s.load(&planes[p].window, s.windowOf(part), firstPlane+p); err != nil {
				return err
			}
			if n == 0 {
				planes[p].reset(s.Noises)
			}
		}
		s.weighPixels(planes)
		if s.anyStraight {
			s.dropOnQuads(planes, part)
		}
		s.dropOnOutlines(planes, part)
	}
	for p := range planes {
		s.store(&layers[p], &planes[p])
		if err := s.findFootprint(&layers[p], &planes[p], firstPlane+p); err != nil {
			return err
		}
	}
	return nil
}

func (s *dropSums[T]) reset(withNoise bool) {
	s.Values, s.Weights, s.Shares = tileOf(s.Values, true), tileOf(s.Weights, true), tileOf(s.Shares, true)
	s.variance, s.noise = tileOf(s.variance, len(s.window.Variance) > 0), tileOf(s.noise, withNoise && len(s.window.Noise) > 0)
	s.flags = tileOf(s.flags, len(s.window.Flags) > 0)
	for _, plane := range [...][]float64{s.Values, s.Weights, s.Shares, s.variance, s.noise} {
		clear(plane)
	}
	clear(s.flags)
}

func (s *drizzleSampler[T]) byNoise() bool { return s.Adjust.ByNoise && !s.Unweighted }

// weighPixels finds each pixel's own weight, from its weight map, its noise and its size on the sky.
func (s *drizzleSampler[T]) weighPixels(planes []dropSums[T]) {
	rect, g := planes[0].window.Rect, s.Data.Geometry
	n := rect.Dx() * rect.Dy()
	if s.bySolidAngle {
		s.angles = kernel.Resize(s.angles, n)
		g.SolidAngles(s.angles, rect.Dx(), rect)
	}
	for p := range planes {
		sums, w := &planes[p], &planes[p].window
		hasWeights := len(w.Weights) > 0 && !s.Unweighted
		if !hasWeights && !s.byNoise() && !s.bySolidAngle {
			sums.own = sums.own[:0]
			continue
		}
		if sums.own = kernel.Resize(sums.own, n); s.byNoise() {
			for i, noise := range w.Noise[:n] {
				sums.own[i] = 1 / noise
			}
		} else {
			kernel.Fill(sums.own, 1)
		}
		if hasWeights {
			kernel.Multiply(sums.own, w.Weights, 1)
		}
		for i, perNominal := 0, 1/g.NominalSolidAngle(); s.bySolidAngle && i < n; i++ {
			sums.own[i] *= T(s.angles[i] * perNominal)
		}
	}
}

func (s *drizzleSampler[T]) dropOnQuads(planes []dropSums[T], part image.Rectangle) {
	d, f, rect := &s.drops, s.field, planes[0].window.Rect
	d.Owner, d.OriginX, d.OriginY, d.Stride = regionOf(part), rect.Min.X, rect.Min.Y, rect.Dx()
	for row := range s.Tile.Dy() {
		first := row * mapping.Tile
		d.Measure(kernel.Quads{
			X: f.X[row*f.Stride:], Y: f.Y[row*f.Stride:], Stride: f.Stride,
			Use: f.Shapes[first:][:mapping.Tile], Areas: s.areas[first:],
		})
		for p := range planes {
			for cell := range d.Cells {
				s.addCell(&planes[p], first, cell)
			}
		}
		for _, column := range d.Oversize {
			quad := f.Quad(first + column)
			if box := cellsOf(kernel.Extent(quad[:])).Intersect(part); !box.Empty() {
				s.areas[first+column] = math.Abs(kernel.SignedArea(quad[:]))
				s.raster.Reset(box.Min.X, box.Min.Y, box.Dx(), box.Dy())
				s.raster.Draw(s.squeeze(quad[:], box), kernel.SignedArea(quad[:]))
				s.addRaster(planes, first+column, box)
			}
		}
	}
}

// addCell adds one drop of its block to each pixel of a row.
func (s *drizzleSampler[T]) addCell(sums *dropSums[T], first, cell int) {
	d, w, weights := &s.drops, &sums.window, &s.ones
	if len(sums.own) > 0 {
		weights = &s.weights
		kernel.Fetch(weights, d, cell, sums.own)
	}
	kernel.Fetch(&s.values, d, cell, w.Values)
	kernel.AddDrops(&sums.DropSums, first, &s.weighed, d.Shares(cell), &s.values, weights)
	if len(sums.variance) > 0 {
		kernel.Fetch(&s.values, d, cell, w.Variance)
		kernel.AddDropSquares(sums.variance[first:], &s.weighed, &s.values)
	}
	if len(sums.noise) > 0 {
		kernel.Fetch(&s.values, d, cell, w.Noise)
		kernel.AddDropSquares(sums.noise[first:], &s.weighed, &s.values)
	}
	if len(sums.flags) > 0 {
		kernel.Fetch(&s.flags, d, cell, w.Flags)
		for i, flags := range &s.flags {
			if flags != 0 && s.weighed[i] > 0 {
				sums.flags[first+i] |= flags
			}
		}
	}
}

// store turns the sums into means. Where no drop fell, that is 0/0.
func (s *drizzleSampler[T]) store(l *Layer[T], sums *dropSums[T]) {
	l.Values, l.Weights, l.Flags = tileOf(l.Values, true), tileOf(l.Weights, true), append(l.Flags[:0], sums.flags...)
	l.Variance, l.Noise = tileOf(l.Variance, len(sums.variance) > 0), tileOf(l.Noise, len(sums.noise) > 0)
	l.Cover, l.Masks = l.Cover[:0], l.Masks[:0]
	s.dropReversed(sums)
	divisors := sums.Weights
	if s.Flux {
		// An amount is the mean times the input pixels that the output pixel holds.
		held := s.areas
		if s.Partial {
			held = sums.Shares
		}
		s.factors = tileOf(s.factors, true)
		for i, total := range sums.Weights {
			if s.factors[i] = 0; total > 0 {
				s.factors[i] = total / held[i]
			}
		}
		divisors = s.factors
	}
	kernel.Divide(l.Values, sums.Values, divisors)
	for i, total := range sums.Weights {
		l.Weights[i] = T(total)
	}
	for i := 0; s.Flux && s.byNoise() && i < len(l.Weights); i++ {
		l.Weights[i] = T(divisors[i] * divisors[i] / sums.Weights[i])
	}
	if len(l.Variance)+len(l.Noise) == 0 {
		return
	}
	for i, divisor := range divisors {
		divisors[i] = divisor * divisor
	}
	kernel.Divide(l.Variance, sums.variance, divisors)
	kernel.Divide(l.Noise, sums.noise, divisors)
}

// Reaches holds between the drops too.
func (s *drizzleSampler[T]) Reaches(i int) bool {
	if s.exactSampler.Reaches(i) {
		return true
	}
	if s.field.Shapes[i] == mapping.Straight {
		return false
	}
	centre, ok := s.centreOf(i)
	return ok && regionOf(s.Data.Geometry.Rect()).Contains(centre.X, centre.Y)
}

// centreOf returns the middle of pixel i of the tile, in the plane of its corners.
func (s *drizzleSampler[T]) centreOf(i int) (centre kernel.Vertex, ok bool) {
	switch s.shapes[i] {
	case mapping.Absent:
		return centre, false
	case mapping.Straight:
		return middleOf(s.field.Quad(i)), true
	}
	x, y, ok := s.m.At(float64(s.Tile.Min.X+i%mapping.Tile), float64(s.Tile.Min.Y+i/mapping.Tile))
	return kernel.Vertex{X: x + 0.5, Y: y + 0.5}, ok
}

func middleOf(q [4]kernel.Vertex) kernel.Vertex {
	return kernel.Vertex{X: (q[0].X + q[1].X + q[2].X + q[3].X) / 4, Y: (q[0].Y + q[1].Y + q[2].Y + q[3].Y) / 4}
}
