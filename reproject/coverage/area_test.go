package coverage_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/coverage"
	"github.com/skywarp/skywarp/reproject/internal/skytest"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/wcs"
	"github.com/skywarp/skywarp/wcs/frame"
	"github.com/skywarp/skywarp/wcs/healpix"
	"github.com/skywarp/skywarp/wcs/proj"
)

const (
	radian   = 180 / math.Pi
	wholeSky = 4 * math.Pi * radian * radian
)

func blankImage(g reproject.Grid) *reproject.Image[float32] {
	return &reproject.Image[float32]{Grid: g, Pixels: make([]float32, g.Width*g.Height)}
}

func inputOf(t testing.TB, v synth.View) *reproject.Input {
	return skytest.Input(t, blankImage(skytest.Grid(t, v)))
}

func levelsOf(t testing.TB, o coverage.Options, inputs ...*reproject.Input) []coverage.Level {
	t.Helper()
	m := skytest.Must(coverage.New(t.Context(), inputs, o))(t)
	return skytest.Must(m.Levels(t.Context()))(t)
}

// checkAreas holds the depths, and each one's area to 0.1%.
func checkAreas(t *testing.T, what any, levels []coverage.Level, want map[float64]float64) {
	t.Helper()
	if len(levels) != len(want) {
		t.Errorf("%v: levels %v, want %v", what, levels, want)
	}
	for _, level := range levels {
		if !(math.Abs(level.Area/want[level.Depth]-1) < 1e-3) {
			t.Errorf("%v: %g square degrees at depth %g, want %g", what, level.Area, level.Depth, want[level.Depth])
		}
	}
}

// gnomonicArea is that of a rectangle of a tangent plane, all in degrees.
func gnomonicArea(left, right, bottom, top float64) float64 {
	corner := func(x, y float64) float64 {
		x, y = x/radian, y/radian
		return math.Atan(x * y / math.Sqrt(1+x*x+y*y))
	}
	return (corner(right, top) - corner(left, top) - corner(right, bottom) + corner(left, bottom)) * radian * radian
}

func areaOf(v synth.View) float64 {
	x, y := float64(v.Width)*v.Scale/2, float64(v.Height)*v.Scale/2
	return gnomonicArea(-x, x, -y, y)
}

func anywhere(random *rand.Rand, v synth.View) synth.View {
	v.Lon, v.Lat, v.Turn = 360*random.Float64(), math.Asin(2*random.Float64()-1)*radian, 360*random.Float64()
	return v
}

func TestOneFrameOfAnySize(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for scale := 1e-4 * skytest.Arcsec; scale < 30; scale *= 3 {
		v := anywhere(random, synth.View{Scale: scale, Width: 30, Height: 1 + random.IntN(40)})
		for _, lat := range []float64{v.Lat, 90, 0} {
			v.Lat = lat
			checkAreas(t, v, levelsOf(t, coverage.Options{}, inputOf(t, v)), map[float64]float64{1: areaOf(v)})
		}
	}
}

func TestTinyFramesAllOverTheSky(t *testing.T) {
	random, want := rand.New(rand.NewPCG(3, 4)), 0.0
	var inputs []*reproject.Input
	for i := range 2000 {
		v := anywhere(random, synth.View{Scale: 0.05 * skytest.Arcsec, Width: 5 + i%20, Height: 10})
		v.Frame = []frame.Frame{frame.ICRS(), frame.Galactic(), frame.FK4(1950)}[i%3]
		inputs, want = append(inputs, inputOf(t, v)), want+areaOf(v)
	}
	checkAreas(t, "alone", levelsOf(t, coverage.Options{}, inputs...), map[float64]float64{1: want})
	sky := inputOf(t, synth.View{Projection: "CAR", Scale: 10, Width: 36, Height: 18})
	levels := levelsOf(t, coverage.Options{}, append(inputs, sky)...)
	checkAreas(t, "on the whole sky", levels, map[float64]float64{1: wholeSky - want, 2: want})
}

// shifted returns a frame of 10×10 pixels whose lower left corner is at x, y in a plane about 20°, 60°.
func shifted(t testing.TB, projection string, x, y, scale float64) *reproject.Image[float32] {
	p := wcs.Params{Projection: projection, RefSky: [2]float64{20, 60}, CD: [2][2]float64{{scale, 0}, {0, scale}}, Width: 10, Height: 10}
	p.RefPixel = [2]float64{-0.5 - x/scale, -0.5 - y/scale}
	return blankImage(reproject.Grid{WCS: skytest.Must(wcs.New(p))(t), Width: 10, Height: 10})
}

func TestOverlaps(t *testing.T) {
	for _, s := range []float64{0.01 * skytest.Arcsec, 0.01, 2} {
		in := func(projection string, x, y float64) *reproject.Input {
			return skytest.Input(t, shifted(t, projection, x*s, y*s, s))
		}
		for projection, area := range map[string]func(left, right, bottom, top float64) float64{
			"TAN": gnomonicArea,
			"CAR": func(left, right, bottom, top float64) float64 {
				return (right - left) * radian * (math.Sin(top/radian) - math.Sin(bottom/radian))
			},
		} {
			for _, shift := range [][2]float64{{3, 4}, {9.9, 9.9}, {0, 9.5}} {
				x, y := shift[0]*s, shift[1]*s
				both := area(x, 10*s, y, 10*s)
				either := area(0, 10*s, 0, 10*s) + area(x, x+10*s, y, y+10*s) - 2*both
				levels := levelsOf(t, coverage.Options{}, in(projection, 0, 0), in(projection, shift[0], shift[1]))
				checkAreas(t, []any{projection, s, shift}, levels, map[float64]float64{1: either, 2: both})
			}
			tiles := levelsOf(t, coverage.Options{}, in(projection, 0, 0), in(projection, 10, 0), in(projection, 0, 10), in(projection, 10, 10))
			checkAreas(t, []any{projection, s, "tiles"}, tiles, map[float64]float64{1: area(0, 20*s, 0, 20*s)})
			same := levelsOf(t, coverage.Options{}, slices.Repeat([]*reproject.Input{in(projection, 0, 0)}, 3)...)
			checkAreas(t, []any{projection, s, "the same"}, same, map[float64]float64{3: area(0, 10*s, 0, 10*s)})
		}
	}
	square := synth.View{Lat: -90, Scale: skytest.Arcsec, Width: 10, Height: 10}
	turned := square
	turned.Turn = 45
	octagon := areaOf(square) * 2 * (math.Sqrt2 - 1)
	levels := levelsOf(t, coverage.Options{}, inputOf(t, square), inputOf(t, turned))
	checkAreas(t, "a star", levels, map[float64]float64{1: 2 * (areaOf(square) - octagon), 2: octagon})
}

func TestADeepStack(t *testing.T) {
	testenv.Slow(t)
	const frames, step = 1000, 0.0005
	var inputs []*reproject.Input
	for i := range frames {
		inputs = append(inputs, skytest.Input(t, shifted(t, "TAN", float64(i)*step, 0, 0.1)))
	}
	want := map[float64]float64{frames: gnomonicArea((frames-1)*step, 1, 0, 1)}
	for depth := 1.0; depth < frames; depth++ {
		right := 1 + (frames-depth)*step
		want[depth] = gnomonicArea((depth-1)*step, depth*step, 0, 1) + gnomonicArea(right-step, right, 0, 1)
	}
	levels, atLeast := levelsOf(t, coverage.Options{}, inputs...), 0.0
	if len(levels) != frames {
		t.Fatalf("%d levels", len(levels))
	}
	for _, level := range slices.Backward(levels) {
		if atLeast += want[level.Depth]; math.Abs(level.AtLeast/atLeast-1) > 1e-3 {
			t.Fatalf("%g square degrees at depth %g or more, want %g", level.AtLeast, level.Depth, atLeast)
		}
	}
	checkAreas(t, "each depth", levels, want)
	if alone := levelsOf(t, coverage.Options{Threads: 1}, inputs...); !slices.Equal(alone, levels) {
		t.Error("the areas depend on the threads")
	}
}

func TestTheWholeSkyInEachProjection(t *testing.T) {
	testenv.Slow(t)
	for _, info := range proj.All() {
		want := wholeSky
		if info.Code == "SIN" {
			want /= 2
		} else if !info.WholeSky {
			continue
		}
		spec := reproject.GridSpec{Projection: info.Code, AllSky: true, Scale: 3, Center: &[2]float64{30, 20}}
		grid := skytest.Must(spec.Fit(t.Context()))(t)
		checkAreas(t, info.Code, levelsOf(t, coverage.Options{}, skytest.Input(t, blankImage(grid))), map[float64]float64{1: want})
	}
	band := synth.View{Projection: "CAR", Scale: 1, Width: 400, Height: 60} // more than a turn
	checkAreas(t, band, levelsOf(t, coverage.Options{}, inputOf(t, band)), map[float64]float64{1: wholeSky / 2})
}

// pixelArea sums the solid angles of the pixels that are not blank.
func pixelArea(im *reproject.Image[float32]) (sum float64) {
	g, angles := sphere.NewGeometry(im.WCS, im.Width, im.Height), make([]float64, len(im.Pixels))
	g.SolidAngles(angles, im.Width, g.Rect())
	for i, v := range im.Pixels {
		if v == v {
			sum += angles[i] * radian * radian
		}
	}
	return sum
}

func TestDistortedFrames(t *testing.T) {
	for _, distortion := range []string{"SIP", "TPV"} {
		im := blankImage(skytest.Grid(t, synth.View{Lon: 359.9, Lat: 40, Turn: 20, Scale: 0.01, Width: 200, Height: 150, Distortion: distortion}))
		checkAreas(t, distortion, levelsOf(t, coverage.Options{}, skytest.Input(t, im)), map[float64]float64{1: pixelArea(im)})
	}
}

func TestValidPixels(t *testing.T) {
	testenv.Slow(t)
	random := rand.New(rand.NewPCG(5, 6))
	field := synth.View{Lon: 10, Lat: 89.9, Turn: 30, Scale: 0.001, Width: 700, Height: 600}
	for name, c := range map[string]struct {
		view    synth.View
		isBlank func(x, y float64) bool
	}{
		"a ring":      {field, func(x, y float64) bool { return math.Abs(math.Hypot(x-300, y-300)-200) > 60 }},
		"one pixel":   {field, func(x, y float64) bool { return x != 699 || y != 0 }},
		"a few holes": {field, func(_, _ float64) bool { return random.Float64() < 0.01 }},
		"half noise":  {field, func(_, _ float64) bool { return random.Float64() < 0.5 }},
		"a cut sky":   {synth.View{Projection: "CAR", Scale: 1, Width: 360, Height: 180}, func(x, y float64) bool { return math.Abs(y-x/3-20) < 15 }},
	} {
		im := blankImage(skytest.Grid(t, c.view))
		whole := pixelArea(im)
		for i := range im.Pixels {
			if c.isBlank(float64(i%im.Width), float64(i/im.Width)) {
				im.Pixels[i] = float32(math.NaN())
			}
		}
		in := skytest.Input(t, im)
		checkAreas(t, name, levelsOf(t, coverage.Options{ValidPixels: true}, in), map[float64]float64{1: pixelArea(im)})
		checkAreas(t, name+", by its header", levelsOf(t, coverage.Options{}, in), map[float64]float64{1: whole})
	}
}

func TestAPartialHEALPixMap(t *testing.T) {
	patch := inputOf(t, synth.View{Lon: 5, Lat: 50, Scale: 3, Width: 30, Height: 40})
	grid, path := skytest.Must(healpix.New(16, healpix.Ring))(t), t.TempDir()+"/map.fits"
	skytest.Check(t, reproject.ToHEALPix(t.Context(), patch, grid, frame.ICRS(), reproject.Output{Path: path}, reproject.Options{}))
	file := skytest.Must(fits.Open(path))(t)
	defer func() { skytest.Check(t, file.Close()) }()
	values := make([]float64, grid.Pixels())
	skytest.Check(t, fits.ReadColumn(skytest.Must(file.HDUs()[1].Table())(t), 0, values, 0))
	seen := len(slices.DeleteFunc(values, func(v float64) bool { return v != 0 }))
	in := skytest.Must(reproject.Open(path, reproject.InputOptions{}))(t)
	checkAreas(t, path, levelsOf(t, coverage.Options{}, in), map[float64]float64{1: wholeSky * float64(seen) / float64(grid.Pixels())})
}

func TestExposuresAddUp(t *testing.T) {
	var inputs []*reproject.Input
	for i, seconds := range []any{0.1, int64(200), "0.2"} {
		im := shifted(t, "TAN", 0.4*float64(i), 0, 0.1)
		im.Header = &fits.Header{}
		im.Header.Set("EXPTIME", seconds, "")
		inputs = append(inputs, skytest.Input(t, im))
	}
	strip := func(left, right float64) float64 { return gnomonicArea(left, right, 0, 1) }
	checkAreas(t, "exposures", levelsOf(t, coverage.Options{ExposureKey: "exptime"}, inputs...), map[float64]float64{
		0.1: strip(0, 0.4), 200.1: strip(0.4, 0.8), 200.3: strip(0.8, 1), 200.2: strip(1, 1.4), 0.2: strip(1.4, 1.8),
	})
	if _, err := coverage.New(t.Context(), inputs, coverage.Options{ExposureKey: "ITIME"}); err == nil {
		t.Error("a missing keyword is accepted")
	}
}
