package render_test

import (
	"io"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/internal/polyline"
	"github.com/skywarp/skywarp/reproject/internal/skytest"
	"github.com/skywarp/skywarp/reproject/render"
	"github.com/skywarp/skywarp/wcs/frame"
	"github.com/skywarp/skywarp/wcs/healpix"
)

// Overlays of these tests are red, which nothing else is.
const red, redStyle = "red", "stroke:#FF0000"

var quick = render.Figure{DPI: 40}

func noise(t *testing.T, grid reproject.Grid, cards ...fits.Card) *reproject.Input {
	im := skytest.Noisy[float32](grid, 1, 0, 1)
	im.Header = &fits.Header{}
	im.Header.Append(cards...)
	return skytest.Input(t, im)
}

func (d *drawing) vectorAt(g reproject.Grid, p r2.Vec) r3.Vec {
	lon, lat, _ := d.skyAt(g, p)
	return frame.Vector(lon, lat)
}

// The image holds the distance from a point, so its contour is a circle about that point.
func TestAContourIsTheCircleThatItsImageDescribes(t *testing.T) {
	centre := frame.Vector(83, 22)
	l, b := skytest.Must(frame.NewTransform(frame.ICRS(), frame.Galactic()))(t).Convert(83, 22)
	distances := func(v synth.View) *reproject.Input {
		grid, to := skytest.Grid(t, v), skytest.Must(frame.NewTransform(frame.ICRS(), v.Frame))(t).Apply(centre)
		im := &reproject.Image[float32]{Grid: grid}
		for i := range v.Width * v.Height {
			lon, lat, _ := grid.WCS.PixelToSky(float64(i%v.Width), float64(i/v.Width))
			im.Pixels = append(im.Pixels, float32(frame.Separation(frame.Vector(lon, lat), to)))
		}
		return skytest.Input(t, im)
	}
	sky, path := distances(synth.View{Projection: "CAR", Scale: 1, Width: 360, Height: 180}), t.TempDir()+"/map.fits"
	skytest.Check(t, reproject.ToHEALPix(t.Context(), sky, skytest.Must(healpix.New(64, healpix.Ring))(t), frame.Galactic(), reproject.Output{Path: path}, reproject.Options{}))
	near := synth.View{Lon: 83.1, Lat: 22, Turn: 15, Scale: 0.01, Width: 100, Height: 90, Distortion: "SIP"}
	for name, c := range map[string]struct {
		view   synth.View
		input  *reproject.Input
		radius float64
	}{
		"a turned Galactic grid":   {near, distances(synth.View{Frame: frame.Galactic(), Lon: l, Lat: b, Turn: 40, Scale: 0.012, Width: 300, Height: 200}), 0.3},
		"pixels that are shrunk":   {synth.View{Lon: 84, Lat: 22, Scale: 0.1, Width: 100, Height: 90}, distances(synth.View{Lon: 83, Lat: 22.1, Scale: 0.004, Width: 601, Height: 577}), 0.9},
		"a HEALPix map":            {synth.View{Lon: 80, Lat: 20, Scale: 1, Width: 90, Height: 90}, skytest.Must(reproject.Open(path, reproject.InputOptions{}))(t), 30},
		"across the seam of a map": {synth.View{Projection: "CAR", Lon: 270, Scale: 2, Width: 180, Height: 90}, sky, 40},
	} {
		grid := skytest.Grid(t, c.view)
		o := render.PreviewOptions{Figure: quick}
		o.Contours = []render.Contours{{Input: c.input, Levels: []float64{c.radius}, Color: red}}
		d := parseSVG(t, preview(t, render.SVG, o, noise(t, grid)))
		point, length := c.view.Scale*float64(grid.Width)/d.sky.Size().X, 0.0
		for _, line := range d.styled(redStyle)[0].lines {
			for i, p := range line[1:] {
				length += frame.Separation(d.vectorAt(grid, line[i]), d.vectorAt(grid, p))
				// The line is 0.6 points thick.
				if off := (frame.Separation(d.vectorAt(grid, r2.Scale(0.5, r2.Add(p, line[i]))), centre) - c.radius) / point; !(math.Abs(off) < 0.1) {
					t.Fatalf("%s: the contour strays by %g points", name, off)
				}
			}
		}
		if want := 360 * math.Sin(c.radius*math.Pi/180); math.Abs(length/want-1) > 0.005 {
			t.Errorf("%s: the contour is %g° long, want %g°", name, length, want)
		}
	}
}

func TestMarkersLieAtTheirPositions(t *testing.T) {
	// The Galactic centre is at 17h45m37.20s −28°56′10.2″ in the ICRS.
	grid := skytest.Grid(t, synth.View{Lon: 266.5, Lat: -29, Turn: 30, Scale: 0.01, Width: 100, Height: 80})
	x, y, _ := grid.WCS.SkyToPixel(266.40499, -28.93617)
	markers := []render.Markers{{Frame: frame.Galactic(), Positions: [][2]float64{{0, 0}, {180, 0}, {5, 0}}, Labels: []string{"GC", "far", "near"}, Color: red}}
	var warnings []string
	o := render.PreviewOptions{Figure: render.Figure{DPI: 40, Width: 4, FontSize: 8}, Warn: func(m string) { warnings = append(warnings, m) }}
	o.Markers = markers
	onCoverage := render.CoverageOptions{Figure: quick, Grid: &grid, Overlays: o.Overlays}
	for _, file := range [][]byte{preview(t, render.SVG, o, noise(t, grid)), drawCoverage(t, render.SVG, onCoverage, frameAt(t, 266.5, -29, 0.5))} {
		d := parseSVG(t, file)
		lines := d.styled(redStyle)[0].lines
		if got, want := polyline.Bounds(lines[0]).Center(), d.place(grid, x, y); len(lines) != 1 || r2.Norm(r2.Sub(got, want)) > 0.05 {
			t.Errorf("the first of %d markers is at %v, want %v", len(lines), got, want)
		}
		if len(d.texts["GC"]) != 1 || len(d.texts["far"]) != 0 {
			t.Errorf("the labels are %v", d.texts)
		}
	}
	if len(warnings) != 1 || !strings.Contains(warnings[0], "2 of 3") {
		t.Errorf("the warnings are %q", warnings)
	}
}

func TestTheScaleBarAndTheBeamHaveTheirSizesOnTheSky(t *testing.T) {
	grid := skytest.Grid(t, synth.View{Lon: 40, Lat: 60, Turn: 25, Scale: 0.002, Width: 120, Height: 100})
	o := render.PreviewOptions{Figure: render.Figure{DPI: 40, FontSize: 13}, ShowBeam: true}
	o.ScaleBar = &render.ScaleBar{Length: 0.05}
	d := parseSVG(t, preview(t, render.SVG, o, noise(t, grid, fits.Card{Key: "BMAJ", Value: 0.03}, fits.Card{Key: "BMIN", Value: 0.01}, fits.Card{Key: "BPA", Value: 50.0})))
	bars := 0
	for _, p := range d.styled("fill:#") {
		if size := polyline.Bounds(p.lines[0]).Size(); size.Y < 3 && math.Abs(size.X/d.sky.Size().X*120*0.002/0.05-1) < 1e-3 {
			bars++
		}
	}
	if bars != 1 || len(d.texts["3′"]) != 1 {
		t.Errorf("%d bars are 3′ long, and the texts are %v", bars, d.texts)
	}
	// Moved to the centre of the map, the outline must be the header's ellipse.
	outline := d.styled("fill:#6E6E6E")[0].lines[0]
	shift := r2.Sub(d.sky.Center(), polyline.Bounds(outline).Center())
	for _, p := range outline {
		lon, lat, _ := d.skyAt(grid, r2.Add(p, shift))
		east, north := (lon-40)*math.Cos(lat*math.Pi/180), lat-60
		sin, cos := math.Sincos(50 * math.Pi / 180)
		if r := math.Hypot((east*sin+north*cos)/0.015, (east*cos-north*sin)/0.005); math.Abs(r-1) > 0.005 {
			t.Fatalf("a point of the beam is at %g of its radius", r)
		}
	}
	sky := noise(t, skytest.Grid(t, synth.View{Projection: "AIT", Scale: 4, Width: 82, Height: 41}))
	o.ShowBeam, o.ScaleBar.Length = false, 30
	if d := parseSVG(t, preview(t, render.SVG, o, sky)); len(d.texts["30° at the centre"]) != 1 {
		t.Errorf("a map of uneven scale has the texts %v", d.texts)
	}
}

func TestOverlaysThatCannotBeDrawnAreRefused(t *testing.T) {
	in := noise(t, skytest.Grid(t, synth.View{Scale: 0.1, Width: 9, Height: 9}))
	far := noise(t, skytest.Grid(t, synth.View{Lon: 20, Scale: 0.1, Width: 9, Height: 9}))
	for want, o := range map[string]render.PreviewOptions{
		"no value on the map":   {Overlays: render.Overlays{Contours: []render.Contours{{Input: far}}}},
		"`Contours.Input`":      {Overlays: render.Overlays{Contours: []render.Contours{{}}}},
		"`Contours.Plane`":      {Overlays: render.Overlays{Contours: []render.Contours{{Input: in, Plane: 1}}}},
		"`Contours.Color`":      {Overlays: render.Overlays{Contours: []render.Contours{{Input: in, Color: "#12"}}}},
		"not on the sky":        {Overlays: render.Overlays{Markers: []render.Markers{{Positions: [][2]float64{{0, 91}}}}}},
		"cannot be marked":      {Overlays: render.Overlays{Markers: []render.Markers{{Frame: frame.Other("HP")}}}},
		"does not suit":         {Overlays: render.Overlays{ScaleBar: &render.ScaleBar{Length: 2}}},
		"`ScaleBar.Label`":      {Overlays: render.Overlays{ScaleBar: &render.ScaleBar{Label: "1 pc"}}},
		"has no beam":           {ShowBeam: true},
		"`PreviewOptions.Bare`": {Bare: true, ShowBeam: true},
		"is not a cube":         {Collapse: render.Collapse{Rule: "sum"}},
		"three images":          {Tone: render.Tone{Stretch: "lupton"}},
		"no room":               {Figure: render.Figure{Width: 1, FontSize: 30}},
		"no unit":               {Figure: render.Figure{BarLabel: new("{unit}")}},
	} {
		o.DPI = 40
		if err := render.Preview(t.Context(), io.Discard, render.PNG, []*reproject.Input{in}, o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", want, err)
		}
	}
}
