package render_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"image"
	"image/color"
	"io"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/internal/skytest"
	"github.com/skywarp/skywarp/reproject/render"
	"github.com/skywarp/skywarp/wcs/frame"
	"github.com/skywarp/skywarp/wcs/healpix"
)

func starAt(lon, lat, radius float64) skytest.Sky {
	return func(v r3.Vec) float64 {
		return math.Exp(-math.Pow(frame.Separation(v, frame.Vector(lon, lat))/radius, 2))
	}
}

// brightMiddle returns the centroid of the light in a rectangle, as a position at which a pixel's centre is a half.
func brightMiddle(im image.Image, r image.Rectangle) r2.Vec {
	var sum r2.Vec
	total := 0.0
	for y := r.Min.Y; y < r.Max.Y; y++ {
		for x := r.Min.X; x < r.Max.X; x++ {
			level := float64(colorAt(im, x, y).R)
			sum, total = r2.Add(sum, r2.Scale(level, r2.Vec{X: float64(x) + 0.5, Y: float64(y) + 0.5})), total+level
		}
	}
	return r2.Scale(1/total, sum)
}

func TestAStarLiesUnderItsGraticuleLinesAndLabels(t *testing.T) {
	testenv.Slow(t)
	const lon, lat = 82.5, 22
	for _, v := range []synth.View{
		{Lon: 82.7, Lat: 21.9, Scale: 0.01, Width: 120, Height: 90},
		{Lon: 82.3, Lat: 22.2, Turn: 20, Scale: 0.0009, Width: 1300, Height: 1100, Distortion: "SIP"},
	} {
		grid := skytest.Grid(t, v)
		in := skytest.Input(t, skytest.Paint[float32](grid, starAt(lon, lat, 0.02)))
		o := render.PreviewOptions{Tone: plain, Figure: render.Figure{DPI: 144}}
		d := parseSVG(t, preview(t, render.SVG, o, in))
		x, y, _ := grid.WCS.SkyToPixel(lon, lat)
		star := d.place(grid, x, y)

		var through []path
		for _, p := range d.styled("stroke-width:0.4") {
			if p.distance(star) < 0.05 {
				through = append(through, p)
			}
		}
		if len(through) != 2 || len(d.texts["5ʰ30ᵐ"]) != 1 || len(d.texts["+22°00′"]) != 1 {
			t.Fatalf("%v: %d lines pass through the star; the labels are %v", v, len(through), d.texts)
		}
		// A label's middle is within a point or two of its line's end.
		if at := d.texts["5ʰ30ᵐ"][0]; through[0].distance(r2.Vec{X: at.X + 11, Y: d.sky.Min.Y}) > 2 {
			t.Errorf("%v: the meridian's label is at %v", v, at)
		}
		if at := d.texts["+22°00′"][0]; through[1].distance(r2.Vec{X: d.sky.Min.X, Y: at.Y + 3}) > 1 {
			t.Errorf("%v: the parallel's label is at %v", v, at)
		}

		// The PNG has two pixels to the point. Its star and its lines are where the SVG's are.
		want := r2.Vec{X: 2 * star.X, Y: 2 * (d.height - star.Y)}
		around := image.Rect(-40, -40, 40, 40).Add(image.Pt(int(want.X), int(want.Y)))
		lined := decode(t, preview(t, render.PNG, o, in))
		o.NoGraticule = true
		if got := brightMiddle(decode(t, preview(t, render.PNG, o, in)), around); r2.Norm(r2.Sub(got, want)) > 0.3 {
			t.Errorf("%v: the star is at %v of the PNG, want %v", v, got, want)
		}
		x, y, _ = grid.WCS.SkyToPixel(lon, lat-0.11)
		onMeridian := d.place(grid, x, y)
		cut := image.Rect(-6, 0, 6, 1).Add(image.Pt(int(2*onMeridian.X), int(2*(d.height-onMeridian.Y))))
		if got := brightMiddle(lined, cut); !(math.Abs(got.X-2*onMeridian.X) < 0.5) {
			t.Errorf("%v: the meridian is at x = %g of the PNG, want %g", v, got.X, 2*onMeridian.X)
		}
	}
}

func TestAPDFShowsWhatThePNGDoes(t *testing.T) {
	grid := skytest.Grid(t, synth.View{Lon: 10, Lat: -30, Turn: 30, Scale: 0.01, Width: 60, Height: 40})
	in := skytest.Input(t, skytest.Paint[float32](grid, starAt(10.1, -30.05, 0.1)))
	o, base := render.PreviewOptions{Figure: render.Figure{DPI: 144, Title: "A star"}}, filepath.Join(t.TempDir(), "star")
	skytest.Check(t, os.WriteFile(base+".pdf", preview(t, render.PDF, o, in), 0o600))
	testenv.Run(t, "pdftoppm", "-r", "144", "-png", "-singlefile", base+".pdf", base)
	got, want := decode(t, skytest.Must(os.ReadFile(base+".png"))(t)), decode(t, preview(t, render.PNG, o, in))
	// Renderers differ along edges, so compare the means of blocks.
	const side = 16
	for y := 0; y+side <= want.Bounds().Dy(); y += side {
		for x := 0; x+side <= want.Bounds().Dx(); x += side {
			difference := 0
			for i := range side * side {
				difference += int(colorAt(got, x+i%side, y+i/side).G) - int(colorAt(want, x+i%side, y+i/side).G)
			}
			if mean := float64(difference) / (side * side); math.Abs(mean) > 32 {
				t.Fatalf("near %d, %d the two differ by %.0f levels", x, y, mean)
			}
		}
	}
}

func TestBarePixelsAreOneToOne(t *testing.T) {
	cube := &reproject.Image[float64]{Grid: skytest.Grid(t, synth.View{Scale: 1, Width: 7, Height: 5}), Pixels: make([]float64, 2*35)}
	for i := range 35 {
		cube.Pixels[35+i] = float64(7*i) / 255
	}
	cube.Pixels[35+8] = math.NaN()
	im := decode(t, preview(t, render.PNG, render.PreviewOptions{Tone: plain, Bare: true, Plane: 1}, skytest.Input(t, cube)))
	for i := range 35 {
		want := color.NRGBA{R: uint8(7 * i), G: uint8(7 * i), B: uint8(7 * i), A: 255}
		if i == 8 {
			want = color.NRGBA{}
		}
		if got := colorAt(im, i%7, 4-i/7); got != want || im.Bounds().Size() != image.Pt(7, 5) {
			t.Errorf("pixel %d of %v is %v, want %v", i, im.Bounds(), got, want)
		}
	}
}

func TestALargeImageStreams(t *testing.T) {
	const width, height = 20000, 2000
	path := filepath.Join(t.TempDir(), "large.fits")
	pixels := make([]uint8, width*height)
	for i := range pixels {
		// Stripes whose mean rises to the right and upward.
		pixels[i] = uint8(i%2*40 + i%width/200 + i/width/20)
	}
	skytest.Check(t, synth.Write(path, skytest.Must(synth.View{Scale: 1e-4, Width: width, Height: height}.Header())(t), pixels, width, height))
	in := skytest.Must(reproject.Open(path, reproject.InputOptions{}))(t)
	o := render.PreviewOptions{Tone: plain, Bare: true, MaxSide: 100, Threads: 2}
	o.Max = new(255.0)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	file := preview(t, render.PNG, o, in)
	if runtime.ReadMemStats(&after); after.TotalAlloc-before.TotalAlloc > width*height/2 {
		t.Errorf("%d bytes were allocated for %d pixels", after.TotalAlloc-before.TotalAlloc, width*height)
	}
	im := decode(t, file)
	for i := range 100 * 10 {
		x, y := i%100, i/100
		if got, want := float64(colorAt(im, x, 9-y).R), 20+float64(x)+10*float64(y)+4.5; math.Abs(got-want) > 0.5 {
			t.Fatalf("cell %d, %d is %g, want %g", x, y, got, want)
		}
	}
}

func TestThreeImagesOnOtherGridsLineUp(t *testing.T) {
	var inputs []*reproject.Input
	for _, v := range []synth.View{
		{Lon: 50, Lat: 10, Scale: 0.01, Width: 80, Height: 80},
		{Lon: 50.1, Lat: 10.1, Turn: 70, Scale: 0.015, Width: 60, Height: 50},
		{Lon: 49.9, Lat: 10, Turn: 180, Scale: 0.002, Width: 400, Height: 400},
	} {
		sky := starAt(50.1, 9.95, 0.06)
		if len(inputs) == 2 {
			sky = func(v r3.Vec) float64 { return starAt(50.1, 9.95, 0.06)(v) / 2 }
		}
		inputs = append(inputs, skytest.Input(t, skytest.Paint[float32](skytest.Grid(t, v), sky)))
	}
	im, peak := decode(t, preview(t, render.PNG, render.PreviewOptions{Tone: plain, Bare: true, MaxSide: 150}, inputs...)), 0.0
	for y := range im.Bounds().Dy() {
		for x := range im.Bounds().Dx() {
			c := colorAt(im, x, y)
			if peak = max(peak, float64(c.R)); math.Abs(float64(c.R)-float64(c.G)) > 10 || math.Abs(float64(c.R)/2-float64(c.B)) > 5 {
				t.Fatalf("pixel %d, %d is %v", x, y, c)
			}
		}
	}
	if peak < 240 {
		t.Errorf("the star reaches only %g", peak)
	}
}

func TestAHEALPixMapIsDrawnInMollweide(t *testing.T) {
	car := skytest.Grid(t, synth.View{Projection: "CAR", Scale: 1, Width: 360, Height: 180})
	path, grid := t.TempDir()+"/map.fits", skytest.Must(healpix.New(64, healpix.Ring))(t)
	in := skytest.Input(t, skytest.Paint[float32](car, starAt(90, 0, 4)))
	skytest.Check(t, reproject.ToHEALPix(t.Context(), in, grid, frame.ICRS(), reproject.Output{Path: path}, reproject.Options{}))
	in = skytest.Must(reproject.Open(path, reproject.InputOptions{}))(t)
	im := decode(t, preview(t, render.PNG, render.PreviewOptions{Tone: plain, Bare: true, MaxSide: 400}, in))
	// East is to the left, and the equator is evenly divided.
	if got := brightMiddle(im, im.Bounds()); r2.Norm(r2.Sub(got, r2.Vec{X: 100, Y: 100})) > 0.3 || colorAt(im, 0, 0).A != 0 {
		t.Errorf("the star is at %v, or a corner is painted", got)
	}
}

func TestAMaskHasItsLegend(t *testing.T) {
	dir := t.TempDir()
	in := skytest.Input(t, skytest.Noisy[float32](skytest.Grid(t, synth.View{Scale: 5, Width: 10, Height: 10}), 1, 0, 1))
	grid := skytest.Grid(t, synth.View{Projection: "AIT", Scale: 1, Width: 340, Height: 170})
	skytest.Check(t, reproject.ToFile(t.Context(), in, grid, reproject.Output{Path: dir + "/a.fits", Mask: dir + "/mask.fits"}, reproject.Options{}))
	mask := skytest.Must(reproject.Open(dir+"/mask.fits", reproject.InputOptions{}))(t)
	d := parseSVG(t, preview(t, render.SVG, render.PreviewOptions{}, mask))
	// Shrinking must not mix the values.
	im := decode(t, preview(t, render.PNG, render.PreviewOptions{Bare: true, MaxSide: 68}, mask))
	values, header := skytest.Load[int64](t, dir+"/mask.fits")
	for i := range 68 * 34 {
		value, c := values[(5*(i/68)+2)*340+5*(i%68)+2], colorAt(im, i%68, 33-i/68)
		meaning, _ := header.Text(fmt.Sprint("MASK", value))
		labels, besideLabel := d.texts[fmt.Sprint(value, " ", meaning)], false
		for _, patch := range d.styled(fmt.Sprintf("fill:#%02X%02X%02X", c.R, c.G, c.B)) {
			besideLabel = besideLabel || (len(labels) == 1 && patch.distance(labels[0]) < 5)
		}
		if !besideLabel {
			t.Fatalf("value %d is drawn as %v, which its legend does not show", value, c)
		}
	}
}

func TestTextStaysText(t *testing.T) {
	const title, unit = `</text><script>alert("x")</script> & $\frac{a}$ ) Tj (−5° é`, "a\x1b[2J<b>😀\uffff"
	im := skytest.Noisy[float32](skytest.Grid(t, synth.View{Lat: -10, Scale: 1, Width: 9, Height: 9}), 1, 0, 1)
	im.Header = &fits.Header{}
	im.Header.Append(fits.Card{Key: "BUNIT", Value: unit})
	in, o := skytest.Input(t, im), render.PreviewOptions{Figure: render.Figure{Title: title}}
	file := preview(t, render.SVG, o, in)
	if d := parseSVG(t, file); len(d.texts[title]) != 1 || d.elements["script"] || d.elements["b"] || bytes.ContainsRune(file, 0x1b) {
		t.Errorf("the SVG has the elements %v and the texts %v", d.elements, d.texts)
	}
	decode(t, preview(t, render.PNG, o, in))
	path := filepath.Join(t.TempDir(), "a.pdf")
	skytest.Check(t, os.WriteFile(path, preview(t, render.PDF, o, in), 0o600))
	text := testenv.Run(t, "pdftotext", "-enc", "UTF-8", path, "-")
	for _, want := range []string{title, "−10°", "[2J<b>", "Right ascension"} {
		if !strings.Contains(text, want) {
			t.Errorf("the PDF lacks %q in %q", want, text)
		}
	}
}

func TestAwkwardImagesAreDrawn(t *testing.T) {
	for name, c := range map[string]struct {
		view   synth.View
		pixels func(i int) float64
	}{
		"one pixel":    {synth.View{Scale: 1e-9, Width: 1, Height: 1}, func(int) float64 { return 3 }},
		"all blank":    {synth.View{Lat: 90, Scale: 1, Width: 3, Height: 900}, func(int) float64 { return math.NaN() }},
		"one row":      {synth.View{Projection: "CAR", Scale: 0.1, Width: 5000, Height: 1}, func(i int) float64 { return math.Inf(i%2 - 1) }},
		"huge values":  {synth.View{Scale: 1, Width: 900, Height: 9}, func(i int) float64 { return math.MaxFloat64 * float64(i/7%3-1) }},
		"tiny changes": {synth.View{Scale: 1, Width: 9, Height: 9}, func(i int) float64 { return 1e15 + float64(i%2)/8 }},
		"off the sky":  {synth.View{Projection: "SIN", Scale: 300, Width: 2, Height: 2}, func(i int) float64 { return 5e-324 * float64(i) }},
	} {
		im := &reproject.Image[float64]{Grid: skytest.Grid(t, c.view)}
		for i := range c.view.Width * c.view.Height {
			im.Pixels = append(im.Pixels, c.pixels(i))
		}
		for _, limits := range []string{"zscale", "99"} {
			file := preview(t, render.SVG, render.PreviewOptions{Tone: render.Tone{Limits: limits}, Figure: render.Figure{DPI: 50}}, skytest.Input(t, im))
			d := parseSVG(t, file)
			for text := range d.texts {
				if strings.Contains(text, "NaN") || strings.Contains(text, "Inf") || len(text) > 30 {
					t.Errorf("%s, %s: a label reads %q", name, limits, text)
				}
			}
			if !(d.height < 500) || d.sky.Empty() {
				t.Errorf("%s, %s: the page is %g points high, with the image in %v", name, limits, d.height, d.sky)
			}
		}
	}
}

func TestPreviewRefusals(t *testing.T) {
	in := skytest.Input(t, skytest.Noisy[float32](skytest.Grid(t, synth.View{Scale: 1, Width: 9, Height: 9}), 1, 0, 1))
	one := []*reproject.Input{in}
	for want, o := range map[string]render.PreviewOptions{
		"`PreviewOptions.Plane`": {Plane: 1},
		"jet":                    {Tone: render.Tone{ColorMap: "jet"}},
		"cubic":                  {Tone: render.Tone{Stretch: "cubic"}},
		"101":                    {Tone: render.Tone{Limits: "101"}},
		"`Tone.Min`":             {Tone: render.Tone{Min: new(2.0), Max: new(1.0)}},
		"NaN":                    {Tone: render.Tone{Min: new(math.NaN())}},
		"1e+06 dots":             {Figure: render.Figure{DPI: 1e6}},
		"99999":                  {Bare: true, MaxSide: 99999},
	} {
		if err := render.Preview(t.Context(), io.Discard, render.PNG, one, o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", want, err)
		}
	}
	if render.Preview(t.Context(), io.Discard, "gif", one, render.PreviewOptions{}) == nil ||
		render.Preview(t.Context(), io.Discard, render.PNG, append(one, in), render.PreviewOptions{}) == nil {
		t.Error("a GIF or two inputs are accepted")
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if err := render.Preview(cancelled, io.Discard, render.PNG, one, render.PreviewOptions{}); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
}
