package main

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"github.com/skywarp/skywarp/internal/testkit/testenv"
)

// noiseCase is a stack of frames whose true values are known, on which SWarp's result may be wrong.
type noiseCase struct {
	name, settings string
	frames         int
	// pixel gives a frame's value from a unit normal one, and weight its map.
	pixel  func(n, x, y int, normal float64) float64
	weight func(x, y int) float64
	// truth is the value of the coadd without noise, and ours the range of its mean squared error times its weight.
	truth float64
	ours  [2]float64
	// agrees says that SWarp's weight is ours. Otherwise SWarp's must be further from the truth.
	agrees bool
}

func ofSigmas(sigmas ...float64) func(n, x, y int, normal float64) float64 {
	return func(n, _, _ int, normal float64) float64 { return sigmas[n] * normal }
}

func stripes(x, _ int) float64 { return []float64{1, 1, 1, 0.25, 0.25}[x/3%5] }

func TestSwarpsWeightsAreTrueWhereSWarpsAreNot(t *testing.T) {
	testenv.Slow(t)
	testenv.Tool(t, "SWarp")
	const side, byMap = 384, "-COMBINE_TYPE WEIGHTED -WEIGHT_TYPE MAP_WEIGHT"
	exact := [2]float64{0.95, 1.05}
	// One frame stands far out, as under an asteroid, so the rule always takes that one.
	standsOut := func(by float64) func(n, x, y int, normal float64) float64 {
		return func(n, _, _ int, normal float64) float64 { return []float64{3 * normal, by + 5*normal, 8 * normal}[n] }
	}
	for _, c := range []noiseCase{
		{name: "median of equals", frames: 3, pixel: ofSigmas(2, 2, 2), ours: exact, agrees: true},
		// The median's variance is a fit, which docs/mosaics.md gives to 24% for three inputs.
		{name: "median of three depths", frames: 3, pixel: ofSigmas(1, 2, 6), ours: [2]float64{0.76, 1.24}},
		{name: "median of five depths", frames: 5, pixel: ofSigmas(1, 1, 2, 3, 5), ours: [2]float64{0.76, 1.24}},
		{name: "max of a source", settings: "-COMBINE_TYPE MAX", frames: 3, pixel: standsOut(100), truth: 100, ours: exact},
		{name: "min of a source", settings: "-COMBINE_TYPE MIN", frames: 3, pixel: standsOut(-100), truth: -100, ours: exact},
		// The mean square of the largest of three normal values is 1 + √3/2π = 1.276.
		{name: "max of sky", settings: "-COMBINE_TYPE MAX", frames: 3, pixel: ofSigmas(5, 5, 5), ours: [2]float64{0.95 * 1.276, 1.05 * 1.276}},
		{name: "a smooth map that is not the noise", settings: byMap, frames: 1, pixel: ofSigmas(3), ours: exact, agrees: true,
			weight: func(x, _ int) float64 { return 1 + float64(x)/side }},
		{name: "a striped map that is not the noise", settings: byMap, frames: 1, pixel: ofSigmas(3), ours: exact, weight: stripes},
		{name: "a vignette that is not the noise", settings: byMap, frames: 1, pixel: ofSigmas(3), ours: [2]float64{0.9, 1.1},
			weight: func(x, y int) float64 {
				return 1 / (1 + math.Pow(math.Hypot(float64(x-side/2), float64(y-side/2))/200, 2))
			}},
		{name: "a striped map that is the noise", settings: byMap, frames: 1, ours: exact, weight: stripes,
			pixel: func(_, x, y int, normal float64) float64 { return normal / math.Sqrt(stripes(x, y)) }},
		{name: "a gradient", settings: "-COMBINE_TYPE WEIGHTED -SUBTRACT_BACK Y", frames: 1, ours: exact,
			pixel: func(_, x, _ int, normal float64) float64 { return 100 + float64(x)/20 + 2*normal }},
	} {
		t.Run(c.name, func(t *testing.T) {
			survey, random, inputs := t.TempDir(), seeded(), ""
			t.Chdir(survey)
			for n := range c.frames {
				save(t, fmt.Sprintf("f%d.fits", n), painted(side, side, "", func(x, y int) float64 { return c.pixel(n, x, y, random.NormFloat64()) }))
				if inputs += fmt.Sprintf("f%d.fits ", n); c.weight != nil {
					save(t, fmt.Sprintf("f%d.weight.fits", n), painted(side, side, "", c.weight))
				}
			}
			ours, theirs := inBoth(t, survey, nil, inputs+"-RESAMPLING_TYPE NEAREST -SUBTRACT_BACK N -IMAGE_SIZE 360 "+c.settings)
			own, peers := meanChiSquare(t, ours, c.truth), meanChiSquare(t, theirs, c.truth)
			t.Logf("the squared error times the weight is %.3f, and SWarp's %.3f", own, peers)
			switch {
			case !(own >= c.ours[0] && own <= c.ours[1]):
				t.Errorf("ours is not within %v", c.ours)
			case c.agrees && math.Abs(own/peers-1) > shareOfWeight:
				t.Error("that is not near enough to SWarp")
			case !c.agrees && math.Abs(math.Log(own)) >= math.Abs(math.Log(peers)):
				t.Error("SWarp is nearer to the truth")
			}
		})
	}
}

func meanChiSquare(t *testing.T, folder string, truth float64) (mean float64) {
	image, _ := readImage(t, filepath.Join(folder, "coadd.fits"))
	weight, _ := readImage(t, filepath.Join(folder, "coadd.weight.fits"))
	for i, v := range image {
		mean += math.Pow(float64(v)-truth, 2) * float64(weight[i]) / float64(len(image))
	}
	return mean
}

func TestTheModalSkyIsTheTrueOne(t *testing.T) {
	const side = 200
	for name, c := range map[string]struct {
		value func(i int, normal float64) float64
		// sky is the true one. Slack is three times the error of a mode.
		sky, slack, variance float64
	}{
		// A tenth of the pixels lie in the wings of stars, which raise a clipped mean by 0.15σ.
		"wings":         {func(i int, normal float64) float64 { return 50 + normal + float64(i%10/9)*1.7 }, 50, 0.1, 0},
		"whole numbers": {func(_ int, normal float64) float64 { return math.Round(50.3 + 3*normal) }, 50.3, 0.09, 9},
		"coarse steps":  {func(_ int, normal float64) float64 { return math.Round(50.3 + 0.7*normal) }, 50.3, 0.03, 0},
		"few counts":    {func(i int, _ float64) float64 { return float64(i % 23 / 22) }, 1.0 / 23, 0.001, 0},
	} {
		random, first := seeded(), math.NaN()
		saveStack(t, 1, func(int) picture {
			return painted(side, side, "", func(x, y int) float64 {
				v := c.value(y*side+x, random.NormFloat64())
				if x == 0 && y == 0 {
					first = v
				}
				return v
			})
		})
		o := produce(t, "mosaic 0.fits --method nearest --subtract-background --mesh-size 200 --modal-sky --weight-noise --weight-out w.fits")
		near(t, name+": the sky", first-float64(o.pixels[0]), c.sky, c.slack)
		if weight, _ := readImage(t, "w.fits"); c.variance > 0 {
			near(t, name+": the variance", 1/float64(slices.Max(weight)), c.variance, 0.05*c.variance)
		}
	}
	mustFail(t, "mosaic 0.fits --modal-sky -o x.fits", "--subtract-background")
}

// SWarp's median of whole numbers is a whole number, and its mode magnifies that error.
func TestSwarpsSkyOfWholeNumbersIsTrueWhereSWarpsIsNot(t *testing.T) {
	testenv.Slow(t)
	survey, random := t.TempDir(), seeded()
	t.Chdir(survey)
	save(t, "f0.fits", painted(384, 384, "", func(int, int) float64 { return math.Round(100.3 + 5*random.NormFloat64()) }))
	ours, theirs := inBoth(t, survey, nil, "f0.fits -RESAMPLING_TYPE NEAREST -IMAGE_SIZE 360")
	var left [2]float64
	for k, folder := range []string{ours, theirs} {
		pixels, _ := readImage(t, filepath.Join(folder, "coadd.fits"))
		_, left[k], _ = moments(pixels)
	}
	if t.Logf("the sky that is left is %.3f, and SWarp's %.3f", left[0], left[1]); math.Abs(left[0]) > 0.08 || math.Abs(left[1]) < 0.5 {
		t.Error("docs/swarp.md says otherwise")
	}
}
