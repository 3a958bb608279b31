package render

import (
	"context"
	"errors"
	"fmt"
	"image"
	"image/color"
	"path/filepath"
	"slices"
	"strings"

	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/reproject/render/internal/caption"
	"github.com/skywarp/skywarp/reproject/render/internal/chart"
	"github.com/skywarp/skywarp/reproject/render/internal/sheet"
	"github.com/skywarp/skywarp/reproject/render/internal/thumb"
)

// newChart lays out a grid so that the sky is not stretched by oblong pixels.
func newChart(grid reproject.Grid, l chart.Layout) (*chart.Chart, *sphere.Geometry) {
	g := sphere.NewGeometry(grid.WCS, grid.Width, grid.Height)
	x, y := grid.WCS.Scale()
	return chart.New(g, y/x, l), g
}

// previewDrawing is a figure in the making. It reads the inputs once, however often it is drawn.
type previewDrawing struct {
	*PreviewOptions
	*subject
	palettes []palette
	overlays overlayDrawing
	thumbs   []*thumb.Thumb
	painter  *painter
}

var primaries = [...]color.NRGBA{rgb(0xe02020), rgb(0x20b020), rgb(0x2848e8)}

// paint returns the map's image. The first chart is the largest, so later ones shrink what it has read.
func (d *previewDrawing) paint(ctx context.Context, c *chart.Chart, g *sphere.Geometry) (im *image.RGBA, err error) {
	size := image.Pt(min(c.Dots.X, g.Width), min(c.Dots.Y, g.Height))
	if d.thumbs == nil {
		if d.thumbs, err = d.read(ctx, size, d.Threads, d.Progress); err != nil {
			return nil, err
		}
		blankOffSky(g, d.thumbs)
		d.warnOfLimits(d.palettes, d.subject, d.thumbs)
		d.painter = newPainter(d.palettes, d.subject, d.thumbs)
	}
	thumbs := slices.Clone(d.thumbs)
	for i, t := range thumbs {
		if size.X >= t.Size.X || size.Y >= t.Size.Y || d.maskMeanings != nil {
			continue
		}
		// Only the pixels of this source are used, and not its WCS.
		held, err := source.InMemory(d.grid.WCS, t.Size.X, t.Size.Y, nil, source.Arrays[float64]{Values: t.Values})
		if err != nil {
			return nil, err
		}
		if thumbs[i], err = thumb.Shrink(ctx, held, size, thumb.Options{Threads: d.Threads}); err != nil {
			return nil, err
		}
	}
	return d.painter.paint(thumbs, c.Dots), nil
}

func (d *previewDrawing) draw(ctx context.Context, l chart.Layout, warn func(string)) (*chart.Chart, error) {
	c, g := newChart(d.grid, l)
	if err := d.overlays.trace(ctx, c, d.Threads); err != nil {
		return nil, err
	}
	im, err := d.paint(ctx, c, g)
	if err != nil {
		return nil, err
	}
	blank := rgb(0xdcdfe4)
	if len(d.layers) == 1 && d.maskMeanings == nil && d.painter.colors.IsGray() {
		blank = rgb(0xb9d7ee)
	}
	hasBlanks := fillBlanks(c, im, blank)
	c.Ground(im)
	// Either pen shows on the opposite ground too.
	pen := sheet.Pen{Color: faded(rgb(0x50555e), 0.55), Width: 0.4}
	if c.Dark {
		pen.Color = faded(rgb(0xa8aeb9), 0.6)
	}
	var overlaid []chart.Entry
	c.Graticule(d.graticule(pen), func() { overlaid, err = d.overlays.drawLines(c, warn) })
	if err == nil && d.ShowBeam {
		err = d.drawBeams(ctx, c, warn)
	}
	if err == nil {
		err = d.overlays.drawText(c, warn)
	}
	if err != nil {
		return nil, err
	}
	legend, err := d.drawKey(c)
	if hasBlanks && d.maskMeanings == nil {
		overlaid = append(overlaid, chart.Entry{Text: "blank", Patch: blank})
	}
	d.legend(c, append(legend, overlaid...))
	return c, err
}

// drawKey draws the titles and the colour bar, or returns the entries of the legend that stand for a bar.
func (d *previewDrawing) drawKey(c *chart.Chart) (legend []chart.Entry, err error) {
	first, subtitle := d.layers[0], d.layers[0].caption
	if slices.ContainsFunc(d.layers, func(l *layer) bool { return l.caption != first.caption }) {
		subtitle = ""
	}
	c.Title(d.Title, subtitle)
	switch {
	case d.BarLabel != nil && (d.maskMeanings != nil || len(d.layers) > 1):
		return nil, errors.New("a mask and a picture of three images have no colour bar; leave out `Figure.BarLabel`")
	case d.maskMeanings != nil:
		return maskLegend(d.maskMeanings), nil
	case len(d.layers) == 1:
		scale := d.painter.scales[0]
		label, err := d.barLabel(first.unit, first.unit)
		c.Bar(chart.Bar{Title: label, Low: scale.Low, High: scale.High, Height: scale.Level, Color: d.painter.colors.At})
		return nil, err
	}
	for k, l := range d.layers {
		scale := d.painter.scales[k]
		limits := caption.Numbers([]float64{scale.Low, scale.High}, 4)
		text := strings.TrimSpace(fmt.Sprintf("%s: %s to %s %s", shortName(l.Source), limits[0], limits[1], l.unit))
		if l.caption != subtitle {
			text += ". " + l.caption
		}
		legend = append(legend, chart.Entry{Text: text, Patch: primaries[k]})
	}
	return legend, nil
}

// drawBeams gives each beam the colour of its channel or of its contours.
func (d *previewDrawing) drawBeams(ctx context.Context, c *chart.Chart, warn func(string)) error {
	layers, colors := slices.Clone(d.layers), []color.NRGBA{{}}
	if len(layers) > 1 {
		colors = slices.Clone(primaries[:])
	}
	for i, traced := range d.overlays.contours {
		layers, colors = append(layers, traced.layer), append(colors, overlayColor(c, d.Contours[i].Color, i))
	}
	return drawBeams(ctx, c, layers, colors, warn)
}

// shortName leaves out the folder, and the number of a primary HDU.
func shortName(s *source.Source) string {
	return strings.Replace(filepath.Base(s.Name), "[0]", "", 1)
}

// fillBlanks makes what is off the sky white, and gives other blanks a colour.
// It reports whether there are any, beyond the few that fringe a limb.
func fillBlanks(c *chart.Chart, im *image.RGBA, blank color.NRGBA) bool {
	blanks, fringe := 0, 0
	for y := range c.Dots.Y {
		for x := range c.Dots.X {
			row := c.Dots.Y - 1 - y
			if _, onSky := c.DotDirection(x, y); !onSky {
				im.SetRGBA(x, row, color.RGBA(rgb(0xffffff)))
				fringe = c.Dots.X * c.Dots.Y / 200
			} else if im.RGBAAt(x, row).A == 0 {
				im.SetRGBA(x, row, color.RGBA(blank))
				blanks++
			}
		}
	}
	return blanks > fringe
}

func maskLegend(meanings []string) (entries []chart.Entry) {
	for value, meaning := range meanings {
		entries = append(entries, chart.Entry{Text: fmt.Sprintf("%d %s", value, meaning), Patch: rgb(maskColors[value])})
	}
	return entries
}
