package footprint

import (
	"context"
	"fmt"
	"image"
	"math"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/base/parallel"
	"github.com/skywarp/skywarp/reproject/internal/polyline"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/wcs/frame"
)

// Points are judged a block at a time or, along an edge, a group at a time. They are handed over in strips.
const groupSide, blockSide, stripWidth = 8, 32, 2048

// Raster is a rectangle of points, of which some are on the sky.
type Raster struct {
	Size      image.Point
	Frame     frame.Frame
	Direction func(x, y int) (r3.Vec, bool)
}

// Depth finds the depth at each point of a raster, which is NaN off the sky.
// It calls emit from several goroutines, with rows of rect's width that emit may not keep.
func (s *Survey) Depth(ctx context.Context, r Raster, emit func(rect image.Rectangle, depths []float64) error) error {
	toSurvey, err := frame.NewTransform(r.Frame, s.Frame)
	if err != nil {
		return fmt.Errorf("%s: %w", s.Footprints[0].Source.Name, err)
	}
	across, down := (r.Size.X+stripWidth-1)/stripWidth, (r.Size.Y+blockSide-1)/blockSide
	blocks := make([]block, parallel.Threads(s.Threads))
	return parallel.Each(ctx, across*down, s.Threads, func(worker, n int) error {
		b := &blocks[worker]
		strip := image.Rect(0, 0, stripWidth, blockSide).Add(image.Pt(n%across*stripWidth, n/across*blockSide))
		strip = strip.Intersect(image.Rectangle{Max: r.Size})
		b.strip = append(b.strip[:0], make([]float64, strip.Dx()*strip.Dy())...)
		for left := 0; left < strip.Dx(); left += blockSide {
			b.gather(r, toSurvey, strip, left)
			if len(b.points) > 0 {
				b.measure(s)
			}
		}
		return emit(strip, b.strip)
	})
}

// block is some neighbouring points.
type block struct {
	points []r3.Vec
	places []int // in strip
	strip  []float64
	groups []group

	ball       sphere.Ball
	axes       [2]r3.Vec // tangent at the ball's centre, and as long as its radius
	offsets    []r2.Vec  // of the points, in those axes
	depths     []float64 // of the points
	candidates []int
}

// group is a run of a block's points that lie close together.
type group struct {
	first, end int
	centre     r2.Vec // of their offsets
	radius     float64
	depth      float64 // that all of them have
}

// gather takes the points of a strip's block, and marks those that are off the sky.
func (b *block) gather(r Raster, toSurvey frame.Transform, strip image.Rectangle, left int) {
	b.points, b.places, b.groups = b.points[:0], b.places[:0], b.groups[:0]
	const across = blockSide / groupSide
	for n := range across * across {
		first, corner := len(b.points), image.Pt(left+n%across*groupSide, n/across*groupSide)
		for y := corner.Y; y < min(corner.Y+groupSide, strip.Dy()); y++ {
			for x := corner.X; x < min(corner.X+groupSide, strip.Dx()); x++ {
				if v, ok := r.Direction(strip.Min.X+x, strip.Min.Y+y); ok {
					b.points, b.places = append(b.points, toSurvey.Apply(v)), append(b.places, y*strip.Dx()+x)
				} else {
					b.strip[y*strip.Dx()+x] = math.NaN()
				}
			}
		}
		if len(b.points) > first {
			b.groups = append(b.groups, group{first: first, end: len(b.points)})
		}
	}
}

func (b *block) measure(s *Survey) {
	b.ball = sphere.Around(b.points)
	if b.candidates = s.index.Meeting(b.candidates, b.ball); len(b.candidates) == 0 {
		return
	}
	flat := b.ball.Radius > 0 && b.ball.Radius < 0.1
	if flat {
		b.flatten()
	}
	everywhere := 0.0
	b.depths = append(b.depths[:0], make([]float64, len(b.points))...)
	for _, i := range b.candidates {
		f := s.Footprints[i]
		if inside, outside := f.sides.judge(b.ball); outside {
			continue
		} else if inside && f.parts[0].valid == nil {
			everywhere += f.Depth
			continue
		}
		if flat && f.uncut && f.Ball.Radius > b.ball.Radius {
			if m, ok := b.mapInto(f); ok {
				b.addThrough(&m, f)
				continue
			}
		}
		for k, v := range b.points {
			if f.Contains(v) {
				b.depths[k] += f.Depth
			}
		}
	}
	for _, g := range b.groups {
		for k := g.first; k < g.end; k++ {
			b.strip[b.places[k]] = everywhere + g.depth + b.depths[k]
		}
	}
}

func (b *block) flatten() {
	c, other := b.ball.Centre, r3.Vec{Z: 1}
	if math.Abs(c.Z) > 0.7 {
		other = r3.Vec{X: 1}
	}
	u := r3.Unit(r3.Cross(other, c))
	v := r3.Cross(c, u)
	b.axes, b.offsets = [2]r3.Vec{r3.Scale(b.ball.Radius, u), r3.Scale(b.ball.Radius, v)}, b.offsets[:0]
	for _, p := range b.points {
		away := r3.Scale(1/(b.ball.Radius*r3.Dot(p, c)), r3.Sub(p, c))
		b.offsets = append(b.offsets, r2.Vec{X: r3.Dot(away, u), Y: r3.Dot(away, v)})
	}
	for i := range b.groups {
		g := &b.groups[i]
		bounds := polyline.Bounds(b.offsets[g.first:g.end])
		g.centre, g.radius = bounds.Center(), r2.Norm(bounds.Size())/2
	}
}

// affine takes a block's offsets to an image's pixels, within doubt.
type affine struct {
	centre, alongX, alongY r2.Vec
	doubt                  float64
}

func (m *affine) apply(offset r2.Vec) (x, y float64) {
	return m.centre.X + m.alongX.X*offset.X + m.alongY.X*offset.Y, m.centre.Y + m.alongX.Y*offset.X + m.alongY.Y*offset.Y
}

// mapInto fits the map to six points, whose residuals show each of its quadratic terms, and a cubic one.
// That is far cheaper than to invert a distortion at each point.
func (b *block) mapInto(f *Footprint) (m affine, ok bool) {
	offsets := [...]r2.Vec{{}, {X: 1}, {Y: 1}, {X: -1}, {Y: -1}, {X: 0.45, Y: 0.45}}
	var pixels [len(offsets)]r2.Vec
	for i, o := range offsets {
		v := r3.Unit(r3.Add(b.ball.Centre, r3.Add(r3.Scale(o.X, b.axes[0]), r3.Scale(o.Y, b.axes[1]))))
		if pixels[i].X, pixels[i].Y, ok = f.parts[0].VectorToPixel(f.fromSurvey.Apply(v)); !ok {
			return m, false
		}
	}
	slope := func(ahead, behind r2.Vec) r2.Vec { return r2.Scale(0.5, r2.Sub(ahead, behind)) }
	m = affine{centre: pixels[0], alongX: slope(pixels[1], pixels[3]), alongY: slope(pixels[2], pixels[4])}
	miss := func(i int) float64 {
		x, y := m.apply(offsets[i])
		return max(math.Abs(x-pixels[i].X), math.Abs(y-pixels[i].Y))
	}
	m.doubt = 1e-4 + 1.5*(miss(1)+miss(2)) + 3*miss(5)
	return m, true
}

// addThrough adds a footprint's depth to the points that it holds.
func (b *block) addThrough(m *affine, f *Footprint) {
	p := &f.parts[0]
	stretch := math.Sqrt(max(m.alongX.X*m.alongX.X+m.alongY.X*m.alongY.X, m.alongX.Y*m.alongX.Y+m.alongY.Y*m.alongY.Y))
	// This gives the distances from the image's middle.
	fromMiddle, half := *m, r2.Vec{X: float64(p.Width) / 2, Y: float64(p.Height) / 2}
	fromMiddle.centre = r2.Add(r2.Sub(m.centre, half), r2.Vec{X: 0.5, Y: 0.5})
	sure, possible := r2.Vec{X: half.X - m.doubt, Y: half.Y - m.doubt}, r2.Vec{X: half.X + m.doubt, Y: half.Y + m.doubt}
	if p.valid != nil {
		sure = r2.Vec{}
	}
	for i := range b.groups {
		g := &b.groups[i]
		x, y := fromMiddle.apply(g.centre)
		switch x, y, reach := math.Abs(x), math.Abs(y), g.radius*stretch; {
		case x+reach < sure.X && y+reach < sure.Y:
			g.depth += f.Depth
		case x-reach <= possible.X && y-reach <= possible.Y:
			depths := b.depths[g.first:g.end]
			for k, offset := range b.offsets[g.first:g.end] {
				x, y := fromMiddle.apply(offset)
				if x, y = math.Abs(x), math.Abs(y); x < possible.X && y < possible.Y && ((x < sure.X && y < sure.Y) || f.Contains(b.points[g.first+k])) {
					depths[k] += f.Depth
				}
			}
		}
	}
}
