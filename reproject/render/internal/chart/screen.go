package chart

import (
	"math"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/sky/scene"
	"github.com/skywarp/skywarp/reproject/internal/polyline"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/wcs/frame"
)

// pointsPerPixel sets a screen's graticule about 150 pixels apart.
const pointsPerPixel = 0.4

// Screen is a chart with no sheet. It returns its lines, for a browser to draw.
type Screen struct{ chart *Chart }

// NewScreen lays out a grid, pixel for pixel.
func NewScreen(g *sphere.Geometry) Screen {
	c := &Chart{grid: g, perPixel: r2.Vec{X: pointsPerPixel, Y: pointsPerPixel}}
	c.Box.Max = r2.Scale(pointsPerPixel, r2.Vec{X: float64(g.Width), Y: float64(g.Height)})
	return Screen{c}
}

// point rounds to a hundredth of a pixel, which keeps the numbers short.
func (s Screen) point(p r2.Vec) scene.Point {
	return scene.Point{math.Round(p.X/pointsPerPixel*100) / 100, math.Round((s.chart.Box.Max.Y-p.Y)/pointsPerPixel*100) / 100}
}

func (s Screen) lines(lines [][]r2.Vec) [][]scene.Point {
	converted := make([][]scene.Point, len(lines))
	for i, line := range lines {
		converted[i] = make([]scene.Point, len(line))
		for k, p := range line {
			converted[i][k] = s.point(p)
		}
	}
	return converted
}

// Trace is [Chart.Trace].
func (s Screen) Trace(curve func(t float64) r3.Vec, steps int) [][]scene.Point {
	return s.lines(s.chart.Trace(curve, steps))
}

// Graticule returns the meridians and the parallels.
func (s Screen) Graticule() (curves []scene.Curve) {
	lon, lat := s.chart.families()
	s.chart.traceFamily(lon, lat)
	s.chart.traceFamily(lat, lon)
	for _, f := range []*family{lat, lon} {
		for _, line := range f.lines {
			curves = append(curves, scene.Curve{Parts: s.lines(line.parts), Label: f.format(line.value, f.step), At: s.point(s.labelPlace(f, line))})
		}
	}
	return curves
}

// labelPlace prefers the left edge for a parallel, and the bottom for a meridian.
// A line that does not reach its edge is labelled level with the middle of the view, or else near it.
func (s Screen) labelPlace(f *family, line gridLine) (best r2.Vec) {
	middle, least := s.chart.Box.Center(), math.Inf(1)
	for _, part := range line.parts {
		for _, p := range part {
			if (f.isLatitude && p.X < 2*slack) || (!f.isLatitude && p.Y < 2*slack) {
				return p
			}
		}
		for i, from := range part[:len(part)-1] {
			way := r2.Sub(part[i+1], from)
			share := max(0, min(r2.Dot(r2.Sub(middle, from), way)/(r2.Norm2(way)+1e-12), 1))
			if p := r2.Add(from, r2.Scale(share, way)); r2.Norm2(r2.Sub(p, middle)) < least {
				best, least = p, r2.Norm2(r2.Sub(p, middle))
			}
		}
	}
	if ahead, ok := s.chart.Direction(middle); ok {
		const highest = 60 // meridians are crowded nearer a pole
		along, lat := frame.LonLat(ahead)
		if !f.isLatitude {
			along = max(-highest, min(lat, highest))
		}
		if p, ok := s.chart.Find(f.vector(line.value, along)); ok {
			return p
		}
	}
	return best
}

// Limb returns the edge of a sky that can all be seen from the middle of the box, as that of a view can.
func (s Screen) Limb() [][]scene.Point {
	const rays = 360
	c := s.chart
	if c.onSky(c.at(0, 0)) && c.onSky(c.at(1, 0)) && c.onSky(c.at(0, 1)) && c.onSky(c.at(1, 1)) {
		return nil
	}
	middle, edge := c.Box.Center(), make([]r2.Vec, rays+1)
	for i := range edge {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / rays)
		edge[i] = polyline.Edge(middle, r2.Add(middle, r2.Scale(r2.Norm(c.Box.Max), r2.Vec{X: cos, Y: sin})), c.onSky)
	}
	return s.lines(c.Clip(edge))
}
