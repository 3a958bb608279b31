package reproject

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/skywarp/skywarp/reproject/internal/engine"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/wcs"
	"github.com/skywarp/skywarp/wcs/frame"
)

// The kinds of uncertainty plane and of weight map.
const (
	Variance        = "variance"
	Sigma           = "sigma"
	InverseVariance = "ivar"
)

// InputOptions says how files are read. The zero value takes the image alone, as it stands.
//
// A companion is named in one of these ways, and is resampled onto its image if it has another WCS:
//
//	ERR, 2, *.RMS        an HDU of the same file; a name pairs with the image's own chip
//	.weight.fits         a suffix, in place of the image's ".fits"
//	_sci.fits=_wht.fits  the end of the image's name, and what replaces it
//	@weights.txt         a list with a file for each input file
//	flat.fits[1]         one file for all
type InputOptions struct {
	WCS wcs.Options
	// Column is the name, or the number from 1, of a HEALPix table's column. The default is the first.
	// "all" takes every column, as the planes of a cube.
	Column string
	// Blank is a stored value to treat as blank, beside NaN.
	Blank *float64
	// BlankRange is the least and the greatest of a range of such values. Either may be infinite.
	BlankRange *[2]float64

	// Uncertainty is a companion plane, which is propagated with the squared weights.
	// It needs an UncertaintyKind: [Variance], [Sigma] or [InverseVariance].
	Uncertainty     string
	UncertaintyKind string
	// Flags is a companion plane of bits. A pixel that has any of BadFlags is blank.
	Flags    string
	BadFlags uint64
	// WeightMap is a companion plane. A pixel of no weight is blank.
	// WeightKind is [InverseVariance] (the default), [Variance] or [Sigma].
	WeightMap  string
	WeightKind string
	// PixelForPixel passes over the companions' own WCS, as when a detector's flat field has the header of one exposure.
	PixelForPixel bool `json:",omitempty"`
	// WeightThreshold, if above 0, also blanks a pixel whose weight map holds that value or a worse one.
	WeightThreshold float64 `json:",omitempty"`
	// PrimaryBeam is a companion plane of the telescope's response, which the image is divided by, and weighed by
	// the square of. A pixel is blank where it is under PrimaryBeamCutoff, of which 0 means 0.1.
	PrimaryBeam       string  `json:",omitempty"`
	PrimaryBeamCutoff float64 `json:",omitempty"`

	// Debayer reads a colour camera's frame as three planes: red, green and blue. Its header must have BAYERPAT,
	// and may have XBAYROFF, YBAYROFF and ROWORDER. Each colour is resampled from its own pixels alone.
	Debayer bool `json:",omitempty"`

	// WeightKey is the keyword that holds the weight of each image in a mosaic.
	WeightKey string
	// FluxScaleKey, if set, is the keyword whose value multiplies each image. An image that
	// lacks it is an error, unless it is FLXSCALE, which is the mosaic command's default.
	FluxScaleKey string
	// ZeroPointKey is the keyword of each image's zero point, in magnitudes.
	// It scales the image to ZeroPoint, in place of FluxScaleKey.
	ZeroPointKey string
	ZeroPoint    float64

	// KeepWCS keeps each input's WCS in memory, which takes a few kilobytes. A coverage map then reads no header twice.
	KeepWCS bool
	// Threads is the most files read at once. 0 is one for each core.
	Threads int
}

type handle = source.Handle

// Input is a sky image, a cube of them, or a HEALPix map. It is immutable, safe to share,
// and needs no closing.
type Input struct{ handle }

// Open reads the header of a file's first science image or HEALPix map. The name may select
// an HDU, as in "m31.fits[2]" or "m31.fits[SCI,1]", and then a section, as in "m31.fits[1:100,51:150]".
// The file may be an http or https URL, of which only the parts that are read are fetched.
func Open(name string, o InputOptions) (*Input, error) {
	sources, bad, err := source.Scan(context.Background(), []string{name}, source.Options(o), false)
	if err := errors.Join(append(bad, err)...); err != nil {
		return nil, err
	}
	return &Input{source.NewHandle(sources[0])}, nil
}

// BadInputsError has an error for each file or image that [OpenAll] could not use.
type BadInputsError struct{ Errors []error }

func (e *BadInputsError) Error() string   { return errors.Join(e.Errors...).Error() }
func (e *BadInputsError) Unwrap() []error { return e.Errors }

// OpenAll reads the headers of every science image in some files, folders or glob patterns.
// It passes over errors, weights and masks, and refuses a file whose images may hold different
// quantities. If some files or images are bad it returns the others, with a [*BadInputsError].
func OpenAll(ctx context.Context, names []string, o InputOptions) ([]*Input, error) {
	files, unmatched := source.Expand(names)
	sources, bad, err := source.Scan(ctx, files, source.Options(o), true)
	if err != nil {
		return nil, err
	}
	inputs := make([]*Input, len(sources))
	for i, s := range sources {
		inputs[i] = &Input{source.NewHandle(s)}
	}
	if bad = append(unmatched, bad...); len(bad) > 0 {
		return inputs, &BadInputsError{bad}
	}
	return inputs, nil
}

// Image is a sky image in memory, or several planes of one.
type Image[T float32 | float64] struct {
	Grid
	// Pixels holds pixel x, y of plane p at (p×Height + y)×Width + x.
	Pixels []T
	// These are nil, or as long as Pixels.
	Variance, Weight []T
	Flags            []int64
}

// NewInput makes an input of an image, which it does not copy.
func NewInput[T float32 | float64](im *Image[T]) (*Input, error) {
	if err := engine.Grid(im.Grid).Check(); err != nil {
		return nil, err
	}
	arrays := source.Arrays[T]{Values: im.Pixels, Variance: im.Variance, Weights: im.Weight, Flags: im.Flags}
	s, err := source.InMemory(im.WCS, im.Width, im.Height, im.Header, arrays)
	if err != nil {
		return nil, err
	}
	return &Input{source.NewHandle(s)}, nil
}

// String returns the file and the HDU, as in "m31.fits[0]".
func (in *Input) String() string { return source.Of(in)[0].Name }

// Frame returns the input's celestial frame.
func (in *Input) Frame() frame.Frame { return source.Of(in)[0].Frame }

// Warnings returns the repairs that the file and its WCS needed, and what was passed over beside it.
func (in *Input) Warnings() []string { return slices.Clone(source.Of(in)[0].Warnings) }

// Grid returns the input's own grid. A HEALPix map has none, and gives one with only a Header.
func (in *Input) Grid() (grid Grid, err error) {
	err = source.DescribeEach(context.Background(), source.Of(in), 1, func(_ int, d *source.Description) error {
		grid.Header = d.Header.Clone()
		if d.WCS != nil {
			grid.WCS, grid.Width, grid.Height = d.WCS, d.Geometry.Width, d.Geometry.Height
		}
		return nil
	})
	return grid, err
}

// Binned returns the grid whose pixels are blocks of n×n of the input's, with its distortion. The last blocks may reach past the image.
// On it, [Exact] gives the plain mean of each block or, with [Options.ConserveFlux], the sum.
func (in *Input) Binned(n int) (Grid, error) {
	grid, err := in.Grid()
	if err == nil && grid.WCS == nil {
		err = errors.New("a HEALPix map has no rows and columns to bin; reproject it onto a coarser one")
	}
	if err == nil {
		grid.WCS, err = grid.WCS.Binned(n)
	}
	if err != nil {
		return Grid{}, fmt.Errorf("%s: %w", in, err)
	}
	grid.Width, grid.Height = (grid.Width+n-1)/n, (grid.Height+n-1)/n
	return grid, nil
}
