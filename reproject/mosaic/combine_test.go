package mosaic_test

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
	"github.com/skywarp/skywarp/reproject"
	st "github.com/skywarp/skywarp/reproject/internal/skytest"
	"github.com/skywarp/skywarp/reproject/mosaic"
)

var patch = synth.View{Lon: 150, Lat: 2, Scale: st.Arcsec, Width: 140, Height: 100}

func combined[T float32 | float64](t *testing.T, images []*reproject.Image[T], g reproject.Grid, o mosaic.Options) *mosaic.Result[T] {
	t.Helper()
	var inputs []*reproject.Input
	for _, im := range images {
		inputs = append(inputs, st.Input(t, im))
	}
	return st.Must(mosaic.ToImage[T](t.Context(), inputs, g, o))(t)
}

func TestEachRuleGivesItsValueVarianceAndFlags(t *testing.T) {
	g := st.Grid(t, patch)
	n := g.Width * g.Height
	var images []*reproject.Image[float64]
	for i, value := range []float64{4, 1, math.NaN(), 90, 2} {
		images = append(images, &reproject.Image[float64]{
			Grid: g, Pixels: slices.Repeat([]float64{value}, n), Variance: slices.Repeat([]float64{float64(i+1) / 4}, n),
			Weight: slices.Repeat([]float64{float64(i + 1)}, n), Flags: slices.Repeat([]int64{1 << i}, n),
		})
	}
	for rule, want := range map[string]struct {
		value, variance float64
		flags           int64
		count           int32
	}{
		mosaic.Mean: {376.0 / 12, (1 + 8 + 64 + 125) / 4.0 / 144, 27, 4}, mosaic.Median: {3, 0.1874, 27, 4}, mosaic.Sum: {97, 3, 27, 4},
		mosaic.Min: {1, 0.5, 2, 4}, mosaic.Max: {90, 1, 8, 4}, mosaic.First: {4, 0.25, 1, 4}, mosaic.Last: {2, 1.25, 16, 4},
		mosaic.Clipped: {16.0 / 8, (1 + 8 + 125) / 4.0 / 64, 19, 3},
	} {
		r, slack := combined(t, images, g, mosaic.Options{Combine: rule}), 1e-12
		if rule == mosaic.Median { // its variance is that of four million draws by numpy, and ours is a fit
			slack = 0.02 * want.variance
		}
		for _, i := range []int{0, 5000, n - 1} {
			if math.Abs(r.Pixels[i]-want.value) > 1e-12 || math.Abs(r.Variance[i]-want.variance) > slack || r.Flags[i] != want.flags || r.Count[i] != want.count {
				t.Errorf("%s: %v with variance %v and flags %d from %d, want %+v", rule, r.Pixels[i], r.Variance[i], r.Flags[i], r.Count[i], want)
			}
		}
		if want := map[string]float64{mosaic.Mean: 12, mosaic.Sum: 1 / (1 + 0.5 + 0.25 + 0.2), mosaic.Last: 5}[rule]; want > 0 && math.Abs(r.Weight[0]-want) > 1e-12 {
			t.Errorf("%s: the weight is %v, want the inverse variance %v", rule, r.Weight[0], want)
		}
	}
}

func TestTheMediansVarianceMatchesItsScatter(t *testing.T) {
	view := patch
	view.Width, view.Height = 300, 300
	g := st.Grid(t, view)
	var images []*reproject.Image[float32]
	for depth := 1; depth <= 14; depth++ {
		im := st.Noisy[float32](g, uint64(depth), 0, 1)
		im.Variance = slices.Repeat([]float32{1}, len(im.Pixels))
		images = append(images, im)
		r, sum := combined(t, images, g, mosaic.Options{Combine: mosaic.Median, Options: reproject.Options{Method: reproject.Nearest}}), 0.0
		for i, v := range r.Pixels {
			sum += float64(v * v / r.Variance[i])
		}
		if ratio := sum / float64(len(r.Pixels)); math.Abs(ratio-1) > 0.02 {
			t.Errorf("%d deep: the scatter is %v of the variance", depth, ratio)
		}
	}
}

func TestClippingDropsTrailsAndKeepsStars(t *testing.T) {
	g := st.Grid(t, patch)
	var clean, spoiled []*reproject.Image[float32]
	for n, sigma := range []float64{1.2, 1.3, 1.45, 1.6, 1.8} { // the seeing changes, and with it a star's peak by a factor of two
		im := st.Noisy[float32](g, uint64(n), 1000, 1)
		for i := range im.Pixels {
			dx, dy := float64(i%140-40), float64(i/140-30)
			im.Pixels[i] += float32(1e5 / (sigma * sigma) * math.Exp(-(dx*dx+dy*dy)/(2*sigma*sigma)))
		}
		clean, spoiled = append(clean, im), append(spoiled, &reproject.Image[float32]{Grid: g, Pixels: slices.Clone(im.Pixels)})
	}
	for x := range 140 {
		spoiled[1].Pixels[70*140+x] += 12
	}
	spoiled[3].Pixels[50*140+100] += 5000
	mean, clipped := combined(t, clean, g, mosaic.Options{}), combined(t, spoiled, g, mosaic.Options{Combine: mosaic.Clipped})
	if left := (st.Sum(clipped.Pixels[70*140:71*140]) - st.Sum(mean.Pixels[70*140:71*140])) / 140; math.Abs(left) > 0.1 {
		t.Errorf("%v of the trail is left; the mean would have 2.4", left)
	}
	if hit := clipped.Pixels[50*140+100]; math.Abs(float64(hit)-1000) > 2 {
		t.Errorf("the cosmic ray's pixel is %v", hit)
	}
	for y := 28; y <= 32; y++ {
		st.SameBits(t, "the star's core", clipped.Pixels[y*140+38:][:5], mean.Pixels[y*140+38:][:5])
	}
	flux := func(pixels []float32) float64 { return st.Sum(pixels[20*140:40*140]) - 1000*20*140 }
	lost := 1 - flux(clipped.Pixels)/flux(mean.Pixels)
	if t.Logf("the worst frame's wings take %.2g of the flux with them", lost); math.Abs(lost) > 0.0025 {
		t.Errorf("the star loses more than the 0.2%% that docs/mosaics.md gives")
	}
}

func TestADeepStackIsTheSameInLittleMemory(t *testing.T) {
	testenv.Slow(t)
	var images []*reproject.Image[float32]
	for n := range 150 {
		view := patch
		view.Turn, view.Lat = float64(n), 2+float64(n%7)*st.Arcsec
		images = append(images, st.Noisy[float32](st.Grid(t, view), uint64(n), 0, 1))
	}
	for _, rule := range []string{mosaic.Median, mosaic.Clipped, mosaic.Mean} {
		want := combined(t, images, images[0].Grid, mosaic.Options{Combine: rule, Options: reproject.Options{Threads: 3}})
		got := combined(t, images, images[0].Grid, mosaic.Options{Combine: rule, Options: reproject.Options{Threads: 1, Memory: 1 << 20}})
		st.SameBits(t, rule, got.Pixels, want.Pixels)
	}
}

func TestAMosaicsMaskHasTheHighestReason(t *testing.T) {
	var images []*reproject.Image[float32]
	for _, lon := range []float64{0, 20, 40} {
		images = append(images, st.Noisy[float32](st.Grid(t, synth.View{Lon: lon, Scale: 1, Width: 30, Height: 30}), 1, 1, 0))
	}
	images[0].Pixels = slices.Repeat([]float32{float32(math.NaN())}, 900)
	g := st.Must(reproject.GridSpec{AllSky: true, Scale: 1}.Fit(t.Context()))(t)
	mask := combined(t, images, g, mosaic.Options{}).Mask
	for lon, want := range map[float64]uint8{0: reproject.Blank, 10: reproject.Valid, 120: reproject.Outside, 280: reproject.Outside, 150: reproject.Hidden} {
		if x, y, _ := g.WCS.SkyToPixel(lon, 0); mask[int(y)*g.Width+int(x)] != want {
			t.Errorf("the mask at longitude %v is %d, want %d", lon, mask[int(y)*g.Width+int(x)], want)
		}
	}
	if mask[0] != reproject.OffSky {
		t.Errorf("the mask's corner is %d", mask[0])
	}
}

func TestFeatheringTurnsAStepIntoARamp(t *testing.T) {
	left, right := patch, patch
	left.Lon, right.Lon = 150+50*st.Arcsec, 150-50*st.Arcsec
	images := []*reproject.Image[float64]{st.Noisy[float64](st.Grid(t, left), 1, 0, 0), st.Noisy[float64](st.Grid(t, right), 1, 1, 0)}
	for _, method := range []string{reproject.Bilinear, reproject.Exact, reproject.Adaptive} {
		row := combined(t, images, st.Grid(t, patch), mosaic.Options{Feather: 40, Options: reproject.Options{Method: method}}).Pixels[50*140:][:140]
		for x, v := range row {
			// The overlap is 40 pixels, over which one weight rises as the other falls.
			if want := max(0, min((float64(x)+0.5-50)/40, 1)); math.Abs(v-want) > 0.02 {
				t.Fatalf("%s: column %d is %v, want %v", method, x, v, want)
			}
		}
	}
}

func TestKeywordsScaleWeighAndSurvive(t *testing.T) {
	dir, g := t.TempDir(), st.Grid(t, patch)
	for i, c := range []struct{ value, sigma, scale, zeroPoint, exposure float64 }{{10, 1, 2, 25, 1}, {40, 3, 1, 27.5, 3}} {
		st.Save(t, dir, fmt.Sprint(i, ".fits"), st.Noisy[float32](g, uint64(i), c.value, c.sigma), fits.Card{Key: "FILTER", Value: "r"},
			fits.Card{Key: "FLXSCALE", Value: c.scale}, fits.Card{Key: "MAGZP", Value: c.zeroPoint}, fits.Card{Key: "EXPTIME", Value: c.exposure},
			fits.Card{Key: "SATURATE", Value: 6e4}, fits.Card{Key: "BUNIT", Value: []string{"ADU", "Jy"}[i]})
		st.Save(t, dir, fmt.Sprint(i, ".rms.fits"), st.Noisy[float32](g, 1, c.sigma, 0))
	}
	for name, c := range map[string]struct {
		in    reproject.InputOptions
		noise bool
		want  float64
	}{
		"plain": {want: 25}, "scaled": {in: reproject.InputOptions{FluxScaleKey: "FLXSCALE"}, want: 30},
		"zero point": {in: reproject.InputOptions{ZeroPointKey: "MAGZP", ZeroPoint: 25}, want: 7},
		"exposure":   {in: reproject.InputOptions{WeightKey: "exptime"}, want: 32.5}, "noise": {noise: true, want: 13},
		"rms":        {in: reproject.InputOptions{WeightMap: ".rms.fits", WeightKind: reproject.Sigma}, want: 13},
		"scaled rms": {in: reproject.InputOptions{WeightMap: ".rms.fits", WeightKind: reproject.Sigma, FluxScaleKey: "FLXSCALE"}, want: (20.0/4 + 40.0/9) / (1.0/4 + 1.0/9)},
	} {
		inputs, warnings := st.Must(reproject.OpenAll(t.Context(), []string{filepath.Join(dir, "?.fits")}, c.in))(t), ""
		o := mosaic.Options{WeightByNoise: c.noise, Options: reproject.Options{Warn: func(message string) { warnings += message }}}
		r := st.Must(mosaic.ToImage[float32](t.Context(), inputs, g, o))(t)
		if mean := st.Sum(r.Pixels) / float64(len(r.Pixels)); math.Abs(mean/c.want-1) > 0.01 {
			t.Errorf("%s: the mean is %v, want %v", name, mean, c.want)
		}
		// The lower of the two levels, once scaled: the second input's factor is 0.1 by its zero point, and else 1.
		saturation, _ := r.Header.Float("SATURATE")
		if exposure, _ := r.Header.Float("EXPTIME"); exposure != 4 || math.Abs(saturation-map[bool]float64{true: 6e3, false: 6e4}[c.in.ZeroPointKey != ""]) > 1e-6 {
			t.Errorf("%s: EXPTIME is %v and SATURATE %v", name, exposure, saturation)
		}
		scaled := c.in.FluxScaleKey+c.in.ZeroPointKey != ""
		if !r.Header.Has("FILTER") || r.Header.Has("BUNIT") || strings.Contains(warnings, "BUNIT") == scaled || strings.Contains(warnings, "zero points") == scaled {
			t.Errorf("%s: the warnings are %q, and the header\n%s", name, warnings, r.Header)
		}
	}
}

func TestEveryBadFileIsNamed(t *testing.T) {
	dir := t.TempDir()
	st.Save(t, dir, "good.fits", st.Noisy[float32](st.Grid(t, patch), 1, 0, 1))
	st.Save(t, dir, "good.weight.fits", st.Noisy[float32](st.Grid(t, patch), 1, 1, 0))
	st.Check(t, errors.Join(os.WriteFile(filepath.Join(dir, "empty.fits"), nil, 0o666), os.WriteFile(filepath.Join(dir, "notes.txt"), nil, 0o666)))
	inputs, err := reproject.OpenAll(t.Context(), []string{dir, filepath.Join(dir, "gone.fits"), filepath.Join(dir, "x*.fits")}, reproject.InputOptions{})
	var bad *reproject.BadInputsError
	if len(inputs) != 1 || !errors.As(err, &bad) || len(bad.Errors) != 3 || !errors.Is(err, os.ErrNotExist) || !strings.Contains(err.Error(), "empty.fits") {
		t.Errorf("%v, with the error %v", inputs, err)
	}
}

func TestCubesWhoseOtherAxesDifferAreRefused(t *testing.T) {
	dir, g := t.TempDir(), st.Grid(t, patch)
	for i, c := range []struct {
		planes    int
		frequency float64
	}{{2, 1e9}, {2, 1e9}, {2, 2e9}, {3, 1e9}} {
		h := g.WCS.Header()
		h.Delete("WCSAXES")
		h.Append(fits.Card{Key: "CTYPE3", Value: "FREQ"}, fits.Card{Key: "CRVAL3", Value: c.frequency})
		path := filepath.Join(dir, fmt.Sprint(i, ".fits"))
		st.Check(t, synth.Write(path, h, make([]float32, 14000*c.planes), 140, 100, c.planes))
		inputs := st.Must(reproject.OpenAll(t.Context(), []string{filepath.Join(dir, "0.fits"), path}, reproject.InputOptions{}))(t)
		if _, err := mosaic.ToImage[float32](t.Context(), inputs, g, mosaic.Options{}); (err != nil) != (i >= 2) {
			t.Errorf("cube %d: %v", i, err)
		}
	}
}

func TestWeightedAndMedianMosaicsAgreeWithSWarp(t *testing.T) {
	testenv.Tool(t, "SWarp")
	frames := testenv.Root("testdata", "field")
	dir := t.TempDir()
	t.Chdir(dir)
	var names []string
	for n, in := range st.Must(reproject.OpenAll(t.Context(), []string{frames}, reproject.InputOptions{}))(t) {
		pixels, _ := st.Load[float32](t, in.String())
		im := &reproject.Image[float32]{Grid: st.Must(in.Grid())(t), Pixels: pixels}
		weights := st.Noisy[float32](im.Grid, 1, float64(1+n), 0)
		for i := range pixels {
			pixels[i] += float32(20 * n) // so that the weights and the rule show
			weights.Pixels[i] += float32(i%im.Width) / 100
		}
		names = append(names, st.Save(t, ".", fmt.Sprint(n, ".fits"), im))
		st.Save(t, ".", fmt.Sprint(n, ".weight.fits"), weights)
	}
	inputs := st.Must(reproject.OpenAll(t.Context(), names, reproject.InputOptions{WeightMap: ".weight.fits"}))(t)
	g := st.Must(reproject.GridSpec{}.Fit(t.Context(), inputs...))(t)
	st.Check(t, os.WriteFile("coadd.head", []byte(g.String()), 0o666))
	for rule, theirRule := range map[string]string{mosaic.Mean: "WEIGHTED", mosaic.Median: "MEDIAN"} {
		testenv.Run(t, "SWarp", append(names, strings.Fields("-COMBINE_TYPE "+theirRule+" -WEIGHT_TYPE MAP_WEIGHT -RESCALE_WEIGHTS N"+
			" -SUBTRACT_BACK N -FSCALASTRO_TYPE NONE -OVERSAMPLING 1 -RESAMPLING_TYPE LANCZOS3 -WRITE_XML N -VERBOSE_TYPE QUIET")...)...)
		theirs, _ := st.Load[float32](t, "coadd.fits")
		r := st.Must(mosaic.ToImage[float32](t.Context(), inputs, g, mosaic.Options{Combine: rule, Options: reproject.Options{Method: reproject.Lanczos3}}))(t)
		// SWarp drops the pixels whose kernels cross a frame's edge.
		for _, in := range inputs {
			one := st.Must(reproject.ToImage[float32](t.Context(), in, g, reproject.Options{}))(t)
			for i, v := range one.Pixels {
				if one.Pixels[i] = 0; v == v {
					one.Pixels[i] = 1
				}
			}
			for i := range theirs {
				for _, step := range []int{-5, 5, -5 * g.Width, 5 * g.Width, -5*g.Width - 5, -5*g.Width + 5, 5*g.Width - 5, 5*g.Width + 5} {
					if k := i + step; k < 0 || k >= len(theirs) || one.Pixels[k] != one.Pixels[i] {
						theirs[i] = float32(math.NaN())
					}
				}
			}
		}
		var errs []float64
		for i, v := range r.Pixels {
			if d := math.Abs(float64(theirs[i]/v - 1)); d == d {
				errs = append(errs, d)
			}
		}
		slices.Sort(errs)
		worst := errs[len(errs)*999/1000]
		if t.Logf("%s: of %d pixels, 99.9%% agree to %.1g", rule, len(errs), worst); len(errs) < 200_000 || worst > 1e-3 {
			t.Errorf("%s: the mosaics differ", rule)
		}
	}
}
