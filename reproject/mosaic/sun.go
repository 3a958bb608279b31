package mosaic

import (
	"errors"
	"fmt"

	"github.com/skywarp/skywarp/internal/sky/solar"
	"github.com/skywarp/skywarp/reproject/internal/engine"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/wcs/frame"
)

// checkSun refuses the options that take one ratio of pixel areas for a whole input. Toward the Sun's limb that ratio has no bound.
func (o *Options) checkSun(job *engine.Job) error {
	for _, in := range job.Inputs {
		switch {
		case in.Sun == nil || in.Sun.IsRigid():
		case o.FixedArea:
			return fmt.Errorf("%s: its pixels are foreshortened on the Sun, so have no `Options.FixedArea`; use `Options.ConserveFlux`", in.Name)
		case o.ConserveFlux && (o.MatchBackground != "" || o.MatchGain || o.Combine == Clipped):
			return fmt.Errorf("%s: its pixels are foreshortened on the Sun, so under `Options.ConserveFlux` it has no level "+
				"for `Options.MatchBackground`, `Options.MatchGain` or `Options.Combine` clipped to go by; leave out one of them", in.Name)
		}
	}
	return nil
}

// restoreSun gives the source of a plan its link to the grid, if it has one.
func restoreSun(s *source.Source, link *solar.Link, grid frame.Frame) error {
	if link == nil {
		return nil
	}
	if !link.Valid() || !solar.Has(grid) || s.HEALPix {
		return errors.New("its place on the Sun is impossible")
	}
	s.Sun, s.Frame = link.Transform(), grid
	return nil
}
