package proj

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/base/vmath"
)

const degree = math.Pi / 180

// slack is how far past the edge of a map, in radians, a point still counts as on it.
// Rounding must not put the image of a pole, a seam or a limb off the sky.
const slack = 1e-13

// poleCosine is the cosine of the latitude that counts as a pole, where a map sends that to infinity.
// A vector made from the angle 90° keeps a trace of its longitude.
const poleCosine = 1e-16

func finite(x float64) bool { return x-x == 0 }

func finiteVec(v r3.Vec) bool { return finite(v.X + v.Y + v.Z) }

// within limits x to ±limit, and reports whether it was there already, give or take the slack.
func within(x, limit float64) (float64, bool) {
	size := math.Abs(x)
	if size <= limit {
		return x, true
	}
	return math.Copysign(limit, x), size <= limit+slack*(1+limit)
}

// fraction returns x/limit in [−1, 1], and whether x is within ±limit. The limit is 0 at a pole.
func fraction(x, limit float64) (float64, bool) {
	x, ok := within(x, limit)
	if !ok || limit <= 0 {
		return 0, ok
	}
	return x / limit, true
}

// root returns the square root of x, and whether x is not negative, give or take the slack.
func root(x float64) (float64, bool) {
	if x >= 0 {
		return math.Sqrt(x), true
	}
	return 0, x >= -slack
}

// oneMinus returns 1 − cos α from cos α and sin² α, and keeps its digits for a small α.
func oneMinus(cos, sinSquared float64) float64 {
	if cos > 0 {
		return sinSquared / (1 + cos)
	}
	return 1 - cos
}

// complement returns √(1 − x²).
func complement(x float64) float64 { return math.Sqrt((1 - x) * (1 + x)) }

// longitude is in [−π, π].
func longitude(v r3.Vec) float64 { return vmath.ScalarAtan2(v.Y, v.X) }

func cosLatitude(v r3.Vec) float64 { return math.Sqrt(v.X*v.X + v.Y*v.Y) }

func latitude(v r3.Vec) float64 { return vmath.ScalarAtan2(v.Z, cosLatitude(v)) }

// direction returns the unit vector at a longitude, given the sine and cosine of its latitude.
func direction(lon, sinLat, cosLat float64) r3.Vec {
	sin, cos := vmath.ScalarSincos(lon)
	return r3.Vec{X: cosLat * cos, Y: cosLat * sin, Z: sinLat}
}

// alongParallel returns the point at x on a parallel that is drawn from −halfLength to halfLength.
func alongParallel(x, halfLength, sinLat, cosLat float64) (r3.Vec, bool) {
	part, ok := fraction(x, halfLength)
	if !ok {
		return r3.Vec{}, false
	}
	return direction(math.Pi*part, sinLat, cosLat), true
}
