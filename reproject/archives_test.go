package reproject_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/reproject"
	st "github.com/skywarp/skywarp/reproject/internal/skytest"
	"github.com/skywarp/skywarp/wcs/frame"
)

func saveHDUs(t *testing.T, hdus ...[]byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "a.fits")
	st.Check(t, os.WriteFile(path, slices.Concat(hdus...), 0o600))
	return path
}

func TestHEALPixHeadersOfArchives(t *testing.T) {
	for name, c := range map[string]struct {
		primary, table string
		frame          frame.Frame
		warned         bool
	}{
		"WMAP":                 {";SKYCOORD='Galactic'", "", frame.Galactic(), false},
		"frame in the primary": {";COORDSYS='E'", "", frame.Ecliptic(), false},
		"the table's own wins": {";COORDSYS='E';SKYCOORD='Galactic'", ";COORDSYS='C'", frame.ICRS(), false},
		"unknown frame":        {"", ";COORDSYS='unknown'", frame.ICRS(), true},
		"partial, yet in full": {"", ";COORDSYS='G';OBJECT='PARTIAL';INDXSCHM='IMPLICIT'", frame.Galactic(), false},
	} {
		t.Run(name, func(t *testing.T) {
			in := open(t, saveHDUs(t, rawHDU(emptyPrimary+c.primary, nil), rawHDU(twelveRows+";ORDERING='RING';NSIDE=1;NPIX=12"+c.table, counting())))
			if in.Frame() != c.frame || strings.Contains(strings.Join(in.Warnings(), " "), "COORDSYS") != c.warned {
				t.Errorf("the frame is %v, with warnings %q", in.Frame(), in.Warnings())
			}
			// The second ring starts on the equator at longitude 0, with pixel 4.
			grid := st.Grid(t, synth.View{Frame: c.frame, Scale: 1, Width: 1, Height: 1})
			got := st.Must(reproject.ToImage[float64](t.Context(), in, grid, reproject.Options{Method: reproject.Nearest}))(t)
			if got.Pixels[0] != 8+4 || got.Header.Has("NPIX") {
				t.Errorf("the origin holds %v, under the header\n%s", got.Pixels[0], got.Header)
			}
		})
	}
}

func TestCompanionsOfOneValue(t *testing.T) {
	constant := func(cards string) []byte { return rawHDU("XTENSION='IMAGE';"+cards+";NAXIS=0;NPIX2=3", nil) }
	path := saveHDUs(t, rawHDU(emptyPrimary, nil), rawHDU(smallCube+";CTYPE1='RA---TAN';CTYPE2='DEC--TAN'", counting()),
		constant("BITPIX=-32;EXTNAME='ERR';NPIX1=4;PIXVALUE=1.5"),
		constant("BITPIX=16;EXTNAME='DQ';NPIX1=4;PIXVALUE=20"),
		constant("BITPIX=16;EXTNAME='WIDER';NPIX1=5;PIXVALUE=0"))
	in := st.Must(reproject.Open(path, reproject.InputOptions{Uncertainty: "ERR", UncertaintyKind: reproject.Sigma, Flags: "DQ"}))(t)
	result := st.Must(reproject.ToImage[float64](t.Context(), in, st.Must(in.Grid())(t), reproject.Options{Method: reproject.Nearest}))(t)
	st.SameBits(t, "the variance", result.Variance, slices.Repeat([]float64{1.5 * 1.5}, 24))
	if !slices.Equal(result.Flags, slices.Repeat([]int64{20}, 24)) {
		t.Errorf("the flags are %v", result.Flags)
	}
	if _, err := reproject.Open(path, reproject.InputOptions{Flags: "WIDER"}); err == nil || !strings.Contains(err.Error(), "shape [5 3]") {
		t.Errorf("a plane of another shape gives %v", err)
	}
}
