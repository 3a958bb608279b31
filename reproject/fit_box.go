package reproject

import (
	"context"
	"math"
	"sync"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/sky/model"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/wcs"
	"github.com/skywarp/skywarp/wcs/frame"
	"github.com/skywarp/skywarp/wcs/proj"
)

// box is the extent of some sky in a plane of pixels.
type box struct {
	low, high [2]float64
	lost      bool         // the projection hides some of it
	padded    bool         // it was sampled coarsely, and given a margin
	points    [][2]float64 // that span it, if they are asked for
}

func emptyBox() box {
	return box{low: [2]float64{math.Inf(1), math.Inf(1)}, high: [2]float64{math.Inf(-1), math.Inf(-1)}}
}

func (b *box) add(x, y float64, ok bool) {
	if b.lost = b.lost || !ok; ok {
		b.join(box{low: [2]float64{x, y}, high: [2]float64{x, y}})
	}
}

func (b *box) join(other box) {
	for axis := range b.low {
		b.low[axis], b.high[axis] = min(b.low[axis], other.low[axis]), max(b.high[axis], other.high[axis])
	}
	b.lost, b.padded = b.lost || other.lost, b.padded || other.padded
}

func (b *box) clip(other box) {
	for axis := range b.low {
		b.low[axis], b.high[axis] = max(b.low[axis], other.low[axis]), min(b.high[axis], other.high[axis])
	}
}

// boxOfSky measures all that a grid's projection shows, and says whether that is bounded.
func boxOfSky(w *wcs.WCS, scale float64) (b box, bounded bool) {
	b = emptyBox()
	m := model.Of(w)
	// Extremes lie on seams, poles and limbs. These meridians of the projection's own
	// sphere pass a hair from each seam and pole, and each limb that they cross is bisected.
	a := m.Axes()
	if info, _ := proj.Lookup(w.Projection()); info.Zenithal {
		a = [3]r3.Vec{a[1], a[2], a[0]}
	}
	for _, nudge := range []float64{1 - 1e-13, 1 + 1e-13} {
		for lon := -180.0; lon <= 180; lon++ {
			b.addMeridian(func(lat float64) (x, y float64, ok bool) {
				n := frame.Vector(lon*nudge, lat*nudge)
				return m.VectorToPixel(r3.Add(r3.Add(r3.Scale(n.X, a[0]), r3.Scale(n.Y, a[1])), r3.Scale(n.Z, a[2])))
			})
		}
	}
	var coarse sphere.Samples
	for face := range sphere.Faces {
		g := sphere.FaceGeometry(face, 7, w.Frame())
		coarse.Take(g, g.Rect().Inset(1), 5, 5)
		for _, v := range coarse.Points {
			b.lost = b.lost || !m.Visible(v)
		}
	}
	return b, b.isBounded(scale)
}

func (b *box) isBounded(scale float64) bool {
	const furthest = 10 * 180 / math.Pi // no map with an edge is near so large
	return max(-b.low[0], -b.low[1], b.high[0], b.high[1])*scale < furthest
}

func boxOfInputs(ctx context.Context, w *wcs.WCS, sources []*source.Source, withPoints bool) (box, error) {
	var mu sync.Mutex
	all, m := emptyBox(), model.Of(w)
	scale, _ := w.Scale()
	err := source.DescribeEach(ctx, sources, 0, func(i int, d *source.Description) error {
		t, err := frame.NewTransform(d.Geometry.Frame, w.Frame())
		if err != nil {
			return err
		}
		b, g := emptyBox(), d.Geometry
		add := func(v r3.Vec) {
			x, y, ok := m.VectorToPixel(t.Apply(v))
			if b.add(x, y, ok); ok && withPoints {
				b.points = append(b.points, [2]float64{x, y})
			}
		}
		var samples sphere.Samples
		switch {
		case sources[i].HEALPix && sources[i].Extent.Degrees() > widestTAN:
			b.lost = true // a wide HEALPix map takes all that there is
		case sources[i].HEALPix:
			ball := sources[i].Extent
			across := r3.Unit(r3.Cross(ball.Centre, r3.Vec{X: ball.Centre.Y + 2, Y: -ball.Centre.X, Z: 0.3}))
			rim := r3.Rotate(ball.Centre, ball.Degrees()*math.Pi/180, across)
			for step := range 360 {
				add(r3.Rotate(rim, float64(step)*math.Pi/180, ball.Centre))
			}
		case g.Foreshortened():
			b.addSeen(g, m, add)
		case sources[i].Bounds.Degrees() < 5:
			for _, steps := range [][2]int{{32, 1}, {1, 32}, {2, 2}} {
				samples.Take(g, g.Rect(), steps[0], steps[1])
				for _, v := range samples.Points {
					add(v)
				}
			}
		default:
			samples.Take(g, g.Rect(), 256, 256)
			for _, v := range samples.Points {
				add(v)
			}
			if b.lost = b.lost || len(samples.Points) == 0; !samples.Complete || sources[i].Bounds.Degrees() > widestTAN {
				margin := samples.Spacing * 180 / math.Pi / scale
				b.padded = true
				b.join(box{low: [2]float64{b.low[0] - margin, b.low[1] - margin}, high: [2]float64{b.high[0] + margin, b.high[1] + margin}})
			}
		}
		mu.Lock()
		defer mu.Unlock()
		all.join(b)
		all.points = append(all.points, convexHull(b.points)...)
		return nil
	})
	return all, err
}

func (b *box) addMeridian(at func(lat float64) (x, y float64, ok bool)) {
	const step = 2.5
	_, _, wasShown := at(-90)
	for lat := -90.0; lat <= 90; lat += step {
		x, y, shown := at(lat)
		if shown {
			b.add(x, y, true)
		}
		for low, high := lat-step, lat; shown != wasShown && high-low > 1e-9; {
			x, y, ok := at((low + high) / 2)
			if ok {
				b.add(x, y, true)
			}
			if ok == shown {
				high = (low + high) / 2
			} else {
				low = (low + high) / 2
			}
		}
		wasShown = shown
	}
}
