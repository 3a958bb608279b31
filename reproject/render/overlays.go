package render

import (
	"context"
	"fmt"
	"image/color"
	"strconv"
	"strings"

	"golang.org/x/image/colornames"

	"github.com/skywarp/skywarp/reproject/render/internal/chart"
)

// Overlays are drawn over a preview or a coverage map.
type Overlays struct {
	Contours []Contours
	Markers  []Markers
	ScaleBar *ScaleBar
}

// check refuses what is wrong before any pixel is read.
func (o *Overlays) check() error {
	for i := range o.Contours {
		if err := o.Contours[i].check(); err != nil {
			return err
		}
	}
	for i := range o.Markers {
		if err := o.Markers[i].check(); err != nil {
			return err
		}
	}
	return o.ScaleBar.check()
}

// overlayDrawing puts overlays on a chart. It keeps the contours, which a figure of a given size draws more than once.
type overlayDrawing struct {
	*Overlays
	contours []*tracedContours
	markers  [][]placedMarker // on the latest chart
}

// trace reads the images of the contours, if it has not yet.
func (d *overlayDrawing) trace(ctx context.Context, c *chart.Chart, threads int) error {
	for i := len(d.contours); i < len(d.Contours); i++ {
		traced, err := d.Contours[i].trace(ctx, c, threads)
		if err != nil {
			return err
		}
		d.contours = append(d.contours, traced)
	}
	return nil
}

// drawLines draws the contours and the markers, and returns their part of the legend.
func (d *overlayDrawing) drawLines(c *chart.Chart, warn func(string)) (legend []chart.Entry, err error) {
	for i, traced := range d.contours {
		legend = append(legend, traced.draw(c, overlayColor(c, d.Contours[i].Color, i), warn)...)
	}
	d.markers = make([][]placedMarker, len(d.Markers))
	for i := range d.Markers {
		m := &d.Markers[i]
		if d.markers[i], err = m.place(c, warn); err != nil {
			return nil, err
		}
		legend = append(legend, m.draw(c, d.markers[i], overlayColor(c, m.Color, len(d.contours)+i))...)
	}
	// On the white page, a pale line needs a ground like the map's.
	for i, e := range legend {
		if chart.IsPale(e.Pen.Color) {
			legend[i].Patch = rgb(0x1b1530)
		}
	}
	return legend, nil
}

// drawText draws the scale bar and the markers' labels, which keep clear of the text that is there.
func (d *overlayDrawing) drawText(c *chart.Chart, warn func(string)) error {
	if err := d.ScaleBar.draw(c); err != nil {
		return err
	}
	for i := range d.Markers {
		m := &d.Markers[i]
		m.label(c, d.markers[i], overlayColor(c, m.Color, len(d.contours)+i), warn)
	}
	return nil
}

// overlayColor returns the colour of a name that has been checked, or else the nth that stands out on the chart.
func overlayColor(c *chart.Chart, name string, n int) color.NRGBA {
	if chosen, err := parseColor(name, ""); err == nil && name != "" {
		return chosen
	}
	usual := [...]uint32{0x0060c8, 0xd5301e, 0x00875a, 0x9c36b5}
	if c.Dark {
		usual = [...]uint32{0x4fd8ff, 0x7dfa72, 0xffffff, 0xffd43b}
	}
	return rgb(usual[n%len(usual)])
}

// parseColor reads a name of CSS or "#rrggbb". The option's name is for the message.
func parseColor(name, option string) (color.NRGBA, error) {
	if named, ok := colornames.Map[strings.ToLower(name)]; ok || name == "" {
		return color.NRGBA(named), nil
	}
	digits := strings.TrimPrefix(name, "#")
	hex, err := strconv.ParseUint(digits, 16, 24)
	if err != nil || len(digits) != 6 {
		return color.NRGBA{}, fmt.Errorf("unknown colour %q; give %s a name such as white or cyan, or digits as in #ff8800", name, option)
	}
	return rgb(uint32(hex)), nil
}
