package render

import (
	"fmt"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/sky/model"
	"github.com/skywarp/skywarp/reproject/internal/engine"
	"github.com/skywarp/skywarp/reproject/internal/footprint"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/reproject/render/internal/chart"
	"github.com/skywarp/skywarp/reproject/render/internal/sheet"
	"github.com/skywarp/skywarp/wcs/frame"
)

// guide is a line that is drawn to find one's way by.
type guide struct {
	chart.Entry
	lines [][]r2.Vec
}

// traceGuides returns the guides that are asked for and cross the map.
func (d *coverageDrawing) traceGuides() (guides []guide, err error) {
	add := func(name string, pen sheet.Pen, lines [][]r2.Vec) {
		if entry := (chart.Entry{Text: name, Pen: pen}); len(lines) > 0 {
			guides, d.legend = append(guides, guide{entry, lines}), append(d.legend, entry)
		}
	}
	for _, circle := range []struct {
		wanted bool
		name   string
		frame  frame.Frame
		pen    sheet.Pen
	}{
		{d.GalacticPlane, "Galactic plane", frame.Galactic(), sheet.Pen{Color: rgb(0x8c3b9c), Width: 1}},
		{d.Ecliptic, "ecliptic", frame.Ecliptic(), sheet.Pen{Color: rgb(0xd98200), Width: 1, Dashes: []float64{4, 2}}},
	} {
		if !circle.wanted {
			continue
		}
		t, err := frame.NewTransform(circle.frame, d.grid.Frame)
		if err != nil {
			return nil, fmt.Errorf("the map has no %s: %w", circle.name, err)
		}
		// It starts at the point nearest the map, which a distorted grid may show for less than a step.
		nearest := d.nearestLongitude(circle.frame)
		add(circle.name, circle.pen, d.Trace(func(turn float64) r3.Vec { return t.Apply(frame.Vector(nearest+360*turn, 1e-9)) }, 180))
	}
	if d.Target == nil {
		return guides, nil
	}
	if err := engine.Grid(*d.Target).Check(); err != nil {
		return nil, fmt.Errorf("the target: %w", err)
	}
	target, err := footprint.OfGrid(sphere.NewGeometry(d.Target.WCS, d.Target.Width, d.Target.Height), d.grid.Frame)
	if err != nil {
		return nil, fmt.Errorf("the target: %w", err)
	}
	m := d.trace(target, frame.Transform{})
	if m.isDot {
		m.lines = [][]r2.Vec{sheet.Outline(r2.NewBox(m.at.X-3, m.at.Y-3, m.at.X+3, m.at.Y+3))}
	}
	add("target grid", sheet.Pen{Color: rgb(0xd1202a), Width: 1.1}, m.lines)
	return guides, nil
}

// nearestLongitude returns that of the middle of the map, in a frame that is known to be related.
func (d *coverageDrawing) nearestLongitude(in frame.Frame) float64 {
	t, _ := frame.NewTransform(d.grid.Frame, in)
	middle, ok := d.Direction(d.Box.Center())
	if !ok {
		return 0
	}
	lon, _ := frame.LonLat(t.Apply(middle))
	return lon
}

// hiddenInTarget returns a test of the map's dots.
func (d *coverageDrawing) hiddenInTarget() (func(x, y int) bool, error) {
	if d.Target == nil {
		return func(int, int) bool { return false }, nil
	}
	t, err := frame.NewTransform(d.grid.Frame, d.Target.WCS.Frame())
	target := model.Of(d.Target.WCS)
	return func(x, y int) bool {
		v, onSky := d.DotDirection(x, y)
		return onSky && !target.Visible(t.Apply(v))
	}, err
}

// hidesSky reports whether a grid's projection hides more than a speck of the sphere.
func hidesSky(g *sphere.Geometry) bool {
	for lat := -87.3; lat < 90; lat += 5 {
		for lon := 1.7; lon < 360; lon += 5 {
			if !g.Model.Visible(frame.Vector(lon, lat)) {
				return true
			}
		}
	}
	return false
}
