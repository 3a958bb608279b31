package render

import (
	"context"
	"errors"
	"fmt"
	"image/color"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/render/internal/caption"
	"github.com/skywarp/skywarp/reproject/render/internal/chart"
	"github.com/skywarp/skywarp/reproject/render/internal/isoline"
	"github.com/skywarp/skywarp/reproject/render/internal/sheet"
	"github.com/skywarp/skywarp/reproject/render/internal/tone"
)

// Contours are the lines along which an image has some values. The image may be on any grid, in any
// related frame. Its pixels are averaged first only where they are finer than the figure can show.
type Contours struct {
	Input *reproject.Input
	// Levels are in the image's unit. Negative ones are dashed. The default is
	// up to five round levels between the noise and the peak. The legend lists them.
	Levels []float64
	// Plane and Collapse are as in [PreviewOptions].
	Plane    int
	Collapse Collapse
	// Color is as in [Markers].
	Color string
}

func (o *Contours) check() error {
	const mostLevels = 100
	switch {
	case o.Input == nil:
		return errors.New("contours need an image; set `Contours.Input`")
	case len(o.Levels) > mostLevels || slices.ContainsFunc(o.Levels, func(v float64) bool { return v-v != 0 }):
		return fmt.Errorf("%s: give `Contours.Levels` up to %d finite numbers", o.Input, mostLevels)
	}
	_, err := parseColor(o.Color, "`Contours.Color`")
	return err
}

// tracedContours are lines on the sky, in the frame of the map.
type tracedContours struct {
	*layer
	levels []float64
	lines  [][][]r3.Vec // for each level
	// least and most are the extremes of the values on and around the map.
	least, most float64
}

func (o *Contours) trace(ctx context.Context, c *chart.Chart, threads int) (*tracedContours, error) {
	l, err := newLayer(o.Input, o.Plane, o.Collapse, contourSlices)
	if err != nil {
		return nil, err
	}
	f, err := readField(ctx, l, c, threads)
	if err != nil {
		return nil, err
	}
	shown := f.valuesOn(c)
	if len(shown) == 0 {
		return nil, fmt.Errorf("%s has no value on the map; give `Contours.Input` an image of this field", l.Name)
	}
	t := &tracedContours{layer: l, levels: slices.Compact(slices.Sorted(slices.Values(o.Levels))), least: slices.Min(shown), most: slices.Max(shown)}
	if len(t.levels) == 0 {
		if t.levels = tone.ContourLevels(shown); t.levels == nil {
			return nil, fmt.Errorf("%s is flat on the map, so it has no contours; give `Contours.Input` another image", l.Name)
		}
	}
	stepsLeft := 1 << 20
	for _, level := range t.levels {
		lines, ok := isoline.Trace(f.Values, f.Size, level, stepsLeft)
		if !ok {
			return nil, fmt.Errorf("%s: its contours at %g would fill the map; give `Contours.Levels` values above the noise", l.Name, level)
		}
		var onSky [][]r3.Vec
		for _, line := range lines {
			stepsLeft -= len(line)
			onSky = append(onSky, f.onSky(line)...)
		}
		t.lines = append(t.lines, onSky)
	}
	return t, ctx.Err()
}

func (t *tracedContours) draw(c *chart.Chart, ink color.NRGBA, warn func(string)) []chart.Entry {
	var drawn, absent []string
	texts := caption.Numbers(t.levels, 12)
	pen := sheet.Pen{Color: ink, Width: 0.6}
	for i, level := range t.levels {
		var lines [][]r2.Vec
		for _, line := range t.lines[i] {
			lines = append(lines, c.TraceArcs(line)...)
		}
		text := texts[i]
		if len(lines) == 0 {
			absent = append(absent, text)
			continue
		}
		own := pen
		if drawn = append(drawn, text); level < 0 {
			own.Dashes = []float64{2, 1.5}
		}
		c.Stroke(own, lines...)
	}
	if len(absent) > 0 {
		warn(fmt.Sprintf("%s has no contour at %s on the map, where its values run from %.4g to %.4g; change `Contours.Levels`",
			t.Name, strings.Join(absent, ", "), t.least, t.most))
	}
	if len(drawn) == 0 {
		return nil
	}
	text := strings.TrimSpace(fmt.Sprintf("%s: %s %s", shortName(t.Source), strings.Join(drawn, ", "), t.unit))
	if t.caption != "" {
		text += ". " + t.caption
	}
	return []chart.Entry{{Text: text, Pen: pen}}
}
