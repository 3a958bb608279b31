package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
)

// numbered holds 1000·y + x, from 0.
func numbered(width, height int, cards string) picture {
	return painted(width, height, cards, func(x, y int) float64 { return float64(1000*y + x) })
}

func skyOf(t *testing.T, name string, x, y float64) string {
	t.Helper()
	return strings.TrimSpace(runLine(t, fmt.Sprint("pix2sky ", name, " ", x, " ", y)))
}

func TestACutoutHoldsThePixelsAboutItsCentre(t *testing.T) {
	t.Chdir(t.TempDir())
	save(t, "a.fits", numbered(60, 50, turnedBy(20)))
	centre := skyOf(t, "a.fits", 31, 21)
	for _, size := range []string{"11x7", "11arcsecx7arcsec", "11x7arcsec"} {
		o := produce(t, "cutout a.fits --center "+centre+" --size "+size)
		o.holds(t, size, map[string]float64{"NAXIS1": 11, "NAXIS2": 7, "LTV1": -25, "LTV2": -17})
		if o.pixels[0] != 17025 || o.pixels[76] != 23035 {
			t.Errorf("%s: it runs from %v to %v", size, o.pixels[0], o.pixels[76])
		}
		printsNear(t, "sky2pix o.fits "+centre, 6, 4, 1e-8)
	}
	produce(t, "cutout a.fits --center "+skyOf(t, "a.fits", 2, 21)+" --size 11").says(t, "7×11 pixels and not 11×11")
	// A cutout of a section counts in the section's pixels.
	if o := produce(t, "cutout a.fits[59:1:2,*] --center "+centre+" --size 3x1"); fmt.Sprint(o.pixels) != "[20032 20030 20028]" {
		t.Errorf("of a section: %v", o.pixels)
	}
	printsNear(t, "sky2pix o.fits "+centre, 2, 1, 1e-8)
	mustFail(t, "cutout a.fits --center 10 10 --size 5 -o x.fits", "no input holds the position", "a.fits")
	mustFail(t, "cutout a.fits[1:61,1:5] -o x.fits", "a.fits", "count from 1 to 60")
	mustFail(t, "cutout a.fits[1:6,1:5] -o x.fits --blank 3", "--blank")
}

func TestACutoutKeepsItsOwnChipsCompanions(t *testing.T) {
	t.Chdir(t.TempDir())
	var hdus []picture
	for chip := 1; chip <= 2; chip++ {
		own := fmt.Sprintf(";EXTVER=%d;CRVAL1=%d", chip, 150+chip)
		hdus = append(hdus, named("SCI", float32(chip), own[1:]), named("ERR", float32(10*chip), own[1:]), named("DQ", float32(4*chip), "WHOLE=T;NOWCS=T"+own))
	}
	save(t, "a.fits", hdus...)
	save(t, "a.weight.fits", named("SCI", 7, "EXTVER=1;CRVAL1=151"), named("SCI", 8, "EXTVER=2;CRVAL1=152"))
	produce(t, "cutout a.fits --center 152 0 --size 4 --weight-map .weight.fits").says(t, "took a.fits[4]")
	for name, want := range map[string]float32{"SCI": 2, "ERR": 20, "DQ": 8, "WHT": 8} {
		if pixels, h := readImage(t, "o.fits["+name+"]"); len(pixels) != 16 || pixels[0] != want || h.Has("CRPIX1") != (name != "DQ") {
			t.Errorf("%s: %v\n%s", name, pixels, h)
		}
	}
	printsNear(t, "sky2pix o.fits[ERR] 152 0", 2.5, 2.5, 1e-8)
}

func TestASectionIsAnInputLikeItsCutout(t *testing.T) {
	t.Chdir(t.TempDir())
	cube := numbered(30, 40*3, "CTYPE3='FREQ';CRVAL3=1e9;CDELT3=1e6;CRPIX3=1")
	cube.shape = []int{30, 40, 3}
	save(t, "a.fits", cube)
	save(t, "a.rms.fits", painted(30, 40, "", func(x, y int) float64 { return float64(1 + x + 2*y) }))
	for _, part := range []string{"[5:20,7:30,2:3]", "[28:3:2,-*,3:1:2]"} {
		runLine(t, "cutout a.fits"+part+" --sigma .rms.fits -o cut.fits --overwrite")
		for _, line := range []string{"reproject %s --rotation 30 --method exact --conserve flux", "mosaic %s --method lanczos3 --combine median"} {
			want := produce(t, fmt.Sprintf(line, "cut.fits --sigma ERR"))
			wantErrors, _ := readImage(t, "o.fits[ERR]")
			got := produce(t, fmt.Sprintf(line, "a.fits"+part+" --sigma .rms.fits"))
			if errors, _ := readImage(t, "o.fits[ERR]"); !samePixels(got.pixels, want.pixels) || !samePixels(errors, wantErrors) {
				t.Errorf("%s of %s differs from that of its cutout", line, part)
			}
		}
	}
	o := produce(t, "cutout a.fits[5:20,7:30,3:3]")
	if o.holds(t, "a slice", map[string]float64{"CRPIX3": -1, "NAXIS3": 1}); o.pixels[0] != 86004 {
		t.Errorf("the slice starts with %v", o.pixels[0])
	}
	checkShardsEqualMosaic(t, 2, "a.fits[28:3:2,-*,3:1:2] --sigma .rms.fits")
}

func TestPositionsAreCutFromEveryInputThatHoldsThem(t *testing.T) {
	t.Chdir(t.TempDir())
	save(t, "a.fits", numbered(60, 50, ""))
	save(t, "b.fits", numbered(60, 50, "CRPIX1=0.5"))
	table := "name,ra,dec\n"
	for _, row := range []struct {
		name string
		x    float64
	}{{"NGC 1/a", 11}, {"both", 41}, {"both", 89}, {"far", 500}} {
		table += row.name + "," + strings.ReplaceAll(skyOf(t, "a.fits", row.x, 21), " ", ",") + "\n"
	}
	noError(t, os.WriteFile("c.csv", []byte(table), 0o666))
	stdout, stderr, code := skywarp(t, "", strings.Fields("cutout a.fits b.fits --positions c.csv --size 5 -o out/")...)
	if code != exitSuccess || !strings.Contains(stderr, "no input holds 1 of the 4 positions: far") || !strings.Contains(stderr, "1 of 4 cutouts are smaller") ||
		!strings.Contains(stdout, "4,far,,,outside") {
		t.Fatalf("exit %d: %s%s", code, stdout, stderr)
	}
	for name, want := range map[string]float32{"NGC_1_a_a": 18008, "both_2_a": 18038, "both_2_b": 18008, "both_3_b": 18056} {
		if pixels, _ := readImage(t, "out/"+name+".fits"); pixels[0] != want {
			t.Errorf("%s starts with %v", name, pixels[0])
		}
	}
	mustFail(t, "cutout a.fits b.fits --positions c.csv --size 5 -o out/", "--overwrite")
	// The catalogue's own columns name its frame.
	galactic := strings.TrimSpace(runLine(t, "pix2sky a.fits 11 21 --frame galactic"))
	if _, stderr, _ := skywarp(t, "glon glat\n"+galactic+"\n", strings.Fields("cutout a.fits --positions - --size 5 -o g/")...); stderr != "" {
		t.Error(stderr)
	}
	if pixels, _ := readImage(t, "g/1_a.fits"); pixels[0] != 18008 {
		t.Errorf("by Galactic positions it starts with %v", pixels[0])
	}
}

func TestCutoutsAgreeWithAstropyAndCFITSIO(t *testing.T) {
	data := testenv.Shared(t, "data")
	t.Chdir(t.TempDir())
	testenv.Python(t, `
import numpy as np
from astropy.io import fits
h = fits.Header(dict(CTYPE1="RA---TAN", CTYPE2="DEC--TAN", CDELT1=-1e-3, CDELT2=1e-3, CRPIX1=5, CRPIX2=5, CRVAL1=1, CRVAL2=2))
r = np.random.default_rng(1)
for name, kind in dict(u16="u2", i64="i8", u64="u8", i8="i1", f64="f8").items():
    fits.writeto(name + ".fits", r.integers(0, 2**63, (60, 50)).astype(kind), h)
scaled = fits.PrimaryHDU(r.integers(-5, 5, (60, 50)).astype("i2"), h)
scaled.header.update(BSCALE=0.1, BZERO=3.3, BLANK=-2)
scaled.writeto("scaled.fits")`)
	testenv.Run(t, "fpack", "u16.fits")
	names := []string{"u16.fits", "u16.fits.fz", "i64.fits", "u64.fits", "i8.fits", "f64.fits", "scaled.fits"}
	for _, name := range []string{"HorseHead", "sipsample", "tnx", "dist_lookup", "l1448_13co"} {
		found, _ := filepath.Glob(filepath.Join(data, name+".fits*"))
		names = append(names, found[0])
	}
	for i, name := range names {
		runLine(t, fmt.Sprintf("cutout %s[4:43,11:40] -o cut%d.fits --checksum", name, i))
		testenv.Run(t, "fitsverify", "-e", "-q", fmt.Sprintf("cut%d.fits", i))
	}
	testenv.Python(t, `
import sys, numpy as np
from astropy.io import fits
from astropy.wcs import WCS
for i, name in enumerate(sys.argv[1:]):
    pair = [fits.open(n, do_not_scale_image_data=not name.endswith("fz")) for n in (name, f"cut{i}.fits")]
    old, new = [next(h for h in f if h.is_image and h.data is not None) for f in pair]
    assert old.data.dtype.str[1:] == new.data.dtype.str[1:] and np.array_equal(old.data[..., 10:40, 3:43], new.data, equal_nan=True), name
    assert name.endswith("fz") or all(old.header.get(k, d) == new.header.get(k, d) for k, d in dict(BSCALE=1, BZERO=0, BLANK=None).items()), name
    a, b = [WCS(h.header, f, naxis=2) for h, f in zip((old, new), pair)]
    x, y = np.mgrid[0:40:7, 0:30:7]
    assert np.abs(np.subtract(a.all_pix2world(x + 3, y + 10, 0), b.all_pix2world(x, y, 0))).max() < 1e-10, name`, names...)
}

func TestBinningSumsOrAveragesBlocks(t *testing.T) {
	t.Chdir(t.TempDir())
	const sip = "CTYPE1='RA---TAN-SIP';CTYPE2='DEC--TAN-SIP';A_ORDER=2;B_ORDER=2;A_2_0=1e-3;B_1_1=1e-3;"
	for _, cards := range []string{sip + turnedBy(25), "CTYPE1='RA---CAR';CTYPE2='DEC--CAR';CRVAL1=0;CDELT1=-1.2;CDELT2=6;LATPOLE=90;LONPOLE=0"} {
		image := numbered(300, 30, cards)
		image.pixels[0] = float32(math.NaN())
		save(t, "a.fits", image)
		save(t, "a.rms.fits", painted(300, 30, cards, func(int, int) float64 { return 3 }))
		sum := produce(t, "reproject a.fits --bin 3 --conserve flux --sigma .rms.fits")
		sumErrors, _ := readImage(t, "o.fits[ERR]")
		mean := produce(t, "reproject a.fits --bin 3")
		for i := 1; i < 1000; i++ {
			if want := float32(1000*(i/100*3+1) + i%100*3 + 1); mean.pixels[i] != want || sum.pixels[i] != 9*want || sumErrors[i] != 9 {
				t.Fatalf("block %d has the mean %v and the sum %v ± %v; want %v", i, mean.pixels[i], sum.pixels[i], sumErrors[i], want)
			}
		}
		near(t, "the sum beside a blank", float64(sum.pixels[0]), 9009, 1e-3)
		near(t, "the mean beside a blank", float64(mean.pixels[0]), 9009.0/8, 1e-3)
		printsNear(t, "sky2pix o.fits "+skyOf(t, "a.fits", 8, 20), 3, 7, 1e-8)
		uneven := produce(t, "reproject a.fits --bin 7 --conserve flux")
		uneven.says(t, "no multiple of 7")
		near(t, "the total", uneven.sum()/sum.sum(), 1, 1e-7)
	}
}

// BenchmarkStamps cuts 10,000 stamps of 64² from an image of 4096².
func BenchmarkStamps(b *testing.B) {
	b.Chdir(b.TempDir())
	view := synth.View{Lon: 150, Lat: 2, Scale: 1e-4, Width: 4096, Height: 4096}
	h, err := view.Header()
	noError(b, err, synth.Write("a.fits", h, synth.Noise[float32](1, 4096*4096, 0, 1), 4096, 4096))
	var table strings.Builder
	for random := seeded(); strings.Count(table.String(), "\n") < 10000; {
		fmt.Fprintln(&table, 149.8+0.4*random.Float64(), 1.8+0.4*random.Float64())
	}
	noError(b, os.WriteFile("c.txt", []byte(table.String()), 0o666))
	for n := 0; b.Loop(); n++ {
		if _, stderr, code := skywarp(b, "", "cutout", "a.fits", "--positions", "c.txt", "--size", "64", "-o", fmt.Sprint(n, "/")); code != exitSuccess {
			b.Fatal(stderr)
		}
	}
}
