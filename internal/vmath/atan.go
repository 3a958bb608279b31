package vmath

import "math"

// A Chebyshev fit of (atan t − t)/t³ in t², good to 6e-18 of atan t for |t| ≤ tan(π/8).
// The assembly reads it too.
var atanSeries = [...]float64{
	-0.3333333333333333, 0.1999999999999552, -0.14285714284666542, 0.11111111015256361,
	-0.09090904578123903, 0.07692183190826087, -0.06664511447381948, 0.0585814891280221,
	-0.0508544973794026, 0.03923165829558719, -0.01917688711906226,
}

// ScalarAtan2 is [math.Atan2], but faster, for arguments up to 1e307 in size.
func ScalarAtan2(y, x float64) float64 {
	return math.Copysign(halfTurnAngle(y, x, math.Pi), y)
}

// halfTurnAngle returns atan2(|y|, x) in the unit of which halfTurn makes 180°.
func halfTurnAngle(y, x, halfTurn float64) float64 {
	// The bits of magnitudes are ordered like the numbers, with NaN above them all.
	xBits, yBits := math.Float64bits(x)&^signBit, math.Float64bits(y)&^signBit
	small := math.Float64frombits(min(xBits, yBits))
	large := math.Float64frombits(max(xBits, yBits, 1))

	var eighths int
	if small > (math.Sqrt2-1)*large {
		eighths = 1
	}
	// Past 22.5°, turn the point back by 45°.
	turn := float64(eighths)
	t := (small - turn*large) / (large + turn*small)

	a := &atanSeries
	t2 := t * t
	t4 := t2 * t2
	t8 := t4 * t4
	lowTerms := a[0] + a[1]*t2 + (a[2]+a[3]*t2)*t4
	middleTerms := a[4] + a[5]*t2 + (a[6]+a[7]*t2)*t4
	highTerms := a[8] + a[9]*t2 + a[10]*t4
	rest := math.Float64bits(t + t*t2*(lowTerms+(middleTerms+highTerms*t8)*t8))

	if yBits > xBits {
		eighths = 2 - eighths
		rest ^= signBit
	}
	if math.Signbit(x) {
		eighths = 4 - eighths
		rest ^= signBit
	}
	return float64(eighths)*(halfTurn/4) + math.Float64frombits(rest)*(halfTurn/math.Pi)
}
