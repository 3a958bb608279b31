package proj

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/base/vmath"
)

func sinSquaredRho(v r3.Vec) float64 { return v.Y*v.Y + v.Z*v.Z }

// depth returns 1 − x, precisely near the centre.
func depth(v r3.Vec) float64 { return oneMinus(v.X, sinSquaredRho(v)) }

// height returns 1 + x, precisely near the antipode.
func height(v r3.Vec) float64 { return oneMinus(-v.X, sinSquaredRho(v)) }

// heading splits (x, y) into its length and a unit vector.
// The origin heads toward −Y, which is native longitude 0.
func heading(x, y float64) (length float64, unit Point) {
	length = math.Sqrt(x*x + y*y)
	if length < 1e-150 { // the squares have lost their digits
		return 0, Point{Y: -1}
	}
	return length, Point{X: x / length, Y: y / length}
}

func (p Point) times(k float64) Point { return Point{X: k * p.X, Y: k * p.Y} }

// atDistance returns the unit vector at distance rho from the centre, along a heading.
func atDistance(rho float64, unit Point) r3.Vec {
	sin, cos := vmath.ScalarSincos(rho)
	return r3.Vec{X: cos, Y: sin * unit.X, Z: sin * unit.Y}
}
