package reproject_test

import (
	"math"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
	"github.com/skywarp/skywarp/reproject"
	st "github.com/skywarp/skywarp/reproject/internal/skytest"
	"github.com/skywarp/skywarp/wcs/frame"
	"github.com/skywarp/skywarp/wcs/healpix"
)

// Writes one noisy map in each layout, and what healpy makes of it on a Galactic CAR grid of 2°.
const healpyMaps = `
import sys, os, numpy as np, healpy as hp
from astropy.io import fits
from astropy.table import Table
os.chdir(sys.argv[1])
m = np.random.default_rng(1).uniform(1, 2, 12 * 32**2)
nested = hp.reorder(m, r2n=True)
hp.write_map("ring.fits", [-m, m], coord="G", column_names=["I", "Q"], dtype=float)
hp.write_map("nested.fits", nested, nest=True, coord="G", fits_IDL=False, dtype=float)
holed = np.where(hp.pix2vec(32, np.arange(m.size))[2] > 0.5, hp.UNSEEN, m)
hp.write_map("unseen.fits", holed, coord="G", dtype=np.float32)
hp.write_map("partial.fits", holed, coord="G", partial=True, dtype=float)
hp.write_map("patch.fits", np.where(np.arange(m.size) == 5000, 7, hp.UNSEEN), coord="G", partial=True, dtype=float)
half = nested.size // 2
coarse = nested[:half].reshape(-1, 16).sum(axis=1)
uniq = np.concatenate([4 * 8**2 + np.arange(coarse.size), 4 * 32**2 + np.arange(half, nested.size)])
Table({"UNIQ": uniq[::-1], "V": np.concatenate([coarse, nested[half:]])[::-1]}, meta={"ORDERING": "NUNIQ", "COORDSYS": "G"}).write("uniq.fits")
lon, lat = np.meshgrid(179.3 - 2 * np.arange(180), -89 + 2 * np.arange(90))
fits.writeto("bilinear.fits", hp.get_interp_val(m, lon, lat, lonlat=True))
fits.writeto("nearest.fits", m[hp.ang2pix(32, lon, lat, lonlat=True)])
fits.writeto("uniq_nearest.fits", np.concatenate([coarse.repeat(16), nested[half:]])[hp.ang2pix(32, lon, lat, True, True)])
print(m.sum())
`

func TestHEALPixMapsAreReadAsHealpyReadsThem(t *testing.T) {
	testenv.Slow(t)
	dir := t.TempDir()
	total := st.Must(strconv.ParseFloat(strings.TrimSpace(testenv.Python(t, healpyMaps, dir)), 64))(t)
	grid := st.Grid(t, synth.View{Projection: "CAR", Frame: frame.Galactic(), Lon: 0.3, Scale: 2, Width: 180, Height: 90})
	warp := func(name string, g reproject.Grid, o reproject.Options) []float64 {
		in := st.Must(reproject.Open(filepath.Join(dir, name+".fits"), reproject.InputOptions{Column: map[string]string{"ring": "q"}[name]}))(t)
		return st.Must(reproject.ToImage[float64](t.Context(), in, g, o))(t).Pixels
	}
	for _, c := range [][3]string{
		{"ring", "nearest", "nearest"}, {"ring", "bilinear", "bilinear"}, {"nested", "nearest", "nearest"}, {"nested", "bilinear", "bilinear"},
		{"uniq", "nearest", "uniq_nearest"}, {"unseen", "nearest", "nearest"}, {"partial", "nearest", "nearest"},
	} {
		want, _ := st.Load[float64](t, filepath.Join(dir, c[2]+".fits"))
		worst, n := st.Worst(warp(c[0], grid, reproject.Options{Method: c[1]}), want)
		low, high := len(want), len(want)
		if c[0] == "unseen" || c[0] == "partial" {
			low, high = 180*59, 180*62 // the rows south of latitude 30°
		}
		if n < low || n > high || worst > 1e-7 {
			t.Errorf("%s by %s: %d pixels have values, and differ by up to %g", c[0], c[1], n, worst)
		}
	}
	// The one pixel listed is 1.8° wide.
	patch := st.Must(reproject.GridSpec{}.Fit(t.Context(), open(t, filepath.Join(dir, "patch.fits"))))(t)
	if sum := st.Sum(warp("patch", patch, exactFlux)); patch.Width > 4 || math.Abs(sum-7) > 1e-9 {
		t.Errorf("a partial map is fitted with %d×%d pixels, which hold %v of its 7", patch.Width, patch.Height, sum)
	}
	for _, name := range []string{"ring", "nested", "uniq"} {
		for _, g := range []reproject.Grid{grid, wholeSky(t, "MOL", frame.ICRS(), 1), wholeSky(t, "CAR", frame.ICRS(), 5)} {
			sum := st.Sum(warp(name, g, exactFlux))
			if t.Logf("error %.1g", sum/total-1); math.Abs(sum/total-1) > 1e-6 {
				t.Errorf("%s onto %s: the sum is %v, want %v", name, g.WCS.Projection(), sum, total)
			}
		}
	}
}

const healpyCheck = `
import sys, numpy as np, healpy as hp
m, header = hp.read_map(sys.argv[1], h=True, dtype=float)
x, y, z = hp.pix2vec(hp.get_nside(m), np.arange(m.size))
seen = ~hp.mask_bad(m)
print(dict(header)["COORDSYS"], seen.mean(), m[seen].sum(), np.abs(m - (3 + 0.9 * x - 0.5 * y + 0.7 * z + 0.2 * x * z))[seen].max())
`

func TestHealpyReadsOurMaps(t *testing.T) {
	testenv.Slow(t)
	allSky := st.Paint[float64](wholeSky(t, "CAR", frame.Galactic(), 1), st.Smooth)
	polarCap := st.Paint[float64](st.Grid(t, synth.View{Projection: "ZEA", Lon: 20, Lat: 70, Scale: 0.5, Width: 100, Height: 100}), st.Smooth)
	for _, c := range []struct {
		in    *reproject.Image[float64]
		nside int
		order healpix.Order
		o     reproject.Options
		seen  float64
	}{
		{allSky, 24, healpix.Ring, reproject.Options{}, 1},
		{allSky, 256, healpix.Nested, reproject.Options{Method: reproject.Lanczos3}, 1},
		{allSky, 16, healpix.Nested, reproject.Options{Method: reproject.Exact}, 1},
		{polarCap, 64, healpix.Ring, reproject.Options{}, 2500.0 / 41253},
		{allSky, 16, healpix.Ring, exactFlux, 1},
		{polarCap, 64, healpix.Nested, exactFlux, 0},
	} {
		path := filepath.Join(t.TempDir(), "map.fits")
		grid := st.Must(healpix.New(c.nside, c.order))(t)
		st.Check(t, reproject.ToHEALPix(t.Context(), st.Input(t, c.in), grid, frame.ICRS(), reproject.Output{Path: path}, c.o))
		words := strings.Fields(testenv.Python(t, healpyCheck, path))
		number := func(i int) float64 { return st.Must(strconv.ParseFloat(words[i], 64))(t) }
		if c.o.ConserveFlux {
			if want := st.Sum(c.in.Pixels); math.Abs(number(2)/want-1) > 1e-10 {
				t.Errorf("NSIDE %d: the sum is %v, want %v", c.nside, number(2), want)
			}
		} else if words[0] != "C" || math.Abs(number(1)-c.seen) > 0.001 || number(3) > 0.01 {
			t.Errorf("NSIDE %d by %q: frame %s, %v of the sky is seen, and values err by %v", c.nside, c.o.Method, words[0], number(1), number(3))
		}
		testenv.Run(t, "fitsverify", "-e", path)
	}
}
