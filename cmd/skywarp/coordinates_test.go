package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/internal/testkit/testenv"
	"github.com/skywarp/skywarp/wcs/proj"
)

// crabHeader has the Crab nebula, 05:34:30 +22:00:00, at the centre of its 100x80 pixels.
const crabHeader = `NAXIS   = 2
NAXIS1  = 100
NAXIS2  = 80
CTYPE1  = 'RA---TAN'
CTYPE2  = 'DEC--TAN'
CRVAL1  = 83.625
CRVAL2  = 22.0
CRPIX1  = 50.5
CRPIX2  = 40.5
CDELT1  = -0.001
CDELT2  = 0.001
`

// writeCrabHeader writes crabHeader to a file, with each old text replaced by a new one.
func writeCrabHeader(t *testing.T, oldNew ...string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "crab.hdr")
	if err := os.WriteFile(path, []byte(strings.NewReplacer(oldNew...).Replace(crabHeader)), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// sameWords reports whether two texts differ only in numbers, and those by at most tolerance.
func sameWords(got, want string, tolerance float64) bool {
	spread := strings.NewReplacer(",", " , ", "\n", " $ ")
	gotWords, wantWords := strings.Fields(spread.Replace(got)), strings.Fields(spread.Replace(want))
	if len(gotWords) != len(wantWords) {
		return false
	}
	for i, word := range gotWords {
		a, errA := strconv.ParseFloat(word, 64)
		b, errB := strconv.ParseFloat(wantWords[i], 64)
		if word != wantWords[i] && (errA != nil || errB != nil || !(math.Abs(a-b) <= tolerance)) {
			return false
		}
	}
	return true
}

func TestCoordinateCommands(t *testing.T) {
	header := writeCrabHeader(t)
	// Along the central meridian of TAN, the distance from the centre is the tangent of the angle.
	south := fmt.Sprintln(50.5, 40.5-math.Tan(22.5*math.Pi/180)*180/math.Pi/0.001)
	for _, c := range []struct{ line, stdin, want string }{
		{"pix2sky 50.5 40.5", "", "83.625 22\n"},
		{"pix2sky 49.5,39.5 --origin 0", "", "83.625 22\n"},
		{"pix2sky 50.5 40.5 --sexagesimal", "", "05:34:30.00000 +22:00:00.0000\n"},
		{"pix2sky " + south, "", "83.625 -0.5\n"},
		{"sky2pix 83.625 22 --origin 0", "", "49.5 39.5\n"},
		{"sky2pix 05:34:30 -00:30:00", "", south},
		{"sky2pix 05 34 30 −00 30 00", "", south},
		{"sky2pix -276.375 -0.5", "", south},
		{"sky2pix 263 -22", "", "nan nan\n"},
		{"sky2pix", "83.625 22\n263 -22\nnan nan\n", "50.5 40.5\nnan nan\nnan nan\n"},
		{"sky2pix", "name,RA,Dec\nM 1,05h34m30s,+22d\n", "name,x,y\nM 1,50.5,40.5\n"},
		{"pix2sky --columns a,b --append", "a,b\n50.5,40.5\n", "a,b,ra,dec\n50.5,40.5,83.625,22\n"},
	} {
		words := strings.Fields(c.line)
		stdout, stderr, code := skywarp(t, c.stdin, append([]string{words[0], header}, words[1:]...)...)
		if code != exitSuccess || stderr != "" || !sameWords(stdout, c.want, 1e-8) {
			t.Errorf("%s: exit %d, stdout %q, stderr %q; want %q", c.line, code, stdout, stderr, c.want)
		}
	}
}

func TestCoordinatesInAnotherFrame(t *testing.T) {
	// The north Galactic pole in J2000.
	header := writeCrabHeader(t, "83.625", "192.85948", "22.0", "27.12825")
	stdout, _, _ := skywarp(t, "", "sky2pix", header, "0", "90", "--frame", "galactic")
	if !sameWords(stdout, "50.5 40.5\n", 0.02) {
		t.Errorf("the pole is at %q", stdout)
	}
	const table = "id,x,y\na,1,2\nb,-300,4000.5\n"
	sky, _, _ := skywarp(t, table, "pix2sky", header, "--frame", "galactic", "--sexagesimal")
	if back, stderr, _ := skywarp(t, sky, "sky2pix", header, "--frame", "galactic"); !sameWords(back, table, 1e-4) {
		t.Errorf("%q comes back as %q, stderr %q", sky, back, stderr)
	}
	if _, stderr, code := skywarp(t, sky, "sky2pix", header); code != exitFailure || !strings.Contains(stderr, "--frame galactic") {
		t.Errorf("Galactic columns read as ICRS: exit %d, stderr %q", code, stderr)
	}
}

func TestPix2skyAgreesWithAstropy(t *testing.T) {
	path := testenv.Shared(t, "data", "sipsample.fits")
	want := testenv.Python(t, `
import sys
from astropy.wcs import WCS
for lon, lat in WCS(sys.argv[1]).all_pix2world([[1, 1], [200.5, -3]], 1):
    print(float(lon), float(lat))`, path)
	if got, _, _ := skywarp(t, "1 1\n200.5 -3\n", "pix2sky", path); !sameWords(got, want, 1e-11) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestCoordinateFailures(t *testing.T) {
	solar := writeCrabHeader(t, "RA--", "HPLN", "DEC-", "HPLT")
	for _, c := range []struct {
		args                  []string
		stdin, stdout, stderr string
	}{
		{[]string{"pix2sky", "absent.fits", "1", "1"}, "", "", "absent.fits"},
		{[]string{"pix2sky", writeCrabHeader(t, "TAN", "XYZ"), "1", "1"}, "", "", "skywarp help projections"},
		{[]string{"sky2pix", solar, "1", "1", "--frame", "icrs"}, "", "", "leave out --frame"},
		{[]string{"pix2sky", solar}, "50.5 40.5\n1 \x1b\n", "83.625 22\n", `standard input: line 2: column 2: "\x1b"`},
	} {
		stdout, stderr, code := skywarp(t, c.stdin, c.args...)
		if code != exitFailure || !sameWords(stdout, c.stdout, 1e-9) || !strings.Contains(stderr, c.stderr) {
			t.Errorf("%q: exit %d, stdout %q, stderr %q", c.args, code, stdout, stderr)
		}
	}
}

func TestHelpListsEveryProjection(t *testing.T) {
	stdout, _, _ := skywarp(t, "", "help", "projections")
	for _, p := range proj.All() {
		if !strings.Contains(stdout, p.Code+"  "+p.Name) {
			t.Errorf("%s is not listed", p.Code)
		}
	}
}
