package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/skywarp/skywarp/reproject/internal/background"
	"github.com/skywarp/skywarp/reproject/internal/combine"
	"github.com/skywarp/skywarp/reproject/internal/resample"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/reproject/internal/strays"
)

// judgesInputs reports whether clipping is done on the inputs' own pixels. What is left of them is then averaged.
func (j *Job) judgesInputs() bool { return j.drizzles() && j.Combine.Rule == combine.Clipped }

// PlanClipping sets [Job.PixelSides], if the job needs them.
func (j *Job) PlanClipping() error {
	if !j.judgesInputs() {
		if j.Combine.Rule == combine.Clipped && slices.ContainsFunc(j.Inputs, func(in Input) bool { return in.Options.Debayer }) {
			j.Warn("red and blue pixels lie two apart, so clipping may change the flux of a star narrower than 3 pixels by 1% or more; `Options.Method` drizzle keeps it")
		}
		return nil
	}
	bySide := func(a, b Input) int { return cmp.Compare(a.Side, b.Side) }
	finest, coarsest := slices.MinFunc(j.Inputs, bySide), slices.MaxFunc(j.Inputs, bySide)
	if j.PixelSides = []float64{finest.Side, coarsest.Side}; coarsest.Side > strays.MaxScaleRatio*finest.Side {
		return fmt.Errorf("the pixels of %s are %.3g times as wide as those of %s, and drizzle can clip only inputs within %d times; "+
			"stack them apart, or use `Options.Method` exact", coarsest.Name, coarsest.Side/finest.Side, finest.Name, strays.MaxScaleRatio)
	}
	return j.CheckPixelSides()
}

// CheckPixelSides refuses sides by which no grid for the median could be laid out.
func (j *Job) CheckPixelSides() error {
	const mostZoom = 1e6
	s := j.PixelSides
	if j.judgesInputs() && !(len(s) == 2 && s[0] <= s[1] && s[1] <= strays.MaxScaleRatio*s[0] && s[0]*mostZoom > j.Geometry.Scale && s[0] < 360) {
		return errors.New("the inputs' pixels are too small beside the output's for drizzle to clip them; use `Options.Method` exact")
	}
	return nil
}

// verdictBytes is the share of the memory that remembers which pixels are strays.
func (j *Job) verdictBytes() int64 { return j.spareBytes() / 10 }

// prepareJudging is called once the run has its geometry, its budget and its pool. Runs over several faces share the verdicts.
func (r *run) prepareJudging(verdicts *strays.Verdicts) {
	if !r.judgesInputs() {
		return
	}
	r.stack = strays.NewStack(strays.Settings{
		Output: r.Geometry, Rule: r.Combine, Finest: r.PixelSides[0], Coarsest: r.PixelSides[1],
		AnySparse: slices.ContainsFunc(r.Inputs, func(in Input) bool { return in.isSparse() }),
		Index:     r.index, Pool: r.pool, Verdicts: verdicts, StackBytes: r.stackBytes,
		Input: func(number, plane int) strays.Input {
			in := &r.Inputs[number]
			r.opened[number].Store(true)
			return strays.Input{Source: in.Source, Bounds: in.Ball, Adjust: in.Adjust, Frame: in.frameOf(plane), Sparse: in.isSparse()}
		},
	})
}

func (w *worker[T]) straysOf(ctx context.Context, i int, d *source.Data, tile image.Rectangle) resample.Strays {
	if w.stack == nil {
		return nil
	}
	if w.judge == nil {
		w.judge = strays.NewJudge[T]()
	}
	w.judge.Stack = w.stack
	return &strays.Found[T]{Context: ctx, Judge: w.judge, Number: i, Data: d, Tile: tile}
}

// WarnOfSkies tells of inputs of one field whose skies differ by more than clipping allows. One would lose its sky and keep its stars.
func (j *Job) WarnOfSkies(skies []background.Sky) {
	if !j.judgesInputs() {
		return
	}
	index, seen := j.Index(), make([]bool, len(j.Inputs))
	for i := range j.Inputs {
		if seen[i] || !(skies[i].Noise > 0) {
			continue
		}
		first := &j.Inputs[i]
		for _, k := range index.Meeting(nil, first.Ball) {
			// Inputs that share only a part may well have other levels.
			in := &j.Inputs[k]
			if !(skies[k].Noise > 0) || sphere.Chord(first.Ball.Centre, in.Ball.Centre)+math.Abs(first.Ball.Radius-in.Ball.Radius) > first.Ball.Radius/4 {
				continue
			}
			seen[k] = true
			for plane := range j.Planes() {
				a, b := first.frameOf(plane), in.frameOf(plane)
				sigma := min(a.Noise*skies[i].Scatter/skies[i].Noise*j.Factor(first).OfArea(), b.Noise*skies[k].Scatter/skies[k].Noise*j.Factor(in).OfArea())
				if apart := math.Abs(a.Level-b.Level) / sigma; sigma > 0 && apart > j.Combine.ClipSigma {
					j.Warn(fmt.Sprintf("the skies of %s and %s differ by %.3g times their noise, so clipping may drop a sky and keep its stars, "+
						"which changes their flux; add `Options.MatchBackground` offset", first.Name, in.Name, apart))
					return
				}
			}
		}
	}
}
