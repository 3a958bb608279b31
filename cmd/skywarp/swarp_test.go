package main

import (
	"encoding/xml"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
)

const threeFrames = "0.fits 1.fits 2.fits "

// saveNight writes three dithered frames of one star of sum 1e5, on skies of 100 whose noise is 1, 1 and 10.
func saveNight(t *testing.T, cards string) {
	random := seeded()
	saveStack(t, 3, func(n int) picture {
		shift, noise := 3.3*float64(n), []float64{1, 1, 10}[n]
		own := fmt.Sprintf("CRPIX1=%v;EXPTIME=30;OBJECT='frame %d';%s", 48+shift, n, cards)
		save(t, fmt.Sprint(n, ".weight.fits"), painted(96, 80, own, func(x, _ int) float64 { return min(float64(x), 2) / (2 * noise * noise) }))
		return painted(96, 80, own, func(x, y int) float64 {
			r := math.Hypot(float64(x)-47-shift, float64(y)-40) / 2
			return 100 + 1e5/(8*math.Pi)*math.Exp(-r*r/2) + noise*random.NormFloat64()
		})
	})
}

func coadd(t *testing.T, line string) outcome {
	t.Helper()
	_, stderr, code := skywarp(t, "", strings.Fields("swarp "+line)...)
	if code != exitSuccess {
		t.Fatalf("%s: exit %d: %s", line, code, stderr)
	}
	pixels, h := readImage(t, "coadd.fits")
	return outcome{pixels, h, stderr}
}

// box returns the pixels about a place that is given from the middle.
func (o outcome) box(x, y, reach int) (pixels []float32) {
	width, _ := o.Int("NAXIS1")
	for row := len(o.pixels)/width/2 + y - reach; row <= len(o.pixels)/width/2+y+reach; row++ {
		pixels = append(pixels, o.pixels[row*width+width/2+x-reach:][:2*reach+1]...)
	}
	return pixels
}

func TestSwarpKeepsFluxAndWeighsByNoise(t *testing.T) {
	saveNight(t, "GAIN=2")
	for _, more := range []string{
		"", "-WEIGHT_TYPE MAP_WEIGHT", "-WEIGHT_TYPE BACKGROUND -FSCALASTRO_TYPE VARIABLE", "-BACK_TYPE MANUAL -BACK_DEFAULT 100 -COMBINE_TYPE CLIPPED",
		"-PIXELSCALE_TYPE MANUAL -PIXEL_SCALE 0.8", "-CELESTIAL_TYPE ECLIPTIC -PROJECTION_TYPE MOL",
		"-OVERSAMPLING 3 -PIXELSCALE_TYPE MANUAL -PIXEL_SCALE 1.3", "-OVERSAMPLING 3 -FSCALASTRO_TYPE VARIABLE",
	} {
		o := coadd(t, threeFrames+"-COMBINE_TYPE WEIGHTED "+more)
		sum, _, _ := moments(o.box(0, 0, 15))
		near(t, more+": the star", sum, 1e5, 200)
		side, _ := o.Float("CD2_2")
		weight, _ := readImage(t, "coadd.weight.fits")
		// A pixel of a times the area has a times the noise, unless that many are averaged.
		area := side * side * 3600 * 3600
		want := 2.01 / (area * area)
		if strings.Contains(more, "OVERSAMPLING") {
			want *= area
		}
		near(t, more+": the weight", float64(outcome{weight, o.Header, ""}.box(0, 0, 0)[0]), want, 0.06*want)
		o.holds(t, more, map[string]float64{"EXPTIME": 90})
	}
	_, _, sigma := moments(coadd(t, threeFrames+"-COMBINE_TYPE WEIGHTED -RESAMPLING_TYPE NEAREST").box(-25, 20, 12))
	near(t, "the noise", sigma, 1/math.Sqrt(2.01), 0.06)
}

func TestSwarpWritesTheCardsThatPipelinesRead(t *testing.T) {
	saveNight(t, "G=4;FILTER='r'")
	noError(t, os.WriteFile("coadd.head", []byte("SURVEY  = 'mine'\r\nEND\r\n"), 0o666))
	o := coadd(t, threeFrames+"-COMBINE_TYPE AVERAGE -GAIN_KEYWORD G -BACK_TYPE MANUAL -BACK_DEFAULT 100 -FSCALE_DEFAULT 2 "+
		"-COPY_KEYWORDS OBJECT,EXPTIME,CRPIX1 -WRITE_FILEINFO Y")
	for key, want := range map[string]float64{"EXPTIME": 90, "GAIN": 3 * 4 / 2, "SATURATE": 2 * (50000 - 100), "CD1_1": -1.0 / 3600} {
		got, _ := o.Float(key)
		near(t, key, got, want, 1e-5*math.Abs(want))
	}
	for key, want := range map[string]string{"OBJECT": "frame 0", "FILTER": "r", "SURVEY": "mine", "FILE0003": "2.fits", "COMBINET": "AVERAGE"} {
		if got, _ := o.Text(key); got != want {
			t.Errorf("%s = %q, want %q", key, got, want)
		}
	}
	if o.Has("CDELT1") || o.pixels[0] != 0 {
		t.Errorf("the header has two matrices, or a blank is %v", o.pixels[0])
	}
	o.says(t, "EXPTIME has the value that is true of the output", "CRPIX1 is not copied", "!--")
	var table struct {
		Rows []struct{} `xml:"RESOURCE>TABLE>DATA>TABLEDATA>TR"`
	}
	text, err := os.ReadFile("swarp.xml")
	if noError(t, err, xml.Unmarshal(text, &table)); len(table.Rows) != 3 {
		t.Errorf("swarp.xml lists %d inputs", len(table.Rows))
	}
}

// linkTo makes a link to this test's binary, and returns the environment in which that is the program.
func linkTo(t *testing.T, name string) (path string, environment []string) {
	if runtime.GOOS == "windows" {
		t.Skip("needs links and a shell")
	}
	self, err := os.Executable()
	path = filepath.Join(t.TempDir(), name)
	noError(t, err, os.Symlink(self, path))
	return path, append(os.Environ(), asProgram+"=1", "PATH="+filepath.Dir(path)+string(os.PathListSeparator)+os.Getenv("PATH"))
}

func TestALinkNamedSWarpIsTheCommand(t *testing.T) {
	saveNight(t, "")
	want := coadd(t, threeFrames)
	for _, name := range []string{"swarp", "SWarp"} {
		path, environment := linkTo(t, name)
		link := exec.Command(path, "0.fits,1.fits", "2.fits", "-IMAGEOUT_NAME", "linked.fits", "-WEIGHTOUT_NAME", os.DevNull)
		link.Env = environment
		noError(t, link.Run())
		if got, _ := readImage(t, "linked.fits"); !samePixels(got, want.pixels) {
			t.Errorf("%s gives other pixels", name)
		}
	}
}

func TestExplainPrintsCommandsThatGiveTheSamePixels(t *testing.T) {
	_, environment := linkTo(t, "skywarp")
	saveNight(t, "")
	noError(t, os.Link("2.fits", "it's 2.fits"), os.WriteFile("list", []byte("0.fits 1.fits\nit's 2.fits\n"), 0o666),
		os.WriteFile("turned.head", []byte("CROTA2 = 20\nCDELT1 = -3E-4\nCDELT2 = 3E-4\nEND\n"), 0o666))
	for line, files := range map[string]string{
		threeFrames: "coadd",
		threeFrames + "-CELESTIAL_TYPE GALACTIC -COMBINE_TYPE CHI-MEAN -OVERSAMPLING 2":                                          "coadd",
		threeFrames + "-CENTER_TYPE MANUAL -CENTER 150.001,-0.001 -COMBINE_TYPE CLIPPED -WEIGHT_TYPE MAP_WEIGHT":                 "coadd",
		"@list -IMAGEOUT_NAME turned.fits -WEIGHTOUT_NAME turned.weight.fits -FSCALE_DEFAULT 1,2 -FSCALASTRO_TYPE VARIABLE":      "turned",
		"@list -WEIGHT_TYPE MAP_WEIGHT -WEIGHT_IMAGE 0.weight.fits,1.weight.fits,2.weight.fits -DELETE_TMPFILES N -BACK_SIZE 32": "coadd 1.resamp",
	} {
		before := folderContents(t, ".")
		script := runLine(t, "swarp --explain "+line)
		checkFolder(t, ".", before)
		runLine(t, "swarp "+line)
		want := map[string][]float32{}
		for _, stem := range strings.Fields(files) {
			for _, name := range []string{stem + ".fits", stem + ".weight.fits"} {
				want[name], _ = readImage(t, name)
				noError(t, os.Remove(name))
			}
		}
		shell := exec.Command(testenv.Tool(t, "sh"), "-ec", script)
		shell.Env = environment
		if said, err := shell.CombinedOutput(); err != nil {
			t.Fatalf("%s: %v: %s", script, err, said)
		}
		for name := range want {
			if got, _ := readImage(t, name); !samePixels(got, want[name]) {
				t.Errorf("%s gives another %s", script, name)
			}
		}
	}
}

func TestSwarpRefusesByNameAndLeavesNothing(t *testing.T) {
	saveNight(t, "")
	noError(t, os.WriteFile("1.ahead", []byte("CRVAL1 = 1\nEND\n"), 0o666), os.Remove("2.weight.fits"))
	before := folderContents(t, ".")
	for settings, want := range map[string]string{
		"-INTERPOLATE Y": "INTERPOLATE Y", "-CLIP_WRITELOG Y": "CLIP_WRITELOG Y", "-BACK_FILTTHRESH 2": "BACK_FILTTHRESH 2",
		"-HEADER_NAME a,b,c": "HEADER_NAME a,b,c", "-NNODES 4": "NNODES 4", "-NODE_INDEX 1": "NODE_INDEX 1", "-DGEO_TYPE PIXEL": "DGEO_TYPE PIXEL",
		"-CELESTIAL_TYPE PIXEL": "CELESTIAL_TYPE PIXEL", "-PROJECTION_TYPE NONE": "PROJECTION_TYPE NONE", "-PROJECTION_TYPE COE": "coadd.head",
		"-SUBTRACT_BACK Y,N": "SUBTRACT_BACK Y,N", "-RESAMPLING_TYPE NEAREST,BILINEAR": "one kernel", "-OVERSAMPLING 1,2": "OVERSAMPLING 1,2",
		"-HEADER_SUFFIX .ahead": "rename 1.ahead", "-HEADEROUT_NAME no.head": "HEADEROUT_NAME no.head", "-BACK_SIZE 4": "BACK_SIZE 4",
		"-FSCALE_DEFAULT 1,-1": "1.fits[0]: its flux scale is -1", "-FSCALE_KEYWORD OBJECT": "FSCALE_KEYWORD", "-RESAMPLE N": "1.fits[0]: RESAMPLE N",
		"-PIXELSCALE_TYPE MANUAL": "PIXEL_SCALE above 0", "-PIXELSCALE_TYPE FIT": "IMAGE_SIZE", "-CENTER_TYPE MANUAL -CENTER 10,95": "CENTER 10,95",
		"-CENTER 150 -2.2": "join several values by commas", "-c none.swarp": "none.swarp", "-c 0.fits": "no text file", "-BACK_SIZE": "needs a value",
		"-COMBINE_TYPE AND": "give a file of integers", "-COMBINE_TYPE MEDIAN_WEIGHT": "-SUBTRACT_BACK N", "missing.fits": "missing.fits",
		"-IMAGEOUT_NAME 1.fits": "both an input and an output", "-XML_NAME coadd.fits": "two outputs", "-COMBINE N -RESAMPLE_DIR none": "RESAMPLE_DIR none",
		"-WEIGHT_TYPE MAP_WEIGHT -WEIGHT_IMAGE a,b": "2 maps for 3 input files", "-WEIGHT_TYPE MAP_WEIGHT": "2.weight.fits",
		"-WEIGHT_TYPE MAP_WEIGHT -COMBINE N": "2.weight.fits", "-DELETE_TMPFILES N -IMAGEOUT_NAME none/a.fits": "none/a.fits",
		"-CENTER_TYPE MANUAL -CENTER 20,20 -IMAGE_SIZE 50": "move CENTER", "http://127.0.0.1:1/a.fits?key=hidden": "takes no URL",
	} {
		_, stderr, code := skywarp(t, "", strings.Fields("swarp "+threeFrames+settings)...)
		if code == exitSuccess || !strings.Contains(stderr, want) || strings.Contains(stderr, "hidden") {
			t.Errorf("%s: exit %d, %q; want %q", settings, code, stderr, want)
		}
		checkFolder(t, ".", before)
	}
}

func TestSwarpGivesEachFileItsValueAndEachChipItsName(t *testing.T) {
	t.Chdir(t.TempDir())
	noError(t, os.Mkdir("b", 0o777))
	save(t, "a.fits", flat(1, "EXTNAME='N1'"), flat(1, "EXTNAME='N2';CRPIX1=24.5"))
	save(t, "b/a.fits", flat(10, "CRPIX1=44.5"))
	const line = "a.fits b/a.fits -SUBTRACT_BACK N -FSCALE_DEFAULT 2,3 -RESAMPLING_TYPE NEAREST -FSCALASTRO_TYPE NONE -DELETE_TMPFILES N -IMAGE_SIZE 60,10"
	o := coadd(t, line)
	near(t, "the sum", o.sum(), 64*(2+2+30), 1e-3)
	o.says(t, "no input has any noise")
	resampled := "a.0001.resamp.fits a.0002.resamp.fits a_v2.resamp.fits"
	near(t, "the sum of the second pass", coadd(t, resampled+" -RESAMPLE N -WEIGHT_TYPE MAP_WEIGHT").sum(), 64*(2+2+30), 1e-3)
	runLine(t, "swarp "+line+" -TILE_COMPRESS Y")
	if packed, _ := readImage(t, "coadd.fits.fz"); !samePixels(packed, o.pixels) {
		t.Error("the compressed image has other pixels")
	}
}

// SWarp's own grid cuts these inputs off, and its supergalactic centre is elsewhere.
func TestSwarpsAutomaticGridHoldsItsInputs(t *testing.T) {
	t.Chdir(t.TempDir())
	for settings, cards := range map[string]string{
		"": "CRVAL2=89.99", "-CELESTIAL_TYPE ECLIPTIC": "CRVAL1=53;CRVAL2=-35", "-CELESTIAL_TYPE SUPERGALACTIC": "CRVAL1=283.1894;CRVAL2=15.6441",
	} {
		save(t, "a.fits", painted(120, 100, cards, func(int, int) float64 { return 1 }))
		o := coadd(t, "a.fits -SUBTRACT_BACK N "+settings)
		near(t, settings+": the area", o.sum(), (120-5)*(100-5), 60)               // Lanczos-3 needs 2.5 pixels beside each edge
		if latitude, _ := o.Float("CRVAL2"); strings.Contains(settings, "SUPER") { // the input is near that frame's pole, by its definition
			near(t, "the supergalactic latitude", latitude, 90, 1)
		}
	}
}

func TestChiImagesOfNoiseFollowTheChiDistribution(t *testing.T) {
	random := seeded()
	saveStack(t, 4, func(n int) picture {
		noise := float64(1 + 3*n)
		cards := fmt.Sprintf("CRPIX1=%v;CRPIX2=%v;FLXSCALE=%d;GAIN=2;BUNIT='adu';EXPTIME=5", 100+0.31*float64(n), 100+0.47*float64(n), n+1)
		return painted(200, 200, cards, func(int, int) float64 { return 50 + noise*random.NormFloat64() })
	})
	// For four degrees of freedom the mean is 3√(2π)/4, and the mode √3.
	mean := 3 * math.Sqrt(2*math.Pi) / 4
	sigma := math.Sqrt(4 - mean*mean)
	for rule, want := range map[string][2]float64{"chi": {mean / 2, sigma / 2}, "chi-mean": {0, 1}, "chi-mode": {(mean - math.Sqrt(3)) / sigma, 1}} {
		for _, more := range []string{"--method lanczos3", "--method exact --conserve flux --scale 1.5arcsec", "--fixed-area --scale 0.8arcsec --feather 0"} {
			o := produce(t, "mosaic 0.fits 1.fits 2.fits 3.fits --weight-noise --subtract-background --combine "+rule+" "+more)
			_, mean, sigma := moments(o.box(0, 0, 60))
			near(t, rule+" "+more+": the mean", mean, want[0], 0.04)
			near(t, rule+" "+more+": σ", sigma, want[1], 0.03)
			if o.holds(t, rule, map[string]float64{"EXPTIME": 20}); o.Has("GAIN") || o.Has("BUNIT") {
				t.Errorf("%s keeps cards of the inputs' units", rule)
			}
		}
	}
	mustFail(t, "mosaic 0.fits 1.fits --combine chi -o x.fits", "--weight-map or --weight-noise")
}

func TestMasksKeepAllTheirBits(t *testing.T) {
	t.Chdir(t.TempDir())
	const a, b = math.MinInt32 | 1<<30 | 0b011, 1<<30 | 0b110
	for n, bits := range []int32{a, b} {
		noError(t, synth.Write(fmt.Sprint(n, ".fits"), flat(0, fmt.Sprintf("CRPIX1=%v;CRPIX2=%[1]v", 4.5+4*float64(n))).header(t), slices.Repeat([]int32{bits}, 64), 8, 8))
	}
	for rule, want := range map[string][3]int64{"and": {a, b, a & b}, "nand": {^a, ^b, ^(a & b)}, "or": {a, b, a | b}, "nor": {^a, ^b, ^(a | b)}} {
		runLine(t, "mosaic 0.fits 1.fits --method nearest -o o.fits --overwrite --combine "+rule)
		pixels, h, err := synth.Read[int64]("o.fits")
		if noError(t, err); [3]int64{pixels[143], pixels[0], pixels[5*12+5]} != want || pixels[11] != 0 || h.Has("BLANK") {
			t.Errorf("%s gives %x", rule, pixels)
		}
	}
	mustFail(t, "mosaic 0.fits 1.fits --combine or -o x.fits", "--method nearest")
	mustFail(t, "mosaic 0.fits 1.fits --combine or --method nearest --bitpix -32 -o x.fits", "32 bits")
	checkShardsEqualMosaic(t, 1, "0.fits 1.fits --method nearest --combine nor --weight-out out/w.fits")
}

func TestRulesAndFactorsGiveWhatTheirFormulasDo(t *testing.T) {
	saveStack(t, 3, func(n int) picture {
		save(t, fmt.Sprint(n, ".weight.fits"), flat([]float32{1, 2, 5}[n], ""))
		return flat([]float32{4, 1, 10}[n], "")
	})
	for flags, want := range map[string]float64{
		"--combine average":                                                                   5,
		"--combine average --flux-scales 1,2,3":                                               12,
		"--combine sum --sky-levels 1,0,4 --flux-scales 2":                                    20,
		"--weight-threshold 2":                                                                10,
		"--weight-threshold 5 --weight-type variance":                                         (4 + 0.5) / 1.5,
		"--combine average --fixed-area --scale 2arcsec":                                      20,
		"--combine average --conserve flux --scale 2arcsec --oversample 2 --unsmoothed-noise": 20,
		"--combine mean-weight":                                                               64 / (1.0/4 + 4 + 2.5),
		"--combine mean-weight --flux-scales 2":                                               16 / (1.0/4 + 4 + 2.5),
		"--combine chi":                                                                       math.Sqrt((16 + 2 + 500) / 3.0),
	} {
		o := produce(t, "mosaic "+threeFrames+"--weight-map .weight.fits "+flags)
		near(t, flags, o.mean(), want, 1e-5*want)
	}
	// The stray value lies as far from the median as that does from its sky.
	near(t, "clipped", produce(t, "mosaic 0.fits 0.fits 0.fits 2.fits --combine clipped").mean(), 4, 1e-5)
	near(t, "clipped", produce(t, "mosaic 0.fits 0.fits 0.fits 2.fits --combine clipped --clip-fraction 1.1").mean(), 5.5, 1e-5)
	// The variance of the median of three normal values is 1 − √3/π.
	near(t, "median-weight", produce(t, "mosaic 0.fits 0.fits 0.fits --combine median-weight").mean(), 4/(1-math.Sqrt(3)/math.Pi), 0.01)
	for flags, want := range map[string]string{
		"--flux-scales 1,2": "2 values for 3", "--fixed-area --conserve flux": "give one", "--sky-levels 1 --subtract-background": "--sky-levels",
		"--unsmoothed-noise": "--weight-noise", "--weight-type rms --unsmoothed-noise --feather 3": "--feather", "--weight-threshold 1": "--weight-map",
		"--oversample 2 --weight-type rms": "--unsmoothed-noise", "--oversample 2 --method exact": "leave it out", "--flat-sky": "--conserve flux",
		"--combine average --feather 2": "no use for weights", "--whole-kernel --method exact": "--whole-kernel",
	} {
		mustFail(t, "mosaic "+threeFrames+"-o x.fits "+flags, want)
	}
}

func TestTheNoiseOfARichFieldIsThatOfItsSky(t *testing.T) {
	random := seeded()
	saveStack(t, 1, func(int) picture {
		return painted(240, 240, "", func(x, y int) float64 {
			r := math.Hypot(float64(x%30-15), float64(y%30-15)) / 1.5
			return 300*math.Exp(-r*r/2) + 2*random.NormFloat64()
		})
	})
	runLine(t, "mosaic 0.fits --method nearest --weight-noise -o o.fits --weight-out w.fits")
	weight, _ := readImage(t, "w.fits")
	near(t, "the weight", float64(weight[0]), 0.25, 0.03*0.25)
}

func TestMeshFilterDropsWhatIsNarrowerThanHalfOfIt(t *testing.T) {
	saveStack(t, 1, func(int) picture { // a square of 3×3 cells
		return painted(88, 88, "", func(x, y int) float64 {
			return float64(1 - min(1, max(math.Abs(float64(x/8-5)), math.Abs(float64(y/8-5)), 1)-1))
		})
	})
	for side, left := range map[int]float64{1: 0, 3: 0, 5: 1, 7: 1} {
		o := produce(t, fmt.Sprint("mosaic 0.fits --subtract-background --mesh-size 8 --mesh-filter ", side))
		near(t, fmt.Sprint("the middle, by a filter of ", side), float64(o.box(0, 0, 0)[0]), left, 0.01)
	}
}

func TestShardsEqualTheMosaicUnderSWarpsOptions(t *testing.T) {
	for _, flags := range []string{
		"--combine chi-mean --subtract-background --mesh-size 16 --mesh-filter 5 --modal-sky --fixed-area --fill 0",
		"--combine clipped --clip-fraction 0 --clip-sigma 1 --sky-levels 99,100,101 --oversample 2 --conserve flux",
		"--combine average --flux-scales 1,2,3 --weight-map .weight.fits --weight-threshold 0.005 --conserve flux --subtract-background --flat-sky",
		"--combine median-weight --flux-scales 1,2,3",
		"--combine median --whole-kernel --method lanczos3 --weight-map .weight.fits --weight-threshold 0.005",
	} {
		saveNight(t, "")
		checkShardsEqualMosaic(t, 3, threeFrames+"--scale 0.55arcsec --weight-noise --unsmoothed-noise --weight-out out/w.fits "+flags)
	}
}

func TestSwarpsFilesPassFitsverify(t *testing.T) {
	testenv.Tool(t, "fitsverify")
	saveNight(t, "")
	coadd(t, threeFrames+"-DELETE_TMPFILES N -WRITE_FILEINFO Y")
	testenv.Run(t, "fitsverify", "-q", "coadd.fits", "coadd.weight.fits", "1.resamp.fits")
}
