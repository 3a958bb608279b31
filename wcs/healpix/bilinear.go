package healpix

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/base/vmath"
)

// Bilinear returns the four pixels around a unit vector and their weights, which sum to 1,
// as healpy's get_interp_weights does: two on the ring to the north, then two on the ring to
// the south, weighted linearly in longitude and in latitude. Beyond the last ring, all four
// are those around the pole. If the vector is not finite, the pixels are -1 and the weights 0.
func (g Grid) Bilinear(v r3.Vec) (pixels [4]int, weights [4]float64) {
	if !isFinite(v) || g.nside == 0 {
		return [4]int{-1, -1, -1, -1}, weights
	}
	t, north, lastRing := quarterTurns(v), g.ringAbove(v), 4*g.nside-1
	toSouth := g.partWaySouth(v, north)
	for i, share := range [2]float64{1 - toSouth, toSouth} {
		ring := north + i
		if ring < 1 || ring > lastRing {
			// The pole stands in for a ring, and its value is the mean of the four pixels around it.
			pixels[2*i], pixels[2*i+1] = g.acrossPole(min(max(ring, 1), lastRing), t)
			for k := range weights {
				weights[k] += share / 4
			}
			continue
		}
		west, east, toEast := g.straddle(ring, t)
		pixels[2*i], pixels[2*i+1] = west, east
		weights[2*i] += share * (1 - toEast)
		weights[2*i+1] += share * toEast
	}
	return pixels, weights
}

// acrossPole returns the two pixels of a polar ring that do not straddle a longitude.
func (g Grid) acrossPole(ring int, t float64) (west, east int) {
	west, east, _ = g.straddle(ring, math.Mod(math.Floor(t-0.5)+3, 4))
	return west, east
}

// ringAbove returns the nearest ring to the north of v, or 0 for the pole.
func (g Grid) ringAbove(v r3.Vec) int {
	switch {
	case inBelt(v):
		return int(float64(g.nside) * (2 - 1.5*v.Z))
	case v.Z > 0:
		return int(g.ringsFromPole(v))
	}
	return 4*g.nside - 1 - int(g.ringsFromPole(v))
}

// partWaySouth returns how far the latitude of v is from a ring to the next, from 0 to 1.
func (g Grid) partWaySouth(v r3.Vec, ring int) float64 {
	sinNorth, cosNorth := g.ringLatitude(float64(ring))
	below := func(sin, cos float64) float64 {
		return vmath.ScalarAtan2(sinNorth*cos-cosNorth*sin, cosNorth*cos+sinNorth*sin)
	}
	part := below(v.Z, math.Sqrt(v.X*v.X+v.Y*v.Y)) / below(g.ringLatitude(float64(ring+1)))
	return min(max(part, 0), 1)
}

// straddle returns the pixels of a ring on either side of a longitude in quarter turns,
// and how far that is from the first to the second.
func (g Grid) straddle(ring int, t float64) (west, east int, toEast float64) {
	q, stagger := g.quarter(ring), g.stagger(ring)
	steps := t*float64(q) - 0.5*float64(stagger)
	before := math.Floor(steps)
	pixel := func(step int) int {
		switch {
		case step < 0:
			step += 4 * q
		case step >= 4*q:
			step -= 4 * q
		}
		s := spot{ring: ring, halfSteps: 2*step + stagger}
		if g.order == Ring {
			return g.indexOfSpot(s)
		}
		return g.nestedOfCell(g.cellOfSpot(s))
	}
	return pixel(int(before)), pixel(int(before) + 1), steps - before
}
