package mosaic_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
	"github.com/skywarp/skywarp/reproject"
	st "github.com/skywarp/skywarp/reproject/internal/skytest"
	"github.com/skywarp/skywarp/reproject/mosaic"
	"github.com/skywarp/skywarp/wcs/frame"
)

// A frame that lost its sky to clipping and kept its stars would raise them by its step. The plain mean of the same frames is the truth.
func TestClippedDrizzleKeepsTheFluxOfStarsOnSkiesThatDiffer(t *testing.T) {
	testenv.Slow(t)
	d := dithers{frames: 5, side: 120, fwhm: 1.2, noise: 5, rays: 0.005}
	clean, hit := d.make(t)
	skies := []float64{0, 300, -80, 40, 0}
	for n, sky := range skies {
		for i := range clean[n].Pixels {
			step := float32(sky + 0.4*float64((n-2)*(i%d.side-d.side/2)))
			clean[n].Pixels[i], hit[n].Pixels[i] = clean[n].Pixels[i]+step, hit[n].Pixels[i]+step
		}
	}
	for name, change := range map[string]func(*mosaic.Options){
		"as they are":     func(*mosaic.Options) {},
		"matched offsets": func(o *mosaic.Options) { o.MatchBackground = mosaic.MatchOffset },
		"given levels":    func(o *mosaic.Options) { o.SkyLevels = skies },
		"matched gains":   func(o *mosaic.Options) { o.FluxScales, o.MatchGain = []float64{1, 2, 1, 0.7, 1}, true },
		"weighed":         func(o *mosaic.Options) { o.WeightByNoise, o.FluxScales = true, []float64{3} },
	} {
		run := func(frames []*reproject.Image[float32], rule string) *mosaic.Result[float32] {
			o := drizzled(1, rule)
			o.ConserveFlux = true
			change(&o)
			return combined(t, frames, d.grid(t, 0.7), o)
		}
		truth, unharmed, spoiled, clipped := run(clean, mosaic.Mean), run(clean, mosaic.Clipped), run(hit, mosaic.Mean), run(hit, mosaic.Clipped)
		worst := 0.0
		for _, star := range d.stars() {
			want, _ := measure(truth, star, 0.7)
			got, _ := measure(unharmed, star, 0.7)
			worst = max(worst, math.Abs(got-want)/star.Flux)
		}
		bright := func(r *mosaic.Result[float32]) (n int) {
			for i, v := range r.Pixels {
				if v-truth.Pixels[i] > 300 && truth.Pixels[i] < 500 {
					n++
				}
			}
			return n
		}
		if t.Logf("%s: stars change by %.3f%%, and %d of %d hit pixels are left", name, 100*worst, bright(clipped), bright(spoiled)); !(worst < 0.005) ||
			50*bright(clipped) >= bright(spoiled) {
			t.Errorf("%s: that is too much", name)
		}
	}
}

func TestClippedDrizzleWarnsOfSkiesThatDiffer(t *testing.T) {
	d := dithers{frames: 3, side: 64, fwhm: 1.2, noise: 10}
	for _, c := range []struct {
		step, slope float32
		match       string
		warns       bool
	}{{100, 0, "", true}, {100, 0, mosaic.MatchOffset, false}, {10, 0, "", false}, {0, 8, mosaic.MatchOffset, true}, {0, 8, mosaic.MatchPlane, false}} {
		frames, _ := d.make(t)
		dir, names := t.TempDir(), []string(nil)
		for i := range frames[1].Pixels {
			frames[1].Pixels[i] += c.step + c.slope*float32(i%d.side-d.side/2)
		}
		for n, im := range frames {
			names = append(names, st.Save(t, dir, fmt.Sprint(n, ".fits"), im))
		}
		var said st.Said
		o := drizzled(1, mosaic.Clipped)
		o.MatchBackground, o.Warn = c.match, said.Warn
		if combined(t, frames, d.grid(t, 1), o); strings.Contains(fmt.Sprint(said), "skies") != c.warns {
			t.Errorf("%+v: the warnings are %q", c, said)
		}
		var plain st.Said
		combined(t, frames, d.grid(t, 1), mosaic.Options{Combine: mosaic.Clipped, MatchBackground: c.match, Options: reproject.Options{Warn: plain.Warn}})
		if c.slope == 0 && strings.Contains(fmt.Sprint(plain), "skies") != c.warns {
			t.Errorf("%+v: without drizzle, the warnings are %q", c, plain)
		}
		inputs := st.Must(reproject.OpenAll(t.Context(), names, reproject.InputOptions{}))(t)
		plan := st.Must(mosaic.CreatePlan(t.Context(), filepath.Join(dir, "work"), 1, inputs, d.grid(t, 1), reproject.Output{Path: filepath.Join(dir, "o.fits")}, o))(t)
		st.Must(plan.Run(t.Context(), 0, mosaic.Resources{}))(t)
		st.Check(t, plan.Assemble(t.Context(), true, mosaic.Resources{}))
		got, _ := st.Load[float32](t, filepath.Join(dir, "o.fits"))
		st.SameBits(t, "a plan", got, st.Must(mosaic.ToImage[float32](t.Context(), inputs, d.grid(t, 1), o))(t).Pixels)
	}
}

// The nebula's own rise and fall across a box of sky is larger than the step between the frames.
func TestClippedDrizzleLevelsSkiesUnderABrightNebula(t *testing.T) {
	var frames []*reproject.Image[float32]
	nebula := []st.Blob{{X: -30, Sigma: 45, Flux: 1e8}, {X: 50, Y: 40, Sigma: 40, Flux: 6e7}, {X: 40, Y: -60, Sigma: 40, Flux: 6e7}}
	for n, sky := range []float64{200, 200, 200, 700, 200} {
		p := st.Panel{X: 0.37 * float64(n), Y: 0.61 * float64(n), Side: 200, Gain: 1, Seeing: 0.6, Sky: [3]float64{sky}, Noise: 10}
		frames = append(frames, p.Expose(t, uint64(n), nebula))
	}
	var said st.Said
	o := drizzled(1, mosaic.Clipped)
	o.Warn = said.Warn
	want, got, changed := combined(t, frames, frames[0].Grid, drizzled(1, mosaic.Mean)), combined(t, frames, frames[0].Grid, o), 0
	for i, v := range want.Pixels {
		if math.Abs(float64(got.Pixels[i]-v)) > 1 {
			changed++
		}
	}
	if changed > len(want.Pixels)/1000 || !strings.Contains(fmt.Sprint(said), "skies differ by") {
		t.Errorf("clipping changes %d pixels, and the warnings are %q", changed, said)
	}
}

// A deep stack is levelled by only some of its pairs. No frame may be left out.
func TestClippedDrizzleLevelsEveryFrameOfADeepStack(t *testing.T) {
	d := dithers{frames: 40, side: 48, fwhm: 1.2, noise: 5}
	frames, _ := d.make(t)
	for n, im := range frames {
		for i := range im.Pixels {
			im.Pixels[i] += float32(100 * (n * 7 % 40))
		}
	}
	want := combined(t, frames, d.grid(t, 2), drizzled(1, mosaic.Mean))
	got := combined(t, frames, d.grid(t, 2), drizzled(1, mosaic.Clipped))
	for i, count := range want.Count {
		if got.Count[i] != count {
			t.Fatalf("pixel %d has %d inputs, want %d", i, got.Count[i], count)
		}
	}
}

// No plane takes off a glow.
func TestClippedDrizzleWarnsOfAGlowInOneFrame(t *testing.T) {
	d, dir := dithers{frames: 3, side: 200, fwhm: 1.2, noise: 10}, t.TempDir()
	frames, _ := d.make(t)
	var names []string
	for n, im := range frames {
		for i := 0; n == 1 && i < len(im.Pixels); i++ {
			if math.Hypot(float64(i%d.side-100), float64(i/d.side-100)) < 45 {
				im.Pixels[i] += 200
			}
		}
		names = append(names, st.Save(t, dir, fmt.Sprint(n, ".fits"), im))
	}
	var said, assembled st.Said
	o := drizzled(1, mosaic.Clipped)
	o.Warn = said.Warn
	inputs, out := st.Must(reproject.OpenAll(t.Context(), names, reproject.InputOptions{}))(t), reproject.Output{Path: filepath.Join(dir, "o.fits")}
	st.Must(mosaic.ToImage[float32](t.Context(), inputs, d.grid(t, 1), o))(t)
	plan := st.Must(mosaic.CreatePlan(t.Context(), filepath.Join(dir, "work"), 1, inputs, d.grid(t, 1), out, o))(t)
	st.Must(plan.Run(t.Context(), 0, mosaic.Resources{}))(t)
	st.Check(t, plan.Assemble(t.Context(), true, mosaic.Resources{Warn: assembled.Warn}))
	for _, warnings := range []string{fmt.Sprint(said), fmt.Sprint(assembled)} {
		if !strings.Contains(warnings, "a glow") || !strings.Contains(warnings, "1.fits") {
			t.Errorf("the warnings are %q", warnings)
		}
	}
}

// loneStar is a frame of 1″ pixels about a star of a flux of 1e5, which lies some pixels from its middle.
func loneStar(t *testing.T, random *rand.Rand, lat, dx, dy, fwhm float64) *reproject.Image[float32] {
	const side = 61
	g := st.Grid(t, synth.View{Lon: 150 + dx*st.Arcsec/math.Cos(lat*math.Pi/180), Lat: lat + dy*st.Arcsec, Scale: st.Arcsec, Width: side, Height: side})
	x, y, _ := g.WCS.SkyToPixel(150, lat)
	width := math.Sqrt2 * fwhm / 2.354820045
	within := func(offset float64) float64 { return (math.Erf((offset+0.5)/width) - math.Erf((offset-0.5)/width)) / 2 }
	im := &reproject.Image[float32]{Grid: g, Pixels: make([]float32, side*side)}
	for i := range im.Pixels {
		im.Pixels[i] = float32(1e5*within(float64(i%side)-x)*within(float64(i/side)-y) + random.NormFloat64())
	}
	return im
}

func TestClippedDrizzleKeepsAStarAtItsWorst(t *testing.T) {
	anyhow := [][2]float64{{0, 0}, {0.3, 0.6}, {-0.45, 0.2}, {0.7, -0.25}}
	for name, c := range map[string]struct {
		lat, sharpest, widest float64
		shifts                [][2]float64
		projection            string
	}{
		"centred in one frame, and on a corner in the others": {0, 0.5, 0.5, [][2]float64{{0, 0}, {0.5, 0.5}, {-0.5, 0.5}, {0.5, -0.5}}, "TAN"},
		"on pixels that are 11 times as high as wide":         {85, 0.6, 0.6, anyhow, "CAR"},
		"in seeing that differs by 2×":                        {0, 3, 6, anyhow, "TAN"},
	} {
		random := rand.New(rand.NewPCG(1, 1))
		var frames []*reproject.Image[float32]
		for n, shift := range c.shifts {
			frames = append(frames, loneStar(t, random, c.lat, shift[0], shift[1], c.sharpest+(c.widest-c.sharpest)*float64(n)/3))
		}
		icrs := frame.ICRS()
		spec := reproject.GridSpec{Projection: c.projection, Frame: &icrs, Scale: st.Arcsec, Center: &[2]float64{150, c.lat}, Width: 40, Height: 40}
		if c.projection == "CAR" {
			spec.Aspect, spec.Width = reproject.Normal, 400
		}
		o := drizzled(1, mosaic.Clipped)
		o.ConserveFlux = true
		flux := 0.0
		for _, v := range combined(t, frames, st.Must(spec.Fit(t.Context()))(t), o).Pixels {
			flux += float64(v) / 1e5
		}
		if t.Logf("%s: %.4f", name, flux); !(math.Abs(flux-1) < 0.005) {
			t.Errorf("%s: the star keeps %.4f of its flux", name, flux)
		}
	}
}
