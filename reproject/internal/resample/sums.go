package resample

import (
	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/source"
)

// sums gathers one plane for the methods that average over an area, which may span many windows.
type sums[T kernel.Float] struct {
	window source.Window[T]
	// Over valid pixels: of weight×value, of weight, of weight²×variance and of weight×weight map.
	value, valid, variance, weight []float64
	// Likewise of weight²×noise and of weight².
	noise, squares []float64
	flags          []int64
}

// reset prepares for the planes that the window just loaded has.
func (s *sums[T]) reset() {
	s.value, s.valid = tileOf(s.value, true), tileOf(s.valid, true)
	s.variance = tileOf(s.variance, len(s.window.Variance) > 0)
	s.weight = tileOf(s.weight, len(s.window.Weights) > 0)
	s.noise, s.squares = tileOf(s.noise, len(s.window.Noise) > 0), tileOf(s.squares, len(s.window.Noise) > 0)
	s.flags = tileOf(s.flags, len(s.window.Flags) > 0)
	for _, plane := range [...][]float64{s.value, s.valid, s.variance, s.weight, s.noise, s.squares} {
		clear(plane)
	}
	clear(s.flags)
}

func (s *sums[T]) hasCompanions() bool {
	return len(s.variance)+len(s.weight)+len(s.noise)+len(s.flags) > 0
}

// addCompanions adds a pixel's variance, noise, weight and flags to output pixel i.
func (s *sums[T]) addCompanions(i, pixel int, w float64) {
	if v := s.window.Values[pixel]; v != v {
		return
	}
	if len(s.variance) > 0 {
		s.variance[i] += w * w * float64(s.window.Variance[pixel])
	}
	if len(s.weight) > 0 {
		s.weight[i] += w * float64(s.window.Weights[pixel])
	}
	if len(s.noise) > 0 {
		s.noise[i] += w * w * float64(s.window.Noise[pixel])
		s.squares[i] += w * w
	}
	if len(s.flags) > 0 {
		s.flags[i] |= s.window.Flags[pixel]
	}
}

// storeCompanions writes pixel i of a layer whose value was divided by divisor.
func (s *sums[T]) storeCompanions(l *Layer[T], i int, divisor, total float64) {
	if len(s.variance) > 0 {
		l.Variance[i] = T(s.variance[i] / (divisor * divisor))
	}
	if len(s.weight) > 0 {
		l.Weights[i] = T(s.weight[i] / total)
	}
	if len(s.noise) > 0 {
		noise := s.noise[i] / (divisor * divisor)
		l.Noise[i], l.precision[i] = T(noise), T(s.squares[i]/(total*total)/noise)
	}
	if len(s.flags) > 0 {
		l.Flags[i] = s.flags[i]
	}
}
