package main

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/internal/testkit/testenv"
)

func named(name string, value float32, cards string) picture {
	return flat(value, fmt.Sprintf("EXTNAME='%s';%s", name, cards))
}

const nextChip = "CRPIX1=-3.5"

func TestOnlyScienceIsAveraged(t *testing.T) {
	t.Chdir(t.TempDir())
	for archive, c := range map[string]struct {
		pictures []picture
		chips    int
		roles    string
	}{
		"MUSE":     {[]picture{named("DATA", 100, ""), named("STAT", 1, "")}, 1, "science variance"},
		"Herschel": {[]picture{named("coverage", 1, ""), named("image", 100, ""), named("stDev", 1, "")}, 1, "coverage science error"},
		"SPHEREx":  {[]picture{named("IMAGE", 100, ""), named("FLAGS", 1, ""), named("ZODI", 1, ""), named("NEW", 1, "")}, 1, "science flags other other"},
		"TESS":     {[]picture{named("CAMERA.CCD 1.1 cal", 100, ""), named("CAMERA.CCD 1.1 uncert", 1, "")}, 1, "science error"},
		"MaNGA":    {[]picture{named("FLUX", 100, ""), named("FLUX_IVAR", 1, ""), named("ERROR_IMAGE", 1, "")}, 1, "science weight error"},
		"Euclid": {[]picture{named("DET11.SCI", 100, ""), named("DET11.RMS", 1, ""), named("DET12.SCI", 100, nextChip), named("DET12.DQ", 1, nextChip)},
			2, "science error science flags"},
		"ESO classes": {[]picture{named("X", 100, "HDUCLAS2='DATA'"), named("Y", 1, "HDUCLAS2='ERROR';HDUCLAS3='MSE'"), named("Z", 1, "HDUCLAS2='QUALITY'")},
			1, "science variance flags"},
		"ESO pointers": {[]picture{named("Y", 1, ""), named("X", 100, "ERRDATA='Y';QUALDATA='Z'"), named("Z", 1, "")}, 1, "error science flags"},
		"units and types": {[]picture{flat(100, "BUNIT='Jy'"), flat(1, "BUNIT='Jy**2'"), flat(1, "BUNIT='(Jy)^-2'"), flat(1, "BUNIT='s'"), flat(1, "WHOLE=T")},
			1, "science variance weight coverage flags"},
		"DECam":         {[]picture{named("N1", 100, ""), named("S1", 100, nextChip)}, 2, "science science"},
		"quadrants":     {[]picture{named("Q1", 100, ""), named("Q2", 100, "")}, 2, "science science"},
		"Swift":         {[]picture{named("bb123456789I", 100, ""), named("bb123456999I", 100, "")}, 2, "science science"},
		"sky taken off": {[]picture{named("BKG_SUB_IMAGE", 100, ""), named("RAW", 1, "")}, 1, "science other"},
		"unnamed":       {[]picture{flat(100, ""), flat(100, nextChip)}, 2, "science science"},
	} {
		t.Run(archive, func(t *testing.T) {
			save(t, "a.fits", c.pictures...)
			o := produce(t, "mosaic a.fits")
			if chips, _ := o.Int("NCOMBINE"); o.mean() != 100 || chips != c.chips || strings.Contains(o.said, "passed over") != (chips < len(c.pictures)) {
				t.Errorf("a mean of %v from %d chips, with %q", o.mean(), chips, o.said)
			}
			near(t, "the first science image", produce(t, "reproject a.fits").mean(), 100, 0)
			files, _, _ := infoJSON(t, "a.fits")
			var roles []string
			for _, hdu := range files[0].HDUs[1:] {
				roles = append(roles, hdu.Role)
			}
			if got := strings.Join(roles, " "); got != c.roles {
				t.Errorf("info gives the roles %s, want %s", got, c.roles)
			}
		})
	}
}

func TestDifferentQuantitiesNeedAChoice(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, pictures := range [][]picture{
		{named("STOKES I", 100, ""), named("STOKES Q", 2, "")},
		{named("BAND1", 100, ""), named("BAND2", 2, "")},
		{flat(100, ""), flat(2, "")},
		{named("N1", 100, "BUNIT='K'"), named("N2", 2, "BUNIT='km/s';"+nextChip)},
		{named("SCI", 100, "FILTER='g'"), named("SCI", 2, "EXTVER=2;FILTER='r'")},
		{named("SCI", 100, "FILTER1='F555W'"), named("SCI", 2, "EXTVER=2;FILTER1='F814W'")},
	} {
		save(t, "a.fits", pictures...)
		mustFail(t, "mosaic a.fits -o refused.fits", "different quantities", "--hdu")
		near(t, "the chosen image", produce(t, "mosaic a.fits --hdu 2").mean(), 2, 0)
		near(t, "the mean of all", produce(t, "mosaic a.fits --hdu all").mean(), 51, 0)
	}
}

func TestEveryCommandSaysWhatItPassedOver(t *testing.T) {
	t.Chdir(t.TempDir())
	save(t, "a.fits", named("N1", 1, ""), named("N2", 2, nextChip), named("N3", 3, "NOWCS=T"))
	produce(t, "reproject a.fits").says(t, "took [N1], and passed over [N2]; --hdu", "[N3], for want of a celestial WCS")
	produce(t, "mosaic a.fits").says(t, "[N3], for want of a celestial WCS")
	produce(t, "reproject a.fits[N2]").says(t, "!passed over")
	produce(t, "reproject a.fits[N1] --like a.fits").says(t, "took [N1]")
	for _, line := range []string{"pix2sky a.fits 1 1", "sky2pix a.fits 150 0", "grid a.fits", "preview a.fits -o a.png", "coverage a.fits"} {
		if _, stderr, code := skywarp(t, "", strings.Fields(line)...); code != exitSuccess || !strings.Contains(stderr, "passed over") {
			t.Errorf("%s: exit %d, and %q", line, code, stderr)
		}
	}

	save(t, "v_sci.fits", flat(1, ""))
	save(t, "v_rms.fits", flat(50, ""))
	save(t, "vw.fits", named("WEIGHT", 70, ""))
	o := produce(t, "mosaic v*.fits --method nearest --method exact")
	o.says(t, "passed over v_rms.fits, vw.fits[0]", "--method is given 2 times, and only the last counts: exact")
	near(t, "the mean beside its errors and weights", o.mean(), 1, 1e-6)
}

func TestACompanionsNamePairsWithItsOwnChip(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, c := range []struct{ first, second, firstError, secondError, flags string }{
		{"DET11.SCI", "DET12.SCI", "DET11.RMS", "DET12.RMS", "--hdu *.SCI --sigma RMS"},
		{"DET11.SCI", "DET12.SCI", "DET11.RMS", "DET12.RMS", "--sigma *.RMS"},
		{"N1", "N11", "ERR_N1", "ERR_N11", "--sigma ERR"},
		{"SCI1", "SCI2", "ERR1", "ERR2", "--sigma err"},
		{"STOKES I", "STOKES Q", "ERROR I", "ERROR Q", "--hdu STOKES* --sigma ERROR"},
		{"CCD1", "CCD2", "ERR", "ERR", "--sigma ERR"},
	} {
		pictures := []picture{named(c.first, 1, ""), named(c.second, 1, nextChip), named(c.firstError, 2, ""), named(c.secondError, 3, nextChip)}
		if c.firstError != c.secondError { // the order must not matter
			slices.Reverse(pictures[2:])
		}
		save(t, "a.fits", pictures...)
		produce(t, "mosaic a.fits --method nearest "+c.flags).says(t, "!passed over")
		if sigmas, _ := readImage(t, "o.fits[ERR]"); sigmas[0] != 2 || sigmas[15] != 3 {
			t.Errorf("%+v: the errors are %v", c, sigmas[:16])
		}
	}
	save(t, "a.fits", named("CCD1", 1, ""), named("CCD2", 1, nextChip), named("ERR", 2, "NOWCS=T"))
	mustFail(t, "mosaic a.fits --sigma ERR -o refused.fits", "cannot tell which ERR goes with [CCD1]")
}

func TestCompanionsByReplacementAndByList(t *testing.T) {
	t.Chdir(t.TempDir())
	for n := range 2 {
		save(t, fmt.Sprintf("v%d_sci.fits.gz", n), flat(float32(1+n), ""))
		save(t, fmt.Sprintf("v%d_w.fits.gz", n), flat(float32(100+100*n), "NOWCS=T"))
	}
	noError(t, os.WriteFile("w.txt", []byte("v0_w.fits.gz\r\nv1_w.fits.gz # the deeper\r\n"), 0o600))
	for _, weights := range []string{"_sci.fits=_w.fits", "_sci.fits.gz=_w.fits.gz[0]", "@w.txt"} {
		near(t, weights, produce(t, "mosaic v* --weight-map "+weights).mean(), 5.0/3, 1e-6)
	}
	runLine(t, "plan v* --weight-map @w.txt --blank :0 -o planned.fits --work work --shards 1")
	noError(t, os.Remove("w.txt"))
	runLine(t, "run work --shard 0")
	runLine(t, "assemble work")
	planned, _ := readImage(t, "planned.fits")
	near(t, "the plan's mean", float64(planned[0]), 5.0/3, 1e-6)

	noError(t, os.WriteFile("short.txt", []byte("v0_w.fits.gz\n"), 0o600))
	mustFail(t, "mosaic v?_sci* --weight-map @short.txt -o refused.fits", "short.txt lists 1 companions for 2")
	mustFail(t, "mosaic v?_sci* --weight-map _drz.fits=_w.fits -o refused.fits", "does not end in _drz.fits")
}

func TestACompanionWithAnotherWCSIsResampled(t *testing.T) {
	t.Chdir(t.TempDir())
	const side = 150
	save(t, "a.fits", painted(side, side, "", func(int, int) float64 { return 1 }))
	// Each companion holds a plane that rises to the west and north, which bilinear interpolation keeps exactly.
	sigma := func(west, north float64) float64 { return 300 + west + north/2 }
	for name, c := range map[string]struct {
		side  int
		cards string
		step  float64 // in arcseconds west along x, and north along y
	}{
		"coarser": {60, "CDELT1=-0.000833333333333333;CDELT2=0.000833333333333333", 3},
		"finer":   {700, "CDELT1=-0.0000694444444444444;CDELT2=0.0000694444444444444", 0.25},
		"turned":  {side, "PC1_1=-1;PC2_2=-1", -1},
	} {
		middle := float64(c.side-1) / 2
		save(t, "a.rms.fits", painted(c.side, c.side, c.cards, func(x, y int) float64 { return sigma(c.step*(float64(x)-middle), c.step*(float64(y)-middle)) }))
		produce(t, "reproject a.fits --like a.fits --sigma .rms.fits").says(t, "its uncertainty has another WCS")
		sigmas, _ := readImage(t, "o.fits[ERR]")
		for i, got := range sigmas {
			if want := sigma(float64(i%side)-74.5, float64(i/side)-74.5); !(math.Abs(float64(got)-want) < 0.01) {
				t.Fatalf("%s: σ of pixel %d is %v, want %v", name, i, got, want)
			}
		}
	}

	save(t, "b.fits", flat(1, ""))
	save(t, "b.w.fits", flat(1, "CRPIX1=0.5"))
	save(t, "b.dq.fits", painted(16, 16, "WHOLE=T;CDELT1=-0.000138888888888889;CDELT2=0.000138888888888889", func(x, y int) float64 {
		return float64(map[[2]int]int{{10, 0}: 1, {11, 1}: 4}[[2]int{x, y}])
	}))
	o := produce(t, "mosaic b.fits --weight-map .w.fits --flags .dq.fits")
	if flags, _ := readImage(t, "o.fits[DQ]"); o.sum() != 32 || o.pixels[3] == o.pixels[3] || flags[5] != 5 || flags[6] != 0 {
		t.Errorf("the first row is %v, with the flags %v", o.pixels[:8], flags[:8])
	}
	save(t, "b.w.fits", flat(1, "CRVAL1=10"))
	produce(t, "mosaic b.fits --weight-map .w.fits").says(t, "pixel for pixel", "clear of the image")
	save(t, "b.w.fits", painted(9, 9, "CRVAL1=10", func(int, int) float64 { return 1 }))
	mustFail(t, "mosaic b.fits --weight-map .w.fits -o refused.fits", "clear of the image")
}

func TestACompanionThatLacksOnlyACorrectionIsNotMoved(t *testing.T) {
	t.Chdir(t.TempDir())
	ramp := painted(100, 100, "", func(x, _ int) float64 { return float64(1 + x) })
	image := painted(100, 100, "CTYPE1='RA---TAN-SIP';CTYPE2='DEC--TAN-SIP';A_ORDER=2;B_ORDER=2;A_2_0=1E-3", func(int, int) float64 { return 1 })
	save(t, "a.fits", image)
	save(t, "a.rms.fits", ramp)
	noError(t, os.WriteFile("a.head", []byte("CRVAL1  = 150.001\nEND\n"), 0o600))
	image.cards, ramp.cards = "EXTNAME='SCI';CRPIX1=51.5", "EXTNAME='ERR'"
	save(t, "b.fits", image, ramp)
	for _, line := range []string{"a.fits --like a.fits --sigma .rms.fits", "b.fits --like b.fits --sigma ERR"} {
		produce(t, "reproject --method nearest "+line).says(t, "!resampled")
		if sigmas, _ := readImage(t, "o.fits[ERR]"); !slices.Equal(sigmas, ramp.pixels) {
			t.Errorf("%s: the errors moved: %v", line, sigmas[:10])
		}
	}
}

func TestAxesOfLength1DoNotMatter(t *testing.T) {
	t.Chdir(t.TempDir())
	cube := func(cards string, shape ...int) picture {
		p := painted(8, 24, cards+";CRPIX2=4.5", func(_, y int) float64 { return float64(1 + y/8) })
		p.shape = shape
		return p
	}
	for _, shapes := range [][2][]int{{{8, 8, 3, 1}, {8, 8, 3}}, {{8, 8, 3}, {8, 8, 1, 3}}, {{8, 8, 1, 3}, {8, 8, 3, 1, 1}}} {
		save(t, "a.fits", cube("", shapes[0]...))
		save(t, "a.rms.fits", cube("NOWCS=T", shapes[1]...))
		o := produce(t, "reproject a.fits --sigma .rms.fits")
		if sigmas, _ := readImage(t, "o.fits[ERR]"); !samePixels(sigmas, o.pixels) {
			t.Errorf("%v: the errors are not those of their planes", shapes)
		}
	}
}

func TestBlankRangesActBeforeInterpolation(t *testing.T) {
	testenv.Slow(t)
	t.Chdir(t.TempDir())
	save(t, "a.fits", painted(60, 60, "CDELT1=-1;CDELT2=1", func(x, y int) float64 { return []float64{1, 1, 1, 1, -99.9, 1, 1, -500}[(x+3*y)%8] }))
	runLine(t, "reproject a.fits -o map.fits --method nearest --healpix 32")
	for _, line := range []string{"a.fits --blank -600:-99.9", "a.fits --blank=..0 --method lanczos3", "map.fits --blank :0", "map.fits --blank -500:-1 --method exact"} {
		o := produce(t, "reproject --scale 0.7deg --rotation 20 "+line)
		if _, mean, sigma := moments(o.pixels); math.Abs(mean-1) > 1e-6 || sigma > 1e-3 {
			t.Errorf("%s: the values are %v ± %v", line, mean, sigma)
		}
	}
	if _, stderr, code := skywarp(t, "", "reproject", "a.fits", "-o", "refused.fits", "--blank", "5:1"); code != exitUsage || !strings.Contains(stderr, "low to high") {
		t.Errorf("a reversed range: exit %d, and %q", code, stderr)
	}
}

func TestAsinhPixelsAreMadeLinear(t *testing.T) {
	t.Chdir(t.TempDir())
	stored := func(flux, soften, offset float64) picture {
		return flat(float32(math.Asinh((flux-offset)/(2*soften))/(0.4*math.Ln10)), fmt.Sprintf("BSOFTEN=%v;BOFFSET=%v", soften, offset))
	}
	save(t, "a.fits", stored(9000, 200, 5))
	save(t, "a.wt.fits", stored(400, 30, 100))
	o := produce(t, "reproject a.fits --variance .wt.fits")
	sigmas, _ := readImage(t, "o.fits[ERR]")
	near(t, "the flux", o.mean(), 9000, 0.01)
	near(t, "its σ", float64(sigmas[0]), 20, 1e-4)
	if o.Has("BSOFTEN") || o.Has("BOFFSET") {
		t.Error("the output still says that it is stretched")
	}
}

func TestAnArchivesCompanionFileIsNotSky(t *testing.T) {
	t.Chdir(t.TempDir())
	for image, companion := range map[string]string{
		"p_drz": "p_wht", "w-int-3": "w-unc-3", "l-image-r": "l-invvar-r", "z_sciimg": "z_mskimg", "s_maic": "s_munc",
	} {
		save(t, image+".fits", flat(1, ""))
		save(t, companion+".fits", flat(3, ""))
		o := produce(t, "mosaic "+image+".fits "+companion+".fits")
		near(t, image, o.mean(), 1, 0)
		o.says(t, "passed over "+companion)
	}
	save(t, "a-1.fits", flat(1, ""))
	save(t, "a-exp-1.fits", flat(3, ""))
	near(t, "two exposures", produce(t, "mosaic a-1.fits a-exp-1.fits").mean(), 2, 0)
	save(t, "m.fits", named("DATA", 1, ""), named("STAT", 9, ""))
	produce(t, "mosaic m.fits --sigma STAT").says(t, "read as sigma", "variance")
	produce(t, "mosaic m.fits --variance STAT").says(t, "!read as")
}
