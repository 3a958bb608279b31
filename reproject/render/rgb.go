package render

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/skywarp/skywarp/reproject/render/internal/tone"
)

// RGB has the options that only a picture of three inputs takes.
//
// By default each channel's lower limit lies just above its sky, which so is black, and the stretch is
// "lupton": that of Lupton et al. (2004), which keeps an object's colour however bright it is.
// Any other [Tone.Stretch] works on each channel alone.
type RGB struct {
	// Min and Max, if set, are the limits of red, green and blue. They replace those of [Tone].
	Min, Max *[3]float64
	// Q is the softening of the Lupton stretch, as in astropy, from 0.01 to 30. A larger one lifts faint light more. 0 is 4.
	Q float64
}

const lupton = "lupton"

var errLuptonNeedsThree = errors.New("the lupton stretch is for three images, as red, green and blue; choose another `Tone.Stretch`")

// palettes returns one for each of so many inputs.
func (o *PreviewOptions) palettes(inputs int) ([]palette, error) {
	if inputs == 1 {
		if o.RGB != (RGB{}) {
			return nil, errors.New("`PreviewOptions.RGB` needs three images, as red, green and blue")
		}
		p, err := o.palette()
		return []palette{p}, err
	}
	t, q := o.Tone, cmp.Or(o.RGB.Q, 4)
	keepsColor := t.Stretch == lupton || (t.Stretch == "" && t.Limits != "zscale")
	switch {
	case !keepsColor && o.RGB.Q != 0:
		return nil, errors.New("`RGB.Q` is for the lupton stretch; leave it out, or choose that `Tone.Stretch`")
	case !(q >= 0.01 && q <= 30):
		return nil, fmt.Errorf("the lupton stretch cannot have a Q of %g; use an `RGB.Q` from 0.01 to 30", q)
	case keepsColor:
		t.Stretch = "linear"
	}
	palettes := make([]palette, inputs)
	for k := range palettes {
		if o.RGB.Min != nil {
			t.Min = &o.RGB.Min[k]
		}
		if o.RGB.Max != nil {
			t.Max = &o.RGB.Max[k]
		}
		p, err := t.palette()
		if err != nil {
			return nil, err
		}
		if t.Limits == "" {
			p.rule = tone.BlackSky
		}
		if keepsColor {
			p.lupton = tone.NewLupton(q)
		}
		palettes[k] = p
	}
	return palettes, nil
}
