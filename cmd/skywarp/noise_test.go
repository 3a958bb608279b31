package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/internal/testkit/testenv"
)

func seeded() *rand.Rand { return seededBy(7) }

func seededBy(n int) *rand.Rand { return rand.New(rand.NewPCG(uint64(n), 7)) }

// poisson draws counts of some mean. Gonum's takes seconds to compile.
type poisson struct {
	mean   float64
	random *rand.Rand
}

func (p poisson) draw() (count float64) {
	if p.mean > 100 { // where the distribution is all but normal
		return math.Round(p.mean + math.Sqrt(p.mean)*p.random.NormFloat64())
	}
	for wait := p.random.ExpFloat64(); wait < p.mean; wait += p.random.ExpFloat64() {
		count++
	}
	return count
}

// saveStack writes 0.fits, 1.fits and so on, into a new working folder.
func saveStack(t *testing.T, frames int, frame func(n int) picture) {
	t.Helper()
	t.Chdir(t.TempDir())
	for n := range frames {
		save(t, fmt.Sprint(n, ".fits"), frame(n))
	}
}

func pixelsOf(arcseconds float64) string {
	return fmt.Sprintf("CDELT1=%.15E;CDELT2=%.15E;", -arcseconds/3600, arcseconds/3600)
}

func TestWeightsFollowPixelAreas(t *testing.T) {
	random := seeded()
	// Two frames are equally deep, so that a pixel of 4″ has a σ of 4 in each.
	saveStack(t, 2, func(n int) picture {
		size := 1 + 3*n
		return painted(400/size, 400/size, pixelsOf(float64(size)), func(int, int) float64 { return float64(size) * random.NormFloat64() })
	})
	for n, size := range []int{1, 4} {
		save(t, fmt.Sprint(n, ".weight.fits"), painted(400/size, 400/size, "NOWCS=T", func(int, int) float64 { return 1 / float64(size*size) }))
	}
	for _, weights := range []string{"--weight-map .weight.fits", "--weight-noise"} {
		o := produce(t, "mosaic 0.fits 1.fits --method exact --conserve flux --scale 4arcsec --weight-out w.fits "+weights)
		inverse, _ := readImage(t, "w.fits")
		near(t, weights+": the noise", o.sigma(), 4/math.Sqrt2, 0.06)
		near(t, weights+": the noise by the weight", 1/math.Sqrt(float64(inverse[5050])), 4/math.Sqrt2, 0.06)
	}
}

func TestANoisyPixelLowersTheWeightOfAllThatItReaches(t *testing.T) {
	saveStack(t, 2, func(n int) picture {
		return painted(20, 20, "", func(x, y int) float64 { return map[bool]float64{true: 1e3}[n == 0 && x == 9 && y == 9] })
	})
	for n := range 2 {
		save(t, fmt.Sprint(n, ".w.fits"), painted(20, 20, "", func(x, y int) float64 {
			return map[bool]float64{true: 1e-6, false: 1}[n == 0 && x == 9 && y == 9]
		}))
	}
	// Each value is within its σ, so the mean must be within about 1 of 0.
	near(t, "the sum", produce(t, "mosaic 0.fits 1.fits --weight-map .w.fits --rotation 30").sum(), 0, 1)
}

func TestAPixelOfInfiniteVarianceServesOnlyAlone(t *testing.T) {
	saveStack(t, 4, func(n int) picture { return flat(float32(1+6e4*(n%3/2+1-min(n, 1))), "") })
	for n := range 4 { // the first and the third say nothing, nor does any other in the last row
		save(t, fmt.Sprint(n, ".ivar.fits"), painted(8, 8, "", func(_, y int) float64 { return float64(n % 2 * (1 - y/7)) }))
	}
	for rule, want := range map[string]float32{"mean": 1, "median": 1, "clipped": 1, "sum": 2, "max": 1, "first": 1} {
		o := produce(t, "mosaic [0-9].fits --ivar .ivar.fits --combine "+rule)
		sigmas, _ := readImage(t, "o.fits[ERR]")
		if o.pixels[0] != want || sigmas[0] > 2 || !(o.pixels[63] > 2) || !math.IsInf(float64(sigmas[63]), 1) {
			t.Errorf("%s: %v ± %v where some inputs know, and %v ± %v where none does", rule, o.pixels[0], sigmas[0], o.pixels[63], sigmas[63])
		}
	}
}

func TestClippingKeepsADeepFrameAmongShallowOnes(t *testing.T) {
	random, sigmas := seeded(), []float64{1, 10, 10}
	saveStack(t, 3, func(n int) picture {
		return painted(150, 150, "", func(int, int) float64 { return sigmas[n] * random.NormFloat64() })
	})
	near(t, "the noise", produce(t, "mosaic [0-9].fits --combine clipped --weight-noise").sigma(), 1/math.Sqrt(1.02), 0.04)
}

func TestClippingFindsATrailWhereverTheDataLie(t *testing.T) {
	for _, c := range []struct {
		filler float64
		flags  string
		bin    int
	}{{math.NaN(), "", 1}, {0, "", 1}, {math.NaN(), "--method exact --scale 4arcsec", 4}} {
		random := seeded()
		saveStack(t, 5, func(n int) picture {
			return painted(588, 588, "", func(_, y int) float64 {
				if y < 72 || y >= 120 {
					return c.filler
				}
				// The trail is 12σ in the output's pixels.
				return 100 + random.NormFloat64() + map[bool]float64{true: 12 / float64(c.bin)}[n == 0 && y/4 == 23]
			})
		})
		o, width := produce(t, "mosaic [0-9].fits --combine clipped "+c.flags), 588/c.bin
		_, onTrail, _ := moments(o.pixels[92/c.bin*width:][:width])
		_, _, noise := moments(o.pixels[100/c.bin*width : 116/c.bin*width])
		near(t, fmt.Sprint(c, ": the trail"), onTrail, 100, 0.1)
		near(t, fmt.Sprint(c, ": the noise over a mean's"), noise*math.Sqrt(5)*float64(c.bin), 1, 0.08)
	}
}

func TestSparseCountsKeepTheirFlux(t *testing.T) {
	for _, c := range []struct {
		rate, photon float64
		flags        string
	}{{0.003, 1, ""}, {0.004, 0.3, ""}, {0.1, 1, "--rotation 30"}, {0.7, 2e-5, "--method lanczos3 --rotation 30"}, {2, 1, "--method nearest"}, {0.05, 1, "--method exact --scale 3arcsec"}} {
		counts := poisson{c.rate, seeded()}
		saveStack(t, 7, func(int) picture {
			return painted(150, 150, "", func(x, y int) float64 {
				if math.Hypot(float64(x-70), float64(y-70)) < 12 { // an extended source
					return c.photon * (counts.draw() + poisson{0.6, counts.random}.draw())
				}
				return c.photon * counts.draw()
			})
		})
		mean := produce(t, "mosaic [0-9].fits "+c.flags).sum()
		near(t, fmt.Sprint(c, ": the share that clipped keeps"), produce(t, "mosaic [0-9].fits --combine clipped "+c.flags).sum()/mean, 1, 0.01)
		save(t, "sky.fits", painted(400, 400, "", func(int, int) float64 { return c.photon * counts.draw() }))
		near(t, fmt.Sprint(c, ": the share of the sky left"), produce(t, "mosaic sky.fits --subtract-background").mean()/(c.rate*c.photon), 0, 0.03)
	}
}

func TestSkipBadCoversABlankChip(t *testing.T) {
	t.Chdir(t.TempDir())
	random := seeded()
	noisy := painted(8, 8, "EXTNAME='N1';EXPTIME=5", func(int, int) float64 { return random.NormFloat64() })
	save(t, "a.fits", noisy, named("N2", float32(math.NaN()), "EXPTIME=5"), named("N3", 0, "EXPTIME=5"), named("N4", 1, "CTYPE1='RA---XYZ'"))
	mustFail(t, "mosaic a.fits --weight-noise -o refused.fits", "a.fits[4]", "--skip-bad")
	mustFail(t, "mosaic a.fits[1] a.fits[2] --weight-noise -o refused.fits", "a.fits[2]: it is blank", "--skip-bad")
	o := produce(t, "mosaic a.fits --weight-noise --skip-bad")
	o.says(t, "a.fits[2]: it is blank", "a.fits[3]: its sky has no noise", "a.fits[4]")
	if exposure, _ := o.Float("EXPTIME"); !samePixels(o.pixels, noisy.pixels) || exposure != 5 {
		t.Errorf("the good chip is not the whole mosaic, whose EXPTIME is %v", exposure)
	}
}

func TestBackgroundsAreMatchedWithTheLocalPixelArea(t *testing.T) {
	random := seeded()
	const sip = "CTYPE1='RA---TAN-SIP';CTYPE2='DEC--TAN-SIP';A_ORDER=2;B_ORDER=2;A_2_0=1.5E-4;B_0_2=1E-4;"
	saveStack(t, 6, func(n int) picture {
		return painted(200, 200, fmt.Sprintf("%sCRVAL1=%v;CRVAL2=%v", sip, 150+float64(n%3)/30, float64(n/3)/30), func(x, y int) float64 {
			area := (1 + 3e-4*(float64(x)-99.5)) * (1 + 2e-4*(float64(y)-99.5))
			return float64(900+40*n)*area + random.NormFloat64()
		})
	})
	for flags, level := range map[string]float64{"--match-background offset": 1000, "--match-background plane": 1000, "--subtract-background": 0} {
		o := produce(t, "mosaic [0-9].fits --conserve flux --scale 1arcsec "+flags)
		near(t, flags+": the level", o.mean(), level, 0.1)
		near(t, flags+": the scatter, of which noise is 0.6", o.sigma(), 0.6, 0.05)
	}
}

func TestThinOverlapsInventNoSlopes(t *testing.T) {
	for _, slopeY := range []float64{0, 0.02} {
		random := seeded()
		saveStack(t, 9, func(n int) picture {
			offset, slope := 10*random.NormFloat64(), slopeY*random.NormFloat64()
			return painted(200, 200, fmt.Sprint("CRPIX1=", 100.5-192*float64(n-4)), func(_, y int) float64 {
				return offset + slope*(float64(y)-99.5) + random.NormFloat64()
			})
		})
		o := produce(t, "mosaic [0-9].fits --match-background plane")
		o.says(t, "too thin")
		width, _ := o.Int("NAXIS1")
		least, most := math.Inf(1), math.Inf(-1)
		for x := 0; x+100 <= width; x += 100 {
			var band []float32
			for y := range 200 {
				band = append(band, o.pixels[y*width+x:][:100]...)
			}
			_, level, _ := moments(band)
			least, most = min(least, level), max(most, level)
		}
		// Each of the 8 offsets is known to √(2/1600) of the noise.
		near(t, "the range of the sky along the strip", most-least, 0, 0.3)
	}
}

func TestPartialPixelsKeepTheirFlux(t *testing.T) {
	testenv.Slow(t)
	const width, height = 120, 240
	// Ten stars of flux 1 step across the seam, on a sky.
	sky := func(x, y int) float64 {
		dx, dy := float64(x)-58-0.7*float64(y/24), float64(y%24-12)
		return 0.01 + math.Exp(-(dx*dx+dy*dy)/3.38)/(3.38*math.Pi)
	}
	part := func(from, to int) picture {
		return painted(to-from, height, fmt.Sprint("CRPIX1=", 60.5-float64(from)), func(x, y int) float64 { return sky(x+from, y) })
	}
	blanked := func(keeps func(x, y int) bool) picture {
		return painted(width, height, "", func(x, y int) float64 {
			if !keeps(x, y) {
				return math.NaN()
			}
			return sky(x, y)
		})
	}
	isLeft := func(x, y int) bool { return x < 55+y/20 }
	holed := blanked(func(x, y int) bool { return x >= 13 && (y < 40 || y > 42) && (x*7+y*y)%53 != 0 })
	for name, c := range map[string]struct {
		truth  picture
		frames []picture
	}{
		"abutting":          {part(0, width), []picture{part(0, 61), part(61, width)}},
		"stacks that abut":  {part(0, width), []picture{part(0, 61), part(61, width), part(0, 61), part(61, width), part(0, 61)}},
		"overlapping":       {part(0, width), []picture{part(0, 75), part(61, width)}},
		"borders that abut": {part(0, width), []picture{blanked(isLeft), blanked(func(x, y int) bool { return !isLeft(x, y) })}},
		"one pointing":      {holed, []picture{holed, holed, holed, holed}},
	} {
		saveStack(t, len(c.frames), func(n int) picture { return c.frames[n] })
		save(t, "truth.fits", c.truth)
		for _, grid := range []string{"--scale 4arcsec --size 30x60", "--scale 5arcsec --rotation 20 --size 50x60"} {
			flags := " --method exact --conserve flux --center 150 0 " + grid
			want := produce(t, "reproject truth.fits"+flags)
			for _, rule := range []string{"mean", "median", "clipped", "min", "max", "first", "last"} {
				got, worst := produce(t, "mosaic [0-9].fits --combine "+rule+flags), 0.0
				for i, v := range got.pixels {
					if v == v || want.pixels[i] == want.pixels[i] {
						worst = max(worst, math.Abs(float64(v-want.pixels[i])))
					}
				}
				near(t, fmt.Sprintf("%s, %s, %s: the worst pixel, as a share of a star", name, grid, rule), worst, 0, 0.01)
				near(t, fmt.Sprintf("%s, %s, %s: the total", name, grid, rule), got.sum()/want.sum(), 1, 1e-4)
			}
		}
	}
}

func TestAFittedGridShowsTheSkyOnce(t *testing.T) {
	testenv.Slow(t)
	saveStack(t, 3, func(n int) picture {
		return painted(20, 20, pixelsOf(5400)+fmt.Sprintf("CRVAL1=%d;CRVAL2=%d", []int{170, 181, 280}[n], []int{35, -5, -20}[n]), func(int, int) float64 { return 1 })
	})
	for _, grid := range []string{"CAR --rotation 33", "CEA --rotation -70", "CAR --scale 7deg", "TSC --rotation 40", "QSC --rotation 40", "HPX --rotation 33"} {
		if !strings.Contains(grid, "--scale") {
			grid += " --scale 2deg"
		}
		o := produce(t, "mosaic [0-9].fits --method exact --conserve flux --allsky --proj "+grid)
		if near(t, grid, o.sum(), 1200, 0.1); !strings.HasPrefix(grid, "CAR --scale") {
			continue
		}
		noError(t, os.WriteFile("grid.hdr", []byte(runLine(t, "grid --allsky --proj "+grid)), 0o600))
		runLine(t, "plan [0-9].fits --method exact --conserve flux --like grid.hdr -o planned.fits --overwrite --work work --shards 1")
		runLine(t, "run work --shard 0")
		runLine(t, "assemble work")
		if planned, _ := readImage(t, "planned.fits"); !samePixels(planned, o.pixels) {
			t.Errorf("%s: the grid is another once it has been printed and planned", grid)
		}
	}
}

func TestTheSharedMosaicsAreRight(t *testing.T) {
	testenv.Slow(t)
	script := testenv.Shared(t, "faults", "mosaics.py")
	program, err := filepath.Abs(os.Args[0])
	noError(t, err)
	t.Setenv("SKYWARP", program)
	t.Setenv(asProgram, "1")
	if report := testenv.Python(t, "import runpy, sys; sys.argv.pop(0); runpy.run_path(sys.argv[0], run_name='__main__')", script); !strings.Contains(report, "ok ") {
		t.Errorf("no case ran: %s", report)
	}
}

// The nebula's slope must not pass for noise.
func TestANebulaDoesNotHideSkiesThatDiffer(t *testing.T) {
	for step, want := range map[float64]string{0: "!the skies of", 6: "the skies of"} {
		random := seeded()
		saveStack(t, 3, func(n int) picture {
			return painted(128, 128, "", func(x, y int) float64 {
				return 500 + step*float64(n) + 100*math.Sin(float64(x)/80)*math.Sin(float64(y)/80) + random.NormFloat64()
			})
		})
		produce(t, "mosaic 0.fits 1.fits 2.fits --combine clipped").says(t, want)
	}
}
