package chart

import (
	"math"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/skywarp/skywarp/reproject/internal/polyline"
)

// limb returns the outline of the sky, by marching squares.
func (c *Chart) limb() [][]r2.Vec {
	const cell = 0.8
	nx, ny := int(math.Ceil(c.Box.Max.X/cell)), int(math.Ceil(c.Box.Max.Y/cell))
	// Without a box the outline must close, also where the sky touches the border.
	inside := func(p r2.Vec) bool { return (c.boxed || c.Box.Contains(p)) && c.onSky(p) }
	beyond := 1
	if c.boxed {
		beyond = 0
	}
	node := func(i, j int) r2.Vec { return c.at(float64(i)/float64(nx), float64(j)/float64(ny)) }
	var segments [][2]r2.Vec
	var below []bool
	for j := -beyond; j <= ny+beyond; j++ {
		row := make([]bool, nx+1+2*beyond)
		for k := range row {
			i := k - beyond
			row[k] = inside(node(i, j))
			if k == 0 || below == nil || (row[k] == row[k-1] && row[k] == below[k] && row[k] == below[k-1]) {
				continue
			}
			_, border := polyline.Cut([]r2.Vec{node(i-1, j-1), node(i, j-1), node(i, j), node(i-1, j)}, inside)
			segments = append(segments, border...)
		}
		below = row
	}
	return polyline.Join(segments)
}

// outward returns the direction in which the sky ends at a point, or false if it goes on all around.
func (c *Chart) outward(p r2.Vec) (r2.Vec, bool) {
	const rays, reach = 32, 3
	var sum r2.Vec
	for i := range rays {
		sin, cos := math.Sincos(2 * math.Pi * (float64(i) + 0.5) / rays)
		if ray := (r2.Vec{X: cos, Y: sin}); !c.showsSky(r2.Add(p, r2.Scale(reach, ray))) {
			sum = r2.Add(sum, ray)
		}
	}
	return r2.Unit(sum), r2.Norm(sum) > rays/8
}

func (c *Chart) showsSky(p r2.Vec) bool { return c.Box.Contains(p) && c.onSky(p) }
