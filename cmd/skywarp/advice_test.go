package main

import (
	"image/png"
	"os"
	"strings"
	"testing"
)

func ramp(cards string) picture {
	return painted(8, 8, cards, func(x, _ int) float64 { return float64(x - 2) })
}

func TestLikelyMistakesAreNamedWithTheirMend(t *testing.T) {
	t.Chdir(t.TempDir())
	save(t, "a.fits", ramp(""))
	save(t, "a.pb.fits", flat(0.5, ""))
	save(t, "a.pbcor.fits", ramp(""))
	save(t, "far.fits", flat(1, "CRVAL1=20"))
	save(t, "galactic.fits", flat(1, "CTYPE1='GLON-TAN';CTYPE2='GLAT-TAN'"))
	save(t, "bayer.fits", flat(1, "BAYERPAT='RGGB'"))
	save(t, "radio.fits", flat(1, beamCards(3, 3, 0)))
	save(t, "errors.fits", flat(1, "EXTNAME='SCI'"), flat(1, "EXTNAME='ERR'"))
	runLine(t, "reproject a.fits --like a.fits --primary-beam .pb.fits -o corrected.fits")
	runLine(t, "reproject a.fits --healpix 4 --method exact -o map.fits")
	mustFail(t, "sky2pix map.fits 10 10", "reproject it onto a grid first")
	for line, want := range map[string]string{
		"mosaic a.fits a.pb.fits -o o.fits":                             "a primary beam needs --primary-beam",
		"reproject corrected.fits --primary-beam a.pb.fits -o o.fits":   "its HISTORY says that it has been divided",
		"reproject a.pbcor.fits --primary-beam a.pb.fits -o o.fits":     "its name says that it has been divided",
		"reproject a.fits --primary-beam-cutoff 0.2 -o o.fits":          "--primary-beam-cutoff needs --primary-beam",
		"reproject a.fits --bin 2 --method lanczos3 -o o.fits":          "neither its mean nor its sum",
		"reproject a.fits --quantize 4 -o o.fits":                       "--quantize has no effect",
		"reproject a.fits --quantize 4 -o folder/":                      "--quantize has no effect",
		"reproject a.fits --column 2 -o o.fits":                         "--column has no effect",
		"reproject a.fits -o o.png":                                     "will hold FITS",
		"cutout a.fits[1:2,1:2] -o o.png":                               "will hold FITS",
		"reproject errors.fits -o o.fits":                               "--sigma",
		"reproject a.fits --polarization keep -o o.fits":                "did you mean --polarisation",
		"cutout a.fits --center 150 0 --size 2 arcmin -o o.fits":        `"arcmin" is no input`,
		"reproject a.fits --channels 3km/s 0.5km/s 7 -o o.fits":         `"0.5km/s" is no input`,
		"cutout bayer.fits[1:8:2,*] -o o.fits":                          "has no BAYERPAT",
		"cutout galactic.fits --center 17:45 -29:00 --size 4 -o o.fits": "put icrs after it",
		"preview a.fits --max-side 100 -o o.png --dpi 30":               "--max-side has no effect",
		"preview a.fits --bare --min 50 -o o.png":                       "run from -2 to 5",
		"preview a.fits --bare --max -50 -o o.png":                      "run from -2 to 5",
		"preview a.fits --bare --limits 0.995 -o o.png":                 "give 99.5",
		"preview a.fits a.fits far.fits --bare --max-side 64 -o o.png":  "far.fits",
		"preview map.fits --plane 2 -o o.png":                           "--column",
		// These are no mistakes.
		"mosaic a.fits radio.fits -o o.fits":                     "!per beam",
		"preview errors.fits --bare -o o.png":                    "!passed over",
		"reproject a.fits --rotation 30deg -o o.fits":            "!skywarp",
		"reproject a.fits --bin 2 --method exact -o o.fits":      "!skywarp",
		"reproject a.fits --quantize 4 -o o.fits.fz":             "!no effect",
		"reproject galactic.fits --center 150:00 0:00 -o o.fits": "!icrs",
	} {
		_, stderr, _ := skywarp(t, "", strings.Fields(line+" --overwrite")...)
		t.Run(line, func(t *testing.T) { outcome{said: stderr}.says(t, want) })
	}
}

func TestADivergingMapHasZeroInItsMiddle(t *testing.T) {
	t.Chdir(t.TempDir())
	save(t, "a.fits", ramp(""))
	runLine(t, "preview a.fits --bare --colormap balance -o a.png")
	file, err := os.Open("a.png")
	noError(t, err)
	im, err := png.Decode(file)
	noError(t, err, file.Close())
	for x, sign := range map[int]float64{1: -1, 2: 0, 3: 1} {
		red, green, blue, _ := im.At(x, 0).RGBA()
		if redder := (float64(red) - float64(blue)) / 257; (sign == 0 && green < 235*257) || (sign != 0 && sign*redder < 20) {
			t.Errorf("the value %g has the colour %v", sign, im.At(x, 0))
		}
	}
}

func TestInfoShowsWhatTheFlagsOfCubesNeed(t *testing.T) {
	t.Chdir(t.TempDir())
	const cards = ";BAYERPAT='RGGB';CTYPE3='VRAD';CUNIT3='km/s';CRVAL3=10;CDELT3=2;CRPIX3=1;SPECSYS='LSRK'"
	save(t, "a.fits", picture{beamCards(3, 2, 40) + cards, make([]float32, 4*4*5), []int{4, 4, 5}})
	outcome{said: runLine(t, "info a.fits")}.says(t, "VRAD (5) from 10km/s to 18km/s, LSRK", "3arcsec,2arcsec,40", "RGGB")
	outcome{said: runLine(t, "info a.fits[*,*,2:4]")}.says(t, "VRAD (3) from 12km/s to 16km/s")
}

func TestPositionsOnTheSunTakeArcseconds(t *testing.T) {
	t.Chdir(t.TempDir())
	save(t, "a.fits", flat(1, "CTYPE1='HPLN-TAN';CTYPE2='HPLT-TAN';CRVAL1=0;CDELT1=0.001;CDELT2=0.001"))
	if got, want := runLine(t, "sky2pix a.fits 900arcsec -7.5arcmin"), runLine(t, "sky2pix a.fits 0.25 -0.125"); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	mustFail(t, "pix2sky a.fits 1 1 --frame carrington", `"helioprojective" to "carrington"`)
}
