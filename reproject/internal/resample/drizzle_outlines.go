package resample

import (
	"image"
	"math"
	"slices"

	"github.com/skywarp/skywarp/reproject/internal/kernel"
)

// dropOnOutlines serves the output pixels that are large or curved, or that a seam or a limb cuts.
func (s *drizzleSampler[T]) dropOnOutlines(planes []dropSums[T], part image.Rectangle) {
	for _, o := range s.outlines {
		if !o.box.Overlaps(part) {
			continue
		}
		box := o.box.Intersect(part)
		s.raster.Reset(box.Min.X, box.Min.Y, box.Dx(), box.Dy())
		for _, p := range s.polygons[o.first:o.end] {
			polygon, sense := s.vertices[p[0]:p[1]], s.m.Handedness()
			if !s.tracer.Signed {
				sense = kernel.SignedArea(polygon)
			}
			s.raster.Draw(s.squeeze(polygon, box), sense)
		}
		s.addRaster(planes, o.pixel, box)
	}
}

// squeeze redraws a polygon in a plane from which the gaps between the drops are cut out, so that each drop fills
// its pixel. The polygon's area in a pixel is then its share of that drop. It is right only within the box.
func (s *drizzleSampler[T]) squeeze(polygon []kernel.Vertex, box image.Rectangle) []kernel.Vertex {
	side, gap := s.PixFrac, (1-s.PixFrac)/2
	if side == 1 {
		return polygon
	}
	squeezed := func(v float64, low, high int) float64 {
		v = max(float64(low), min(v, float64(high)))
		cell := math.Floor(v)
		return cell + max(0, min((v-cell-gap)/side, 1))
	}
	// An edge bends wherever it crosses the line of a drop's side.
	cut := func(a, b float64, low, high int) {
		least, most := min(a, b), max(a, b)
		for cell := max(math.Floor(least), float64(low)); cell < min(most, float64(high)); cell++ {
			for _, line := range [2]float64{cell + gap, cell + 1 - gap} {
				if line > least && line < most {
					s.cuts = append(s.cuts, (line-a)/(b-a))
				}
			}
		}
	}
	s.squeezed = s.squeezed[:0]
	from := polygon[len(polygon)-1]
	for _, to := range polygon {
		s.cuts = append(s.cuts[:0], 0)
		cut(from.X, to.X, box.Min.X, box.Max.X)
		cut(from.Y, to.Y, box.Min.Y, box.Max.Y)
		slices.Sort(s.cuts)
		for _, t := range s.cuts {
			x, y := from.X+t*(to.X-from.X), from.Y+t*(to.Y-from.Y)
			s.squeezed = append(s.squeezed, kernel.Vertex{X: squeezed(x, box.Min.X, box.Max.X), Y: squeezed(y, box.Min.Y, box.Max.Y)})
		}
		from = to
	}
	return s.squeezed
}

// addRaster adds the drops of a box, whose shares the raster holds, to pixel i of the tile.
func (s *drizzleSampler[T]) addRaster(planes []dropSums[T], i int, box image.Rectangle) {
	rect, least := planes[0].window.Rect, s.drops.Negligible(s.areas[i])/(s.PixFrac*s.PixFrac)
	for row := range box.Dy() {
		first := (box.Min.Y+row-rect.Min.Y)*rect.Dx() + box.Min.X - rect.Min.X
		for column, share := range s.raster.Row(row) {
			if math.Abs(share) <= least {
				continue
			}
			s.drawn[i] = true
			for p := range planes {
				planes[p].add(i, first+column, share)
			}
		}
	}
}

// add adds one pixel of the window to pixel i of the tile.
func (s *dropSums[T]) add(i, pixel int, share float64) {
	w, part := &s.window, share
	v := w.Values[pixel]
	if v != v {
		return
	}
	if len(s.own) > 0 {
		part *= float64(s.own[pixel])
	}
	s.Values[i], s.Weights[i], s.Shares[i] = s.Values[i]+part*float64(v), s.Weights[i]+part, s.Shares[i]+share
	if len(s.variance) > 0 {
		s.variance[i] += part * part * float64(w.Variance[pixel])
	}
	if len(s.noise) > 0 {
		s.noise[i] += part * part * float64(w.Noise[pixel])
	}
	if len(s.flags) > 0 {
		s.flags[i] |= w.Flags[pixel]
	}
}

// dropReversed empties the pixels that chords have turned inside out, whose sums are negative.
func (s *drizzleSampler[T]) dropReversed(sums *dropSums[T]) {
	for _, o := range s.outlines {
		if i := o.pixel; !(sums.Weights[i] > 0 && sums.Shares[i] > 0) {
			sums.Values[i], sums.Weights[i], sums.Shares[i] = 0, 0, 0
		}
	}
}
