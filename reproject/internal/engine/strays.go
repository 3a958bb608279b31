package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/skywarp/skywarp/internal/sky/bayer"
	"github.com/skywarp/skywarp/reproject/internal/combine"
	"github.com/skywarp/skywarp/reproject/internal/resample"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/reproject/internal/strays"
)

// JudgesInputs reports whether clipping is done on the inputs' own pixels. What is left of them is then averaged.
func (j *Job) JudgesInputs() bool { return j.drizzles() && j.Combine.Rule == combine.Clipped }

// Levelled returns how an input is read to be judged.
func (in *Input) Levelled() source.Adjust {
	a := in.Adjust
	if in.Levels != nil {
		a.Tilts = in.Levels
	}
	return a
}

// PlanClipping sets [Job.PixelSides], if the job needs them.
func (j *Job) PlanClipping() error {
	if !j.JudgesInputs() {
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
	if j.WCS != nil {
		j.warnOfStretch()
	}
	return j.CheckPixelSides()
}

// CheckPixelSides refuses sides by which no grid for the median could be laid out.
func (j *Job) CheckPixelSides() error {
	const mostZoom = 1e6
	s := j.PixelSides
	if j.JudgesInputs() && !(len(s) == 2 && s[0] <= s[1] && s[1] <= strays.MaxScaleRatio*s[0] && s[0]*mostZoom > j.Geometry.Scale && s[0] < 360) {
		return errors.New("the inputs' pixels are too small beside the output's for drizzle to clip them; use `Options.Method` exact")
	}
	return nil
}

// verdictBytes is the share of the memory that remembers which pixels are strays.
func (j *Job) verdictBytes() int64 { return j.spareBytes() / 10 }

// prepareJudging is called once the run has its geometry, its budget and its pool. Runs over several faces share the verdicts.
func (r *run) prepareJudging(verdicts *strays.Verdicts) {
	if !r.JudgesInputs() {
		return
	}
	sides := [2]float64{r.Geometry.Scale, r.Geometry.Scale}
	if r.WCS != nil { // the pixels of a HEALPix face are never far from square
		sides = sidesAt(r.Geometry, &r.Inputs[0])
	}
	r.stack = strays.NewStack(strays.Settings{
		Sides: sides, Overclipped: r.outcome.NoteOverclipped,
		Output: r.Geometry, Rule: r.Combine, Finest: r.PixelSides[0], Coarsest: r.PixelSides[1],
		AnySparse: slices.ContainsFunc(r.Inputs, func(in Input) bool { return in.isSparse() }),
		Colours:   r.Planes() == bayer.Colors && !slices.ContainsFunc(r.Inputs, func(in Input) bool { return !in.isSparse() }),
		Index:     r.index, Pool: r.pool, Verdicts: verdicts, StackBytes: r.stackBytes,
		Input: func(number, plane int) strays.Input {
			in := &r.Inputs[number]
			r.opened[number].Store(true)
			return strays.Input{Source: in.Source, Bounds: in.Ball, Adjust: in.Levelled(), Frame: in.frameOf(plane), Sparse: in.isSparse()}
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

// sidesAt returns those of a grid's pixels at an input, along x and y. They are the nominal one unless the projection stretches them there.
func sidesAt(g *sphere.Geometry, in *Input) [2]float64 {
	sides := [2]float64{g.Scale, g.Scale}
	x, y, shown := g.VectorToPixel(in.Ball.Centre)
	for axis, d := range [2][2]float64{{0.25, 0}, {0, 0.25}} {
		from, onSky := g.PixelToVector(x-d[0], y-d[1])
		to, stillOnSky := g.PixelToVector(x+d[0], y+d[1])
		ratio := 2 * sphere.Chord(from, to) * 180 / math.Pi / g.Scale
		if shown && onSky && stillOnSky && max(ratio, 1/ratio) > 1.5 {
			sides[axis] *= max(1e-3, min(ratio, 1e3))
		}
	}
	return sides
}

// warnOfStretch tells of inputs for which the median's grid, which suits the first, is of the wrong shape.
func (j *Job) warnOfStretch() {
	const most = 3
	first := sidesAt(j.Geometry, &j.Inputs[0])
	for i := range j.Inputs {
		own := sidesAt(j.Geometry, &j.Inputs[i])
		if ratio := max(own[0]/first[0], first[0]/own[0], own[1]/first[1], first[1]/own[1]); ratio > most {
			j.Warn(fmt.Sprintf("the grid's pixels differ %.2g times in width between %s and %s, so clipping may cut the cores of narrow stars; "+
				"use a `GridSpec.Projection` that stretches the field less", ratio, j.Inputs[0].Name, j.Inputs[i].Name))
			return
		}
	}
}

// NoteOverclipped records an input that has lost much of some part to clipping. The last such input is kept.
func (o *Outcome) NoteOverclipped(number int) {
	for old := o.Overclipped.Load(); old <= int64(number) && !o.Overclipped.CompareAndSwap(old, int64(number)+1); {
		old = o.Overclipped.Load()
	}
}

// warnOfOverclipping tells of an input that may have lost its sky and kept its stars.
func (j *Job) warnOfOverclipping(o *Outcome) {
	if n := o.Overclipped.Load(); n > 0 && n <= int64(len(j.Inputs)) {
		j.Warn(fmt.Sprintf("clipping drops over a quarter of some part of %s; if the skies differ there, as under a glow or a cloud, its stars are kept without their sky and get the wrong flux, "+
			"so mask that part, or set `Options.MatchBackground` or `Options.SubtractBackground`", j.Inputs[n-1].Name))
	}
}
