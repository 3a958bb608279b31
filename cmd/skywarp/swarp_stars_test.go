package main

import (
	"math"
	"slices"
	"testing"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/base/robust"
	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/wcs"
)

// starPair is a star's place, and its magnitudes in our image and in SWarp's.
type starPair struct{ x, y, ours, theirs float64 }

// compareStars returns the worst difference of SExtractor's magnitudes, among the bright stars whose apertures are away from edges.
//
// SWarp drops more pixels along edges, and a few other pixels in a cell change the sky that SExtractor takes from under a star.
// So the limit holds for one cell over the whole image, and for SExtractor's default cells without those pixels.
// With them, it holds too, or else our magnitudes must be as near to the true ones as SWarp's are.
func compareStars(t *testing.T, ours, theirs string, h *fits.Header, inner []int) (worst float64, stars int) {
	width, _ := h.Int("NAXIS1")
	side, _ := h.Float("CD2_2")
	aperture := 12 * surveyScale / side // the same on the sky for every grid
	measure := func(cell, weights string) (pairs []starPair, worst float64) {
		found := brightStars(t, ours+".fits", ours+weights, cell, aperture)
		for _, star := range brightStars(t, theirs+".fits", theirs+weights, cell, aperture) {
			isOutside := func(step int) bool {
				_, inside := slices.BinarySearch(inner, int(star[1]-0.5)*width+int(star[0]-0.5)+step)
				return !inside
			}
			k := slices.IndexFunc(found, func(own [3]float64) bool { return math.Hypot(own[0]-star[0], own[1]-star[1]) < 0.1 })
			if k >= 0 && !slices.ContainsFunc([]int{0, -6, 6, -6 * width, 6 * width}, isOutside) {
				pairs, worst = append(pairs, starPair{star[0] - 1, star[1] - 1, found[k][2], star[2]}), max(worst, math.Abs(found[k][2]-star[2]))
			}
		}
		if len(pairs) < 10 {
			t.Fatalf("only %d stars are found in both", len(pairs))
		}
		return pairs, worst
	}
	_, inOneCell := measure("1024", ".weight.fits")
	pairs, inCells := measure("64", ".weight.fits")
	if inCells > magnitudeSlack {
		own, peers := errorsOfMagnitudes(t, h, pairs)
		if t.Logf("with the edges, stars differ by %.4f mag; ours are %.4f from the truth, and SWarp's %.4f", inCells, own, peers); own > peers+magnitudeSlack/2 {
			t.Error("SWarp's are nearer")
		}
		writeCommonWeights(t, ours, theirs, h)
		_, inCells = measure("64", ".common.fits")
	}
	return max(inOneCell, inCells), len(pairs)
}

// writeCommonWeights writes each image's weights, with 0 wherever the two have other frames.
func writeCommonWeights(t *testing.T, ours, theirs string, h *fits.Header) {
	own, _ := readImage(t, ours+".weight.fits")
	peers, _ := readImage(t, theirs+".weight.fits")
	for i := range own {
		if !(math.Abs(float64(own[i]/peers[i])-1) <= shareOfWeight) {
			own[i], peers[i] = 0, 0
		}
	}
	width, _ := h.Int("NAXIS1")
	noError(t, synth.Write(ours+".common.fits", &fits.Header{}, own, width, len(own)/width),
		synth.Write(theirs+".common.fits", &fits.Header{}, peers, width, len(own)/width))
}

// errorsOfMagnitudes returns the rms errors against the simulated stars, about one zero point.
func errorsOfMagnitudes(t *testing.T, h *fits.Header, pairs []starPair) (ours, theirs float64) {
	w, err := wcs.FromHeader(h)
	noError(t, err)
	stars, truths, offsets := surveyStars(), make([]float64, len(pairs)), []float64{}
	for i, p := range pairs {
		k := slices.IndexFunc(stars, func(s surveyStar) bool {
			x, y, _ := w.SkyToPixel(s.lon, s.lat)
			return math.Hypot(x-p.x, y-p.y) < 1
		})
		if k < 0 {
			t.Fatalf("no star was put at %g, %g", p.x, p.y)
		}
		truths[i] = -2.5 * math.Log10(stars[k].flux)
		offsets = append(offsets, p.ours-truths[i], p.theirs-truths[i])
	}
	zero, n := robust.Median(offsets), math.Sqrt(float64(len(pairs)))
	for i, p := range pairs {
		ours, theirs = math.Hypot(ours, (p.ours-truths[i]-zero)/n), math.Hypot(theirs, (p.theirs-truths[i]-zero)/n)
	}
	return ours, theirs
}
