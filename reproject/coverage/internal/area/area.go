// Package area measures how much of the sphere lies under each depth of overlapping polygons.
//
// On the faces of a cube, great circles are straight. Each face is halved until a cell has few
// edges, and such a cell is cut into trapezoids, whose solid angles are integrated. So the cost
// follows the edges and not the area, and a tiny polygon is measured as well as a large one.
package area

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/base/parallel"
	"github.com/skywarp/skywarp/reproject/internal/polyline"
)

// Region is the points that some rings wind around on balance.
type Region struct {
	// Rings are polygons of great circles, each within 35° of its middle.
	Rings [][]r3.Vec
	Depth int64
	// Size is roughly the root of the area, in radians.
	Size float64
}

// ByDepth returns the steradians under each sum of depths above 0. Sums are rounded to six digits.
func ByDepth(ctx context.Context, regions []Region, threads int) (map[int64]float64, error) {
	// Where edges crowd, cells stop at this share of a region. The more there are, the more their errors cancel.
	finest := 1 / float64(max(2, min(20000/len(regions), 64)))
	cells := make([]*cell, 6)
	err := parallel.Each(ctx, len(cells), threads, func(_, face int) error {
		cells[face] = onFace(regions, face, finest)
		return nil
	})
	if err != nil {
		return nil, err
	}
	// The jobs do not depend on the threads, so neither do the sums.
	const jobs, mostSplits = 64, 1000
	for range mostSplits {
		cells = slices.DeleteFunc(cells, (*cell).isEmpty)
		slices.SortStableFunc(cells, func(a, b *cell) int { return b.edges - a.edges })
		if len(cells) == 0 || len(cells) >= jobs || cells[0].isLeaf() {
			break
		}
		var halves [2]*cell
		err := parallel.Each(ctx, len(halves), threads, func(_, i int) error {
			halves[i] = cells[0].half(i == 1)
			return nil
		})
		if err != nil {
			return nil, err
		}
		cells = append(slices.Delete(cells, 0, 1), halves[:]...)
	}
	sweeps, sums := make([]*sweep, parallel.Threads(threads)), make([][]share, len(cells))
	err = parallel.Each(ctx, len(cells), threads, func(worker, i int) error {
		if sweeps[worker] == nil {
			sweeps[worker] = &sweep{sums: map[int64]float64{}}
		}
		err := sweeps[worker].measure(ctx, cells[i])
		cells[i], sums[i] = nil, sweeps[worker].drain()
		return err
	})
	total := map[int64]float64{}
	for _, shares := range sums {
		for _, s := range shares {
			total[s.depth] += s.sum
		}
	}
	return total, err
}

// onFace projects the regions onto a face of the cube.
func onFace(regions []Region, face int, finest float64) *cell {
	// The cube is askew, so that the edges of north-up frames never run along the sweep.
	turn, sign := r3.NewRotation(0.9, r3.Vec{X: 1, Y: math.Sqrt2, Z: math.E}), float64(1-face/3*2)
	axes := []r3.Vec{turn.Rotate(r3.Vec{X: 1}), turn.Rotate(r3.Vec{Y: 1}), turn.Rotate(r3.Vec{Z: 1})}
	out, across, up := r3.Scale(sign, axes[face%3]), axes[(face+1)%3], axes[(face+2)%3]
	// No chord of a ring that is seen through the face is so near the cube's middle plane.
	height := func(v r3.Vec) float64 { return r3.Dot(v, out) - 0.3 }
	crossing := func(a, b r3.Vec, share float64) r3.Vec { return r3.Add(a, r3.Scale(share, r3.Sub(b, a))) }

	c := &cell{box: r2.NewBox(-1, -1, 1, 1), finest: math.Inf(1)}
	var seen []r3.Vec
	for _, region := range regions {
		s := shape{depth: region.Depth, finest: region.Size * finest}
		for _, ring := range region.Rings {
			if seen = polyline.Clip(seen[:0], ring, height, crossing); len(seen) == 0 {
				continue
			}
			flat := make([]r2.Vec, len(seen))
			for i, v := range seen {
				flat[i] = r2.Scale(1/r3.Dot(v, out), r2.Vec{X: r3.Dot(v, across), Y: r3.Dot(v, up)})
			}
			s.rings = append(s.rings, flat)
		}
		s.cut(c.box)
		c.add(s)
	}
	return c
}
