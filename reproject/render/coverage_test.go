package render_test

import (
	"bytes"
	"image"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/coverage"
	"github.com/skywarp/skywarp/reproject/internal/skytest"
	"github.com/skywarp/skywarp/reproject/render"
	"github.com/skywarp/skywarp/wcs/frame"
	"github.com/skywarp/skywarp/wcs/proj"
)

// outlineStyle is that of an input's outline or dot, and galacticStyle that of the Galactic plane.
const outlineStyle, galacticStyle = "stroke:#1C2733", "stroke:#8C3B9C"

func drawCoverage(t *testing.T, format render.Format, o render.CoverageOptions, images ...*reproject.Image[float32]) []byte {
	t.Helper()
	var inputs []*reproject.Input
	for _, im := range images {
		inputs = append(inputs, skytest.Input(t, im))
	}
	var file bytes.Buffer
	skytest.Check(t, render.Coverage(t.Context(), &file, format, skytest.Must(coverage.New(t.Context(), inputs, coverage.Options{}))(t), o))
	return file.Bytes()
}

func frameAt(t *testing.T, lon, lat, degrees float64) *reproject.Image[float32] {
	return skytest.Noisy[float32](skytest.Grid(t, synth.View{Lon: lon, Lat: lat, Turn: 25, Scale: degrees / 100, Width: 100, Height: 100}), 1, 0, 1)
}

// Each piece of each line must lie on what it stands for, so none can streak across the map.
// And each point of the outline that the map shows must be drawn.
func TestOutlinesAcrossSeamsAndAroundPoles(t *testing.T) {
	testenv.Slow(t)
	toGalactic := skytest.Must(frame.NewTransform(frame.ICRS(), frame.Galactic()))(t)
	frames := []*reproject.Image[float32]{frameAt(t, 178, 10, 40), frameAt(t, 40, 85, 30), frameAt(t, 300, -88, 50)}
	for _, info := range proj.All() {
		spec := reproject.GridSpec{Projection: info.Code, PV: synth.Parameters[info.Code], AllSky: true, Scale: 1}
		if info.Code == "NCP" {
			spec.Center = &[2]float64{0, 60}
		}
		grid, err := spec.Fit(t.Context())
		if err != nil { // the map has no bounds
			spec.Width, spec.Height = 380, 300
			grid = skytest.Must(spec.Fit(t.Context()))(t)
		}
		d := parseSVG(t, drawCoverage(t, render.SVG, render.CoverageOptions{Grid: &grid, GalacticPlane: true, Figure: render.Figure{DPI: 30}}, frames...))
		// miss is signed, and changes sign or nearly vanishes close to each segment's middle.
		checkOn := func(style string, miss func(lon, lat float64) float64) {
			for _, p := range d.styled(style) {
				for _, line := range p.lines {
					for i, b := range line[1:] {
						middle, low, high, all := r2.Scale(0.5, r2.Add(line[i], b)), math.Inf(1), math.Inf(-1), true
						for _, off := range []r2.Vec{{X: 0.2}, {X: -0.2}, {Y: 0.2}, {Y: -0.2}} {
							lon, lat, ok := d.skyAt(grid, r2.Add(middle, off))
							if all = all && ok; ok {
								low, high = min(low, miss(lon, lat)), max(high, miss(lon, lat))
							}
						}
						if long := r2.Norm(r2.Sub(b, line[i])) > 1; long && all && middle.Y > d.sky.Min.Y && (low > 0 || high < 0) {
							t.Fatalf("%s: a stray line from %v to %v", info.Code, line[i], b)
						}
					}
				}
			}
		}
		checkOn(galacticStyle, func(lon, lat float64) float64 {
			_, b := toGalactic.Convert(lon, lat)
			return b
		})
		checkOn(outlineStyle, func(lon, lat float64) float64 {
			inset := -1.0
			for _, f := range frames {
				if x, y, ok := f.WCS.SkyToPixel(lon, lat); ok {
					inset = max(inset, 50-max(math.Abs(x-49.5), math.Abs(y-49.5)))
				}
			}
			return inset
		})
		outlines := d.styled(outlineStyle)
		for _, f := range frames {
			for k := range 40 {
				along, side := float64(k/4)*10+2.3, float64(k%2)*100-0.5
				if k%4 > 1 {
					along, side = side, along
				}
				lon, lat, _ := f.WCS.PixelToSky(along, side)
				x, y, shown := grid.WCS.SkyToPixel(lon, lat)
				at := d.place(grid, x, y)
				if shown && d.sky.Contains(at) && !slices.ContainsFunc(outlines, func(p path) bool { return p.distance(at) < 0.3 }) {
					t.Errorf("%s: the outline is not drawn at %.2f %.2f", info.Code, lon, lat)
				}
			}
		}
	}
}

func TestDepthIsPaintedWhereTheFramesAre(t *testing.T) {
	grid := skytest.Grid(t, synth.View{Projection: "MOL", Scale: 1, Width: 325, Height: 163})
	frames := []*reproject.Image[float32]{frameAt(t, 175, 0, 40), frameAt(t, 190, 0, 20), frameAt(t, 90, 40, 1e-5)}
	target := skytest.Grid(t, synth.View{Lon: 150, Scale: 1, Width: 9, Height: 9})
	o := render.CoverageOptions{Grid: &grid, Target: &target, Figure: render.Figure{DPI: 144, NoGraticule: true}}
	d, im := parseSVG(t, drawCoverage(t, render.SVG, o, frames...)), decode(t, drawCoverage(t, render.PNG, o, frames...))
	lightness := func(lon, lat float64) int {
		x, y, _ := grid.WCS.SkyToPixel(lon, lat)
		at := d.place(grid, x, y)
		c := colorAt(im, int(2*at.X), int(2*(d.height-at.Y)))
		return int(c.R) + int(c.G) + int(c.B)
	}
	none, one, two, dot, hidden := lightness(120, -40), lightness(170, 10), lightness(187, 6), lightness(90, 40), lightness(20, 50)
	if none <= one || one <= two || dot != one || hidden >= none || len(d.texts["hidden in the target's TAN"]) != 1 {
		t.Errorf("lightness: %d with no frame, %d with one, %d with two, %d at a tiny one, %d where hidden", none, one, two, dot, hidden)
	}
	if east, west := d.texts["2ʰ"], d.texts["22ʰ"]; len(east) != 1 || len(west) != 1 || east[0].X > west[0].X {
		t.Errorf("east is not to the left: 2ʰ at %v, 22ʰ at %v", east, west)
	}
}

func TestWhatTheMapHidesIsShadedAndReported(t *testing.T) {
	grid, warning := skytest.Grid(t, synth.View{Projection: "SIN", Scale: 1, Width: 120, Height: 120}), ""
	o := render.CoverageOptions{Grid: &grid, Figure: render.Figure{DPI: 72}, Warn: func(message string) { warning = message }}
	frames := []*reproject.Image[float32]{frameAt(t, 0, 0, 10), frameAt(t, 180, 0, 10)}
	d, im := parseSVG(t, drawCoverage(t, render.SVG, o, frames...)), decode(t, drawCoverage(t, render.PNG, o, frames...))
	corner := image.Pt(int(d.sky.Min.X)+10, int(d.height-d.sky.Max.Y)+10)
	if colorAt(im, corner.X, corner.Y).R > 220 || !strings.HasPrefix(warning, "1 of 2 inputs") || len(d.styled(outlineStyle)) != 1 {
		t.Errorf("the corner is %v, with %d outlines and the warning %q", colorAt(im, corner.X, corner.Y), len(d.styled(outlineStyle)), warning)
	}
}

func TestColoursByAKeywordMatchTheLegend(t *testing.T) {
	grid := skytest.Grid(t, synth.View{Scale: 0.1, Width: 100, Height: 50})
	var frames []*reproject.Image[float32]
	filters := []string{"<g>", "r", "<g>"}
	for i, filter := range filters {
		f := frameAt(t, 3*float64(i-1), 0, 2)
		f.Header = &fits.Header{}
		f.Header.Set("FILTER", filter, "")
		frames = append(frames, f)
	}
	d := parseSVG(t, drawCoverage(t, render.SVG, render.CoverageOptions{Grid: &grid, ColorBy: "filter", Labels: true}, frames...))
	colorNear := func(at r2.Vec, within float64) string {
		i := slices.IndexFunc(d.paths, func(p path) bool {
			return !strings.Contains(p.style, "stroke-width:0.4") && strings.Contains(p.style, "stroke:") && p.distance(at) < within
		})
		_, rest, _ := strings.Cut(d.paths[i].style, "stroke:")
		return rest[:7]
	}
	colors := map[string]bool{}
	for i, f := range frames {
		lon, lat, _ := f.WCS.PixelToSky(-0.5, -0.5)
		x, y, _ := grid.WCS.SkyToPixel(lon, lat)
		got := colorNear(d.place(grid, x, y), 0.05)
		if colors[got] = true; got != colorNear(d.texts["FILTER = "+filters[i]][0], 5) {
			t.Errorf("frame %d has the colour %s, which is not its filter's", i, got)
		}
	}
	if len(colors) != 2 || len(d.texts["image in memory"]) != 3 {
		t.Errorf("the colours are %v, and the texts %v", colors, d.texts)
	}
}
