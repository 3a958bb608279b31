package render_test

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/internal/skytest"
	"github.com/skywarp/skywarp/reproject/render"
)

const luptonScript = `
import sys
import numpy as np
from astropy.visualization import make_lupton_rgb
r, g, b = (np.array([line.strip("[]").split()], float) for line in sys.argv[1:])
print(*make_lupton_rgb(r, g, b, minimum=[1, 2, 3], stretch=5, Q=8).ravel())
`

func TestLuptonsStretchIsAstropys(t *testing.T) {
	const n = 300
	var inputs []*reproject.Input
	var rows []string
	for k := range uint64(3) {
		im := &reproject.Image[float64]{Grid: skytest.Grid(t, synth.View{Scale: 0.01, Width: n, Height: 1}), Pixels: synth.Noise[float64](k, n, 1, 0.6)}
		for i := range im.Pixels {
			im.Pixels[i] *= math.Pow(1.025, float64(i))
		}
		inputs, rows = append(inputs, skytest.Input(t, im)), append(rows, fmt.Sprint(im.Pixels))
	}
	white := 5.0 / 8 * math.Sinh(10*math.Asinh(0.8))
	rgb := render.RGB{Q: 8, Min: &[3]float64{1, 2, 3}, Max: &[3]float64{1 + white, 2 + white, 3 + white}}
	im := decode(t, preview(t, render.PNG, render.PreviewOptions{Bare: true, RGB: rgb}, inputs...))
	levels := strings.Fields(testenv.Python(t, luptonScript, rows...))
	for i := range 3 * n {
		c := colorAt(im, i/3, 0)
		// astropy rounds down.
		if over := int([]uint8{c.R, c.G, c.B}[i%3]) - skytest.Must(strconv.Atoi(levels[i]))(t); over < 0 || over > 1 {
			t.Fatalf("pixel %d is %v, want %v", i/3, c, levels[i/3*3:][:3])
		}
	}
}

func TestTheSkyOfAColourPictureIsBlack(t *testing.T) {
	grid := skytest.Grid(t, synth.View{Scale: 0.01, Width: 100, Height: 100})
	var inputs []*reproject.Input
	for k, sky := range []float64{1000, -5, 40} {
		im := skytest.Noisy[float32](grid, uint64(k), sky, float64(1+k))
		im.Pixels[0] += 5000
		inputs = append(inputs, skytest.Input(t, im))
	}
	im, sum := decode(t, preview(t, render.PNG, render.PreviewOptions{Bare: true}, inputs...)), 0
	for i := range 100 * 99 {
		c := colorAt(im, i%100, i/100)
		sum += int(max(c.R, c.G, c.B))
	}
	if mean, star := float64(sum)/(100*99), colorAt(im, 0, 99); mean > 0.02*255 || star.R != 255 {
		t.Errorf("the sky is %g of 255, and the star %v", mean, star)
	}
}

func TestDefaultLimitsKeepThePeakOfAProbability(t *testing.T) {
	grid := skytest.Grid(t, synth.View{Scale: 0.1, Width: 201, Height: 201})
	o := render.PreviewOptions{Bare: true, Tone: render.Tone{Stretch: "linear", ColorMap: "gray"}}
	im := decode(t, preview(t, render.PNG, o, skytest.Input(t, skytest.Paint[float64](grid, starAt(0, 0, 0.3)))))
	if peak, flank := colorAt(im, 100, 100).R, colorAt(im, 103, 100).R; peak != 255 || math.Abs(float64(flank)-255/math.E) > 1 {
		t.Errorf("the peak is %d and its flank %d", peak, flank)
	}
	// One hot pixel must not darken a noisy image, even one that is mostly padding.
	padded := skytest.Noisy[float64](grid, 1, 10, 1)
	clear(padded.Pixels[:201*150])
	padded.Pixels[201*160] = 1e9
	if sky := colorAt(decode(t, preview(t, render.PNG, o, skytest.Input(t, padded))), 5, 5).R; sky < 128 {
		t.Errorf("the sky is %d", sky)
	}
}

func TestACubeIsCollapsedAndNamed(t *testing.T) {
	nan := math.NaN()
	cube := &reproject.Image[float64]{Grid: skytest.Grid(t, synth.View{Scale: 1, Width: 3, Height: 1}), Pixels: []float64{
		99, 99, 99, 10, nan, nan, 20, 8, nan, 60, 4, nan, 99, 99, 99,
	}}
	cube.Header = &fits.Header{}
	cube.Header.Append(fits.Card{Key: "CTYPE3", Value: "VRAD"}, fits.Card{Key: "CRPIX3", Value: 1.0}, fits.Card{Key: "CRVAL3", Value: 3000.0},
		fits.Card{Key: "CDELT3", Value: -2500.0}, fits.Card{Key: "SPECSYS", Value: "LSRK"}, fits.Card{Key: "BUNIT", Value: "K"})
	in, o := skytest.Input(t, cube), render.PreviewOptions{Tone: plain, Bare: true}
	o.Max = new(255.0)
	for rule, want := range map[string][2]uint8{"sum": {90, 12}, "mean": {30, 6}, "max": {60, 8}, "integral": {225, 30}} {
		o.Collapse = render.Collapse{Rule: rule, First: 1, Count: 3}
		im := decode(t, preview(t, render.PNG, o, in))
		if got := [2]uint8{colorAt(im, 0, 0).R, colorAt(im, 1, 0).R}; got != want || colorAt(im, 2, 0).A != 0 {
			t.Errorf("%s: %v, want %v and a blank", rule, got, want)
		}
	}
	for want, o := range map[[2]string]render.PreviewOptions{
		{"Slice 3 of 5: −2.0 km s⁻¹ (LSRK)", "K"}:                            {Plane: 2},
		{"Integral of slices 2 to 5: 0.5 to −7.0 km s⁻¹ (LSRK)", "K km s⁻¹"}: {Collapse: render.Collapse{Rule: "integral", First: 1}},
	} {
		o.Figure = quick
		if d := parseSVG(t, preview(t, render.SVG, o, in)); len(d.texts[want[0]]) != 1 || len(d.texts[want[1]]) != 1 {
			t.Errorf("the texts are %v, want %q", d.texts, want)
		}
	}
}
