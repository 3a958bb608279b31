package footprint

import (
	"context"
	"fmt"
	"image"
	"math"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/parallel"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/wcs/frame"
)

// Points are judged a block at a time, and handed over a strip of blocks at a time.
const blockSide, stripWidth = 32, 2048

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
			b.points, b.places = b.points[:0], b.places[:0]
			for y := range strip.Dy() {
				for x := left; x < min(left+blockSide, strip.Dx()); x++ {
					if v, ok := r.Direction(strip.Min.X+x, strip.Min.Y+y); ok {
						b.points, b.places = append(b.points, toSurvey.Apply(v)), append(b.places, y*strip.Dx()+x)
					} else {
						b.strip[y*strip.Dx()+x] = math.NaN()
					}
				}
			}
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

	ball       sphere.Ball
	axes       [2]r3.Vec // tangent at the ball's centre, and as long as its radius
	offsets    []r2.Vec  // of the points, in those axes
	candidates []int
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
	for _, i := range b.candidates {
		f := s.Footprints[i]
		if flat && f.uncut && f.Ball.Radius > b.ball.Radius {
			if m, ok := b.mapInto(f); ok {
				everywhere += b.addThrough(&m, f)
				continue
			}
		}
		for k, v := range b.points {
			if f.Contains(v) {
				b.strip[b.places[k]] += f.Depth
			}
		}
	}
	for _, place := range b.places {
		b.strip[place] += everywhere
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
}

// affine takes a block's offsets to an image's pixels, within doubt.
type affine struct {
	centre, alongX, alongY r2.Vec
	doubt                  float64
}

func (m *affine) apply(offset r2.Vec) (x, y float64) {
	return m.centre.X + m.alongX.X*offset.X + m.alongY.X*offset.Y, m.centre.Y + m.alongX.Y*offset.X + m.alongY.Y*offset.Y
}

// mapInto fits the map at three points, and measures its error at three more.
// That is far cheaper than to invert a distortion at each point.
func (b *block) mapInto(f *Footprint) (m affine, ok bool) {
	offsets := [...]r2.Vec{{}, {X: 1}, {Y: 1}, {X: -1}, {Y: -1}, {X: -0.75, Y: -0.75}}
	var pixels [len(offsets)]r2.Vec
	for i, o := range offsets {
		v := r3.Unit(r3.Add(b.ball.Centre, r3.Add(r3.Scale(o.X, b.axes[0]), r3.Scale(o.Y, b.axes[1]))))
		if pixels[i].X, pixels[i].Y, ok = f.parts[0].VectorToPixel(f.fromSurvey.Apply(v)); !ok {
			return m, false
		}
	}
	m = affine{centre: pixels[0], alongX: r2.Sub(pixels[1], pixels[0]), alongY: r2.Sub(pixels[2], pixels[0]), doubt: 1e-4}
	for i, o := range offsets {
		x, y := m.apply(o)
		m.doubt += 2 * (math.Abs(x-pixels[i].X) + math.Abs(y-pixels[i].Y))
	}
	return m, true
}

// addThrough adds a footprint's depth to the points that it holds, or returns that if it holds all.
func (b *block) addThrough(m *affine, f *Footprint) (everywhere float64) {
	p := &f.parts[0]
	reach := 1.01*math.Sqrt(max(m.alongX.X*m.alongX.X+m.alongY.X*m.alongY.X, m.alongX.Y*m.alongX.Y+m.alongY.Y*m.alongY.Y)) + m.doubt
	switch inset := p.inset(m.centre.X, m.centre.Y); {
	case inset < -reach:
		return 0
	case inset > reach && p.valid == nil:
		return f.Depth
	}
	for k, offset := range b.offsets {
		inset := p.inset(m.apply(offset))
		if (inset > m.doubt && p.valid == nil) || (inset > -m.doubt && f.Contains(b.points[k])) {
			b.strip[b.places[k]] += f.Depth
		}
	}
	return 0
}
