package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/base/robust"
	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
	"github.com/skywarp/skywarp/wcs"
)

// The agreement that is promised.
const (
	shareOfNoise, shareOfWeight, magnitudeSlack = 0.1, 0.05, 0.002
	sizeSlack                                   = 2 // pixels
)

// inBoth gives command lines to SWarp and to skywarp, each in a folder of its own that has links to the survey's files.
func inBoth(t *testing.T, survey string, texts map[string]string, lines ...string) (ours, theirs string) {
	t.Helper()
	files, err := filepath.Glob(filepath.Join(survey, "[fm][0-9]*"))
	noError(t, err)
	ours, theirs = t.TempDir(), t.TempDir()
	for _, folder := range []string{theirs, ours} {
		t.Chdir(folder)
		for _, file := range files {
			noError(t, os.Link(file, filepath.Base(file)))
		}
		for name, text := range texts {
			noError(t, os.WriteFile(name, []byte(text), 0o666))
		}
		for _, line := range lines {
			if args := strings.Fields(line + " -VERBOSE_TYPE QUIET -NTHREADS 1"); folder == theirs {
				testenv.Run(t, "SWarp", args...)
			} else {
				mustRun(t, append([]string{"swarp"}, args...)...)
			}
		}
	}
	return ours, theirs
}

// checkGrids holds the centre to a hundredth of a pixel, and the scale to 1e-5.
func checkGrids(t *testing.T, ours, theirs *fits.Header, sizeSlack float64) {
	t.Helper()
	centreSlack := 0.01 * surveyScale
	if axis, _ := theirs.Text("CTYPE1"); strings.HasPrefix(axis, "GLON") {
		centreSlack = 0.05 / 3600 // SWarp takes ICRS for FK5, which is up to 0.032″ away, or more in a longitude
	}
	for key, slack := range map[string]float64{
		"NAXIS1": sizeSlack, "NAXIS2": sizeSlack, "CRPIX1": sizeSlack, "CRPIX2": sizeSlack, "CRVAL1": centreSlack, "CRVAL2": centreSlack,
		"CD1_1": 1e-5 * surveyScale, "CD1_2": 1e-5 * surveyScale, "CD2_1": 1e-5 * surveyScale, "CD2_2": 1e-5 * surveyScale,
	} {
		got, found := ours.Float(key)
		if want, _ := theirs.Float(key); !found || math.Abs(got-want) > slack {
			t.Fatalf("%s = %v, and SWarp's is %v", key, got, want)
		}
	}
}

type swarpCase struct {
	name, line string
	texts      map[string]string
	// first is a line that runs before.
	first string
	// differs names what docs/swarp.md lists as different: weight, stars or a card.
	differs string
}

const (
	small    = " -IMAGE_SIZE 300"
	weighted = surveyInputs + " -COMBINE_TYPE WEIGHTED "
	mapped   = weighted + "-WEIGHT_TYPE MAP_WEIGHT "
	// Without a threshold, SWarp takes every pixel of all maps of σ or variance but the first for bad.
	rmsMaps      = "-WEIGHT_TYPE MAP_RMS -WEIGHT_SUFFIX .rms.fits -WEIGHT_THRESH 1000 "
	varianceMaps = "-WEIGHT_TYPE MAP_VARIANCE -RESCALE_WEIGHTS N -WEIGHT_THRESH 1e6 -WEIGHT_IMAGE f0.var.fits,f1.var.fits,f2.var.fits,f3.var.fits,f4.var.fits "
	masks        = "m0.fits m1.fits m2.fits m3.fits m4.fits -COMBINE_TYPE "
	ofMaps       = "f0.weight.fits f1.weight.fits f2.weight.fits f3.weight.fits f4.weight.fits -SUBTRACT_BACK N -FSCALASTRO_TYPE NONE " +
		varianceMaps + "-RESAMPLING_TYPE BILINEAR -COMBINE_TYPE "
	turnedHead = "NAXIS1  = 300\nNAXIS2  = 280\nCRVAL1  = 53.1\nCRVAL2  = -35.2\nCRPIX1  = 140.25\nCRPIX2  = 150\n" +
		"CD1_1   = -1.0E-4\nCD1_2   = 4.0E-5\nCD2_1   = 4.0E-5\nCD2_2   = 1.0E-4\nSURVEY  = 'mine'\nEND\n"
)

var swarpCases = []swarpCase{
	{name: "defaults", line: surveyInputs, differs: "GAIN"},
	{name: "weighted", line: weighted + "-COPY_KEYWORDS OBJECT,AIRMASS,FILTER"},
	{name: "list and default.swarp", line: "@frames.txt -RESAMPLING_TYPE LANCZOS4" + small, texts: map[string]string{
		"frames.txt":    strings.ReplaceAll(surveyInputs, " ", "\r\n"),
		"default.swarp": "# A night\r\ncombine_type = weighted # or MEDIAN\r\nWEIGHT_TYPE\tMAP_WEIGHT\r\nRESAMPLING_TYPE NEAREST\r\nBACK_SIZE 192, 192\r\n",
	}},
	{name: "median of maps", line: surveyInputs + " -WEIGHT_TYPE MAP_WEIGHT -RESAMPLING_TYPE LANCZOS2" + small, differs: "GAIN"},
	{name: "clipped", line: surveyInputs + " -WEIGHT_TYPE MAP_WEIGHT -COMBINE_TYPE CLIPPED -CLIP_SIGMA 5 -CLIP_AMPFRAC 0.2" + small},
	{name: "average of rms", line: surveyInputs + " -COMBINE_TYPE AVERAGE " + rmsMaps + small},
	{name: "sum of variances", differs: "SATURATE", line: surveyInputs + " -COMBINE_TYPE SUM " + varianceMaps + small},
	{name: "bilinear sum", differs: "SATURATE", line: surveyInputs + " -COMBINE_TYPE SUM -RESAMPLING_TYPE BILINEAR " + varianceMaps + small},
	{name: "min", line: surveyInputs + " -COMBINE_TYPE MIN -RESAMPLING_TYPE BILINEAR" + small, differs: "weight EXPTIME GAIN"},
	{name: "max", line: surveyInputs + " -COMBINE_TYPE MAX -RESAMPLING_TYPE BILINEAR" + small, differs: "weight EXPTIME GAIN"},
	{name: "chi", line: surveyInputs + " -COMBINE_TYPE CHI_OLD " + rmsMaps, differs: "GAIN SATURATE"},
	{name: "chi-mode", line: surveyInputs + " -COMBINE_TYPE CHI-MODE " + rmsMaps, differs: "GAIN SATURATE"},
	{name: "chi-mean", line: surveyInputs + " -COMBINE_TYPE CHI-MEAN " + rmsMaps, differs: "GAIN SATURATE"},
	{name: "variable areas", line: mapped + "-FSCALASTRO_TYPE VARIABLE -PIXELSCALE_TYPE MANUAL -PIXEL_SCALE 0.33 -PROJECTION_ERR 0.0005 -IMAGE_SIZE 360"},
	// With their skies left in, the frames' mean magnifies any difference of the measured weights.
	{name: "neither areas nor sky", differs: "GAIN", line: weighted + "-FSCALASTRO_TYPE NONE -SUBTRACT_BACK N -PIXELSCALE_TYPE MAX -CENTER_TYPE MOST"},
	{name: "skies kept with maps", differs: "GAIN", line: mapped + "-SUBTRACT_BACK N" + small},
	{name: "skies kept with rms", differs: "GAIN", line: weighted + rmsMaps + "-FSCALASTRO_TYPE NONE -SUBTRACT_BACK N -PIXELSCALE_TYPE MAX -CENTER_TYPE MOST"},
	{name: "given skies and scales", line: mapped + "-BACK_TYPE MANUAL -BACK_DEFAULT 200,240,280,320,360 -FSCALE_KEYWORD NONE " +
		"-FSCALE_DEFAULT 1,1.25,0.9,1.4,1.1 -GAIN_KEYWORD MYGAIN -SATLEV_KEYWORD NONE -SATLEV_DEFAULT 40000" + small},
	{name: "manual grid", differs: "GAIN", line: mapped + "-CENTER_TYPE MANUAL -CENTER 03:32:24.1,-35:12:03 -PIXELSCALE_TYPE MANUAL -PIXEL_SCALE 0.5 " +
		"-IMAGE_SIZE 260,240 -PROJECTION_TYPE ZEA -FSCALE_KEYWORD MYSCALE -BACK_FILTERSIZE 1 -BACK_SIZE 384"},
	{name: "one map for all", line: mapped + "-WEIGHT_IMAGE f1.weight.fits -IMAGE_SIZE 330"},
	{name: "galactic", line: mapped + "-CELESTIAL_TYPE GALACTIC -IMAGE_SIZE 300"},
	{name: "coadd.head", line: mapped + "-COPY_KEYWORDS FILTER", texts: map[string]string{"coadd.head": turnedHead}},
	{name: "two passes", first: mapped + "-COMBINE N", differs: "EXPTIME",
		line: strings.ReplaceAll(mapped, ".fits", ".resamp.fits") + "-RESAMPLE N"},
	{name: "oversampled", line: mapped + "-PIXELSCALE_TYPE MANUAL -PIXEL_SCALE 0.76"},
	{name: "oversampled by choice", line: surveyInputs + " -OVERSAMPLING 2 -RESAMPLING_TYPE BILINEAR -FSCALASTRO_TYPE VARIABLE -IMAGE_SIZE 270", differs: "GAIN"},
	{name: "weighted weight", line: ofMaps + "WEIGHTED_WEIGHT" + small, differs: "stars GAIN SATURATE"},
	{name: "median weight", line: ofMaps + "MEDIAN_WEIGHT" + small, differs: "stars GAIN SATURATE"},
}

func TestSwarpAgreesWithSWarpOnASolvedSurvey(t *testing.T) {
	testenv.Slow(t)
	for _, peer := range []string{"SWarp", "source-extractor", "scamp"} {
		testenv.Tool(t, peer)
	}
	survey := t.TempDir()
	t.Chdir(survey)
	writeSurvey(t)
	solveSurvey(t)
	for _, c := range swarpCases {
		t.Run(c.name, func(t *testing.T) {
			lines := slices.DeleteFunc([]string{c.first, c.line}, func(line string) bool { return line == "" })
			ours, theirs := inBoth(t, survey, c.texts, lines...)
			c.compare(t, filepath.Join(ours, "coadd"), filepath.Join(theirs, "coadd"), 0, 1, 2, 3, 4)
			for n := 0; c.first != "" && n < surveyFrames; n += 2 {
				name := fmt.Sprintf("f%d.resamp", n)
				swarpCase{differs: "EXPTIME SATURATE"}.compare(t, filepath.Join(ours, name), filepath.Join(theirs, name), n)
			}
		})
	}
	for _, rule := range []string{"AND", "NAND", "OR", "NOR"} {
		t.Run(rule, func(t *testing.T) {
			ours, theirs := inBoth(t, survey, nil, masks+rule+" -IMAGE_SIZE 200")
			compareMasks(t, ours, theirs)
		})
	}
	for _, settings := range []string{
		"", "-CENTER_TYPE MOST", "-CENTER_TYPE MANUAL -CENTER 53.11,-35.19", "-CENTER_TYPE MANUAL,ALL -CENTER 53.11 -PIXELSCALE_TYPE MIN",
		"-PIXELSCALE_TYPE FIT -IMAGE_SIZE 200,150", "-PIXELSCALE_TYPE MANUAL -PIXEL_SCALE 0.3,0.5", "-IMAGE_SIZE 100,0 -PROJECTION_TYPE STG",
		"-CELESTIAL_TYPE EQUATORIAL -PROJECTION_TYPE CAR", "-HEADER_SUFFIX .none",
	} {
		t.Run("header only "+settings, func(t *testing.T) {
			ours, theirs := inBoth(t, survey, nil, surveyInputs+" -HEADER_ONLY Y "+settings)
			checkGrids(t, headerAlone(t, ours), headerAlone(t, theirs), sizeSlack)
		})
	}
}

func headerAlone(t *testing.T, folder string) *fits.Header {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(folder, "coadd.fits"))
	noError(t, err)
	if len(text)%2880 != 0 || len(text) > 3*2880 {
		t.Fatalf("%d bytes are no header alone", len(text))
	}
	h, err := fits.ParseHeader(text)
	noError(t, err)
	return h
}

func (c swarpCase) compare(t *testing.T, ours, theirs string, frames ...int) {
	holds := func(what string) bool { return !slices.Contains(strings.Fields(c.differs), what) }
	image, header := readImage(t, ours+".fits")
	peerImage, peerHeader := readImage(t, theirs+".fits")
	checkGrids(t, header, peerHeader, 0)
	weight, _ := readImage(t, ours+".weight.fits")
	peerWeight, _ := readImage(t, theirs+".weight.fits")
	if slices.ContainsFunc(image, func(v float32) bool { return v != v }) || (peerWeight[0] == 0 && (image[0] != 0 || weight[0] != 0)) {
		t.Error("a blank pixel is not 0")
	}

	apart := 0
	for i, w := range weight {
		if (w == 0) != (peerWeight[i] == 0) {
			apart++
		}
	}
	if apart > 0 {
		t.Errorf("%d pixels are blank in only one of the images", apart)
	}

	inner := awayFromEdges(t, peerHeader, frames...)
	var values, weightErrors []float64
	squares, ratio := 0.0, 0.0
	for _, i := range inner {
		values, weightErrors = append(values, float64(peerImage[i])), append(weightErrors, math.Abs(float64(weight[i]/peerWeight[i])-1))
		squares, ratio = squares+math.Pow(float64(image[i]-peerImage[i]), 2), max(ratio, math.Abs(float64(image[i]/peerImage[i])-1))
	}
	slices.Sort(weightErrors)
	// The few pixels in which only one program clips a value have quite another weight.
	weightError := weightErrors[len(inner)*999/1000]
	imageError := math.Sqrt(squares/float64(len(inner))) / robust.Scatter(values, robust.Median(values))
	if strings.HasPrefix(c.line, ofMaps) { // the image is a weight too
		imageError, weightError = 0, max(weightError, ratio)
	}
	starError, stars := 0.0, 0
	if holds("stars") {
		starError, stars = compareStars(t, ours, theirs, peerHeader, inner)
	}
	t.Logf("image %.3f of the noise, weight %.1f%%, %d stars %.4f mag", imageError, 100*weightError, stars, starError)
	if !(imageError <= shareOfNoise) || (holds("weight") && !(weightError <= shareOfWeight)) || starError > magnitudeSlack {
		t.Error("that is not near enough to SWarp")
	}

	for key, share := range map[string]float64{"EXPTIME": 1e-9, "GAIN": 0.02, "SATURATE": 0.001, "AIRMASS": 1e-9, "FLXSCALE": 1e-9, "COMIN1": 0, "COMIN2": 0} {
		got, found := header.Float(key)
		if want, wanted := peerHeader.Float(key); holds(key) && wanted && (!found || math.Abs(got-want) > share*want) {
			t.Errorf("%s = %v, and SWarp's is %v", key, got, want)
		}
	}
	for _, key := range []string{"OBJECT", "FILTER", "SURVEY", "COMBINET", "CTYPE1", "CTYPE2"} {
		got, _ := header.Text(key)
		if want, wanted := peerHeader.Text(key); wanted && got != want {
			t.Errorf("%s = %q, and SWarp's is %q", key, got, want)
		}
	}
}

func compareMasks(t *testing.T, ours, theirs string) {
	var planes [4][]int64
	var headers [4]*fits.Header
	for k, name := range []string{ours + "/coadd.fits", theirs + "/coadd.fits", ours + "/coadd.weight.fits", theirs + "/coadd.weight.fits"} {
		var err error
		planes[k], headers[k], err = synth.Read[int64](name)
		noError(t, err)
	}
	checkGrids(t, headers[0], headers[1], 0)
	inner, differ := awayFromEdges(t, headers[1], 0, 1, 2, 3, 4), 0
	for _, i := range inner {
		if planes[0][i] != planes[1][i] || planes[2][i] != planes[3][i] {
			differ++
		}
	}
	// Each program's map may be off by 0.001 pixel, and then takes the pixel across a boundary of the mask.
	t.Logf("%d of %d pixels differ", differ, len(inner))
	if bitpix, _ := headers[0].Int("BITPIX"); bitpix != 32 || differ > len(inner)/1000 {
		t.Errorf("BITPIX is %d, or that is too many", bitpix)
	}
}

func TestSwarpGridsAreSWarpsAllOverTheSky(t *testing.T) {
	testenv.Tool(t, "SWarp")
	for _, centre := range [][2]float64{{0.01, 10}, {359.99, -60}, {180, 0}, {270, 78}} {
		survey := t.TempDir()
		for n := range 2 {
			_, h := mustWCS(t, synth.View{
				Lon: math.Mod(centre[0]+359.98+0.03*float64(n), 360), Lat: centre[1] + 0.004*float64(n), Turn: 20 * float64(n),
				Scale: surveyScale * (1 + 0.1*float64(n)), Width: 200, Height: 120,
			})
			noError(t, synth.Write(filepath.Join(survey, fmt.Sprintf("f%d.fits", n)), h, make([]float32, 200*120), 200, 120))
		}
		ours, theirs := inBoth(t, survey, nil, "f0.fits f1.fits -HEADER_ONLY Y")
		checkGrids(t, headerAlone(t, ours), headerAlone(t, theirs), sizeSlack)
		_, err := wcs.Open(filepath.Join(ours, "coadd.fits"))
		noError(t, err)
	}
}
