package render_test

import (
	"bytes"
	"image"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
	"github.com/skywarp/skywarp/reproject/internal/polyline"
	"github.com/skywarp/skywarp/reproject/internal/skytest"
	"github.com/skywarp/skywarp/reproject/render"
	"github.com/skywarp/skywarp/wcs/frame"
)

func TestAFigureHasTheSizeThatIsAsked(t *testing.T) {
	for _, shape := range [][2]int{{60, 50}, {300, 9}, {9, 300}} {
		in := noise(t, skytest.Grid(t, synth.View{Scale: 0.01, Width: shape[0], Height: shape[1]}), fits.Card{Key: "BUNIT", Value: "uJy/arcsec2"})
		o := render.PreviewOptions{Figure: render.Figure{DPI: 60, Width: 3.5, FontSize: 8, BarLabel: new("I ({unit})"), Title: strings.Repeat("A long title. ", 9)}}
		if got := decode(t, preview(t, render.PNG, o, in)).Bounds().Dx(); got != 210 {
			t.Errorf("%v: 3.5 inches are %d pixels", shape, got)
		}
		o.Height = 3
		if got := decode(t, preview(t, render.PNG, o, in)).Bounds().Size(); got != image.Pt(210, 180) {
			t.Errorf("%v: 3.5×3 inches are %v pixels", shape, got)
		}
		if file := preview(t, render.SVG, o, in); !regexp.MustCompile(`font-size:8px[^>]*>I \(µJy arcsec⁻²\)<`).Match(file) {
			t.Errorf("%v: the bar has no label of 8 points", shape)
		}
		path := filepath.Join(t.TempDir(), "a.pdf")
		skytest.Check(t, os.WriteFile(path, preview(t, render.PDF, o, in), 0o600))
		if info := testenv.Run(t, "pdfinfo", path); !strings.Contains(info, "252 x 216 pts") {
			t.Errorf("%v: %s", shape, info)
		}
	}
}

func TestAColourBarIsNoTallerThanItsStrip(t *testing.T) {
	for _, height := range []int{1, 20, 60, 120} {
		d := parseSVG(t, preview(t, render.SVG, render.PreviewOptions{Figure: quick}, noise(t, skytest.Grid(t, synth.View{Scale: 0.01, Width: 400, Height: height}))))
		if bar := d.images[1]; bar.Size().Y > d.sky.Size().Y+0.01 {
			t.Errorf("the bar is %v beside a strip of %v", bar.Size(), d.sky.Size())
		}
	}
}

func TestLabelsKeepOffTheGalacticPlane(t *testing.T) {
	for _, f := range []frame.Frame{frame.Galactic(), frame.ICRS(), frame.Ecliptic()} {
		grid := skytest.Grid(t, synth.View{Projection: "AIT", Frame: f, Scale: 2, Width: 164, Height: 82})
		d, toGalactic := parseSVG(t, preview(t, render.SVG, render.PreviewOptions{Figure: quick}, noise(t, grid))), skytest.Must(frame.NewTransform(f, frame.Galactic()))(t)
		inside := 0
		for text, places := range d.texts {
			// A label is some 12 points wide and 5 high, which is 10° by 4°.
			if lon, lat, onSky := d.skyAt(grid, r2.Add(places[0], r2.Vec{X: 5, Y: 2.5})); onSky {
				inside++
				if _, b := toGalactic.Convert(lon, lat); math.Abs(b) < 5 {
					t.Errorf("%v: %s is at b = %.1f°", f, text, b)
				}
			}
		}
		if inside < 10 {
			t.Errorf("%v: only %d labels are on the map", f, inside)
		}
	}
}

func TestAnSVGDrawsItsTextWithoutAFont(t *testing.T) {
	o := render.PreviewOptions{Figure: render.Figure{DPI: 40, Title: "OOOO"}}
	file := preview(t, render.SVG, o, noise(t, skytest.Grid(t, synth.View{Scale: 1, Width: 9, Height: 9})))
	if all, hidden := bytes.Count(file, []byte("<text ")), bytes.Count(file, []byte(`fill-opacity="0"`)); all != hidden {
		t.Errorf("%d of %d texts are invisible", hidden, all)
	}
	// Liberation Sans has the metrics of Helvetica, whose O is 0.778 of the size wide and 0.72 high.
	d := parseSVG(t, file)
	for _, outline := range d.glyphs {
		var points []r2.Vec
		for _, pair := range regexp.MustCompile(`([\d.]+),([\d.]+)`).FindAllStringSubmatch(outline, -1) {
			points = append(points, r2.Vec{X: skytest.Must(strconv.ParseFloat(pair[1], 64))(t), Y: skytest.Must(strconv.ParseFloat(pair[2], 64))(t)})
		}
		b, start := polyline.Bounds(points), d.texts["OOOO"][0]
		if r2.Norm(r2.Sub(b.Min, start)) < 0.7 && r2.Norm(r2.Sub(b.Max, r2.Add(start, r2.Vec{X: 31.1, Y: 7.2}))) < 0.7 {
			return
		}
	}
	t.Error("no outline lies under the title")
}
