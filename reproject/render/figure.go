package render

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/skywarp/skywarp/reproject/render/internal/caption"
	"github.com/skywarp/skywarp/reproject/render/internal/chart"
	"github.com/skywarp/skywarp/reproject/render/internal/sheet"
)

// Figure has the options that previews and coverage maps share.
type Figure struct {
	Title string
	// DPI is the pixels to the inch of a PNG, and of the image in an SVG or a PDF: from 30 to 1200. 0 is 200.
	DPI float64
	// NoGraticule leaves out the meridians and parallels, but not their labels.
	NoGraticule bool
	// Width and Height are those of the whole page, in inches, from 1 to 50. If only one is set, the other
	// follows from the shape of the map. If neither is, the figure is about 7 inches wide at most.
	Width, Height float64
	// FontSize is that of the titles, in points, from 4 to 40. 0 is 10. Other text and lines keep in proportion.
	FontSize float64
	// BarLabel, if set, replaces the label of the colour bar. In it, "{unit}" stands
	// for the unit, and a whole number after a caret is raised, as in "cm^-2".
	BarLabel *string
	// NoLegend leaves out the rows below the map that explain its colours and lines.
	NoLegend bool
}

const (
	pointsPerInch = 72
	// mostDots bounds the side of a page, and so the memory that it takes.
	mostDots = 8400
)

// complete fills in the defaults, and refuses what cannot be drawn.
func (f *Figure) complete(format Format) error {
	if f.DPI = cmp.Or(f.DPI, 200); !(f.DPI >= 30 && f.DPI <= 1200) {
		return fmt.Errorf("a picture cannot have %g dots to the inch; use from 30 to 1200", f.DPI)
	}
	if f.FontSize = cmp.Or(f.FontSize, 10); !(f.FontSize >= 4 && f.FontSize <= 40) {
		return fmt.Errorf("text cannot be %g points high; use a `Figure.FontSize` from 4 to 40", f.FontSize)
	}
	for _, side := range []float64{f.Width, f.Height} {
		if side != 0 && !(side >= 1 && side <= 50) {
			return fmt.Errorf("a figure cannot have a side of %g inches; use a `Figure.Width` from 1 to 50", side)
		}
		if side*f.DPI > mostDots {
			return fmt.Errorf("%g inches make %.0f pixels, and a figure has %d at most; lower `Figure.DPI`", side, side*f.DPI, mostDots)
		}
	}
	return sheet.CheckFormat(string(format))
}

// layout returns the largest that the map could have.
func (f *Figure) layout() chart.Layout {
	// With its labels and its bar, a map of this many points fills two columns of a journal.
	room := r2.Vec{X: 400, Y: 370}
	if f.Width != 0 || f.Height != 0 {
		// A side that is not given is bounded too, for the sake of a long thin image.
		free := min(max(f.Width, f.Height)*2.5, mostDots/f.DPI)
		room = r2.Scale(pointsPerInch, r2.Vec{X: cmp.Or(f.Width, free), Y: cmp.Or(f.Height, free)})
	}
	zoom := f.FontSize / 10
	return chart.Layout{DPI: f.DPI, Zoom: zoom, Room: r2.Scale(1/zoom, room)}
}

// fit draws a chart, and then smaller ones until the text around it fits on the page too.
// Only the warnings of the last drawing are passed on.
func (f *Figure) fit(warn func(string), draw func(l chart.Layout, warn func(string)) (*chart.Chart, error)) (*chart.Chart, error) {
	l := f.layout()
	page := r2.Scale(pointsPerInch/l.Zoom, r2.Vec{X: f.Width, Y: f.Height})
	const mostTries, leastRoom = 12, 30
	for try := range mostTries {
		var warnings []string
		c, err := draw(l, func(message string) { warnings = append(warnings, message) })
		if err != nil {
			return nil, err
		}
		excess := r2.Sub(c.Size(), r2.Vec{X: cmp.Or(page.X, math.Inf(1)), Y: cmp.Or(page.Y, math.Inf(1))})
		if excess.X <= 0 && excess.Y <= 0 {
			for i := 0; warn != nil && i < len(warnings); i++ {
				warn(warnings[i])
			}
			c.Page = page
			return c, nil
		}
		// The labels change with the size, so each try leaves more to spare.
		spare := c.Dot + float64(try*try)/2
		if excess.X > 0 {
			// Beside a narrow map, it is the title or the legend that must shrink.
			width := c.Box.Max.X
			if width < l.Room.X/2 {
				width = min(l.Room.X, page.X)
			}
			l.Room.X = width - excess.X - spare
		}
		if excess.Y > 0 {
			l.Room.Y = c.Box.Max.Y - excess.Y - spare
		}
		if min(l.Room.X, l.Room.Y) < leastRoom {
			break
		}
	}
	return nil, fmt.Errorf("text of %g points leaves no room for the map; use a larger `Figure.Width` or a smaller `Figure.FontSize`", f.FontSize)
}

func (f *Figure) graticule(pen sheet.Pen) sheet.Pen {
	if f.NoGraticule {
		return sheet.Pen{}
	}
	return pen
}

// barLabel returns the label that was asked for, or else the usual one.
func (f *Figure) barLabel(usual, unit string) (string, error) {
	switch {
	case f.BarLabel == nil:
		return usual, nil
	case unit == "" && strings.Contains(*f.BarLabel, "{unit}"):
		return "", fmt.Errorf("the values have no unit to put in %q; write it out in `Figure.BarLabel`", *f.BarLabel)
	}
	return strings.ReplaceAll(caption.RaisePowers(*f.BarLabel), "{unit}", unit), nil
}

func (f *Figure) legend(c *chart.Chart, entries []chart.Entry) {
	if !f.NoLegend {
		c.Legend(entries)
	}
}
