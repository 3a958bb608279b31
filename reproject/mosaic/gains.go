package mosaic

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/skywarp/skywarp/internal/base/parallel"
	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/internal/background"
	"github.com/skywarp/skywarp/reproject/internal/engine"
	"github.com/skywarp/skywarp/reproject/internal/source"
)

// A gain that is less sure than this draws a warning.
const doubtfulGain = 0.007

// matchOverlaps brings the inputs to one scale and then to one level, as far as the options ask.
func matchOverlaps(ctx context.Context, job *engine.Job, pool *source.Pool, inputs []*reproject.Input, o *Options) (err error) {
	if !o.MatchGain && o.MatchBackground == "" {
		return nil
	}
	reference := slices.Index(inputs, o.Reference)
	if o.Reference != nil && reference < 0 {
		return fmt.Errorf("the background reference %s is not one of the inputs", o.Reference)
	}
	corrections := make([]Correction, job.Planes()*len(inputs))
	for k := range corrections {
		corrections[k] = Correction{Input: inputs[k%len(inputs)], Plane: k / len(inputs), Gain: 1}
	}
	// The two share one count of progress.
	report, gainSteps, skySteps := job.Progress, 0, 0
	defer func() { job.Progress = report }()
	if o.MatchBackground != "" {
		skySteps = len(corrections)
	}
	if o.MatchGain {
		gainSteps, job.Progress = len(corrections), func(done, total int) { report(done, total+skySteps) }
		err = matchGains(ctx, job, pool, reference, corrections)
	}
	if err == nil && o.MatchBackground != "" {
		job.Progress = func(done, total int) { report(gainSteps+done, gainSteps+total) }
		err = matchBackgrounds(ctx, job, pool, reference, corrections, o)
	}
	if err == nil && o.Corrected != nil {
		return o.Corrected(corrections)
	}
	return err
}

// framesOf returns one plane of the inputs, as it is to be compared.
func framesOf(job *engine.Job, plane int) []background.Frame {
	frames := make([]background.Frame, len(job.Inputs))
	for i := range job.Inputs {
		in := &job.Inputs[i]
		filled := *in.Source
		filled.Sparse = false // the sites of one colour in two frames need not meet
		frames[i] = background.Frame{
			Source: &filled, Ball: in.Ball, Adjust: in.Adjust.OfPlane(plane), Gain: job.Factor(in).OfArea(), Amounts: job.ConserveFlux,
		}
		frames[i].Adjust.Tilts = nil // those that are known are other planes'
	}
	return frames
}

func matchGains(ctx context.Context, job *engine.Job, pool *source.Pool, reference int, corrections []Correction) error {
	n, planes := len(job.Inputs), job.Planes()
	m := background.GainMatching{
		Index: job.Index(), Reference: reference, Pool: pool,
		Threads: int(max(1, min(int64(parallel.Threads(job.Threads)), job.Memory/3/background.GainScratch))),
	}
	gains, together := make([][]background.Gain, planes), 1
	if job.SharesGain() {
		together = planes
	}
	for plane := 0; plane < planes; plane += together {
		m.Frames, m.Progress = framesOf(job, plane), func(done, total int) { job.Progress(plane*total+together*done, planes*total) }
		for i := range m.Frames {
			// A smooth sky takes a different part of a nebula out of each frame, so it is left in. But a sky
			// that does not follow the pixels' areas would show their pattern when it is read as a brightness.
			if f := &m.Frames[i]; f.Amounts == f.Adjust.ByArea {
				f.Adjust.Smooth = nil
			}
		}
		found, err := m.Match(ctx, plane, plane+together)
		if err != nil {
			return err
		}
		for k := range together {
			gains[plane+k] = found
		}
	}
	for i := range n {
		factors, anchored := make([]float64, planes), reference >= 0
		for plane, g := range gains {
			c := &corrections[plane*n+i]
			factors[plane], c.Gain, c.GainError, c.GainGroup, c.Group = g[i].Factor, g[i].Factor, g[i].Error, g[i].Group, g[i].Group
			anchored = anchored && g[i].Group == g[reference].Group
		}
		var anchor *engine.Input
		if anchored {
			anchor = &job.Inputs[reference]
		}
		if anchored || slices.ContainsFunc(factors, func(f float64) bool { return f != 1 }) {
			job.UseGains(&job.Inputs[i], factors, anchor)
		}
	}
	warnOfGains(job, gains)
	return nil
}

func warnOfGains(job *engine.Job, gains [][]background.Gain) {
	isAlone := func(g background.Gain) bool { return math.IsInf(g.Error, 0) }
	list := func(holds func(background.Gain) bool) string {
		const mostNamed = 10
		var names []string
		for i := range job.Inputs {
			planes := 0
			for _, g := range gains {
				if holds(g[i]) {
					planes++
				}
			}
			if planes == len(gains) {
				names = append(names, job.Inputs[i].Name)
			} else if planes > 0 {
				names = append(names, fmt.Sprintf("%s (%d of its %d slices)", job.Inputs[i].Name, planes, len(gains)))
			}
		}
		if len(names) > mostNamed {
			names = append(names[:mostNamed], fmt.Sprintf("and %d more", len(names)-mostNamed))
		}
		return strings.Join(names, ", ")
	}
	if names := list(isAlone); names != "" {
		job.Warn("these inputs have no overlap with a star or a nebula to match a gain by, or their stars do not line up, so their factors are left at 1: " + names)
	}
	if names := list(func(g background.Gain) bool { return !isAlone(g) && g.Error > doubtfulGain }); names != "" {
		job.Warn(fmt.Sprintf("the overlaps of these inputs hold so little, or form so long a chain, that their gains are uncertain by over %g%%: %s", 100*doubtfulGain, names))
	}
	most := 0
	for _, plane := range gains {
		joined := map[int]bool{}
		for _, g := range plane {
			if !isAlone(g) {
				joined[g.Group] = true
			}
		}
		most = max(most, len(joined))
	}
	if most > 1 {
		job.Warn(fmt.Sprintf("the inputs form %d groups that share no star or nebula, and the gains of each are matched by themselves; `Options.Corrected` lists them", most))
	}
}
