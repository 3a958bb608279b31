package reproject_test

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
	"github.com/skywarp/skywarp/reproject"
	st "github.com/skywarp/skywarp/reproject/internal/skytest"
	"github.com/skywarp/skywarp/reproject/mosaic"
	"github.com/skywarp/skywarp/wcs/frame"
	"github.com/skywarp/skywarp/wcs/healpix"
)

// skyColumns returns what some columns of a map hold of the polarised sky, in the convention of HEALPix.
// Products of Q and U stand for their covariances, which turn alike.
func skyColumns(grid healpix.Grid, f frame.Frame, columns []fits.Column) (values [][]float64) {
	for _, c := range columns {
		column := make([]float64, grid.Pixels())
		for i := range column {
			lon, lat := frame.LonLat(grid.Vector(i))
			p := st.Polarised(f, lon, lat)
			column[i] = 1
			for _, letter := range strings.Split(c.Name, "_")[0] {
				column[i] *= map[rune]float64{'I': 0.5, 'Q': real(p), 'U': -imag(p), 'N': 7}[letter]
			}
		}
		values = append(values, column)
	}
	return values
}

func saveMap(t *testing.T, grid healpix.Grid, columns []fits.Column) string {
	path, h := filepath.Join(t.TempDir(), "map.fits"), &fits.Header{}
	h.Append(card("PIXTYPE", "HEALPIX"), card("ORDERING", "NESTED"), card("NSIDE", grid.Nside()), card("COORDSYS", "G"))
	w := st.Must(fits.Create(path, fits.WriteOptions{}))(t)
	table := st.Must(w.AddTable(h, grid.Pixels(), columns...))(t)
	for k, values := range skyColumns(grid, frame.Galactic(), columns) {
		st.Check(t, fits.WriteColumn(table, k, values, 0))
	}
	st.Check(t, fits.Commit(t.Context(), w))
	return path
}

func loadMap(t *testing.T, path string) (columns []fits.Column, values [][]float64, h *fits.Header) {
	f := st.Must(fits.Open(path))(t)
	defer func() { st.Check(t, f.Close()) }()
	table := st.Must(f.HDUs()[1].Table())(t)
	for k := range table.Columns() {
		values = append(values, make([]float64, table.Rows()))
		st.Check(t, fits.ReadColumn(table, k, values[k], 0))
	}
	return table.Columns(), values, f.HDUs()[1].Header()
}

func toMap(t *testing.T, in *reproject.Input, grid healpix.Grid, f frame.Frame, o reproject.Options) string {
	path := filepath.Join(t.TempDir(), "out.fits")
	st.Check(t, reproject.ToHEALPix(t.Context(), in, grid, f, reproject.Output{Path: path}, o))
	return path
}

func openColumn(t *testing.T, name, column string) *reproject.Input {
	return st.Must(reproject.Open(name, reproject.InputOptions{Column: column}))(t)
}

func named(unit string, names ...string) (columns []fits.Column) {
	for _, name := range names {
		columns = append(columns, fits.Column{Name: name, Unit: unit, Repeat: 1, Bitpix: -32})
	}
	return columns
}

func TestMapsTurnTheirColumns(t *testing.T) {
	testenv.Slow(t)
	columns := slices.Concat(named("K", "I_STOKES", "Q_STOKES", "U_STOKES"), named("", "N_HITS"), named("K^2", "IQ_COV", "IU_COV", "QQ_COV", "QU_COV", "UU_COV"))
	fine, coarse := st.Must(healpix.New(32, healpix.Nested))(t), st.Must(healpix.New(8, healpix.Ring))(t)
	in := open(t, saveMap(t, fine, columns))
	for _, c := range []struct {
		frame   frame.Frame
		method  string
		allowed float64
	}{{frame.ICRS(), reproject.Bilinear, 0.015}, {frame.Galactic(), reproject.Bilinear, 0.015}, {frame.Ecliptic(), reproject.Exact, 0.06}} {
		got, values, h := loadMap(t, toMap(t, in, coarse, c.frame, reproject.Options{Method: c.method}))
		if convention, _ := h.Text("POLCCONV"); !slices.Equal(got, columns) || convention != "COSMO" {
			t.Fatalf("the columns are %v, and POLCCONV = %q", got, convention)
		}
		for k, want := range skyColumns(coarse, c.frame, columns) {
			worst, n := st.Worst(values[k], want)
			if t.Logf("%s, %s: %.1e", c.frame, got[k].Name, worst); worst > c.allowed || n != len(want) {
				t.Errorf("%s by %s: %s errs by %g over %d pixels", c.frame, c.method, got[k].Name, worst, n)
			}
		}
	}
}

// Here healpy's way errs by the whole signal. Even a scalar errs by its slope times 0.01, since
// the first ring lies 0.026 from the pole and its four pixels are interpolated in longitude.
func TestMapsAreRightAtTheirPoles(t *testing.T) {
	fine, columns := st.Must(healpix.New(32, healpix.Nested))(t), named("K", "I", "Q", "U")
	grid := st.Grid(t, synth.View{Lon: 192.9, Lat: 27.1, Scale: 0.3, Width: 30, Height: 30})
	all := openColumn(t, saveMap(t, fine, columns), "all")
	for method, allowed := range map[string]float64{reproject.Nearest: 0.04, reproject.Bilinear: 0.012, reproject.Exact: 0.04} {
		got := st.Must(reproject.ToImage[float32](t.Context(), all, grid, reproject.Options{Method: method, Polarisation: reproject.PolarisationIAU}))(t)
		if worst, n := stokesError(got.Pixels, grid); worst > allowed || n != 900 {
			t.Errorf("%s: Q and U err by %g over %d pixels about the pole", method, worst, n)
		}
	}
}

func TestColumnsSurviveACube(t *testing.T) {
	testenv.Slow(t)
	grid, sky := st.Must(healpix.New(4, healpix.Nested))(t), wholeSky(t, "CAR", frame.Galactic(), 5)
	for axis, columns := range map[string][]fits.Column{
		"STOKES": named("uK", "I_ML", "Q_ML", "U_ML"),
		"COLUMN": slices.Concat(named("K", "U_STOKES"), named("", "N_OBS"), named("K", "Q_STOKES"), named("K^2", "II_COV")),
	} {
		cube := toFile(t, openColumn(t, saveMap(t, grid, columns), "ALL"), sky, reproject.Options{Method: reproject.Nearest})
		if _, h := st.Load[float32](t, cube); fmt.Sprint(h.Text("CTYPE3")) != fmt.Sprint(axis, true) {
			t.Errorf("the cube of %v has no %s axis", columns, axis)
		}
		var said st.Said
		got, values, _ := loadMap(t, toMap(t, open(t, cube), grid, frame.ICRS(), reproject.Options{Warn: said.Warn}))
		if !slices.Equal(got, columns) || len(said) == 0 {
			t.Fatalf("the columns %v came back as %v, with the warnings %q", columns, got, said)
		}
		for k, want := range skyColumns(grid, frame.ICRS(), columns) {
			if worst, _ := st.Worst(values[k], want); worst > 0.5 { // the pixels are 15° wide
				t.Errorf("%s errs by %g", got[k].Name, worst)
			}
		}
		if part, _, _ := loadMap(t, toMap(t, open(t, cube+"[*,*,2:3]"), grid, frame.Galactic(), reproject.Options{})); !slices.Equal(part, columns[1:3]) {
			t.Errorf("a section of %v has the columns %v", columns, part)
		}
	}
}

func TestACubeSurvivesColumns(t *testing.T) {
	g, grid := wholeSky(t, "CAR", frame.ICRS(), 10), st.Must(healpix.New(4, healpix.Ring))(t)
	cards := append(st.StokesAxis("4", 2, 1), card("CTYPE3", "FREQ"), card("CRVAL3", 1.4e9), card("CDELT3", 1e6), card("BUNIT", "K"))
	in := open(t, st.SaveCube(t, t.TempDir(), "in.fits", g, flatCube[float32](g, 1, 2, 3, 4), []int{2, 2}, cards...))
	keep := reproject.Options{Polarisation: reproject.PolarisationKeep}
	path := toMap(t, in, grid, frame.ICRS(), keep)
	if columns, _, _ := loadMap(t, path); !slices.Equal(columns, named("K", "Q_STOKES_0", "Q_STOKES_1", "U_STOKES_0", "U_STOKES_1")) {
		t.Errorf("the columns are %v", columns)
	}
	pixels, h := st.Load[float32](t, toFile(t, openColumn(t, path, "all"), g, keep))
	if worst, n := st.Worst(pixels, flatCube[float32](g, 1, 2, 3, 4)); worst > 1e-6 || n != len(pixels) {
		t.Errorf("%d values err by %g", n, worst)
	}
	for _, want := range append(cards, card("NAXIS3", int64(2)), card("NAXIS4", int64(2)), card("POLCCONV", "IAU")) {
		if got, _ := h.Get(want.Key); got.Value != want.Value {
			t.Errorf("%s = %v, want %v", want.Key, got.Value, want.Value)
		}
	}
}

func TestColumnsThatCannotBeTurnedAreNamed(t *testing.T) {
	grid, sky := st.Must(healpix.New(1, healpix.Nested))(t), wholeSky(t, "CAR", frame.ICRS(), 60)
	for _, c := range [][3]string{
		{"I Q_ML U_ML", "Q_ML", "Q_ML cannot be turned alone"},
		{"Q_POLARISATION", "", "Q_POLARISATION cannot be turned alone"},
		{"Q U QQ_COV UU_COV", "all", "QQ_COV, UU_COV cannot be turned alone"},
		{"Q U Q_RMS U_RMS", "all", "Q_RMS, U_RMS are not turned"},
		{"Q_VAR U_VAR", "all", "Q_VAR, U_VAR are not turned"},
		{"Q_BAND_I Q_BAND_Q Q_BAND_U", "all", "are turned"},
		{"IMAP Qmap Umap", "all", "are turned"},
		{"QMAP UMAP QERR UERR", "all", "QERR, UERR are not turned"},
		{"Q_BAND UV_FLUX QUALITY", "all", ""},
	} {
		var said st.Said
		in := openColumn(t, saveMap(t, grid, named("", strings.Fields(c[0])...)), c[1])
		st.Must(reproject.ToImage[float32](t.Context(), in, sky, reproject.Options{Warn: said.Warn}))(t)
		if !strings.Contains(fmt.Sprint(said), c[2]) || (c[2] == "") != (said == nil) {
			t.Errorf("%s: the warnings are %q, want %q", c[0], said, c[2])
		}
	}
}

func TestColumnsInUnlikeUnitsAreNotMixed(t *testing.T) {
	var said st.Said
	in := openColumn(t, saveMap(t, st.Must(healpix.New(1, healpix.Nested))(t), append(named("K", "Q"), named("mK", "U")...)), "all")
	st.Must(reproject.ToImage[float32](t.Context(), in, wholeSky(t, "CAR", frame.ICRS(), 60), reproject.Options{Warn: said.Warn}))(t)
	if len(said) != 1 || !strings.Contains(said[0], "Q and U, whose units differ, are not turned") {
		t.Errorf("the warnings are %q", said)
	}
}

func TestUnitsOfColumnsAreComparedAndDroppedIfUntrue(t *testing.T) {
	grid, sky := st.Must(healpix.New(1, healpix.Nested))(t), wholeSky(t, "CAR", frame.Galactic(), 30)
	in := func(unit string) *reproject.Input {
		return openColumn(t, saveMap(t, grid, append(named(unit, "I_STOKES"), named("", "N_HITS")...)), "all")
	}
	for name, c := range map[string]struct {
		inputs    []*reproject.Input
		o         mosaic.Options
		unit, say string
	}{
		"alike":  {[]*reproject.Input{in("K"), in("K")}, mosaic.Options{}, "K", ""},
		"unlike": {[]*reproject.Input{in("K"), in("mK")}, mosaic.Options{}, "", "but 'mK' in"},
		"summed": {[]*reproject.Input{in("K"), in("K")}, mosaic.Options{Combine: mosaic.Sum}, "", ""},
		"flux":   {[]*reproject.Input{in("K")}, mosaic.Options{Options: reproject.Options{ConserveFlux: true}}, "", ""},
	} {
		var said st.Said
		c.o.Warn = said.Warn
		got := st.Must(mosaic.ToImage[float32](t.Context(), c.inputs, sky, c.o))(t)
		if unit, _ := got.Header.Text("COLUN1"); unit != c.unit || !strings.Contains(fmt.Sprint(said), c.say) || (c.say == "") != (said == nil) {
			t.Errorf("%s: COLUN1 = %q, and the warnings are %q; want %q and %q", name, unit, said, c.unit, c.say)
		}
	}
}

const healpyNoise = `
import sys, numpy as np, healpy as hp
m = np.random.default_rng(1).normal(size=(3, 12 * 32**2))
hp.write_map(sys.argv[1], m, coord="G", dtype=float)
hp.write_map(sys.argv[2], hp.reorder(m, r2n=True), nest=True, partial=True, coord="G", dtype=float)
`

// healpy's frames are those of FK5 and of rounded constants, so astropy gives it the matrix.
const healpyRotates = `
import sys, numpy as np, healpy as hp
from astropy.coordinates import SkyCoord
rotator = hp.Rotator(coord="GC")
x, y, z = np.eye(3)
rotator._matrix = SkyCoord(u=x, v=y, w=z, frame="galactic", representation_type="cartesian").icrs.cartesian.xyz.value
theirs = np.array(rotator.rotate_map_pixel(hp.read_map(sys.argv[1], field=None)))
ours = hp.read_map(sys.argv[2], field=None)
away = abs(rotator.I(hp.pix2vec(32, np.arange(ours.shape[1])))[2]) < np.sin(np.radians(60))
print(abs(ours - theirs)[0].max(), abs(ours - theirs)[1:, away].max())
`

// The script takes Q + iU into a basis that does not spin about the north pole, and has healpy interpolate that.
const healpyAcrossThePole = `
import sys, numpy as np, healpy as hp
theirs, ours = (hp.read_map(name, field=None) for name in sys.argv[1:])
def smooth(m):
    lon, lat = hp.pix2ang(hp.npix2nside(m.shape[1]), np.arange(m.shape[1]), lonlat=True)
    return (m[1] + 1j * m[2]) * np.exp(2j * np.radians(lon)), lon, lat
given, (got, lon, lat) = smooth(theirs)[0], smooth(ours)
want = hp.get_interp_val(given.real, lon, lat, lonlat=True) + 1j * hp.get_interp_val(given.imag, lon, lat, lonlat=True)
print(abs(got - want)[lat > 61].max())
`

func TestAboutAPoleQAndUAreInterpolatedAsHealpyDoesScalars(t *testing.T) {
	testenv.Slow(t)
	full := filepath.Join(t.TempDir(), "full.fits")
	testenv.Python(t, healpyNoise, full, filepath.Join(t.TempDir(), "partial.fits"))
	ours := toMap(t, open(t, full), st.Must(healpix.New(128, healpix.Ring))(t), frame.Galactic(), reproject.Options{Tolerance: reproject.EachPixel})
	worst := st.Must(strconv.ParseFloat(strings.TrimSpace(testenv.Python(t, healpyAcrossThePole, full, ours)), 64))(t)
	if t.Logf("%.1e", worst); !(worst < 1e-6) {
		t.Errorf("white noise of σ = 1 differs from healpy's by %g", worst)
	}
}

func TestMapsTurnAsHealpyTurnsThem(t *testing.T) {
	testenv.Slow(t)
	full, partial := filepath.Join(t.TempDir(), "full.fits"), filepath.Join(t.TempDir(), "partial.fits")
	testenv.Python(t, healpyNoise, full, partial)
	for _, name := range []string{full, partial} {
		ours := toMap(t, open(t, name), st.Must(healpix.New(32, healpix.Ring))(t), frame.ICRS(), reproject.Options{Tolerance: reproject.EachPixel})
		for _, word := range strings.Fields(testenv.Python(t, healpyRotates, full, ours)) {
			worst := st.Must(strconv.ParseFloat(word, 64))(t)
			if t.Logf("%.1e", worst); !(math.Abs(worst) < 1e-6) {
				t.Errorf("%s: white noise of σ = 1 differs from healpy's by %g", filepath.Base(name), worst)
			}
		}
		testenv.Run(t, "fitsverify", "-e", ours)
	}
}
