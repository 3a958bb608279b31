package frame

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/base/vmath"
)

const (
	degree    = math.Pi / 180
	arcsecond = degree / 3600
)

// Vector returns the unit vector at a longitude and latitude in degrees.
func Vector(lon, lat float64) r3.Vec {
	x, y, z := vmath.Vector(lon, lat)
	return r3.Vec{X: x, Y: y, Z: z}
}

// LonLat returns the direction of v in degrees, with lon in [0, 360).
// The length of v may be anything from 1e-150 to 1e150.
func LonLat(v r3.Vec) (lon, lat float64) { return vmath.LonLat(v.X, v.Y, v.Z) }

// Separation returns the angle between two directions in degrees, precisely at any size.
func Separation(a, b r3.Vec) float64 {
	return math.Atan2(r3.Norm(r3.Cross(a, b)), r3.Dot(a, b)) / degree
}
