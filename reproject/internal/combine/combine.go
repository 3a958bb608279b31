// Package combine merges the layers that many inputs give one tile.
package combine

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/mapping"
	"github.com/skywarp/skywarp/reproject/internal/resample"
)

// The rules.
const (
	Mean    = "mean"
	Median  = "median"
	Clipped = "clipped"
	Sum     = "sum"
	Min     = "min"
	Max     = "max"
	First   = "first"
	Last    = "last"
	Average = "average"

	Chi     = "chi"
	ChiMode = "chi-mode"
	ChiMean = "chi-mean"

	And  = "and"
	Nand = "nand"
	Or   = "or"
	Nor  = "nor"

	MeanWeight   = "mean-weight"
	MedianWeight = "median-weight"
)

// Rules lists all.
var Rules = []string{Mean, Median, Clipped, Sum, Min, Max, First, Last, Average, Chi, ChiMode, ChiMean, And, Nand, Or, Nor, MeanWeight, MedianWeight}

// CheckRule refuses an unknown rule.
func CheckRule(rule string) error {
	if !slices.Contains(Rules, rule) {
		return fmt.Errorf("unknown way to combine %q; use one of %s", rule, strings.Join(Rules, ", "))
	}
	return nil
}

// What the plane of weights holds.
const (
	TotalWeight     = ""         // the sum of the weights
	InverseNoise    = "noise"    // the inverse of the variance that the layers' noise implies
	InverseVariance = "variance" // the inverse of the propagated variance
)

// Settings are the same for every tile.
type Settings struct {
	Rule      string
	ClipSigma float64
	// ClipFraction, if set, replaces [sourceLatitude].
	ClipFraction *float64
	// Unsmoothed takes a layer's noise from its weights, which leave out the kernel's smoothing and must have no other factor.
	Unsmoothed bool
	// ExactMedian has clipping take the median as free of error, as plans of version 1 do.
	ExactMedian bool
	// Flux says that values are amounts, so that a pixel that is partly covered holds a part.
	Flux bool
	// Parts says that several layers may each hold a part of one pixel's amount.
	Parts bool
	// Variance and Flags say that every layer has them.
	Variance, Flags bool
	// Tallies asks for the cover, the weight and the count of each pixel.
	Tallies bool
	// Drops says that the layers are drizzled, so that their weights include how much of the drops each pixel has.
	Drops bool
	// WeightIs says what that weight is.
	WeightIs string
}

// Stacks reports whether all of a pixel's values must be seen at once.
func (s *Settings) Stacks() bool {
	return s.Rule == Median || s.Rule == Clipped || s.Derives() || (s.Parts && s.Rule != Sum)
}

func (s *Settings) wantsValuesAlone() bool { return !s.Variance && !s.Flags && !s.Tallies }

// PicksOne reports whether each pixel is one input's.
func (s *Settings) PicksOne() bool {
	return s.Rule == Min || s.Rule == Max || s.Rule == First || s.Rule == Last
}

// prefers reports whether a rule that picks one value takes a later one over the one that it holds.
func (s *Settings) prefers(value, held float64) bool {
	return s.Rule == Last || (s.Rule == Min && value < held) || (s.Rule == Max && value > held)
}

// Frame is what is known of an input as a whole, in the output's units.
type Frame struct {
	// Weight multiplies the layer's weights.
	Weight float64
	// Variance multiplies the layer's noise, to give the variance that the input's weights claim.
	Variance float64
	// Level is that of the sky, and Noise is its measured σ where the layer's noise is 1. They serve clipping.
	Level, Noise float64
	// Photon is the most that one count adds to a pixel, if the input is of few counts; else it is 0.
	Photon float64
}

// Result is a combined tile. Its planes are as long as the tile's, and good until the next Reset.
type Result[T kernel.Float] struct {
	Values, Variance, Weights []T
	Flags                     []int64
	Cover                     []float32
	Counts                    []int32
}

// Combiner merges layers in the order that they are added. It serves one plane of one goroutine.
type Combiner[T kernel.Float] struct {
	Settings
	result   Result[T]
	from, to int // the pixels being combined
	layers   int
	// An average is a mean whose weights are all 1.
	unweighted bool
	// keepsLone says that a tile's only layer may be the result as it stands.
	keepsLone bool

	// Most tiles of most mosaics have one input, which then needs no arithmetic.
	lone      resample.Layer[T]
	loneFrame Frame

	running running
	stack   stack[T]
	ones    []T
	dropped []union
}

// New returns a combiner.
func New[T kernel.Float](s Settings) *Combiner[T] {
	const n = mapping.TilePixels
	c := &Combiner[T]{Settings: s, result: Result[T]{Values: make([]T, n)}}
	if c.keepsLone = s.wantsValuesAlone() && !s.Derives(); s.Rule == Average {
		c.Rule, c.unweighted = Mean, true
	}
	if s.Variance {
		c.result.Variance = make([]T, n)
	}
	if s.Flags {
		c.result.Flags = make([]int64, n)
	}
	if s.Tallies {
		c.result.Cover, c.result.Weights, c.result.Counts = make([]float32, n), make([]T, n), make([]int32, n)
	}
	return c
}

// Reset starts on the pixels from up to to, which are whole rows of the tile.
func (c *Combiner[T]) Reset(from, to int) {
	c.from, c.to, c.layers, c.dropped = from, to, 0, c.dropped[:0]
	c.stack.reset()
}

// Add takes a layer, and may swap its buffers for others.
func (c *Combiner[T]) Add(l *resample.Layer[T], f Frame) {
	if c.Unsmoothed && len(l.Noise) > 0 && len(l.Weights) > 0 && (c.Tallies || c.Rule == Clipped || c.IsChi()) {
		// The frame's two factors leave the number of pixels that the method averages.
		perAveraged := T(1 / (f.Weight * f.Variance))
		for i := c.from; i < c.to; i++ {
			l.Noise[i] = perAveraged / l.Weights[i]
		}
	}
	if len(l.Dropped) > 0 {
		c.addDropped(l)
	}
	if c.unweighted {
		if f.Weight = 1; !c.Drops {
			l.Weights = l.Weights[:0]
		}
	}
	if c.layers++; c.layers == 1 && c.keepsLone {
		c.lone, *l, c.loneFrame = *l, c.lone, f
		return
	}
	if first := c.layers == 1 || (c.layers == 2 && c.keepsLone); first && !c.Stacks() {
		c.startRunning(c.to - c.from)
	}
	if c.layers == 2 && c.keepsLone {
		c.add(&c.lone, c.loneFrame)
	}
	c.add(l, f)
}

func (c *Combiner[T]) add(l *resample.Layer[T], f Frame) {
	if c.Stacks() {
		c.stack.push(l, f, c.from, c.to)
	} else {
		c.addRunning(l, &f)
	}
}

// Finish returns the tile.
func (c *Combiner[T]) Finish() *Result[T] {
	r := &c.result
	switch {
	case c.layers == 0 && c.wantsValuesAlone():
		kernel.Fill(r.Values, T(math.NaN()))
	case c.layers == 0:
		for i := c.from; i < c.to; i++ {
			c.store(i, &blank)
		}
	case c.layers == 1 && c.keepsLone:
		r.Values, c.lone.Values = c.lone.Values, r.Values
		for i := 0; (c.Flux || c.Rule == Sum) && i < len(c.lone.Cover); i++ {
			r.Values[i] *= c.lone.Cover[i]
		}
	case c.Derives():
		for at := range c.to - c.from {
			c.finishPixel(at)
		}
	case c.Stacks():
		c.finishStack()
	default:
		c.finishRunning()
	}
	c.finishDropped()
	return r
}

// estimate is one finished pixel.
type estimate struct {
	value, variance, noise, weight, cover float64
	flags                                 int64
	count                                 int32
}

var blank = estimate{value: math.NaN(), variance: math.NaN()}

func (c *Combiner[T]) store(i int, e *estimate) {
	r := &c.result
	if r.Values[i] = T(e.value); c.Variance {
		r.Variance[i] = T(e.variance)
	}
	if c.Flags {
		r.Flags[i] = e.flags
	}
	if !c.Tallies {
		return
	}
	weight := e.weight
	switch {
	case e.count == 0:
	case c.WeightIs == InverseNoise:
		weight = 1 / e.noise
	case c.WeightIs == InverseVariance:
		weight = 1 / e.variance
	}
	r.Cover[i], r.Weights[i], r.Counts[i] = float32(e.cover), T(weight), e.count
}

// sample is what one layer gives one pixel.
type sample struct {
	value, variance, weight, cover float64
	noise                          float64 // as the layer has it, before the frame's factors
	flags                          int64
	mask                           uint64
	frame                          *Frame
}

func sampleOf[T kernel.Float](l *resample.Layer[T], i int, f *Frame) sample {
	s := sample{value: float64(l.Values[i]), weight: f.Weight, cover: 1, noise: 1, mask: resample.Whole, frame: f}
	if len(l.Cover) > 0 {
		s.cover = float64(l.Cover[i])
		s.weight *= s.cover
	}
	if len(l.Masks) > 0 {
		s.mask = l.Masks[i]
	}
	if len(l.Weights) > 0 {
		s.weight *= float64(l.Weights[i])
	}
	if len(l.Variance) > 0 {
		s.variance = float64(l.Variance[i])
	}
	if len(l.Noise) > 0 {
		s.noise = float64(l.Noise[i])
	}
	if len(l.Flags) > 0 {
		s.flags = l.Flags[i]
	}
	return s
}

// isUnknown reports whether a sample says nothing of the sky. It then serves only where no other does.
func (s *sample) isUnknown() bool { return math.IsInf(s.variance, 1) }
