package mosaic_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
	"github.com/skywarp/skywarp/reproject"
	st "github.com/skywarp/skywarp/reproject/internal/skytest"
	"github.com/skywarp/skywarp/reproject/mosaic"
)

func drizzled(pixFrac float64, rule string) mosaic.Options {
	return mosaic.Options{Combine: rule, Options: reproject.Options{Method: reproject.Drizzle, PixFrac: pixFrac}}
}

// dithers are frames of narrow stars, each shifted and turned. They hold amounts, on a sky of 100 a square arcsecond.
type dithers struct {
	frames, side int
	// fwhm is in arcseconds, before the pixels widen it. It is larger by the share seeing in the last frame.
	fwhm, seeing float64
	// coarser is the side of the pixels of every second frame, if it is not 1″.
	coarser float64
	// noise is the sky's σ; a star adds its own. Rays is the share of the pixels that cosmic rays hit.
	noise, rays float64
}

const (
	ditherSky   = 100
	starSpacing = 16
)

// stars lie within all the frames, and span two decades of flux.
func (d dithers) stars() (stars []st.Star) {
	random, reach := rand.New(rand.NewPCG(5, 5)), math.Floor((float64(d.side)/2-10)/starSpacing)*starSpacing
	for y := -reach; y <= reach; y += starSpacing {
		for x := -reach; x <= reach; x += starSpacing {
			if math.Hypot(x, y) < float64(d.side)/2-10 {
				stars = append(stars, st.Star{X: x + random.Float64(), Y: y + random.Float64(), Flux: 3e3 * math.Pow(100, random.Float64())})
			}
		}
	}
	return stars
}

// make returns the frames without cosmic rays and with them. The rays keep clear of the stars' cores.
func (d dithers) make(t *testing.T) (clean, hit []*reproject.Image[float32]) {
	random, stars := rand.New(rand.NewPCG(uint64(d.frames), 7)), d.stars()
	for n := range d.frames {
		scale := 1.0
		if n%2 == 1 {
			scale = max(1, d.coarser)
		}
		g := st.Grid(t, synth.View{
			Lon: st.SurveyLon + 4*random.Float64()*st.Arcsec, Lat: 4 * random.Float64() * st.Arcsec, Turn: 90 * random.Float64(),
			Scale: scale * st.Arcsec, Width: d.side, Height: d.side,
		})
		light, isCore := make([]float64, d.side*d.side), make([]bool, d.side*d.side)
		width := math.Sqrt2 * d.fwhm * (1 + d.seeing*float64(n)/float64(max(1, d.frames-1))) / 2.354820045 / scale
		within := func(offset float64) float64 { return (math.Erf((offset+0.5)/width) - math.Erf((offset-0.5)/width)) / 2 }
		for _, star := range stars {
			x, y, _ := g.WCS.SkyToPixel(st.SurveyLon+star.X*st.Arcsec, star.Y*st.Arcsec)
			for row := int(y) - 6; row <= int(y)+6; row++ {
				for column := int(x) - 6; column <= int(x)+6; column++ {
					light[row*d.side+column] += star.Flux * within(float64(column)-x) * within(float64(row)-y)
					isCore[row*d.side+column] = math.Hypot(float64(column)-x, float64(row)-y)*scale < 2.5+d.fwhm
				}
			}
		}
		im := &reproject.Image[float32]{Grid: g, Pixels: make([]float32, len(light))}
		for i, v := range light {
			if im.Pixels[i] = float32(v + ditherSky*scale*scale); d.noise > 0 {
				im.Pixels[i] += float32(math.Sqrt(d.noise*d.noise+v) * random.NormFloat64())
			}
		}
		struck := &reproject.Image[float32]{Grid: g, Pixels: slices.Clone(im.Pixels)}
		for range int(d.rays * float64(len(light)) / 2) {
			first, step := random.IntN(len(light)), []int{1, d.side, d.side + 1}[random.IntN(3)]
			for i, end := first, min(first+(1+random.IntN(3))*step, len(light)); i < end; i += step {
				if height := 20 * d.noise * math.Pow(100, random.Float64()); !isCore[i] {
					struck.Pixels[i] += float32(height)
				}
			}
		}
		clean, hit = append(clean, im), append(hit, struck)
	}
	return clean, hit
}

// grid has pixels of so many arcseconds, and lies within all the frames but for its corners.
func (d dithers) grid(t *testing.T, pixel float64) reproject.Grid {
	side := int(float64(d.side-10) / pixel)
	return st.Grid(t, synth.View{Lon: st.SurveyLon, Scale: pixel * st.Arcsec, Width: side, Height: side})
}

// measure returns the sum of a star above the sky within 4″, and the FWHM that its second moment implies.
func measure(r *mosaic.Result[float32], star st.Star, pixel float64) (flux, fwhm float64) {
	x, y, _ := r.WCS.SkyToPixel(st.SurveyLon+star.X*st.Arcsec, star.Y*st.Arcsec)
	moment, reach := 0.0, int(4/pixel)+1
	for row := int(y) - reach; row <= int(y)+reach; row++ {
		for column := int(x) - reach; column <= int(x)+reach; column++ {
			if distance := math.Hypot(float64(column)-x, float64(row)-y) * pixel; distance < 4 {
				v := float64(r.Pixels[row*r.Width+column]) - ditherSky*pixel*pixel
				flux, moment = flux+v, moment+v*distance*distance
			}
		}
	}
	return flux, 2.354820045 * math.Sqrt(moment/flux/2)
}

// A star's variance gains a twelfth of the square of each side: of the input's pixel, of the drop and of the output's pixel.
func TestDrizzleSharpensDitheredUndersampledStars(t *testing.T) {
	testenv.Slow(t)
	const pixel = 0.4
	d := dithers{frames: 16, side: 120, fwhm: 0.8}
	frames, _ := d.make(t)
	var ofExact float64
	for _, o := range []mosaic.Options{{Options: reproject.Options{Method: reproject.Exact}}, drizzled(0.8, mosaic.Mean), drizzled(0.6, mosaic.Mean), drizzled(0.4, mosaic.Mean)} {
		o.ConserveFlux = true
		r := combined(t, frames, d.grid(t, pixel), o)
		var widths, fluxes []float64
		for _, star := range d.stars() {
			flux, fwhm := measure(r, star, pixel)
			widths, fluxes = append(widths, fwhm), append(fluxes, flux/star.Flux)
		}
		got, drop := stat.Mean(widths, nil), o.PixFrac
		if o.Method == reproject.Exact {
			ofExact, drop = got, 1
		}
		want := math.Sqrt(d.fwhm*d.fwhm + 2.354820045*2.354820045*(1+drop*drop+pixel*pixel)/12)
		flux, scatter := stat.MeanStdDev(fluxes, nil)
		t.Logf("%s %v: FWHM %.3f, want %.3f; flux %.4f ± %.4f", o.Method, drop, got, want, flux, scatter)
		if !(math.Abs(got/want-1) < 0.02 && math.Abs(flux-1) < 0.005+3*scatter/math.Sqrt(float64(len(fluxes)))) || (drop < 1 && got > 0.97*ofExact) {
			t.Errorf("%s %v: the stars have the wrong width or flux", o.Method, drop)
		}
	}
}

// The ratio is of the noise of a large sum to what its pixels' own noise implies. Their formula is for very many dithers.
func TestDrizzledNoiseIsCorrelatedAsFruchterAndHookSay(t *testing.T) {
	testenv.Slow(t)
	d := dithers{frames: 24, side: 260, noise: 1}
	frames, _ := d.make(t)
	for n, im := range frames {
		im.Pixels = synth.Noise[float32](uint64(n), len(im.Pixels), 0, 1)
	}
	for _, pixel := range []float64{1, 0.5} {
		side := int(170 / pixel)
		grid := st.Grid(t, synth.View{Lon: st.SurveyLon, Scale: pixel * st.Arcsec, Width: side, Height: side})
		for _, pixFrac := range []float64{1, 0.8, 0.6, 0.4} {
			r := combined(t, frames, grid, drizzled(pixFrac, mosaic.Mean))
			// The variance of a large sum is that of a pixel plus its covariances with all that share a drop with it.
			own, all, reach := 0.0, 0.0, int(math.Ceil(math.Sqrt2*pixFrac/pixel))
			for y := reach; y < side-reach; y++ {
				for x := reach; x < side-reach; x++ {
					v := float64(r.Pixels[y*side+x])
					own += v * v
					for row := y - reach; row <= y+reach; row++ {
						all += v * st.Sum(r.Pixels[row*side+x-reach:][:2*reach+1])
					}
				}
			}
			got, ratio := math.Sqrt(all/own), pixFrac/pixel
			want := 1 / (1 - ratio/3)
			if ratio >= 1 {
				want = ratio / (1 - 1/(3*ratio))
			}
			if t.Logf("pixels of %v, drops of %v: %.2f, by the formula %.2f", pixel, pixFrac, got, want); !(math.Abs(got/want-1) < 0.05) {
				t.Error("those differ")
			}
		}
	}
}

func TestClippedDrizzleKeepsUndersampledStarsAndLosesCosmicRays(t *testing.T) {
	testenv.Slow(t)
	for _, c := range []struct {
		dithers
		pixel float64
		// left is the most of the rays' light that may stay. It does where rays fall on one place in half of the frames.
		left float64
	}{
		{dithers{frames: 3, fwhm: 1.2}, 0.7, 2 * 4 * 0.01}, // a pixel overlaps about four in each other frame
		{dithers{frames: 4, fwhm: 1}, 0.7, 0.005},
		{dithers{frames: 5, fwhm: 0.8}, 0.6, 0.005},
		{dithers{frames: 8, fwhm: 0.6}, 0.5, 0.001},
		{dithers{frames: 8, fwhm: 1.2, seeing: 0.6}, 0.5, 0.001},
		{dithers{frames: 7, fwhm: 1.2, coarser: 2}, 0.7, 0.005},
		{dithers{frames: 16, fwhm: 1}, 1.5, 0.001},
	} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			c.side, c.noise, c.rays = 220, 5, 0.01
			clean, hit := c.make(t)
			run := func(frames []*reproject.Image[float32], rule string) *mosaic.Result[float32] {
				o := drizzled(0.8, rule)
				o.ConserveFlux = true
				return combined(t, frames, c.grid(t, c.pixel), o)
			}
			truth, spoiled, clipped, unharmed := run(clean, mosaic.Mean), run(hit, mosaic.Mean), run(hit, mosaic.Clipped), run(clean, mosaic.Clipped)
			worst := 0.0
			for _, star := range c.stars() {
				want, _ := measure(truth, star, c.pixel)
				got, _ := measure(unharmed, star, c.pixel)
				worst = max(worst, math.Abs(got/want-1))
			}
			var rays, left float64
			for i, v := range clipped.Pixels {
				if x, y := i%clipped.Width-clipped.Width/2, i/clipped.Width-clipped.Width/2; v == v && math.Hypot(float64(x), float64(y))*c.pixel < 100 {
					rays, left = rays+float64(spoiled.Pixels[i]-truth.Pixels[i]), left+float64(v-truth.Pixels[i])
				}
			}
			t.Logf("the worst of %d stars changes by %.3f%%, and %.3f%% of the rays' light is left", len(c.stars()), 100*worst, 100*left/rays)
			if !(worst < 0.005 && math.Abs(left/rays) < c.left) {
				t.Error("that is too much")
			}
		})
	}
}

func TestDrizzleHasTheSameBitsAndNoticeForAnyThreadsMemoryAndShards(t *testing.T) {
	testenv.Slow(t)
	d, dir := dithers{frames: 12, side: 150, fwhm: 1, noise: 5, rays: 0.01}, t.TempDir()
	_, frames := d.make(t)
	var names []string
	for n, im := range frames {
		names = append(names, st.Save(t, dir, fmt.Sprintf("frame%d.fits", n), im))
	}
	inputs := st.Must(reproject.OpenAll(t.Context(), names, reproject.InputOptions{}))(t)
	grid := st.Grid(t, synth.View{Lon: st.SurveyLon, Scale: 0.5 * st.Arcsec, Width: 400, Height: 400})
	for _, rule := range []string{mosaic.Clipped, mosaic.Median} {
		var notices []string
		warn := func(message string) {
			if strings.Contains(message, "no drop reaches") {
				notices = append(notices, message)
			}
		}
		o := drizzled(0.3, rule)
		o.WeightByNoise, o.Threads, o.Warn = true, 1, warn
		want := st.Must(mosaic.ToImage[float32](t.Context(), inputs, grid, o))(t)

		o.Threads, o.Memory = 4, 1<<20
		out := reproject.Output{Path: filepath.Join(dir, rule+".fits")}
		st.Check(t, mosaic.ToFile(t.Context(), inputs, grid, out, o))
		got, _ := st.Load[float32](t, out.Path)
		st.SameBits(t, rule+" in little memory", got, want.Pixels)

		o.Memory, out.Overwrite, out.Weight, out.Footprint = 0, true, filepath.Join(dir, "weight.fits"), filepath.Join(dir, "footprint.fits")
		st.Must(mosaic.CreatePlan(t.Context(), filepath.Join(dir, rule), 5, inputs, grid, out, o))(t)
		plan := st.Must(mosaic.OpenPlan(filepath.Join(dir, rule)))(t)
		for shard := range 5 {
			st.Must(plan.Run(t.Context(), shard, mosaic.Resources{Threads: 3}))(t)
		}
		st.Check(t, plan.Assemble(t.Context(), true, mosaic.Resources{Warn: warn}))
		for path, want := range map[string][]float32{out.Path: want.Pixels, out.Weight: want.Weight, out.Footprint: want.Footprint} {
			got, _ := st.Load[float32](t, path)
			st.SameBits(t, rule+" in shards", got, want)
		}
		if len(notices) != 3 || notices[1] != notices[0] || notices[2] != notices[0] {
			t.Errorf("%s: the notices are %q", rule, notices)
		}
	}
}

// Two frames of 1 and 3 lie half a pixel apart along x, so that their drops of a half abut.
func TestRulesUnderDrizzleGoByTheDropsThatFall(t *testing.T) {
	frame := func(shift, value, weight float64) *reproject.Image[float32] {
		im := st.Noisy[float32](st.Grid(t, synth.View{Lon: st.SurveyLon + shift*st.Arcsec, Scale: st.Arcsec, Width: 9, Height: 9}), 1, value, 0)
		im.Weight, im.Variance = slices.Repeat([]float32{float32(weight)}, 81), slices.Repeat([]float32{2}, 81)
		return im
	}
	frames := []*reproject.Image[float32]{frame(0, 1, 1), frame(0.5, 3, 4), frame(0, 1, 1)}
	// This pixel holds all of a drop of the first and the last, and a quarter of each of two of the second's.
	grid := st.Grid(t, synth.View{Lon: st.SurveyLon, Scale: 0.75 * st.Arcsec, Width: 1, Height: 1})
	for rule, want := range map[string][2]float32{
		mosaic.Mean: {(2*1 + 2*3) / 4.0, 2 * (2*1 + 2*1) / 16.0}, mosaic.Average: {(2*1 + 0.5*3) / 2.5, 2 * (2*1 + 2/16.0) / 6.25},
		mosaic.Max: {3, 1}, mosaic.First: {1, 2},
	} {
		r := combined(t, frames, grid, drizzled(0.5, rule))
		if worst, n := st.Worst([]float32{r.Pixels[0], r.Variance[0]}, want[:]); n < 2 || worst > 1e-6 {
			t.Errorf("%s: the value is %v and the variance %v, want %v", rule, r.Pixels[0], r.Variance[0], want)
		}
		if covered := r.Footprint[0]; math.Abs(float64(covered)-2/3.0) > 1e-6 || r.Count[0] != 3 {
			t.Errorf("%s: %d inputs cover %v, want 3 and two thirds", rule, r.Count[0], covered)
		}
	}
}

func TestWhatDrizzleCannotDoIsRefused(t *testing.T) {
	var inputs []*reproject.Input
	for _, scale := range []float64{1, 1, 5} {
		inputs = append(inputs, st.Input(t, st.Noisy[float32](st.Grid(t, synth.View{Scale: scale * st.Arcsec, Width: 9, Height: 9}), 1, 0, 1)))
	}
	oversampled := drizzled(1, mosaic.Mean)
	oversampled.Oversample = 2
	for words, o := range map[string]mosaic.Options{
		"a sum would lack": drizzled(0.5, mosaic.Sum), "mean-weight cannot": drizzled(0.5, mosaic.MeanWeight), "combines bits": drizzled(0.5, mosaic.Or),
		"`Options.Oversample`": oversampled, "5 times as wide": drizzled(0.5, mosaic.Clipped),
	} {
		if _, err := mosaic.ToImage[float32](t.Context(), inputs, st.Must(inputs[0].Grid())(t), o); err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("got %v, want an error with %q", err, words)
		}
	}
}

func TestTheFootprintOfDropsCountsEachPartOnce(t *testing.T) {
	testenv.Slow(t)
	const pixFrac, side, fine = 0.5, 16, 24
	var frames []*reproject.Image[float32]
	for n, turn := range []float64{20, 20, 65} {
		frames = append(frames, st.Noisy[float32](st.Grid(t, synth.View{Turn: turn, Scale: st.Arcsec, Width: 16 + n, Height: 16, Distortion: "SIP"}), 1, 0, 1))
		frames[n].Pixels[100+n] = float32(math.NaN())
	}
	grid := st.Grid(t, synth.View{Scale: 0.8 * st.Arcsec, Width: side, Height: side})
	var errors []float64
	for i, got := range combined(t, frames, grid, drizzled(pixFrac, mosaic.Mean)).Footprint {
		covered := 0.0
		for k := range fine * fine {
			lon, lat, _ := grid.WCS.PixelToSky(float64(i%side)+(float64(k%fine)+0.5)/fine-0.5, float64(i/side)+(float64(k/fine)+0.5)/fine-0.5)
			if slices.ContainsFunc(frames, func(im *reproject.Image[float32]) bool {
				x, y, _ := im.WCS.SkyToPixel(lon, lat)
				column, row := math.Round(x), math.Round(y)
				return min(column, row) >= 0 && int(column) < im.Width && int(row) < im.Height &&
					2*max(math.Abs(x-column), math.Abs(y-row)) < pixFrac && !math.IsNaN(float64(im.Pixels[int(row)*im.Width+int(column)]))
			}) {
				covered++
			}
		}
		errors = append(errors, float64(got)-covered/(fine*fine))
	}
	// Parts are told apart by 64 points, so a few may fall on the wrong side.
	mean, scatter := stat.MeanStdDev(errors, nil)
	if t.Logf("the footprint errs by %.4f ± %.4f", mean, scatter); !(math.Abs(mean) < 1.0/64 && scatter < 2.0/64) {
		t.Error("that is too much")
	}
}
