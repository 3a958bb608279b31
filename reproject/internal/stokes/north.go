package stokes

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/wcs/frame"
)

// A turn is the complex number of modulus 1 by which Q + iU is multiplied, in the IAU's convention.
// In that of cosmologists it is the conjugate.

// byTwice returns the turn by twice the angle of x + iy.
func byTwice(x, y float64) complex128 {
	n := x*x + y*y
	if n == 0 {
		return 1
	}
	return complex((x*x-y*y)/n, 2*x*y/n)
}

// Toward returns the turn at v from its own frame's north to the direction of another pole.
func Toward(pole, v r3.Vec) complex128 {
	north, east := pole.Z*(v.X*v.X+v.Y*v.Y)-v.Z*(pole.X*v.X+pole.Y*v.Y), pole.Y*v.X-pole.X*v.Y
	return byTwice(north, -east)
}

// AcrossPole returns the turn at v from north to a direction that does not spin about the north (1) or the south (−1) pole.
func AcrossPole(pole float64, v r3.Vec) complex128 { return byTwice(v.X, -pole*v.Y) }

// PoleOf returns the north pole of one frame in another, and whether the two are the same to 0.2″.
// That is so of ICRS and FK5 J2000.
func PoleOf(f, in frame.Frame) (pole r3.Vec, shared bool) {
	t, _ := frame.NewTransform(f, in) // a job has checked that its frames are related
	pole = t.Apply(r3.Vec{Z: 1})
	return pole, f == in || sphere.Chord(pole, r3.Vec{Z: 1}) < 1e-6
}

// Cap returns the chord from a pole within which north spins too fast to resample Q and U as they stand.
// Beyond 100 pixels that errs by less than 5e-5. On coarse grids the cap ends at 30°, so that the rest of
// the sky agrees with healpy; for a method that averages it ends at 60°, where the two bases spin alike.
func Cap(inputScale, outputScale float64, averages bool) float64 {
	const pixels = 100
	degrees := min(30, pixels*inputScale)
	if averages {
		degrees = min(60, pixels*max(inputScale, outputScale))
	}
	return 2 * math.Sin(degrees*math.Pi/360)
}

// NearPoles reports whether a ball comes within a chord of either end of an axis.
func NearPoles(b sphere.Ball, axis r3.Vec, chord float64) bool {
	return b.Meets(sphere.Ball{Centre: axis, Radius: chord}) || b.Meets(sphere.Ball{Centre: r3.Scale(-1, axis), Radius: chord})
}

// OnPole reports whether a direction is so near its frame's pole that only rounding gives it a north. The scale is a pixel's, in degrees.
func OnPole(v r3.Vec, scale float64) bool {
	least := max(1e-6*scale*math.Pi/180, 1e-15)
	return v.X*v.X+v.Y*v.Y < least*least
}

// Direction returns where a pixel's north is taken: at its centre, or beside it if that is off the sky or has no north.
// A pixel on a pole thus takes north along its column, which on a cylinder is its own meridian.
func Direction(g *sphere.Geometry, x, y float64, hasNorth func(r3.Vec) bool) (r3.Vec, bool) {
	if v, ok := g.PixelToVector(x, y); ok && hasNorth(v) {
		return v, true
	}
	for _, far := range [...]float64{1e-3, 0.25, 0.5, 1, 2} {
		for _, step := range [...][2]float64{{0, -1}, {0, 1}, {-1, 0}, {1, 0}, {-1, -1}, {1, -1}, {-1, 1}, {1, 1}} {
			if v, ok := g.PixelToVector(x+far*step[0], y+far*step[1]); ok && hasNorth(v) {
				return v, true
			}
		}
	}
	return r3.Vec{}, false
}
