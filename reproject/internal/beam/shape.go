// Package beam does the arithmetic of Gaussian beams, and convolves pixels with them. It knows no header.
package beam

import "math"

// Shape is the covariance of an elliptical Gaussian.
type Shape struct{ XX, XY, YY float64 }

const fwhmPerSigma = 2.3548200450309493

// Of returns the shape of a beam whose full widths at half maximum are major and minor, with x to the east and y to the north.
// Its angle is in degrees, from north through east.
func Of(major, minor, angle float64) Shape {
	sin, cos := math.Sincos(angle * math.Pi / 180)
	a, b := major*major/(fwhmPerSigma*fwhmPerSigma), minor*minor/(fwhmPerSigma*fwhmPerSigma)
	return Shape{a*sin*sin + b*cos*cos, (a - b) * sin * cos, a*cos*cos + b*sin*sin}
}

// variances returns those along the two axes of the ellipse, the greater first.
func (s Shape) variances() (most, least float64) {
	mean, spread := (s.XX+s.YY)/2, math.Hypot((s.XX-s.YY)/2, s.XY)
	return mean + spread, mean - spread
}

// Widths is the inverse of [Of]. A round beam has an angle of 0, and a variance below 0 counts as 0.
func (s Shape) Widths() (major, minor, angle float64) {
	most, least := s.variances()
	if most-least > 1e-6*most {
		angle = math.Atan2(2*s.XY, s.YY-s.XX) * 90 / math.Pi
	} else {
		least = most
	}
	return fwhmPerSigma * math.Sqrt(max(most, 0)), fwhmPerSigma * math.Sqrt(max(least, 0)), angle
}

// Plus returns s + factor × other. A sum is the shape of a convolution.
func (s Shape) Plus(factor float64, other Shape) Shape {
	return Shape{s.XX + factor*other.XX, s.XY + factor*other.XY, s.YY + factor*other.YY}
}

// Det is the square of the beam's area over 2π.
func (s Shape) Det() float64 { return s.XX*s.YY - s.XY*s.XY }

// Mapped returns the shape after the linear map that takes x to the vector u, and y to v.
func (s Shape) Mapped(u, v [2]float64) Shape {
	of := func(i, k int) float64 { return s.XX*u[i]*u[k] + s.XY*(u[i]*v[k]+v[i]*u[k]) + s.YY*v[i]*v[k] }
	return Shape{of(0, 0), of(0, 1), of(1, 1)}
}

// excess returns the least factor by which s must be multiplied to hold another shape.
func (s Shape) excess(other Shape) float64 {
	// These are the elements of s⁻¹ × other, whose greater eigenvalue is wanted, times the determinant of s.
	a, d := s.YY*other.XX-s.XY*other.XY, s.XX*other.YY-s.XY*other.XY
	b, c := s.YY*other.XY-s.XY*other.YY, s.XX*other.XY-s.XY*other.XX
	return (a + d + math.Sqrt(max(0, (a-d)*(a-d)+4*b*c))) / (2 * s.Det())
}

// Holds reports whether a beam is s convolved with something, to the digits that headers give.
func (s Shape) Holds(other Shape) bool { return s.excess(other) <= 1+2e-4 }

// Common returns the beam of least area that holds all of some.
func Common(all []Shape) Shape {
	// Three beams at most decide it. They are found by taking in the one that sticks out most, until none does.
	common, deciding := all[0], []Shape{all[0]}
	for range 100 {
		worst, most := 0, 0.0
		for i, s := range all {
			if excess := common.excess(s); excess > most {
				worst, most = i, excess
			}
		}
		if most <= 1+1e-9 {
			break
		}
		deciding = append(deciding, all[worst])
		common = leastAround(deciding)
	}
	return common
}

// leastAround searches the disc of all elongations, over which the least area that holds the beams has one minimum along any line.
func leastAround(all []Shape) Shape {
	fitted := func(a, b float64) Shape {
		form, factor := Shape{1 + a, b, 1 - a}, 0.0
		for _, s := range all {
			factor = max(factor, form.excess(s))
		}
		return Shape{}.Plus(factor, form)
	}
	bestFor := func(a float64) Shape {
		return leastOf(math.Sqrt(1-a*a), func(b float64) Shape { return fitted(a, b) })
	}
	common := leastOf(1, bestFor)
	// Rounding should not change a beam that holds all the others.
	for _, s := range all {
		if s.excess(common) < 1+1e-6 {
			return s
		}
	}
	return common
}

// leastOf is a golden-section search from −limit to limit for the shape of least area.
func leastOf(limit float64, shape func(float64) Shape) Shape {
	const golden = 0.6180339887498949
	low, high := -limit, limit
	for range 55 {
		if a, b := high-golden*(high-low), low+golden*(high-low); shape(a).Det() < shape(b).Det() {
			high = b
		} else {
			low = a
		}
	}
	return shape((low + high) / 2)
}

// Area returns the sum of a Gaussian of this shape in pixels, whose peak is 1 and which has no detail finer than a pixel.
// It is 1 for a shape of 0. Of the correlation of noise, it is the number of pixels that count as one.
func (s Shape) Area() float64 {
	// This is the inverse of the integral of its Fourier transform, which is exact along x and a midpoint rule along y.
	const steps, twoPiSquared = 64, 2 * math.Pi * math.Pi
	if s.XX < s.YY {
		s.XX, s.YY = s.YY, s.XX
	}
	if s.XX < 1e-9 {
		return 1
	}
	across, root := twoPiSquared*max(s.Det(), 0)/s.XX, math.Sqrt(twoPiSquared*s.XX)
	limit, sum := min(0.5, 4/math.Sqrt(across)), 0.0
	for k := range steps {
		y := (float64(k) + 0.5) / steps * limit
		middle := y * s.XY / s.XX
		sum += math.Exp(-across*y*y) * (math.Erf(root*(0.5+middle)) + math.Erf(root*(0.5-middle)))
	}
	return root * steps / (sum * limit * math.SqrtPi)
}

// Likeness returns the correlation between pixels that lie dx and dy apart, of noise whose correlation has this shape.
func (s Shape) Likeness(dx, dy float64) float64 {
	if !(s.Det() > 0) {
		return 0
	}
	return math.Exp(-(s.YY*dx*dx - 2*s.XY*dx*dy + s.XX*dy*dy) / (2 * s.Det()))
}
