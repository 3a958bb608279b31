package main

import (
	"math"
	"slices"
	"testing"

	"github.com/skywarp/skywarp/fits"
)

// compareStars returns the worst difference of SExtractor's magnitudes, among the bright stars whose apertures are away from edges.
// The sky is measured in one cell, and in SExtractor's default cells, which feel any difference along an edge.
func compareStars(t *testing.T, ours, theirs string, h *fits.Header, inner []int) (worst float64, stars int) {
	width, _ := h.Int("NAXIS1")
	side, _ := h.Float("CD2_2")
	aperture := 12 * surveyScale / side // the same on the sky for every grid
	measure := func(cell string) (worst float64, stars int) {
		found := brightStars(t, ours+".fits", ours+".weight.fits", cell, aperture)
		for _, star := range brightStars(t, theirs+".fits", theirs+".weight.fits", cell, aperture) {
			isOutside := func(step int) bool {
				_, inside := slices.BinarySearch(inner, int(star[1]-0.5)*width+int(star[0]-0.5)+step)
				return !inside
			}
			k := slices.IndexFunc(found, func(own [3]float64) bool { return math.Hypot(own[0]-star[0], own[1]-star[1]) < 0.1 })
			if k >= 0 && !slices.ContainsFunc([]int{0, -6, 6, -6 * width, 6 * width}, isOutside) {
				stars, worst = stars+1, max(worst, math.Abs(found[k][2]-star[2]))
			}
		}
		if stars < 10 {
			t.Fatalf("only %d stars are found in both", stars)
		}
		return worst, stars
	}
	inOneCell, _ := measure("1024")
	inCells, stars := measure("64")
	return max(inOneCell, inCells), stars
}
