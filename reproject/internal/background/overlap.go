package background

import (
	"image"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/skywarp/skywarp/internal/base/robust"
	"github.com/skywarp/skywarp/reproject/internal/mapping"
	"github.com/skywarp/skywarp/reproject/internal/resample"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/wcs/frame"
)

const (
	// Frames are compared by the means of small blocks. Single pixels of a crowded field differ
	// lopsidedly wherever one frame is the sharper, which would bias a clipped fit.
	blockSide = 4
	// An overlap of fewer blocks says nothing that can be told from a star.
	fewestBlocks = 4
	// An overlap of this many times the tiles that are sampled can spare those along its rim.
	largeOverlap = 4
)

// difference is one block of an overlap: its place in each frame, as in [Frame.terms], and first − second.
type difference struct {
	terms         [6]float64
	value, pixels float64
}

// overlap is the normal equations of two frames' corrections.
type overlap struct {
	other  int
	matrix [6][6]float64
	right  [6]float64
	// variance is that of a difference whose weight is 1.
	variance float64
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

// budget is how much of an overlap is sampled: up to so many tiles, and so many rows of each.
type budget struct{ tiles, rows int }

// compare samples the overlap of two frames, in the first one's grid.
func (c *comparer) compare(frames [2]*Frame, data [2]*source.Data, plane int, most budget) (o overlap, ok bool, err error) {
	g := data[0].Geometry
	t, err := frame.NewTransform(data[1].Geometry.Frame, g.Frame)
	if err != nil {
		return o, false, err
	}
	bounds, _, _ := data[1].Geometry.Bounds()
	target := resample.Target{Data: data[1], Bounds: bounds.In(t), Adjust: frames[1].Adjust}
	target.Adjust = target.Adjust.OfValues()
	if c.sampler == nil {
		c.sampler = resample.NewInterpolator()
	}
	c.sampler.Grid, c.sampler.AsBrightness = g, frames[1].Amounts

	if err := c.findTiles(g, target, most.tiles); err != nil {
		return o, false, err
	}
	// A large overlap is sampled in tiles that are spread over it.
	tiles, rows := min(len(c.tiles), most.tiles), mapping.Tile
	if len(c.tiles) >= largeOverlap*most.tiles {
		rows = most.rows
	}
	standsFor := float64(len(c.tiles)*mapping.Tile) / float64(tiles*rows)
	c.differences = c.differences[:0]
	for n := range tiles {
		target.Tile = c.tiles[n*(len(c.tiles)-1)/max(tiles-1, 1)]
		target.Tile.Min.Y = max(target.Tile.Min.Y, (target.Tile.Min.Y+target.Tile.Max.Y-rows)/2)
		target.Tile.Max.Y = min(target.Tile.Max.Y, target.Tile.Min.Y+rows)
		if err := c.sampleTile(frames, data[0], target, plane); err != nil {
			return o, false, err
		}
	}
	if len(c.differences) < fewestBlocks {
		return o, false, nil
	}
	// Each pixel of the overlap counts the same, however few stand for them.
	inliers, variance := c.inliers()
	o.variance = variance * standsFor
	for _, d := range inliers {
		weight := d.pixels * standsFor
		for i, a := range d.terms {
			o.right[i] += weight * a * d.value
			for j, b := range d.terms {
				o.matrix[i][j] += weight * a * b
			}
		}
	}
	return o, o.matrix[0][0] > 0, nil
}

// findTiles lists the tiles of a grid that the target reaches.
func (c *comparer) findTiles(g *sphere.Geometry, target resample.Target, wanted int) error {
	m, err := mapping.New(g, target.Data.Geometry, target.Bounds, 0)
	c.tiles = c.tiles[:0]
	for y := 0; y < g.Height && err == nil; y += mapping.Tile {
		for x := 0; x < g.Width; x += mapping.Tile {
			tile := image.Rect(x, y, x+mapping.Tile, y+mapping.Tile).Intersect(g.Rect())
			u, v, ok := m.At(float64(tile.Min.X+tile.Max.X)/2, float64(tile.Min.Y+tile.Max.Y)/2)
			if ok && u > 0 && v > 0 && u < float64(m.In.Width) && v < float64(m.In.Height) {
				c.tiles = append(c.tiles, tile)
			}
		}
	}
	if len(c.tiles) >= largeOverlap*wanted || err != nil {
		return err
	}
	c.tiles = c.tiles[:0]
	for y := 0; y < g.Height; y += mapping.Tile {
		for x := 0; x < g.Width; x += mapping.Tile {
			target.Tile = image.Rect(x, y, x+mapping.Tile, y+mapping.Tile).Intersect(g.Rect())
			if ball, onSky := c.samples.Bound(g, target.Tile); !onSky || !ball.Meets(target.Bounds) {
				continue
			}
			hit, err := c.sampler.Aim(target)
			if err != nil {
				return err
			}
			if hit {
				c.tiles = append(c.tiles, target.Tile)
			}
		}
	}
	return nil
}

func (c *comparer) sampleTile(frames [2]*Frame, first *source.Data, target resample.Target, plane int) error {
	if hit, err := c.sampler.Aim(target); !hit {
		return err
	}
	second, err := c.sampler.Values(plane)
	if err != nil {
		return err
	}
	tile, reading := target.Tile, source.Reading{Adjust: frames[0].Adjust.OfValues(), AsBrightness: frames[0].Amounts}
	if err := c.window.Load(first, tile, plane, &reading); err != nil {
		return err
	}
	for y := 0; y < tile.Dy(); y += blockSide {
		for x := 0; x < tile.Dx(); x += blockSide {
			block := image.Rect(x, y, min(x+blockSide, tile.Dx()), min(y+blockSide, tile.Dy()))
			if d := c.blockDifference(frames, tile, block, second); d.pixels > 0 {
				c.differences = append(c.differences, d)
			}
		}
	}
	return nil
}

func (c *comparer) blockDifference(frames [2]*Frame, tile, block image.Rectangle, second []float64) (d difference) {
	const slack = 1e-6
	right, top := float64(frames[1].Width-1)+slack, float64(frames[1].Height-1)+slack
	var place [4]float64
	for y := block.Min.Y; y < block.Max.Y; y++ {
		for x := block.Min.X; x < block.Max.X; x++ {
			i := y*mapping.Tile + x
			value := c.window.Values[y*tile.Dx()+x]*frames[0].Gain - second[i]*frames[1].Gain
			// Past the outer centres a value is an extrapolation, which a gradient would bias.
			if px, py := c.sampler.Position(i); value-value == 0 && px > -slack && py > -slack && px < right && py < top {
				place = [4]float64{place[0] + float64(x), place[1] + float64(y), place[2] + px, place[3] + py}
				d.value, d.pixels = d.value+value, d.pixels+1
			}
		}
	}
	a := frames[0].terms(float64(tile.Min.X)+place[0]/d.pixels, float64(tile.Min.Y)+place[1]/d.pixels)
	b := frames[1].terms(place[2]/d.pixels, place[3]/d.pixels)
	d.terms, d.value = [6]float64{a[0], a[1], a[2], -b[0], -b[1], -b[2]}, d.value/d.pixels
	return d
}

// inliers returns the differences within 3σ of a plane, refitted to them a few times.
// Stars, which never subtract cleanly, are left out. It also returns their variance for one pixel.
func (c *comparer) inliers() (kept []difference, variance float64) {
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
		limit := 3*scatterOf(c.residuals) + 1e-12*math.Abs(fit[0])
		if round == rounds {
			kept = c.differences[:0]
			for _, d := range c.differences {
				if r := residual(&d); math.Abs(r) <= limit {
					// Without any noise, a little of the plane itself keeps the slopes' likelihood finite.
					tilt := d.value - r - fit[0]
					kept, variance = append(kept, d), variance+d.pixels*(r*r+1e-10*tilt*tilt)
				}
			}
			// Interpolation ties neighbouring blocks together, so they are worth less than their scatter says.
			const tied = 1.5
			return kept, tied * variance / float64(max(len(kept)-3, 1))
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

// scatterOf estimates the σ of residuals, and overwrites them. Of few counts most are exactly 0, and so is their median.
func scatterOf(residuals []float64) float64 {
	if scatter := robust.Scatter(residuals, 0); scatter > 0 {
		return scatter
	}
	slices.Sort(residuals)
	return residuals[len(residuals)*19/20]
}
