package resample

import (
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/reproject/internal/healmap"
	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/mapping"
	"github.com/skywarp/skywarp/wcs/frame"
)

// healpixSampler takes the nearest or the bilinear value of a HEALPix map at each pixel's centre.
type healpixSampler[T kernel.Float] struct {
	Settings
	Target
	reader  healmap.Reader
	vectors []r3.Vec // zero off the sky
	angles  []float64
}

func (s *healpixSampler[T]) Aim(t Target) (hit bool, err error) {
	transform, err := frame.NewTransform(s.Grid.Frame, t.Data.Map.Frame)
	if err != nil {
		return false, err
	}
	s.Target, s.vectors = t, tileOf(s.vectors, true)
	clear(s.vectors)
	for y := range t.Tile.Dy() {
		for x := range t.Tile.Dx() {
			if v, ok := s.Grid.PixelToVector(float64(t.Tile.Min.X+x), float64(t.Tile.Min.Y+y)); ok {
				s.vectors[y*mapping.Tile+x], hit = transform.Apply(v), true
			}
		}
	}
	return hit, nil
}

func (s *healpixSampler[T]) Reaches(i int) bool { return s.vectors[i] != r3.Vec{} }

func (s *healpixSampler[T]) Sample(layers []Layer[T], _ int) error {
	l := &layers[0]
	*l = Layer[T]{Values: l.Values, Noise: tileOf(l.Noise, s.Adjust.ByNoise)}
	l.blank()
	kernel.Fill(l.Noise, 1) // a map has no weight map, and weighs 1 among inputs that have
	s.reader.Use(s.Data.Map)
	s.reader.PerPixel = s.Flux
	lookUp, factor := s.reader.Bilinear, s.Adjust.Factor()
	if s.Method == Nearest {
		lookUp = s.reader.Nearest
	}
	if s.Flux {
		s.angles, factor = tileOf(s.angles, true), factor/s.Data.Geometry.NominalSolidAngle()
		s.Grid.SolidAngles(s.angles, mapping.Tile, s.Tile)
	}
	for i, v := range s.vectors {
		if !s.Reaches(i) {
			continue
		}
		value := lookUp(v)
		if s.Flux {
			value *= s.angles[i]
		}
		l.Values[i] = T(value * factor)
	}
	return s.reader.Err
}
