package kernel

import "math"

// Homography sets x = (a·u+b)/(e·u+f) and y = (c·u+d)/(e·u+f) for each u, where line is a to f.
// NEON multiplies eight divisors together, so their sizes must lie between 1e-38 and 1e38. A map's are about the secant of an angle.
func Homography(x, y, us []float64, line *[6]float64) {
	x, y = x[:len(us)], y[:len(us)]
	if useVectors {
		homographyVector(x, y, us, line)
		return
	}
	homographyGo(x, y, us, line)
}

func homographyGo(x, y, us []float64, line *[6]float64) {
	a, b, c, d, e, f := line[0], line[1], line[2], line[3], line[4], line[5]
	for i, u := range us {
		inverse := 1 / (e*u + f)
		x[i], y[i] = (a*u+b)*inverse, (c*u+d)*inverse
	}
}

// Polynomial holds the coefficient of uⁱvʲ at [j][i].
type Polynomial = [8][8]float64

// Patch evaluates a polynomial of degree 3 or 6 on the grid us × vs, into rows of dst.
// There are at least four us.
func Patch(dst []float64, stride int, c *Polynomial, degree int, us, vs []float64) {
	dst = dst[:(len(vs)-1)*stride+len(us)]
	switch {
	case !useVectors:
		patchGo(dst, stride, c, degree, us, vs)
	case degree == 3:
		patch3Vector(dst, stride, c, us, vs)
	default:
		patch6Vector(dst, stride, c, us, vs)
	}
}

func patchGo(dst []float64, stride int, c *Polynomial, degree int, us, vs []float64) {
	for j, v := range vs {
		t := c[degree]
		for k := degree - 1; k >= 0; k-- {
			for i := range degree + 1 {
				t[i] = t[i]*v + c[k][i]
			}
		}
		row := dst[j*stride:][:len(us)]
		if degree == 3 {
			for i, u := range us {
				row[i] = ((t[3]*u+t[2])*u+t[1])*u + t[0]
			}
			continue
		}
		for i, u := range us {
			row[i] = (((((t[6]*u+t[5])*u+t[4])*u+t[3])*u+t[2])*u+t[1])*u + t[0]
		}
	}
}

// Bounds returns the extremes of the points that r contains, and whether there are any.
func Bounds(x, y []float64, r Region) (Region, bool) {
	y = y[:len(x)]
	if !useVectors {
		return boundsGo(x, y, r)
	}
	var e [4][4]float64
	boundsVector(&e, x, y, r.array())
	b := Region{
		min(e[0][0], e[0][1], e[0][2], e[0][3]), max(e[1][0], e[1][1], e[1][2], e[1][3]),
		min(e[2][0], e[2][1], e[2][2], e[2][3]), max(e[3][0], e[3][1], e[3][2], e[3][3]),
	}
	return b, b.MinX <= b.MaxX
}

func boundsGo(x, y []float64, r Region) (Region, bool) {
	b := Region{math.Inf(1), math.Inf(-1), math.Inf(1), math.Inf(-1)}
	for i, px := range x {
		py := y[i]
		if !r.Contains(px, py) {
			continue
		}
		// Comparisons are several times faster than min and max, which look for NaN.
		if px < b.MinX {
			b.MinX = px
		}
		if px > b.MaxX {
			b.MaxX = px
		}
		if py < b.MinY {
			b.MinY = py
		}
		if py > b.MaxY {
			b.MaxY = py
		}
	}
	return b, b.MinX <= b.MaxX
}

// A position within a window is a fixed-point number. Its fraction is as fine as a float32
// weight can use, and unlike a float's does not depend on where the window starts.
const (
	FractionBits = 21
	One          = 1 << FractionBits
	// MaxReach is the furthest that a position may lie from its window's origin, in pixels.
	MaxReach = 1000
	// Outside marks, in qx, a point that is not in the window.
	Outside = math.MinInt32

	// Adding rounder to a coordinate leaves its fixed-point form in the low bits.
	rounder = 3 << (51 - FractionBits)
)

// Locate writes the fixed-point position of each point of r, relative to a pixel at or before them all.
func Locate(qx, qy []int32, x, y []float64, r Region, originX, originY int) {
	qx, qy, y = qx[:len(x)], qy[:len(x)], y[:len(x)]
	if useVectors {
		locateVector(qx, qy, x, y, r.array(), originX<<FractionBits, originY<<FractionBits)
		return
	}
	locateGo(qx, qy, x, y, r, originX<<FractionBits, originY<<FractionBits)
}

func locateGo(qx, qy []int32, x, y []float64, r Region, originX, originY int) {
	for i, px := range x {
		if r.Contains(px, y[i]) {
			qx[i] = int32(math.Float64bits(px+rounder)) - int32(originX)
			qy[i] = int32(math.Float64bits(y[i]+rounder)) - int32(originY)
		} else {
			qx[i], qy[i] = Outside, 0
		}
	}
}

// Snap applies [Snapped] to each value.
func Snap(values []float64, reach float64) {
	if useAVX2 {
		snapAVX2(values, reach)
		return
	}
	for i, v := range values {
		values[i] = Snapped(v, reach)
	}
}

// Snapped moves a coordinate by half a pixel, so that pixels' edges are whole numbers, and
// then onto an edge within reach. Rounding noise would else overlap the next pixel by a sliver.
func Snapped(v, reach float64) float64 {
	v += 0.5
	if whole := math.RoundToEven(v); math.Abs(v-whole) < reach {
		return whole
	}
	return v
}
