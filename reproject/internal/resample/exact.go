package resample

import (
	"image"
	"math/bits"

	"gonum.org/v1/gonum/floats"

	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/mapping"
	"github.com/skywarp/skywarp/reproject/internal/source"
)

// exactSampler weighs each input pixel by the area that it shares with the output pixel.
// Areas are measured in the input's plane, which the output's pixels tile without gap or overlap.
type exactSampler[T kernel.Float] struct {
	Settings
	Target
	reading source.Reading
	pixels  image.Rectangle // of the input, that may be overlapped
	m       mapping.Map
	field   *mapping.Field
	tracer  mapping.Tracer

	overlaps              kernel.Overlaps
	block                 image.Point   // of input pixels, that holds most of the tile's quadrilaterals
	uneven                bool          // some of those would do with a smaller block
	extent                kernel.Vertex // of the widest and of the highest quadrilateral
	tooLarge, anyStraight bool
	shapes                []uint8 // the field's, before the outlines were traced
	outlines              []outline
	polygons              [][2]int // stretches of vertices
	vertices              []kernel.Vertex
	boxes, parts          []image.Rectangle
	raster                kernel.Raster

	// Each output pixel's area in the input's plane, and the share of it that maps there.
	areas, shares []float64
	drawn         []bool // the pixel has a polygon on the input
	planes        [MaxPlanes]exactSums[T]

	// bySolidAngle weighs the pixels of a mean by their own size on the sky too.
	bySolidAngle bool
	angles       []float64
	partial      []int // the pixels of a layer that have data only in part
}

type exactSums[T kernel.Float] struct {
	sums[T]
	// Of area×solid angle×value, and of area×solid angle.
	onSky, skyArea []float64
	// The window's values times their solid angles, and those alone. They are empty if the input has companions.
	amounts, angles []T
}

// weighByAngles lets the plain kernel sum by solid angle. The angles are scaled to about 1.
func (s *exactSums[T]) weighByAngles(angles []float64) {
	n := len(angles) + kernel.Lanes
	if s.hasCompanions() {
		n, angles = 0, nil
	}
	s.amounts, s.angles = kernel.Resize(s.amounts, n), kernel.Resize(s.angles, n)
	kernel.TimesAngles(s.amounts, s.angles, s.window.Values, angles)
}

func (s *exactSampler[T]) Sample(layers []Layer[T], firstPlane int) error {
	planes := s.planes[:len(layers)]
	s.drawn = tileOf(s.drawn, true)
	clear(s.drawn)
	for n, part := range s.parts {
		rect := s.windowOf(part)
		for p := range planes {
			sums := &planes[p]
			if err := sums.window.Load(s.Data, rect, firstPlane+p, &s.reading); err != nil {
				return err
			}
			if n == 0 {
				sums.reset()
				sums.onSky, sums.skyArea = tileOf(sums.onSky, s.bySolidAngle), tileOf(sums.skyArea, s.bySolidAngle)
				clear(sums.onSky)
				clear(sums.skyArea)
			}
		}
		if rect = planes[0].window.Rect; s.bySolidAngle {
			s.angles = kernel.Resize(s.angles, rect.Dx()*rect.Dy())
			s.Data.Geometry.SolidAngles(s.angles, rect.Dx(), rect)
			floats.Scale(1/s.Data.Geometry.NominalSolidAngle(), s.angles)
			for p := range planes {
				planes[p].weighByAngles(s.angles)
			}
		}
		if s.anyStraight {
			s.sumQuads(planes, part)
		}
		s.sumOutlines(planes, part)
	}
	for p := range planes {
		s.store(&layers[p], &planes[p])
		if err := s.findMasks(&layers[p], &planes[p].window, firstPlane+p); err != nil {
			return err
		}
	}
	return nil
}

func (s *exactSampler[T]) windowOf(part image.Rectangle) image.Rectangle {
	return image.Rectangle{Min: part.Min, Max: part.Max.Add(s.block).Sub(image.Pt(1, 1))}
}

func (s *exactSampler[T]) sumQuads(planes []exactSums[T], part image.Rectangle) {
	o, rect := &s.overlaps, planes[0].window.Rect
	o.Owner, o.OriginX, o.OriginY, o.Stride = regionOf(part), rect.Min.X, rect.Min.Y, rect.Dx()
	length := mapping.Tile
	if s.uneven {
		length /= 4
	}
	for first := 0; first < s.Tile.Dy()*mapping.Tile; first += length {
		if block, any := s.blockFor(first, length); any {
			o.NX, o.NY = block.X, block.Y
			s.sumStretch(planes, part, first, length)
		}
	}
}

// sumStretch sums some quadrilaterals of one row.
func (s *exactSampler[T]) sumStretch(planes []exactSums[T], part image.Rectangle, first, length int) {
	o, f := &s.overlaps, s.field
	corner := first/mapping.Tile*f.Stride + first%mapping.Tile
	o.Measure(kernel.Quads{X: f.X[corner:], Y: f.Y[corner:], Stride: f.Stride, Use: f.Shapes[first:][:length], Areas: s.areas[first:]})
	for p := range planes {
		sums := &planes[p]
		if s.bySolidAngle && !sums.hasCompanions() { // the plain sum of values is then of no use
			kernel.Gather(sums.onSky[first:], sums.valid[first:], o, sums.amounts)
			kernel.Gather(sums.skyArea[first:], sums.value[first:], o, sums.angles)
			continue
		}
		kernel.Gather(sums.value[first:], sums.valid[first:], o, sums.window.Values)
		for i := 0; sums.hasCompanions() && i < length; i++ {
			o.Each(i, func(pixel int, area float64) { s.addRest(sums, first+i, pixel, area) })
		}
	}
	for group, mask := range o.Oversize {
		for ; mask != 0; mask &= mask - 1 {
			i := first + 4*group + bits.TrailingZeros8(mask)
			quad := f.Quad(i)
			if box := cellsOf(kernel.Extent(quad[:])).Intersect(part); !box.Empty() {
				s.raster.Reset(box.Min.X, box.Min.Y, box.Dx(), box.Dy())
				s.areas[i] = s.raster.Add(quad[:])
				s.sumRaster(planes, i, box)
			}
		}
	}
}

func (s *exactSampler[T]) sumOutlines(planes []exactSums[T], part image.Rectangle) {
	for _, o := range s.outlines {
		if !o.box.Overlaps(part) {
			continue
		}
		box := o.box.Intersect(part)
		s.raster.Reset(box.Min.X, box.Min.Y, box.Dx(), box.Dy())
		for _, p := range s.polygons[o.first:o.end] {
			if polygon := s.vertices[p[0]:p[1]]; s.tracer.Signed {
				s.raster.Draw(polygon, s.m.Handedness())
			} else {
				s.raster.Add(polygon)
			}
		}
		s.sumRaster(planes, o.pixel, box)
	}
}

func (s *exactSampler[T]) sumRaster(planes []exactSums[T], i int, box image.Rectangle) {
	rect := planes[0].window.Rect
	for row := range box.Dy() {
		areas, first := s.raster.Row(row), (box.Min.Y+row-rect.Min.Y)*rect.Dx()+box.Min.X-rect.Min.X
		for p := range planes {
			sums := &planes[p]
			if s.bySolidAngle && !sums.hasCompanions() {
				s.drawn[i] = sums.addOnSky(i, areas, sums.window.Values[first:], s.angles[first:]) || s.drawn[i]
				continue
			}
			value, valid, drawn, rest := 0.0, 0.0, false, s.bySolidAngle || sums.hasCompanions()
			for column, v := range sums.window.Values[first:][:len(areas)] {
				area := areas[column]
				if area == 0 {
					continue
				}
				if drawn = true; v == v {
					value += area * float64(v)
					valid += area
				}
				if rest {
					s.addRest(sums, i, first+column, area)
				}
			}
			sums.value[i] += value
			sums.valid[i] += valid
			s.drawn[i] = s.drawn[i] || drawn
		}
	}
}

// addOnSky adds a row of pixels by their solid angles, and reports whether any has an area.
func (s *exactSums[T]) addOnSky(i int, areas []float64, values []T, angles []float64) (drawn bool) {
	values, angles = values[:len(areas)], angles[:len(areas)]
	valid, onSky, skyArea := 0.0, s.onSky[i], s.skyArea[i]
	for k, area := range areas {
		if area == 0 {
			continue
		}
		if drawn = true; values[k] == values[k] {
			valid += area
			area *= angles[k]
			onSky += area * float64(values[k])
			skyArea += area
		}
	}
	s.valid[i], s.onSky[i], s.skyArea[i] = s.valid[i]+valid, onSky, skyArea
	return drawn
}

// addRest adds what the plain sums leave out.
func (s *exactSampler[T]) addRest(sums *exactSums[T], i, pixel int, area float64) {
	if v := sums.window.Values[pixel]; s.bySolidAngle && v == v {
		area *= s.angles[pixel]
		sums.onSky[i] += area * float64(v)
		sums.skyArea[i] += area
	}
	sums.addCompanions(i, pixel, area)
}

func (s *exactSampler[T]) store(l *Layer[T], sums *exactSums[T]) {
	l.blank()
	l.match(&sums.window)
	l.Cover, s.partial = tileOf(l.Cover, true), s.partial[:0]
	values, totals, companions := sums.value, sums.valid, sums.hasCompanions()
	if s.bySolidAngle {
		values, totals = sums.onSky, sums.skyArea
	}
	const n = mapping.TilePixels
	shares, areas, out, covers, flux := s.shares[:n], s.areas[:n], l.Values[:n], l.Cover[:n], s.Flux
	values, totals = values[:n], totals[:n]
	for i, valid := range sums.valid[:n] {
		if !(valid > 0) {
			continue
		}
		cover := T(1)
		if covered := valid * shares[i]; covered < (1-1e-9)*areas[i] {
			cover, s.partial = T(covered/areas[i]), append(s.partial, i)
		}
		divisor := totals[i]
		if flux {
			divisor = float64(cover)
		}
		if out[i], covers[i] = T(values[i]/divisor), cover; companions {
			sums.storeCompanions(l, i, divisor, totals[i])
		}
	}
	l.Cover = tileOf(l.Cover, len(s.partial) > 0)
	l.weighByNoise(&s.Adjust, s.Method)
}

// Reaches goes by the geometry alone, so that it is the same for every plane.
func (s *exactSampler[T]) Reaches(i int) bool {
	if s.field.Shapes[i] != mapping.Straight {
		return s.drawn[i]
	}
	q, g := s.field.Quad(i), s.Data.Geometry
	width, height := float64(g.Width), float64(g.Height)
	b := kernel.Extent(q[:])
	if !(b.MaxX > 0 && b.MaxY > 0 && b.MinX < width && b.MinY < height) {
		return false
	}
	// Two convex shapes are apart only if an edge of one has the other wholly outside it.
	sense, from := kernel.SignedArea(q[:]), q[3]
	for _, to := range q {
		inside := func(x, y float64) bool { return ((to.X-from.X)*(y-from.Y)-(to.Y-from.Y)*(x-from.X))*sense > 0 }
		if !inside(0, 0) && !inside(width, 0) && !inside(0, height) && !inside(width, height) {
			return false
		}
		from = to
	}
	return true
}
