package wcs_test

import (
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/wcs"
	"github.com/skywarp/skywarp/wcs/frame"
)

type cards map[string]any

// absent removes a card in with.
type absent struct{}

// plain is a TAN of 1000×800 pixels of 3.6″.
func plain() cards {
	return cards{
		"NAXIS": 2, "NAXIS1": 1000, "NAXIS2": 800,
		"CTYPE1": "RA---TAN", "CTYPE2": "DEC--TAN",
		"CRPIX1": 480.0, "CRPIX2": 410.5, "CRVAL1": 83.6, "CRVAL2": 22.0,
		"CDELT1": -0.001, "CDELT2": 0.001,
	}
}

// plainCD is plain, with a CD matrix.
func plainCD() cards {
	return plain().with(cards{"CDELT1": absent{}, "CDELT2": absent{}, "CD1_1": -0.001, "CD2_2": 0.001})
}

func (c cards) with(changes cards) cards {
	merged := maps.Clone(c)
	maps.Copy(merged, changes)
	maps.DeleteFunc(merged, func(_ string, value any) bool { return value == absent{} })
	return merged
}

func (c cards) as(code string) cards {
	return c.with(cards{"CTYPE1": "RA---" + code, "CTYPE2": "DEC--" + code})
}

// header repeats a keyword whose value is a list.
func (c cards) header() *fits.Header {
	h := &fits.Header{}
	for _, key := range slices.Sorted(maps.Keys(c)) {
		records, repeated := c[key].([]string)
		if !repeated {
			h.Set(key, c[key], "")
		}
		for _, record := range records {
			h.Append(fits.Card{Key: key, Value: record})
		}
	}
	return h
}

// wat cuts an IRAF attribute string into an axis's cards.
func wat(axis int, text string) cards {
	c := cards{}
	for piece := range slices.Chunk([]byte(text), 68) {
		c[fmt.Sprintf("WAT%d_%03d", axis, len(c)+1)] = strings.TrimRight(string(piece), " ")
	}
	return c
}

func load(t testing.TB, c cards) *wcs.WCS {
	t.Helper()
	return must(t)(wcs.FromHeader(c.header()))
}

func must(t testing.TB) func(*wcs.WCS, error) *wcs.WCS {
	return func(w *wcs.WCS, err error) *wcs.WCS {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return w
	}
}

func fromText(t testing.TB, text string) *wcs.WCS {
	t.Helper()
	h, err := fits.ParseHeader([]byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return must(t)(wcs.FromHeader(h))
}

func separation(lon1, lat1, lon2, lat2 float64) float64 {
	if lon1 == lon2 && lat1 == lat2 { // with fused multiply-adds, v × v is not quite 0
		return 0
	}
	return frame.Separation(frame.Vector(lon1, lat1), frame.Vector(lon2, lat2))
}

// pixels yields a grid over a w×h image, corners included.
func pixels(w, h int) func(func(x, y float64) bool) {
	return func(yield func(x, y float64) bool) {
		const steps = 6
		for i := range (steps + 1) * (steps + 1) {
			if !yield(float64(i%(steps+1)*w)/steps-0.5, float64(i/(steps+1)*h)/steps-0.5) {
				return
			}
		}
	}
}

// sameSky fails unless two WCSs put the pixels of want's image at the same places, within a tolerance in degrees.
func sameSky(t testing.TB, got, want *wcs.WCS, tolerance float64) {
	t.Helper()
	if got.Frame() != want.Frame() {
		t.Errorf("frame %v, want %v", got.Frame(), want.Frame())
	}
	for x, y := range pixels(want.Size()) {
		lon, lat, ok := got.PixelToSky(x, y)
		wantLon, wantLat, wantOK := want.PixelToSky(x, y)
		if ok != wantOK || ok && !(separation(lon, lat, wantLon, wantLat) <= tolerance) {
			t.Fatalf("pixel %v, %v is at %v, %v, want %v, %v", x, y, lon, lat, wantLon, wantLat)
		}
	}
}

// roundTrip returns how far a pixel moves on its way to the sky and back, or NaN.
func roundTrip(w *wcs.WCS, x, y float64) float64 {
	lon, lat, _ := w.PixelToSky(x, y)
	backX, backY, _ := w.SkyToPixel(lon, lat)
	return math.Hypot(backX-x, backY-y)
}

func hasWarning(w *wcs.WCS, part string) bool {
	return slices.ContainsFunc(w.Warnings(), func(warning string) bool { return strings.Contains(warning, part) })
}

func writeText(t testing.TB, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}
