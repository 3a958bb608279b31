package main

import (
	"encoding/csv"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
	"github.com/skywarp/skywarp/wcs"
)

func runLine(t *testing.T, line string) string {
	t.Helper()
	return mustRun(t, strings.Fields(line)...)
}

func readImage(t *testing.T, name string) ([]float32, *fits.Header) {
	t.Helper()
	pixels, h, err := synth.Read[float32](name)
	noError(t, err)
	return pixels, h
}

func samePixels(a, b []float32) bool {
	return slices.EqualFunc(a, b, func(x, y float32) bool { return x == y || (x != x && y != y) })
}

func TestGridFlagsGiveTheHeaderThatTheyName(t *testing.T) {
	text := runLine(t, "grid --proj azp --pv 1=2 --pv PV2_2=30 --frame fk5:J1975 --center 05:34:30 -00:30:00 --scale 1.5arcsec --size 401x301 --rotation -30")
	h, err := fits.ParseHeader([]byte(text))
	noError(t, err)
	for key, want := range map[string]float64{
		"NAXIS1": 401, "NAXIS2": 301, "CRPIX1": 201, "CRPIX2": 151, "CRVAL1": 83.625, "CRVAL2": -0.5, "PV2_1": 2, "PV2_2": 30, "EQUINOX": 1975,
	} {
		if got, _ := h.Float(key); math.Abs(got-want) > 1e-12 {
			t.Errorf("%s = %v, want %v", key, got, want)
		}
	}
	ours, err := wcs.FromHeader(h)
	noError(t, err)
	h.Delete("PC1_1", "PC1_2", "PC2_1", "PC2_2")
	h.Set("CDELT1", -1.5/3600, "")
	h.Set("CDELT2", 1.5/3600, "")
	h.Set("CROTA2", -30.0, "")
	classic, err := wcs.FromHeader(h)
	noError(t, err)
	lon, lat, _ := classic.PixelToSky(10, 20)
	if x, y, _ := ours.SkyToPixel(lon, lat); math.Hypot(x-10, y-20) > 1e-6 {
		t.Errorf("--rotation is not CROTA2: pixel 10, 20 is %v, %v", x, y)
	}
}

func TestEveryWayToNameInputsAndGridGivesOneMosaic(t *testing.T) {
	enterField(t)
	runLine(t, "mosaic field -o want.fits")
	want, _ := readImage(t, "want.fits")
	header := runLine(t, "grid field")
	noError(t, os.WriteFile("lines.hdr", []byte(header), 0o666), os.WriteFile("solid.hdr", []byte(strings.ReplaceAll(header, "\n", "")), 0o666),
		os.WriteFile("list.txt", []byte("\ufeff# frames\r\nfield/frame[1-5].fits\r\nfield/frame6.fits[0]\r\n"), 0o666), os.WriteFile("bad.fits", nil, 0o666))
	for output, arguments := range map[string]string{
		"a.fits": "field/*.fits --like lines.hdr --threads 1", "b.fits.gz": "@list.txt --like solid.hdr --memory 48MiB",
		"c.fits.fz": "field bad.fits --skip-bad --like want.fits --checksum",
	} {
		runLine(t, "mosaic "+arguments+" -o "+output)
		if got, _ := readImage(t, output); !samePixels(got, want) {
			t.Errorf("%s gives other pixels", arguments)
		}
	}
	mustFail(t, "mosaic field bad.fits gone.fits -o d.fits", "bad.fits", "gone.fits", "--skip-bad")
	mustFail(t, "mosaic field -o want.fits", "want.fits", "--overwrite")
}

func TestCompanionOutputsAreSoundAndAgree(t *testing.T) {
	enterField(t)
	runLine(t, "mosaic field -o m.fits --method exact --bitpix -64 --weight-key EXPTIME --mask mask.fits --footprint foot.fits --weight-out w.fits --count-out n.fits")
	values, h := readImage(t, "m.fits")
	mask, legend := readImage(t, "mask.fits")
	footprint, _ := readImage(t, "foot.fits")
	weight, _ := readImage(t, "w.fits")
	count, _ := readImage(t, "n.fits")
	for i, v := range values {
		if valid := v == v; valid != (mask[i] == 0) || valid != (footprint[i] > 0) || valid != (count[i] > 0) || weight[i] > 600*count[i] {
			t.Fatalf("pixel %d is %v, with mask %v, footprint %v, count %v and weight %v", i, v, mask[i], footprint[i], count[i], weight[i])
		}
	}
	bitpix, _ := h.Int("BITPIX")
	maskBitpix, _ := legend.Int("BITPIX")
	if meaning, _ := legend.Text("MASK3"); bitpix != -64 || maskBitpix != 8 || !strings.Contains(meaning, "outside") {
		t.Errorf("BITPIX is %d, and the mask's header\n%s", bitpix, legend)
	}
	testenv.Run(t, "fitsverify", "m.fits", "mask.fits", "foot.fits", "w.fits", "n.fits")
}

func TestTheBackgroundTableHoldsWhatWasAdded(t *testing.T) {
	enterField(t)
	pixels, h := readImage(t, "field/frame2.fits")
	for i := range pixels {
		pixels[i] += 25
	}
	noError(t, synth.Write("field/frame2.fits", h, pixels, 280, 280))
	runLine(t, "mosaic field -o m.fits --match-background offset --background-reference ./field/frame5.fits --background-table t.csv")
	text, err := os.ReadFile("t.csv")
	noError(t, err)
	rows, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	noError(t, err)
	for i, want := range []float64{0, 25, 0, 0, 0, 0} {
		if got, _ := strconv.ParseFloat(rows[i+1][3], 64); math.Abs(got-want) > 0.1 || (i == 4 && got != 0) {
			t.Errorf("%v, want an offset of %v", rows[i+1], want)
		}
	}
}

func TestWrongFlagsAreWrongUsage(t *testing.T) {
	enterField(t)
	for flags, phrase := range map[string]string{
		"--method cubic": "bicubic", "--scale 1.5": "arcsec", "--size 0x5": "2048x1024", "--proj XYZ": "help projections", "--pv a=1": "1=2",
		"--like field/frame1.fits --scale 1arcsec": "--scale", "--memory 256": "MiB", "--tolerance -1": "0 to 1", "--bitpix 12": "-32",
		"--sigma ERR --ivar WHT": "only one", "--bad-flags 4": "--flags", "--bad-flags x --flags DQ": "0x21", "--mesh-size 64": "--subtract-background",
		"--clip-sigma 3": "clipped", "--center 10 95": "95", "--blank nan": "finite", "--preview a.bmp": "a.bmp",
	} {
		_, stderr, code := skywarp(t, "", strings.Fields("mosaic field -o m.fits "+flags)...)
		if code != exitUsage || !strings.Contains(stderr, phrase) {
			t.Errorf("%s: exit %d, %q; want exit 2 and %q", flags, code, stderr, phrase)
		}
	}
}

func TestSizesAndBitsAsPeopleTypeThem(t *testing.T) {
	for text, want := range map[string]int64{"256MiB": 256 << 20, "1.5g": 3 << 29, "2 GB": 2e9, "4096K": 4 << 20} {
		if got, err := parseBytes(text); got != want {
			t.Errorf("%s is %d (%v), want %d", text, got, err, want)
		}
	}
	for text, want := range map[string]uint64{"1,4+16": 21, "0x21": 33, "010": 10, "~4": ^uint64(4), "all": math.MaxUint64} {
		if got, err := parseBits(text); got != want {
			t.Errorf("%s is %d (%v), want %d", text, got, err, want)
		}
	}
}
