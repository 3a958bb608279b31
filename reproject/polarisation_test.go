package reproject_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
	"github.com/skywarp/skywarp/reproject"
	st "github.com/skywarp/skywarp/reproject/internal/skytest"
	"github.com/skywarp/skywarp/wcs/frame"
)

// stokesError returns how far Q and U are from the polarised sky, and over how many pixels.
func stokesError[T float32 | float64](got []T, g reproject.Grid) (worst float64, compared int) {
	want, n := st.PaintStokes[T](g).Pixels, g.Width*g.Height
	for plane := 1; plane < 3; plane++ {
		own, pixels := st.Worst(got[plane*n:][:n], want[plane*n:])
		worst, compared = max(worst, own), compared+pixels
	}
	return worst, compared / 2
}

func TestStokesAreRightAtThePolesOfBothFrames(t *testing.T) {
	view := func(code string, f frame.Frame, lon, lat, scale float64, side int) synth.View {
		return synth.View{Projection: code, Frame: f, Lon: lon, Lat: lat, Scale: scale, Width: side, Height: side}
	}
	icrs, galactic := frame.ICRS(), frame.Galactic()
	for name, c := range map[string][2]synth.View{
		"far from both":        {view("TAN", icrs, 266.4, -29, 0.1, 70), view("SIN", galactic, 0, 0, 0.11, 40)},
		"the input's pole":     {view("TAN", icrs, 10, 89.5, 0.1, 70), view("TAN", galactic, 122.9, 27.1, 0.11, 40)},
		"its south pole":       {view("ZEA", galactic, 200, -89.7, 0.1, 70), view("TAN", icrs, 12.9, -27.1, 0.11, 40)},
		"the output's pole":    {view("TAN", icrs, 192.9, 27.1, 0.1, 70), view("ZEA", galactic, 40, 90, 0.11, 40)},
		"one frame's pole":     {view("TAN", icrs, 0, 90, 0.1, 71), view("ARC", icrs, 70, 89.6, 0.11, 40)},
		"a pixel on that pole": {view("TAN", icrs, 30, -89.7, 0.1, 80), view("TAN", icrs, 70, -90, 0.11, 41)},
		"poles 0.3° apart":     {view("TAN", frame.FK5(1950), 0, 90, 0.1, 70), view("TAN", icrs, 70, 90, 0.11, 41)},
	} {
		in, grid := st.PaintStokes[float32](st.Grid(t, c[0])), st.Grid(t, c[1])
		for method, allowed := range map[string]float64{
			reproject.Nearest: 3e-3, reproject.Bilinear: 6e-5, reproject.Lanczos3: 1e-4, reproject.Exact: 5e-4, reproject.Adaptive: 1e-4, reproject.Drizzle: 5e-4,
		} {
			worst, n := stokesError(st.Warp(t, in, grid, reproject.Options{Method: method}).Pixels, grid)
			if t.Logf("%s by %s: %.1e", name, method, worst); worst > allowed || n != grid.Width*grid.Height {
				t.Errorf("%s by %s: Q and U err by %g over %d pixels", name, method, worst, n)
			}
		}
		if worst, _ := stokesError(st.Warp(t, in, grid, reproject.Options{Polarisation: reproject.PolarisationKeep}).Pixels, grid); worst < 0.1 {
			t.Errorf("%s: Q and U that are kept err by only %g, so the case shows nothing", name, worst)
		}
	}
}

func TestStokesOverTheWholeSky(t *testing.T) {
	testenv.Slow(t)
	onPoles := st.Grid(t, synth.View{Projection: "CAR", Scale: 1, Width: 360, Height: 181})
	grids := []reproject.Grid{onPoles, wholeSky(t, "CAR", frame.Galactic(), 1), wholeSky(t, "AIT", frame.Galactic(), 1), wholeSky(t, "ZEA", frame.Ecliptic(), 1.1)}
	for i, from := range grids[:3] {
		in := st.PaintStokes[float64](from)
		for k, to := range grids {
			for _, method := range []string{reproject.Bilinear, reproject.Bicubic, reproject.Exact} {
				// Beside a limb a pixel spans many degrees, and exact gives its mean. Q and U may be twice as steep as I, so err twice as much by that.
				got, n := st.Warp(t, in, to, reproject.Options{Method: method}).Pixels, to.Width*to.Height
				ofI, _ := st.Worst(got[:n], st.Paint[float64](to, st.Smooth).Pixels)
				worst, _ := stokesError(got, to)
				allowed := 3e-4
				if i == 2 || method == reproject.Exact {
					allowed += 2 * ofI
				}
				if t.Logf("%d onto %d by %s: %.1e, and I %.1e", i, k, method, worst, ofI); worst > allowed {
					t.Errorf("grid %d onto %d by %s: Q and U err by %g", i, k, method, worst)
				}
				for pixel := range n {
					if math.IsNaN(got[pixel]) != math.IsNaN(got[n+pixel]) {
						t.Fatalf("grid %d onto %d by %s: pixel %d has I = %v and Q = %v", i, k, method, pixel, got[pixel], got[n+pixel])
					}
				}
			}
		}
	}
}

// Near the Galactic centre, celestial north is at a position angle of 58.6° from Galactic north.
var (
	nearCentre    = synth.View{Lon: 266.4, Lat: -29, Scale: st.Arcsec, Width: 24, Height: 24}
	turnAtCentre  = cmplx.Rect(1, 2*58.6*math.Pi/180)
	angleAccuracy = 2e-3 // of a cosine, as 58.6° is rounded
)

// flatCube returns planes that each have one value.
func flatCube[T float32 | float64 | int32 | int64](g reproject.Grid, values ...T) (pixels []T) {
	for _, v := range values {
		pixels = append(pixels, slices.Repeat([]T{v}, g.Width*g.Height)...)
	}
	return pixels
}

func centredOn(t *testing.T, in *reproject.Input, f frame.Frame, side int) reproject.Grid {
	return st.Must(reproject.GridSpec{Frame: &f, Width: side, Height: side}.Fit(t.Context(), in))(t)
}

func TestStokesAxisAnywhereAndConventions(t *testing.T) {
	g, p := st.Grid(t, nearCentre), complex(0.3, 0.8)
	iau, cosmo := p*turnAtCentre, p*cmplx.Conj(turnAtCentre)
	q, u := real(iau), imag(iau)
	frequency := func(number string) []fits.Card {
		return []fits.Card{card("CTYPE"+number, "FREQ"), card("CRVAL"+number, 1e9)}
	}
	plain := st.StokesAxis("3", 1, 1)
	for name, c := range map[string]struct {
		lengths          []int
		cards            []fits.Card
		in, want         []float64
		option, has, say string
	}{
		"IQUV":         {[]int{4}, plain, []float64{1, .3, .8, 2}, []float64{1, q, u, 2}, "", "IAU", "are turned"},
		"backwards":    {[]int{4}, st.StokesAxis("3", 4, -1), []float64{2, .8, .3, 1}, []float64{2, u, q, 1}, "", "IAU", "are turned"},
		"by defaults":  {[]int{3}, plain[:1], []float64{1, .3, .8}, []float64{1, q, u}, "", "IAU", "are turned"},
		"by PC":        {[]int{2}, []fits.Card{plain[0], card("CRVAL3", 4), card("CDELT3", 2), card("PC3_3", -0.5)}, []float64{.8, .3}, []float64{u, q}, "", "IAU", "are turned"},
		"inner":        {[]int{3, 2}, slices.Concat(plain, frequency("4")), []float64{1, .3, .8, 2, .6, 1.6}, []float64{1, q, u, 2, 2 * q, 2 * u}, "", "IAU", "are turned"},
		"outer":        {[]int{3, 2}, slices.Concat(frequency("3"), st.StokesAxis("4", 2, 1)), []float64{.3, .6, -.3, .8, 1.6, -.8}, []float64{q, 2 * q, -q, u, 2 * u, -u}, "", "IAU", "are turned"},
		"COSMO":        {[]int{3}, append(plain[:4:4], card("POLCCONV", "cosmo")), []float64{1, .3, .8}, []float64{1, real(cosmo), imag(cosmo)}, "", "COSMO", "programs expect IAU"},
		"to IAU":       {[]int{3}, append(plain[:4:4], card("POLCCONV", "COSMO")), []float64{1, .3, -.8}, []float64{1, q, u}, "iau", "IAU", "are turned"},
		"to COSMO":     {[]int{3}, plain, []float64{1, .3, .8}, []float64{1, q, -u}, "cosmo", "COSMO", "are turned"},
		"kept":         {[]int{3}, plain, []float64{1, .3, .8}, []float64{1, .3, .8}, "keep", "IAU", ""},
		"Q alone":      {[]int{2}, plain, []float64{1, .3}, []float64{1, .3}, "", "", "Stokes Q cannot be turned alone"},
		"U alone":      {[]int{2}, st.StokesAxis("3", 1, 2), []float64{1, .8}, []float64{1, -.8}, "cosmo", "COSMO", "Stokes U cannot be turned alone"},
		"a flat Q":     {nil, st.StokesAxis("3", 2, 1), []float64{.3}, []float64{.3}, "", "", "Stokes Q cannot be turned alone"},
		"by a card":    {nil, []fits.Card{card("STOKES", "Q")}, []float64{.3}, []float64{.3}, "", "", "Stokes Q cannot be turned alone"},
		"by its name":  {nil, []fits.Card{card("EXTNAME", "STOKES Q")}, []float64{.3}, []float64{.3}, "", "", "STOKES Q cannot be turned alone"},
		"I and V":      {[]int{2}, st.StokesAxis("3", 1, 3), []float64{1, 2}, []float64{1, 2}, "", "", ""},
		"RR and LL":    {[]int{2}, st.StokesAxis("3", -1, -1), []float64{1, 2}, []float64{1, 2}, "", "", ""},
		"RL and LR":    {[]int{4}, st.StokesAxis("3", -1, -1), []float64{1, 2, 3, 4}, []float64{1, 2, 3, 4}, "", "", "RL, LR are not turned"},
		"linear feeds": {[]int{4}, st.StokesAxis("3", -5, -1), []float64{1, 2, 3, 4}, []float64{1, 2, 3, 4}, "", "", "XX, YY, XY, YX are not turned"},
		"no codes":     {[]int{2}, st.StokesAxis("3", 2, 0.5), []float64{1, 2}, []float64{1, 2}, "", "", "no Stokes parameters"},
		"of errors":    {[]int{3}, append(plain[:4:4], card("EXTNAME", "ERR")), []float64{1, 2, 3}, []float64{1, 2, 3}, "", "", "accompanies another image"},
	} {
		var said st.Said
		in := open(t, st.SaveCube(t, t.TempDir(), "in.fits", g, flatCube(g, c.in...), c.lengths, c.cards...))
		got := st.Must(reproject.ToImage[float64](t.Context(), in, centredOn(t, in, frame.Galactic(), 8), reproject.Options{Polarisation: c.option, Warn: said.Warn}))(t)
		if worst, n := st.Worst(got.Pixels, flatCube(got.Grid, c.want...)); worst > 2*angleAccuracy || n != len(got.Pixels) {
			t.Errorf("%s: %d values err by %g", name, n, worst)
		}
		convention, _ := got.Header.Text("POLCCONV")
		if convention != c.has || (c.say == "") != (said == nil) || !strings.Contains(fmt.Sprint(said), c.say) {
			t.Errorf("%s: POLCCONV = %q, and the warnings are %q; want %q and %q", name, convention, said, c.has, c.say)
		}
	}
}

// A beam of 0.1° on a pole averages Q and U of all directions to nothing. From 3° away it takes 0.04% off them.
func TestABeamAtAPoleDrawsAWarning(t *testing.T) {
	for lat, warns := range map[float64]bool{-90: true, 89: true, 86: false} {
		im := st.PaintStokes[float32](st.Grid(t, synth.View{Lat: lat, Scale: 0.02, Width: 30, Height: 30}))
		im.Header.Append(card("BMAJ", 0.06), card("BMIN", 0.06), card("BPA", 0.0))
		var said st.Said
		st.Warp(t, im, im.Grid, reproject.Options{Beam: "0.1deg", Warn: said.Warn})
		if strings.Contains(fmt.Sprint(said), "`Options.Beam` mixes Q and U") != warns {
			t.Errorf("at a latitude of %v the warnings are %q", lat, said)
		}
	}
}

func TestBadPolarisationIsRefused(t *testing.T) {
	g := st.Grid(t, nearCentre)
	for _, c := range []struct {
		cards        []fits.Card
		option, want string
	}{
		{append(st.StokesAxis("3", 1, 1), card("POLCCONV", "LEFT")), "", "POLCCONV = 'LEFT'"},
		{st.StokesAxis("3", 1, 1), "spin", "unknown `Options.Polarisation`"},
		{nil, reproject.PolarisationIAU, "has no Stokes U"},
	} {
		in := open(t, st.SaveCube(t, t.TempDir(), "in.fits", g, flatCube[float32](g, 1, 2, 3), []int{3}, c.cards...))
		if _, err := reproject.ToImage[float32](t.Context(), in, g, reproject.Options{Polarisation: c.option}); !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("the error is %v, want %q", err, c.want)
		}
	}
}

func TestErrorsFlagsAndBlanksFollowTheTurn(t *testing.T) {
	im := st.PaintStokes[float64](st.Grid(t, nearCentre))
	n, middle := im.Width*im.Height, 12*im.Width+12
	im.Variance, im.Flags = flatCube[float64](im.Grid, 1, 4, 9), flatCube[int64](im.Grid, 1, 2, 4)
	im.Pixels[n+middle] = math.NaN()
	o := reproject.Options{Method: reproject.Nearest}
	got := st.Warp(t, im, centredOn(t, st.Input(t, im), frame.Galactic(), 8), o)
	c2, blanks := real(turnAtCentre)*real(turnAtCentre), 0
	for i := range 64 {
		if blank := math.IsNaN(got.Pixels[64+i]); blank != math.IsNaN(got.Pixels[128+i]) || math.IsNaN(got.Pixels[i]) || blank != (got.Mask[128+i] == reproject.Blank) {
			t.Fatalf("pixel %d has I, Q, U = %v, %v, %v, and the mask %d", i, got.Pixels[i], got.Pixels[64+i], got.Pixels[128+i], got.Mask[128+i])
		} else if blank {
			blanks++
			continue
		}
		for plane, want := range []float64{1, 4*c2 + 9*(1-c2), 9*c2 + 4*(1-c2)} {
			if v, flags := got.Variance[plane*64+i], got.Flags[plane*64+i]; math.Abs(v-want) > 5*angleAccuracy || flags != []int64{1, 6, 6}[plane] {
				t.Fatalf("plane %d, pixel %d: the variance is %v, want %v; the flags are %d", plane, i, v, want, flags)
			}
		}
	}
	if blanks == 0 {
		t.Error("the blank in Q is gone")
	}
	// In one frame nothing mixes.
	same := st.Warp(t, im, im.Grid, o)
	st.SameBits(t, "values", same.Pixels, im.Pixels)
	if !slices.Equal(same.Flags[2*n:], im.Flags[2*n:]) {
		t.Error("the flags of U changed without a turn")
	}
}

// The values are linear in the input's, so the variances must be the sums of the squared responses.
func TestVarianceAboutAPoleIsThatOfTheValues(t *testing.T) {
	testenv.Slow(t)
	im := st.PaintStokes[float64](st.Grid(t, synth.View{Lat: 89.97, Scale: 0.1, Width: 4, Height: 4}))
	grid := st.Grid(t, synth.View{Frame: frame.Galactic(), Lon: 122.93, Lat: 27.13, Scale: 0.07, Width: 3, Height: 3})
	variances := synth.Noise[float64](1, 48, 0, 1)
	for i, v := range variances {
		variances[i] = (0.1 + v*v) * float64(1+i/32*20)
	}
	for _, method := range []string{reproject.Bilinear, reproject.Exact} {
		o, want := reproject.Options{Method: method}, make([]float64, 27)
		for at := 16; at < 48; at++ {
			one := *im
			one.Pixels, one.Variance = make([]float64, 48), nil
			one.Pixels[at] = 1
			for i, response := range st.Warp(t, &one, grid, o).Pixels {
				want[i] += response * response * variances[at]
			}
		}
		im.Variance = variances
		if worst, n := st.Worst(st.Warp(t, im, grid, o).Variance[9:], want[9:]); worst > 1e-9 || n != 18 {
			t.Errorf("%s: %d variances err by %g", method, n, worst)
		}
	}
}

func TestPlanesOfAnImageInMemoryNeedTheirAxes(t *testing.T) {
	g := st.Grid(t, nearCentre)
	g.Header = &fits.Header{}
	g.Header.Append(append(st.StokesAxis("4", 2, 1), card("CTYPE3", "FREQ"))...)
	im := &reproject.Image[float64]{Grid: g, Pixels: flatCube[float64](g, 1, 2, 0, 0)}
	grid := centredOn(t, st.Input(t, im), frame.Galactic(), 2)
	var said st.Said
	if got := st.Warp(t, im, grid, reproject.Options{Warn: said.Warn}); got.Pixels[8] != 0 || !strings.Contains(fmt.Sprint(said), "NAXISn") {
		t.Errorf("without lengths, U is %v and the warnings are %q", got.Pixels[8], said)
	}
	g.Header.Append(card("NAXIS1", 24), card("NAXIS2", 24), card("NAXIS3", 2), card("NAXIS4", 2))
	if u := st.Warp(t, im, grid, reproject.Options{}).Pixels[12]; math.Abs(u-2*imag(turnAtCentre)) > 2*angleAccuracy {
		t.Errorf("U of the second channel is %v", u)
	}
}

func TestRegriddedChannelsAreTurned(t *testing.T) {
	g := st.Grid(t, nearCentre)
	cards := append(st.StokesAxis("4", 2, 1), card("CTYPE3", "FREQ"), card("CUNIT3", "MHz"), card("CRVAL3", 1000.0))
	in := open(t, st.SaveCube(t, t.TempDir(), "in.fits", g, flatCube[float64](g, 1, 2, 3, 4, 0, 0, 0, 0), []int{4, 2}, cards...))
	got := st.Must(reproject.ToImage[float64](t.Context(), in, centredOn(t, in, frame.Galactic(), 1), reproject.Options{Channels: "1001.5MHz,2MHz,2"}))(t)
	q, u := real(turnAtCentre), imag(turnAtCentre)
	if worst, n := st.Worst(got.Pixels, []float64{1.5 * q, 3.5 * q, 1.5 * u, 3.5 * u}); worst > 4*angleAccuracy || n != 4 {
		t.Errorf("Q and U of the two channels are %v", got.Pixels)
	}
}
