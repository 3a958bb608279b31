package engine

import (
	"github.com/skywarp/skywarp/reproject/internal/combine"
	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/resample"
)

// needsNoise reports whether an input's uncertainty comes from its layers' noise, or is corrected by it.
func (j *Job) needsNoise(in *Input) bool {
	return j.Combine.Variance && (in.Options.PrimaryBeam != "" || (in.Stages != nil && len(in.Stages.Smoothings) > 0))
}

// mapsNoise reports whether an input of a linear mosaic has no uncertainty, so that its weights must give one.
func mapsNoise(in *Input) bool { return in.Options.PrimaryBeam != "" && in.Options.Uncertainty == "" }

// mapNoise gives a layer the variance that its weights claim.
func mapNoise[T kernel.Float](l *resample.Layer[T], f combine.Frame) {
	l.Variance = kernel.Resize(l.Variance, len(l.Noise))
	for i, noise := range l.Noise {
		l.Variance[i] = noise * T(f.Variance)
	}
}
