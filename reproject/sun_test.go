package reproject_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
	"github.com/skywarp/skywarp/reproject"
	st "github.com/skywarp/skywarp/reproject/internal/skytest"
	"github.com/skywarp/skywarp/wcs"
	"github.com/skywarp/skywarp/wcs/frame"
)

var (
	earth = st.Observer{Lon: 20, Lat: -7, Distance: 215}
	probe = st.Observer{Lon: 75, Lat: 25, Distance: 9}
)

// solarCase is an input, a grid, the point of the surface at each of the grid's pixels, and who must see that point.
type solarCase struct {
	name    string
	image   *reproject.Image[float64]
	grid    reproject.Grid
	point   func(i int) (r3.Vec, bool)
	witness *st.Observer
}

func paintMap(g reproject.Grid, surface st.Sky) *reproject.Image[float64] {
	im := &reproject.Image[float64]{Grid: g, Pixels: make([]float64, g.Width*g.Height)}
	for i := range im.Pixels {
		p, _ := st.OnMap(g, i)
		im.Pixels[i] = surface(p)
	}
	return im
}

// solarCases take a surface from images to maps, back, and between observers. Detail scales the numbers of pixels.
func solarCases(t *testing.T, surface st.Sky, beside float64, detail int) []solarCase {
	t.Helper()
	far, near := earth.Camera(t, 64*detail, 1.2), probe.Camera(t, 50*detail, 1.2)
	car, cea := st.SolarMap(t, "CAR", 4/float64(detail)), st.SolarMap(t, "CEA", 4/float64(detail))
	fromEarth, fromProbe := earth.Photograph(far, surface, beside), probe.Photograph(near, surface, beside)
	return []solarCase{
		{"image to CAR", fromEarth, car, func(i int) (r3.Vec, bool) { return st.OnMap(car, i) }, &earth},
		{"image to CEA", fromProbe, cea, func(i int) (r3.Vec, bool) { return st.OnMap(cea, i) }, &probe},
		{"map to image", paintMap(st.SolarMap(t, "CAR", 2/float64(detail)), surface), near, func(i int) (r3.Vec, bool) { return probe.Point(near, i) }, nil},
		{"image to image", fromProbe, far, func(i int) (r3.Vec, bool) { return earth.Point(far, i) }, &probe},
	}
}

func TestEveryMethodPutsThePaintedSunInItsPlace(t *testing.T) {
	testenv.Slow(t)
	for _, c := range solarCases(t, st.Smooth, 3, 1) {
		for _, method := range st.Methods {
			got, compared := st.Warp(t, c.image, c.grid, reproject.Options{Method: method, Solar: reproject.SolarSurface}), 0
			// A pixel spans some 0.04 radian, over which the surface changes by 0.06.
			allowed := 0.012
			if method == reproject.Nearest {
				allowed = 0.07
			}
			for i, v := range got.Pixels {
				p, onDisc := c.point(i)
				facing := 1.0
				if c.witness != nil {
					facing = c.witness.Facing(p)
				}
				if onDisc && earth.Facing(p) > 0.6 && probe.Facing(p) > 0.6 {
					if compared++; !(math.Abs(v-st.Smooth(p)) < allowed) {
						t.Fatalf("%s by %s: pixel %d is %v, want %v", c.name, method, i, v, st.Smooth(p))
					}
				}
				want := uint8(reproject.Hidden)
				if onDisc && facing > 0 {
					want = reproject.Valid
				}
				// Exact fills a pixel that the limb crosses, wherever its centre is.
				if got.Mask[i] != want && (!st.ByOverlap(method) || want == reproject.Valid || (onDisc && facing < -0.3)) {
					t.Fatalf("%s by %s: the mask of pixel %d is %d, want %d", c.name, method, i, got.Mask[i], want)
				}
			}
			if compared < 100 {
				t.Errorf("%s: only %d pixels were compared", c.name, compared)
			}
		}
	}
}

func TestFluxOnTheSunIsKept(t *testing.T) {
	testenv.Slow(t)
	spot := func(p r3.Vec) float64 { return math.Exp(-r3.Norm2(r3.Sub(p, frame.Vector(50, 10))) / 0.03) }
	for _, c := range solarCases(t, spot, 0, 1) {
		for method, allowed := range map[string]float64{reproject.Exact: 1e-6, reproject.Drizzle: 1e-6, reproject.Lanczos3: 2e-3, reproject.Adaptive: 1e-2} {
			got, err := reproject.ToImage[float64](t.Context(), st.Input(t, c.image), c.grid,
				reproject.Options{Method: method, Solar: reproject.SolarSurface, ConserveFlux: true})
			if method != reproject.Exact && method != reproject.Drizzle && strings.HasSuffix(c.name, "to image") {
				if err == nil || !strings.Contains(err.Error(), "`Options.Method` exact") {
					t.Errorf("%s by %s gives %v", c.name, method, err)
				}
				continue
			}
			st.Check(t, err)
			if ratio := st.Sum(got.Pixels) / st.Sum(c.image.Pixels); !(math.Abs(ratio-1) < allowed) {
				t.Errorf("%s by %s: the sum is multiplied by %v", c.name, method, ratio)
			}
		}
	}
}

// The far side is bright here. A kernel that took the stretch at a centre just inside the limb would reach far into it.
func TestAdaptiveKeepsToTheNearSide(t *testing.T) {
	farSide := func(p r3.Vec) float64 { return max(0, math.Copysign(1, -0.5-earth.Facing(p))) }
	got := st.Warp(t, paintMap(st.SolarMap(t, "CAR", 2), farSide), earth.Camera(t, 200, 1.1), reproject.Options{Method: reproject.Adaptive})
	if sum := st.Sum(got.Pixels); sum > 1e-3 {
		t.Errorf("%v of the far side shows", sum)
	}
}

// With 1 in each pixel, the sum over the map is the disc's area in pixels, and the footprint of the way back is too.
func TestExactFollowsTheLimb(t *testing.T) {
	camera, carrington := probe.Camera(t, 50, 1.2), st.SolarMap(t, "CAR", 4)
	scale, _ := camera.WCS.Scale()
	radius := math.Tan(math.Asin(1/probe.Distance)) * 180 / math.Pi / scale
	one := func(r3.Vec) float64 { return 1 }
	there := st.Warp(t, probe.Photograph(camera, one, 1), carrington, reproject.Options{Method: reproject.Exact, ConserveFlux: true})
	back := st.Warp(t, paintMap(carrington, one), camera, reproject.Options{Method: reproject.Exact})
	const finer = 16
	fine := &reproject.Image[float64]{Grid: probe.Camera(t, 50*finer, 1.2), Pixels: slices.Repeat([]float64{1.0 / finer / finer}, 50*50*finer*finer)}
	shrunk := st.Warp(t, fine, camera, reproject.Options{Method: reproject.Exact, ConserveFlux: true, Solar: reproject.SolarSurface})
	for what, area := range map[string]float64{"flux": st.Sum(there.Pixels), "footprint": st.Sum(back.Footprint), "finer image's flux": st.Sum(shrunk.Pixels)} {
		if ratio := area / (math.Pi * radius * radius); !(math.Abs(ratio-1) < 1e-4) {
			t.Errorf("the %s is %v of the disc's area", what, ratio)
		}
	}
}

func TestTheLatticeHoldsUpToTheSunsLimb(t *testing.T) {
	testenv.Slow(t)
	for _, c := range solarCases(t, st.Smooth, 0, 12) {
		for i := range c.image.Pixels { // so that a difference is in pixels
			c.image.Pixels[i] = float64(i / c.image.Width)
		}
		for _, mode := range []string{reproject.SolarSurface, reproject.SolarScreen} {
			if mode == reproject.SolarScreen && c.name != "image to image" {
				continue
			}
			fast := st.Warp(t, c.image, c.grid, reproject.Options{Solar: mode})
			each := st.Warp(t, c.image, c.grid, reproject.Options{Solar: mode, Tolerance: reproject.EachPixel})
			if worst, n := st.Worst(fast.Pixels, each.Pixels); worst > 1e-4 || n < 1e4 || !slices.Equal(fast.Mask, each.Mask) {
				t.Errorf("%s on the %s: %d pixels differ by up to %g, or the masks do", c.name, mode, n, worst)
			}
		}
	}
}

// Seen from the side, the screen is foreshortened in longitude alone.
func TestAScreenKeepsTheCorona(t *testing.T) {
	from, to := st.Observer{Distance: 1e5}, st.Observer{Lon: 60, Distance: 2e5}
	in, out := from.Camera(t, 60, 3), to.Camera(t, 60, 3)
	angles := func(g reproject.Grid, i int) (west, north float64) {
		lon, lat, _ := g.WCS.PixelToSky(float64(i%g.Width), float64(i/g.Width))
		return math.Remainder(lon, 360), lat
	}
	im := &reproject.Image[float64]{Grid: in, Pixels: make([]float64, 60*60)}
	for i := range im.Pixels {
		west, north := angles(in, i)
		im.Pixels[i] = 1e3 * (west + 3*north)
	}
	got, compared := st.Interior(st.Warp(t, im, out, reproject.Options{Solar: reproject.SolarScreen}).Pixels, 60, 2), 0
	for i, v := range got {
		if west, north := angles(out, i); v == v {
			if compared++; math.Abs(v-1e3*(4*west+6*north)) > 1e-3 {
				t.Fatalf("pixel %d is %v, want %v", i, v, 1e3*(4*west+6*north))
			}
		}
	}
	if compared < 1000 {
		t.Errorf("only %d pixels have values", compared)
	}
}

func withCards(g reproject.Grid, cards ...fits.Card) reproject.Grid {
	g.Header = &fits.Header{}
	g.Header.Append(cards...)
	return g
}

// Meeus's Astronomical Algorithms works out L0 = 238.63° for 1992 October 13.0 UT. His includes 0.006° of aberration and
// starts from Carrington's own elements, which differ a little from the IAU's.
func TestCarringtonLongitudeOfTheEarth(t *testing.T) {
	const au = 149597870700.0
	g := withCards(earth.Camera(t, 16, 1.2), card("HGLN_OBS", 0.0), card("HGLT_OBS", 5.99), card("DSUN_OBS", 0.9976*au), card("DATE-OBS", "1992-10-13T00:00:00"))
	got := st.Warp(t, earth.Photograph(g, st.Smooth, 0), st.SolarMap(t, "CAR", 10), reproject.Options{})
	if lon, _ := got.Header.Float("CRLN_OBS"); math.Abs(lon-238.63) > 0.02 {
		t.Errorf("CRLN_OBS = %v", lon)
	}
}

func TestAGridIsFittedToTheSun(t *testing.T) {
	testenv.Slow(t)
	carrington, helioprojective := frame.Other("CR"), frame.Other("HP")
	fit := func(spec reproject.GridSpec, im *reproject.Image[float64]) reproject.Grid {
		return st.Must(spec.Fit(t.Context(), st.Input(t, im)))(t)
	}
	disc := earth.Photograph(earth.Camera(t, 64, 1.2), st.Smooth, 0)
	whole := fit(reproject.GridSpec{Frame: &carrington}, disc)
	// A pixel at the middle of the disc spans 2.4/64 of the radius, less the surface's nearness: 2.139°.
	if lon, lat, _ := whole.WCS.PixelToSky(-0.5, 42); whole.Width != 170 || whole.Height != 85 || math.Abs(math.Remainder(lon, 360))+math.Abs(lat) > 1e-9 {
		t.Errorf("the whole Sun's grid is %v", whole)
	}
	// A synoptic map's rows step in the sine of latitude, from pole to pole.
	synoptic := fit(reproject.GridSpec{Frame: &carrington, Projection: "CEA", Width: 360, Height: 180}, disc)
	if lon, lat, _ := synoptic.WCS.PixelToSky(0, 179); math.Abs(lon-0.5)+math.Abs(lat-math.Asin(179.0/180)*180/math.Pi) > 1e-9 {
		t.Errorf("the synoptic map's last row starts at %v %v", lon, lat)
	}
	// The south pole is on the disc, so every longitude is.
	if centred := fit(reproject.GridSpec{Frame: &carrington, Center: &[2]float64{20, 0}, Scale: 1}, disc); centred.Width != 360 || centred.Height != 180 {
		t.Errorf("the disc is put on %d×%d degrees", centred.Width, centred.Height)
	}
	onMap := st.Warp(t, disc, whole, reproject.Options{}).Image
	if back := fit(reproject.GridSpec{Frame: &helioprojective}, &onMap); back.Width != 54 || back.Height != 54 {
		t.Errorf("a disc of 53.9 pixels is put on %v", back)
	}

	// Each part of the disc must fall wholly on its grid, and fill a fair share of it.
	for _, corner := range [][2]float64{{28, 30}, {52, 36}, {30, 52}, {27, 3}} {
		part := disc.Grid
		part.Width, part.Height = 10, 10
		h := disc.WCS.Header()
		for axis, key := range []string{"CRPIX1", "CRPIX2"} {
			at, _ := h.Float(key)
			h.Set(key, at-corner[axis], "")
		}
		part.WCS = st.Must(wcs.FromHeader(h))(t)
		im, o := earth.Photograph(part, st.Smooth, 0), reproject.Options{Method: reproject.Exact, ConserveFlux: true}
		got := st.Warp(t, im, fit(reproject.GridSpec{Frame: &carrington}, im), o)
		if ratio := st.Sum(got.Pixels) / st.Sum(st.Warp(t, im, whole, o).Pixels); math.Abs(ratio-1) > 1e-3 || (got.Width != whole.Width && st.Sum(got.Footprint) < float64(len(got.Pixels))/3) {
			t.Errorf("the part at %v keeps %v of its flux on %d×%d pixels", corner, ratio, got.Width, got.Height)
		}
	}
}

func TestWhatCannotBeDoneOnTheSunIsNamed(t *testing.T) {
	camera, carrington := earth.Camera(t, 16, 1.2), st.SolarMap(t, "CAR", 20)
	without := func(key string) reproject.Grid {
		return withCards(camera, slices.DeleteFunc(earth.Cards(), func(c fits.Card) bool { return c.Key == key })...)
	}
	with := func(key string, value any) reproject.Grid {
		g := withCards(camera, earth.Cards()...)
		g.Header.Set(key, value, "")
		return g
	}
	stonyhurst := frame.Other("HG")
	undated := st.Must(reproject.GridSpec{Frame: &stonyhurst, AllSky: true, Scale: 20}.Fit(t.Context()))(t)
	for _, c := range []struct {
		from, to   reproject.Grid
		mode, want string
	}{
		{without("DSUN_OBS"), carrington, "", "image in memory: its observer is not known; add DSUN_OBS to"},
		{without("CRLN_OBS"), carrington, "", "add HGLN_OBS (or CRLN_OBS) to"},
		{carrington, without("CRLT_OBS"), "", "the output grid: its observer is not known; add HGLT_OBS"},
		{camera, withCards(camera), "screen", "the output grid: its observer"},
		{with("DSUN_OBS", 1.0), carrington, "", "DSUN_OBS = 1: it must be a number of metres"},
		{with("RSUN_REF", 696000.0), carrington, "", "RSUN_REF = 696000"},
		{with("CRLT_OBS", "north"), carrington, "", `CRLT_OBS = "north"`},
		{camera, undated, "", "DATE-OBS"}, {carrington, undated, "", "DATE-OBS"}, {undated, carrington, "", "DATE-OBS"},
		{camera, carrington, "screen", "`Options.Solar` screen joins only"}, {carrington, camera, "sky", "`Options.Solar` sky joins only"},
		{camera, camera, "corona", "unknown `Options.Solar`"},
		{st.Grid(t, upright), st.Grid(t, upright), "surface", "`Options.Solar` is for images of the Sun"},
		{camera, st.Grid(t, upright), "", "not related"},
		{camera, st.Observer{Lon: 200, Lat: 7, Distance: 215}.Camera(t, 16, 1.2), "surface", "shows no part of the Sun"},
	} {
		im := &reproject.Image[float32]{Grid: c.from, Pixels: make([]float32, c.from.Width*c.from.Height)}
		_, err := reproject.ToImage[float32](t.Context(), st.Input(t, im), c.to, reproject.Options{Solar: c.mode})
		if err == nil || !strings.Contains(err.Error(), c.want) || errors.Is(err, reproject.ErrNoOverlap) != strings.Contains(c.want, "no part") {
			t.Errorf("the error is %v, want %q", err, c.want)
		}
	}
}

func TestSolarWarnings(t *testing.T) {
	at := func(lon float64, date string) reproject.Grid {
		return withCards(earth.Camera(t, 64, 1.2), card("HGLN_OBS", lon), card("HGLT_OBS", 0.0), card("DSUN_OBS", 1.5e11), card("DATE-OBS", date))
	}
	const noon = "2020-06-01T12:00:00"
	for _, c := range []struct {
		grid       reproject.Grid
		mode, want string
	}{
		{at(0.01, "2020-06-01T12:00:12"), "", ""}, {at(1, noon), "", "`Options.Solar` surface"}, {at(1, noon), "sky", ""}, {at(1, noon), "surface", ""},
		{at(0, "2020-06-02T12:00:00"), "", "will not line up"}, {at(0, "2020-06-02T12:00:00"), "surface", "the Sun turns by 6.6"},
		{at(0, "2020-06-01"), "surface", "no time of day"}, {at(0, "June"), "surface", `DATE-OBS = "June" is passed over`},
	} {
		got := ""
		st.Warp(t, earth.Photograph(at(0, noon), st.Smooth, 0), c.grid, reproject.Options{Solar: c.mode, Warn: func(message string) { got += message }})
		if !strings.Contains(got, c.want) || (c.want == "" && got != "") {
			t.Errorf("the warning is %q, want %q", got, c.want)
		}
	}
}

// FuzzSolarHeader requires that any observer's cards give an error or an output whose own observer can be read.
func FuzzSolarHeader(f *testing.F) {
	f.Add("HGLN_OBS= 10\nHGLT_OBS= 90\nDSUN_OBS= 7E8\nDATE-OBS= '2016-12-31T23:59:60.5Z'\n")
	f.Add("HEC_X   = -1.39E8\nHEC_Y   = 4.6E7\nHEC_Z   = 0\nDATE-OBS= '2004/03/01'\nTIME-OBS= '06:44'\nSOLAR_R = 975\n")
	f.Add("OBS_L0  = 10\nOBS_B0  = 3\nOBS_DIST= 0.99\nT_OBS   = '2001.02.03_04:05:06_TAI'\nMJD-AVG = 1E300\n")
	f.Add("HCIX_OBS= 0\nHCIY_OBS= 0\nHCIZ_OBS= 1E11\nMJD-OBS = 60000\nTIMESYS = 'TT'\nRSUN_REF= 6E10\n")
	camera, carrington := earth.Camera(f, 8, 1.2), st.SolarMap(f, "CAR", 30)
	f.Fuzz(func(t *testing.T, text string) {
		h, err := fits.ParseHeader([]byte("SIMPLE  = T\n" + text))
		if err != nil {
			return
		}
		im := earth.Photograph(withCards(camera, h.Cards()...), st.Smooth, 0)
		got, err := reproject.ToImage[float64](t.Context(), st.Input(t, im), carrington, reproject.Options{})
		if err != nil {
			return
		}
		im.Header = got.Header
		_, err = reproject.ToImage[float64](t.Context(), st.Input(t, im), carrington, reproject.Options{})
		st.Check(t, err)
	})
}
