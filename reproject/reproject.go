package reproject

import (
	"context"

	"github.com/skywarp/skywarp/reproject/internal/engine"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/wcs/frame"
	"github.com/skywarp/skywarp/wcs/healpix"
)

// Result is a resampled image. Its Header has its WCS and the keywords that were kept.
type Result[T float32 | float64] struct {
	Image[T]
	// Mask says why each pixel is blank, as in [Valid].
	Mask []uint8
	// Footprint is the share of each pixel that has data.
	Footprint []float32
}

// turned has a prepared job turn any Stokes Q and U.
func turned(job *engine.Job, err error) (*engine.Job, error) {
	if err == nil {
		err = job.PlanTurns()
	}
	if err != nil {
		return nil, err
	}
	job.RecordTurns()
	return job, nil
}

// ToImage resamples an input into memory.
func ToImage[T float32 | float64](ctx context.Context, in *Input, grid Grid, o Options) (*Result[T], error) {
	job, err := turned(engine.Prepare(ctx, source.Of(in)[0], engine.Grid(grid), engine.Options(o)))
	if err != nil {
		return nil, err
	}
	b, err := engine.Compute[T](ctx, job, engine.Wanted{Mask: true, Footprint: true})
	if err != nil {
		return nil, err
	}
	grid.Header = job.ImageHeader()
	image := Image[T]{Grid: grid, Pixels: b.Values, Variance: b.Variance, Flags: b.Flags}
	return &Result[T]{Image: image, Mask: b.Mask, Footprint: b.Footprint}, nil
}

// ToFile resamples an input into FITS files. If it fails or is cancelled, it leaves no file changed.
func ToFile(ctx context.Context, in *Input, grid Grid, out Output, o Options) error {
	job, err := turned(engine.Prepare(ctx, source.Of(in)[0], engine.Grid(grid), engine.Options(o)))
	if err != nil {
		return err
	}
	return job.WriteFiles(ctx, (*engine.Output)(&out))
}

// ToHEALPix is [ToFile] for a HEALPix map in the ICRS, Galactic or ecliptic frame.
// Each file is a table with a column for each plane, in which blank is UNSEEN.
// A map that has Q and U keeps all its columns, unless [InputOptions.Column] chose one.
func ToHEALPix(ctx context.Context, in *Input, grid healpix.Grid, f frame.Frame, out Output, o Options) error {
	if _, err := healpix.New(grid.Nside(), grid.Order()); err != nil {
		return err
	}
	job, err := turned(engine.PrepareHEALPix(ctx, source.Of(in)[0], grid.Nside(), f, engine.Options(o)))
	if err != nil {
		return err
	}
	return job.WriteHEALPix(ctx, grid, (*engine.Output)(&out))
}
