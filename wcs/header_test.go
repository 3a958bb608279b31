package wcs_test

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/skywarp/skywarp/internal/testkit/testenv"
	"github.com/skywarp/skywarp/wcs"
	"github.com/skywarp/skywarp/wcs/frame"
	"github.com/skywarp/skywarp/wcs/proj"
)

func allFrames() []frame.Frame {
	return []frame.Frame{
		frame.ICRS(), frame.FK5(2000), frame.FK5(1975), frame.FK4(1950), frame.FK4(1900), frame.FK4NoE(1950),
		frame.Galactic(), frame.Supergalactic(), frame.Ecliptic(), frame.EclipticOf(frame.FK5(1975)),
		frame.EclipticOf(frame.FK4(1950)), frame.Other("HP"), frame.Other("H"),
	}
}

func randomParams(random *rand.Rand, info proj.Info) wcs.Params {
	sin, cos := math.Sincos(2 * math.Pi * random.Float64())
	scale := math.Pow(10, -2-3*random.Float64())
	p := wcs.Params{
		Frame:      allFrames()[random.IntN(len(allFrames()))],
		Projection: info.Code,
		RefPixel:   [2]float64{500 * random.Float64(), 400 * random.Float64()},
		RefSky:     [2]float64{360 * random.Float64(), math.Copysign(10+80*random.Float64(), random.NormFloat64())},
		CD:         [2][2]float64{{-scale * cos, scale * sin}, {scale * sin, scale * cos}},
		Width:      500, Height: 400,
	}
	switch {
	case info.Family == "conic" || info.Code == "BON":
		p.PV = map[int]float64{1: 20 + 50*random.Float64()}
	case info.Code == "ZPN":
		p.PV = map[int]float64{1: 1, 3: random.Float64()}
	}
	return p
}

// variety returns a WCS of each projection, frame, distortion and form.
func variety(t *testing.T) map[string]*wcs.WCS {
	all := map[string]*wcs.WCS{}
	for _, c := range ownCases(t) {
		all[c.Name] = c.open(t)
	}
	random := rand.New(rand.NewPCG(1, 1))
	for _, info := range proj.All() {
		all["new "+info.Code] = must(t)(wcs.New(randomParams(random, info)))
	}
	for _, f := range allFrames() {
		p := randomParams(random, proj.Info{Code: "TAN"})
		p.Frame = f
		if all[f.String()] = must(t)(wcs.New(p)); all[f.String()].Frame() != f {
			t.Errorf("asked for %v, got %v", f, all[f.String()].Frame())
		}
	}
	terms := cards{"PV1_1": 1.01, "PV1_4": 0.02, "PV2_1": 0.99, "PV2_5": -0.01}
	all["TPV with CDELT"] = load(t, plain().as("TPV").with(terms))
	all["TPV, latitude first"] = load(t, plainCD().with(terms).with(cards{"CTYPE1": "DEC--TPV", "CTYPE2": "RA---TPV"}))
	all["SIP of order 1"] = load(t, plain().as("TAN-SIP").with(cards{"A_ORDER": 1, "B_ORDER": 1, "A_0_1": 0.01}))
	all["arcseconds"] = load(t, plain().with(cards{"CUNIT1": "arcsec", "CUNIT2": "arcmin"}))
	all["sky on axes 2 and 4"] = load(t, skyOnAxes2And4())
	return all
}

func TestWrittenHeaderReadsBackToTheSameBits(t *testing.T) {
	for name, w := range variety(t) {
		t.Run(name, func(t *testing.T) {
			back := fromText(t, w.Header().String())
			sameSky(t, back, w, 0)
			if first, second := w.Header().String(), back.Header().String(); first != second {
				t.Errorf("the header\n%s\nbecomes\n%s", first, second)
			}
			if warnings := back.Warnings(); len(warnings) > 0 {
				t.Errorf("our own header needs repairs: %q", warnings)
			}
		})
	}
}

func TestAstropyReadsWrittenHeaders(t *testing.T) {
	const script = `
import json, logging, sys
from astropy.io import fits
from astropy.wcs import WCS
logging.disable()
for case in json.load(open(sys.argv[1])):
    w = WCS(fits.Header.fromstring(case["Header"], "\n"))
    pixels = [row[:2] for row in case["Pix2Sky"]]
    sky = w.all_pix2world(pixels, 1)[:, [w.wcs.lng, w.wcs.lat]].tolist()
    print(json.dumps(case | {"Pix2Sky": [p + s for p, s in zip(pixels, sky)]}))
`
	all := variety(t)
	var questions []peerCase
	for name, w := range all {
		c := peerCase{Name: name, Header: w.Header().String(), ToleranceDeg: 1e-9}
		if w.Projection() == "CSC" { // wcslib works it out in float32
			c.ToleranceDeg = 1e-4
		}
		for x, y := range pixels(w.Size()) {
			if _, _, ok := w.PixelToSky(x, y); ok {
				c.Pix2Sky = append(c.Pix2Sky, [4]float64{x + 1, y + 1})
			}
		}
		questions = append(questions, c)
	}
	text, err := json.Marshal(questions)
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range parseCases(t, testenv.Python(t, script, writeText(t, "headers.json", string(text)))) {
		t.Run(c.Name, func(t *testing.T) { c.check(t, all[c.Name]) })
	}
}

func TestNewPutsTheReferencePointAndScaleWhereAsked(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for _, info := range proj.All() {
		t.Run(info.Code, func(t *testing.T) {
			for range 20 {
				p := randomParams(random, info)
				w := must(t)(wcs.New(p))
				lon, lat, _ := w.PixelToSky(p.RefPixel[0], p.RefPixel[1])
				if miss := separation(lon, lat, p.RefSky[0], p.RefSky[1]); !(miss < 2e-13) {
					t.Fatalf("%+v: the reference pixel is %g° off", p, miss)
				}
				want := math.Hypot(p.CD[0][0], p.CD[1][0])
				if x, y := w.Scale(); math.Abs(x/want-1) > 1e-15 || math.Abs(y/want-1) > 1e-15 {
					t.Fatalf("scale %v, %v, want %v", x, y, want)
				}
				if info.Code != "CSC" { // which is no exact inverse of itself
					checkRoundTrips(t, w)
				}
			}
		})
	}
}

// North stays up to the last digit where the native and celestial poles almost coincide.
func TestPoleRotationKeepsItsDigits(t *testing.T) {
	for _, lat := range []float64{1e-13, -1e-9, 1e-7, -3e-4, 89.9999999, -89.9999999} {
		w := load(t, plain().as("CAR").with(cards{"CRVAL2": lat}))
		down := -math.Copysign(1000, lat)
		gotLon, gotLat, _ := w.PixelToSky(479, 409.5+down)
		if miss := separation(gotLon, gotLat, 83.6, lat+down*0.001); !(miss < 1e-13) {
			t.Errorf("CRVAL2 = %v: a point on the central meridian is %g° off", lat, miss)
		}
	}
}
