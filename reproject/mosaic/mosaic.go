// Package mosaic resamples many sky images onto one grid and combines them.
//
// Open the inputs with [reproject.OpenAll], fit a grid with [reproject.GridSpec], and call
// [ToFile] or [ToImage]. No resampled copy is ever stored, and memory stays within a budget.
// To share the work among machines, make a [Plan], run its shards anywhere, and assemble them.
package mosaic

import (
	"context"

	"github.com/skywarp/skywarp/fits"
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
	Average = "average" // the mean without weights
)

// These ways to combine make a detection image, from each value over its own σ. They need weight maps or
// [Options.WeightByNoise], and skies that are 0. With n values, χ is the root of the sum of their squares.
const (
	Chi     = "chi"      // χ/√n
	ChiMode = "chi-mode" // χ less its mode, over its σ
	ChiMean = "chi-mean" // χ less its mean, over its σ
)

// These ways combine masks of up to 32 bits, bit by bit. They need [reproject.Nearest].
// A file then holds 32-bit integers, and 0 where there is no input.
const (
	And  = "and"
	Nand = "nand"
	Or   = "or"
	Nor  = "nor"
)

// These ways take inputs that are inverse variances, and give that of the Mean or the Median of the images that they belong to.
const (
	MeanWeight   = "mean-weight"
	MedianWeight = "median-weight"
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
	// ClipFraction is the share of a source's height above the sky that Clipped allows beside that. Nil is 0.3.
	ClipFraction *float64
	// WeightByNoise weighs each input by the inverse variance of its sky. A weight map is scaled to that.
	WeightByNoise bool
	// SkipBad leaves out, with a warning, an input that has no noise to be weighed by, as when it is blank.
	// If none has any, they are weighed as if each had a noise of 1.
	SkipBad bool
	// UnsmoothedNoise leaves the kernel's smoothing out of the noise, as SWarp does: in the output's weight,
	// in Clipped and in the chi images. The weight is then right for a sum over an aperture, and not for one pixel.
	UnsmoothedNoise bool
	// Oversample takes the mean of this many points along each side of a pixel, as SWarp does, by a method that
	// samples. It propagates no uncertainty, and any noise must be UnsmoothedNoise. 0 is 1.
	Oversample int
	// WholeKernel uses an input only where every pixel under the kernel is valid, as SWarp does. Edges and blanks
	// then grow by about the kernel's radius. It needs a method that samples.
	WholeKernel bool
	// Feather is the width, in input pixels, over which weights rise from each input's edges.
	Feather float64

	// FluxScales multiply the inputs, beside any scale from their headers. There is one for each, or one for all.
	FluxScales []float64
	// FixedArea multiplies each input by the ratio of the pixels' solid angles at its middle. That keeps
	// the sums of a flat-fielded frame, whose values do not follow its distortion as ConserveFlux takes them to.
	FixedArea bool

	// SkyLevels are taken off the inputs, in their own units. There is one for each, or one for all.
	SkyLevels []float64
	// SubtractBackground takes a smooth sky off each input, measured in cells of MeshSize pixels; 0 is 128.
	SubtractBackground bool
	MeshSize           int
	// MeshFilter is the side, in cells, of the median filter over those. It is odd, from 1 to 7; 0 is 3.
	MeshFilter int
	// ModalSky measures each of those cells as SExtractor and SWarp do: by its mode, which the wings of stars raise less
	// than its mean, and for WeightByNoise by its clipped σ, unless a gradient or a nebula has inflated that.
	ModalSky bool
	// FlatSky says that the inputs' skies do not follow their pixels' areas, as after a flat field, though ConserveFlux is set.
	FlatSky bool
	// MatchBackground, if set, levels the inputs where they overlap, by MatchOffset or MatchPlane.
	MatchBackground string
	// MatchGain multiplies each plane of each input by the factor that makes its stars and nebulae agree with its neighbours'.
	// The planes of a cube with a spectral or a STOKES axis share one factor.
	MatchGain bool
	// Reference, if set, is the input that is left as it is. Otherwise the backgrounds that are
	// taken off are as small as can be, and the geometric mean of the gains is 1.
	Reference *reproject.Input
	// Corrected, if set, is given the corrections before they are applied. An error stops the mosaic.
	Corrected func([]Correction) error

	// InputCards, if set, may amend a copy of each input's header before the output's cards, such as its gain, are
	// worked out from them. It changes no pixel, and may be called from several goroutines at once.
	InputCards func(input int, h *fits.Header)
	// OutputCards, if set, may then amend the output's cards other than its WCS. CD cards that it adds replace the equal PC and CDELT.
	OutputCards func(h *fits.Header)
}

// Correction is the background taken off one plane of an input, in the input's own units, and the gain that follows that.
type Correction struct {
	Input *reproject.Input
	Plane int
	// Group numbers the sets of inputs that overlaps join, from 0. Each is matched by itself.
	Group int
	// Offset is the level at the middle of the input, and the slopes are per pixel.
	Offset, SlopeX, SlopeY float64
	// Gain multiplies the plane, beside any flux scale. It is 1 without [Options.MatchGain].
	Gain float64
	// GainGroup is as Group, for the overlaps that hold something to match gains by.
	GainGroup int
	// GainError is the estimated σ of Gain, as a share of it. It is infinite if no overlap holds anything to match.
	GainError float64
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
