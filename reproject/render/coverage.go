package render

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"image/color"
	"io"
	"math"
	"slices"

	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/coverage"
	"github.com/skywarp/skywarp/reproject/internal/engine"
	"github.com/skywarp/skywarp/reproject/internal/footprint"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/reproject/render/internal/chart"
	"github.com/skywarp/skywarp/reproject/render/internal/sheet"
	"github.com/skywarp/skywarp/reproject/render/internal/tone"
)

// CoverageOptions says how a coverage map is drawn. The zero value is fitted to the inputs.
type CoverageOptions struct {
	Figure
	Overlays
	// Grid is the sky to show, as from [coverage.Map.Grid]. Its number of pixels does not matter.
	Grid *reproject.Grid
	// Stretch and ColorMap are as in [Tone]. The defaults are linear and "sea", or "slate" with ColorBy.
	Stretch, ColorMap string
	// ColorBy is a keyword, such as FILTER, whose value gives each outline its colour.
	ColorBy string
	// Labels writes the inputs' names, where there is room.
	Labels bool
	// GalacticPlane and Ecliptic draw those great circles.
	GalacticPlane, Ecliptic bool
	// Target is a grid whose outline is drawn. The sky that its projection hides is shaded.
	Target *reproject.Grid
	// Warn, if set, is told of inputs, markers and contours that the picture does not show.
	Warn func(message string)
}

var (
	bareSky   = rgb(0xfbfbf9)
	hiddenSky = rgb(0xcfd2d6)
)

// coverageDrawing is a coverage map in the making.
type coverageDrawing struct {
	*chart.Chart
	*CoverageOptions
	survey *footprint.Survey
	grid   *sphere.Geometry
	colors *tone.ColorMap
	scale  tone.Scale
	// blocks is the number of depths, if they are few and whole, and so each have a block of the bar.
	blocks   int
	legend   []chart.Entry
	overlays *overlayDrawing
	warn     func(message string)
}

// Coverage draws the outlines of a map's inputs over its depth. An input that is too small to
// be seen is a dot. Where the projection cannot show the whole sky, what lies past its limb is shaded.
func Coverage(ctx context.Context, w io.Writer, format Format, m *coverage.Map, o CoverageOptions) error {
	if o.ColorBy != "" {
		o.ColorMap = cmp.Or(o.ColorMap, "slate")
	}
	p, err := Tone{Stretch: cmp.Or(o.Stretch, "linear"), ColorMap: cmp.Or(o.ColorMap, "sea")}.palette()
	if err = cmp.Or(err, o.complete(format), o.check()); err != nil {
		return err
	}
	if o.Grid == nil {
		grid, err := m.Grid(ctx, reproject.GridSpec{})
		if err != nil {
			return err
		}
		o.Grid = &grid
	}
	if err := engine.Grid(*o.Grid).Check(); err != nil {
		return err
	}
	overlays := &overlayDrawing{Overlays: &o.Overlays}
	c, err := o.fit(o.Warn, func(l chart.Layout, warn func(string)) (*chart.Chart, error) {
		d := &coverageDrawing{CoverageOptions: &o, survey: footprint.Of(m), colors: p.colors, overlays: overlays, warn: warn}
		d.scale.Stretch = p.stretch
		d.Chart, d.grid = newChart(*o.Grid, l)
		return d.Chart, d.draw(ctx)
	})
	if err != nil {
		return err
	}
	return c.Write(ctx, w, string(format))
}

func (d *coverageDrawing) draw(ctx context.Context) error {
	if err := d.overlays.trace(ctx, d.Chart, d.survey.Threads); err != nil {
		return err
	}
	depths := make([]float64, d.Dots.X*d.Dots.Y)
	raster := footprint.Raster{Size: d.Dots, Frame: d.grid.Frame, Direction: d.DotDirection, Rough: true}
	err := d.survey.Depth(ctx, raster, func(r image.Rectangle, strip []float64) error {
		for y := range r.Dy() {
			copy(depths[(r.Min.Y+y)*d.Dots.X+r.Min.X:], strip[y*r.Dx():][:r.Dx()])
		}
		return nil
	})
	if err != nil {
		return err
	}
	marks, err := d.traceInputs(ctx)
	if err != nil {
		return err
	}
	guides, err := d.traceGuides()
	if err != nil {
		return err
	}
	d.chooseScale(depths, marks)
	im, err := d.paint(depths)
	if err != nil {
		return err
	}
	d.Image(d.Box, im)
	var overlaid []chart.Entry
	d.Graticule(d.graticule(sheet.Pen{Color: faded(rgb(0x707782), 0.45), Width: 0.4}), func() {
		d.drawInputs(marks)
		for _, g := range guides {
			d.Stroke(g.Pen, g.lines...)
		}
		overlaid, err = d.overlays.drawLines(d.Chart, d.warn)
	})
	if err == nil {
		err = d.overlays.drawText(d.Chart, d.warn)
	}
	if err != nil {
		return err
	}
	if d.Labels {
		d.labelInputs(marks)
	}
	d.Title(d.Figure.Title, "")
	bar, err := d.bar()
	d.Bar(bar)
	d.Figure.legend(d.Chart, append(d.legend, overlaid...))
	return err
}

// chooseScale spans the depths that are shown.
func (d *coverageDrawing) chooseScale(depths []float64, marks []mark) {
	deepest := 0.0
	for _, depth := range depths {
		if depth > deepest {
			deepest = depth
		}
	}
	for _, m := range marks {
		deepest = max(deepest, m.depth)
	}
	deepest = cmp.Or(deepest, 1)
	const mostBlocks = 24
	switch {
	case d.survey.ExposureKey != "":
		d.scale.High = deepest
	case deepest <= mostBlocks && math.Abs(d.scale.Stretch(0.5)-0.5) < 1e-9:
		d.scale.Low, d.scale.High, d.blocks = 0.5, deepest+0.5, int(deepest)
	default:
		d.scale.Low, d.scale.High = 1, max(deepest, 2)
	}
}

// shade returns the colour so far up the bar.
func (d *coverageDrawing) shade(height float64) color.RGBA {
	if d.blocks > 0 {
		// A few depths do not reach the dark end, on which outlines are lost.
		block := min(math.Floor(height*float64(d.blocks)), float64(d.blocks-1))
		height = (block + 0.3) / float64(max(d.blocks, 3))
	}
	return d.colors.At(height)
}

func (d *coverageDrawing) bar() (b chart.Bar, err error) {
	b = chart.Bar{Low: d.scale.Low, High: d.scale.High, Height: d.scale.Level, Color: d.shade, Whole: d.survey.ExposureKey == ""}
	if b.Whole {
		b.Title, err = d.barLabel("Frames", "frames")
	} else {
		b.Title, err = d.barLabel("Exposure time (s)", "s")
	}
	return b, err
}

// paint colours the depths, and shades what the map's projection or the target's hides.
func (d *coverageDrawing) paint(depths []float64) (*image.RGBA, error) {
	offSky := rgb(0xffffff)
	if hidesSky(d.grid) && slices.ContainsFunc(depths, math.IsNaN) {
		offSky = hiddenSky
		d.KeepBox()
		d.legend = append(d.legend, chart.Entry{Text: fmt.Sprintf("past the limb of %s", d.Grid.WCS.Projection()), Patch: hiddenSky})
	}
	hiddenInTarget, err := d.hiddenInTarget()
	if err != nil {
		return nil, err
	}
	im, anyHidden := image.NewRGBA(image.Rectangle{Max: d.Dots}), false
	veil := faded(rgb(0x8a5a44), 0.22)
	for i, depth := range depths {
		x, y := i%d.Dots.X, i/d.Dots.X
		c := color.RGBA(bareSky)
		if depth > 0 {
			c = d.shade(d.scale.Level(depth))
		} else if depth != depth {
			c = color.RGBA(offSky)
		}
		if hiddenInTarget(x, y) {
			c, anyHidden = over(veil, c), true
		}
		im.SetRGBA(x, d.Dots.Y-1-y, c)
	}
	if anyHidden {
		text := fmt.Sprintf("hidden in the target's %s", d.Target.WCS.Projection())
		d.legend = append(d.legend, chart.Entry{Text: text, Patch: color.NRGBA(over(veil, color.RGBA(bareSky)))})
	}
	return im, nil
}

// over lays a translucent colour on an opaque one.
func over(top color.NRGBA, ground color.RGBA) color.RGBA {
	mix := func(a, b uint8) uint8 { return uint8((int(a)*int(top.A) + int(b)*(255-int(top.A)) + 127) / 255) }
	return color.RGBA{R: mix(top.R, ground.R), G: mix(top.G, ground.G), B: mix(top.B, ground.B), A: 255}
}
