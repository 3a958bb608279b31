package model

import (
	"math"

	"github.com/skywarp/skywarp/wcs/proj"
)

// SurelyOffSky reports whether a box of pixels lies clear of the ellipse that holds the whole sky.
// It is false where the projection has no such ellipse, or a distortion bends the box.
func (m *Model) SurelyOffSky(left, bottom, right, top float64) bool {
	var radii proj.Point
	switch m.chain.Projection.(type) {
	case proj.Mollweide, proj.HammerAitoff:
		radii = proj.Point{X: 2 * math.Sqrt2, Y: math.Sqrt2}
	case proj.ZenithalEqualArea:
		radii = proj.Point{X: 2, Y: 2}
	case proj.ZenithalEquidistant:
		radii = proj.Point{X: math.Pi, Y: math.Pi}
	}
	if radii.X == 0 || m.chain.Distortion != nil {
		return false
	}
	low, high := proj.Point{X: math.Inf(1), Y: math.Inf(1)}, proj.Point{X: math.Inf(-1), Y: math.Inf(-1)}
	for _, corner := range [4][2]float64{{left, bottom}, {right, bottom}, {left, top}, {right, top}} {
		p, _ := m.toPlane(corner[0], corner[1])
		low, high = proj.Point{X: min(low.X, p.X), Y: min(low.Y, p.Y)}, proj.Point{X: max(high.X, p.X), Y: max(high.Y, p.Y)}
	}
	const margin = 1e-9 // far more than the projections forgive at their rims
	return math.Hypot(max(low.X, -high.X, 0)/radii.X, max(low.Y, -high.Y, 0)/radii.Y) > 1+margin
}
