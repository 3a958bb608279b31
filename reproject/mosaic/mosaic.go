// Package mosaic resamples many sky images onto one grid and combines them.
//
// Open the inputs with [reproject.OpenAll], fit a grid with [reproject.GridSpec], and call
// [ToFile] or [ToImage]. No resampled copy is ever stored, and memory stays within a budget.
// To share the work among machines, make a [Plan], run its shards anywhere, and assemble them.
package mosaic

import (
	"context"

	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/internal/engine"
)

// The ways to combine the inputs that cover a pixel. Weights count in Mean and Clipped.
const (
	Mean    = "mean"
	Median  = "median"
	Clipped = "clipped" // the mean of the values near the median; it needs three
	Sum     = "sum"
	Min     = "min"
	Max     = "max"
	First   = "first"
	Last    = "last"
)

// The corrections that match backgrounds.
const (
	MatchOffset = "offset"
	MatchPlane  = "plane"
)

// Options says how to make a mosaic. The zero value is the bilinear mean.
// Weight maps and photometric scales are in [reproject.InputOptions].
type Options struct {
	reproject.Options
	// Combine is one of the ways to combine inputs, such as [Median]. The default is [Mean].
	Combine string
	// ClipSigma is how far from the median Clipped keeps a value, in its own σ. 0 is 4.
	ClipSigma float64
	// WeightByNoise weighs each input by the inverse variance of its sky. A weight map is scaled to that.
	WeightByNoise bool
	// SkipBad leaves out, with a warning, an input that has no noise to be weighed by, as when it is blank.
	SkipBad bool
	// Feather is the width, in input pixels, over which weights rise from each input's edges.
	Feather float64

	// SubtractBackground takes a smooth sky off each input, measured in cells of MeshSize pixels; 0 is 128.
	SubtractBackground bool
	MeshSize           int
	// MatchBackground, if set, levels the inputs where they overlap, by MatchOffset or MatchPlane.
	MatchBackground string
	// Reference, if set, is the input that is left as it is. Otherwise the corrections are as small as can be.
	Reference *reproject.Input
	// Corrected, if set, is given the corrections before they are applied. An error stops the mosaic.
	Corrected func([]Correction) error
}

// Correction is the background taken off one plane of an input, in the input's own units.
type Correction struct {
	Input *reproject.Input
	Plane int
	// Group numbers the sets of inputs that overlaps join, from 0. Each is matched by itself.
	Group int
	// Offset is the level at the middle of the input, and the slopes are per pixel.
	Offset, SlopeX, SlopeY float64
}

// Result is a mosaic in memory. Its Weight is as in [reproject.Output].
type Result[T float32 | float64] struct {
	reproject.Result[T]
	// Count is the number of inputs that made each pixel.
	Count []int32
}

// ToImage makes a mosaic in memory.
func ToImage[T float32 | float64](ctx context.Context, inputs []*reproject.Input, grid reproject.Grid, o Options) (*Result[T], error) {
	job, err := prepare(ctx, inputs, grid, nil, &o)
	if err != nil {
		return nil, err
	}
	b, err := engine.Compute[T](ctx, job, engine.Wanted{Mask: true, Footprint: true, Weight: true, Count: true})
	if err != nil {
		return nil, err
	}
	grid.Header = job.ImageHeader()
	image := reproject.Image[T]{Grid: grid, Pixels: b.Values, Variance: b.Variance, Flags: b.Flags, Weight: b.Weight}
	return &Result[T]{Result: reproject.Result[T]{Image: image, Mask: b.Mask, Footprint: b.Footprint}, Count: b.Count}, nil
}

// ToFile makes a mosaic in FITS files. If it fails or is cancelled, it leaves no file changed.
func ToFile(ctx context.Context, inputs []*reproject.Input, grid reproject.Grid, out reproject.Output, o Options) error {
	job, err := prepare(ctx, inputs, grid, (*engine.Output)(&out), &o)
	if err != nil {
		return err
	}
	return job.WriteFiles(ctx, (*engine.Output)(&out))
}
