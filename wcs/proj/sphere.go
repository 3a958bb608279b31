package proj

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// slack is how far past the edge of a map, in radians, a point still counts as on it.
// Rounding must not put the image of a pole or a seam off the sky.
const slack = 1e-13

func finite(x float64) bool { return x-x == 0 }

func finiteVec(v r3.Vec) bool { return finite(v.X + v.Y + v.Z) }

// within limits x to ±limit, and reports whether it was there already, give or take the slack.
func within(x, limit float64) (float64, bool) {
	size := math.Abs(x)
	if size <= limit {
		return x, true
	}
	return math.Copysign(limit, x), size <= limit+slack
}

// longitude is in [−π, π].
func longitude(v r3.Vec) float64 { return math.Atan2(v.Y, v.X) }

func cosLatitude(v r3.Vec) float64 { return math.Sqrt(v.X*v.X + v.Y*v.Y) }

// direction returns the unit vector at a longitude, given the sine and cosine of its latitude.
func direction(lon, sinLat, cosLat float64) r3.Vec {
	sin, cos := math.Sincos(lon)
	return r3.Vec{X: cosLat * cos, Y: cosLat * sin, Z: sinLat}
}
