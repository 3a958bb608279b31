package source

import (
	"cmp"
	"image"
	"math"
)

// FitsFloat32 reports whether a variance or a weight leaves float32 room to work with it.
func FitsFloat32(v float64) bool { return v > 1e-28 && v < 1e28 }

// outgrowsFloat32 looks in a few rows for variances or weights that are too small or too large, as in cgs units.
func (d *Data) outgrowsFloat32(fluxScale float64) (bool, error) {
	g := d.Geometry
	for p, kind := range map[*plane]string{d.uncertainty: d.options.UncertaintyKind, d.weight: cmp.Or(d.options.WeightKind, InverseVariance)} {
		if p == nil || p.memory != nil {
			continue
		}
		row, fitting, outgrowing := make([]float64, min(g.Width, 1<<14)), 0, 0
		for _, eighths := range []int{4, 2, 6, 1, 7, 3, 5} {
			x, y := (g.Width-len(row))/2, g.Height*eighths/8
			if err := readInside(p, row, len(row), image.Rect(x, y, x+len(row), y+1), request{geometry: g}); err != nil {
				return false, err
			}
			toVariance(row, kind)
			for _, v := range row {
				if FitsFloat32(v) && FitsFloat32(v*fluxScale*fluxScale) {
					fitting++
				} else if v > 0 && !math.IsInf(v, 0) {
					outgrowing++
					if v < 1 {
						return true, nil
					}
				}
			}
			if fitting+outgrowing > len(row) {
				break
			}
		}
		if outgrowing > fitting { // a few huge ones only mark bad pixels
			return true, nil
		}
	}
	return !FitsFloat32(fluxScale * fluxScale), nil
}
