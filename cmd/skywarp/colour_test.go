package main

import (
	"encoding/csv"
	"fmt"
	"image/png"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
)

var colourLevels = [3]float64{3000, 1000, 200}

// throughSites paints a frame whose first two stored rows begin with the four colours of stored.
func throughSites(width, height int, stored, cards string, light func(colour, x, y int) float64) picture {
	return painted(width, height, cards, func(x, y int) float64 { return light(strings.IndexByte("RGB", stored[y%2*2+x%2]), x, y) })
}

func evenLight(colour, _, _ int) float64 { return colourLevels[colour] }

func (o outcome) colour(k int) []float32 { return o.pixels[k*len(o.pixels)/3:][:len(o.pixels)/3] }

// isEvenColour checks that each of three planes holds its own level wherever it is not blank.
func (o outcome) isEvenColour(t *testing.T, what string) {
	t.Helper()
	if planes, _ := o.Int("NAXIS3"); planes != 3 || o.Has("BAYERPAT") || strings.Contains(o.said, "BAYERPAT") {
		t.Fatalf("%s: %s\n%s", what, o.said, o.Header)
	}
	for k, level := range colourLevels {
		_, mean, sigma := moments(o.colour(k))
		near(t, what+": the level", mean, level, 0.01)
		near(t, what+": the scatter", sigma, 0, 0.01)
	}
}

// The stored patterns are worked out as Siril does: flipped for BOTTOM-UP if the height is even, and then moved by odd offsets.
func TestEveryBayerHeaderGivesTheRightColours(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, c := range []struct {
		cards  string
		height int
		stored string
	}{
		{"BAYERPAT='RGGB'", 8, "RGGB"},
		{"BAYERPAT='gbrg';ROWORDER='TOP-DOWN'", 9, "GBRG"},
		{"BAYERPAT='RGGB';ROWORDER='BOTTOM-UP'", 8, "GBRG"},
		{"BAYERPAT='RGGB';ROWORDER='BOTTOM-UP'", 9, "RGGB"},
		{"BAYERPAT='BGGR';XBAYROFF=-1;YBAYROFF=2", 8, "GBRG"},
		{"BAYERPAT='GRBG';YBAYROFF=-3.0;ROWORDER='BOTTOM-UP'", 9, "BGGR"},
		{"BAYERPAT='RGGB';BAYOFFX=1;BAYOFFY=1;ROWORDER='BOTTOM-UP'", 8, "GRBG"},
	} {
		save(t, "a.fits", throughSites(10, c.height, c.stored, c.cards, evenLight))
		produce(t, "reproject a.fits --debayer --rotation 20").isEvenColour(t, c.cards)
		for _, part := range []string{"[2:7,2:6]", "[3:8,1:7]", "[-*,*]", "[*,-*]", "[9:2,7:2]", "[8:3,6:2]"} {
			produce(t, "reproject a.fits"+part+" --debayer").isEvenColour(t, c.cards+part)
			mustRun(t, "cutout", "a.fits"+part, "-o", "cut.fits", "--overwrite")
			produce(t, "reproject cut.fits --debayer").isEvenColour(t, c.cards+" cut to "+part)
		}
		produce(t, "reproject a.fits[-*,8:2:3] --debayer").isEvenColour(t, c.cards+" flipped")
	}
}

func TestAnOddSideIsNamedWhereItChangesSums(t *testing.T) {
	t.Chdir(t.TempDir())
	save(t, "a.fits", throughSites(9, 8, "RGGB", "BAYERPAT='RGGB'", evenLight))
	const line = " --debayer --method exact --conserve flux"
	produce(t, "reproject a.fits"+line).says(t, "odd number")
	produce(t, "reproject a.fits[1:8,*]"+line).says(t, "!odd number")
}

func TestWhatCannotBeDebayeredIsRefused(t *testing.T) {
	t.Chdir(t.TempDir())
	for cards, phrase := range map[string]string{
		"": "no BAYERPAT", "BAYERPAT='CYGM'": "CYGM", "BAYERPAT='RGGB';XBAYROFF=0.5": "XBAYROFF", "BAYERPAT='RGGB';ROWORDER='UP'": "ROWORDER",
	} {
		save(t, "a.fits", flat(1, cards))
		mustFail(t, "mosaic a.fits --debayer -o o.fits", "a.fits", phrase)
	}
	save(t, "a.fits", flat(1, "BAYERPAT='RGGB'"))
	mustFail(t, "reproject a.fits[1:8:2,*] --debayer -o o.fits", "a.fits", "even step")
	mustFail(t, "reproject a.fits[1:1,*] --debayer -o o.fits", "a.fits", "every colour")
	produce(t, "reproject a.fits").says(t, "--debayer")
	produce(t, "mosaic a.fits --debayer --combine clipped").says(t, "--method drizzle keeps it")
	produce(t, "reproject a.fits --debayer")
	mustFail(t, "reproject o.fits --debayer -o again.fits", "cube", "--debayer")
}

// A ramp shows any shift between the colours, since their sites lie a pixel apart.
func TestEachColourLiesWhereItsSitesDo(t *testing.T) {
	t.Chdir(t.TempDir())
	ramp := func(colour, x, y int) float64 { return colourLevels[colour] + float64(7*x+3*y) }
	save(t, "a.fits", throughSites(24, 24, "GRBG", "BAYERPAT='GRBG';NAXIS3=1", ramp))
	for _, method := range []string{"bilinear", "bicubic", "exact"} {
		o := produce(t, "reproject a.fits --debayer --like a.fits --method "+method)
		for k := range 3 {
			for _, at := range [][2]int{{10, 10}, {11, 10}, {10, 13}, {13, 11}} {
				near(t, fmt.Sprint(method, k, at), float64(o.colour(k)[at[1]*24+at[0]]), ramp(k, at[0], at[1]), 2e-3)
			}
		}
	}
	o := produce(t, "reproject a.fits --debayer --like a.fits --method drizzle")
	for i, v := range o.pixels {
		k, x, y := i/(24*24), i%24, i/24%24
		if isSite := "GRBG"[y%2*2+x%2] == "RGB"[k]; isSite != (v == v) || math.Abs(float64(v)-ramp(k, x, y)) > 1e-3 {
			t.Fatalf("drizzle puts %v at %d, %d of colour %d", v, x, y, k)
		}
	}
}

func TestAColoursSumsFlagsAndErrorsFollowItsOwnSites(t *testing.T) {
	t.Chdir(t.TempDir())
	// One red site and one green site have light, and the red one a flag.
	image := throughSites(16, 16, "RGGB", "EXTNAME='SCI';BAYERPAT='RGGB';GAIN=2", func(colour, x, y int) float64 {
		return map[[2]int]float64{{8, 8}: 100, {9, 8}: 10}[[2]int{x, y}]
	})
	save(t, "a.fits", image, painted(16, 16, "EXTNAME='ERR'", func(int, int) float64 { return 3 }))
	for _, options := range []string{"--rotation 30 --scale 0.7arcsec", "--bin 4"} {
		o := produce(t, "reproject a.fits --debayer --method exact --conserve flux "+options)
		for k, want := range []float64{400, 20, 0} { // a red site stands for four pixels, and a green one for two
			sum, _, _ := moments(o.colour(k))
			near(t, options+": the sum", sum, want, 1e-3)
		}
		o.holds(t, "a colour cube", map[string]float64{"GAIN": math.NaN()})
	}
	produce(t, "reproject a.fits --debayer --like a.fits --sigma ERR")
	errors, _ := readImage(t, "o.fits[ERR]")
	// Red is one site, the mean of two, or that of four. Green is the mean of two such lattices.
	for at, want := range map[[3]int]float64{{8, 8, 0}: 9, {9, 8, 0}: 4.5, {9, 9, 0}: 2.25, {8, 8, 1}: 9.0 / 4, {9, 8, 1}: (9 + 2.25) / 4, {8, 8, 2}: 2.25} {
		near(t, fmt.Sprint("the error at ", at), float64(errors[(at[2]*16+at[1])*16+at[0]]), math.Sqrt(want), 1e-4)
	}
	flags := make([]int32, 16*16)
	flags[8*16+8] = 4
	noError(t, synth.Write("dq.fits", &fits.Header{}, flags, 16, 16))
	o := produce(t, "reproject a.fits --debayer --like a.fits --flags dq.fits")
	carried, _ := readImage(t, "o.fits[DQ]")
	for i, flag := range carried {
		if (flag == 4) != (i < 16*16 && o.pixels[i] > 0.01) {
			t.Errorf("pixel %d has the flags %v and the value %v", i, flag, o.pixels[i])
		}
	}
	o = produce(t, "reproject a.fits --debayer --like a.fits --flags dq.fits --bad-flags 4")
	if red, green := o.colour(0)[8*16+8], o.colour(1)[8*16+8]; red == red || green != green {
		t.Errorf("a bad red site leaves %v in red and %v in green", red, green)
	}
}

func middleOfPicture(t *testing.T, name string) (red, green, blue uint32) {
	t.Helper()
	file, err := os.Open(name)
	noError(t, err)
	im, err := png.Decode(file)
	noError(t, err, file.Close())
	red, green, blue, _ = im.At(im.Bounds().Dx()/2, im.Bounds().Dy()/2).RGBA()
	return red >> 8, green >> 8, blue >> 8
}

func TestAColourCubeIsDrawnInColour(t *testing.T) {
	t.Chdir(t.TempDir())
	save(t, "a.fits", throughSites(8, 8, "BGGR", "BAYERPAT='BGGR'", evenLight))
	produce(t, "mosaic a.fits --debayer")
	const linear = " -o p.png --overwrite --bare --stretch linear --min 0 "
	for line, want := range map[string][3]uint32{
		"o.fits --max 3000": {255, 85, 17}, "a.fits --debayer --max 3000,3000,600": {255, 85, 85}, "o.fits --max 3000 --plane 2 --colormap gray": {85, 85, 85},
	} {
		mustRun(t, strings.Fields("preview"+linear+line)...)
		if red, green, blue := middleOfPicture(t, "p.png"); [3]uint32{red, green, blue} != want {
			t.Errorf("%s: the picture is %d, %d, %d", line, red, green, blue)
		}
	}
	for _, flags := range []string{"a.fits --max 1,2,3", "a.fits --stretch lupton", "o.fits --plane 1 --lupton-q 2"} {
		if _, stderr, code := skywarp(t, "", strings.Fields("preview -o x.png "+flags)...); code != exitUsage || !strings.Contains(stderr, "three inputs") {
			t.Errorf("%s: exit %d, stderr %q", flags, code, stderr)
		}
	}
	produce(t, "mosaic a.fits --debayer --preview p.svg")
	if text, _ := os.ReadFile("p.svg"); !strings.Contains(string(text), "green") {
		t.Error("--preview has no legend of the colours")
	}
}

// hazes dim each colour of two frames.
var hazes = [2][3]float64{{1, 1, 1}, {0.9, 0.75, 0.5}}

// saveHazyFrames writes two frames of five stars, an odd number of pixels apart, with a σ and a weight for each pixel.
func saveHazyFrames(t *testing.T, side int) {
	random := seeded()
	t.Chdir(t.TempDir())
	for n, haze := range hazes {
		cards := fmt.Sprintf("CRPIX1=%d;CRPIX2=%d;BAYERPAT='RGGB';BUNIT='adu';MAGZP=25;SATURATE=60000;", side/2+7*n, side/2)
		frame := throughSites(side, side, "RGGB", cards+"EXTNAME='SCI'", func(colour, x, y int) float64 {
			light := 0.0
			for _, star := range [][2]int{{-22, -20}, {18, -23}, {-2, 1}, {-21, 22}, {17, 20}} {
				r := math.Hypot(float64(x-side/2-7*n-star[0]), float64(y-side/2-star[1])) / 2
				light += 3 * colourLevels[colour] * math.Exp(-r*r/2)
			}
			return haze[colour]*light + float64(100+40*n*colour) + random.NormFloat64()/4
		})
		save(t, fmt.Sprint(n, ".fits"), frame, painted(side, side, "NOWCS=T;EXTNAME='ERR'", func(int, int) float64 { return 0.25 }),
			painted(side, side, "NOWCS=T;EXTNAME='WHT'", func(int, int) float64 { return 16 }))
	}
}

func TestEachColourHasItsOwnGainAndSky(t *testing.T) {
	saveHazyFrames(t, 80)
	const line = "mosaic 0.fits 1.fits --debayer --like 0.fits --match-gain --sigma ERR --weight-map WHT --weight-out w.fits --background-table t.csv"
	o := produce(t, line+" --match-background offset --background-reference 0.fits")
	o.says(t, "!gain", "!zero points")
	o.holds(t, "matched to a reference", map[string]float64{"MAGZP": 25, "SATURATE": math.NaN()})
	text, err := os.ReadFile("t.csv")
	rows, tableErr := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	noError(t, err, tableErr)
	if unit, _ := o.Text("BUNIT"); unit != "adu" || strings.Join(rows[0], " ") != "input plane group offset slope_x slope_y gain gain_group gain_error" {
		t.Fatalf("the unit is %q, and the table %v", unit, rows)
	}
	weights, _ := readImage(t, "w.fits")
	errors, _ := readImage(t, "o.fits[ERR]")
	for k, haze := range hazes[1] {
		gain, _ := strconv.ParseFloat(rows[2+2*k][6], 64)
		offset, _ := strconv.ParseFloat(rows[2+2*k][3], 64)
		near(t, "the gain times the haze", gain*haze, 1, 0.005)
		near(t, "the offset", offset, float64(100+40*k)-100*haze, 0.6)
		// On a red site of the first frame, the second is between two, and has its σ divided by the haze.
		at, variances := k*80*80+4*80+4, [3][2]float64{{1, 0.5}, {0.25, 1.25 / 4}, {0.25, 0.5}}[k]
		share := haze * haze / (1 + haze*haze)
		want := 0.25 * math.Sqrt((1-share)*(1-share)*variances[0]+share*share*variances[1]/(haze*haze))
		near(t, "the error", float64(errors[at])/want, 1, 0.01)
		near(t, "the weight", float64(weights[at])*want*want, 1, 0.02)
	}
	o = produce(t, line)
	o.holds(t, "matched without a reference", map[string]float64{"MAGZP": math.NaN(), "BUNIT": math.NaN()})
	mustFail(t, "mosaic 0.fits 1.fits --match-gain --combine or --method nearest -o x.fits", "--match-gain")
}

func TestColoursAndGainsGoThroughShardsAndHiPS(t *testing.T) {
	testenv.Slow(t)
	for _, options := range []string{
		"--debayer --method lanczos3 --match-background plane --weight-noise --sigma ERR --feather 9",
		"--debayer --method drizzle --pixfrac 0.8 --subtract-background --weight-map WHT --conserve flux --rotation 10",
		"--debayer --method exact --conserve flux --combine median --footprint out/f.fits --rotation 10",
		"--debayer --oversample 2 --scale 1.1arcsec",
	} {
		t.Run(options, func(t *testing.T) {
			saveHazyFrames(t, 150)
			checkShardsEqualMosaic(t, 3, "0.fits 1.fits --match-gain "+options)
		})
	}
	saveHazyFrames(t, 80)
	mustRun(t, strings.Fields("hips 0.fits 1.fits --debayer --match-gain --subtract-background --conserve flux --order 9 -o sums")...)
	mustRun(t, strings.Fields("hips 0.fits 1.fits --debayer --match-gain --match-background offset --order 9 --stretch linear --min 0 --max 9000 -o sky")...)
	// The middle star has the colours' levels, each times the geometric mean of the hazes, and 255 stands for 9000.
	var stars [3]float64
	for k, colour := range []string{"red", "green", "blue"} {
		o := produce(t, "reproject sky["+colour+"] --like 0.fits")
		stars[k] = float64(o.pixels[41*80+38]-o.pixels[41*80+52]) / (colourLevels[k] * math.Sqrt(hazes[1][k]))
	}
	near(t, "the spread of the star's colours", slices.Max(stars[:])/slices.Min(stars[:]), 1, 0.15)
}
