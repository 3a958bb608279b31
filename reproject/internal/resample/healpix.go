package resample

import (
	"image"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/reproject/internal/healmap"
	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/mapping"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/reproject/internal/stokes"
	"github.com/skywarp/skywarp/wcs/frame"
)

// healpixSampler takes the nearest or the bilinear value of a HEALPix map at each pixel's centre.
type healpixSampler[T kernel.Float] struct {
	Settings
	Target
	transform frame.Transform
	// readers serve the columns in turn, so that those of I, Q and U keep what they have read.
	readers [stokes.MaxGroup]*healmap.Reader
	reader  *healmap.Reader
	onSky   []bool
	nearest []int // the map's pixel under each of the tile's, by that method
	values  []float64
	angles  []float64

	m      mapping.Map
	field  *mapping.Field
	plate  *healmap.Plate
	region kernel.Region // of the plate
	rings  healmap.Rings
}

func (s *healpixSampler[T]) Aim(t Target) (hit bool, err error) {
	if s.transform, err = frame.NewTransform(s.Grid.Frame, t.Data.Map.Frame); err != nil {
		return false, err
	}
	s.Target, s.onSky, s.values = t, tileOf(s.onSky, true), tileOf(s.values, true)
	if s.Method != Nearest {
		return s.mapOntoPlate(), nil
	}
	// The nearest pixel changes at an edge, so it needs the exact position.
	s.nearest = tileOf(s.nearest, true)
	for i := range s.nearest {
		v, ok := s.vector(i)
		if s.onSky[i], s.nearest[i] = ok, -1; ok {
			s.nearest[i] = t.Data.Map.Grid.Index(v)
		}
	}
	return slices.Contains(s.onSky, true), nil
}

func (s *healpixSampler[T]) vector(i int) (r3.Vec, bool) {
	at := s.Tile.Min.Add(image.Pt(i%mapping.Tile, i/mapping.Tile))
	if !at.In(s.Tile) {
		return r3.Vec{}, false
	}
	v, ok := s.Grid.PixelToVector(float64(at.X), float64(at.Y))
	return s.transform.Apply(v), ok
}

// mapOntoPlate maps the tile as onto any image. It is false if the tile is off the sky.
func (s *healpixSampler[T]) mapOntoPlate() (hit bool) {
	var about r3.Vec
	for k := range 9 {
		if v, ok := s.vector(k/3*(s.Tile.Dy()-1)/2*mapping.Tile + k%3*(s.Tile.Dx()-1)/2); ok {
			about = r3.Add(about, v)
		}
	}
	plate, in := s.Data.Map.Plate(about)
	// A coarse map's pixels are many of the output's, which must not be misplaced either.
	s.m, _ = mapping.New(s.Grid, in, sphere.Everywhere, s.Tolerance*min(1, s.Grid.Scale/in.Scale)) // Aim has related the frames
	if s.plate = plate; s.field == nil {
		s.field = mapping.NewCentres(false)
	}
	s.field.Fill(&s.m, s.Tile)
	for i, x := range s.field.X {
		s.onSky[i] = x == x
	}
	s.region, hit = kernel.Bounds(s.field.X, s.field.Y, kernel.Plane)
	return hit
}

func (s *healpixSampler[T]) Reaches(i int) bool { return s.onSky[i] }

// use turns one of the readers to a plane.
func (s *healpixSampler[T]) use(reader, plane int) *healmap.Reader {
	if s.readers[reader] == nil {
		s.readers[reader] = &healmap.Reader{PerPixel: s.Flux}
	}
	s.readers[reader].Use(s.Data.Column(plane))
	return s.readers[reader]
}

func (s *healpixSampler[T]) Sample(layers []Layer[T], firstPlane int) error {
	if s.Flux {
		s.angles = tileOf(s.angles, true)
		s.Grid.SolidAngles(s.angles, mapping.Tile, s.Tile)
	}
	for p := range layers {
		l := &layers[p]
		*l = Layer[T]{Values: tileOf(l.Values, true), Noise: tileOf(l.Noise, s.Adjust.ByNoise)}
		kernel.Fill(l.Noise, 1) // a map has no weight map, and weighs 1 among inputs that have
	}
	factor := s.Adjust.Factor()
	if s.Flux {
		factor /= s.Data.Geometry.NominalSolidAngle()
	}
	if s.Data.Polar.IsActive() {
		return s.sampleAboutPole(layers, factor)
	}
	for p := range layers {
		if err := s.read(firstPlane + p); err != nil {
			return err
		}
		if s.Flux {
			kernel.Multiply(s.values, s.angles, 1)
		}
		values := layers[p].Values
		for i, value := range s.values {
			values[i] = T(value * factor)
		}
	}
	return nil
}

// read fills the values of one plane, from a window of rings if that pays.
func (s *healpixSampler[T]) read(plane int) error {
	switch s.reader = s.use(plane%len(s.readers), plane); {
	case s.Method == Nearest:
		for i, pixel := range s.nearest {
			s.values[i] = s.reader.At(pixel)
		}
	case s.rings.Load(s.reader, s.plate, s.region, maxWindow):
		s.rings.Interpolate(s.values, s.field.X, s.field.Y, s.lookUp)
	default:
		for i := range s.values {
			s.lookUp(i)
		}
	}
	return s.reader.Err
}

func (s *healpixSampler[T]) lookUp(i int) {
	s.values[i] = math.NaN()
	if v, ok := s.vector(i); ok {
		s.values[i] = s.reader.Bilinear(v)
	}
}

// sampleAboutPole fills the components of the group that is presented, at the pixels that are wanted.
func (s *healpixSampler[T]) sampleAboutPole(layers []Layer[T], factor float64) error {
	polar := s.Data.Polar
	for k, plane := range polar.Group {
		s.use(k, plane)
	}
	for i, wanted := range polar.Wanted {
		if !wanted {
			continue
		}
		sums, total := s.sumAboutPole(i)
		if s.Flux {
			total /= s.angles[i]
		}
		for k := range layers {
			layers[k].Values[i] = T(sums[k] * factor / total)
		}
	}
	for _, r := range s.readers[:len(polar.Group)] {
		if r.Err != nil {
			return r.Err
		}
	}
	return nil
}

// sumAboutPole turns each of the map's pixels before it weighs them. The total is 0 if the nearest is blank.
func (s *healpixSampler[T]) sumAboutPole(i int) (sums [stokes.MaxGroup]float64, total float64) {
	polar, first := s.Data.Polar, s.readers[0]
	valuesAt := func(pixel int) (values [stokes.MaxGroup]float64, valid bool) {
		for k := range polar.Group {
			values[k] = s.readers[k].At(pixel)
		}
		return values, !math.IsNaN(values[0] + values[1] + values[2])
	}
	v, onSky := s.vector(i)
	nearest := s.Data.Map.Grid.Index(v)
	if _, valid := valuesAt(nearest); !valid || !onSky {
		return sums, 0
	}
	add := func(pixel int, weight float64) {
		if values, valid := valuesAt(pixel); valid && weight != 0 {
			turn := polar.TurnAt(first.Centre(pixel))
			for k := range sums {
				shares := polar.Group.Shares(k, turn)
				sums[k] += weight * (shares[0]*values[0] + shares[1]*values[1] + shares[2]*values[2])
			}
			total += weight
		}
	}
	if s.Method != Nearest {
		pixels, weights := first.Around(nearest, v)
		for n, pixel := range pixels {
			add(pixel, weights[n])
		}
	}
	if total == 0 {
		add(nearest, 1)
	}
	return sums, total
}
