package render

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/skywarp/skywarp/reproject/render/internal/thumb"
	"github.com/skywarp/skywarp/reproject/render/internal/tone"
)

// Tone says how values become colours. The zero value suits most images of the sky.
type Tone struct {
	// Limits is "zscale", "minmax", or the percentage of pixels that lie between them. The default is "99.5",
	// but reaches up to the peak of a map with no noise, such as a probability.
	// They are found from the pixels as they are shown, which for a large image are means.
	Limits string
	// Min and Max, if set, replace the limits that are found.
	Min, Max *float64
	// Stretch is "linear", "sqrt", "log" or "asinh". The default is asinh. It is linear with zscale,
	// and for an image of little contrast whose limits are the default ones.
	// Three images also take "lupton", and have defaults of their own: see [RGB].
	Stretch string
	// ColorMap is "magma" (the default), "inferno", "viridis", "cividis", "gray", "sea", "slate"
	// or the diverging "balance". The ending "_r" reverses one.
	// By default balance is linear, and has 0 in its middle if the values are of both signs.
	ColorMap string
}

// Check returns the error that drawing with t would give.
func (t Tone) Check() error {
	if t.Stretch == lupton {
		t.Stretch = ""
	}
	_, err := t.palette()
	return err
}

// palette is a Tone that has been read.
type palette struct {
	min, max *float64
	rule     tone.Rule
	stretch  tone.Stretch
	colors   *tone.ColorMap
	lupton   *tone.Lupton
	// freeStretch and freeTop say that the stretch, and the upper limit of a channel, may be fitted to the picture.
	freeStretch, freeTop bool
	// centred asks for limits that lie equally far from 0.
	centred bool
}

func (t Tone) palette() (p palette, err error) {
	p.min, p.max = t.Min, t.Max
	for _, limit := range []*float64{t.Min, t.Max} {
		if limit != nil && math.IsNaN(*limit-*limit) {
			return p, fmt.Errorf("a limit of %g cannot be drawn; give a finite one", *limit)
		}
	}
	if t.Min != nil && t.Max != nil && *t.Min >= *t.Max {
		return p, fmt.Errorf("the limits run from %g to %g; `Tone.Min` must be below `Tone.Max`, and a colour map's _r reverses it", *t.Min, *t.Max)
	}
	if p.rule, err = tone.NewRule(cmp.Or(t.Limits, "99.5")); err != nil {
		return p, err
	}
	if t.Limits == "" {
		p.rule, p.freeTop = tone.Usual, t.Max == nil
		p.freeStretch = t.Stretch == "" && t.Min == nil && t.Max == nil
	}
	if t.Stretch == lupton {
		return p, errLuptonNeedsThree
	}
	diverges := strings.HasPrefix(strings.ToLower(t.ColorMap), "balance")
	if p.centred = diverges && t.Limits == "" && t.Min == nil && t.Max == nil; diverges || t.Limits == "zscale" {
		t.Stretch = cmp.Or(t.Stretch, "linear")
	}
	if p.stretch, err = tone.NewStretch(cmp.Or(t.Stretch, "asinh")); err != nil {
		return p, err
	}
	p.colors, err = tone.NewColorMap(cmp.Or(t.ColorMap, "magma"))
	return p, err
}

func (p *palette) scale(values []float64) *tone.Scale {
	low, high := tone.Limits(values, p.rule, p.min, p.max)
	if p.centred && low < 0 && high > 0 {
		low, high = min(low, -high), max(-low, high)
	}
	if p.freeStretch && tone.IsFlat(values, low, high) {
		return &tone.Scale{Low: low, High: high, Stretch: tone.Linear}
	}
	return &tone.Scale{Low: low, High: high, Stretch: p.stretch}
}

// warnOfLimits tells of limits that were given, and that leave no detail to see.
func (o *PreviewOptions) warnOfLimits(palettes []palette, s *subject, thumbs []*thumb.Thumb) {
	if o.Warn == nil {
		return
	}
	if percent, err := strconv.ParseFloat(o.Limits, 64); err == nil && percent <= 1 {
		o.Warn(fmt.Sprintf("`Tone.Limits` %s is a percentage of the pixels; for that fraction of them, give %.6g", o.Limits, 100*percent))
	}
	for k, t := range thumbs {
		p := &palettes[k]
		if p.min == nil && p.max == nil {
			continue
		}
		least, most := math.Inf(1), math.Inf(-1)
		for _, v := range t.Values {
			if v == v {
				least, most = min(least, v), max(most, v)
			}
		}
		if least < most && ((p.min != nil && *p.min >= most) || (p.max != nil && *p.max <= least)) {
			o.Warn(fmt.Sprintf("%s: its values run from %.4g to %.4g, and none lies within the limits; mend `Tone.Min` or `Tone.Max`", s.layers[k].Name, least, most))
		}
	}
}
