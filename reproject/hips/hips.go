// Package hips resamples sky images into a HiPS (a Hierarchical Progressive Survey): a folder of
// HEALPix tiles at several resolutions, which Aladin and other viewers browse from any web server.
//
// Open the inputs with [reproject.OpenAll], and call [Write] or [WriteColor]. The inputs are
// combined as in package mosaic, straight into the tiles. To read a HiPS, give its folder or URL to [reproject.Open].
package hips

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"

	"github.com/skywarp/skywarp/internal/base/parallel"
	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/internal/engine"
	"github.com/skywarp/skywarp/reproject/internal/mosaicjob"
	"github.com/skywarp/skywarp/reproject/internal/source"
)

// Write makes a HiPS of the inputs in a folder, which must be new or empty, or with [Options.Overwrite] hold a HiPS.
// Inputs that are read with [reproject.InputOptions.Debayer] make one in colour, as [WriteColor] does.
//
// The folder gets its properties last, so it never passes for a HiPS until it is whole. If the work
// fails or is stopped, the tiles so far stay in a hidden folder, and the same call resumes from them.
func Write(ctx context.Context, inputs []*reproject.Input, folder string, o Options) error {
	return write(ctx, bandsOf(inputs), folder, o)
}

// WriteColor is [Write] for a HiPS in colour, whose tiles are pictures. Each band is combined by itself.
func WriteColor(ctx context.Context, red, green, blue []*reproject.Input, folder string, o Options) error {
	return write(ctx, [][]*reproject.Input{red, green, blue}, folder, o)
}

// survey is a HiPS in the making.
type survey struct {
	Options
	order  int
	bands  []*band
	work   *workFolder
	wanted []string // the formats that are pictures
}

// band is one mosaic: the only one, or a colour.
type band struct {
	inputs []*reproject.Input
	job    *engine.Job
	// folder receives its FITS tiles, from which the pictures are drawn.
	folder string
	bitpix int
	*summary
	tone *tone
}

func write(ctx context.Context, inputs [][]*reproject.Input, folder string, o Options) (err error) {
	if err := o.complete(inputs); err != nil {
		return err
	}
	all := source.Of(slices.Concat(inputs...)...)
	s := &survey{Options: o, order: o.orderFor(all)}
	s.wanted = slices.DeleteFunc(slices.Clone(o.Formats), func(format string) bool { return format == FITS })
	if s.work, err = openWork(folder, s.fingerprint(inputs), source.Paths(all), o.Overwrite); err != nil {
		return err
	}
	defer func() { err = s.work.close(err) }()
	for i := range inputs {
		b := &band{inputs: inputs[i], folder: s.work.output()}
		if !slices.Contains(o.Formats, FITS) {
			b.folder = filepath.Join(s.work.path, fmt.Sprint("band", i+1))
		}
		if err := s.prepare(ctx, b); err != nil {
			return err
		}
		s.bands = append(s.bands, b)
	}
	if s.work.finished { // by an earlier run, but the caller has still been told of the corrections
		return nil
	}
	for i, b := range s.bands {
		if err := s.writeTiles(ctx, b); err != nil {
			return err
		}
		if b.tone, err = s.toneOf(i); err != nil {
			return err
		}
	}
	for _, step := range []func(context.Context) error{s.writePictures, s.writeAllsky, s.writePreview, s.writeDescriptions} {
		if err := step(ctx); err != nil {
			return err
		}
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	return s.work.finish()
}

// prepare weighs and levels a band's inputs, as for a mosaic of the whole sky whose pixels have the area of the tiles'.
func (s *survey) prepare(ctx context.Context, b *band) error {
	scale := pixelSide(s.order)
	grid, err := reproject.GridSpec{
		Projection: "CEA", PV: map[int]float64{1: 1}, Frame: &s.Frame, Center: &[2]float64{}, Scale: scale,
		Width: int(math.Ceil(360 / scale)), Height: int(math.Ceil(360 / math.Pi / scale)),
	}.Fit(ctx)
	if err != nil {
		return err
	}
	o := s.Options.Options
	grid.Header, o.MaxPixels = nil, math.Inf(1) // the limit is on the tiles that the inputs touch
	if b.job, err = mosaicjob.Prepare(ctx, b.inputs, grid, o); err != nil {
		return err
	}
	if b.job.Combine.Variance && b.job.Inputs[0].Options.Uncertainty != "" {
		s.Warn("a HiPS has no plane for `InputOptions.Uncertainty`, so that serves only to combine the inputs")
	}
	if b.job.Combine.Flags && b.job.Inputs[0].Options.BadFlags == 0 {
		return errors.New("a HiPS has no plane for `InputOptions.Flags`; leave that out, or blank pixels by it with `InputOptions.BadFlags`")
	}
	if b.picks() && s.Bitpix == -32 {
		return fmt.Errorf("%s combines up to 32 bits, and BITPIX = -32 holds 24; leave out `Options.Bitpix`", s.Combine)
	}
	if b.bitpix = s.Bitpix; b.job.Float64 {
		b.bitpix = cmp.Or(b.bitpix, -64)
	}
	b.bitpix, b.job.WCS = cmp.Or(b.bitpix, -32), nil
	return nil
}

// threadsFor returns as many threads as an eighth of the memory allows, if each takes so many bytes.
func (s *survey) threadsFor(bytes int64) int {
	return int(max(1, min(int64(parallel.Threads(s.Threads)), s.Memory/8/bytes)))
}
