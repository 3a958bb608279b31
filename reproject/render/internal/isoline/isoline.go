// Package isoline finds the contours of an array, by marching squares.
package isoline

import (
	"image"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/skywarp/skywarp/reproject/internal/polyline"
)

// edge joins the cell of half its number to the next along the row, or if it is odd, to the one above.
type edge int

// Trace returns the lines along which values cross a level. The centre of the first cell is at (0, 0),
// and values are linear between neighbours. A line ends beside a NaN.
// Trace returns false if the lines have more than so many steps.
func Trace(values []float64, size image.Point, level float64, mostSteps int) ([][]r2.Vec, bool) {
	var steps [][2]edge
	for y := range size.Y - 1 {
		for i := y * size.X; i < (y+1)*size.X-1; i++ {
			// Corners and edges both run anticlockwise from the lower left.
			corners := [4]float64{values[i], values[i+1], values[i+1+size.X], values[i+size.X]}
			edges := [4]edge{edge(2 * i), edge(2*(i+1) + 1), edge(2 * (i + size.X)), edge(2*i + 1)}
			mean := corners[0]/4 + corners[1]/4 + corners[2]/4 + corners[3]/4
			isHigh := func(k int) bool { return corners[k%4] > level }
			for k := 0; k < 4 && mean == mean; k++ {
				if !isHigh(k) || isHigh(k+1) {
					continue
				}
				// At a saddle, the mean says whether the high corners are joined or the low ones.
				way := 3
				if mean > level {
					way = 1
				}
				to := k + way
				for isHigh(to) || !isHigh(to+1) {
					to += way
				}
				steps = append(steps, [2]edge{edges[k], edges[to%4]})
			}
		}
		if len(steps) > mostSteps {
			return nil, false
		}
	}
	var lines [][]r2.Vec
	for _, edges := range polyline.Join(steps) {
		line := make([]r2.Vec, len(edges))
		for k, e := range edges {
			i, stride, way := int(e/2), 1, r2.Vec{X: 1}
			if e%2 == 1 {
				stride, way = size.X, r2.Vec{Y: 1}
			}
			share := (level/2 - values[i]/2) / (values[i+stride]/2 - values[i]/2)
			line[k] = r2.Add(r2.Vec{X: float64(i % size.X), Y: float64(i / size.X)}, r2.Scale(share, way))
		}
		lines = append(lines, line)
	}
	return lines, true
}
