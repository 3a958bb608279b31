package render

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"image/color"
	"io"
	"path/filepath"
	"strings"

	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/reproject/render/internal/chart"
	"github.com/skywarp/skywarp/reproject/render/internal/sheet"
)

// PreviewOptions says how an image is drawn. The zero value is a figure with no title.
type PreviewOptions struct {
	Figure
	Tone
	// Plane chooses the image of a cube, from 0.
	Plane int
	// Bare draws the pixels alone, with blanks transparent. They are one to one,
	// unless a side is longer than MaxSide: 16384 at most, and by default 4096.
	Bare    bool
	MaxSide int
	// Threads and Progress are as in [reproject.Options].
	Threads  int
	Progress func(done, total int)
}

// Preview draws one input, or three as red, green and blue, with the first row at the bottom.
// A large image is read piece by piece, and shrunk by averaging.
//
// A mask is drawn with its legend. A HEALPix map is drawn in Mollweide's projection.
// Three inputs that are not on one grid are resampled onto a grid that holds them.
func Preview(ctx context.Context, w io.Writer, format Format, inputs []*reproject.Input, o PreviewOptions) error {
	p, err := o.palette()
	if err = cmp.Or(err, o.complete(format)); err != nil {
		return err
	}
	if len(inputs) != 1 && len(inputs) != 3 {
		return fmt.Errorf("a preview shows one image, or three as red, green and blue, but not %d", len(inputs))
	}
	if o.MaxSide < 0 || o.MaxSide > 16384 {
		return fmt.Errorf("a picture cannot have a side of %d pixels; use 16384 at most", o.MaxSide)
	}
	// A grid that has to be made is finer than the picture, which smooths its edges.
	longest := max(chart.LongestSide(o.DPI), min(2*chart.LongestSide(o.DPI), 4096))
	if o.Bare {
		longest = cmp.Or(o.MaxSide, 4096)
	}
	s, err := newSubject(ctx, inputs, o.Plane, longest)
	if err != nil {
		return err
	}
	if o.Bare {
		size := within(s.size(), longest)
		thumbs, err := s.read(ctx, size, o.Threads, o.Progress)
		if err != nil {
			return err
		}
		return Encode(ctx, w, format, newPainter(p, s, thumbs).paint(thumbs, size))
	}
	c, err := drawPreview(ctx, s, p, &o)
	if err != nil {
		return err
	}
	return c.Write(ctx, w, string(format))
}

// newChart lays out a grid so that the sky is not stretched by oblong pixels.
func newChart(grid reproject.Grid, dpi float64) (*chart.Chart, *sphere.Geometry) {
	g := sphere.NewGeometry(grid.WCS, grid.Width, grid.Height)
	x, y := grid.WCS.Scale()
	return chart.New(g, y/x, dpi), g
}

func drawPreview(ctx context.Context, s *subject, p palette, o *PreviewOptions) (*chart.Chart, error) {
	c, g := newChart(s.grid, o.DPI)
	thumbs, err := s.read(ctx, image.Pt(min(c.Dots.X, g.Width), min(c.Dots.Y, g.Height)), o.Threads, o.Progress)
	if err != nil {
		return nil, err
	}
	blankOffSky(g, thumbs)
	painter := newPainter(p, s, thumbs)
	im := painter.paint(thumbs, c.Dots)
	blank := rgb(0xdcdfe4)
	if len(thumbs) == 1 && s.legend == nil && p.colors.IsGray() {
		blank = rgb(0xb9d7ee)
	}
	hasBlanks := fillBlanks(c, im, blank)
	c.Image(c.Box, im)
	// Either pen shows on the opposite ground too.
	pen := sheet.Pen{Color: faded(rgb(0x50555e), 0.55), Width: 0.4}
	if c.Dark = isDark(im); c.Dark {
		pen.Color = faded(rgb(0xa8aeb9), 0.6)
	}
	c.Graticule(o.graticule(pen), nil)
	c.Title(o.Title)

	var legend []chart.Entry
	switch {
	case s.legend != nil:
		legend = maskLegend(s.legend)
	case len(thumbs) == 3:
		for k, primary := range []uint32{0xe02020, 0x20b020, 0x2848e8} {
			text := fmt.Sprintf("%s: %.4g to %.4g", shortName(s.sources[k]), painter.scales[k].Low, painter.scales[k].High)
			legend = append(legend, chart.Entry{Text: text, Patch: rgb(primary)})
		}
	default:
		scale := painter.scales[0]
		c.Bar(chart.Bar{Title: s.sources[0].Unit, Low: scale.Low, High: scale.High, Height: scale.Level, Color: p.colors.At})
	}
	if hasBlanks && s.legend == nil {
		legend = append(legend, chart.Entry{Text: "blank", Patch: blank})
	}
	c.Legend(legend)
	return c, nil
}

func shortName(s *source.Source) string { return strings.TrimSuffix(filepath.Base(s.Name), "[0]") }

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

// isDark reports whether much of an image is.
func isDark(im *image.RGBA) bool {
	dark := 0
	for i := 0; i < len(im.Pix); i += 4 {
		if 2*int(im.Pix[i])+5*int(im.Pix[i+1])+int(im.Pix[i+2]) < 8*128 {
			dark++
		}
	}
	return dark > len(im.Pix)/4/4
}

func maskLegend(meanings []string) (entries []chart.Entry) {
	for value, meaning := range meanings {
		entries = append(entries, chart.Entry{Text: fmt.Sprintf("%d %s", value, meaning), Patch: rgb(maskColors[value])})
	}
	return entries
}
