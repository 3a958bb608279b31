package render

import (
	"cmp"
	"fmt"
	"image"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/skywarp/skywarp/reproject/render/internal/chart"
	"github.com/skywarp/skywarp/reproject/render/internal/sheet"
	"github.com/skywarp/skywarp/wcs/frame"
)

// Markers are symbols at positions on the sky.
type Markers struct {
	// Name, if set, stands in the legend.
	Name string
	// Positions are longitudes and latitudes in Frame, in degrees. The zero Frame is the ICRS.
	Positions [][2]float64
	Frame     frame.Frame
	// Labels is nil, or has a text for each position. It is written where there is room.
	Labels []string
	// Shape is "circle" (the default), "square", "diamond", "triangle", "plus" or "cross".
	Shape string
	// Size is a symbol's width, in points at a FontSize of 10: up to 100. With 0 it is 8, or less in a crowd.
	Size float64
	// Color is a name of CSS, such as "cyan", or "#rrggbb". The default stands out on the map.
	Color string
}

func (m *Markers) name() string { return cmp.Or(m.Name, "the markers") }

func (m *Markers) symbol() chart.Symbol { return chart.SymbolNamed(cmp.Or(m.Shape, "circle")) }

func (m *Markers) check() error {
	switch {
	case m.symbol() == nil:
		return fmt.Errorf("unknown shape %q; set `Markers.Shape` to circle, square, diamond, triangle, plus or cross", m.Shape)
	case !(m.Size >= 0 && m.Size <= 100):
		return fmt.Errorf("a marker cannot be %g points wide; use a `Markers.Size` of up to 100", m.Size)
	case m.Labels != nil && len(m.Labels) != len(m.Positions):
		return fmt.Errorf("%s: %d labels do not match %d positions", m.name(), len(m.Labels), len(m.Positions))
	}
	for i, p := range m.Positions {
		if math.IsNaN(p[0]-p[0]) || !(math.Abs(p[1]) <= 90) {
			return fmt.Errorf("%s: position %d is (%g, %g), which is not on the sky", m.name(), i+1, p[0], p[1])
		}
	}
	_, err := parseColor(m.Color, "`Markers.Color`")
	return err
}

type placedMarker struct {
	index int
	at    r2.Vec
}

// place returns the markers that are on the map. Of several within a quarter of a point, it keeps the first, unless they have labels.
func (m *Markers) place(c *chart.Chart, warn func(string)) (shown []placedMarker, err error) {
	toMap, err := frame.NewTransform(m.Frame, c.Frame())
	if err != nil {
		return nil, fmt.Errorf("%s cannot be marked on the map: %w", m.name(), err)
	}
	taken, outside := map[image.Point]bool{}, 0
	for i, p := range m.Positions {
		if at, ok := c.Find(toMap.Apply(frame.Vector(p[0], p[1]))); !ok {
			outside++
		} else if spot := image.Pt(int(4*at.X), int(4*at.Y)); !taken[spot] || m.Labels != nil {
			taken[spot], shown = true, append(shown, placedMarker{i, at})
		}
	}
	// Each symbol takes memory, and so many would hide the map.
	const mostShown = 200_000
	if len(shown) > mostShown {
		return nil, fmt.Errorf("%s: %d positions are on the map, and it holds %d at most; choose some of them", m.name(), len(shown), mostShown)
	}
	if len(m.Positions) == 0 {
		warn(m.name() + ": there is no position to mark")
	} else if outside > 0 {
		warn(fmt.Sprintf("%s: %d of %d positions are not on the map", m.name(), outside, len(m.Positions)))
	}
	return shown, nil
}

// radius shrinks the symbols until they would cover a fifth of the map at most.
func (m *Markers) radius(c *chart.Chart, count int) float64 {
	return cmp.Or(m.Size, max(1.5, min(math.Sqrt(0.2*c.Box.Max.X*c.Box.Max.Y/float64(count)), 8))) / 2
}

func (m *Markers) draw(c *chart.Chart, shown []placedMarker, ink color.NRGBA) []chart.Entry {
	symbol, radius := m.symbol(), m.radius(c, len(shown))
	// A PNG is drawn much faster in short paths.
	for some := range slices.Chunk(shown, 64) {
		var lines [][]r2.Vec
		for _, p := range some {
			lines = append(lines, c.Clip(symbol.At(p.at, radius)...)...)
			c.Reserve(p.at, radius)
		}
		c.Stroke(sheet.Pen{Color: ink, Width: min(0.8, radius/3)}, lines...)
	}
	if m.Name == "" || len(shown) == 0 {
		return nil
	}
	return []chart.Entry{{Text: m.Name, Pen: sheet.Pen{Color: ink, Width: 0.8}, Symbol: symbol}}
}

func (m *Markers) label(c *chart.Chart, shown []placedMarker, ink color.NRGBA, warn func(string)) {
	if m.Labels == nil {
		return
	}
	// Each label is tested against every symbol, and no map has room for more.
	const mostTried = 1000
	missing, radius := max(0, len(shown)-mostTried), m.radius(c, len(shown))
	for _, p := range shown[:len(shown)-missing] {
		if text := m.Labels[p.index]; text != "" && !c.NoteBeside(text, ink, p.at, radius) {
			missing++
		}
	}
	if missing > 0 {
		warn(fmt.Sprintf("%s: there is no room for %d of the labels; a larger `Figure.Width` has more", m.name(), missing))
	}
}
