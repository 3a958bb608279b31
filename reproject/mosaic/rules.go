package mosaic

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/internal/combine"
	"github.com/skywarp/skywarp/reproject/internal/engine"
	"github.com/skywarp/skywarp/reproject/internal/resample"
	"github.com/skywarp/skywarp/reproject/internal/source"
)

// checkAgainst refuses options that contradict each other or the inputs.
func (o *Options) checkAgainst(sources []*source.Source) error {
	anyInput := func(holds func(*source.Source) bool) bool { return slices.ContainsFunc(sources, holds) }
	if err := engine.CheckDrizzle(o.Method, o.Combine, o.Oversample); err != nil {
		return err
	}
	rule := &combine.Settings{Rule: o.Combine}
	knowsNoise := o.WeightByNoise || !anyInput(func(s *source.Source) bool { return !s.HasWeightMap })
	hasFactors := o.Feather > 0 || anyInput(func(s *source.Source) bool { return s.Options.WeightKey != "" })
	changesSky := o.SubtractBackground || o.MatchBackground != "" || o.SkyLevels != nil
	usesNoise := o.WeightByNoise || o.Combine == Clipped || anyInput(func(s *source.Source) bool { return s.HasWeightMap })
	switch {
	case o.Oversample < 0 || o.Oversample > engine.MaxOversample:
		return fmt.Errorf("`Options.Oversample` %d must be from 1 to %d", o.Oversample, engine.MaxOversample)
	case o.Oversample > 1 && (o.Method == reproject.Exact || o.Method == reproject.Adaptive || rule.IsBitwise()):
		return errors.New("`Options.Oversample` averages points, so it suits neither exact, adaptive nor masks; leave it out")
	case o.Oversample > 1 && anyInput(func(s *source.Source) bool { return s.HasUncertainty || s.HEALPix }):
		return errors.New("`Options.Oversample` takes no uncertainty and no HEALPix map; use `Options.Method` exact")
	case o.Oversample > 1 && usesNoise && !o.UnsmoothedNoise:
		return errors.New("`Options.Oversample` cannot tell how much it smooths the noise; add `Options.UnsmoothedNoise`, or use `Options.Method` exact")
	case o.WholeKernel && !resample.IsPoint(cmp.Or(o.Method, reproject.Bilinear)):
		return fmt.Errorf("`Options.WholeKernel` is for the methods that interpolate at points, and %s is none; leave it out", o.Method)
	case o.WholeKernel && anyInput(func(s *source.Source) bool { return s.HEALPix }):
		return errors.New("`Options.WholeKernel` takes no HEALPix map; leave it out, or reproject the map onto the grid first")
	case rule.IsChi() && !knowsNoise:
		return fmt.Errorf("%s needs the noise of each input; add `InputOptions.WeightMap` or `Options.WeightByNoise`", o.Combine)
	case o.UnsmoothedNoise && !knowsNoise:
		return errors.New("`Options.UnsmoothedNoise` needs the noise of each input; add `InputOptions.WeightMap` or `Options.WeightByNoise`")
	case o.UnsmoothedNoise && hasFactors:
		return errors.New("`Options.UnsmoothedNoise` takes the noise from the weights, so leave out `Options.Feather` and `InputOptions.WeightKey`")
	case hasFactors && (o.Combine == Average || rule.IsChi() || rule.IsBitwise()):
		return fmt.Errorf("%s has no use for weights; leave out `Options.Feather` and `InputOptions.WeightKey`", o.Combine)
	case rule.Derives() && anyInput(func(s *source.Source) bool { return s.HasUncertainty }):
		return fmt.Errorf("%s propagates no uncertainty; name that plane by `InputOptions.WeightMap`, and not by `InputOptions.Uncertainty`", o.Combine)
	case (rule.IsBitwise() || rule.IsOfWeights()) && changesSky:
		return fmt.Errorf("the inputs of %s have no sky; leave out `Options.SubtractBackground`, `Options.MatchBackground` and `Options.SkyLevels`", o.Combine)
	case (rule.IsBitwise() || rule.IsOfWeights()) && (o.Beam != "" || o.Channels != "" || anyInput(hasPrimaryBeam)):
		return fmt.Errorf("the inputs of %s cannot be averaged or rescaled, as `Options.Beam`, `Options.Channels` and `InputOptions.PrimaryBeam` do; "+
			"give them as the images' `InputOptions.Flags` or `InputOptions.WeightMap`", o.Combine)
	case rule.IsOfWeights() && o.ConserveFlux:
		return fmt.Errorf("the inputs of %s are no amounts; use `Options.FixedArea` in place of `Options.ConserveFlux`", o.Combine)
	case rule.IsBitwise() && o.Method != reproject.Nearest:
		return fmt.Errorf("%s combines bits, which cannot be interpolated; use `Options.Method` nearest", o.Combine)
	case rule.IsBitwise() && (o.ConserveFlux || o.FixedArea || o.FluxScales != nil || o.WeightByNoise || o.UnsmoothedNoise):
		return fmt.Errorf("%s combines bits, which have no flux or noise; leave out `Options.ConserveFlux`, `Options.FixedArea`, "+
			"`Options.FluxScales`, `Options.WeightByNoise` and `Options.UnsmoothedNoise`", o.Combine)
	}
	return o.checkScales(len(sources))
}

// prepareBits refuses inputs that are no masks, and has the job work in float64, which holds 32 bits exactly.
func prepareBits(ctx context.Context, job *engine.Job, sources []*source.Source) error {
	if !job.Combine.IsBitwise() {
		return nil
	}
	job.Float64 = true
	pool := source.NewPool(job.PoolBytes())
	defer pool.Close()
	for _, s := range sources {
		if s.FluxScale != 1 {
			return fmt.Errorf("%s: a flux scale would change its bits; add `InputOptions.FluxScaleKey = \"\"`", s.Name)
		}
		err := pool.Use(s, func(d *source.Data) error {
			bitpix, _ := d.Header.Int("BITPIX")
			scale, isScaled := d.Header.Float("BSCALE")
			zero, _ := d.Header.Float("BZERO")
			if len(s.Files) == 0 || bitpix < 0 || bitpix > 32 || (isScaled && scale != 1) || zero != math.Trunc(zero) {
				return fmt.Errorf("%s: %s combines bits; give a file of integers, with BITPIX 8, 16 or 32 and no BSCALE", s.Name, job.Combine.Rule)
			}
			return ctx.Err()
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// finishDerived comes after the weights, which are those of the images whatever is made of them.
func finishDerived(job *engine.Job) {
	if job.Combine.IsChi() || job.Combine.IsBitwise() {
		job.Combine.WeightIs = combine.TotalWeight
	}
	for i := 0; job.Combine.IsOfWeights() && i < len(job.Inputs); i++ {
		in := &job.Inputs[i]
		in.Adjust.Scale = 1 / (in.FluxScale * in.FluxScale)
	}
}
