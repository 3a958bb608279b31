package engine

import (
	"context"
	"fmt"
	"path/filepath"

	"github.com/skywarp/skywarp/internal/base/version"
	"github.com/skywarp/skywarp/reproject/internal/combine"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/wcs/frame"
)

// Prepare makes the job of putting sources on a grid by their mean. It reads no pixels.
func Prepare(ctx context.Context, sources []*source.Source, grid Grid, o Options) (*Job, error) {
	g, err := grid.Geometry()
	if err != nil {
		return nil, err
	}
	j, err := newJob(sources, g, float64(g.Width)*float64(g.Height), o)
	if err != nil {
		return nil, err
	}
	j.WCS = grid.WCS
	if err := j.checkOverlap(); err != nil {
		return nil, err
	}
	return j, j.describe(ctx, sources, grid)
}

// PrepareHEALPix makes the job of putting a source on the first face of a HEALPix grid.
func PrepareHEALPix(ctx context.Context, s *source.Source, nside int, f frame.Frame, o Options) (*Job, error) {
	if s.Planes() > 1 {
		return nil, fmt.Errorf("%s is a cube of %d planes, and a HEALPix map holds one; give a single image", s.Name, s.Planes())
	}
	sources := []*source.Source{s}
	j, err := newJob(sources, sphere.FaceGeometry(0, nside, f), sphere.Faces*float64(nside)*float64(nside), o)
	if err != nil {
		return nil, err
	}
	j.OtherAxes = nil
	return j, j.describe(ctx, sources, Grid{})
}

func (j *Job) describe(ctx context.Context, sources []*source.Source, grid Grid) error {
	if len(sources) == 1 && len(j.Inputs) > 1 && j.ConserveFlux {
		// The faces of one map never overlap, so their amounts add up exactly.
		j.Combine.Rule = combine.Sum
	}
	j.warnOfUnits(sources)
	j.warnOfAliasing(sources)
	if err := j.mergeHeaders(ctx, sources, grid); err != nil {
		return err
	}
	conserved := "brightness"
	if j.ConserveFlux {
		conserved = "flux"
	}
	j.Header.AddHistory(fmt.Sprintf("skywarp %s", version.String()))
	j.Header.AddHistory(fmt.Sprintf("skywarp: method %s, conserving %s", j.Method, conserved))
	if len(sources) == 1 {
		j.Header.AddHistory("skywarp: from " + filepath.Base(sources[0].Name))
	}
	return nil
}
