package main

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
)

// beamCards takes widths in arcseconds, which are pixels too.
func beamCards(major, minor, angle float64) string {
	return fmt.Sprintf("BUNIT='Jy/beam';BMAJ=%v;BMIN=%v;BPA=%v", major/3600, minor/3600, angle)
}

// underBeam is a point source of 1 Jy at an offset in pixels, on a grid whose x runs to the west.
func underBeam(major, minor, angle, dx, dy float64) float64 {
	sin, cos := math.Sincos(angle * math.Pi / 180)
	along, across := (-dx*sin+dy*cos)/major, (-dx*cos-dy*sin)/minor
	return math.Exp(-4 * math.Ln2 * (along*along + across*across))
}

func pointSource(major, minor, angle float64) picture {
	const side = 61
	return painted(side, side, beamCards(major, minor, angle), func(x, y int) float64 {
		return underBeam(major, minor, angle, float64(x-side/2), float64(y-side/2))
	})
}

func (o outcome) beam() (major, minor, angle float64) {
	major, _ = o.Float("BMAJ")
	minor, _ = o.Float("BMIN")
	angle, _ = o.Float("BPA")
	return major * 3600, minor * 3600, angle
}

// missOfPointSource returns the greatest difference from a point source of 1 Jy in the middle, under the output's own beam.
func (o outcome) missOfPointSource() (worst float64) {
	major, minor, angle := o.beam()
	side, _ := o.Int("NAXIS1")
	for i, v := range o.pixels {
		worst = max(worst, math.Abs(float64(v)-underBeam(major, minor, angle, float64(i%side-side/2), float64(i/side%side-side/2))))
	}
	return worst
}

func TestAPointSourceTakesTheNewBeamAndKeepsItsPeak(t *testing.T) {
	t.Chdir(t.TempDir())
	save(t, "a.fits", pointSource(6, 4.5, 25))
	// The kernels are wide, tilted, upright, far under a pixel, a line, and nothing.
	for _, beam := range []string{"9arcsec", "12arcsec,7arcsec,-50", "8arcsec,6arcsec,90deg", "6.05arcsec,4.6arcsec,25", "9arcsec,4.5arcsec,25", "6arcsec", "6arcsec,4.5arcsec,25"} {
		for _, more := range []string{"", " --bitpix -64 --method lanczos3"} {
			near(t, beam+": the worst pixel", produce(t, "reproject a.fits --like a.fits --beam "+beam+more).missOfPointSource(), 0, 1e-4)
		}
	}
	for _, beam := range []string{"12arcsec,10arcsec,40", "12arcsec,10arcsec,-40"} {
		near(t, beam+": the worst pixel", produce(t, "reproject a.fits --like a.fits --beam "+beam).missOfPointSource(), 0, 1e-4)
	}
	// The angle is the grid's, whose pixels and north are others.
	o := produce(t, "reproject a.fits --frame galactic --size 41 --scale 1arcsec --method lanczos4 --beam 10arcsec,7arcsec,10")
	near(t, "the worst Galactic pixel", o.missOfPointSource(), 0, 4e-3)

	// Only a unit that is per beam is rescaled.
	for unit, want := range map[string]float64{"Jy/beam": 4, "mJy beam-1": 4, "Jy/bm": 4, "K": 1, "K (main beam)": 1, "Jy/pixel": 1} {
		holed := painted(20, 20, beamCards(3, 3, 0)+";BUNIT='"+unit+"'", func(x, y int) float64 { return 1 + 0/float64(min(1, (x-9)*(x-9)+y/12)) })
		save(t, "flat.fits", holed)
		for i, v := range produce(t, "reproject flat.fits --like flat.fits --beam 6arcsec").pixels {
			if blank := holed.pixels[i] != holed.pixels[i]; blank != (v != v) || math.Abs(float64(v)-want) > 1e-5 {
				t.Fatalf("%s: pixel %d is %v, and was %v", unit, i, v, holed.pixels[i])
			}
		}
	}
}

func TestTheCommonBeamIsTheSmallestThatHoldsAll(t *testing.T) {
	t.Chdir(t.TempDir())
	save(t, "a.fits", pointSource(8, 4, 30))
	save(t, "b.fits", pointSource(8, 4, 120))
	save(t, "c.fits", pointSource(7, 5, 60))
	save(t, "d.fits", pointSource(5, 4, 30))
	save(t, "none.fits", flat(1, ""))
	produce(t, "mosaic a.fits b.fits").says(t, "--beam")
	// Two like ellipses at right angles need their circle, and one that holds the other is kept.
	for inputs, want := range map[string][3]float64{"a.fits b.fits": {8, 8, 0}, "d.fits a.fits": {8, 4, 30}} {
		major, minor, angle := produce(t, "mosaic --beam common "+inputs).beam()
		near(t, inputs+": the beam's miss", math.Abs(major-want[0])+math.Abs(minor-want[1])+math.Abs(angle-want[2]), 0, 1e-5)
	}
	o := produce(t, "mosaic a.fits c.fits d.fits --like a.fits --beam common")
	o.says(t, "the common beam is", "!differ")
	near(t, "the worst pixel", o.missOfPointSource(), 0, 1e-4)

	runLine(t, "reproject a.fits b.fits -o each/ --beam common")
	for _, name := range []string{"each/a.fits", "each/b.fits"} {
		major, minor, _ := produce(t, "reproject "+name).beam()
		near(t, name+": the miss of a batch's common beam", math.Abs(major-8)+math.Abs(minor-8), 0, 1e-5)
	}

	_, said, _ := skywarp(t, "", strings.Fields("mosaic a.fits c.fits -o refused.fits --beam 7.5arcsec")...)
	least := regexp.MustCompile(`too small.* would do is (\S+), or of round beams 8arcsec`).FindStringSubmatch(said)
	if least == nil {
		t.Fatalf("a beam that is too small gives %q", said)
	}
	near(t, "the worst pixel under the least beam", produce(t, "mosaic a.fits c.fits --like a.fits --beam "+least[1]).missOfPointSource(), 0, 1e-4)
	mustFail(t, "reproject none.fits -o refused.fits --beam 9arcsec", "none.fits", "BMAJ")
	for _, beam := range []string{"9", "9arcsec,8arcsec", "8arcsec,9arcsec,0", "9arcsec,8arcsec,north", "9deg", "largest"} {
		mustFail(t, "reproject a.fits -o refused.fits --beam "+beam, "--beam")
	}
}

// radioCubes writes a cube of two polarisations with a beam for each slice, as CASA does, and one of noise and sources for spectral-cube.
const radioCubes = `
import numpy as np
from astropy.io import fits
rng = np.random.default_rng(3)
cards = dict(CTYPE1="RA---SIN", CTYPE2="DEC--SIN", CRPIX1=41, CRPIX2=41, CRVAL1=150, CRVAL2=20, CDELT1=-1 / 3600, CDELT2=1 / 3600, CUNIT1="deg", CUNIT2="deg",
    CTYPE3="FREQ", CUNIT3="Hz", CRPIX3=1, CRVAL3=1e11, CDELT3=1e6, RESTFRQ=1e11, SPECSYS="LSRK", BUNIT="Jy/beam", CASAMBM=True)
def write(name, data, beams, order, more={}):
    rows = np.array([[*b, k % 4, k // 4] for k, b in enumerate(beams)])[order]
    columns = [fits.Column(n, f, u, array=rows[:, k]) for k, (n, f, u) in enumerate(zip("BMAJ BMIN BPA CHAN POL".split(), "EEEJJ", ["arcsec", "arcsec", "deg", "", ""]))]
    fits.HDUList([fits.PrimaryHDU(data.astype("f4"), fits.Header(cards | more)), fits.BinTableHDU.from_columns(columns, name="BEAMS")]).writeto(name)
def point(major, minor, angle):
    y, x = np.mgrid[-40:41, -40:41]
    s, c = np.sin(np.radians(angle)), np.cos(np.radians(angle))
    return np.exp(-4 * np.log(2) * (((y * c - x * s) / major)**2 + ((x * c + y * s) / minor)**2))
beams = np.c_[rng.uniform(6, 8, 8), rng.uniform(4.5, 6, 8), rng.uniform(-90, 90, 8)]
points = np.array([point(*b) for b in beams])
write("casa.fits", points.reshape(2, 4, 81, 81), beams, rng.permutation(8), dict(CTYPE4="STOKES", CRPIX4=1, CRVAL4=1, CDELT4=3))
noisy = points[:4] + rng.normal(0, 0.1, (4, 81, 81))
noisy[:, 30:33, 44] = np.nan
write("noisy.fits", noisy, beams[:4], np.arange(4))
`

func TestEachSliceOfATableOfBeamsIsConvolvedByItself(t *testing.T) {
	testenv.Slow(t)
	t.Chdir(t.TempDir())
	testenv.Python(t, radioCubes)
	for _, more := range []string{"--beam common", "--beam 9arcsec --channels 100.0005GHz,1.5MHz,2"} {
		o := produce(t, "mosaic casa.fits --like casa.fits "+more)
		if near(t, more+": the worst pixel", o.missOfPointSource(), 0, 1e-4); o.Has("CASAMBM") || slices.Contains(extensionNames(t), "BEAMS") {
			t.Errorf("%s keeps the table of beams", more)
		}
	}
	produce(t, "reproject casa.fits --channels 100.0005GHz,2MHz,2").says(t, "beams differ", "--beam")
	produce(t, "reproject casa.fits --channels 100.003GHz,-1MHz,3").says(t, "!beams differ")
	testenv.Run(t, "fitsverify", "-q", "-e", "o.fits")
	runLine(t, "reproject o.fits -o reversed.fits --like casa.fits --beam 9arcsec")
	near(t, "the worst pixel after the table was regridded", produce(t, "reproject reversed.fits").missOfPointSource(), 0, 1e-4)
	checkShardsEqualMosaic(t, 2, "casa.fits --beam common --channels 100.0005GHz,1.5MHz,2 --rotation 20 --size 140")
}

func TestBeamsAgreeWithRadioBeamAndSpectralCube(t *testing.T) {
	testenv.Slow(t)
	t.Chdir(t.TempDir())
	testenv.Python(t, radioCubes)
	runLine(t, "reproject noisy.fits --like noisy.fits -o round.fits --beam 10arcsec")
	runLine(t, "reproject noisy.fits --like noisy.fits -o long.fits --beam 12arcsec,9.5arcsec,-35")
	runLine(t, "reproject casa.fits -o common.fits --beam common")
	words := strings.Fields(testenv.Python(t, `
import numpy as np
from astropy.io import fits
from radio_beam import Beam, Beams
from spectral_cube import SpectralCube
for name in "round.fits", "long.fits":
    ours, header = fits.getdata(name, header=True)
    theirs = SpectralCube.read("noisy.fits").convolve_to(Beam.from_fits_header(header)).filled_data[:].value
    assert (np.isnan(ours) == np.isnan(theirs)).all()
    print(np.nanmax(np.abs(ours - theirs)[:, 22:-22, 22:-22]))
ours = Beam.from_fits_header(fits.getheader("common.fits"))
theirs = Beams.from_fits_bintable(fits.open("casa.fits")[1]).common_beam(tolerance=1e-5, nsamps=100)
print(float(ours.major / theirs.major) - 1, float(ours.minor / theirs.minor) - 1, max(0, float(ours.sr / theirs.sr) - 1), (ours.pa - theirs.pa).to_value("deg"))
`))
	for i, c := range []struct {
		what  string
		slack float64
	}{{"a round beam's worst pixel", 1e-3}, {"a long beam's worst pixel", 1e-3}, {"the common major axis", 1e-3}, {"its minor axis", 1e-3}, {"its area beyond radio-beam's", 0}, {"its angle", 0.5}} {
		miss, err := strconv.ParseFloat(words[i], 64)
		noError(t, err)
		near(t, c.what, math.Remainder(miss, 180), 0, c.slack)
		t.Log(c.what, miss)
	}
}

// smoothNoise has a σ of 1, and is white under a Gaussian of some σ in pixels.
func smoothNoise(seed, side int, sigma float64, cards string) picture {
	r := seededBy(seed)
	p := painted(side, side, cards, func(int, int) float64 { return r.NormFloat64() })
	for _, step := range []int{1, side} {
		before := slices.Clone(p.pixels)
		var weights []float64
		squares := 0.0
		for k := -math.Ceil(4 * sigma); sigma > 0 && k <= 4*sigma; k++ {
			weights = append(weights, math.Exp(-k*k/(2*sigma*sigma)))
			squares += math.Exp(-k * k / (sigma * sigma))
		}
		for i := 0; sigma > 0 && i < len(before); i++ {
			sum := 0.0
			for k, w := range weights {
				sum += w * float64(before[(i+k*step)%len(before)])
			}
			p.pixels[i] = float32(sum / math.Sqrt(squares))
		}
	}
	return p
}

// scatterOverError returns the σ of the output's pixels in units of the errors in e.fits.
func (o outcome) scatterOverError(t *testing.T) float64 {
	t.Helper()
	errors, _ := readImage(t, "e.fits")
	for i := range errors {
		errors[i] = o.pixels[i] / errors[i]
	}
	_, _, sigma := moments(errors)
	return sigma
}

func TestUncertaintiesAreTrueAfterABeamWhateverTheNoisesCorrelation(t *testing.T) {
	testenv.Slow(t)
	t.Chdir(t.TempDir())
	const side = 600
	save(t, "sigma.fits", painted(side, side, "NOWCS=T", func(int, int) float64 { return 1 }))
	// The noise is white, an interferometer's, and white under the beam.
	for _, sigma := range []float64{0, 4 / 2.355 / math.Sqrt2, 4 / 2.355} {
		save(t, "a.fits", smoothNoise(1, side, sigma, beamCards(4, 4, 0)))
		for _, more := range []string{
			"--beam 7arcsec", "--beam 5arcsec --method lanczos3", "--beam 6arcsec --method exact --scale 2.5arcsec", "--beam 6arcsec --method adaptive --conserve flux",
			"--beam 4arcsec --method nearest", "--beam 6arcsec --combine median",
		} {
			o := produce(t, "mosaic a.fits --rotation 20 --sigma ./sigma.fits --uncertainty-out e.fits "+more)
			near(t, fmt.Sprintf("%s, noise over %.1f pixels: scatter over error", more, sigma), o.scatterOverError(t), 1, 0.06)
			t.Log(more, sigma, o.scatterOverError(t))
		}
		o := produce(t, "mosaic a.fits --rotation 20 --weight-noise --weight-out w.fits --beam 7arcsec --size 400")
		weights, _ := readImage(t, "w.fits")
		_, weight, _ := moments(weights)
		near(t, fmt.Sprintf("noise over %.1f pixels: scatter by the weight", sigma), o.sigma()*math.Sqrt(weight), 1, 0.1)
	}
}

// pointing returns a primary beam, which is centred on a column of the grid that all pointings share.
func pointing(column float64) func(x, y int) float64 {
	return func(x, y int) float64 { return underBeam(90, 90, 0, float64(x)-column, float64(y)-60) }
}

func TestALinearMosaicFollowsItsFormula(t *testing.T) {
	t.Chdir(t.TempDir())
	const width, height = 200, 120
	sigmas, responses := []float64{0.1, 0.3}, []func(x, y int) float64{pointing(60), pointing(130)}
	var frames []picture
	for n, sigma := range sigmas {
		r := seededBy(n)
		frames = append(frames, painted(width, height, beamCards(3, 3, 0), func(x, y int) float64 { return 2*responses[n](x, y) + sigma*r.NormFloat64() }))
		save(t, fmt.Sprint("p", n, ".fits"), frames[n])
		save(t, fmt.Sprint("p", n, ".pb.fits"), painted(width, height, "", responses[n]))
		save(t, fmt.Sprint("p", n, ".rms.fits"), painted(width, height, "", func(int, int) float64 { return sigma }))
	}
	const line = "mosaic p0.fits p1.fits --like p0.fits --primary-beam .pb.fits --uncertainty-out e.fits --weight-out w.fits "
	for more, c := range map[string]struct{ cutoff, slack float64 }{
		"--sigma .rms.fits": {0.1, 1e-5}, "--weight-map .rms.fits --weight-type rms --primary-beam-cutoff 0.4": {0.4, 1e-5}, "--method nearest": {0.1, 0.05},
	} {
		o := produce(t, line+more)
		errors, _ := readImage(t, "e.fits")
		weights, _ := readImage(t, "w.fits")
		for i, v := range o.pixels {
			sum, total := 0.0, 0.0
			for n, sigma := range sigmas {
				if p := responses[n](i%width, i/width); p >= c.cutoff {
					sum, total = sum+float64(frames[n].pixels[i])*p/(sigma*sigma), total+p*p/(sigma*sigma)
				}
			}
			root := math.Sqrt(total)
			miss := max(math.Abs(float64(v)-sum/total)*root/3, math.Abs(float64(errors[i])*root-1), math.Abs(math.Sqrt(float64(weights[i]))/root-1))
			if (v != v) != (total == 0) || (total > 0 && !(miss < c.slack)) {
				t.Fatalf("%s: pixel %d is %v ± %v of weight %v, want %v ± %v", more, i, v, errors[i], weights[i], sum/total, 1/root)
			}
		}
	}
	if produce(t, "mosaic p0.fits p1.fits --primary-beam .pb.fits"); !slices.Equal(extensionNames(t)[1:], []string{"ERR"}) {
		t.Errorf("a linear mosaic has the HDUs %q", extensionNames(t))
	}
	o := produce(t, "reproject p0.fits --like p0.fits --primary-beam .pb.fits")
	near(t, "a corrected pixel", float64(o.pixels[70*width+90]), float64(frames[0].pixels[70*width+90])/responses[0](90, 70), 1e-5)
	save(t, "percent.fits", painted(width, height, "", func(x, y int) float64 { return 100 * responses[0](x, y) }))
	mustFail(t, "reproject p0.fits -o refused.fits --primary-beam ./percent.fits", "percent.fits", "1 at its peak")
	mustFail(t, "reproject p0.fits -o refused.fits --primary-beam-cutoff 0.3", "--primary-beam")
	mustFail(t, "mosaic p0.fits -o refused.fits --primary-beam .pb.fits --weight-map .pb.fits", "twice")
	checkShardsEqualMosaic(t, 2, "p0.fits p1.fits --primary-beam .pb.fits --beam 5arcsec --rotation 10")
}

func TestALinearMosaicsNoiseMapIsTrueOfCorrelatedNoise(t *testing.T) {
	testenv.Slow(t)
	t.Chdir(t.TempDir())
	const side = 400
	for _, sigma := range []float64{0, 1.2} {
		for n := range 3 {
			frame := smoothNoise(n, side, sigma, beamCards(4, 4, 0)+fmt.Sprint(";CRPIX1=", 80+120.3*float64(n)))
			for i := range frame.pixels {
				frame.pixels[i] *= float32(n + 1)
			}
			save(t, fmt.Sprint("p", n, ".fits"), frame)
		}
		save(t, "pb.fits", painted(side, side, "NOWCS=T", func(x, y int) float64 { return underBeam(220, 220, 0, float64(x-side/2), float64(y-side/2)) }))
		for _, more := range []string{"", "--beam 6arcsec", "--method exact", "--method lanczos3 --combine clipped", "--feather 10"} {
			o := produce(t, "mosaic p0.fits p1.fits p2.fits --primary-beam ./pb.fits --rotation 20 --uncertainty-out e.fits "+more)
			near(t, fmt.Sprintf("%s, noise over %.1f pixels: scatter over error", more, sigma), o.scatterOverError(t), 1, 0.06)
			t.Log(more, sigma, o.scatterOverError(t))
		}
	}
}

func TestASectionDoesNotMoveACompanionThatHasItsOwnHeader(t *testing.T) {
	t.Chdir(t.TempDir())
	response := func(x, y int) float64 { return 0.2 + 0.01*float64(x) + 0.005*float64(y) }
	save(t, "a.fits", painted(40, 40, "", response))
	save(t, "same.fits", painted(40, 40, "CROTA2=0", response))
	save(t, "wider.fits", painted(50, 50, "", func(x, y int) float64 { return response(x-5, y-5) }))
	for _, section := range []string{"[11:30,16:35]", "[-*,*]", "[1:39:2,1:39:2]"} {
		for _, name := range []string{"./same.fits", "./wider.fits"} {
			_, mean, sigma := moments(produce(t, "reproject a.fits"+section+" --primary-beam "+name).pixels)
			near(t, section+" over "+name+": the miss", math.Abs(mean-1)+sigma, 0, 1e-4)
		}
	}
}

func TestSkyLevelsAreNotTakenOffRescaledValues(t *testing.T) {
	t.Chdir(t.TempDir())
	save(t, "a.fits", flat(5, beamCards(3, 3, 0)))
	save(t, "kelvin.fits", flat(5, beamCards(3, 3, 0)+";BUNIT='K'"))
	save(t, "a.pb.fits", flat(0.5, ""))
	for _, more := range []string{"--beam 6arcsec", "--primary-beam .pb.fits"} {
		mustFail(t, "mosaic a.fits -o refused.fits --sky-levels 5 "+more, "a.fits", "--sky-levels")
	}
	_, mean, _ := moments(produce(t, "mosaic kelvin.fits --sky-levels 3 --beam 6arcsec").pixels)
	near(t, "a brightness less its level", mean, 2, 1e-5)
}

func TestABeamInHistoryTurnsAndIsComparedAsOneInCards(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, major := range map[string]float64{"a.fits": 8, "b.fits": 6} {
		p := pointSource(major, 4, 30)
		h := p.header(t)
		h.Delete("BMAJ", "BMIN", "BPA")
		h.AddHistory(fmt.Sprintf("AIPS   CLEAN BMAJ=  %.6E BMIN=  %.6E BPA=  30.00", major/3600, 4.0/3600))
		noError(t, synth.Write(name, h, p.pixels, p.shape...))
	}
	runLine(t, "reproject a.fits -o turned.fits --frame galactic --size 41 --scale 1arcsec --method lanczos4")
	near(t, "the worst pixel", produce(t, "reproject turned.fits --like turned.fits --beam 9arcsec").missOfPointSource(), 0, 4e-3)
	produce(t, "mosaic a.fits b.fits").says(t, "beams", "differ")

	// These two share the line of HISTORY, which is true of neither.
	runLine(t, "reproject a.fits -o nine.fits --beam 9arcsec")
	runLine(t, "reproject a.fits -o ten.fits --beam 10arcsec")
	produce(t, "mosaic nine.fits ten.fits")
	mustFail(t, "reproject o.fits -o refused.fits --beam 12arcsec", "no beam")
}

func TestAUnitThatNamesNoAreaDrawsAWarning(t *testing.T) {
	t.Chdir(t.TempDir())
	for unit, phrase := range map[string]string{"": "no area", "JY": "no area", "Jy/B": "no area", "Jy/pixel": "!no area", "MJy/sr": "!no area", "K": "!no area"} {
		save(t, "a.fits", flat(1, beamCards(3, 3, 0)+";BUNIT='"+unit+"'"))
		produce(t, "reproject a.fits --beam 6arcsec").says(t, phrase)
	}
}

func TestAPartWhoseNorthIsNotTheWholeImagesDrawsAWarning(t *testing.T) {
	t.Chdir(t.TempDir())
	// Meridians converge by the offset times the tangent of the latitude: 0.5° × tan 80° is 2.8°.
	const far = ";CRVAL2=-80;CRPIX1=-1790"
	for cards, phrase := range map[string]string{
		beamCards(8, 4, 0) + far: "2.8° from north", beamCards(8, 8, 0) + far: "!from north", beamCards(8, 4, 0) + ";CRVAL2=-80": "!from north",
	} {
		save(t, "a.fits", painted(20, 20, cards, func(int, int) float64 { return 1 }))
		produce(t, "reproject a.fits --beam 9arcsec").says(t, phrase)
	}
}

func TestABeamsAngleHoldsOnTheSunAndAtAPole(t *testing.T) {
	t.Chdir(t.TempDir())
	// Each has north up its columns, and east to the left.
	for _, cards := range []string{
		";CTYPE1='HPLN-TAN';CTYPE2='HPLT-TAN';CRVAL1=0;CDELT1=2.77777777778E-4",
		";CRVAL1=45;CRVAL2=90;LONPOLE=180", ";CRVAL1=150;CRVAL2=-90",
	} {
		p := pointSource(8, 4, 30)
		p.cards += cards
		save(t, "a.fits", p)
		near(t, cards+": the worst pixel", produce(t, "reproject a.fits --like a.fits --beam 9arcsec").missOfPointSource(), 0, 1e-4)
	}
	if o := produce(t, "reproject a.fits --frame galactic"); o.Has("BPA") {
		t.Error("a field around its pole keeps one angle in another frame")
	}
}

func TestASectionOfAPolarisedCubeKeepsItsOwnBeams(t *testing.T) {
	testenv.Slow(t)
	t.Chdir(t.TempDir())
	testenv.Python(t, radioCubes)
	for _, part := range []string{"[*,*,*,2:2]", "[*,*,4:2,*]", "[*,*,3:3,1:1]"} {
		runLine(t, "cutout casa.fits"+part+" -o cut.fits --overwrite")
		for _, name := range []string{"casa.fits" + part, "cut.fits"} {
			near(t, part+": the worst pixel", produce(t, "reproject "+name+" --like casa.fits --beam 9arcsec").missOfPointSource(), 0, 1e-4)
		}
	}
}

func TestCubesThatDoNotGoTogetherAreNamedWithTheirMend(t *testing.T) {
	t.Chdir(t.TempDir())
	const channel = "CTYPE3='FREQ';CDELT3=1E7;CRPIX3=1;CRVAL3="
	save(t, "q.fits", flat(1, "CTYPE3='STOKES';CRPIX3=1;CRVAL3=2"))
	save(t, "u.fits", flat(5, "CTYPE3='STOKES';CRPIX3=1;CRVAL3=3"))
	produce(t, "mosaic q.fits u.fits").says(t, "different Stokes parameters")
	for name, cards := range map[string]string{"a": "1.4E9;SPECSYS='LSRK'", "b": "1.414E9", "c": "1.42E9", "d": "1.4E9;SPECSYS='BARYCENT'"} {
		p := flat(1, channel+cards)
		p.shape = append(p.shape, 1)
		save(t, name+".fits", p)
	}
	produce(t, "mosaic a.fits b.fits --channels union").says(t, "1414MHz, lies between")
	produce(t, "mosaic a.fits c.fits --channels union").says(t, "!lies between")
	mustFail(t, "mosaic a.fits d.fits -o refused.fits", "SPECSYS", "one standard of rest")
	mustFail(t, "mosaic a.fits -o refused.fits --combine or --method nearest --channels union", "cannot be averaged", "--flags")
	save(t, "long.fits", flat(1, "BMAJ=2E-3;BMIN=1E-3"))
	mustFail(t, "reproject long.fits -o refused.fits --beam 10arcsec", "give it BPA")
}
