package reproject_test

import (
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/reproject"
	st "github.com/skywarp/skywarp/reproject/internal/skytest"
	"github.com/skywarp/skywarp/wcs/frame"
)

func TestUncertaintiesBeyondFloat32sSquareSurvive(t *testing.T) {
	dir, g := t.TempDir(), st.Grid(t, upright)
	for _, sigma := range []float64{1e-29, 3e-20, 1e20} {
		path := st.Save(t, dir, "in.fits", st.Noisy[float32](g, 1, 10*sigma, sigma))
		st.Save(t, dir, "in.rms.fits", st.Noisy[float32](g, 1, sigma, 0))
		o := reproject.InputOptions{Uncertainty: ".rms.fits", UncertaintyKind: reproject.Sigma, WeightMap: ".rms.fits", WeightKind: reproject.Sigma}
		in := st.Must(reproject.Open(path, o))(t)
		for _, bitpix := range []int{0, -32} {
			out := reproject.Output{Path: filepath.Join(dir, "out.fits"), Bitpix: bitpix, Overwrite: true}
			st.Check(t, reproject.ToFile(t.Context(), in, g, out, reproject.Options{}))
			if got, _ := st.Load[float64](t, out.Path+"[ERR]"); !(math.Abs(got[500]/sigma-1) < 1e-6) {
				t.Errorf("a σ of %g becomes %g", sigma, got[500])
			}
		}
		if _, err := reproject.ToImage[float32](t.Context(), in, g, reproject.Options{}); err == nil {
			t.Errorf("the square of %g is taken as a float32", sigma)
		}
	}
}

func TestABlankValueIsFoundBeforeItIsRounded(t *testing.T) {
	im, blank := st.Noisy[float64](st.Grid(t, upright), 1, 0, 1), -999.9
	im.Pixels[700] = blank
	in := st.Must(reproject.Open(st.Save(t, t.TempDir(), "in.fits", im), reproject.InputOptions{Blank: &blank}))(t)
	if mask := st.Must(reproject.ToImage[float32](t.Context(), in, im.Grid, reproject.Options{}))(t).Mask; mask[700] != reproject.Blank {
		t.Errorf("the pixel's reason is %d", mask[700])
	}
}

func TestARoundedScaleOpensNoSeam(t *testing.T) {
	for _, scale := range []float64{0.3333, 0.3334, 3.3333} {
		width := int(math.Round(360 / scale))
		in := st.Noisy[float32](st.Grid(t, synth.View{Projection: "CAR", Scale: scale, Width: width, Height: width / 2}), 1, 1, 0)
		for _, lat := range []float64{0, 90} {
			for _, step := range []float64{scale, scale / 2000} {
				out := st.Grid(t, synth.View{Lon: 180, Lat: lat, Scale: step, Width: 9, Height: 9})
				for _, method := range st.Methods {
					if slices.Max(st.Warp(t, in, out, reproject.Options{Method: method}).Mask) != reproject.Valid {
						t.Errorf("%s leaves blanks at latitude %v, from pixels of %v° to %v°", method, lat, scale, step)
					}
				}
			}
		}
	}
}

func TestOnePixelFallsOnItsOwnFittedGrid(t *testing.T) {
	im := st.Noisy[float32](st.Grid(t, synth.View{Turn: 40, Scale: st.Arcsec, Width: 1, Height: 1}), 1, 5, 0)
	grid := st.Must(reproject.GridSpec{}.Fit(t.Context(), st.Input(t, im)))(t)
	if sum := st.Sum(st.Warp(t, im, grid, reproject.Options{}).Pixels); sum != 5 {
		t.Errorf("the sum is %v, want 5", sum)
	}
}

func TestExactKeepsFluxAtTheOutputsSingularPoints(t *testing.T) {
	// These three fall short of 1e-6, as docs/methods.md says. They must get no worse.
	shortfalls := map[string]float64{"ARC": 3e-3, "XPH": 1e-4, "PAR": 1e-4}
	for code, place := range map[string][2]float64{"ZEA": {180, 0}, "ARC": {180, 0}, "XPH": {180, 0}, "PAR": {0, 90}, "MOL": {0, 90}, "SFL": {0, 90}} {
		from := st.Grid(t, synth.View{Lon: place[0], Lat: place[1], Turn: 10, Scale: 0.1, Width: 60, Height: 60})
		e := fluxError[float64](t, from, wholeSky(t, code, from.WCS.Frame(), 3))
		if t.Logf("%s: error %.1g", code, e); !(e < max(1e-6, shortfalls[code])) {
			t.Errorf("%s: the total changes by %g", code, e)
		}
	}
}

func TestAFillerOffTheSkyIsNamedAndCanBeLeftOut(t *testing.T) {
	im, zero := st.Paint[float32](wholeSky(t, "AIT", frame.Galactic(), 2), st.Smooth), 0.0
	for i, v := range im.Pixels {
		if v != v {
			im.Pixels[i] = 0
		}
	}
	path := st.Save(t, t.TempDir(), "in.fits", im)
	if warnings := strings.Join(open(t, path).Warnings(), " "); !strings.Contains(warnings, "`InputOptions.Blank` 0") {
		t.Errorf("the warnings are %q", warnings)
	}
	in, out := st.Must(reproject.Open(path, reproject.InputOptions{Blank: &zero}))(t), wholeSky(t, "CAR", frame.ICRS(), 1)
	worst, n := st.Worst(st.Must(reproject.ToImage[float32](t.Context(), in, out, reproject.Options{}))(t).Pixels, st.Paint[float32](out, st.Smooth).Pixels)
	if n != 360*180 || worst > 0.1 || len(in.Warnings()) > 0 {
		t.Errorf("%d pixels have values, which err by up to %v; the warnings are %q", n, worst, in.Warnings())
	}
}
