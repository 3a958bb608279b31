package main

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/skywarp/skywarp/internal/testkit/testenv"
)

// interferometers is the σ of the Gaussian under which white noise is correlated as a beam of FWHM 1 is.
const interferometers = 1 / 2.355 / math.Sqrt2

// smoothedError is the σ, in Jy/beam, that an interferometer's noise of 1 has under a wider beam.
func smoothedError(from, to float64) float64 {
	return to * to / (from * from) * from / math.Sqrt(2*to*to-from*from)
}

func TestChannelsKeepTheCorrelationThatABeamGivesTheNoise(t *testing.T) {
	t.Chdir(t.TempDir())
	const side = 300
	p := smoothNoise(1, side, 4*interferometers, beamCards(4, 4, 0)+";CTYPE3='FREQ';CRVAL3=1E9;CDELT3=1E4;CRPIX3=1")
	p.shape = append(p.shape, 1)
	save(t, "a.fits", p)
	for _, grid := range []string{"--rotation 30 --size 200", "--method exact --scale 3arcsec --size 90"} {
		o := produce(t, "mosaic a.fits --weight-noise --weight-out w.fits --beam 7arcsec --channels union "+grid)
		weights, _ := readImage(t, "w.fits")
		_, weight, _ := moments(weights)
		near(t, grid+": scatter by the weight", o.sigma()*math.Sqrt(weight), 1, 0.1)
	}
}

func TestEmissionThatFillsTheFieldDoesNotLowerTheError(t *testing.T) {
	t.Chdir(t.TempDir())
	const side = 200
	save(t, "sigma.fits", painted(side, side, "NOWCS=T", func(int, int) float64 { return 1 }))
	sky := smoothNoise(2, side, 4, "")
	// White noise falls with the kernel's area, 2π·2σ², and is then raised by the ratio of the beams.
	white := 9 / math.Sqrt(4*math.Pi*(144-16)/(2.355*2.355))
	for sigma, want := range map[float64]float64{0: white, 4 * interferometers: smoothedError(4, 12)} {
		noise := smoothNoise(1, side, sigma, beamCards(4, 4, 0))
		for _, level := range []float32{0, 3, 30} {
			p := picture{noise.cards, slices.Clone(noise.pixels), noise.shape}
			for i, v := range sky.pixels {
				p.pixels[i] += level * v
			}
			save(t, "a.fits", p)
			o := produce(t, "reproject a.fits --like a.fits --sigma ./sigma.fits --uncertainty-out e.fits --beam 12arcsec")
			errors, _ := readImage(t, "e.fits")
			near(t, fmt.Sprintf("noise over %.1f pixels, under a sky of %gσ: the error over the truth", sigma, level), float64(errors[side*side/2+side/2])/want, 1, 0.06)
			o.says(t, map[bool]string{true: "uncertain;", false: "!uncertain;"}[level > 10])
		}
	}
}

func TestNoiseIsMeasuredUnderABeamOfManyPixels(t *testing.T) {
	testenv.Slow(t)
	t.Chdir(t.TempDir())
	const side = 900
	save(t, "pb.fits", painted(side, side, "NOWCS=T", func(int, int) float64 { return 1 }))
	for _, c := range [][2]float64{{4, 15}, {4, 30}, {24, 24}} {
		save(t, "a.fits", smoothNoise(1, side, c[0]*interferometers, beamCards(c[0], c[0], 0)))
		produce(t, fmt.Sprintf("mosaic a.fits --like a.fits --primary-beam ./pb.fits --uncertainty-out e.fits --beam %garcsec", c[1]))
		errors, _ := readImage(t, "e.fits")
		near(t, fmt.Sprint("the error over the truth, for the beams ", c), float64(errors[side*side/2+side/2])/smoothedError(c[0], c[1]), 1, 0.1)
	}
}
