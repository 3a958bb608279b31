package main

import (
	"fmt"
	"math"
	"os"
	"testing"
)

func turnedBy(degrees float64) string {
	sin, cos := math.Sincos(degrees * math.Pi / 180)
	return fmt.Sprintf("PC1_1=%.15E;PC1_2=%.15E;PC2_1=%.15E;PC2_2=%.15E;", cos, -sin, sin, cos)
}

func TestTurnedFramesLoseTheirSlopesOnBothAxes(t *testing.T) {
	random := seeded()
	saveStack(t, 4, func(n int) picture {
		place := fmt.Sprintf("CRPIX1=%d;CRPIX2=%d", 45+50*(n%2), 45+50*(n/2))
		return painted(140, 140, turnedBy(30*float64(n))+place, func(x, y int) float64 {
			return 100 + 0.05*float64(n*(x-y)) + 0.05*random.NormFloat64()
		})
	})
	o := produce(t, "mosaic . --match-background plane --background-reference 0.fits")
	near(t, "the sky", o.mean(), 100, 0.01)
	near(t, "its scatter", o.sigma(), 0, 0.05)
}

func TestResampledCountsKeepTheirFlux(t *testing.T) {
	for _, method := range []string{"bilinear", "exact", "lanczos3"} {
		counts := poisson{0.05, seeded()}
		saveStack(t, 7, func(n int) picture {
			return painted(200, 200, turnedBy(5+3*float64(n)), func(int, int) float64 { return counts.draw() })
		})
		noError(t, os.Mkdir("turned", 0o777))
		for n := range 7 {
			mustRun(t, "reproject", fmt.Sprint(n, ".fits"), "-o", fmt.Sprint("turned/", n, ".fits"), "--size", "140x140", "--method", method)
		}
		all := produce(t, "mosaic turned").mean()
		near(t, method+": the share that clipping keeps", produce(t, "mosaic turned --combine clipped").mean()/all, 1, 0.03)
		near(t, method+": the share of the sky that is left", produce(t, "mosaic turned --subtract-background").mean()/all, 0, 0.05)
	}
}

func TestCosmicRaysAreNotTakenForCounts(t *testing.T) {
	random := seeded()
	for name, noise := range map[string]func() float64{
		"whole numbers": func() float64 { return math.Round(2 * random.NormFloat64()) },
		"dead pixels":   func() float64 { return 2 * random.NormFloat64() * float64(min(1, random.IntN(10))) },
	} {
		saveStack(t, 7, func(int) picture {
			return painted(120, 120, "", func(int, int) float64 { return noise() + 1000*float64(1-min(1, random.IntN(100))) })
		})
		near(t, name, produce(t, "mosaic . --combine clipped").mean(), 0, 0.2)
	}
}

func TestPixelsOfInfiniteVarianceSayNothingOfTheSky(t *testing.T) {
	random := seeded()
	isJunk := func(n, x int) bool { return n == 0 && x < 200 }
	saveStack(t, 2, func(n int) picture {
		return painted(300, 100, "EXPTIME=10", func(x, _ int) float64 {
			return map[bool]float64{true: 100 + 50*random.NormFloat64(), false: random.NormFloat64()}[isJunk(n, x)]
		})
	})
	for n := range 2 {
		save(t, fmt.Sprint(n, ".iv.fits"), painted(300, 100, "", func(x, _ int) float64 { return map[bool]float64{false: 1}[isJunk(n, x)] }))
	}
	for _, option := range []string{"--match-background offset", "--subtract-background", "--weight-noise"} {
		o := produce(t, "mosaic 0.fits 1.fits --ivar .iv.fits --center 149.97 0 --size 60x100 "+option)
		near(t, option+": the sky", o.mean(), 0, 0.1)
		near(t, option+": the noise", o.sigma(), math.Sqrt(0.5), 0.04)
	}
	save(t, "1.iv.fits", painted(300, 100, "", func(x, _ int) float64 { return map[bool]float64{true: 1}[x < 200] }))
	produce(t, "mosaic 0.fits 1.fits --ivar .iv.fits --combine sum").holds(t, "one frame in each pixel", map[string]float64{"EXPTIME": 10})
}

func TestTheErrorOfAMedianOfUnequalFrames(t *testing.T) {
	random := seeded()
	for _, sigmas := range [][]float64{{1, 10, 10}, {1, 3, 3}, {1, 1, 10, 10}, {1, 1, 1, 1, 1, 1, 1, 0.1, 2}} {
		saveStack(t, len(sigmas), func(n int) picture {
			return painted(100, 100, "", func(int, int) float64 { return sigmas[n] * random.NormFloat64() })
		})
		o := produce(t, "mosaic . --combine median --weight-noise --weight-out w.fits")
		weights, _ := readImage(t, "w.fits")
		near(t, fmt.Sprint(sigmas), o.sigma()*math.Sqrt(float64(weights[5050])), 1, 0.24)
	}
}

func TestEachSliceOfACubeHasItsOwnNoise(t *testing.T) {
	random := seeded()
	const side = 240
	cube := func(at func(slice, y int) float64) picture {
		p := painted(side, 3*side, "", func(_, y int) float64 { return at(y/side, y%side) })
		p.shape = []int{side, side, 3}
		return p
	}
	saveStack(t, 2, func(n int) picture {
		return cube(func(slice, _ int) float64 {
			return [2][3]float64{{1, 10, 1}, {10, 1, 1}}[n][slice] * random.NormFloat64()
		})
	})
	o := produce(t, "mosaic 0.fits 1.fits --weight-noise --weight-out w.fits")
	weights, _ := readImage(t, "w.fits")
	for slice, want := range []float64{0.995, 0.995, 0.707} {
		near(t, "a slice's noise", outcome{pixels: o.pixels[slice*side*side:][:side*side]}.sigma(), want, 0.03)
		near(t, "that by its weight", 1/math.Sqrt(float64(weights[slice*side*side+5050])), want, 0.03)
	}
	checkShardsEqualMosaic(t, 2, "0.fits 1.fits --weight-noise -o out/image.fits")

	saveStack(t, 5, func(n int) picture {
		return cube(func(slice, y int) float64 {
			return []float64{30, 1, 30}[slice]*random.NormFloat64() + map[bool]float64{true: 30}[n == 0 && y == 50]
		})
	})
	near(t, "a trail in the quiet slice", outcome{pixels: produce(t, "mosaic . --combine clipped").pixels[(side+50)*side:][:side]}.mean(), 0, 0.2)
}
