package wcs_test

import (
	"errors"
	"math"
	"strings"
	"testing"
	"unicode"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/sky/wcskeys"
	"github.com/skywarp/skywarp/wcs"
)

// Any header is refused in printable words, or gives finite coordinates and a header that loads again.
func FuzzHeader(f *testing.F) {
	for _, c := range ownCases(f) {
		f.Add(c.Header, false)
	}
	for _, test := range refusals() {
		f.Add(test.cards.header().String(), true)
		f.Add(test.cards.header().String(), false)
	}
	for _, cases := range []map[string]cards{seriesCases(), wcstoolsCases(), {"CAR": oldAllSky(), "CEA": synoptic()}} {
		for _, c := range cases {
			f.Add(c.header().String(), false)
		}
	}
	f.Fuzz(func(t *testing.T, text string, noDistortion bool) {
		h, err := fits.ParseHeader([]byte(text))
		if err != nil {
			return
		}
		w, err := wcs.Options{NoDistortion: noDistortion}.FromHeader(h)
		if err != nil {
			_, named := errors.AsType[*wcs.KeywordError](err)
			if !named && !errors.Is(err, wcs.ErrNoWCS) || strings.ContainsFunc(err.Error(), unicode.IsControl) {
				t.Fatalf("error %q", err)
			}
			return
		}
		if strings.ContainsFunc(strings.Join(w.Warnings(), ""), unicode.IsControl) {
			t.Errorf("warnings %q", w.Warnings())
		}
		for x, y := range pixels(600, 600) {
			lon, lat, ok := w.PixelToSky(x, y)
			if ok != (lon >= 0 && lon < 360 && math.Abs(lat) <= 90) {
				t.Fatalf("pixel %v, %v gives %v, %v, %v", x, y, lon, lat, ok)
			}
			if x, y, ok := w.SkyToPixel(lon, lat); ok == math.IsNaN(0*(x+y)) {
				t.Fatalf("position %v, %v gives %v, %v, %v", lon, lat, x, y, ok)
			}
		}
		x, y := w.Axes()
		others, _ := wcskeys.OtherAxes(h, x, y, "") // nil if they are refused
		written := wcskeys.Join(w.Header(), others)
		width, height := w.Size()
		written.Set("NAXIS1", width, "")
		written.Set("NAXIS2", height, "")
		fromText(t, written.String())
	})
}
