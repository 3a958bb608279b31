package reproject_test

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
	"github.com/skywarp/skywarp/reproject"
	st "github.com/skywarp/skywarp/reproject/internal/skytest"
	"github.com/skywarp/skywarp/wcs"
	"github.com/skywarp/skywarp/wcs/frame"
)

// The peer takes its grid from our output, so this also shows that astropy reads that header as we mean it.
const astropyReproject = `
import sys, numpy, reproject
from astropy.io import fits
function, source, ours, theirs = sys.argv[1:]
if function == "from_healpix":
    pixels, _ = reproject.reproject_from_healpix(source, fits.getheader(ours))
else:
    hdu = fits.open(source)[0]
    pixels, _ = getattr(reproject, "reproject_" + function)((hdu.data.astype(float), hdu.header), fits.getheader(ours))
fits.writeto(theirs, pixels)
`

func sharedData(t *testing.T, name string) string { return testenv.Shared(t, "data", name) }

func open(t *testing.T, name string) *reproject.Input {
	t.Helper()
	return st.Must(reproject.Open(name, reproject.InputOptions{}))(t)
}

func toFile(t *testing.T, in *reproject.Input, g reproject.Grid, o reproject.Options) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "ours.fits")
	st.Check(t, reproject.ToFile(t.Context(), in, g, reproject.Output{Path: path}, o))
	return path
}

// agree compares two files away from their edges, as a share of the range of the peer's values.
func agree(t *testing.T, ours, theirs string, allowed float64) {
	t.Helper()
	a, h := st.Load[float64](t, ours)
	b, _ := st.Load[float64](t, theirs)
	width, _ := h.Int("NAXIS1")
	b = st.Interior(b, width, 2)
	values := slices.DeleteFunc(slices.Clone(b), math.IsNaN)
	worst, n := st.Worst(a, b)
	worst /= slices.Max(values) - slices.Min(values)
	if t.Logf("%d pixels differ by up to %.2g of the range", n, worst); n < len(values) || n < 1000 || !(worst < allowed) {
		t.Errorf("%d of the peer's %d pixels have values, and differ by up to %g of the range", n, len(values), worst)
	}
}

func TestRealImagesAgreeWithAstropy(t *testing.T) {
	testenv.Slow(t)
	like := func(name string) func(*testing.T) reproject.Grid {
		return func(t *testing.T) reproject.Grid {
			return st.Must(reproject.OpenGrid(sharedData(t, name), wcs.Options{}))(t)
		}
	}
	view := func(v synth.View) func(*testing.T) reproject.Grid {
		return func(t *testing.T) reproject.Grid { return st.Grid(t, v) }
	}
	centre := synth.View{Frame: frame.Galactic(), Scale: 7 * st.Arcsec, Width: 200, Height: 200}
	for _, c := range []struct {
		source, method, function string
		grid                     func(*testing.T) reproject.Grid
		allowed                  float64
	}{
		{"gc_2mass_k.fits", reproject.Bilinear, "interp", like("gc_msx_e.fits"), 1e-3},
		{"gc_bolocam_gps.fits", reproject.Bilinear, "interp", like("gc_2mass_k.fits"), 1e-3},
		{"allsky_rosat.fits", reproject.Bilinear, "interp", func(t *testing.T) reproject.Grid { return wholeSky(t, "MOL", frame.ICRS(), 0.6) }, 1e-3},
		{"1904-66_AZP.fits", reproject.Bilinear, "interp", like("1904-66_TAN.fits"), 1e-3},
		{"gc_2mass_k.fits", reproject.Exact, "exact", like("gc_msx_e.fits"), 1e-4},
		{"gc_2mass_k.fits", reproject.Exact, "exact", view(centre), 1e-4},
		{"ligo_simulated.fits.gz", reproject.Bilinear, "from_healpix", func(t *testing.T) reproject.Grid { return wholeSky(t, "AIT", frame.Galactic(), 0.5) }, 1e-5},
	} {
		t.Run(c.source+"/"+c.function, func(t *testing.T) {
			source := sharedData(t, c.source)
			ours, theirs := toFile(t, open(t, source), c.grid(t), reproject.Options{Method: c.method}), filepath.Join(t.TempDir(), "theirs.fits")
			testenv.Python(t, astropyReproject, c.function, source, ours, theirs)
			agree(t, ours, theirs, c.allowed)
		})
	}
}

func TestExactAgreesWithMontage(t *testing.T) {
	source, dir := sharedData(t, "gc_2mass_k.fits"), t.TempDir()
	grid := st.Grid(t, synth.View{Frame: frame.FK5(2000), Lon: 266.4, Lat: -28.93, Turn: 25, Scale: 8 * st.Arcsec, Width: 250, Height: 250})
	header, theirs := filepath.Join(dir, "grid.hdr"), filepath.Join(dir, "theirs.fits")
	st.Check(t, os.WriteFile(header, []byte(grid.String()), 0o666))
	testenv.Run(t, "mProjectPP", source, theirs, header)
	agree(t, toFile(t, open(t, source), grid, reproject.Options{Method: reproject.Exact}), theirs, 1e-4)
}

func TestEverySkyImageInTheArchivesReprojects(t *testing.T) {
	for _, path := range st.Must(filepath.Glob(filepath.Join(testenv.Shared(t, "data"), "*")))(t) {
		if name := filepath.Base(path); name == "compressed_with_nan.fits" || strings.HasPrefix(name, "ligo") {
			continue // the one has no WCS, and the other is tested above
		}
		t.Run(filepath.Base(path), func(t *testing.T) {
			for _, in := range st.Must(reproject.OpenAll(t.Context(), []string{path}, reproject.InputOptions{}))(t) {
				out := toFile(t, in, st.Must(reproject.GridSpec{Rotation: 20}.Fit(t.Context(), in))(t), exactFlux)
				before, _ := st.Load[float64](t, in.String())
				after, _ := st.Load[float64](t, out)
				// ROSAT's pixels at the limb are partly off the sky, and that part of them is lost.
				allowed := 1e-6
				if strings.Contains(path, "rosat") {
					allowed = 1e-2
				}
				size := 0.0
				for _, v := range before {
					size += math.Abs(st.Sum([]float64{v}))
				}
				if change := math.Abs(st.Sum(after) - st.Sum(before)); !(change <= allowed*size) {
					t.Errorf("%s: the sum goes from %v to %v", in, st.Sum(before), st.Sum(after))
				}
				testenv.Run(t, "fitsverify", "-e", out)
			}
		})
	}
}
