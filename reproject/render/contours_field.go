package render

import (
	"context"
	"fmt"
	"image"
	"math"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/base/robust"
	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/internal/polyline"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/reproject/render/internal/chart"
	"github.com/skywarp/skywarp/reproject/render/internal/thumb"
	"github.com/skywarp/skywarp/wcs/frame"
)

const (
	// finestCell is in points. A contour is too thick to show finer detail.
	finestCell = 0.4
	mostCells  = 1 << 22
	// probes is the number of steps across the lattices that find where a map and an image meet.
	probes = 64
)

// field is the part of an image that a map shows, in the image's own axes, so that nothing is interpolated twice.
type field struct {
	*thumb.Thumb
	geometry       *sphere.Geometry
	part           image.Rectangle
	toMap, fromMap frame.Transform
}

func readField(ctx context.Context, l *layer, c *chart.Chart, threads int) (*field, error) {
	src, grid := l.Source, l.grid
	f := &field{Thumb: &thumb.Thumb{}}
	var err error
	if f.toMap, err = frame.NewTransform(l.Frame, c.Frame()); err != nil {
		return nil, fmt.Errorf("%s cannot be drawn on the map: %w", l.Name, err)
	}
	f.fromMap, _ = frame.NewTransform(c.Frame(), l.Frame)
	if l.HEALPix {
		if grid, err = gridAround(ctx, c, l.Frame, f.fromMap); err != nil {
			return nil, err
		}
		if src, err = resample(ctx, l, grid, reproject.Bilinear, threads, nil); err != nil {
			return nil, err
		}
	}
	f.geometry = sphere.NewGeometry(grid.WCS, grid.Width, grid.Height)
	if f.part = f.partOn(c); f.part.Empty() {
		return f, nil
	}
	width, height := float64(f.part.Dx()), float64(f.part.Dy())
	factor := max(1, finestCell*degreesPerPoint(c)/f.geometry.Scale, math.Sqrt(width*height/mostCells))
	side := func(pixels float64) int { return int(max(math.Ceil(pixels/factor), min(pixels, 2))) }
	f.Thumb, err = thumb.Shrink(ctx, src, image.Pt(side(width), side(height)), thumb.Options{Part: f.part, Collapse: l.collapse, Threads: threads})
	return f, err
}

// lattice returns evenly spread points of a box, those of its border among them.
func lattice(b r2.Box) (points []r2.Vec) {
	for i := range (probes + 1) * (probes + 1) {
		across, up := float64(i%(probes+1))/probes, float64(i/(probes+1))/probes
		points = append(points, r2.Add(b.Min, r2.Vec{X: across * b.Size().X, Y: up * b.Size().Y}))
	}
	return points
}

// degreesPerPoint returns a chart's usual scale.
func degreesPerPoint(c *chart.Chart) float64 {
	var scales []float64
	for _, p := range lattice(c.Box) {
		if scale, ok := c.DegreesPerPoint(p); ok {
			scales = append(scales, scale)
		}
	}
	if len(scales) == 0 {
		return 0
	}
	return robust.Median(scales)
}

// gridAround returns a grid that holds a chart's sky, on which to sample a HEALPix map.
func gridAround(ctx context.Context, c *chart.Chart, in frame.Frame, fromMap frame.Transform) (reproject.Grid, error) {
	centre, onSky := c.Direction(c.Box.Center())
	radius := 0.0
	for _, p := range lattice(c.Box) {
		if v, ok := c.Direction(p); ok {
			radius = max(radius, frame.Separation(centre, v))
		}
	}
	if !onSky || radius > 90 {
		return reproject.GridSpec{AllSky: true, Projection: "CAR", Frame: &in, Width: 2400, Height: 1200}.Fit(ctx)
	}
	const side = 1400
	lon, lat := frame.LonLat(fromMap.Apply(centre))
	return reproject.GridSpec{Projection: "ARC", Frame: &in, Center: &[2]float64{lon, lat}, Width: side, Height: side, Scale: 2.1 * radius / side}.Fit(ctx)
}

// partOn returns a rectangle of the image that holds all that a chart shows of it.
func (f *field) partOn(c *chart.Chart) image.Rectangle {
	g := f.geometry
	whole := r2.NewBox(-0.5, -0.5, float64(g.Width)-0.5, float64(g.Height)-0.5)
	// Either may be small enough to slip through the other's lattice, so both are probed.
	var seen []r2.Vec
	for _, p := range lattice(c.Box) {
		if v, ok := c.Direction(p); ok {
			if x, y, ok := g.VectorToPixel(f.fromMap.Apply(v)); ok {
				seen = append(seen, r2.Vec{X: max(whole.Min.X, min(x, whole.Max.X)), Y: max(whole.Min.Y, min(y, whole.Max.Y))})
			}
		}
	}
	for _, p := range lattice(whole) {
		if v, ok := g.PixelToVector(p.X, p.Y); ok {
			if _, shown := c.Find(f.toMap.Apply(v)); shown {
				seen = append(seen, p)
			}
		}
	}
	if len(seen) == 0 {
		return image.Rectangle{}
	}
	b := polyline.Bounds(seen)
	margin := r2.Add(r2.Scale(3.0/probes, b.Size()), r2.Vec{X: 3, Y: 3})
	low, high := r2.Sub(b.Min, margin), r2.Add(b.Max, margin)
	return image.Rect(int(low.X), int(low.Y), int(high.X)+1, int(high.Y)+1).Intersect(g.Rect())
}

// direction returns that of a place among the cells, in the frame of the map.
func (f *field) direction(p r2.Vec) (r3.Vec, bool) {
	x := float64(f.part.Min.X) + (p.X+0.5)*float64(f.part.Dx())/float64(f.Size.X) - 0.5
	y := float64(f.part.Min.Y) + (p.Y+0.5)*float64(f.part.Dy())/float64(f.Size.Y) - 0.5
	v, ok := f.geometry.PixelToVector(x, y)
	return f.toMap.Apply(v), ok
}

// valuesOn blanks the cells that are off the sky, and returns the values of those that a chart shows.
// If the chart lies between the centres of cells, it returns the values around it.
func (f *field) valuesOn(c *chart.Chart) (shown []float64) {
	var around []float64
	for i, value := range f.Values {
		v, onSky := f.direction(r2.Vec{X: float64(i % f.Size.X), Y: float64(i / f.Size.X)})
		if !onSky || value != value {
			f.Values[i] = math.NaN()
		} else if _, ok := c.Find(v); ok {
			shown = append(shown, value)
		} else if len(f.Values) <= 100 {
			around = append(around, value)
		}
	}
	if centre, ok := c.Direction(c.Box.Center()); len(shown) == 0 && ok && len(around) > 0 {
		if x, y, ok := f.geometry.VectorToPixel(f.fromMap.Apply(centre)); ok && image.Pt(int(math.Round(x)), int(math.Round(y))).In(f.part) {
			return around
		}
	}
	return shown
}

// onSky returns the parts of a line among the cells that are on the sky.
func (f *field) onSky(line []r2.Vec) (parts [][]r3.Vec) {
	broken := true
	for _, p := range line {
		v, ok := f.direction(p)
		if ok && broken {
			parts = append(parts, nil)
		}
		if broken = !ok; ok {
			parts[len(parts)-1] = append(parts[len(parts)-1], v)
		}
	}
	return parts
}
