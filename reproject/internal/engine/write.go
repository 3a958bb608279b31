package engine

import (
	"cmp"
	"context"
	"fmt"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/reproject/internal/healmap"
	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/wcs/healpix"
	"golang.org/x/sync/errgroup"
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
	if j.Wide(o) {
		err = writeFaces[float64](ctx, f, o.Wanted(), outcome)
	} else {
		err = writeFaces[float32](ctx, f, o.Wanted(), outcome)
	}
	if err != nil {
		return err
	}
	return j.Finish(ctx, f, outcome)
}

// writeFaces gathers each face of a RING map before it writes it, if there is room. A ring crosses a block
// in a stretch no longer than the block is high, and so many small writes would take longer than the resampling.
func writeFaces[T kernel.Float](ctx context.Context, f *Files, wanted Wanted, outcome *Outcome) error {
	j, nside := f.job, f.healpix.Nside()
	const mostBytesInAPixel = 48
	gather := f.healpix.Order() == healpix.Ring && 2*mostBytesInAPixel*float64(nside)*float64(nside)*float64(j.Planes()) < float64(j.spareBytes()/5)
	// One face is written while the next is computed.
	var wholes [2]Block[T]
	var writing errgroup.Group
	writing.SetLimit(1)
	for n := range sphere.Faces {
		face, whole := *j, &wholes[n%2]
		face.Geometry = sphere.FaceGeometry(n, nside, j.Geometry.Frame)
		face.Progress = func(done, total int) { j.Progress(n*total+done, sphere.Faces*total) }
		write := sinkIntoFace[T](f, n)
		sink := write
		if gather {
			sink = whole.gatherer(&face, wanted)
		}
		if err := Run(ctx, &face, j.AllTiles(), wanted, outcome, sink); err != nil {
			return cmp.Or(writing.Wait(), err)
		}
		if gather {
			writing.Go(func() error { return write(whole) })
		}
	}
	return writing.Wait()
}

// Compute runs the whole job into one block.
func Compute[T kernel.Float](ctx context.Context, j *Job, wanted Wanted) (*Block[T], error) {
	for _, in := range j.Inputs {
		if _, narrow := any(T(0)).(float32); narrow && (in.Extreme || !source.FitsFloat32(in.Weight) || (in.Adjust.ByNoise && !source.FitsFloat32(in.Frame.Variance))) {
			return nil, fmt.Errorf("%s: its variances or weights are beyond the range of float32; ask for float64 pixels", in.Name)
		}
	}
	whole, outcome := &Block[T]{}, j.NewOutcome()
	err := Run(ctx, j, j.AllTiles(), wanted, outcome, whole.gatherer(j, wanted))
	if err != nil {
		return nil, err
	}
	return whole, j.Judge(outcome)
}

// gatherer makes a block as large as a job's whole output, and returns the sink that fills it.
func (b *Block[T]) gatherer(j *Job, wanted Wanted) Sink[T] {
	b.Place = Place{Rect: j.Geometry.Rect(), Planes: j.Planes()}
	b.Resize(j, wanted)
	return func(part *Block[T]) error {
		n := part.Rect.Dx()
		for row := range part.Planes * part.Rect.Dy() {
			plane, y := part.FirstPlane+row/part.Rect.Dy(), part.Rect.Min.Y+row%part.Rect.Dy()
			to, from := (plane*b.Rect.Dy()+y)*b.Rect.Dx()+part.Rect.Min.X, row*n
			copyRow(b.Values, part.Values, to, from, n)
			copyRow(b.Variance, part.Variance, to, from, n)
			copyRow(b.Flags, part.Flags, to, from, n)
			copyRow(b.Mask, part.Mask, to, from, n)
			copyRow(b.Footprint, part.Footprint, to, from, n)
			copyRow(b.Weight, part.Weight, to, from, n)
			copyRow(b.Count, part.Count, to, from, n)
		}
		return nil
	}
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
