package engine

import (
	"cmp"
	"context"

	"github.com/skywarp/skywarp/internal/sky/model"
	"github.com/skywarp/skywarp/reproject/internal/combine"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/wcs/frame"
)

// Prepare makes the job of putting one source on a grid. It reads no pixels.
func Prepare(ctx context.Context, s *source.Source, grid Grid, o Options) (*Job, error) {
	j, err := Begin(ctx, []*source.Source{s}, grid, o)
	if err != nil {
		return nil, err
	}
	j.WarnOfMeaning()
	if err := j.findBlocks(ctx, s); err != nil {
		return nil, err
	}
	return j, j.Describe(ctx, nil)
}

// findBlocks notes if the grid is the source's own, binned. The map is then exact, whatever the distortion.
func (j *Job) findBlocks(ctx context.Context, s *source.Source) error {
	blocks := model.BlocksOf(j.WCS)
	if blocks.Side == 0 || s.HEALPix || j.sun.Moved {
		return nil
	}
	return source.DescribeEach(ctx, []*source.Source{s}, 1, func(_ int, d *source.Description) error {
		if d.WCS.Header().String() == blocks.Of {
			j.Geometry.BlocksOf = blocks.Side
		}
		return nil
	})
}

// Begin makes the job of putting sources on a grid by their mean. It has no header until [Job.Describe].
func Begin(ctx context.Context, sources []*source.Source, grid Grid, o Options) (*Job, error) {
	g, err := grid.Geometry()
	if err != nil {
		return nil, err
	}
	sun := Sun{Frame: g.Frame, Mode: o.Solar, Threads: o.Threads, Header: grid.Header}
	if sources, err = sun.Lay(ctx, sources); err != nil {
		return nil, err
	}
	sources = atSuitedOrders(sources, g.Scale, o)
	j, err := newStagedJob(ctx, sources, g, float64(g.Width)*float64(g.Height), o)
	if err != nil {
		return nil, err
	}
	j.WCS, j.sun = grid.WCS, sun
	sun.warn(sources, g.Scale, j.Warn)
	if err := cmp.Or(j.checkSolarFlux(), j.checkOverlap()); err != nil {
		return nil, err
	}
	return j, j.examine(ctx, sources, grid)
}

// PrepareHEALPix makes the job of putting a source on the first face of a HEALPix grid.
func PrepareHEALPix(ctx context.Context, s *source.Source, nside int, f frame.Frame, o Options) (*Job, error) {
	s, err := forColumns(s)
	if err != nil {
		return nil, err
	}
	g := sphere.FaceGeometry(0, nside, f)
	sources := atSuitedOrders([]*source.Source{s}, g.Scale, o)
	j, err := newStagedJob(ctx, sources, g, sphere.Faces*float64(nside)*float64(nside), o)
	if err != nil {
		return nil, err
	}
	if err := j.examine(ctx, sources, Grid{}); err != nil {
		return nil, err
	}
	j.WarnOfMeaning()
	return j, j.Describe(ctx, nil)
}

func (j *Job) examine(ctx context.Context, sources []*source.Source, grid Grid) error {
	if len(sources) == 1 && len(j.Inputs) > 1 && j.ConserveFlux {
		// The faces of one map never overlap, so their amounts add up exactly.
		j.Combine.Rule = combine.Sum
	}
	j.warnOfAliasing(sources)
	return j.surveyHeaders(ctx, grid)
}
