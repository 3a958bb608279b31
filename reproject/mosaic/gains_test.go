package mosaic_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
	"github.com/skywarp/skywarp/reproject"
	st "github.com/skywarp/skywarp/reproject/internal/skytest"
	"github.com/skywarp/skywarp/reproject/mosaic"
)

const panelSide = 600

var panelGains = []float64{1, 2, 1.4, 1.1}

// fourPanels overlap by about a quarter of their sides, and differ in gain, turn, sky and noise.
func fourPanels(change func(n int, p *st.Panel)) (panels []st.Panel) {
	for n, gain := range panelGains {
		k, apart := float64(n), 0.375*panelSide
		p := st.Panel{
			X: apart * float64(n%2*2-1), Y: apart * float64(n/2*2-1), Turn: 3*k - 4 + 90*k, Side: panelSide, Gain: gain, Seeing: 1.4,
			Sky: [3]float64{300 + 170*k, 0.03 * (k - 1), -0.02 * k}, Noise: 10 + 3*k,
		}
		if change != nil {
			change(n, &p)
		}
		panels = append(panels, p)
	}
	return panels
}

func exposeAll(t *testing.T, seed uint64, panels []st.Panel, blobs []st.Blob) (images []*reproject.Image[float32]) {
	for n, p := range panels {
		images = append(images, p.Expose(t, 100*seed+uint64(n), blobs))
	}
	return images
}

// matchedGains returns the corrections of a mosaic, and its warnings.
func matchedGains(t *testing.T, images []*reproject.Image[float32], o mosaic.Options) (found []mosaic.Correction, warnings string) {
	t.Helper()
	o.MatchGain, o.Corrected = true, func(c []mosaic.Correction) error { found = c; return nil }
	o.Warn = func(message string) {
		if strings.Contains(message, "gain") {
			warnings += message + "\n"
		}
	}
	corner := images[0].Grid
	corner.Width, corner.Height = 8, 8
	combined(t, images, corner, o)
	return found, warnings
}

// gainErrors returns the share by which each corrected gain differs from the geometric mean of the true ones.
func gainErrors(found []mosaic.Correction, gains []float64) (errors []float64) {
	for i, gain := range gains {
		errors = append(errors, found[i].Gain*gain/stat.GeometricMean(gains, nil)-1)
	}
	return errors
}

func worstOf(errors []float64) float64 { return max(slices.Max(errors), -slices.Min(errors)) }

func TestGainsAreRecoveredToHalfAPercent(t *testing.T) {
	testenv.Slow(t)
	const field = 1150
	stars := func(seed uint64) []st.Blob { return st.StarField(seed, 1200, field, 6000) }
	nebula := func(seed uint64) []st.Blob { return st.Clouds(seed, 3000, field, 400) }
	seeing := func(n int, p *st.Panel) { p.Seeing = []float64{1.1, 2.2, 1.5, 1.9}[n] }
	winged := func(n int, p *st.Panel) { seeing(n, p); p.Wings = true }
	hits := func(_ int, p *st.Panel) { p.Hits, p.Holes = 800, 400 }
	saturated := func(_ int, p *st.Panel) { p.Saturation = 16000 }
	all := func(n int, p *st.Panel) { winged(n, p); hits(n, p); saturated(n, p) }
	for _, c := range []struct {
		name   string
		sky    func(seed uint64) []st.Blob
		change func(n int, p *st.Panel)
	}{
		{"stars", stars, nil},
		{"stars,seeing", stars, seeing},
		{"stars,wings", stars, winged},
		{"stars,hits", stars, hits},
		{"stars,saturated", stars, saturated},
		{"stars,undersampled", stars, func(n int, p *st.Panel) { p.Seeing = 0.4 + 0.1*float64(n) }},
		{"stars,pixels", stars, func(n int, p *st.Panel) {
			p.Pixel, p.Amounts = []float64{1, 0.6, 1.5, 1.25}[n], true
			p.Side = int(panelSide / p.Pixel)
		}},
		{"crowded,wings", func(seed uint64) []st.Blob { return st.StarField(seed, 30000, field, 300) }, winged},
		{"nebula", nebula, nil},
		{"nebula,wings", nebula, winged},
		{"nebula,hits", nebula, hits},
		{"both,all", func(seed uint64) []st.Blob { return append(stars(seed), nebula(seed)...) }, all},
	} {
		t.Run(c.name, func(t *testing.T) {
			var errors []float64
			for seed := range uint64(3) {
				panels := fourPanels(c.change)
				found, warnings := matchedGains(t, exposeAll(t, seed, panels, c.sky(seed)), mosaic.Options{Options: reproject.Options{ConserveFlux: panels[0].Amounts}})
				if errors = append(errors, gainErrors(found, panelGains)...); warnings != "" {
					t.Error(warnings)
				}
			}
			if t.Logf("worst error: %.2f%%", 100*worstOf(errors)); !(worstOf(errors) < 0.005) {
				t.Errorf("the gains are off by %.4f", errors)
			}
		})
	}
}

// No star here is over 25σ in the deeper frame, or 6σ in the other. A regression of either on the other would be far out.
func TestNoiseDoesNotBiasAGain(t *testing.T) {
	testenv.Slow(t)
	var errors []float64
	for seed := range uint64(24) {
		stars := st.StarField(seed, 700, 1000, 1)
		for i := range stars {
			stars[i].Flux = float64(1000 + 5*i)
		}
		panels := []st.Panel{{Side: 1000, Gain: 1, Seeing: 1.4, Noise: 10}, {Side: 1000, Turn: 5, Gain: 2, Seeing: 1.4, Noise: 80}}
		found, _ := matchedGains(t, exposeAll(t, seed, panels, stars), mosaic.Options{})
		errors = append(errors, found[0].Gain/found[1].Gain/2-1)
	}
	mean, scatter := stat.MeanStdDev(errors, nil)
	if t.Logf("bias %.2f%% ± %.2f%%", 100*mean, 100*scatter/math.Sqrt(24)); !(math.Abs(mean) < 0.005) {
		t.Errorf("the ratios are off by %.4f", errors)
	}
}

func TestAnEmptyOverlapLeavesTheGainAlone(t *testing.T) {
	// The first two share stars. The third shares only noise, cosmic rays and a tilted sky with the second.
	var panels []st.Panel
	for n, gain := range []float64{1, 2, 1.5} {
		panels = append(panels, st.Panel{X: 100 * float64(n), Side: 180, Gain: gain, Seeing: 1.4, Noise: 5, Hits: 30, Sky: [3]float64{100 * gain, gain, 0.3}})
	}
	images := exposeAll(t, 1, panels, []st.Blob{{X: 50, Y: -45, Flux: 3e5}, {X: 45, Flux: 2e5}, {X: 55, Y: 50, Flux: 4e5}})
	found, warnings := matchedGains(t, images, mosaic.Options{})
	if errors := gainErrors(found, []float64{1, 2}); !(worstOf(errors) < 0.005) || found[2].Gain != 1 || found[1].GainGroup != 0 || found[2].GainGroup != 1 || !math.IsInf(found[2].GainError, 1) {
		t.Errorf("the corrections are %+v", found)
	}
	if !strings.Contains(warnings, "left at 1") || strings.Count(warnings, "image in memory") != 1 {
		t.Errorf("the warnings are %q", warnings)
	}
}

// The hot pixels are alike in all the frames, and the dust rings go by their skies, so neither has the ratio of the stars.
func TestACamerasOwnFlawsAreNotMatched(t *testing.T) {
	testenv.Slow(t)
	for name, c := range map[string]struct {
		hot, dust int
		dither    float64
		sky       []st.Blob
		seeing    float64
		// left is what remains of the sky's level.
		left float64
	}{
		"hot pixels":                    {700, 0, 0, st.StarField(1, 20, 600, 6000), 1.4, 1},
		"hot pixels, a small dither":    {700, 0, 1.5, st.StarField(2, 20, 600, 6000), 1.4, 1},
		"hot pixels, sharp stars":       {700, 0, 0.3, st.StarField(3, 60, 600, 6000), 0.42, 1},
		"dust":                          {0, 10, 0, st.StarField(4, 20, 600, 6000), 1.4, 1},
		"dust, the sky taken off":       {0, 10, 0, st.StarField(4, 20, 600, 6000), 1.4, 0},
		"dust, most of it taken off":    {0, 10, 0, st.StarField(4, 20, 600, 6000), 1.4, 0.2},
		"both, and a nebula":            {700, 10, 3, st.Clouds(5, 800, 600, 400), 1.4, 1},
		"hot pixels alone":              {700, 0, 0, nil, 1.4, 1},
		"dust alone":                    {0, 10, 0, nil, 1.4, 1},
		"dust alone, a dither":          {0, 10, 30, nil, 1.4, 1},
		"dust alone, the sky taken off": {0, 10, 0, nil, 1.4, 0},
	} {
		var images []*reproject.Image[float32]
		for n, gain := range panelGains {
			p := st.Panel{
				X: c.dither * float64(n%2), Y: c.dither * float64(n/2), Side: 600, Gain: gain, Seeing: c.seeing,
				Sky: [3]float64{900 - 100*float64(n)}, Noise: 10, HotPixels: c.hot, DustRings: c.dust,
			}
			im := p.Expose(t, uint64(100+n), c.sky)
			for i := range im.Pixels {
				im.Pixels[i] -= float32((1 - c.left) * p.Sky[0])
			}
			images = append(images, im)
		}
		want := panelGains
		if c.sky == nil {
			want = []float64{1, 1, 1, 1}
		}
		found, warnings := matchedGains(t, images, mosaic.Options{})
		errors := gainErrors(found, want)
		if t.Logf("%s: worst error: %.2f%%", name, 100*worstOf(errors)); !(worstOf(errors) < 0.005) || strings.Contains(warnings, "left at 1") != (c.sky == nil) {
			t.Errorf("%s: the gains are off by %.4f, and the warnings are %q", name, errors, warnings)
		}
	}
}

// The frames lie on one grid, where a lone count may pass for a hot pixel, and a dark cloud for dust.
func TestTheSkyIsNotTakenForACamerasFlaws(t *testing.T) {
	for name, c := range map[string]struct {
		sky    float64
		blobs  []st.Blob
		counts bool
	}{
		"few counts":                {0.3, st.StarField(1, 150, 300, 1000), true},
		"stars and a deep globule":  {2000, append(st.StarField(2, 60, 300, 2e4), st.Blob{X: 20, Sigma: 8, Flux: -6e5}), false},
		"stars and a faint globule": {2000, append(st.StarField(3, 60, 300, 2e4), st.Blob{X: 20, Sigma: 8, Flux: -1e5}), false},
		"a dark cloud alone":        {2000, []st.Blob{{X: 20, Sigma: 8, Flux: -6e5}, {X: -60, Y: 50, Sigma: 5, Flux: -2e5}}, false},
	} {
		var images []*reproject.Image[float32]
		random := rand.New(rand.NewPCG(1, 1))
		for _, gain := range panelGains {
			im := st.Panel{Side: 300, Gain: gain, Seeing: 1.4, Sky: [3]float64{c.sky * gain}, Noiseless: true}.Expose(t, 1, c.blobs)
			for i, v := range im.Pixels {
				if im.Pixels[i] += float32(3 * random.NormFloat64()); c.counts {
					im.Pixels[i] = float32(distuv.Poisson{Lambda: float64(v), Src: random}.Rand())
				}
			}
			images = append(images, im)
		}
		found, warnings := matchedGains(t, images, mosaic.Options{})
		if errors := gainErrors(found, panelGains); !(worstOf(errors) < 0.005) || warnings != "" {
			t.Errorf("%s: the gains are off by %.4f, and the warnings are %q", name, errors, warnings)
		}
	}
}

// colourGains matches some frames as a colour camera's, and returns each plane's errors. The stars are white, so a card makes a frame one of those.
func colourGains(t *testing.T, images []*reproject.Image[float32]) (found []mosaic.Correction, errors []float64, warned bool) {
	var names []string
	for _, im := range images {
		names = append(names, st.Save(t, t.TempDir(), "in.fits", im, fits.Card{Key: "BAYERPAT", Value: "RGGB"}))
	}
	var said st.Said
	inputs := st.Must(reproject.OpenAll(t.Context(), names, reproject.InputOptions{Debayer: true}))(t)
	o := mosaic.Options{MatchGain: true, Corrected: func(c []mosaic.Correction) error { found = c; return nil }}
	corner := st.Must(inputs[0].Grid())(t)
	o.Warn, corner.Width, corner.Height = said.Warn, 8, 8
	st.Must(mosaic.ToImage[float32](t.Context(), inputs, corner, o))(t)
	errors = slices.Concat(gainErrors(found, panelGains), gainErrors(found[4:], panelGains), gainErrors(found[8:], panelGains))
	return found, errors, strings.Contains(strings.Join(said, ""), "uncertain")
}

// Under a FWHM of 2.5 pixels, red and blue catch a star's light unevenly: by up to 35% at 1.5.
func TestEachColoursGainIsRecovered(t *testing.T) {
	testenv.Slow(t)
	for _, c := range []struct {
		fwhm  float64
		hot   int
		apart float64
	}{{4, 0, 1}, {3, 0, 1}, {2.5, 0, 1}, {2.25, 0, 1}, {2, 0, 1}, {1.5, 0, 1}, {3, 700, 0}, {2, 700, 0}} {
		panels := fourPanels(func(_ int, p *st.Panel) {
			p.Seeing, p.HotPixels, p.X, p.Y, p.Turn = c.fwhm/2.354820045, c.hot, c.apart*p.X, c.apart*p.Y, c.apart*p.Turn
		})
		_, errors, warned := colourGains(t, exposeAll(t, 1, panels, st.StarField(1, 200+int(1000*c.apart), 1150, 6000)))
		if t.Logf("%+v: worst error: %.2f%%", c, 100*worstOf(errors)); warned || !(worstOf(errors) < 0.005) {
			t.Errorf("%+v: the gains are off by %.4f, and a warning is %v", c, errors, warned)
		}
	}
}

// Each kind of field is beyond half a percent at times. A true σ leaves errors of 1σ on average, and this one may be up to twice too wary.
func TestAGainsErrorIsAsLargeAsItSays(t *testing.T) {
	testenv.Slow(t)
	sharp := func(_ int, p *st.Panel) { p.Seeing, p.Wings = 0.7, true }
	for name, c := range map[string]struct {
		stars    int
		faintest float64
		change   func(int, *st.Panel)
		colour   bool
		// redShift is how far the lens puts a star's red from its green, in pixels.
		redShift float64
	}{
		"ten stars in an overlap":   {150, 6000, nil, false, 0},
		"faint stars":               {600, 600, nil, false, 0},
		"sharp colour stars":        {1200, 6000, sharp, true, 0},
		"red that lies beside them": {1200, 6000, sharp, true, 0.8},
	} {
		var sigmas []float64
		for seed := range uint64(6) {
			panels, stars := fourPanels(c.change), st.StarField(seed, c.stars, 1150, c.faintest)
			images := exposeAll(t, seed, panels, stars)
			if c.redShift > 0 {
				shiftRed(t, images, panels, stars, c.redShift)
			}
			var found []mosaic.Correction
			var errors []float64
			if c.colour {
				found, errors, _ = colourGains(t, images)
			} else {
				found, _ = matchedGains(t, images, mosaic.Options{})
				errors = gainErrors(found, panelGains)
			}
			for i, e := range errors {
				sigmas = append(sigmas, e/found[i].GainError)
			}
		}
		spread := stat.StdDev(sigmas, nil)
		if t.Logf("%s: the errors are %.2fσ", name, spread); !(spread > 0.5 && spread < 1.5) {
			t.Errorf("%s: the errors are %.2f times their σ", name, sigmas)
		}
	}
}

// shiftRed exposes the red sites again, with the stars moved.
func shiftRed(t *testing.T, images []*reproject.Image[float32], panels []st.Panel, stars []st.Blob, by float64) {
	moved := slices.Clone(stars)
	for i := range moved {
		moved[i].X += by
	}
	for n, red := range exposeAll(t, 99, panels, moved) {
		for i, v := range red.Pixels {
			if i%2 == 0 && i/panels[n].Side%2 == 0 {
				images[n].Pixels[i] = v
			}
		}
	}
}

// Stars of 1 pixel FWHM saturate with no flat top, and no card gives the level. Half of them do so in the deeper frame.
func TestSharpSaturatedStarsDoNotBiasAGain(t *testing.T) {
	stars := st.StarField(3, 300, 400, 1)
	for i := range stars {
		stars[i].Flux = 2e3 * math.Pow(100, float64(i)/300)
	}
	var panels []st.Panel
	for _, gain := range []float64{1, 2} {
		panels = append(panels, st.Panel{Side: 400, Turn: 20 * gain, Gain: gain, Seeing: 0.42, Noise: 5, Saturation: 16000})
	}
	found, _ := matchedGains(t, exposeAll(t, 1, panels, stars), mosaic.Options{})
	if errors := gainErrors(found, []float64{1, 2}); !(worstOf(errors) < 0.005) {
		t.Errorf("the gains are off by %.4f", errors)
	}
}

// The last slice is empty. Left alone beside the others, it would put a step in every spectrum.
func TestChannelsAndStokesParametersShareOneGain(t *testing.T) {
	stars := st.StarField(1, 40, 120, 5e4)
	for axis, isShared := range map[string]bool{"FREQ": true, "VRAD": true, "STOKES": true, "RGB": false} {
		var names []string
		for n, gain := range []float64{1, 2} {
			var cube reproject.Image[float32]
			for plane, share := range []float64{1, 0.3, 0} {
				slice := st.Panel{X: 10 * gain, Side: 120, Gain: gain * share, Seeing: 1.4, Noise: 5}.Expose(t, uint64(3*n+plane), stars)
				cube.Grid, cube.Pixels = slice.Grid, append(cube.Pixels, slice.Pixels...)
			}
			names = append(names, st.SaveCube(t, t.TempDir(), "in.fits", cube.Grid, cube.Pixels, []int{3}, fits.Card{Key: "CTYPE3", Value: axis}))
		}
		var found []mosaic.Correction
		inputs := st.Must(reproject.OpenAll(t.Context(), names, reproject.InputOptions{}))(t)
		o := mosaic.Options{MatchGain: true, Reference: inputs[0], Corrected: func(c []mosaic.Correction) error { found = c; return nil }}
		st.Must(mosaic.ToImage[float32](t.Context(), inputs, st.Must(inputs[0].Grid())(t), o))(t)
		for plane, want := range []float64{0.5, 0.5, 0.5} {
			if plane == 2 && !isShared {
				want = 1
			}
			if got := found[2*plane+1].Gain; !(math.Abs(got/want-1) < 0.005) {
				t.Errorf("%s: slice %d has the factor %v, want %v", axis, plane, got, want)
			}
		}
	}
}

// One star fixes a link to better than 1%. The ends of 24 links are √(24/3) times less sure against their mean.
func TestErrorsThatAddUpAlongAChainDrawAWarning(t *testing.T) {
	for links, warns := range map[int]bool{1: false, 24: true} {
		var panels []st.Panel
		var stars []st.Blob
		for n := range links + 1 {
			panels = append(panels, st.Panel{X: 50 * float64(n), Side: 100, Gain: 1, Seeing: 1.4, Noise: 5})
			stars = append(stars, st.Blob{X: 50*float64(n) + 25, Flux: 3e4})
		}
		if _, warnings := matchedGains(t, exposeAll(t, 1, panels, stars), mosaic.Options{}); strings.Contains(warnings, "so long a chain") != warns {
			t.Errorf("%d links: the warnings are %q", links, warnings)
		}
	}
}
