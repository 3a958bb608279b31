package main

import (
	"encoding/json"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/cmd/skywarp/internal/inspect"
	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
)

func infoJSON(t *testing.T, args ...string) (files []inspect.File, stderr string, code int) {
	t.Helper()
	stdout, stderr, code := skywarp(t, "", append([]string{"info", "--json"}, args...)...)
	if err := json.Unmarshal([]byte(stdout), &files); err != nil {
		t.Fatalf("%v in %q; stderr %q", err, stdout, stderr)
	}
	return files, stderr, code
}

// writeMixedHDUs writes an empty primary, a sky image, a plain image, a refused WCS and a HEALPix table.
func writeMixedHDUs(t *testing.T) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "mixed.fits")
	w, err := fits.Create(path, fits.WriteOptions{})
	if err != nil {
		t.Fatal(err)
	}
	defer w.Abort()
	parse := func(text string) *fits.Header {
		h, err := fits.ParseHeader([]byte(text))
		if err != nil {
			t.Fatal(err)
		}
		return h
	}
	_, err = w.AddImage(nil, 8)
	for _, text := range []string{crabHeader + "EXTNAME = 'SCI'", "EXTNAME = 'FLAT'", strings.ReplaceAll(crabHeader, "TAN", "XYZ")} {
		_, imageErr := w.AddImage(parse(text), -32, 100, 80)
		err = errors.Join(err, imageErr)
	}
	_, tableErr := w.AddTable(parse("PIXTYPE = 'HEALPIX'\nORDERING= 'RING'\nNSIDE   = 1"), 12, fits.Column{Name: "T", Bitpix: -32})
	if err := errors.Join(err, tableErr, fits.Commit(t.Context(), w)); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestInfoListsEveryKindOfHDU(t *testing.T) {
	path := writeMixedHDUs(t)
	stdout, stderr, code := skywarp(t, "", "info", path)
	if code != exitFailure || !strings.Contains(stderr, "mixed.fits[3]: CTYPE1 = 'RA---XYZ'") {
		t.Errorf("exit %d, stderr %q", code, stderr)
	}
	rest := strings.Join(strings.Fields(stdout), " ")
	for _, want := range []string{
		"[0] empty no WCS", "[1] SCI image 100x80, float32 projection TAN frame icrs",
		"centre 83.625000 +22.000000 05:34:30.000 +22:00:00.00", "scale 3.6arcsec x 3.6arcsec rotation 0deg distortion none",
		"[2] FLAT", "no WCS CTYPE1", "[3]", "refused", "[4] healpix, 12 rows columns T nside 1 ordering RING",
	} {
		var found bool
		if _, rest, found = strings.Cut(rest, want); !found {
			t.Fatalf("no %q in its place in\n%s", want, stdout)
		}
	}
	if files, _, code := infoJSON(t, path+"[SCI]"); code != exitSuccess || len(files[0].HDUs) != 1 || files[0].HDUs[0].Index != 1 {
		t.Errorf("[SCI] gives exit %d and %+v", code, files)
	}
}

func TestInfoGeometry(t *testing.T) {
	for cdelt1, mirrored := range map[string]bool{"-0.002": false, "0.002": true} {
		files, _, _ := infoJSON(t, writeCrabHeader(t, "-0.001", cdelt1+"\nCROTA2  = 30"))
		sky := files[0].HDUs[0].WCS
		if math.Abs(*sky.Rotation-30) > 1e-5 || sky.Mirrored != mirrored || math.Hypot(sky.Scale[0]-7.2, sky.Scale[1]-3.6) > 1e-9 {
			t.Errorf("CDELT1 = %s: rotation %v, %+v", cdelt1, *sky.Rotation, sky)
		}
	}
	// On the equator, CAR's coordinates are linear.
	files, _, _ := infoJSON(t, writeCrabHeader(t, "TAN", "CAR", "22.0", "0"))
	want := []*inspect.Position{{83.675, -0.04}, {83.575, -0.04}, {83.575, 0.04}, {83.675, 0.04}}
	near := func(a, b *inspect.Position) bool { return math.Hypot(a[0]-b[0], a[1]-b[1]) < 1e-10 }
	if got := files[0].HDUs[0].WCS.Corners; !slices.EqualFunc(got, want, near) {
		t.Errorf("corners %v, want %v", got, want)
	}
}

func TestInfoGoesOnPastABadFile(t *testing.T) {
	cut := writeMixedHDUs(t)
	if err := os.Truncate(cut, 3*2880); err != nil {
		t.Fatal(err)
	}
	files, stderr, code := infoJSON(t, "absent.fits", cut, writeCrabHeader(t))
	if code != exitFailure || len(files) != 3 || files[0].Error == "" || files[2].HDUs[0].WCS == nil ||
		!strings.Contains(stderr, "absent.fits") || !strings.Contains(stderr, "cut short") {
		t.Errorf("exit %d, stderr %q, %+v", code, stderr, files)
	}
}

func TestInfoPrintsNoControlCharacters(t *testing.T) {
	header := writeCrabHeader(t, "NAXIS2", "EXTNAME = 'a\x1b[2J'\nBUNIT   = '\x07\u009b'\nNAXIS2")
	for _, args := range [][]string{{"info", header}, {"info", header, "--json"}} {
		if stdout, _, code := skywarp(t, "", args...); code != exitSuccess || strings.ContainsAny(stdout, "\x1b\x07\u009b") {
			t.Errorf("exit %d, stdout %q", code, stdout)
		}
	}
}

func TestInfoReadsTheArchives(t *testing.T) {
	paths, err := filepath.Glob(filepath.Join(testenv.Shared(t, "data"), "*.fits*"))
	if err != nil {
		t.Fatal(err)
	}
	files, stderr, code := infoJSON(t, paths...)
	if code != exitSuccess {
		t.Errorf("exit %d, stderr %q", code, stderr)
	}
	for _, file := range files {
		if !slices.ContainsFunc(file.HDUs, func(d inspect.HDU) bool { return d.WCS != nil || d.HEALPix != nil || d.NoWCS != "" }) {
			t.Errorf("%s is not described", file.Name)
		}
	}
}
