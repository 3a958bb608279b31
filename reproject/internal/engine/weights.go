package engine

import (
	"fmt"
	"math"
	"slices"

	"github.com/skywarp/skywarp/reproject/internal/background"
	"github.com/skywarp/skywarp/reproject/internal/combine"
	"github.com/skywarp/skywarp/reproject/internal/meaning"
	"github.com/skywarp/skywarp/reproject/internal/resample"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
)

// Factor returns how an input's values become the output's.
func (j *Job) Factor(in *Input) meaning.Factor {
	side := j.Geometry.Scale / in.Side
	ratio := side * side
	if n := j.Geometry.BlocksOf; n > 0 {
		ratio = float64(n * n)
	}
	if math.Abs(ratio-1) < 1e-5 { // a grid that is only turned changes no card
		ratio = 1
	}
	return meaning.Factor{Scale: in.FluxScale, AreaRatio: ratio, Flux: j.ConserveFlux, Averages: !resample.IsPoint(j.Method), Points: in.Oversample * in.Oversample}
}

// weigh sets the inputs' weights by their weight maps and keywords.
func (j *Job) weigh() {
	hasMap := slices.ContainsFunc(j.Inputs, func(in Input) bool { return in.HasWeightMap })
	for i := range j.Inputs {
		in := &j.Inputs[i]
		if in.Frame.Weight = in.Weight; hasMap {
			j.weighBy(in, in.FluxScale*in.FluxScale)
		}
	}
	if !hasMap && j.Combine.Variance && j.Inputs[0].Options.WeightKey == "" {
		j.Combine.WeightIs = combine.InverseVariance
	}
}

// weighBy gives an input the inverse of its variance in the output as its weight. The variance is that of a
// pixel whose weight map is 1, after the flux scale. The samplers bring in the map and the pixels' areas.
func (j *Job) weighBy(in *Input, variance float64) {
	in.Adjust.ByNoise, j.Combine.WeightIs = true, combine.InverseNoise
	in.Frame.Variance, in.Frame.Weight = variance, in.Weight*j.Factor(in).Averaged()/variance
	if j.drizzles() { // the sum of the drops counts the pixels that are averaged
		in.Frame.Weight = in.Weight / variance
	}
	j.Float64 = j.Float64 || !source.FitsFloat32(variance)
}

// UseSky takes in the measured sky of an input, to clip by or, if weigh is set, to weigh it by its noise.
func (j *Job) UseSky(in *Input, sky background.Sky, weigh bool) {
	for _, own := range j.turnSkies(in, sky) {
		slice := *in
		j.useSky(&slice, own, weigh)
		in.Slices = append(in.Slices, slice.Frame)
	}
	j.useSky(in, sky, weigh)
}

func (j *Job) useSky(in *Input, sky background.Sky, weigh bool) {
	f := j.Factor(in)
	sky.Noise /= math.Sqrt(1 - min(in.Stages.Likeness(background.NoiseLag*background.NoiseStep(in.Source)), 0.99))
	if in.Adjust.Smooth != nil {
		in.Removed += sky.Stored / f.Scale
	}
	if weigh && sky.Noise > 0 {
		j.weighBy(in, sky.Noise*sky.Noise)
	}
	if j.Combine.Rule != combine.Clipped {
		return
	}
	in.Adjust.Noise = !j.Combine.Variance
	in.Frame.Level, in.Frame.Noise, in.Frame.Photon = sky.Level*f.OfArea(), sky.Noise, sky.Photon*f.OfArea()/f.Averaged()
	if j.drizzles() { // the input's own pixels are judged, before anything smooths them
		in.Frame.Photon = sky.Photon * f.OfArea()
		return
	}
	// Resampling smooths noise that is already correlated less than it does independent pixels.
	const clearlyCorrelated = 1.4
	if sky.Correlation > clearlyCorrelated && !j.Combine.Unsmoothed && in.Stages.Likeness(1) == 0 {
		in.Frame.Noise *= math.Sqrt(min(sky.Correlation, 1/resample.Smoothing(j.Method, f.AreaRatio)))
	}
}

// WarnOfSkies tells of inputs of one field whose skies differ by more than clipping allows. One would lose its sky and keep its stars.
// Drizzle judges its inputs as if their skies were matched.
func (j *Job) WarnOfSkies(skies []background.Sky) {
	if j.Combine.Rule != combine.Clipped || j.JudgesInputs() || len(j.Inputs) < 3 {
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
				sigma := min(a.Noise*skies[i].Grain/skies[i].Noise*j.Factor(first).OfArea(), b.Noise*skies[k].Grain/skies[k].Noise*j.Factor(in).OfArea())
				if apart := math.Abs(a.Level-b.Level) / sigma; sigma > 0 && apart > j.Combine.ClipSigma {
					j.Warn(fmt.Sprintf("the skies of %s and %s differ by %.3g times their noise, so clipping may drop a sky and keep its stars, "+
						"which changes their flux; add `Options.MatchBackground` offset", first.Name, in.Name, apart))
					return
				}
			}
		}
	}
}
