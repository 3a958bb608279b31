package wcs_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
	"github.com/skywarp/skywarp/wcs"
)

// peerCase is a header with a peer's answers. Its pixels count from 1.
type peerCase struct {
	Name, Header, File string
	HDU                *int
	ToleranceDeg       float64 `json:"tolerance_deg"`
	TolerancePx        float64 `json:"tolerance_px"`
	Pix2Sky, Sky2Pix   [][4]float64
	OffSky             [][2]float64 `json:"off_sky"`
	Hidden             [][2]float64
}

func parseCases(t testing.TB, lines string) []peerCase {
	t.Helper()
	var cases []peerCase
	for line := range strings.Lines(lines) {
		var c peerCase
		if err := json.Unmarshal([]byte(line), &c); err != nil {
			t.Fatal(err)
		}
		cases = append(cases, c)
	}
	if len(cases) == 0 {
		t.Fatal("no cases")
	}
	return cases
}

func readCases(t testing.TB, path string) []peerCase {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return parseCases(t, string(text))
}

func ownCases(t testing.TB) []peerCase {
	return readCases(t, testenv.Root("testdata", "wcs", "cases.jsonl"))
}

func (c peerCase) open(t testing.TB) *wcs.WCS {
	t.Helper()
	if c.File == "" {
		return fromText(t, c.Header)
	}
	name := testenv.Shared(t, c.File)
	if c.HDU != nil {
		name += fmt.Sprintf("[%d]", *c.HDU)
	}
	return must(t)(wcs.Open(name))
}

func (c peerCase) check(t *testing.T, w *wcs.WCS) {
	t.Helper()
	if len(c.Pix2Sky) == 0 {
		t.Error("the case has no points")
	}
	for _, row := range c.Pix2Sky {
		lon, lat, _ := w.PixelToSky(row[0]-1, row[1]-1)
		if miss := separation(lon, lat, row[2], row[3]); !(miss <= c.ToleranceDeg) || lon < 0 || lon >= 360 {
			t.Fatalf("pixel %v is at %v, %v: %g° from %v", row[:2], lon, lat, miss, row[2:])
		}
	}
	for _, row := range c.Sky2Pix {
		x, y, _ := w.SkyToPixel(row[0], row[1])
		if miss := math.Hypot(x+1-row[2], y+1-row[3]); !(miss <= c.TolerancePx) {
			t.Fatalf("position %v is at %v, %v: %g pixels from %v", row[:2], x+1, y+1, miss, row[2:])
		}
	}
	for _, pixel := range c.OffSky {
		if lon, lat, ok := w.PixelToSky(pixel[0]-1, pixel[1]-1); ok {
			t.Errorf("pixel %v is off the sky, but gives %v, %v", pixel, lon, lat)
		}
	}
	for _, position := range c.Hidden {
		if x, y, ok := w.SkyToPixel(position[0], position[1]); ok {
			t.Errorf("position %v is hidden, but gives %v, %v", position, x, y)
		}
	}
}

func runCases(t *testing.T, cases []peerCase) {
	for _, c := range cases {
		t.Run(c.Name, func(t *testing.T) { c.check(t, c.open(t)) })
	}
}

func TestOwnCases(t *testing.T) {
	runCases(t, ownCases(t))
}

func TestSharedCases(t *testing.T) {
	for _, set := range []string{"core", "more", "conventions", "archives"} {
		t.Run(set, func(t *testing.T) { runCases(t, readCases(t, testenv.Shared(t, "wcs-cases", set+".jsonl"))) })
	}
}

func TestRandomHeadersAgainstAstropy(t *testing.T) {
	script := testenv.Root("testdata", "wcs", "make_cases.py")
	run := "import runpy, sys; sys.argv.pop(0); runpy.run_path(sys.argv[0], run_name='__main__')"
	runCases(t, parseCases(t, testenv.Python(t, run, script, "--seed", "2", "--repeat", "8")))
}

func TestEverySharedHeaderLoads(t *testing.T) {
	paths, _ := filepath.Glob(filepath.Join(testenv.Shared(t, "headers"), "*"))
	if len(paths) == 0 {
		t.Fatal("no headers")
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) { checkRoundTrips(t, must(t)(wcs.Open(path))) })
	}
}

// An image with a celestial CTYPE or a plate solution must load, and any other HDU must say that it has no WCS.
func TestEverySharedHDULoadsOrHasNoWCS(t *testing.T) {
	paths, _ := filepath.Glob(filepath.Join(testenv.Shared(t, "data"), "*"))
	if len(paths) == 0 {
		t.Fatal("no files")
	}
	for _, path := range paths {
		f, err := fits.Open(path)
		if err != nil {
			t.Fatal(err)
		}
		for _, hdu := range f.HDUs() {
			t.Run(filepath.Base(hdu.String()), func(t *testing.T) {
				ctype, _ := hdu.Header().Text("CTYPE1")
				w, err := wcs.FromHDU(hdu)
				if strings.Index(ctype, "-") > 0 {
					checkRoundTrips(t, must(t)(w, err))
				} else if !errors.Is(err, wcs.ErrNoWCS) {
					t.Errorf("got %v, want ErrNoWCS", err)
				}
			})
		}
		if err := f.Close(); err != nil {
			t.Error(err)
		}
	}
}

func checkRoundTrips(t *testing.T, w *wcs.WCS) {
	t.Helper()
	tolerance := 1e-7
	if w.Projection() == "CSC" { // its two directions are separate fits
		tolerance = 0.3
	}
	onSky := 0
	for x, y := range pixels(w.Size()) {
		if _, _, ok := w.PixelToSky(x, y); !ok && w.Distortion() == "" {
			continue
		}
		onSky++
		if miss := roundTrip(w, x, y); !(miss < tolerance) {
			t.Fatalf("pixel %v, %v comes back %g pixels away", x, y, miss)
		}
	}
	if onSky == 0 {
		t.Error("no pixel is on the sky")
	}
}
