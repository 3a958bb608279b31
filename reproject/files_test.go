package reproject_test

import (
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/reproject"
	st "github.com/skywarp/skywarp/reproject/internal/skytest"
	"github.com/skywarp/skywarp/wcs"
)

func card(key string, value any) fits.Card { return fits.Card{Key: key, Value: value} }

func TestTheOutputKeepsWhatStillHolds(t *testing.T) {
	view := upright
	view.Distortion = "SIP"
	kept := []fits.Card{card("BUNIT", "Jy/beam"), card("DATE-OBS", "2020-01-02T03:04:05"), card("FILTER", "K"), card("BMAJ", 0.002), card("RESTFRQ", 1.4e9)}
	stale := []fits.Card{card("CTYPE1A", "GLON-TAN"), card("LTV1", 3.0), card("DATAMAX", 9.0), card("PIXSCALE", 1.0), card("DATASEC", "[1:5,1:5]")}
	path := st.Save(t, t.TempDir(), "in.fits", st.Noisy[float64](st.Grid(t, view), 1, 0, 1), slices.Concat(kept, stale, []fits.Card{card("PIXAR_A2", 1.0)})...)
	view = turned
	view.Scale *= 2
	_, h := st.Load[float32](t, toFile(t, open(t, path), st.Grid(t, view), reproject.Options{Method: reproject.Lanczos3}))
	for _, want := range append(kept, card("BITPIX", int64(-64))) {
		if got, _ := h.Get(want.Key); got.Value != want.Value || strings.Count(h.String(), want.Key) != 1 {
			t.Errorf("%s = %v, want %v, once", want.Key, got.Value, want.Value)
		}
	}
	for _, c := range append(stale, card("A_ORDER", 0), card("A_2_0", 0), card("CD1_1", 0)) {
		if h.Has(c.Key) {
			t.Errorf("%s is kept", c.Key)
		}
	}
	if area, _ := h.Float("PIXAR_A2"); math.Abs(area-4) > 1e-6 || !strings.Contains(h.String(), "HISTORY skywarp: method lanczos3") {
		t.Errorf("the area or the history is wrong:\n%s", h)
	}
}

func TestUncertaintyAndFlagsGoThroughFiles(t *testing.T) {
	dir, g := t.TempDir(), st.Grid(t, upright)
	im := st.Noisy[float32](g, 1, 0, 1)
	sigma, flags := slices.Repeat([]float32{3}, len(im.Pixels)), make([]int32, len(im.Pixels))
	flags[500], flags[900] = 4, math.MinInt32|1
	path := filepath.Join(dir, "in.fits")
	w := st.Must(fits.Create(path, fits.WriteOptions{}))(t)
	named := func(name string, version int) *fits.Header {
		h := g.WCS.Header()
		h.Append(card("EXTNAME", name), card("EXTVER", int64(version)))
		return h
	}
	st.Must(w.AddImage(nil, 8))(t)
	st.Check(t, errors.Join(
		synth.Add(w, named("SCI", 1), sigma, g.Width, g.Height), synth.Add(w, named("ERR", 1), im.Pixels, g.Width, g.Height),
		synth.Add(w, named("SCI", 2), im.Pixels, g.Width, g.Height), synth.Add(w, named("ERR", 2), sigma, g.Width, g.Height),
		synth.Add(w, named("DQ", 2), flags, g.Width, g.Height), fits.Commit(t.Context(), w)))

	// Half a pixel along x makes each value the mean of two.
	shifted := upright
	shifted.Width--
	for kind, want := range map[string][2]float64{reproject.Sigma: {3 / math.Sqrt2, 3 / math.Sqrt2}, reproject.Variance: {math.Sqrt(1.5), 1.5}, reproject.InverseVariance: {math.Sqrt(1.0 / 6), 6}} {
		in := st.Must(reproject.Open(path+"[SCI,2]", reproject.InputOptions{Uncertainty: "ERR", UncertaintyKind: kind, Flags: "DQ", BadFlags: 4}))(t)
		together := toFile(t, in, st.Grid(t, shifted), reproject.Options{})
		apart := reproject.Output{Path: filepath.Join(dir, kind+".fits"), Uncertainty: filepath.Join(dir, kind+".err"), Flags: filepath.Join(dir, kind+".dq")}
		st.Check(t, reproject.ToFile(t.Context(), in, st.Grid(t, shifted), apart, reproject.Options{}))
		for i, name := range []string{together + "[ERR]", apart.Uncertainty} {
			if got, _ := st.Load[float64](t, name); math.Abs(got[3000]-want[i]) > 1e-6 {
				t.Errorf("%s: %s holds %v, want %v", kind, name, got[3000], want[i])
			}
		}
		values, _ := st.Load[float32](t, together+"[SCI]")
		got, _ := st.Load[int64](t, together+"[DQ]")
		if got[6*149] != math.MinInt32|1 || slices.Contains(got, 4) || len(slices.DeleteFunc(values, func(v float32) bool { return v == v })) != 1 {
			t.Errorf("%s: the flags or the blanks are wrong; the top bit's pixel has %#x", kind, got[6*149])
		}
	}
}

func TestCelestialAxesMayBeAnywhereInACube(t *testing.T) {
	const width, height, planes = 30, 20, 3
	h := &fits.Header{}
	h.Append(card("CTYPE1", "FREQ"), card("CRVAL1", 1.4e9), card("CDELT1", 1e6), card("CRPIX1", 2.0),
		card("CTYPE2", "RA---TAN"), card("CRVAL2", 150.0), card("CDELT2", -0.1), card("CRPIX2", 15.5),
		card("CTYPE3", "STOKES"), card("CRVAL3", 1.0),
		card("CTYPE4", "DEC--TAN"), card("CRVAL4", 2.0), card("CDELT4", 0.1), card("CRPIX4", 10.5))
	flat := st.Paint[float32](st.Grid(t, synth.View{Lon: 150, Lat: 2, Scale: 0.1, Width: width, Height: height}), st.Smooth)
	var pixels []float32
	for _, v := range flat.Pixels {
		pixels = append(pixels, v, 2*v, 3*v)
	}
	path := filepath.Join(t.TempDir(), "cube.fits")
	st.Check(t, synth.Write(path, h, pixels, planes, width, 1, height))

	out := st.Grid(t, synth.View{Lon: 150, Lat: 2, Turn: 45, Scale: 0.1, Width: 10, Height: 10})
	got, written := st.Load[float32](t, toFile(t, open(t, path), out, reproject.Options{}))
	for i, v := range got {
		direction, _ := st.Direction(out, i%100)
		if want := float64(1+i/100) * st.Smooth(direction); !(math.Abs(float64(v)-want) < 1e-5) {
			t.Fatalf("pixel %d is %v, want %v", i, v, want)
		}
	}
	for _, want := range []fits.Card{card("NAXIS3", int64(3)), card("NAXIS4", int64(1)), card("CTYPE3", "FREQ"), card("CRVAL3", 1.4e9), card("CRPIX3", 2.0), card("CTYPE4", "STOKES")} {
		if c, _ := written.Get(want.Key); c.Value != want.Value {
			t.Errorf("%s = %v, want %v", want.Key, c.Value, want.Value)
		}
	}
}

func TestAGridWithLookupTablesIsWrittenWithThem(t *testing.T) {
	source := sharedData(t, "dist_lookup.fits.gz")
	grid := st.Must(reproject.OpenGrid(source, wcs.Options{}))(t)
	lon, lat, _ := st.Must(wcs.Open(toFile(t, open(t, source), grid, reproject.Options{})))(t).PixelToSky(20, 70)
	if x, y, _ := grid.WCS.SkyToPixel(lon, lat); math.Hypot(x-20, y-70) > 1e-6 {
		t.Errorf("pixel 20, 70 of the output is %v, %v of the grid", x, y)
	}
}

func TestWarnings(t *testing.T) {
	for _, c := range []struct {
		unit   string
		shrink float64
		o      reproject.Options
		want   string
	}{
		{"ADU", 1.1, reproject.Options{}, "`Options.ConserveFlux`"}, {"electrons/s", 0.5, reproject.Options{}, "`Options.ConserveFlux`"},
		{"Jy/pixel", 1.1, reproject.Options{}, "`Options.ConserveFlux`"}, {"nanomaggy", 1.1, reproject.Options{}, "`Options.ConserveFlux`"},
		{"DN", 1.004, reproject.Options{}, ""}, {"counts", 1.5, reproject.Options{ConserveFlux: true}, ""},
		{"JY/BEAM", 1.5, reproject.Options{}, ""}, {"MJy/sr", 1.5, reproject.Options{}, ""}, {"K", 1.5, reproject.Options{}, ""},
		{"counts/s/arcmin**2", 1.5, reproject.Options{}, ""}, {"MJy/sr", 1.5, reproject.Options{ConserveFlux: true}, "`Options.ConserveFlux = false`"},
		{"K", 2.5, reproject.Options{}, "exact or `Options.Method` adaptive"}, {"K", 2.5, reproject.Options{Method: reproject.Exact}, ""},
	} {
		im, view, got := st.Noisy[float32](st.Grid(t, upright), 1, 0, 1), upright, ""
		im.Header, view.Scale, c.o.Warn = &fits.Header{}, view.Scale*c.shrink, func(message string) { got += message }
		im.Header.Set("BUNIT", c.unit, "")
		if st.Warp(t, im, st.Grid(t, view), c.o); !strings.Contains(got, c.want) || (c.want == "" && got != "") {
			t.Errorf("%s shrunk %g: the warning is %q, want %q", c.unit, c.shrink, got, c.want)
		}
	}
}

func TestAnotherSolarObserverDrawsAWarning(t *testing.T) {
	source := sharedData(t, "aia_171_level1.fits")
	for _, moved := range []bool{false, true} {
		grid, got := st.Must(reproject.OpenGrid(source, wcs.Options{}))(t), ""
		if moved {
			grid.Header.Set("HGLN_OBS", 40.0, "")
		}
		if toFile(t, open(t, source), grid, reproject.Options{Warn: func(message string) { got += message }}); strings.Contains(got, "observer") != moved {
			t.Errorf("moved %v: the warning is %q", moved, got)
		}
	}
}

func TestAFailedRunLeavesNothing(t *testing.T) {
	in := st.Input(t, st.Noisy[float32](st.Grid(t, upright), 1, 0, 1))
	beside, opposite, large := upright, upright, upright
	beside.Lon, opposite.Lon, opposite.Lat, large.Width, large.Height = 150+151*st.Arcsec, 330, -2, 2000, 2000
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	for _, c := range []struct {
		view synth.View
		o    reproject.Options
		want error
	}{
		{beside, reproject.Options{}, reproject.ErrNoOverlap}, {beside, reproject.Options{Method: reproject.Exact}, reproject.ErrNoOverlap},
		{opposite, reproject.Options{}, reproject.ErrNoOverlap}, {large, reproject.Options{MaxPixels: 1e6}, reproject.ErrTooLarge},
		{large, reproject.Options{Progress: func(int, int) { cancel() }}, context.Canceled},
	} {
		dir := t.TempDir()
		err := reproject.ToFile(ctx, in, st.Grid(t, c.view), reproject.Output{Path: filepath.Join(dir, "a.fits"), Mask: filepath.Join(dir, "b.fits")}, c.o)
		if left := st.Must(os.ReadDir(dir))(t); !errors.Is(err, c.want) || len(left) > 0 {
			t.Errorf("the error is %v, want %v; %d files are left", err, c.want, len(left))
		}
		if errors.Is(err, reproject.ErrNoOverlap) && !strings.Contains(err.Error(), "150.00000 +2.00000") {
			t.Errorf("%q does not say where the input lies", err)
		}
	}
}

func TestProgressRisesToItsTotal(t *testing.T) {
	var seen []int
	total := 0
	st.Warp(t, st.Noisy[float32](st.Grid(t, upright), 1, 0, 1), st.Grid(t, turned), reproject.Options{Progress: func(done, all int) { seen, total = append(seen, done), all }})
	if len(seen) < 2 || !slices.IsSorted(seen) || seen[len(seen)-1] != total {
		t.Errorf("progress is %v of %d", seen, total)
	}
}
