package engine

import (
	"context"
	"fmt"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/reproject/internal/healmap"
	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/wcs/healpix"
)

// WriteFiles runs the whole job into files.
func (j *Job) WriteFiles(ctx context.Context, o *Output) error {
	f, err := j.CreateFiles(o)
	defer f.Abort()
	if err != nil {
		return err
	}
	j.CheckMemory()
	outcome := j.NewOutcome()
	if err := j.runInto(ctx, f, o, outcome); err != nil {
		return err
	}
	return j.Finish(ctx, f, outcome)
}

// Finish puts the files in place, unless the outcome is a failure.
func (j *Job) Finish(ctx context.Context, f *Files, outcome *Outcome) error {
	if err := j.Judge(outcome); err != nil {
		return err
	}
	if f.rounded.Load() {
		j.Warn("the values are rounded to whole numbers; of a map of labels, only `Options.Method` nearest keeps them apart")
	}
	return f.Commit(ctx)
}

func (j *Job) runInto(ctx context.Context, f *Files, o *Output, outcome *Outcome) error {
	if j.Wide(o) {
		return Run(ctx, j, j.AllTiles(), o.Wanted(), outcome, SinkInto[float64](f))
	}
	return Run(ctx, j, j.AllTiles(), o.Wanted(), outcome, SinkInto[float32](f))
}

// WriteHEALPix runs a job from [PrepareHEALPix] once for each face.
func (j *Job) WriteHEALPix(ctx context.Context, grid healpix.Grid, o *Output) (err error) {
	f := &Files{job: j, healpix: grid}
	defer f.Abort()
	if f.healpixCards, err = healmap.Header(grid, j.Geometry.Frame); err != nil {
		return err
	}
	if err := f.create(o); err != nil {
		return err
	}
	outcome := j.NewOutcome()
	for f.face = range sphere.Faces {
		face := *j
		face.Geometry = sphere.FaceGeometry(f.face, grid.Nside(), j.Geometry.Frame)
		face.Progress = func(done, total int) { j.Progress(f.face*total+done, sphere.Faces*total) }
		if err := face.runInto(ctx, f, o, outcome); err != nil {
			return err
		}
	}
	return j.Finish(ctx, f, outcome)
}

// Compute runs the whole job into one block.
func Compute[T kernel.Float](ctx context.Context, j *Job, wanted Wanted) (*Block[T], error) {
	for _, in := range j.Inputs {
		if _, narrow := any(T(0)).(float32); narrow && (in.Extreme || !source.FitsFloat32(in.Weight) || (in.Adjust.ByNoise && !source.FitsFloat32(in.Frame.Variance))) {
			return nil, fmt.Errorf("%s: its variances or weights are beyond the range of float32; ask for float64 pixels", in.Name)
		}
	}
	whole := &Block[T]{Place: Place{Rect: j.Geometry.Rect(), Planes: j.Planes()}}
	whole.Resize(j, wanted)
	outcome := j.NewOutcome()
	err := Run(ctx, j, j.AllTiles(), wanted, outcome, func(b *Block[T]) error {
		n := b.Rect.Dx()
		for row := range b.Planes * b.Rect.Dy() {
			plane, y := b.FirstPlane+row/b.Rect.Dy(), b.Rect.Min.Y+row%b.Rect.Dy()
			to, from := (plane*whole.Rect.Dy()+y)*whole.Rect.Dx()+b.Rect.Min.X, row*n
			copyRow(whole.Values, b.Values, to, from, n)
			copyRow(whole.Variance, b.Variance, to, from, n)
			copyRow(whole.Flags, b.Flags, to, from, n)
			copyRow(whole.Mask, b.Mask, to, from, n)
			copyRow(whole.Footprint, b.Footprint, to, from, n)
			copyRow(whole.Weight, b.Weight, to, from, n)
			copyRow(whole.Count, b.Count, to, from, n)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return whole, j.Judge(outcome)
}

// TryOutput starts the files and drops them, to find a full disk or a locked folder early.
func (j *Job) TryOutput(o *Output) error {
	trial := *j
	if trial.Header == nil {
		trial.Header = &fits.Header{}
	}
	f, err := trial.CreateFiles(o)
	f.Abort()
	return err
}
