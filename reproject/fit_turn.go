package reproject

import (
	"cmp"
	"context"
	"math"
	"slices"
)

// chooseTurn finds the rotation, within 45° of north up, that gives the smallest grid. One side of that lies along the inputs' convex hull.
func (f *fitting) chooseTurn(ctx context.Context) error {
	w, err := f.wcs([2]float64{}, 0, 0)
	if err != nil {
		return err
	}
	b, err := boxOfInputs(ctx, w, f.sources, true)
	if err != nil || b.lost || b.padded {
		return err
	}
	hull, least := convexHull(b.points), math.Inf(1)
	for i, p := range hull {
		next := hull[(i+1)%len(hull)]
		angle := math.Remainder(math.Atan2(next[1]-p[1], next[0]-p[0]), math.Pi/2)
		sin, cos := math.Sincos(angle)
		turned := emptyBox()
		for _, q := range hull {
			turned.add(q[0]*cos+q[1]*sin, q[1]*cos-q[0]*sin, true)
		}
		if area := (turned.high[0] - turned.low[0]) * (turned.high[1] - turned.low[1]); area < least*(1-1e-9) {
			least, f.Rotation = area, math.Round(f.eastward()*angle*180/math.Pi*1e8)/1e8
		}
	}
	return nil
}

// convexHull is Andrew's monotone chain. It sorts the points.
func convexHull(points [][2]float64) (hull [][2]float64) {
	slices.SortFunc(points, func(a, b [2]float64) int { return cmp.Or(cmp.Compare(a[0], b[0]), cmp.Compare(a[1], b[1])) })
	for range 2 {
		start := len(hull)
		for _, p := range points {
			for n := len(hull); n >= start+2; n-- {
				if a, b := hull[n-2], hull[n-1]; (b[0]-a[0])*(p[1]-a[1]) > (b[1]-a[1])*(p[0]-a[0]) {
					break
				}
				hull = hull[:n-1]
			}
			hull = append(hull, p)
		}
		hull = hull[:max(start, len(hull)-1)]
		slices.Reverse(points)
	}
	return hull
}
