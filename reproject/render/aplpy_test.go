package render_test

import (
	"encoding/json"
	"math"
	"testing"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/internal/polyline"
	"github.com/skywarp/skywarp/reproject/internal/skytest"
	"github.com/skywarp/skywarp/reproject/render"
	"github.com/skywarp/skywarp/wcs/frame"
)

// The script draws the figure, and prints where its parts lie, in the image's pixels.
const aplpyFigure = `
import json, sys, matplotlib
matplotlib.use("Agg")
import numpy as np, aplpy
from astropy import log
from astropy.utils import iers
iers.conf.auto_download = False
log.setLevel("ERROR")
f = aplpy.FITSFigure(sys.argv[1])
f.show_grayscale()
f.show_markers(*np.array(json.loads(sys.argv[3])).T, layer="stars")
f.show_contour(sys.argv[2], levels=[0.5], layer="lines")
f.add_scalebar(0.05)
f.add_beam()
f.ax.figure.canvas.draw()
def in_pixels(transform, points):
    return f.ax.transData.inverted().transform(transform.transform(points)).tolist()
stars, lines = f.get_layer("stars"), f.get_layer("lines").collections[0]
bar, beam = f.scalebar._scalebar.size_bar.get_children()[0], f.beam._beam.ellipse
turn = np.linspace(0, 2 * np.pi, 720)
print(json.dumps({
    "Markers": in_pixels(stars.get_offset_transform(), stars.get_offsets()),
    "Contour": in_pixels(lines.get_transform(), lines.get_paths()[0].vertices),
    "Bar": in_pixels(bar.get_transform(), [[0, 0], [1, 0]]),
    "Beam": in_pixels(beam.get_transform(), np.c_[np.cos(turn), np.sin(turn)]),
}))`

func TestOverlaysLieWhereAPLpyDrawsThem(t *testing.T) {
	testenv.Slow(t)
	l, b := skytest.Must(frame.NewTransform(frame.ICRS(), frame.Galactic()))(t).Convert(40, 60)
	blob := &reproject.Image[float32]{Grid: skytest.Grid(t, synth.View{Frame: frame.Galactic(), Lon: l, Lat: b, Turn: 10, Scale: 0.003, Width: 60, Height: 50})}
	for i := range 60 * 50 {
		blob.Pixels = append(blob.Pixels, float32(math.Exp(-math.Pow(math.Hypot(float64(i%60-33)/18, float64(i/60-22)/9), 2))))
	}
	other := skytest.Save(t, t.TempDir(), "blob.fits", blob)
	stars := [][2]float64{{40, 60}, {40.11, 60.04}, {39.9, 59.95}}
	// APLpy measures BPA from the image's y axis. That is north only if the image is not turned, so a turned one's beam is held to the geometry elsewhere.
	for _, turn := range []float64{0, 25} {
		grid := skytest.Grid(t, synth.View{Lon: 40, Lat: 60, Turn: turn, Scale: 0.002, Width: 120, Height: 100})
		name := skytest.Save(t, t.TempDir(), "image.fits", skytest.Noisy[float32](grid, 1, 0, 1),
			fits.Card{Key: "BMAJ", Value: 0.03}, fits.Card{Key: "BMIN", Value: 0.01}, fits.Card{Key: "BPA", Value: 50.0})
		var peer struct{ Markers, Contour, Bar, Beam [][2]float64 }
		skytest.Check(t, json.Unmarshal([]byte(testenv.Python(t, aplpyFigure, name, other, string(skytest.Must(json.Marshal(stars))(t)))), &peer))

		o := render.PreviewOptions{Figure: quick, ShowBeam: true}
		o.ScaleBar, o.Markers = &render.ScaleBar{Length: 0.05}, []render.Markers{{Positions: stars, Color: red}}
		o.Contours = []render.Contours{{Input: skytest.Input(t, blob), Levels: []float64{0.5}, Color: "lime"}}
		d := parseSVG(t, preview(t, render.SVG, o, skytest.Must(reproject.Open(name, reproject.InputOptions{}))(t)))
		pixel := d.sky.Size().X / 120
		placed := func(points [][2]float64) (line []r2.Vec) {
			for _, p := range points {
				line = append(line, d.place(grid, p[0], p[1]))
			}
			return line
		}
		worst := map[string]float64{"scale bar": math.Inf(1)}
		for k, p := range placed(peer.Markers) {
			worst["markers"] = max(worst["markers"], r2.Norm(r2.Sub(p, polyline.Bounds(d.styled(redStyle)[0].lines[k]).Center())))
		}
		for _, p := range placed(peer.Contour) {
			worst["contour"] = max(worst["contour"], d.styled("stroke:#00FF00")[0].distance(p))
		}
		for _, p := range d.styled("fill:#") {
			if size := polyline.Bounds(p.lines[0]).Size(); size.Y < 3 {
				worst["scale bar"] = min(worst["scale bar"], math.Abs(size.X-polyline.Bounds(placed(peer.Bar)).Size().X))
			}
		}
		ours, theirs := d.styled("fill:#6E6E6E")[0].lines[0], placed(peer.Beam)
		shift := r2.Sub(polyline.Bounds(theirs).Center(), polyline.Bounds(ours).Center())
		for _, p := range ours {
			worst["beam"] = max(worst["beam"], path{lines: [][]r2.Vec{theirs}}.distance(r2.Add(p, shift)))
		}
		for part, off := range worst {
			t.Logf("turned by %g°: %s, %.4f pixels", turn, part, off/pixel)
			if !(off < 0.02*pixel) && (part != "beam" || turn == 0) {
				t.Errorf("turned by %g°: the %s are not APLpy's", turn, part)
			}
		}
		if len(worst) != 4 {
			t.Errorf("only %v are compared", worst)
		}
	}
}
