package render_test

import (
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/internal/skytest"
	"github.com/skywarp/skywarp/reproject/render"
	"github.com/skywarp/skywarp/wcs/frame"
)

func TestTicksDivideTheStepsOnAllFourSides(t *testing.T) {
	// The steps are 0.05° across longitude 0, which has five parts, and the sky is turned so that opposite sides differ.
	grid := skytest.Grid(t, synth.View{Frame: frame.Galactic(), Lon: 0.02, Lat: 10, Turn: 12, Scale: 0.003, Width: 100, Height: 90})
	d := parseSVG(t, preview(t, render.SVG, render.PreviewOptions{Figure: quick}, noise(t, grid)))
	ticks := map[[2]int]int{}
	for _, p := range d.paths {
		for _, line := range p.lines {
			x, y := (line[0].X-d.sky.Center().X)/d.sky.Size().X*2, (line[0].Y-d.sky.Center().Y)/d.sky.Size().Y*2
			if len(line) != 2 || math.Abs(max(math.Abs(x), math.Abs(y))-1) > 0.003 || r2.Norm(r2.Sub(line[0], line[1])) > 5 {
				continue
			}
			value, lat, _ := d.skyAt(grid, line[0])
			if math.Abs(x) > math.Abs(y) {
				value = lat
			}
			if ticks[[2]int{int(x * 1.003), int(y * 1.003)}]++; math.Abs(math.Remainder(value, 0.01)) > 3e-4 {
				t.Errorf("a tick at %v marks %g°", line[0], value)
			}
		}
	}
	// A side spans its length times the cosine of the turn.
	for side, want := range map[[2]int]int{{0, 1}: 30, {0, -1}: 30, {1, 0}: 26, {-1, 0}: 26} {
		if got := ticks[side]; got < want-1 || got > want+1 {
			t.Errorf("side %v has %d ticks, want %d", side, got, want)
		}
	}
}

func TestTheDefaultStretchSuitsTheContrast(t *testing.T) {
	grid := skytest.Grid(t, synth.View{Scale: 0.01, Width: 40, Height: 40})
	stars := skytest.Noisy[float32](grid, 1, 0, 1)
	for i := 0; i < len(stars.Pixels); i += 50 {
		stars.Pixels[i] = 100
	}
	for stretch, in := range map[string]*reproject.Input{"linear": noise(t, grid), "asinh": skytest.Input(t, stars)} {
		o := render.PreviewOptions{Bare: true}
		byDefault := preview(t, render.PNG, o, in)
		if o.Stretch = stretch; !slices.Equal(byDefault, preview(t, render.PNG, o, in)) {
			t.Errorf("the default is not %s", stretch)
		}
	}
}

func TestANebulaInOneChannelIsNotBurntOut(t *testing.T) {
	grid := skytest.Grid(t, synth.View{Scale: 0.01, Width: 60, Height: 60})
	nebula := skytest.Noisy[float32](grid, 1, 0, 1)
	for i := range nebula.Pixels {
		nebula.Pixels[i] += float32(1000 * math.Exp(-math.Hypot(float64(i%60-30), float64(i/60-30))/5))
	}
	dark := skytest.Input(t, skytest.Noisy[float32](grid, 2, 0, 0))
	im, burnt := decode(t, preview(t, render.PNG, render.PreviewOptions{Bare: true}, skytest.Input(t, nebula), dark, dark)), 0
	for i := range nebula.Pixels {
		if colorAt(im, i%60, i/60).R == 255 {
			burnt++
		}
	}
	if burnt == 0 || burnt > 36 {
		t.Errorf("%d of 3600 pixels are at full brightness", burnt)
	}
}

func TestTheLegendHasOneNotationAndTheAxesTheirEquinox(t *testing.T) {
	grid := skytest.Grid(t, synth.View{Frame: skytest.Must(frame.Parse("fk5"))(t), Scale: 0.01, Width: 9, Height: 9})
	o := render.PreviewOptions{Figure: quick}
	o.Contours = []render.Contours{{Input: noise(t, grid), Levels: []float64{5e-5, 0.002}}}
	texts := strings.Join(slices.Collect(maps.Keys(parseSVG(t, preview(t, render.SVG, o, noise(t, grid))).texts)), "\n")
	if !strings.Contains(texts, "5×10⁻⁵, 2×10⁻³") || !strings.Contains(texts, "Declination (FK5 J2000)") {
		t.Errorf("the texts are\n%s", texts)
	}
}
