package background

import (
	"image"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/skywarp/skywarp/reproject/internal/mapping"
	"github.com/skywarp/skywarp/reproject/internal/resample"
	"github.com/skywarp/skywarp/reproject/internal/robust"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/wcs/frame"
)

// An overlap of fewer pixels says nothing that can be told from a star.
const fewestPixels = 16

// difference is one pixel of an overlap: its place in each frame, as in [Frame.terms], and first − second.
type difference struct {
	terms [6]float64
	value float64
}

// overlap is the normal equations of two frames' corrections.
type overlap struct {
	other  int
	matrix [6][6]float64
	right  [6]float64
}

// comparer holds the buffers of one goroutine.
type comparer struct {
	sampler     *resample.Interpolator
	window      source.Window[float64]
	samples     sphere.Samples
	tiles       []image.Rectangle
	differences []difference
	residuals   []float64
}

// compare samples up to about budget pixels of the overlap of two frames, in the first one's grid.
func (c *comparer) compare(frames [2]*Frame, data [2]*source.Data, plane, budget int) (o overlap, ok bool, err error) {
	g := data[0].Geometry
	t, err := frame.NewTransform(data[1].Geometry.Frame, g.Frame)
	if err != nil {
		return o, false, err
	}
	bounds, _, _ := data[1].Geometry.Bounds()
	target := resample.Target{Data: data[1], Bounds: bounds.In(t), Adjust: frames[1].Adjust}
	target.Adjust.Feather = 0
	if c.sampler == nil {
		c.sampler = resample.NewInterpolator()
	}
	c.sampler.Grid = g

	pixels, err := c.findTiles(g, target)
	if err != nil || pixels < fewestPixels {
		return o, false, err
	}
	// A large overlap is sampled in tiles that are spread over it.
	tiles := min(len(c.tiles), max(8, budget/512))
	step := max(1, pixels*tiles/len(c.tiles)/budget) | 1
	c.differences = c.differences[:0]
	for n := range tiles {
		target.Tile = c.tiles[n*(len(c.tiles)-1)/max(tiles-1, 1)]
		if err := c.sampleTile(frames, data[0], target, plane, step); err != nil {
			return o, false, err
		}
	}
	if len(c.differences) < fewestPixels {
		return o, false, nil
	}
	// Each pixel of the overlap counts the same, however few stand for them.
	weight := float64(step*len(c.tiles)) / float64(tiles)
	for _, d := range c.inliers() {
		for i, a := range d.terms {
			o.right[i] += weight * a * d.value
			for j, b := range d.terms {
				o.matrix[i][j] += weight * a * b
			}
		}
	}
	return o, o.matrix[0][0] > 0, nil
}

// findTiles lists the tiles of a grid that the target reaches, and counts the pixels that it does.
func (c *comparer) findTiles(g *sphere.Geometry, target resample.Target) (pixels int, err error) {
	c.tiles = c.tiles[:0]
	for y := 0; y < g.Height; y += mapping.Tile {
		for x := 0; x < g.Width; x += mapping.Tile {
			target.Tile = image.Rect(x, y, x+mapping.Tile, y+mapping.Tile).Intersect(g.Rect())
			if ball, onSky := c.samples.Bound(g, target.Tile); !onSky || !ball.Meets(target.Bounds) {
				continue
			}
			hit, err := c.sampler.Aim(target)
			if err != nil {
				return 0, err
			}
			if !hit {
				continue
			}
			c.tiles = append(c.tiles, target.Tile)
			for i := range target.Tile.Dy() * mapping.Tile {
				if c.sampler.Reaches(i) {
					pixels++
				}
			}
		}
	}
	return pixels, nil
}

func (c *comparer) sampleTile(frames [2]*Frame, first *source.Data, target resample.Target, plane, step int) error {
	if _, err := c.sampler.Aim(target); err != nil {
		return err
	}
	second, err := c.sampler.Values(plane)
	if err != nil {
		return err
	}
	tile, reading := target.Tile, source.Reading{Adjust: frames[0].Adjust}
	reading.Adjust.Feather = 0
	if err := c.window.Load(first, tile, plane, &reading); err != nil {
		return err
	}
	seen := 0
	for y := range tile.Dy() {
		for x, v := range c.window.Values[y*tile.Dx():][:tile.Dx()] {
			i := y*mapping.Tile + x
			d := difference{value: v*frames[0].Gain - second[i]*frames[1].Gain}
			if d.value-d.value != 0 {
				continue
			}
			// Past the outer centres the value is an extrapolation, which a gradient would bias.
			px, py := c.sampler.Position(i)
			if px < -1e-6 || py < -1e-6 || px > float64(frames[1].Width-1)+1e-6 || py > float64(frames[1].Height-1)+1e-6 {
				continue
			}
			if seen++; seen%step == 0 {
				a, b := frames[0].terms(float64(tile.Min.X+x), float64(tile.Min.Y+y)), frames[1].terms(px, py)
				d.terms = [6]float64{a[0], a[1], a[2], -b[0], -b[1], -b[2]}
				c.differences = append(c.differences, d)
			}
		}
	}
	return nil
}

// inliers returns the differences within 3σ of a plane, refitted to them a few times.
// Stars, which never subtract cleanly, are left out.
func (c *comparer) inliers() []difference {
	c.residuals = c.residuals[:0]
	for _, d := range c.differences {
		c.residuals = append(c.residuals, d.value)
	}
	fit := [3]float64{robust.Median(c.residuals)}
	residual := func(d *difference) float64 { return d.value - fit[0] - fit[1]*d.terms[1] - fit[2]*d.terms[2] }
	const rounds = 4
	for round := 0; ; round++ {
		for i := range c.differences {
			c.residuals[i] = residual(&c.differences[i])
		}
		limit := 3*robust.Scatter(c.residuals, 0) + 1e-12*math.Abs(fit[0])
		if round == rounds {
			kept := c.differences[:0]
			for _, d := range c.differences {
				if math.Abs(residual(&d)) <= limit {
					kept = append(kept, d)
				}
			}
			return kept
		}
		var normal [9]float64
		var right [3]float64
		for n := range c.differences {
			d := &c.differences[n]
			if r := residual(d); math.Abs(r) <= limit {
				for i, a := range d.terms[:3] {
					right[i] += a * r
					normal[3*i], normal[3*i+1], normal[3*i+2] = normal[3*i]+a, normal[3*i+1]+a*d.terms[1], normal[3*i+2]+a*d.terms[2]
				}
			}
		}
		normal[4], normal[8] = normal[4]+ridge*normal[0], normal[8]+ridge*normal[0]
		var change mat.VecDense
		if change.SolveVec(mat.NewDense(3, 3, normal[:]), mat.NewVecDense(3, right[:])) == nil {
			fit = [3]float64{fit[0] + change.AtVec(0), fit[1] + change.AtVec(1), fit[2] + change.AtVec(2)}
		}
	}
}
