package engine

import (
	"errors"
	"math"
	"slices"

	"github.com/skywarp/skywarp/internal/sky/spectral"
	"github.com/skywarp/skywarp/reproject/internal/combine"
	"github.com/skywarp/skywarp/reproject/internal/meaning"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/reproject/internal/stokes"
)

// SharesGain reports whether the planes are channels or Stokes parameters. Factors of their own would bend a spectrum, or change a polarisation.
func (j *Job) SharesGain() bool {
	_, err := spectral.Read(j.AxisCards, j.OtherAxes, columnsOf(j.Tables))
	cube := stokes.Cube{Cards: j.AxisCards, Lengths: j.OtherAxes}
	return !errors.Is(err, spectral.ErrNone) || cube.HasStokes()
}

// UseGains multiplies each plane of an input by a further factor. What the planes share joins the flux scale.
// The reference, if there is one, is an input that keeps its own scale and that this one is matched to.
func (j *Job) UseGains(in *Input, gains []float64, reference *Input) {
	common := 0.0
	for _, gain := range gains {
		common += math.Log(gain) / float64(len(gains))
	}
	if common = math.Exp(common); slices.Min(gains) == slices.Max(gains) {
		common = gains[0]
	}
	own := *in.Source
	own.FluxScale *= common
	in.Source, in.Adjust.Scale, in.matched = &own, own.FluxScale, &meaning.Matched{}
	if slices.Min(gains) != slices.Max(gains) {
		for _, gain := range gains {
			const alike = 0.005
			in.Adjust.Gains = append(in.Adjust.Gains, gain/common)
			in.matched.BySlice = in.matched.BySlice || math.Abs(gain/common-1) > alike
		}
	}
	for _, gain := range gains {
		scale := own.FluxScale * gain / common
		own.Extreme = own.Extreme || !source.FitsFloat32(scale*scale)
	}
	if j.Float64 = j.Float64 || own.Extreme; in.Adjust.ByNoise {
		j.weighBy(in, own.FluxScale*own.FluxScale)
	}
	if reference != nil {
		part := j.partOf(reference)
		in.matched.Reference = &part
	}
}

// withGain returns what is known of a plane after its own gain.
func (in *Input) withGain(f combine.Frame, plane int) combine.Frame {
	if in.Adjust.Gains == nil {
		return f
	}
	gain := in.Adjust.Gains[plane]
	if in.Adjust.ByNoise {
		f.Weight /= gain * gain
	}
	f.Variance, f.Level, f.Noise, f.Photon = f.Variance*gain*gain, f.Level*gain, f.Noise*gain, f.Photon*gain
	return f
}
