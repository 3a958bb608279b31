package render_test

import (
	"image"
	"image/color"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/gonum/stat"

	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/internal/skytest"
	"github.com/skywarp/skywarp/reproject/render"
	"github.com/skywarp/skywarp/wcs/frame"
	"github.com/skywarp/skywarp/wcs/healpix"
)

// plain shows the values from 0 to 1 as the levels from 0 to 255.
var plain = render.Tone{Min: new(0.0), Max: new(1.0), Stretch: "linear", ColorMap: "gray"}

type viewerCase struct {
	*render.Viewer
	// rightward is the sign of the longitude to the right of the middle.
	rightward float64
}

// viewersOf shows a sky whose values are from 0 to 1 in each way that it can be stored.
func viewersOf(t *testing.T, sky skytest.Sky) map[string]viewerCase {
	const width, height = 720, 360
	im := image.NewGray(image.Rect(0, 0, width, height))
	for i := range im.Pix {
		im.Pix[i] = uint8(0.5 + 255*sky(frame.Vector((float64(i%width)+0.5)/2-180, 90-(float64(i/width)+0.5)/2)))
	}
	car := skytest.Paint[float32](skytest.Grid(t, synth.View{Projection: "CAR", Scale: 0.5, Width: width, Height: height}), sky)
	path, grid := t.TempDir()+"/map.fits", skytest.Must(healpix.New(128, healpix.Nested))(t)
	skytest.Check(t, reproject.ToHEALPix(t.Context(), skytest.Input(t, car), grid, frame.ICRS(), reproject.Output{Path: path}, reproject.Options{}))
	moon := &reproject.Image[float32]{Pixels: car.Pixels}
	moon.Grid = skytest.Grid(t, synth.View{Projection: "CAR", Frame: frame.Other("SE"), Scale: 0.5, Width: width, Height: height})
	ofSky := func(in *reproject.Input) *render.Viewer {
		return skytest.Must(render.NewSkyViewer(t.Context(), in, render.SkyViewOptions{Tone: plain}))(t)
	}
	return map[string]viewerCase{
		"panorama": {skytest.Must(render.NewPanoramaViewer(im, 0))(t), 1},
		"sky":      {ofSky(skytest.Input(t, car)), -1},
		"HEALPix":  {ofSky(skytest.Must(reproject.Open(path, reproject.InputOptions{}))(t)), -1},
		"moon":     {ofSky(skytest.Input(t, moon)), 1},
	}
}

// centroid returns the middle of the brightness in a rectangle, from the middle of the image, with y up.
func centroid(im *image.RGBA, r image.Rectangle) (x, y float64) {
	total := 0.0
	for row := r.Min.Y; row < r.Max.Y; row++ {
		for column := r.Min.X; column < r.Max.X; column++ {
			level := float64(im.RGBAAt(column, row).R)
			x, y, total = x+level*float64(column), y+level*float64(row), total+level
		}
	}
	return x/total - float64(im.Rect.Dx()-1)/2, float64(im.Rect.Dy()-1)/2 - y/total
}

func TestAGreatCircleIsStraight(t *testing.T) {
	// It passes 7° from the poles, and crosses the seam.
	pole := frame.Vector(80, 7)
	band := func(v r3.Vec) float64 { return math.Exp(-math.Pow(r3.Dot(v, pole)/0.02, 2)) }
	for name, viewer := range viewersOf(t, band) {
		for _, view := range []render.View{{Yaw: 180, Pitch: -30, Roll: 80, FOV: 100}, {Yaw: 170, Pitch: 90, Roll: 100, FOV: 80}, {Yaw: 0, Pitch: -90, Roll: -90, FOV: 60}} {
			im := image.NewRGBA(image.Rect(0, 0, 300, 300))
			skytest.Check(t, viewer.Render(t.Context(), im, view))
			var xs, ys []float64
			for column := range 300 {
				x, y := centroid(im, image.Rect(column, 0, column+1, 300))
				xs, ys = append(xs, x), append(ys, y)
			}
			start, slope := stat.LinearRegression(xs, ys, nil, false)
			for i, y := range ys {
				if miss := y - start - slope*xs[i]; !(math.Abs(miss) < 0.15) {
					t.Fatalf("%s, %v: column %d is %g pixels off the line", name, view, i, miss)
				}
			}
			if !im.Opaque() {
				t.Errorf("%s, %v: there is a hole", name, view)
			}
		}
	}
}

func TestAStarLandsWhereTheCameraSeesIt(t *testing.T) {
	// Two stars: 10° of longitude past the seam, and 10° short of the north pole.
	star := func(v r3.Vec) float64 {
		return math.Exp(-math.Pow(min(frame.Separation(v, frame.Vector(190, 0)), frame.Separation(v, frame.Vector(30, 80))), 2))
	}
	away := 100 * math.Tan(10*math.Pi/180) / math.Tan(15*math.Pi/180)
	for name, viewer := range viewersOf(t, star) {
		side := viewer.rightward * away
		for view, want := range map[render.View][2]float64{
			{Yaw: 180}:               {side, 0},
			{Yaw: -170, Pitch: -10}:  {0, away},
			{Yaw: 180, Roll: 90}:     {0, side}, // what was on the right goes up
			{Yaw: 30, Pitch: 90}:     {0, -away},
			{Yaw: 300, Pitch: 90}:    {side, 0},
			{Yaw: 750, Pitch: 80.00}: {0, 0},
		} {
			view.FOV = 30
			im := image.NewRGBA(image.Rect(0, 0, 200, 200))
			skytest.Check(t, viewer.Render(t.Context(), im, view))
			if x, y := centroid(im, im.Rect); !(math.Hypot(x-want[0], y-want[1]) < 0.2) {
				t.Errorf("%s, %v: the star is at %.2f, %.2f; want %.2f", name, view, x, y, want)
			}
		}
	}
}

func TestAViewOfACubeShowsItsPlaneAndNothingElse(t *testing.T) {
	cube := &reproject.Image[float64]{Grid: skytest.Grid(t, synth.View{Lon: 40, Lat: -20, Scale: 0.1, Width: 20, Height: 10})}
	for i := range 3 * 200 {
		cube.Pixels = append(cube.Pixels, 0.2*float64(1+i/200))
	}
	viewer := skytest.Must(render.NewSkyViewer(t.Context(), skytest.Input(t, cube), render.SkyViewOptions{Tone: plain, Plane: 2}))(t)
	im := image.NewRGBA(image.Rect(0, 0, 90, 60))
	home := viewer.Home(im.Rect.Size())
	skytest.Check(t, viewer.Render(t.Context(), im, home))
	if got := im.RGBAAt(45, 30); got != (color.RGBA{R: 153, G: 153, B: 153, A: 255}) || im.RGBAAt(0, 30).A+im.RGBAAt(45, 0).A != 0 {
		t.Errorf("from %v the middle is %v, or the image is not whole", home, got)
	}
	home.Yaw, home.Pitch = 220, 20
	skytest.Check(t, viewer.Render(t.Context(), im, home))
	if im.RGBAAt(45, 30).A != 0 {
		t.Error("the far side of the sky shows the image")
	}
	for _, bad := range []render.View{{}, {FOV: 180}, {FOV: 1, Pitch: 91}, {FOV: 1, Yaw: math.Inf(1)}, {FOV: math.NaN()}} {
		if viewer.Render(t.Context(), im, bad) == nil {
			t.Errorf("%v is accepted", bad)
		}
	}
}

func randomView(random *rand.Rand) render.View {
	return render.View{Yaw: 360 * random.Float64(), Pitch: math.Asin(2*random.Float64()-1) * 180 / math.Pi, FOV: 90}
}

func benchmarkFrames(b *testing.B, viewer *render.Viewer) {
	random, im := rand.New(rand.NewPCG(1, 2)), image.NewRGBA(image.Rect(0, 0, 2560, 1440))
	for b.Loop() {
		skytest.Check(b, viewer.Render(b.Context(), im, randomView(random)))
	}
	b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "frames/s")
}

// BenchmarkView looks in a new direction, anywhere on the sphere, in each frame.
func BenchmarkView(b *testing.B) {
	b.Run("panorama", func(b *testing.B) {
		im := image.NewRGBA(image.Rect(0, 0, 8192, 4096))
		skytest.Must(rand.NewChaCha8([32]byte{}).Read(im.Pix))(b)
		benchmarkFrames(b, skytest.Must(render.NewPanoramaViewer(im, 0))(b))
	})
	b.Run("sky", func(b *testing.B) {
		grid := skytest.Grid(b, synth.View{Projection: "CAR", Scale: 360.0 / 8192, Width: 8192, Height: 4096})
		in := skytest.Input(b, skytest.Noisy[float32](grid, 1, 0, 1))
		benchmarkFrames(b, skytest.Must(render.NewSkyViewer(b.Context(), in, render.SkyViewOptions{}))(b))
	})
}
