package mosaic

import (
	"errors"
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/reproject/internal/combine"
	"github.com/skywarp/skywarp/reproject/internal/engine"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/wcs/frame"
)

// ofInput returns an input's value in a list that has one for each, or one for all.
func ofInput(values []float64, i int) float64 { return values[min(i, len(values)-1)] }

func (o *Options) checkScales(inputs int) error {
	for _, list := range []struct {
		values []float64
		name   string
	}{{o.FluxScales, "`Options.FluxScales`"}, {o.SkyLevels, "`Options.SkyLevels`"}} {
		if n := len(list.values); list.values != nil && n != 1 && n != inputs {
			return fmt.Errorf("%s has %d values for %d input images; give one for all, or one for each in their order", list.name, n, inputs)
		}
	}
	switch rule := (&combine.Settings{Rule: o.Combine}); {
	case slices.ContainsFunc(o.FluxScales, func(v float64) bool { return !(v > 1e-30 && v < 1e30) }):
		return errors.New("each of `Options.FluxScales` must be from 1e-30 to 1e30")
	case slices.ContainsFunc(o.SkyLevels, func(v float64) bool { return math.IsNaN(v - v) }):
		return errors.New("each of `Options.SkyLevels` must be finite")
	case o.MatchGain && (rule.IsBitwise() || rule.IsOfWeights()):
		return fmt.Errorf("the inputs of %s have no stars to match; leave out `Options.MatchGain`", o.Combine)
	case o.FixedArea && o.ConserveFlux:
		return errors.New("`Options.FixedArea` and `Options.ConserveFlux` both scale by the pixels' areas; give one")
	case o.FlatSky && (!o.ConserveFlux || !o.SubtractBackground || o.MatchBackground != ""):
		return errors.New("`Options.FlatSky` needs `Options.ConserveFlux` and `Options.SubtractBackground`, without `Options.MatchBackground`")
	case o.ModalSky && !o.SubtractBackground && !o.WeightByNoise:
		return errors.New("`Options.ModalSky` measures nothing without `Options.SubtractBackground` or `Options.WeightByNoise`; add one")
	case o.SkyLevels != nil && (o.SubtractBackground || o.MatchBackground != ""):
		return errors.New("`Options.SkyLevels` gives the skies, so leave out `Options.SubtractBackground` and `Options.MatchBackground`")
	}
	return nil
}

// scaled returns the sources with the factors and the cards that the options give them.
func (o *Options) scaled(sources []*source.Source, grid engine.Grid) ([]*source.Source, error) {
	if o.FluxScales == nil && !o.FixedArea && o.InputCards == nil && o.Oversample <= 1 {
		return sources, nil
	}
	g, err := grid.Geometry()
	if err != nil {
		return nil, err
	}
	copies := make([]*source.Source, len(sources))
	for i, s := range sources {
		own := *s
		own.Oversample = o.Oversample
		if o.FluxScales != nil {
			own.FluxScale *= ofInput(o.FluxScales, i)
		}
		if o.FixedArea {
			own.FixedArea = areaRatio(s, g)
			own.FluxScale *= own.FixedArea
		}
		if o.InputCards != nil {
			own.Amend = func(h *fits.Header) { o.InputCards(i, h) }
		}
		own.Extreme = own.Extreme || !source.FitsFloat32(own.FluxScale*own.FluxScale)
		own.Float64, copies[i] = own.Float64 || own.Extreme, &own
	}
	return copies, nil
}

// areaRatio returns how many of an input's middle pixels make the output's pixel that is nearest to them.
func areaRatio(s *source.Source, g *sphere.Geometry) float64 {
	area := [1]float64{g.NominalSolidAngle()}
	if t, err := frame.NewTransform(s.Frame, g.Frame); err == nil { // the engine words the refusal
		if x, y, ok := g.VectorToPixel(t.Apply(s.Extent.Centre)); ok {
			at := image.Pt(int(max(0, min(x+0.5, float64(g.Width-1)))), int(max(0, min(y+0.5, float64(g.Height-1)))))
			g.SolidAngles(area[:], 1, image.Rectangle{Min: at, Max: at.Add(image.Pt(1, 1))})
		}
	}
	side := s.Side * math.Pi / 180
	return area[0] / (side * side)
}

// subtractLevels takes a given sky off each input. It is the same in every pixel, whatever that pixel's area.
func subtractLevels(job *engine.Job, levels []float64) {
	for i := 0; levels != nil && i < len(job.Inputs); i++ {
		in := &job.Inputs[i]
		in.Removed, in.Adjust.ByArea = ofInput(levels, i), false
		in.Adjust.Tilts = slices.Repeat([][3]float64{{in.Removed}}, job.Planes())
	}
}
