package render

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/render/internal/chart"
)

// PreviewOptions says how an image is drawn. The zero value is a figure with no title.
type PreviewOptions struct {
	Figure
	Tone
	Overlays
	RGB RGB
	// Plane chooses the slice of a cube, from 0, unless the cube is collapsed.
	// A line above the map says which slices it shows, and their velocity, frequency or wavelength.
	Plane    int
	Collapse Collapse
	// OneSlice draws one slice of a cube whose CTYPE3 is RGB, as a Plane, a Collapse, a ColorMap or a BarLabel does. Otherwise it is drawn in colour.
	OneSlice bool
	// ShowBeam draws the half-power ellipse of each input and contoured image that has a beam, as it is at the centre of the map.
	ShowBeam bool
	// Bare draws the pixels alone, with blanks transparent. They are one to one,
	// unless a side is longer than MaxSide: 16384 at most, and by default 4096.
	Bare    bool
	MaxSide int
	// Threads, Progress and Warn are as in [reproject.Options].
	Threads  int
	Progress func(done, total int)
	Warn     func(message string)
}

// Preview draws one input, or three as red, green and blue, with the first row at the bottom.
// A large image is read piece by piece, and shrunk by averaging.
//
// A mask is drawn with its legend. A HEALPix map is drawn in Mollweide's projection.
// Three inputs that are not on one grid are resampled onto a grid that holds them.
func Preview(ctx context.Context, w io.Writer, format Format, inputs []*reproject.Input, o PreviewOptions) error {
	if len(inputs) != 1 && len(inputs) != 3 {
		return fmt.Errorf("a preview shows one image, or three as red, green and blue, but not %d", len(inputs))
	}
	inputs, err := o.channels(inputs)
	if err != nil {
		return err
	}
	palettes, err := o.palettes(len(inputs))
	if err = cmp.Or(err, o.checkBare(), o.complete(format), o.check()); err != nil {
		return err
	}
	// A grid that has to be made is finer than the picture, which smooths its edges.
	side := o.layout().LongestSide()
	longest := max(side, min(2*side, 4096))
	if o.Bare {
		longest = cmp.Or(o.MaxSide, 4096)
	}
	s, err := newSubject(ctx, inputs, o.Plane, o.Collapse, longest)
	if err != nil {
		return err
	}
	if o.Bare {
		size := within(s.size(), longest)
		thumbs, err := s.read(ctx, size, o.Threads, o.Progress)
		if err != nil {
			return err
		}
		o.warnOfLimits(palettes, s, thumbs)
		return Encode(ctx, w, format, newPainter(palettes, s, thumbs).paint(thumbs, size))
	}
	d := &previewDrawing{PreviewOptions: &o, subject: s, palettes: palettes, overlays: overlayDrawing{Overlays: &o.Overlays}}
	c, err := o.fit(o.Warn, func(l chart.Layout, warn func(string)) (*chart.Chart, error) { return d.draw(ctx, l, warn) })
	if err != nil {
		return err
	}
	return c.Write(ctx, w, string(format))
}

func (o *PreviewOptions) checkBare() error {
	if o.MaxSide < 0 || o.MaxSide > 16384 {
		return fmt.Errorf("a picture cannot have a side of %d pixels; use 16384 at most", o.MaxSide)
	}
	overlaid := len(o.Contours) > 0 || len(o.Markers) > 0 || o.ScaleBar != nil || o.ShowBeam
	if o.Bare && (overlaid || o.BarLabel != nil || o.NoLegend || o.Width != 0 || o.Height != 0 || o.FontSize != 0) {
		return errors.New("`PreviewOptions.Bare` draws the pixels alone, with no overlay, text or page; leave it out, or leave out those")
	}
	return nil
}
