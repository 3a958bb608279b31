package main

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/internal/testkit/testenv"
)

// absent is the value of a card that must not be there.
var absent = math.NaN()

func (o outcome) holds(t *testing.T, what string, cards map[string]float64) {
	t.Helper()
	for key, want := range cards {
		got, _ := o.Float(key)
		if o.Has(key) == math.IsNaN(want) || math.Abs(got-want) > 1e-3*math.Abs(want) {
			t.Errorf("%s: %s = %v, want %v", what, key, got, want)
		}
	}
}

func TestTheCardsOfAStackAreTrueOfIt(t *testing.T) {
	const cards = "EXPTIME=100;GAIN=2;RDNOISE=5;GAINA=2;SATURATE=1500;SKYVAL=500;SKYSIG=16;MAGZP=25;ZEROPT=20;FLUXMAG0=1E10;PHOTFLAM=8E-20;FWHM=3;DATAMEAN=500"
	saveStack(t, 4, func(int) picture { return flat(500, cards) })
	four := 2.5 * math.Log10(4)
	for flags, want := range map[string]map[string]float64{
		"": {"EXPTIME": 400, "GAIN": 8, "RDNOISE": 10, "SATURATE": 1500, "SKYVAL": 500, "MAGZP": 25, "FWHM": 3, "NCOMBINE": 4,
			"GAINA": absent, "SKYSIG": absent, "DATAMEAN": absent},
		"--combine sum": {"EXPTIME": 400, "GAIN": 2, "RDNOISE": 10, "SATURATE": 6000, "SKYVAL": 2000,
			"MAGZP": 25 + four, "ZEROPT": 20 + four, "FLUXMAG0": 4e10, "PHOTFLAM": 2e-20},
		"--combine median":      {"EXPTIME": 400, "GAIN": 8 / 1.193},
		"--combine first":       {"EXPTIME": 100, "GAIN": 2, "RDNOISE": 5, "MAGZP": 25},
		"--subtract-background": {"SKYVAL": 0, "SATURATE": 1000},
		"--method exact --scale 2arcsec --conserve flux": {"GAIN": 8, "RDNOISE": 20, "SATURATE": 6000, "SKYVAL": 2000, "MAGZP": 25, "FWHM": absent},
		"--method exact --scale 2arcsec":                 {"GAIN": 32, "RDNOISE": 20, "SATURATE": 1500, "SKYVAL": 500, "MAGZP": 25 - four},
		"--zero-point-key MAGZP --zero-point 27.5":       {"GAIN": 0.8, "RDNOISE": 10, "SATURATE": 15000, "MAGZP": 27.5, "ZEROPT": 22.5},
	} {
		produce(t, "mosaic [0-9].fits "+flags).holds(t, flags, want)
	}
	produce(t, "reproject 0.fits --rotation 30").holds(t, "turned", map[string]float64{"EXPTIME": 100, "GAIN": 2, "GAINA": 2, "MAGZP": 25, "NCOMBINE": absent})
}

func TestTheGainPredictsTheNoiseOfASum(t *testing.T) {
	gains, scales := []float64{1, 4, 2}, []float64{1, 0.25, 3}
	saveStack(t, 3, func(n int) picture {
		electrons := poisson{1000 * gains[n] / scales[n], seededBy(n)}
		return painted(300, 300, fmt.Sprintf("GAIN=%v;FLXSCALE=%v;EXPTIME=%d", gains[n], scales[n], 1+n), func(int, int) float64 { return electrons.draw() / gains[n] })
	})
	for _, flags := range []string{"", "--combine sum", "--weight-noise", "--weight-key EXPTIME", "--method exact --scale 3arcsec", "--method nearest --scale 3arcsec --conserve flux"} {
		o := produce(t, "mosaic [0-9].fits "+flags)
		gain, _ := o.Float("GAIN")
		near(t, flags+": the noise over what GAIN gives", o.sigma()/math.Sqrt(o.mean()/gain), 1, 0.03)
	}
}

func TestAZeroPointPerSecondFollowsTheExposure(t *testing.T) {
	saveStack(t, 4, func(int) picture {
		return flat(500, "EXPTIME=100;BUNIT='ELECTRONS';PHOTFLAM=1E-19;PHOTZPT=-21.1;PHOT_C=26")
	})
	for _, rule := range []string{"mean", "sum"} {
		o := produce(t, "mosaic [0-9].fits --combine "+rule)
		exposure, _ := o.Float("EXPTIME")
		perCount, _ := o.Float("PHOTFLAM")
		zeroPoint, _ := o.Float("PHOT_C")
		near(t, rule+": the flux", o.mean()/exposure*perCount, 5e-19, 1e-25)
		near(t, rule+": the magnitude", zeroPoint-2.5*math.Log10(o.mean()/exposure), 26-2.5*math.Log10(5), 1e-6)
	}
}

func TestCardsAreThoseOfTheDeepestPart(t *testing.T) {
	strip := func(width, height int, cards string) picture {
		return painted(width, height, cards, func(int, int) float64 { return 1 })
	}
	half := func(left bool, cards string) picture {
		return painted(80, 80, cards, func(x, _ int) float64 { return map[bool]float64{true: 1, false: math.NaN()}[(x < 40) == left] })
	}
	for name, c := range map[string]struct {
		frames          []picture
		flags           string
		exposure, count float64
	}{
		"abutting":       {[]picture{flat(1, "EXPTIME=1"), flat(1, "EXPTIME=2;"+nextChip)}, "", 2, 2},
		"thin overlap":   {[]picture{flat(1, "EXPTIME=1"), flat(1, "EXPTIME=2;CRPIX1=-2.5;CRPIX2=-2.5")}, "", 3, 2},
		"crossed strips": {[]picture{strip(90, 4, "EXPTIME=1;CRPIX1=20"), strip(4, 90, "EXPTIME=2;CRPIX2=70")}, "", 3, 2},
		"blank halves":   {[]picture{half(true, "EXPTIME=1"), half(false, "EXPTIME=2")}, "", 2, 2},
		"a small grid": {[]picture{strip(80, 80, "EXPTIME=1"), strip(80, 80, "EXPTIME=2;CRPIX1=30"), flat(1, "EXPTIME=4;CRPIX1=-20")},
			"--center 150 0 --size 3x3", 3, 2},
	} {
		saveStack(t, len(c.frames), func(n int) picture { return c.frames[n] })
		o := produce(t, "mosaic [0-9].fits "+c.flags)
		o.holds(t, name, map[string]float64{"EXPTIME": c.exposure, "NCOMBINE": c.count})
		if card, _ := o.Get("EXPTIME"); !strings.Contains(card.Comment, "deepest") {
			t.Errorf("%s: the comment is %q", name, card.Comment)
		}
	}
}

func TestAUnitIsTrueOrAbsent(t *testing.T) {
	for _, c := range []struct {
		unit, flags string
		kept        bool
	}{
		{"nanomaggy", "", true}, {"nanomaggy", "--zero-point-key MAGZP", false}, {"nanomaggy", "--combine sum", false},
		{"Jy/pixel", "--scale 2arcsec", false}, {"Jy/pixel", "--scale 2arcsec --conserve flux", true},
		{"MJy/sr", "--scale 2arcsec", true}, {"K", "--scale 2arcsec --conserve flux", false},
		{"counts", "--combine sum", true}, {"counts/s", "--combine sum", false}, {"ADU", "--scale 2arcsec", true},
	} {
		saveStack(t, 2, func(int) picture { return flat(1, "MAGZP=22.5;BUNIT='"+c.unit+"'") })
		if o := produce(t, "mosaic [0-9].fits "+c.flags); o.Has("BUNIT") != c.kept || strings.Contains(o.String(), "untrue of the output: BUNIT") == c.kept {
			t.Errorf("%+v: the header is\n%s", c, o.Header)
		}
	}
}

func TestInputsOnDifferentScalesDrawAWarning(t *testing.T) {
	for _, c := range []struct{ first, second, flags, warning string }{
		{"MAGZP=25", "MAGZP=25.5", "", "--zero-point-key"},
		{"MAGZP=25", "ZEROPT=25.5", "", "--zero-point-key"},
		{"MAGZP=25", "MAGZP=25.001", "", "!warning"},
		{"MAGZP=25", "MAGZP=25.5", "--zero-point-key MAGZP", "!warning"},
		{"MAGZP=25", "MAGZP=25;" + pixelsOf(2), "--zero-point-key MAGZP", "--conserve flux"},
		{"BUNIT='MJy/sr'", "BUNIT='mJy/sr'", "", "--flux-scale-key"},
		{"BUNIT='JY/BEAM'", "BUNIT='Jy/beam'", "", "!warning"},
		{"BUNIT='ADU';EXPTIME=10", "BUNIT='ADU';EXPTIME=20", "", "exposures of 10 and 20 s"},
	} {
		saveStack(t, 2, func(n int) picture { return flat(1, []string{c.first, c.second}[n]) })
		o := produce(t, "mosaic [0-9].fits "+c.flags)
		if o.says(t, c.warning); o.Has("MAGZP") && c.warning != "!warning" {
			t.Errorf("%+v: the output has a zero point", c)
		}
	}
}

func TestAMosaicHasTheSpanOfItsDates(t *testing.T) {
	dates := []string{"DATE-OBS='2024-03-02';TIME-OBS='23:59:30'", "DATE-OBS='2024-03-01T01:02:03.5';DATE='2024-04-01'", "MJD-OBS=60371.5"}
	saveStack(t, 3, func(n int) picture { return flat(1, "EXPTIME=60;"+dates[n]) })
	o := produce(t, "mosaic [0-9].fits")
	start, _ := o.Text("DATE-OBS")
	end, _ := o.Text("DATE-END")
	day, _ := o.Float("MJD-OBS")
	if start != "2024-03-01T01:02:03.5" || end != "2024-03-03T00:00:30" || math.Abs(day-60370-3723.5/86400) > 1e-8 || o.Has("TIME-OBS") || o.Has("DATE") {
		t.Errorf("the header is\n%s", o.Header)
	}
}

func TestABeamIsKeptIfAllHaveItAndTurnsWithTheFrame(t *testing.T) {
	beams := []string{"BMAJ=0.002;BMIN=0.001;BPA=10", "BMAJ=0.002002;BMIN=0.001;BPA=10.1", "BMAJ=0.002;BMIN=0.001;BPA=60"}
	// At the Galactic centre, equatorial north lies 58.6° east of Galactic north.
	saveStack(t, 3, func(n int) picture { return flat(1, "BUNIT='Jy/beam';CRVAL1=266.405;CRVAL2=-28.936;"+beams[n]) })
	produce(t, "mosaic 0.fits 1.fits --frame galactic").holds(t, "alike", map[string]float64{"BMAJ": 0.002, "BMIN": 0.001, "BPA": 68.6})
	o := produce(t, "mosaic 0.fits 2.fits")
	o.holds(t, "turned against each other", map[string]float64{"BMAJ": absent, "BPA": absent})
	o.says(t, "their beams")
}

func TestAMosaicNamesItsInputs(t *testing.T) {
	saveStack(t, 60, func(int) picture { return flat(1, "") })
	save(t, "é.fits", flat(1, "NCOMBINE=9;IMCMB003='old.fits'"))
	o := produce(t, "mosaic é.fits 1.fits")
	first, _ := o.Text("IMCMB001")
	if second, _ := o.Text("IMCMB002"); first != `\u00e9.fits[0]` || second != "1.fits[0]" || o.Has("IMCMB003") {
		t.Errorf("the header is\n%s", o.Header)
	}
	produce(t, "mosaic [1-5]?.fits [0-9].fits").holds(t, "many", map[string]float64{"NCOMBINE": 60, "IMCMB001": absent})
	if files, _, _ := infoJSON(t, "o.fits[INPUTS]"); files[0].HDUs[0].Rows != 60 {
		t.Errorf("the table of inputs is %+v", files[0].HDUs[0])
	}
	runLine(t, "mosaic [1-5]?.fits [0-9].fits -o packed.fits.fz --checksum")
	for _, name := range []string{"o.fits", "packed.fits.fz"} {
		testenv.Run(t, "fitsverify", "-q", name)
		names := strings.Fields(testenv.Python(t, "import sys; from astropy.io import fits; print(*fits.getdata(sys.argv[1], 'INPUTS')['NAME'])", name))
		if names[0] != "10.fits[0]" || !slices.Contains(names, "7.fits[0]") {
			t.Errorf("%s: astropy reads the names %v", name, names)
		}
	}
}

func TestScalingByAZeroPointPerSecondDividesByTheExposure(t *testing.T) {
	saveStack(t, 2, func(n int) picture { // magnitude 20 in all
		seconds := math.Pow(10, float64(1+n))
		return flat(float32(seconds*math.Pow(10, 2.4)/64), fmt.Sprintf("PHOT_C=26;NIGHTZPT=26;BKGSUB=F;EXPTIME=%v", seconds))
	})
	o := produce(t, "mosaic 0.fits 1.fits --zero-point-key PHOT_C")
	near(t, "the sum at zero point 30", o.sum(), 1e4, 0.01)
	o.holds(t, "the stack", map[string]float64{"PHOT_C": 30 - 2.5*math.Log10(110), "NIGHTZPT": math.NaN()})
	o.says(t, "divided by EXPTIME", "!differ")
}
