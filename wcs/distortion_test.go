package wcs_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/skywarp/skywarp/internal/testkit/testenv"
	"github.com/skywarp/skywarp/wcs"
)

// barrel is r′ = r(1 − r²/3f²) about the reference pixel, which folds at the radius f.
func barrel(fold float64) cards {
	c := -1 / (3 * fold * fold)
	return plainCD().as("TAN-SIP").with(cards{"A_ORDER": 3, "B_ORDER": 3, "A_3_0": c, "A_1_2": c, "B_2_1": c, "B_0_3": c})
}

func distorted(t *testing.T) map[string]*wcs.WCS {
	all := map[string]*wcs.WCS{
		"barrel":     load(t, barrel(1500)),
		"pincushion": load(t, plainCD().as("TPV").with(cards{"PV1_7": 0.3, "PV1_9": 0.3, "PV2_7": 0.3, "PV2_9": 0.3})),
		"conformal":  load(t, plainCD().as("TAN-SIP").with(cards{"A_ORDER": 2, "B_ORDER": 2, "A_2_0": 2e-4, "A_0_2": -2e-4, "B_1_1": 4e-4})),
	}
	for _, c := range ownCases(t) {
		if w := c.open(t); w.Distortion() != "" {
			all[c.Name] = w
		}
	}
	return all
}

func checkInverse(t *testing.T, w *wcs.WCS, tolerance float64) {
	t.Helper()
	random := rand.New(rand.NewPCG(3, 3))
	width, height := w.Size()
	for range 2000 {
		// On the detector and a quarter of it beyond, every pixel must work.
		x, y := float64(width)*(1.5*random.Float64()-0.25), float64(height)*(1.5*random.Float64()-0.25)
		if miss := roundTrip(w, x, y); !(miss < tolerance) {
			t.Fatalf("pixel %v, %v comes back %g pixels away", x, y, miss)
		}
		// Farther out a pixel may be invalid, but if it is not it must come back, and not as another.
		reach := math.Pow(10, 3+2*random.Float64())
		x, y = reach*random.NormFloat64(), reach*random.NormFloat64()
		lon, lat, ok := w.PixelToSky(x, y)
		if miss := roundTrip(w, x, y); ok && !(miss < 1e-5) {
			t.Fatalf("far pixel %v, %v, at %v, %v, comes back %g pixels away", x, y, lon, lat, miss)
		}
	}
}

func TestDistortionsInvert(t *testing.T) {
	for name, w := range distorted(t) {
		// A longitude in degrees is itself only good to 2e-10 of these pixels.
		t.Run(name, func(t *testing.T) { checkInverse(t, w, 1e-9) })
	}
}

func TestArchiveDistortionsInvert(t *testing.T) {
	for _, name := range []string{"sipsample.fits", "tpv.fits", "tnx.fits", "zpx.fits", "HorseHead.fits", "dist_lookup.fits.gz"} {
		t.Run(name, func(t *testing.T) { checkInverse(t, must(t)(wcs.Open(testenv.Shared(t, "data", name))), 1e-8) })
	}
	t.Run("tpvonly.hdr", func(t *testing.T) {
		checkInverse(t, must(t)(wcs.Open(testenv.Shared(t, "headers", "tpvonly.hdr"))), 1e-8)
	})
}

func TestFarSkyHasNoGhost(t *testing.T) {
	for name, w := range distorted(t) {
		random := rand.New(rand.NewPCG(4, 4))
		lon0, lat0, _ := w.PixelToSky(300, 300)
		valid := 0
		for range 5000 {
			reach := math.Pow(10, 3*random.Float64()-1)
			lon, lat := lon0+reach*random.NormFloat64(), lat0+reach*random.NormFloat64()
			if x, y, ok := w.SkyToPixel(lon, lat); ok {
				valid++
				if gotLon, gotLat, _ := w.PixelToSky(x, y); !(separation(lon, lat, gotLon, gotLat) < 1e-10) {
					t.Fatalf("%s: %v, %v shows at pixel %v, %v, which looks at %v, %v", name, lon, lat, x, y, gotLon, gotLat)
				}
			}
		}
		if valid == 0 {
			t.Errorf("%s: no position is valid", name)
		}
	}
}

func TestPixelsBeyondAFoldAreInvalid(t *testing.T) {
	for _, test := range []struct {
		fold   float64
		size   cards
		inside bool // the fold crosses the image
	}{
		{1500, nil, false},
		{1500, cards{"NAXIS": absent{}, "NAXIS1": absent{}, "NAXIS2": absent{}}, false},
		{600, nil, true},
	} {
		w := load(t, barrel(test.fold).with(test.size))
		if hasWarning(w, "folds back") != test.inside {
			t.Errorf("fold at %v: warnings %q", test.fold, w.Warnings())
		}
		for x, y := range pixels(1000, 800) {
			for _, stretch := range []float64{1, 3, 6} {
				dx, dy := stretch*(x-479), stretch*(y-409.5)
				beyond := math.Hypot(dx, dy) > test.fold
				miss := roundTrip(w, 479+dx, 409.5+dy)
				if _, _, ok := w.PixelToSky(479+dx, 409.5+dy); beyond && ok || !beyond && stretch == 1 && !(miss < 1e-7) {
					t.Errorf("fold at %v: offset %v, %v is valid: %v, and comes back %g away", test.fold, dx, dy, ok, miss)
				}
			}
		}
	}
}

func TestNoDistortionLeavesThePlainProjection(t *testing.T) {
	zpn := plain().as("ZPN").with(cards{"PV2_1": 1.0, "PV2_3": 40.0})
	for name, test := range map[string]struct{ distorted, want cards }{
		"SIP":     {barrel(1500), plain()},
		"TPV":     {plainCD().as("TPV").with(cards{"PV1_1": 2.0, "PV1_3": 0.1}), plain()},
		"TAN+PV":  {plainCD().with(cards{"PV1_1": 2.0, "PV1_7": 0.1}), plain()},
		"ZPX":     {plainCD().as("ZPX").with(wat(1, `projp1=1 projp3=40 lngcor = "3 1 1 0 0 0 0 0 0.1"`)), zpn},
		"tables":  {plain().with(cards{"CPDIS1": "Lookup", "CQDIS2": "TPD"}), plain()},
		"DSS+TAN": {plain().with(cards{"PLTRAH": 5, "AMDX1": 67.2}), plain()},
	} {
		t.Run(name, func(t *testing.T) {
			w := must(t)(wcs.Options{NoDistortion: true}.FromMap(test.distorted))
			sameSky(t, w, load(t, test.want), 1e-13)
			if w.Distortion() != "" || len(w.Warnings()) > 0 {
				t.Errorf("distortion %q, warnings %q", w.Distortion(), w.Warnings())
			}
		})
	}
}
