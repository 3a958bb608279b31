package main

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/internal/testkit/testenv"
)

const (
	lightSpeed = 299792458.0
	restOfHI   = 1420405751.768
)

// radioAxis has channels of a step in km/s, the first of which lies at a radio velocity.
func radioAxis(first, step float64) string {
	return fmt.Sprintf("CTYPE3='VRAD';CUNIT3='km/s';CRPIX3=1;CRVAL3=%v;CDELT3=%v;RESTFRQ=%v;SPECSYS='LSRK'", first, step, restOfHI)
}

// spectra is a cube of 4×4 pixels that all have one spectrum.
func spectra(channels int, cards string, at func(channel int) float64) picture {
	p := painted(4, 4*channels, cards, func(_, y int) float64 { return at(y / 4) })
	p.shape = []int{4, 4, channels}
	return p
}

func spectrumOf(pixels []float32) (values []float64) {
	for i := 5; i < len(pixels); i += 16 {
		values = append(values, float64(pixels[i]))
	}
	return values
}

func checkSpectrum(t *testing.T, name string, want ...float64) {
	t.Helper()
	pixels, _ := readImage(t, name)
	got := spectrumOf(pixels)
	for i := range max(len(got), len(want)) {
		if len(got) != len(want) || math.IsNaN(got[i]) != math.IsNaN(want[i]) || math.Abs(got[i]-want[i]) > 2e-6*(1+math.Abs(want[i])) {
			t.Errorf("the spectrum of %s is %v, want %v", name, got, want)
			return
		}
	}
}

func TestFinerChannelsAreInterpolatedAndCoarserOnesAveraged(t *testing.T) {
	t.Chdir(t.TempDir())
	nan, squares := math.NaN(), spectra(6, radioAxis(0, 1), func(k int) float64 { return float64(k * k) })
	save(t, "a.fits", squares)
	save(t, "a.var.fits", spectra(6, "", func(int) float64 { return 4 }))
	save(t, "a.dq.fits", spectra(6, "WHOLE=T", func(k int) float64 { return float64(int(1) << k) }))
	const with = "reproject a.fits --variance .var.fits --uncertainty-out v.fits --flags .dq.fits --flags-out f.fits --channels "
	for _, c := range []struct {
		channels                string
		values, variance, flags []float64
	}{
		{"1km/s,250m/s,5", []float64{1, 1.75, 2.5, 3.25, 4}, []float64{4, 2.5, 2, 2.5, 4}, []float64{2, 6, 6, 6, 4}},
		{"0.5,2km/s,3", []float64{0.5, 6.5, 20.5}, []float64{2, 2, 2}, []float64{3, 12, 48}},
		{"4km/s,-2km/s,2", []float64{16.5, 4.5}, []float64{1.5, 1.5}, []float64{56, 14}},
		{"4km/s,1km/s,3", []float64{16, 25, nan}, []float64{4, 4, nan}, []float64{16, 32, 0}},
	} {
		produce(t, with+c.channels)
		checkSpectrum(t, "o.fits", c.values...)
		checkSpectrum(t, "v.fits", c.variance...)
		checkSpectrum(t, "f.fits", c.flags...)
	}

	squares.pixels[2*16+5] = float32(nan)
	save(t, "hole.fits", squares)
	produce(t, "reproject hole.fits --channels 1.25km/s,0.5km/s,4")
	checkSpectrum(t, "o.fits", 1, nan, nan, 9)
	produce(t, "reproject hole.fits --channels 2km/s,3km/s,1")
	checkSpectrum(t, "o.fits", 5)
}

func TestALineKeepsItsIntegralAndItsFrequencyOnAnyAxis(t *testing.T) {
	t.Chdir(t.TempDir())
	// Far from rest, the conventions differ by many channels.
	const centre, sigma = 9000.0, 12.0
	save(t, "a.fits", spectra(80, radioAxis(centre+160, -4), func(k int) float64 { return math.Exp(-math.Pow((160-4*float64(k))/sigma, 2) / 2) }))
	f := restOfHI * (1 - centre*1e3/lightSpeed)
	df, ratio := restOfHI*1e3/lightSpeed, restOfHI/f
	// Each has the line's place, and what 1 km/s of radio velocity comes to there.
	for suffix, c := range map[string][2]float64{
		"km/s": {centre, 1}, "MHz": {f / 1e6, df / 1e6}, "cm": {100 * lightSpeed / f, 100 * lightSpeed / f * df / f},
		"km/s,optical":      {lightSpeed / 1e3 * (ratio - 1), ratio * ratio},
		"km/s,relativistic": {lightSpeed / 1e3 * (ratio*ratio - 1) / (ratio*ratio + 1), 4 * ratio / ((ratio + 1/ratio) * (ratio + 1/ratio))},
	} {
		for _, width := range []float64{1.3, 5, -9.7} {
			unit, convention, _ := strings.Cut(suffix, ",")
			n, step := int(200/math.Abs(width)), width*c[1]
			start := c[0] - step*(float64(n)/2+0.3)
			line := strings.TrimSuffix(fmt.Sprintf("reproject a.fits --channels %v%s,%v%[2]s,%[4]d,%[5]s", start, unit, step, n, convention), ",")
			o := produce(t, line)
			sum, moment := 0.0, 0.0
			for k, v := range spectrumOf(o.pixels) {
				sum, moment = sum+v, moment+v*(start+step*float64(k))
			}
			// Overlaps keep the integral. Samples of a linear interpolant alias its kinks, by twice the product of their transform and the line's.
			alias := 0.0
			if rate := 4 / math.Abs(width); rate > 1 {
				beat := math.Pi * math.Remainder(rate, 1)
				alias = 2 * math.Pow(math.Sin(beat)/(math.Pi*rate), 2) * math.Exp(-2*beat*beat*sigma*sigma/16)
			}
			near(t, line+": the integral's share", sum*math.Abs(width)/(sigma*math.Sqrt(2*math.Pi)), 1, 1e-5+alias)
			near(t, line+": the line's offset in km/s", (moment/sum-c[0])/c[1], 0, 0.01)
			if stated, _ := o.Text("CUNIT3"); stated != unit {
				t.Errorf("%s: CUNIT3 = %q", line, stated)
			}
		}
	}
}

// wcslibChannels writes cubes whose values are their channels' frequencies by wcslib, in GHz above 499 THz.
const wcslibChannels = `
import sys, numpy as np
from astropy.io import fits
from astropy.wcs import WCS
c, h, rest, f = 299792458, 6.62607015e-34, 5.2e14, 5e14
def frequencies(name):
    hdus = fits.open(name)
    w = WCS(hdus[0].header, hdus)
    values = w.all_pix2world(0, 0, np.arange(hdus[0].shape[0]), 0)[2]
    if w.wcs.ctype[2] == "ENER":  # wcslib 7 has the Planck constant of 1986, which is 8e-7 from the exact one
        cards = hdus[0].header
        return ((cards["CRVAL3"] + cards["CDELT3"] * (np.arange(len(values)) + 1 - cards["CRPIX3"])) * 1.602176634e-19 / h - 4.99e14) / 1e9
    if w.wcs.ctype[2].endswith("TAB"):  # a table's values keep their unit
        values *= 1e-9
    line = WCS(naxis=1)
    line.wcs.ctype, line.wcs.restfrq, line.wcs.cdelt = [w.wcs.ctype[2][:4]], rest, [1e-9]
    out = []
    for v in values:
        one = line.deepcopy()
        one.wcs.crval = [v]
        one.wcs.sptr("FREQ-???")
        out.append((one.wcs.crval[0] - 4.99e14) / 1e9)
    return np.array(out)
if len(sys.argv) > 1:
    for name in sys.argv[1:]:
        print(np.abs(fits.getdata(name)[:, 1, 1] - frequencies(name)).max())
    sys.exit()
beta = (rest**2 - f**2) / (rest**2 + f**2)
kinds = dict(FREQ=(f / 1e9, 10, "GHz"), ENER=(f * h / 1.602176634e-19, 4.1e-5, "eV"), WAVN=(f / c / 100, 0.33, "cm-1"),
    VRAD=(c * (1 - f / rest) / 1e3, 5.8, "km/s"), WAVE=(c / f * 1e9, -0.012, "nm"), VOPT=(c * (rest / f - 1), 6200, "m/s"),
    ZOPT=(rest / f - 1, 2e-5, ""), AWAV=(c / f * 1e10 / 1.000277, 0.12, "Angstrom"), VELO=(c * beta / 1e3, -6, "km/s"), BETA=(beta, 2e-5, ""))
for ctype in [*kinds, *"FREQ-W2F VOPT-F2W WAVE-V2W VELO-F2V AWAV-F2A VRAD-A2F WAVE-LOG FREQ-LOG WAVE-TAB FELO-HEL VELO-HEL".split()]:
    value, step, unit = kinds[dict([("FELO-HEL", "VOPT"), ("VELO-HEL", "VRAD")]).get(ctype, ctype[:4])]
    for role, n, width in ("in", 60, 1), ("grid", 9, 0.77):
        cards = dict(CTYPE1="RA---TAN", CTYPE2="DEC--TAN", CDELT1=-1e-3, CDELT2=1e-3, CTYPE3=ctype, CUNIT3=unit, CRPIX3=n / 2.1, CRVAL3=value,
            CDELT3=step * width, RESTFRQ=rest, SPECSYS="BARYCENT", VELREF=258 * ctype.endswith("HEL"))
        tables = []
        if ctype.endswith("TAB"):
            index = np.array([0, n / 3, n / 2, n + 1])
            columns = [fits.Column("W", "4D", unit, dim="(1,4)", array=[(value + step * width * (index - n / 2) * [1.1, 1, 1, 0.9])[:, None]]),
                fits.Column("I", "4D", array=[index])]
            tables = [fits.BinTableHDU.from_columns(columns, name="WCS-TAB")]
            cards |= dict(CRPIX3=1, CRVAL3=1, CDELT3=1, PS3_0="WCS-TAB", PS3_1="W", PS3_2="I")
        name = role + ctype + ".fits"
        hdus = fits.HDUList([fits.PrimaryHDU(np.zeros((n, 4, 4)), fits.Header(cards)), *tables])
        hdus.writeto(name)
        hdus[0].data += frequencies(name)[:, None, None]
        hdus.writeto(name, overwrite=True)
    print(ctype)
`

func TestSpectralAxesAgreeWithWcslib(t *testing.T) {
	testenv.Slow(t)
	t.Chdir(t.TempDir())
	types := strings.Fields(testenv.Python(t, wcslibChannels))
	var outputs []string
	for i, from := range types {
		for _, to := range []string{types[(i+1)%len(types)], types[(i+8)%len(types)], "FREQ"} {
			name := from + "_" + to + ".fits"
			runLine(t, fmt.Sprintf("reproject in%s.fits --channels grid%s.fits -o %s --overwrite", from, to, name))
			outputs = append(outputs, name)
			got, _ := readImage(t, name)
			want, _ := readImage(t, "grid"+to+".fits")
			for k, v := range spectrumOf(want) {
				near(t, name+": the frequency in GHz, of channels 10 wide,", spectrumOf(got)[k], v, 2e-3)
			}
		}
	}
	// What wcslib reads from the outputs' own headers must be their values too.
	for i, word := range strings.Fields(testenv.Python(t, wcslibChannels, outputs...)) {
		miss, err := strconv.ParseFloat(word, 64)
		noError(t, err)
		near(t, outputs[i]+": the miss in GHz", miss, 0, 2e-3)
	}
}

func TestTheUnionOfChannelsHoldsEveryCube(t *testing.T) {
	t.Chdir(t.TempDir())
	nan := math.NaN()
	save(t, "a.fits", spectra(4, radioAxis(0, 2), func(int) float64 { return 1 }))
	// This one is in frequency, runs the other way from 8 km/s to 5, and has an axis of Stokes I before it.
	step := restOfHI * 1e3 / lightSpeed
	b := spectra(4, fmt.Sprintf("CTYPE3='STOKES';CRVAL3=1;CRPIX3=1;CTYPE4='FREQ';CRPIX4=9;CRVAL4=%v;CDELT4=%v;SPECSYS='LSRK'", restOfHI, step), func(int) float64 { return 3 })
	b.shape = []int{4, 4, 1, 4}
	save(t, "b.fits", b)
	save(t, "c.fits", spectra(2, radioAxis(12, 2), func(int) float64 { return 5 }))
	mustFail(t, "mosaic a.fits c.fits -o refused.fits", "--channels")
	mustFail(t, "mosaic a.fits b.fits -o refused.fits", "--channels")
	produce(t, "mosaic a.fits c.fits --channels union").says(t, "2 of the 8 channels")
	checkSpectrum(t, "o.fits", 1, 1, 1, 1, nan, nan, 5, 5)
	runLine(t, "reproject a.fits c.fits -o each/ --channels union")
	checkSpectrum(t, "each/c.fits", nan, nan, nan, nan, nan, nan, 5, 5)
	o := produce(t, "mosaic a.fits b.fits --channels union")
	checkSpectrum(t, "o.fits", 3, 2, 2, 2, 1, 1, 1, 1, 1, 1)
	if ctype, _ := o.Text("CTYPE3"); ctype != "FREQ" {
		t.Errorf("CTYPE3 = %q, and the finest cube is in frequency", ctype)
	}
	checkShardsEqualMosaic(t, 2, "a.fits b.fits c.fits --channels 1km/s,1.5km/s,9 --combine median")
}

func TestChannelsAreRegriddedOnEitherSideOfAStokesAxis(t *testing.T) {
	t.Chdir(t.TempDir())
	cube := spectra(8, radioAxis(0, 1)+";CTYPE4='STOKES';CRPIX4=1;CRVAL4=1;CDELT4=3", func(k int) float64 { return float64(k) })
	cube.shape = []int{4, 4, 4, 2}
	save(t, "last.fits", cube)
	produce(t, "reproject last.fits --channels 0.5km/s,2km/s,2")
	checkSpectrum(t, "o.fits", 0.5, 2.5, 4.5, 6.5)
	cube.cards, cube.shape = strings.NewReplacer("3=", "4=", "4=", "3=").Replace(cube.cards), []int{4, 4, 2, 4}
	save(t, "first.fits", cube)
	produce(t, "reproject first.fits --channels 0.5km/s,2km/s,2")
	checkSpectrum(t, "o.fits", 1, 2, 5, 6)
}

func TestRestFrequenciesAndStandardsOfRestAreNeverChosenInSilence(t *testing.T) {
	t.Chdir(t.TempDir())
	ramp := func(k int) float64 { return float64(k) }
	save(t, "a.fits", spectra(6, radioAxis(0, 1)+";ALTRVAL=3;RESTFREQ=1420405751.768", ramp))
	save(t, "near.fits", spectra(2, radioAxis(0, 1)+fmt.Sprint(";RESTFRQ=", restOfHI*(1-2e3/lightSpeed)), ramp))
	save(t, "co.fits", spectra(2, radioAxis(1, 1)+";RESTFRQ=115271202000", ramp))
	save(t, "sun.fits", spectra(6, radioAxis(0, 1)+";SPECSYS='BARYCENT'", ramp))
	save(t, "bare.fits", spectra(6, "CTYPE3='FREQ';CRVAL3=1.42E9;CDELT3=1E4", ramp))
	save(t, "flat.fits", flat(1, ""))
	produce(t, "reproject a.fits --channels near.fits").says(t, "matched by frequency")
	checkSpectrum(t, "o.fits", 2, 3-2e3/lightSpeed)
	o := produce(t, "reproject a.fits --channels co.fits")
	o.says(t, "matched by velocity")
	checkSpectrum(t, "o.fits", 1, 2)
	if rest, _ := o.Float("RESTFRQ"); rest != restOfHI || o.Has("ALTRVAL") || o.Has("RESTFREQ") {
		t.Errorf("the output's spectral cards are stale:\n%s", o.Header)
	}
	produce(t, "reproject a.fits --like co.fits").says(t, "left alone", "--channels")
	produce(t, "reproject a.fits --like a.fits").says(t, "!left alone")
	produce(t, "reproject a.fits --like co.fits --channels co.fits").says(t, "!left alone")
	for line, phrases := range map[string][]string{
		"reproject a.fits --channels sun.fits":             {"SPECSYS", "LSRK", "BARYCENT", "sun.fits"},
		"mosaic a.fits sun.fits --channels union":          {"SPECSYS", "LSRK", "BARYCENT", "sun.fits"},
		"reproject bare.fits --channels 0km/s,1km/s,3":     {"bare.fits", "RESTFRQ"},
		"reproject a.fits --channels 100km/s,1km/s,3":      {"a.fits", "--channels", "5.5km/s"},
		"reproject flat.fits --channels union":             {"flat.fits", "no spectral axis"},
		"reproject a.fits --channels flat.fits":            {"flat.fits", "no spectral axis"},
		"reproject a.fits --channels missing.fits":         {"missing.fits", "START,STEP,COUNT"},
		"reproject a.fits --channels 0,1,3":                {"--channels", "units"},
		"reproject a.fits --channels 0km/s,1MHz,3":         {"--channels", "units"},
		"reproject a.fits --channels 0km/s,0km/s,3":        {"--channels", "no width"},
		"reproject a.fits --channels 0km/s,1km/s,0":        {"--channels", "0 channels"},
		"reproject a.fits --channels 0km/s,1furlong,3":     {"--channels", "furlong"},
		"reproject a.fits --channels 0km/s,1km/s,3,vacuum": {"--channels", "vacuum"},
	} {
		mustFail(t, line+" -o refused.fits", phrases...)
	}
	if _, err := os.Stat("refused.fits"); err == nil {
		t.Error("a refused run left its output")
	}
}

func TestACompanionOnOtherChannelsDrawsAWarning(t *testing.T) {
	t.Chdir(t.TempDir())
	one := func(int) float64 { return 1 }
	save(t, "a.fits", spectra(4, radioAxis(0, 1), one))
	save(t, "reversed.fits", spectra(4, radioAxis(3, -1), one))
	save(t, "same.fits", spectra(4, radioAxis(0, 1000)+";CUNIT3='m/s'", one))
	for _, flag := range []string{"--primary-beam", "--sigma", "--weight-map"} {
		produce(t, "mosaic a.fits "+flag+" ./reversed.fits").says(t, "other channels", "--channels")
		produce(t, "mosaic a.fits "+flag+" ./same.fits").says(t, "!other channels")
	}
}

func TestACubeWithoutAStokesAxisJoinsOnlyStokesI(t *testing.T) {
	t.Chdir(t.TempDir())
	save(t, "plain.fits", spectra(2, radioAxis(0, 1), func(int) float64 { return 1 }))
	for name, stokes := range map[string]int{"i.fits": 1, "v.fits": 4} {
		cube := spectra(2, radioAxis(0, 1)+fmt.Sprint(";CTYPE4='STOKES';CRPIX4=1;CRVAL4=", stokes), func(int) float64 { return 3 })
		cube.shape = append(cube.shape, 1)
		save(t, name, cube)
	}
	produce(t, "mosaic plain.fits i.fits --channels union")
	checkSpectrum(t, "o.fits", 2, 2)
	for _, inputs := range []string{"plain.fits v.fits", "v.fits plain.fits", "plain.fits i.fits v.fits"} {
		mustFail(t, "mosaic -o refused.fits --channels union "+inputs, "v.fits", "other axes")
	}
}

func TestWhatNewChannelsMakeUntrueIsDroppedOrWarnedOf(t *testing.T) {
	t.Chdir(t.TempDir())
	one := func(int) float64 { return 1 }
	for phrase, units := range map[string][]string{
		"amount in each channel":  {"count", "count/s", "erg/s/cm2", "K km/s", "Jy/beam.km/s"},
		"!amount in each channel": {"", "K", "Jy/beam", "MJy/sr", "count/Angstrom", "1E-17 erg/s/cm^2/Ang/spaxel", "W m-2 Hz-1", "K/(km/s)"},
	} {
		for _, unit := range units {
			save(t, "a.fits", spectra(4, radioAxis(0, 1)+";DELTAV=1000;VELO-LSR=0;LSTEP=1;SPEC_BIN=1;WAVEND=1;BUNIT='"+unit+"'", one))
			o := produce(t, "reproject a.fits --channels 0.5km/s,2km/s,2")
			if o.says(t, phrase); slices.ContainsFunc([]string{"DELTAV", "VELO-LSR", "LSTEP", "SPEC_BIN", "WAVEND"}, o.Has) {
				t.Fatalf("the output has cards of the old channels:\n%s", o.Header)
			}
		}
	}
	noError(t, os.WriteFile("axis.hdr", []byte(spectra(4, radioAxis(0, 1), one).header(t).String()), 0o600))
	produce(t, "reproject a.fits --channels axis.hdr").says(t, "axis.hdr", "NAXISn", "one channel")
	produce(t, "reproject a.fits --channels a.fits").says(t, "!NAXISn")
}

func TestATableThatNewChannelsWouldLoseIsRefused(t *testing.T) {
	testenv.Slow(t)
	t.Chdir(t.TempDir())
	testenv.Python(t, `
import numpy as np
from astropy.io import fits
cards = dict(CTYPE1="RA---TAN", CTYPE2="DEC--TAN", CDELT1=-1e-3, CDELT2=1e-3, CTYPE3="ENER", CUNIT3="MeV", CRPIX3=1, CRVAL3=1, CDELT3=1)
for name, more in ("ENERGIES", {}), ("TIMES", dict(CTYPE4="TIME-TAB", PS4_0="TIMES", PS4_1="V")):
    table = fits.BinTableHDU.from_columns([fits.Column("V", "D", array=[1, 10])], name=name)
    fits.HDUList([fits.PrimaryHDU(np.ones((2, 2, 4, 4)), fits.Header(cards | more)), table]).writeto(name + ".fits")
`)
	for _, name := range []string{"ENERGIES", "TIMES"} {
		mustFail(t, "reproject "+name+".fits -o refused.fits --channels 1MeV,1MeV,2", "its table "+name, "--channels")
	}
}
