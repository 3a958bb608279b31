package wcs_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
	"github.com/skywarp/skywarp/wcs"
	"github.com/skywarp/skywarp/wcs/frame"
	"github.com/skywarp/skywarp/wcs/proj"
)

// isAt checks the position of a pixel that is counted from 1.
func isAt(t *testing.T, w *wcs.WCS, x, y, lon, lat, tolerance float64) {
	t.Helper()
	if gotLon, gotLat, _ := w.PixelToSky(x-1, y-1); !(separation(gotLon, gotLat, lon, lat) <= tolerance) {
		t.Errorf("pixel %v %v is at %v %v, want %v %v", x, y, gotLon, gotLat, lon, lat)
	}
}

func warns(t *testing.T, w *wcs.WCS, part string) *wcs.WCS {
	t.Helper()
	if !hasWarning(w, part) {
		t.Errorf("the warnings %q lack %q", w.Warnings(), part)
	}
	return w
}

func oldAllSky() cards {
	return cards{
		"NAXIS": 2, "NAXIS1": 721, "NAXIS2": 121, "CTYPE1": "GLON-CAR", "CTYPE2": "GLAT-CAR",
		"CRPIX1": 1.0, "CRPIX2": 1.0, "CRVAL1": 180.0, "CRVAL2": -30.0, "CDELT1": -0.5, "CDELT2": 0.5,
	}
}

func TestAnOldCARIsAPlainGridOnlyIfAsked(t *testing.T) {
	warns(t, load(t, oldAllSky()), "Options.LinearCAR")
	w := must(t)(wcs.Options{LinearCAR: true}.FromHeader(oldAllSky().header()))
	isAt(t, w, 361, 61, 0, 0, 1e-12)
	isAt(t, w, 701, 111, 190, 25, 1e-12)
	sameSky(t, fromText(t, w.Header().String()), w, 0)
	for _, modern := range []cards{{"LATPOLE": 60.0}, {"CRVAL2": 0.0}, {"CDELT1": -0.001, "CDELT2": 0.001}} {
		if w := load(t, oldAllSky().with(modern)); len(w.Warnings()) > 0 {
			t.Errorf("%v: %q", modern, w.Warnings())
		}
	}
}

func synoptic() cards {
	return cards{
		"NAXIS": 2, "NAXIS1": 360, "NAXIS2": 100, "CTYPE1": "CRLN-CEA", "CTYPE2": "CRLT-CEA",
		"CRPIX1": 180.5, "CRPIX2": 50.5, "CRVAL1": 130.0, "CRVAL2": 0.0, "CDELT1": 1.0, "CDELT2": 0.02,
	}
}

func TestSynopticMapsStepInSineOfLatitude(t *testing.T) {
	top := math.Asin(0.99) * 180 / math.Pi
	for _, habit := range []cards{{}, {"CUNIT2": "Sine Latitude"}, {"CUNIT2": "sin(deg)", "PV2_1": 1.0}, {"CRPIX2": 75.5, "CRVAL2": 0.5}} {
		isAt(t, warns(t, load(t, synoptic().with(habit)), "sine of latitude"), 190.5, 100, 140, top, 1e-11)
	}
	// Longitude falls as Carrington time rises: 2209 turns less 170° is the longitude 170°.
	isAt(t, warns(t, load(t, synoptic().with(cards{"CRVAL1": 2209*360.0 - 170, "CDELT1": -1.0})), "Carrington time"), 190.5, 100, 180, top, 1e-9)
	if w := load(t, synoptic().with(cards{"CDELT2": 0.02 * 180 / math.Pi})); len(w.Warnings()) > 0 {
		t.Errorf("a map by the standard: %q", w.Warnings())
	}
}

func TestOldSolarAxesAreHelioprojective(t *testing.T) {
	scales := plain().with(cards{"CRVAL1": 10.0, "CDELT1": 2.6, "CDELT2": 2.6})
	want := load(t, scales.with(cards{"CTYPE1": "HPLN-TAN", "CTYPE2": "HPLT-TAN", "CUNIT1": "arcsec", "CUNIT2": "arcsec"}))
	for _, names := range [][2]string{{"Solar-X", "Solar-Y"}, {"solar_x", "solar_y"}, {"SOLARX", "SOLARY"}} {
		sameSky(t, warns(t, load(t, scales.with(cards{"CTYPE1": names[0], "CTYPE2": names[1]})), "arcsec"), want, 0)
	}
}

func TestOddCardsAreRepairedAloud(t *testing.T) {
	sameSky(t, warns(t, load(t, plain().with(cards{"CRVAL2": -90.00000018})), "past the pole"), load(t, plain().with(cards{"CRVAL2": -90.0})), 0)
	sameSky(t, warns(t, load(t, plainCD().with(cards{"PC001001": 0.8, "PC001002": 0.6, "PC002001": -0.6, "PC002002": 0.8})), "PC001001"), load(t, plainCD()), 0)
	for _, c := range []struct {
		cards cards
		frame frame.Frame
	}{
		{cards{"EQUINOX": 0.0}, frame.ICRS()},
		{cards{"EQUINOX": 0, "RADESYS": "FK5"}, frame.FK5(2000)},
		{cards{"RADECSYS": "FK5 J2000"}, frame.FK5(2000)},
		{cards{"RADESYS": "FK4 B1900"}, frame.FK4(1900)},
	} {
		if w := load(t, plain().with(c.cards)); w.Frame() != c.frame || len(w.Warnings()) == 0 {
			t.Errorf("%v: the frame %v, with %q", c.cards, w.Frame(), w.Warnings())
		}
	}
}

func TestCardsOfOtherProgramsAreNamed(t *testing.T) {
	for name, value := range (cards{"QV1_4": 0.1, "BEGAST_A": "FrameSet", "SIPREF1": 3.0, "PROJR0": 1.0, "CROTA": 12.0, "WAXMAP01": "2 0 1 0", "WCSDEP": "PLATE"}) {
		sameSky(t, warns(t, load(t, plain().with(cards{name: value})), name), load(t, plain()), 0)
	}
}

// wcstoolsCases have the cards that only WCSTools acts on.
func wcstoolsCases() map[string]cards {
	fit := plainCD()
	for n, c := range []float64{2e-4, -0.00101, 1e-6, 2e-9, -3e-9, 1e-9, 2e-12, 1e-12, -2e-12, 3e-12, 1e-9, 1e-12, -1e-12} {
		fit[fmt.Sprint("CO1_", n+1)], fit[fmt.Sprint("CO2_", n+1)] = c, -c/2
	}
	return map[string]cards{
		"COi_n": fit.with(cards{"CO2_2": 2e-6, "CO2_3": 0.00099}),
		"WCSDEP": plainCD().with(cards{
			"WCSDEP": "PLATE", "WCSNAMEP": "PLATE", "CTYPE1P": "LINEAR", "CTYPE2P": "LINEAR",
			"CRPIX1P": 1.0, "CRPIX2P": 1.0, "CRVAL1P": 2001.0, "CRVAL2P": 301.0, "CD1_1P": 2.0, "CD2_2P": 2.0,
		}),
	}
}

// xy2sky returns WCSTools' positions for the pixels of an image of some size that has a header.
func xy2sky(t *testing.T, h *fits.Header, width, height int) (c peerCase) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "a.fits")
	out, err := fits.Create(path, fits.WriteOptions{})
	if err == nil {
		err = synth.Add(out, h, make([]uint8, width*height), width, height)
	}
	if err != nil || fits.Commit(t.Context(), out) != nil {
		t.Fatal("cannot write the image: ", err)
	}
	args := []string{"-d", "-n", "9", path}
	for x, y := range pixels(width-2, height-2) {
		args, c.Pix2Sky = append(args, fmt.Sprint(x+2), fmt.Sprint(y+2)), append(c.Pix2Sky, [4]float64{x + 2, y + 2})
	}
	lines := strings.Split(testenv.Run(t, "xy2sky", args...), "\n")
	for i := range c.Pix2Sky {
		if _, err := fmt.Sscan(lines[min(i, len(lines)-1)], &c.Pix2Sky[i][2], &c.Pix2Sky[i][3]); err != nil {
			t.Fatalf("xy2sky printed %q", lines)
		}
	}
	c.ToleranceDeg = 2e-9
	return c
}

func TestWCSToolsCardsAgreeWithXY2Sky(t *testing.T) {
	for name, c := range wcstoolsCases() {
		t.Run(name, func(t *testing.T) {
			w := warns(t, load(t, c), name)
			checkInverse(t, w, 1e-8)
			xy2sky(t, c.header(), 1000, 800).check(t, w)
			xy2sky(t, w.Header(), 1000, 800).check(t, w)
		})
	}
}

// WCSTools 3.9.7 does not know HPX, XPH or a moved fiducial point, takes GLS for SFL, and precesses what
// is not at J2000 or B1950.
func TestXY2SkyReadsWrittenHeaders(t *testing.T) {
	all := distorted(t)
	random := rand.New(rand.NewPCG(5, 5))
	frames := []frame.Frame{frame.ICRS(), frame.FK5(2000), frame.FK4(1950), frame.Galactic(), frame.Ecliptic(), frame.Supergalactic()}
	for i, info := range proj.All() {
		p := randomParams(random, info)
		if p.Frame = frames[i%len(frames)]; !slices.Contains([]string{"HPX", "XPH", "GLS"}, info.Code) {
			all[info.Code] = must(t)(wcs.New(p))
		}
	}
	all["TPD"] = load(t, seriesCases()["sequent TPD"])
	for name, w := range all {
		t.Run(name, func(t *testing.T) {
			width, height := w.Size()
			c := xy2sky(t, w.Header(), min(width, 600), min(height, 600))
			if w.Projection() == "CSC" { // worked out in float32
				c.ToleranceDeg = 1e-4
			}
			c.check(t, w)
		})
	}
}
