package main

import (
	"bytes"
	"fmt"
	"image/png"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
)

func TestABatchEqualsItsRunsOneByOne(t *testing.T) {
	t.Chdir(t.TempDir())
	save(t, "a.fits", numbered(30, 20, turnedBy(10)))
	save(t, "b.fits.gz", numbered(30, 20, "EXTNAME='CCD1';CRPIX1=3"), numbered(30, 20, "EXTNAME='CCD2';CRPIX1=33"))
	save(t, "far.fits", numbered(30, 20, "CRVAL1=10"))
	for i, grid := range []string{"--scale 3arcsec", "--like a.fits"} {
		_, stderr, code := skywarp(t, "", strings.Fields(fmt.Sprintf("reproject a.fits b.fits.gz far.fits --hdu all -o %d/ --mask .mask.fits %s", i, grid))...)
		if want := []string{"3 more of the inputs", "1 of 4 inputs miss the grid, and have no output: far.fits[0]"}[i]; code != exitSuccess ||
			!strings.Contains(stderr, want) || strings.Count(stderr, "shrinks") > 1 {
			t.Fatalf("%s: exit %d: %s", grid, code, stderr)
		}
		for input, output := range map[string]string{"a.fits": "a.fits", "b.fits.gz[1]": "b_1.fits.gz", "b.fits.gz[2]": "b_2.fits.gz"} {
			if got, _ := readImage(t, fmt.Sprint(i, "/", output)); !samePixels(got, produce(t, "reproject "+input+" "+grid).pixels) {
				t.Errorf("%s: %s differs", grid, output)
			}
		}
		readImage(t, fmt.Sprint(i, "/b_2.mask.fits"))
	}
	before := folderContents(t, ".")
	mustFail(t, "reproject a.fits far.fits -o . --overwrite", "both an input and an output")
	mustFail(t, "reproject a.fits 0/a.fits -o new/", "both be written as a.fits")
	mustFail(t, "reproject a.fits far.fits -o new/ --mask mask.fits", "suffix")
	mustFail(t, "reproject far.fits -o new/ --like a.fits", "no input falls")
	checkFolder(t, ".", before)
	if _, err := os.Stat("new"); err == nil {
		t.Error("a failed batch left its folder")
	}
}

func TestALabelMapStaysOne(t *testing.T) {
	t.Chdir(t.TempDir())
	const large = 1 << 24 // float32 cannot tell it from the next
	save(t, "a.fits", painted(20, 20, "WHOLE=T", func(x, _ int) float64 { return float64(large + x/10*2) }))
	save(t, "small.fits", painted(20, 20, "", func(x, _ int) float64 { return float64(x / 10 * 255) }))
	for _, name := range []string{"o.fits", "o.fits.fz"} {
		runLine(t, "reproject a.fits --method nearest --bitpix 32 --rotation 30 -o "+name)
		pixels, h := readImage(t, name)
		if bitpix, _ := h.Int("BITPIX"); bitpix != 32 || !h.Has("BLANK") || pixels[0] == pixels[0] ||
			slices.ContainsFunc(pixels, func(v float32) bool { return v == v && v != large && v != large+2 }) {
			t.Errorf("%s: %v\n%s", name, pixels, h)
		}
	}
	if o := produce(t, "reproject small.fits --like small.fits --bitpix 8"); o.Has("BLANK") || o.sum() != 200*255 || o.said != "" {
		t.Errorf("with no blanks: the sum is %v: %s\n%s", o.sum(), o.said, o.Header)
	}
	produce(t, "mosaic small.fits --rotation 30 --bitpix 16").says(t, "rounded", "--method nearest")
	mustFail(t, "reproject small.fits --rotation 30 --bitpix 8 -o x.fits", "both blank pixels and the value 255")
	mustFail(t, "reproject a.fits --bitpix 16 -o x.fits", "x.fits", "wider type")
	checkShardsEqualMosaic(t, 2, "small.fits --rotation 30 --bitpix 16 --method nearest")
}

func TestTheNormalAspectKeepsParallelsLevel(t *testing.T) {
	t.Chdir(t.TempDir())
	save(t, "a.fits", numbered(30, 20, "CRVAL2=60;CDELT1=-0.2;CDELT2=0.2"))
	produce(t, "reproject a.fits --proj CAR").says(t, "oblique", "--aspect normal")
	whole, _, _ := moments(numbered(30, 20, "").pixels)
	for _, flags := range []string{"--proj CAR", "--proj MOL --center 151 59", "--proj MER --center 150 60 --size 10degx6deg"} {
		o := produce(t, "reproject a.fits --aspect normal --method exact --conserve flux "+flags)
		near(t, flags+": the flux", o.sum()/whole, 1, 1e-6)
		var lon, left, right float64
		fmt.Sscan(skyOf(t, "o.fits", 1, 5), &lon, &left)   //nolint:errcheck // a failure shows below
		fmt.Sscan(skyOf(t, "o.fits", 25, 5), &lon, &right) //nolint:errcheck // the same
		if math.Abs(left-right) > 1e-10 || left < 50 || o.said != "" {
			t.Errorf("%s: a row runs from latitude %v to %v: %s", flags, left, right, o.said)
		}
	}
	// At 60°, Mercator's pixels span half of their scale.
	printsNear(t, "sky2pix o.fits 150 60", 50.5, 30.5, 1e-8)
	runLine(t, "cutout o.fits --center 150 60 --size 2deg -o cut.fits")
	printsNear(t, "sky2pix cut.fits 150 60", 10.5, 10.5, 1e-8)
	mustFail(t, "reproject a.fits --aspect normal -o x.fits", "TAN", "--proj")
}

func TestADashIsAStandardStream(t *testing.T) {
	t.Chdir(t.TempDir())
	t.Setenv("TMPDIR", ".")
	save(t, "a.fits", numbered(30, 20, turnedBy(10)))
	want, before := produce(t, "reproject a.fits[2:25,*]"), folderContents(t, ".")
	stdout, stderr, code := skywarp(t, string(before["a.fits"]), "reproject", "-[2:25,*]", "-o", "-")
	picture, _, _ := skywarp(t, stdout, "preview", "-", "-o", "-", "--bare")
	_, message, _ := skywarp(t, "junk", "mosaic", "-", "-o", "-")
	checkFolder(t, ".", before)
	noError(t, os.WriteFile("piped.fits", []byte(stdout), 0o666))
	if got, _ := readImage(t, "piped.fits"); code != exitSuccess || !samePixels(got, want.pixels) {
		t.Errorf("exit %d: %s", code, stderr)
	}
	if _, err := png.Decode(bytes.NewBufferString(picture)); err != nil || !strings.Contains(message, "standard input: not a FITS file") {
		t.Errorf("the picture: %v; of junk: %s", err, message)
	}
	for _, line := range []string{"reproject a.fits -o - --mask -", "plan a.fits -o - --work w --shards 1", "sky2pix -"} {
		if stdout, stderr, code := skywarp(t, "", strings.Fields(line)...); code != exitUsage || stdout != "" {
			t.Errorf("%s: exit %d: %s", line, code, stderr)
		}
	}
}

func TestQuietSilencesWarningsButNotErrors(t *testing.T) {
	t.Chdir(t.TempDir())
	save(t, "a.fits", numbered(30, 20, ""))
	if o := produce(t, "reproject a.fits --scale 5arcsec --scale 5arcsec --quiet"); o.said != "" {
		t.Error(o.said)
	}
	mustFail(t, "info none.fits --quiet", "none.fits")
	for _, cmd := range newRootCommand().Commands() {
		if cmd.Runnable() && !cmd.DisableFlagParsing && cmd.Flag("quiet") == nil {
			t.Errorf("%s has no --quiet", cmd.Name())
		}
	}
}

func TestSky2pixAddsThePixelsValue(t *testing.T) {
	t.Chdir(t.TempDir())
	save(t, "a.fits", painted(30, 20, "", func(x, y int) float64 { return float64(1000*y+x) + 0.1 }))
	at := skyOf(t, "a.fits", 7.4, 11.6)
	for _, line := range []string{"a.fits", "a.fits --origin 0", "a.fits[5:9,10:15]"} {
		if got := strings.Fields(runLine(t, "sky2pix "+line+" "+at+" --value")); len(got) != 3 || got[2] != "11006.1" {
			t.Errorf("%s: %v", line, got)
		}
	}
	stdout, _, _ := skywarp(t, "ra dec value\n"+at+" 1\n151 0 2\n", "sky2pix", "a.fits", "--value")
	if rows := strings.Split(stdout, "\n"); len(rows) != 4 || rows[0] != "x y value value_new" || !strings.HasSuffix(rows[1], " 1 11006.1") || !strings.HasSuffix(rows[2], " 2 nan") {
		t.Error(stdout)
	}
}

func TestAFittedRotationFollowsAStrip(t *testing.T) {
	t.Chdir(t.TempDir())
	save(t, "a.fits", numbered(90, 10, turnedBy(70)))
	o := produce(t, "reproject a.fits --rotation auto --method nearest")
	o.holds(t, "turned", map[string]float64{"NAXIS1": 10, "NAXIS2": 90})
	near(t, "the sum", o.sum(), 900*4544.5, 0)
	o = produce(t, "reproject a.fits --rotation auto --reference 150.1 0")
	o.holds(t, "about a reference", map[string]float64{"CRVAL1": 150.1})
	if len(o.pixels) > 11*91 {
		t.Errorf("it has %d pixels", len(o.pixels))
	}
}

func TestAnUncertaintyInAnotherUnitDrawsAWarning(t *testing.T) {
	t.Chdir(t.TempDir())
	save(t, "a.fits", flat(1, "BUNIT='Jy/beam'"))
	for unit, differs := range map[string]bool{"mJy/beam": true, "K": true, "JY/BEAM": false, "Jy2 beam-2": false} {
		save(t, "e.fits", flat(1, "BUNIT='"+unit+"'"))
		if said := produce(t, "reproject a.fits --variance e.fits").said; strings.Contains(said, "convert it") != differs {
			t.Errorf("%s: %q", unit, said)
		}
	}
}
