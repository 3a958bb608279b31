package vmath

import "math"

// The Taylor series of (sin r − r)/r³ and (cos r − 1)/r² in r², enough for |r| ≤ π/4.
// The assembly reads them too.
var (
	sinSeries = [...]float64{
		-1.0 / 6, 1.0 / 120, -1.0 / 5040, 1.0 / 362880,
		-1.0 / 39916800, 1.0 / 6227020800, -1.0 / 1307674368000,
	}
	cosSeries = [...]float64{
		-1.0 / 2, 1.0 / 24, -1.0 / 720, 1.0 / 40320,
		-1.0 / 3628800, 1.0 / 479001600, -1.0 / 87178291200, 1.0 / 20922789888000,
	}
)

// Adding rounder rounds a number to a whole one, and leaves that in the lowest bits.
const rounder = 3 << 51

// SincosDegrees returns the sine and cosine of an angle in degrees, exactly at multiples of 90.
// Angles beyond ±1e15 give NaN.
func SincosDegrees(angle float64) (sin, cos float64) {
	if math.Abs(angle) > 1e15 {
		return math.NaN(), math.NaN()
	}
	rounded := angle*(1.0/90) + rounder
	rest := angle - 90*(rounded-rounder)
	return sincosInQuadrant(rest*(math.Pi/180), math.Float64bits(rounded))
}

// ScalarSincos is [math.Sincos], but faster.
func ScalarSincos(radians float64) (sin, cos float64) {
	if math.Abs(radians) > 1e6 {
		return math.Sincos(radians)
	}
	// π/2 in pieces. The first two have 33 bits, so their products are exact.
	const (
		high   = 0x1.921fb544p+0
		middle = 0x1.0b4611a6p-34
		low    = math.Pi/2 - high - middle
	)
	rounded := radians*(2/math.Pi) + rounder
	k := rounded - rounder
	return sincosInQuadrant(radians-k*high-k*middle-k*low, math.Float64bits(rounded))
}

// sincosInQuadrant returns the sine and cosine of r + quadrant·π/2, for |r| ≤ π/4.
func sincosInQuadrant(r float64, quadrant uint64) (sin, cos float64) {
	s, c := &sinSeries, &cosSeries
	r2 := r * r
	r4 := r2 * r2
	r8 := r4 * r4
	// Grouping the terms in pairs shortens the chain of operations that wait on each other.
	sinTail := s[0] + s[1]*r2 + (s[2]+s[3]*r2)*r4 + (s[4]+s[5]*r2+s[6]*r4)*r8
	cosTail := c[0] + c[1]*r2 + (c[2]+c[3]*r2)*r4 + (c[4]+c[5]*r2+(c[6]+c[7]*r2)*r4)*r8
	sin, cos = r+r*r2*sinTail, 1+r2*cosTail
	if quadrant&1 != 0 {
		sin, cos = cos, -sin
	}
	if quadrant&2 != 0 {
		return -sin, -cos
	}
	return sin, cos
}
