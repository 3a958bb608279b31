package mosaic_test

import (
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
	"github.com/skywarp/skywarp/wcs/frame"
)

// polarisedFields writes three cubes about the celestial pole, in three frames and both conventions.
// Each has some channels, then I, Q and U, and the noise of U is thrice that of Q.
func polarisedFields(t *testing.T, side, channels int, noise float64) (names []string) {
	for n, v := range []synth.View{
		{Lon: 10, Lat: 89.5}, {Frame: frame.Galactic(), Lon: 123.3, Lat: 27}, {Frame: frame.Ecliptic(), Lon: 89, Lat: 66.4, Turn: 20},
	} {
		v.Scale, v.Width, v.Height = 6/float64(side), side, side
		im, cards := st.PaintStokes[float32](st.Grid(t, v)), append(st.StokesAxis("4", 1, 1), fits.Card{Key: "CTYPE3", Value: "FREQ"})
		var pixels []float32
		for plane := range 3 * channels {
			scatter := synth.Noise[float32](uint64(100*n+plane), side*side, 0, noise*[]float64{1, 1, 3}[plane/channels])
			for i, value := range im.Pixels[plane/channels*side*side:][:side*side] {
				if n == 1 && plane/channels == 2 {
					value = -value
				}
				pixels = append(pixels, value+scatter[i])
			}
		}
		if n == 1 {
			cards = append(cards, fits.Card{Key: "POLCCONV", Value: "COSMO"})
		}
		names = append(names, st.SaveCube(t, t.TempDir(), "in.fits", im.Grid, pixels, []int{channels, 3}, cards...))
	}
	return names
}

func TestEachInputIsTurnedBeforeItIsCombined(t *testing.T) {
	inputs := st.Must(reproject.OpenAll(t.Context(), polarisedFields(t, 60, 1, 0), reproject.InputOptions{}))(t)
	grid := st.Grid(t, synth.View{Lon: 200, Lat: 89.8, Scale: 0.09, Width: 30, Height: 30})
	want := st.PaintStokes[float32](grid).Pixels
	for name, o := range map[string]mosaic.Options{
		"mean": {}, "median": {Combine: mosaic.Median}, "last": {Combine: mosaic.Last}, "feathered": {Feather: 9}, "oversampled": {Oversample: 2},
		"exact": {Options: reproject.Options{Method: reproject.Exact}},
	} {
		var said st.Said
		o.Warn = said.Warn
		got := st.Must(mosaic.ToImage[float32](t.Context(), inputs, grid, o))(t)
		worst, n := st.Worst(got.Pixels, want)
		if convention, _ := got.Header.Text("POLCCONV"); worst > 5e-4 || n != len(want) || convention != "IAU" || !strings.Contains(fmt.Sprint(said), "U changes its sign in 1 of") {
			t.Errorf("%s: %d values err by %g; POLCCONV = %q; the warnings are %q", name, n, worst, convention, said)
		}
	}
	if _, err := mosaic.ToImage[float32](t.Context(), inputs, grid, mosaic.Options{MatchBackground: mosaic.MatchOffset}); !strings.Contains(fmt.Sprint(err), "cannot compare their Q and U") {
		t.Errorf("matching the backgrounds of Q in different frames gives the error %v", err)
	}
}

// The weights claim a variance for each pixel, which the scatter about the true sky must have.
func TestWeightsOfTurnedPlanesAreTrue(t *testing.T) {
	testenv.Slow(t)
	const side = 150
	inputs := st.Must(reproject.OpenAll(t.Context(), polarisedFields(t, 300, 1, 0.3)[1:], reproject.InputOptions{}))(t)
	grid := st.Grid(t, synth.View{Frame: frame.Galactic(), Lon: 123, Lat: 27, Turn: 30, Scale: 0.021, Width: side, Height: side})
	want := st.PaintStokes[float32](grid).Pixels
	for _, rule := range []string{mosaic.Mean, mosaic.Clipped} {
		o := mosaic.Options{Combine: rule, WeightByNoise: true, Options: reproject.Options{Polarisation: reproject.PolarisationIAU}}
		got := st.Must(mosaic.ToImage[float32](t.Context(), inputs, grid, o))(t)
		for plane := range 3 {
			chi2 := 0.0
			for i := plane * side * side; i < (plane+1)*side*side; i++ {
				chi2 += math.Pow(float64(got.Pixels[i]-want[i]), 2) * float64(got.Weight[i]) / (side * side)
			}
			if t.Logf("%s, plane %d: %.3f", rule, plane, chi2); !(math.Abs(chi2-1) < 0.06) {
				t.Errorf("%s: plane %d scatters by %.3f times the variance that its weights claim", rule, plane, chi2)
			}
		}
	}
}

func TestTurnsAreTheSameBitsHoweverTheWorkIsCut(t *testing.T) {
	testenv.Slow(t)
	inputs := st.Must(reproject.OpenAll(t.Context(), polarisedFields(t, 200, 5, 0.1), reproject.InputOptions{}))(t)
	grid := st.Grid(t, synth.View{Frame: frame.Galactic(), Lon: 123, Lat: 27, Scale: 0.025, Width: 300, Height: 280})
	for _, o := range []mosaic.Options{
		{WeightByNoise: true, SubtractBackground: true}, {Combine: mosaic.Clipped, Options: reproject.Options{Method: reproject.Lanczos3}},
		{Options: reproject.Options{Method: reproject.Exact, ConserveFlux: true}},
	} {
		o.Threads = 1
		want := st.Must(mosaic.ToImage[float32](t.Context(), inputs, grid, o))(t)
		o.Threads, o.Memory = 7, 20<<20
		st.SameBits(t, "in little memory", st.Must(mosaic.ToImage[float32](t.Context(), inputs, grid, o))(t).Pixels, want.Pixels)

		dir := t.TempDir()
		out := reproject.Output{Path: filepath.Join(dir, "out.fits"), Weight: filepath.Join(dir, "weight.fits")}
		o.Memory = 0
		plan := st.Must(mosaic.CreatePlan(t.Context(), dir, 4, inputs, grid, out, o))(t)
		for shard := range plan.Shards() {
			st.Must(plan.Run(t.Context(), shard, mosaic.Resources{Threads: 1 + 3*shard}))(t)
		}
		st.Check(t, plan.Assemble(t.Context(), false, mosaic.Resources{}))
		pixels, _ := st.Load[float32](t, out.Path)
		weights, _ := st.Load[float32](t, out.Weight)
		st.SameBits(t, "in shards", slices.Concat(pixels, weights), slices.Concat(want.Pixels, want.Weight))
		if text := st.Must(os.ReadFile(filepath.Join(dir, "plan.json")))(t); !strings.Contains(string(text), `"polarisation"`) {
			t.Error("the plan does not name the feature, so an older skywarp would run it without")
		}
	}
}

func TestDrizzleClipsAStrayOfUAboutAPole(t *testing.T) {
	testenv.Slow(t)
	var inputs []*reproject.Input
	for n := range 5 {
		im := st.PaintStokes[float32](st.Grid(t, synth.View{Lon: 70 * float64(n), Lat: 89.97, Scale: 0.01, Width: 90, Height: 90}))
		for i, scatter := range synth.Noise[float32](uint64(n), len(im.Pixels), 0, 0.01) {
			im.Pixels[i] += scatter
		}
		im.Pixels[(2*90+20+9*n)*90+25] += 1000
		inputs = append(inputs, st.Input(t, im))
	}
	grid := st.Grid(t, synth.View{Frame: frame.Galactic(), Lon: 122.93, Lat: 27.13, Scale: 0.01, Width: 56, Height: 56})
	o := mosaic.Options{Combine: mosaic.Clipped, Options: reproject.Options{Method: reproject.Drizzle}}
	if worst, n := st.Worst(st.Must(mosaic.ToImage[float32](t.Context(), inputs, grid, o))(t).Pixels, st.PaintStokes[float32](grid).Pixels); worst > 0.05 || n != 3*56*56 {
		t.Errorf("%d values err by %g", n, worst)
	}
	unlike := st.Must(reproject.OpenAll(t.Context(), polarisedFields(t, 20, 1, 0.1), reproject.InputOptions{}))(t)
	if _, err := mosaic.ToImage[float32](t.Context(), unlike, grid, o); !strings.Contains(fmt.Sprint(err), "drizzle's clipping cannot compare") {
		t.Errorf("clipping Q in different frames gives the error %v", err)
	}
}
