package render

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/skywarp/skywarp/reproject/render/internal/caption"
	"github.com/skywarp/skywarp/reproject/render/internal/chart"
)

// ScaleBar is a level bar in the lower right corner, whose length is true at the centre of the map.
// Its label says so if the scale varies by more than 2% across the map.
type ScaleBar struct {
	// Length is in degrees. With 0 it is a round angle of about a fifth of the map's width.
	Length float64
	// Label replaces the angle that is written above the bar, as in "1 pc". It needs a Length.
	Label string
}

func (b *ScaleBar) check() error {
	switch {
	case b == nil:
	case !(b.Length >= 0 && b.Length <= 360):
		return fmt.Errorf("a scale bar cannot be %g degrees long; give `ScaleBar.Length` an angle on the sky", b.Length)
	case b.Label != "" && b.Length == 0:
		return errors.New("`ScaleBar.Label` is true of only one length; give that angle to `ScaleBar.Length`")
	}
	return nil
}

func (b *ScaleBar) draw(c *chart.Chart) error {
	if b == nil {
		return nil
	}
	scale, ok := c.DegreesPerPoint(c.Box.Center())
	if !ok {
		return errors.New("the centre of the map is off the sky, so it has no scale; leave out `Overlays.ScaleBar`")
	}
	suitable := caption.RoundAngle(scale * c.Box.Max.X / 4)
	length := cmp.Or(b.Length, suitable)
	text := cmp.Or(caption.RaisePowers(b.Label), caption.Angle(length))
	if !c.ScaleIsEven() {
		text += " at the centre"
	}
	if length/scale < 1 || !c.ScaleBar(length/scale, text) {
		return fmt.Errorf("a scale bar of %s does not suit a map that is %s wide; give `ScaleBar.Length` an angle near %s",
			caption.Angle(length), caption.Angle(scale*c.Box.Max.X), caption.Angle(suitable))
	}
	return nil
}
