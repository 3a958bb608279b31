package mosaic

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/skywarp/skywarp/internal/base/parallel"
	"github.com/skywarp/skywarp/reproject/internal/background"
	"github.com/skywarp/skywarp/reproject/internal/engine"
	"github.com/skywarp/skywarp/reproject/internal/source"
)

func measureSkies(ctx context.Context, job *engine.Job, pool *source.Pool, o *Options) error {
	skies, err := skiesOf(ctx, job, pool, o)
	if err == nil && job.JudgesInputs() && o.MatchBackground != MatchPlane && !o.SubtractBackground {
		skies, err = levelForClipping(ctx, job, pool, skies, o)
	}
	if err != nil {
		return err
	}
	isBad := func(i int) bool { return o.WeightByNoise && !(skies[i].Noise > 0) }
	if o.WeightByNoise && (o.SkipBad || hasPrimaryBeam(job.Inputs[0].Source)) && !job.Combine.IsChi() && !slices.ContainsFunc(skies, func(s background.Sky) bool { return s.Noise > 0 }) {
		job.Warn("no input has any noise to be weighed by, so each is taken to have a noise of 1")
		for i := range skies {
			skies[i].Noise, skies[i].Slices = job.Inputs[i].Adjust.Factor(), nil
		}
	}
	var failures []error
	for i, sky := range skies {
		job.UseSky(&job.Inputs[i], sky, o.WeightByNoise)
		if name := job.Inputs[i].Name; isBad(i) && sky.Found {
			failures = append(failures, fmt.Errorf("%s: its sky has no noise to weigh it by", name))
		} else if isBad(i) {
			failures = append(failures, fmt.Errorf("%s: it is blank, so has no noise to weigh it by", name))
		}
	}
	if o.MatchBackground == "" && !o.SubtractBackground {
		job.WarnOfSkies(skies)
	}
	switch {
	case len(failures) == 0:
		return nil
	case !o.SkipBad || len(failures) == len(job.Inputs):
		return fmt.Errorf("%w\nleave such inputs out, as `Options.SkipBad` does, or weigh by `InputOptions.WeightKey`", errors.Join(failures...))
	}
	job.Warn(fmt.Sprintf("skipping %d of the inputs:\n%v", len(failures), errors.Join(failures...)))
	job.Leave(isBad)
	return nil
}

func skiesOf(ctx context.Context, job *engine.Job, pool *source.Pool, o *Options) ([]background.Sky, error) {
	skies := make([]background.Sky, len(job.Inputs))
	err := parallel.Each(ctx, len(job.Inputs), job.Threads, func(_, i int) error {
		in := &job.Inputs[i]
		common := in.Levelled()
		common.Gains = nil // the engine applies those to the sky of each slice
		return pool.Use(in.Source, func(d *source.Data) (err error) {
			skies[i], err = background.Measure(d, job.Planes(), background.NoiseStep(in.Source), common, job.ConserveFlux)
			if err == nil && o.ModalSky && o.WeightByNoise && job.Planes() == 1 {
				err = background.Cells{Side: o.MeshSize, Filter: o.MeshFilter, Modal: true}.ModalNoise(&skies[i], d, common)
			}
			return err
		})
	})
	return skies, err
}

// levelForClipping has drizzle judge the inputs as if their skies were matched, and returns the skies as they then are.
// Otherwise an input would lose its sky and keep its stars, which would stand too high by the difference.
func levelForClipping(ctx context.Context, job *engine.Job, pool *source.Pool, skies []background.Sky, o *Options) ([]background.Sky, error) {
	if len(job.Inputs) < 3 {
		return skies, nil
	}
	m := background.Matching{Index: job.Index(), Tilted: true, Sparing: true, Reference: -1, Pool: pool, Threads: job.Threads, Progress: func(int, int) {}}
	levels, name := make([][][3]float64, len(job.Inputs)), ""
	var largest, furthest float64 // of the corrections, and of those over their inputs' noise
	for plane := range job.Planes() {
		m.Frames = framesOf(job, plane)
		for i := range m.Frames {
			m.Frames[i].Adjust.Tilts = job.Inputs[i].Adjust.Tilts
		}
		tilts, _, err := m.Match(ctx, plane)
		if err != nil {
			return nil, err
		}
		for i, t := range tilts {
			in, sky := &job.Inputs[i], skies[i]
			if sky.Slices != nil {
				sky = sky.Slices[plane]
			}
			alongX, alongY := t[1]*float64(in.Width-1)/2, t[2]*float64(in.Height-1)/2
			atCorner := math.Abs(t[0]+alongX+alongY) + math.Abs(alongX) + math.Abs(alongY)
			if atCorner *= in.Adjust.Factor(); sky.Grain > 0 {
				furthest = max(furthest, atCorner/sky.Grain)
			}
			if atCorner > largest {
				largest, name = atCorner, in.Name
			}
			if in.Adjust.Tilts != nil {
				floats.Add(t[:], in.Adjust.Tilts[plane][:])
			}
			levels[i] = append(levels[i], t)
		}
	}
	// Given uncertainties may be far below the measured noise, if a nebula is rough.
	if furthest == 0 || (furthest < 0.5 && !job.Combine.Variance) {
		return skies, nil
	}
	for i := range job.Inputs {
		job.Inputs[i].Levels = levels[i]
	}
	if furthest > job.Combine.ClipSigma/2 {
		job.Warn(fmt.Sprintf("the skies differ by up to %.3g times their noise, and most of all that of %s; clipping allows for that, but the stack's sky is uneven wherever an input "+
			"has no drop or loses a pixel, so set `Options.MatchBackground` to offset or plane", furthest, name))
	}
	return skiesOf(ctx, job, pool, o)
}

func matchBackgrounds(ctx context.Context, job *engine.Job, pool *source.Pool, reference int, corrections []Correction, o *Options) error {
	m := background.Matching{Index: job.Index(), Tilted: o.MatchBackground == MatchPlane, Reference: reference, Pool: pool, Threads: job.Threads}
	mostGroups := 0
	for plane := range job.Planes() {
		m.Frames = framesOf(job, plane)
		m.Progress = func(done, total int) { job.Progress(plane*total+done, job.Planes()*total) }
		tilts, groups, err := m.Match(ctx, plane)
		if err != nil {
			return err
		}
		mostGroups = max(mostGroups, slices.Max(groups)+1)
		for i, t := range tilts {
			in := &job.Inputs[i]
			in.Adjust.Tilts = append(in.Adjust.Tilts, t)
			middle := t[0] + t[1]*float64(in.Width-1)/2 + t[2]*float64(in.Height-1)/2
			in.Removed += middle / float64(job.Planes())
			c := &corrections[plane*len(tilts)+i]
			c.Group, c.Offset, c.SlopeX, c.SlopeY = groups[i], middle, t[1], t[2]
		}
	}
	if mostGroups > 1 {
		job.Warn(fmt.Sprintf("the inputs form %d groups that do not overlap, and each is matched by itself; `Options.Corrected` lists them", mostGroups))
	}
	if m.Thin {
		job.Warn("the overlaps are too thin to fix the inputs' slopes across them, so those slopes are left as they are")
	}
	return nil
}
