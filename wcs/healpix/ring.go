package healpix

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/base/vmath"
)

// spot is a pixel's place on its ring.
type spot struct {
	ring      int // from 1 at the north pole to 4·nside − 1
	halfSteps int // the longitude of the centre, in halves of the ring's pixels
}

// quarter returns a quarter of the number of pixels on a ring.
func (g Grid) quarter(ring int) int { return min(ring, g.nside, 4*g.nside-ring) }

// stagger returns the half steps from longitude 0 to a ring's first centre: 0 or 1.
func (g Grid) stagger(ring int) int {
	if g.quarter(ring) < g.nside {
		return 1
	}
	return (ring - g.nside + 1) & 1
}

// ringStart returns the RING index of a ring's first pixel.
func (g Grid) ringStart(ring int) int {
	n, q := g.nside, g.quarter(ring)
	switch {
	case ring < n:
		return 2 * q * (q - 1)
	case ring > 3*n:
		return g.Pixels() - 2*q*(q+1)
	}
	return 2*n*(n-1) + 4*n*(ring-n)
}

func (g Grid) indexOfSpot(s spot) int { return g.ringStart(s.ring) + s.halfSteps>>1 }

func (g Grid) spotOfIndex(index int) spot {
	n := g.nside
	var ring int
	switch inCap, fromEnd := 2*n*(n-1), g.Pixels()-1-index; {
	case index < inCap:
		ring = capRing(index)
	case fromEnd < inCap:
		ring = 4*n - capRing(fromEnd)
	default:
		ring = n + (index-inCap)/(4*n)
	}
	return spot{ring: ring, halfSteps: 2*(index-g.ringStart(ring)) + g.stagger(ring)}
}

// capRing returns the ring of a pixel of the northern cap.
func capRing(index int) int {
	ring := (1 + int(math.Sqrt(float64(1+2*index)))) / 2
	// The root of a number above 2⁵³ can be off by one.
	switch {
	case index < 2*ring*(ring-1):
		ring--
	case index >= 2*ring*(ring+1):
		ring++
	}
	return ring
}

func (g Grid) spotOfCell(c Cell) spot {
	ring := southCorner(c.Face)*g.nside - c.X - c.Y - 1
	halfSteps := meridian(c.Face)*g.quarter(ring) + c.X - c.Y
	if halfSteps < 0 { // the western half of face 4
		halfSteps += 8 * g.nside
	}
	return spot{ring: ring, halfSteps: halfSteps}
}

func (g Grid) cellOfSpot(s spot) Cell {
	n, q := g.nside, g.quarter(s.ring)
	if q == n {
		return g.beltCell((s.halfSteps+3*n-s.ring)>>1, (s.halfSteps+s.ring-n)>>1)
	}
	face := s.halfSteps / (2 * q)
	if s.ring > n {
		face += 8
	}
	sum, difference := southCorner(face)*n-s.ring-1, s.halfSteps-meridian(face)*q
	return Cell{Face: face, X: (sum + difference) >> 1, Y: (sum - difference) >> 1}
}

// ringLatitude returns the sine and cosine of the latitude of a ring, which may have a fraction.
func (g Grid) ringLatitude(ring float64) (sin, cos float64) {
	n := float64(g.nside)
	fromPole := min(ring, 4*n-ring)
	if fromPole >= n {
		sin = (2*n - ring) / (1.5 * n)
		return sin, math.Sqrt((1 - sin) * (1 + sin))
	}
	drop := fromPole * fromPole / (3 * n * n)
	return math.Copysign(1-drop, 2*n-ring), math.Sqrt(drop * (2 - drop))
}

// vectorAt returns the unit vector at a spot whose coordinates may have fractions.
func (g Grid) vectorAt(ring, halfSteps float64) r3.Vec {
	sinLat, cosLat := g.ringLatitude(ring)
	if cosLat == 0 {
		return r3.Vec{Z: sinLat}
	}
	n := float64(g.nside)
	sin, cos := vmath.SincosDegrees(45 * halfSteps / min(ring, n, 4*n-ring))
	return r3.Vec{X: cosLat * cos, Y: cosLat * sin, Z: sinLat}
}
