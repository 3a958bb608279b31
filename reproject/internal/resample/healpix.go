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
	"github.com/skywarp/skywarp/wcs/frame"
)

// healpixSampler takes the nearest or the bilinear value of a HEALPix map at each pixel's centre.
type healpixSampler[T kernel.Float] struct {
	Settings
	Target
	transform frame.Transform
	reader    healmap.Reader
	onSky     []bool
	values    []float64
	angles    []float64

	m     mapping.Map
	field *mapping.Field
	rings healmap.Rings
}

// Aim does the work too, as a map has one plane.
func (s *healpixSampler[T]) Aim(t Target) (hit bool, err error) {
	if s.transform, err = frame.NewTransform(s.Grid.Frame, t.Data.Map.Frame); err != nil {
		return false, err
	}
	s.Target, s.onSky, s.values = t, tileOf(s.onSky, true), tileOf(s.values, true)
	s.reader.Use(t.Data.Map)
	s.reader.PerPixel = s.Flux
	// The nearest pixel changes at an edge, so it needs the exact position.
	if s.Method == Nearest || !s.interpolate() {
		for i := range s.values {
			s.lookUp(i)
		}
	}
	// The engine looks at the error only of a miss.
	return s.reader.Err == nil && slices.Contains(s.onSky, true), s.reader.Err
}

func (s *healpixSampler[T]) vector(i int) (r3.Vec, bool) {
	at := s.Tile.Min.Add(image.Pt(i%mapping.Tile, i/mapping.Tile))
	if !at.In(s.Tile) {
		return r3.Vec{}, false
	}
	v, ok := s.Grid.PixelToVector(float64(at.X), float64(at.Y))
	return s.transform.Apply(v), ok
}

func (s *healpixSampler[T]) lookUp(i int) {
	v, ok := s.vector(i)
	switch s.onSky[i] = ok; {
	case !ok:
		s.values[i] = math.NaN()
	case s.Method == Nearest:
		s.values[i] = s.reader.Nearest(v)
	default:
		s.values[i] = s.reader.Bilinear(v)
	}
}

// interpolate maps the tile as onto any image, and reads a window of rings. It is false if that would not pay.
func (s *healpixSampler[T]) interpolate() bool {
	var about r3.Vec
	for k := range 9 {
		if v, ok := s.vector(k/3*(s.Tile.Dy()-1)/2*mapping.Tile + k%3*(s.Tile.Dx()-1)/2); ok {
			about = r3.Add(about, v)
		}
	}
	plate, in := s.Data.Map.Plate(about)
	// A coarse map's pixels are many of the output's, which must not be misplaced either.
	s.m, _ = mapping.New(s.Grid, in, sphere.Everywhere, s.Tolerance*min(1, s.Grid.Scale/in.Scale)) // Aim has related the frames
	if s.field == nil {
		s.field = mapping.NewCentres(false)
	}
	s.field.Fill(&s.m, s.Tile)
	if region, any := kernel.Bounds(s.field.X, s.field.Y, kernel.Plane); any && !s.rings.Load(&s.reader, plate, region, maxWindow) {
		return false
	}
	for i, x := range s.field.X {
		s.onSky[i] = x == x
	}
	s.rings.Interpolate(s.values, s.field.X, s.field.Y, s.lookUp)
	return true
}

func (s *healpixSampler[T]) Reaches(i int) bool { return s.onSky[i] }

func (s *healpixSampler[T]) Sample(layers []Layer[T], _ int) error {
	l := &layers[0]
	*l = Layer[T]{Values: tileOf(l.Values, true), Noise: tileOf(l.Noise, s.Adjust.ByNoise)}
	kernel.Fill(l.Noise, 1) // a map has no weight map, and weighs 1 among inputs that have
	factor := s.Adjust.Factor()
	if s.Flux {
		s.angles, factor = tileOf(s.angles, true), factor/s.Data.Geometry.NominalSolidAngle()
		s.Grid.SolidAngles(s.angles, mapping.Tile, s.Tile)
		kernel.Multiply(s.values, s.angles, 1)
	}
	for i, value := range s.values {
		l.Values[i] = T(value * factor)
	}
	return nil
}
