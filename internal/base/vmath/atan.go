package vmath

import "math"

// A Chebyshev fit of (atan t − t)/t³ in t², good to 6e-18 of atan t for |t| ≤ tan(π/8).
// The assembly reads it too.
var atanSeries = [...]float64{
	-0.3333333333333333, 0.1999999999999552, -0.14285714284666542, 0.11111111015256361,
	-0.09090904578123903, 0.07692183190826087, -0.06664511447381948, 0.0585814891280221,
	-0.0508544973794026, 0.03923165829558719, -0.01917688711906226,
}

// ScalarAtan2 is [math.Atan2], but faster, for finite arguments up to 1e307 in size.
func ScalarAtan2(y, x float64) float64 { return atan2(y, x, math.Pi/4, 1) }

func atan2Degrees(y, x float64) float64 { return atan2(y, x, 45, 180/math.Pi) }

// atan2 returns an angle in the unit that has these values for 45° and for a radian.
// It branches freely: neighbouring pixels take the same branches.
func atan2(y, x, eighth, radian float64) float64 {
	const tanSixteenth = math.Sqrt2 - 1

	// The angle is the nearest multiple of 45°, plus atan t.
	var nearest, t float64
	switch across, up := math.Abs(x), math.Abs(y); {
	case up < tanSixteenth*across:
		t = up / across
	case across < tanSixteenth*up:
		nearest, t = 2*eighth, -across/up
	case up+across != 0:
		nearest, t = eighth, (up-across)/(up+across)
	}
	if math.Signbit(x) {
		nearest, radian = 4*eighth-nearest, -radian
	}
	if math.Signbit(y) {
		nearest, radian = -nearest, -radian
	}

	a := &atanSeries
	t2 := t * t
	t4 := t2 * t2
	t8 := t4 * t4
	lowTerms := a[0] + a[1]*t2 + (a[2]+a[3]*t2)*t4
	middleTerms := a[4] + a[5]*t2 + (a[6]+a[7]*t2)*t4
	highTerms := a[8] + a[9]*t2 + a[10]*t4
	first := radian * t
	return nearest + first + first*t2*(lowTerms+middleTerms*t8+highTerms*(t8*t8))
}
