package resample

import "github.com/skywarp/skywarp/reproject/internal/kernel"

// Interpolator is a bilinear sampler that also tells where each pixel fell. Its Grid may change between tiles.
type Interpolator struct {
	pointSampler[float64]
	layers [1]Layer[float64]
}

// NewInterpolator returns one that has no grid yet.
func NewInterpolator() *Interpolator {
	s := &Interpolator{}
	s.Settings, s.filter = Settings{Method: Bilinear, Tolerance: 1e-3}, kernel.Linear()
	return s
}

// Values samples one plane of the tile that was aimed at.
func (s *Interpolator) Values(plane int) ([]float64, error) {
	err := s.Sample(s.layers[:], plane)
	return s.layers[0].Values, err
}

// Position returns where pixel i of the tile lies in the input.
func (s *Interpolator) Position(i int) (x, y float64) { return s.field.X[i], s.field.Y[i] }
