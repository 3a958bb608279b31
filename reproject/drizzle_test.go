package reproject_test

import (
	"fmt"
	"image"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
	"github.com/skywarp/skywarp/reproject"
	st "github.com/skywarp/skywarp/reproject/internal/skytest"
	"github.com/skywarp/skywarp/wcs/frame"
)

func drizzle(pixFrac float64) reproject.Options {
	return reproject.Options{Method: reproject.Drizzle, PixFrac: pixFrac}
}

func TestWholeDropsOfOneImageEqualExact(t *testing.T) {
	small := st.Grid(t, synth.View{Scale: st.Arcsec, Width: 60, Height: 50, Distortion: "SIP"})
	onto := func(scale float64, side int) reproject.Grid {
		return st.Grid(t, synth.View{Turn: 25, Scale: scale * st.Arcsec, Width: side, Height: side})
	}
	sky := wholeSky(t, "CAR", frame.Galactic(), 6)
	for name, grids := range map[string][2]reproject.Grid{
		"turned": {small, onto(1, 80)}, "enlarged": {small, onto(0.3, 40)}, "shrunk": {small, onto(2.6, 30)}, "much shrunk": {small, onto(9, 10)},
		"whole sky": {sky, wholeSky(t, "MOL", frame.ICRS(), 8)},
		"pole":      {sky, st.Grid(t, synth.View{Projection: "ZEA", Frame: frame.Galactic(), Lat: 90, Scale: 3, Width: 15, Height: 15})},
	} {
		in := withBlanks(st.Noisy[float64](grids[0], 1, 5, 1), 0.03)
		in.Variance, in.Flags = synth.Noise[float64](2, len(in.Pixels), 9, 1), make([]int64, len(in.Pixels))
		for i := 0; i < len(in.Flags); i += 11 {
			in.Flags[i] = 1 << (i % 50)
		}
		for _, flux := range []bool{false, true} {
			got := st.Warp(t, in, grids[1], reproject.Options{Method: reproject.Drizzle, ConserveFlux: flux})
			want := st.Warp(t, in, grids[1], reproject.Options{Method: reproject.Exact, ConserveFlux: flux})
			values, _ := st.Worst(got.Pixels, want.Pixels)
			variances, _ := st.Worst(got.Variance, want.Variance)
			footprints, _ := st.Worst(got.Footprint, want.Footprint)
			if !(values < 1e-8 && variances < 1e-8 && footprints < 1e-6) || !slices.Equal(got.Mask, want.Mask) || !slices.Equal(got.Flags, want.Flags) {
				t.Errorf("%s, flux %v: values differ by %g, variances by %g and footprints by %g, or else the masks or the flags do", name, flux, values, variances, footprints)
			}
		}
	}
}

// The weights of an unweighted image are the shares of the drops, so they add up to the number of its pixels.
func TestEveryDropFallsOnceAcrossSeamsAndPoles(t *testing.T) {
	testenv.Slow(t)
	polar := st.Grid(t, synth.View{Lon: 10, Lat: 88, Turn: 20, Scale: 0.2, Width: 70, Height: 60})
	for name, grids := range map[string][2]reproject.Grid{
		"a whole sky":  {wholeSky(t, "CAR", frame.Galactic(), 2), wholeSky(t, "MOL", frame.ICRS(), 1.5)},
		"onto a pole":  {polar, wholeSky(t, "CAR", frame.ICRS(), 0.5)},
		"onto a seam":  {st.Grid(t, synth.View{Lon: 180, Lat: 20, Turn: 20, Scale: 0.5, Width: 40, Height: 40}), wholeSky(t, "AIT", frame.ICRS(), 0.7)},
		"many windows": {st.Grid(t, synth.View{Scale: st.Arcsec, Width: 900, Height: 900}), st.Grid(t, synth.View{Turn: 40, Scale: 10 * st.Arcsec, Width: 128, Height: 128})},
		"wide blocks":  {st.Grid(t, synth.View{Scale: st.Arcsec, Width: 600, Height: 600}), st.Grid(t, synth.View{Turn: 8, Scale: 5.8 * st.Arcsec, Width: 128, Height: 128})},
	} {
		in := st.Noisy[float64](grids[0], 1, 5, 0)
		for _, pixFrac := range []float64{0.1, 0.6} {
			o := drizzle(pixFrac)
			o.ConserveFlux = true
			path := t.TempDir()
			out := reproject.Output{Path: path + "/image.fits", Weight: path + "/weight.fits"}
			st.Check(t, reproject.ToFile(t.Context(), st.Input(t, in), grids[1], out, o))
			weights, _ := st.Load[float64](t, out.Weight)
			share := st.Sum(weights) / float64(len(in.Pixels))
			if t.Logf("%s at %v: %.2g", name, pixFrac, share-1); !(math.Abs(share-1) < 1e-6) {
				t.Errorf("%s at %v: %.8f of the drops fall", name, pixFrac, share)
			}
		}
	}
}

func TestDropsThatOnlyTouchAPixelLeaveItBlank(t *testing.T) {
	// Each drop of a half is the middle 2×2 of 4×4 output pixels.
	in := st.Noisy[float32](st.Grid(t, synth.View{Lon: 200, Lat: 60, Scale: 0.04 * st.Arcsec, Width: 20, Height: 20}), 1, 0, 1)
	r := st.Warp(t, in, st.Grid(t, synth.View{Lon: 200, Lat: 60, Scale: 0.01 * st.Arcsec, Width: 80, Height: 80}), drizzle(0.5))
	for i, got := range r.Pixels {
		x, y := i%80, i/80
		want, reason := in.Pixels[y/4*20+x/4], uint8(reproject.Valid)
		if x%4%3 == 0 || y%4%3 == 0 {
			reason = reproject.Blank
		}
		if r.Mask[i] != reason || (reason == reproject.Valid && got != want) {
			t.Fatalf("pixel %d, %d is %v for reason %d, want %v for %d", x, y, got, r.Mask[i], want, reason)
		}
	}
}

func TestTheNoticeCountsTheHolesAndNamesTheLeastDropThatFillsThem(t *testing.T) {
	in := withBlanks(st.Noisy[float32](st.Grid(t, synth.View{Scale: st.Arcsec, Width: 70, Height: 40, Distortion: "TPV"}), 1, 0, 1), 0.02)
	out := st.Grid(t, synth.View{Turn: 20, Scale: 0.45 * st.Arcsec, Width: 180, Height: 128})
	// A centre within the transform's tolerance of a pixel's edge may count or not.
	run := func(pixFrac float64) (holes, doubtful int, notices string) {
		o := drizzle(pixFrac)
		o.Warn = func(message string) { notices += message }
		for i, reason := range st.Warp(t, in, out, o).Mask {
			v, _ := st.Direction(out, i)
			x, y, _ := in.WCS.SkyToPixel(frame.LonLat(v))
			at := image.Pt(int(math.Floor(x+0.5)), int(math.Floor(y+0.5)))
			switch {
			case reason == reproject.Valid:
			case max(math.Abs(x-float64(at.X)), math.Abs(y-float64(at.Y))) > 0.5-1e-4:
				doubtful++
			case at.In(image.Rect(0, 0, in.Width, in.Height)) && !math.IsNaN(float64(in.Pixels[at.Y*in.Width+at.X])):
				holes++
			}
		}
		return holes, doubtful, notices
	}
	holes, doubtful, notice := run(0.2)
	var counted int
	var enough float64
	_, err := fmt.Sscanf(notice, "no drop reaches %d of the pixels that lie on data, so they are blank; `Options.PixFrac` %g would fill", &counted, &enough)
	if err != nil || counted < holes || counted > holes+doubtful {
		t.Fatalf("%d to %d holes draw the notice %q", holes, holes+doubtful, notice)
	}
	if holes, _, notice := run(enough); holes > 0 || notice != "" {
		t.Errorf("at %v there are still %d holes, and the notice %q", enough, holes, notice)
	}
	if holes, _, _ := run(enough - 0.012); holes == 0 {
		t.Errorf("less than %v would have done", enough)
	}
}

func TestAPixFracIsRefusedWhereItMeansNothing(t *testing.T) {
	in := st.Noisy[float32](st.Grid(t, upright), 1, 0, 1)
	for _, o := range []reproject.Options{{PixFrac: 0.5}, {Method: reproject.Exact, PixFrac: 1}, drizzle(1.2), drizzle(-1), drizzle(1e-5), drizzle(math.NaN())} {
		if _, err := reproject.ToImage[float32](t.Context(), st.Input(t, in), in.Grid, o); err == nil || !strings.Contains(err.Error(), "`Options.PixFrac`") {
			t.Errorf("%s at %v gives %v", o.Method, o.PixFrac, err)
		}
	}
}
