package mosaic

import (
	"errors"
	"fmt"
	"slices"

	"github.com/skywarp/skywarp/reproject/internal/engine"
	"github.com/skywarp/skywarp/reproject/internal/source"
)

func hasPrimaryBeam(s *source.Source) bool { return s.Options.PrimaryBeam != "" }

// checkLevels refuses levels in the inputs' own units, since they come off after the stages have changed those.
func checkLevels(job *engine.Job, levels []float64) error {
	rescales := func(s source.Smoothing) bool { return s.Gain != 0 && s.Gain != 1 }
	for i := 0; levels != nil && i < len(job.Inputs); i++ {
		in := &job.Inputs[i]
		if ofInput(levels, i) != 0 && (hasPrimaryBeam(in.Source) || (in.Stages != nil && slices.ContainsFunc(in.Stages.Smoothings, rescales))) {
			return fmt.Errorf("%s: `Options.Beam` or `InputOptions.PrimaryBeam` rescales it before `Options.SkyLevels` would come off; subtract its level in a run before this one", in.Name)
		}
	}
	return nil
}

// prepareLinear gives a mosaic of inputs that have primary beams the σ of each, and a map of its noise.
func prepareLinear(job *engine.Job, sources []*source.Source, o *Options) error {
	if !slices.ContainsFunc(sources, hasPrimaryBeam) || job.Combine.Derives() {
		return nil
	}
	first := sources[0]
	switch {
	case slices.ContainsFunc(sources, func(s *source.Source) bool { return !hasPrimaryBeam(s) }):
		return errors.New("only some inputs have `InputOptions.PrimaryBeam`; give it to all or to none")
	case o.Oversample > 1:
		return errors.New("`Options.Oversample` carries no uncertainty, which a mosaic by `InputOptions.PrimaryBeam` has; leave it out")
	case first.Options.WeightKey != "":
		return errors.New("under `InputOptions.PrimaryBeam` each input is weighed by its noise; leave out `InputOptions.WeightKey`")
	case first.HasUncertainty && o.WeightByNoise && first.Options.WeightMap == "":
		return errors.New("under `InputOptions.PrimaryBeam` the uncertainty gives the weights; leave out `Options.WeightByNoise` or `InputOptions.Uncertainty`")
	}
	job.Combine.Variance = true
	if !first.HasUncertainty && first.Options.WeightMap == "" && !o.WeightByNoise {
		o.WeightByNoise = true
		job.Warn("each input is weighed by the noise that is measured in it; `InputOptions.Uncertainty` or `InputOptions.WeightMap` would give it")
	}
	return nil
}
