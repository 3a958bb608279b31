package reproject_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
	"github.com/skywarp/skywarp/reproject"
	st "github.com/skywarp/skywarp/reproject/internal/skytest"
	"github.com/skywarp/skywarp/wcs/frame"
)

func star(lon, lat, fwhm float64) st.Sky {
	centre, sigma := frame.Vector(lon, lat), fwhm*math.Pi/180/2.354820045
	return func(v r3.Vec) float64 { return math.Exp(-r3.Norm2(r3.Sub(v, centre)) / (2 * sigma * sigma)) }
}

var (
	upright = synth.View{Lon: 150, Lat: 2, Scale: st.Arcsec, Width: 150, Height: 140}
	turned  = synth.View{Lon: 150.002, Lat: 2.001, Turn: 30, Scale: st.Arcsec, Width: 190, Height: 170}
)

func withBlanks[T float32 | float64](im *reproject.Image[T], share float64) *reproject.Image[T] {
	random := rand.New(rand.NewPCG(9, 9))
	for i := range im.Pixels {
		if random.Float64() < share {
			im.Pixels[i] = T(math.NaN())
		}
	}
	return im
}

func TestAFlatFieldStaysFlatAndHolesDoNotGrow(t *testing.T) {
	t.Run("float32", func(t *testing.T) { checkFlatField[float32](t, 3e-6) })
	t.Run("float64", func(t *testing.T) { checkFlatField[float64](t, 1e-13) })
}

func checkFlatField[T float32 | float64](t *testing.T, allowed float64) {
	out := st.Grid(t, turned)
	for _, share := range []float64{0, 0.02, 0.5} {
		in := withBlanks(st.Noisy[T](st.Grid(t, upright), 1, 7, 0), share)
		for _, method := range st.Methods {
			result := st.Warp(t, in, out, reproject.Options{Method: method})
			for i, got := range result.Pixels {
				if math.Abs(float64(got)/7-1) > allowed {
					t.Fatalf("%s: pixel %d is %v, want 7", method, i, got)
				}
				v, _ := st.Direction(out, i)
				x, y, _ := in.WCS.SkyToPixel(frame.LonLat(v))
				want := uint8(reproject.Outside)
				if column, row := int(math.Floor(x+0.5)), int(math.Floor(y+0.5)); column >= 0 && row >= 0 && column < in.Width && row < in.Height {
					if want = reproject.Valid; math.IsNaN(float64(in.Pixels[row*in.Width+column])) {
						want = reproject.Blank
					}
				}
				averages := st.ByOverlap(method) || method == reproject.Adaptive
				if result.Mask[i] != want && (!averages || want == reproject.Valid) {
					t.Fatalf("%s: pixel %d has reason %d, want %d", method, i, result.Mask[i], want)
				}
			}
		}
	}
}

func TestTheSameGridCopiesThePixels(t *testing.T) {
	for _, view := range []synth.View{turned, {Projection: "SIN", Lon: 9, Lat: 70, Scale: 0.01, Width: 200, Height: 150}} {
		in := withBlanks(st.Noisy[float32](st.Grid(t, view), 2, 0, 1), 0.05)
		in.Pixels[5000] = float32(math.Inf(1))
		in.Flags = make([]int64, len(in.Pixels))
		for i, v := range in.Pixels {
			if v == v {
				in.Flags[i] = 1 << (i % 64)
			}
		}
		for _, method := range st.Methods[:7] {
			result := st.Warp(t, in, in.Grid, reproject.Options{Method: method})
			if st.SameBits(t, method, result.Pixels, in.Pixels); !slices.Equal(result.Flags, in.Flags) {
				t.Errorf("%s: the flags have spread", method)
			}
		}
	}
}

func TestKernelsMatchTheirFormulas(t *testing.T) {
	lanczos := func(a float64) func(float64) float64 {
		return func(d float64) float64 { return math.Sin(math.Pi*d) * math.Sin(math.Pi*d/a) / (d * d) }
	}
	keys := func(d float64) float64 {
		if d = math.Abs(d); d < 1 {
			return 1.5*d*d*d - 2.5*d*d + 1
		}
		return -0.5*d*d*d + 2.5*d*d - 4*d + 2
	}
	in, out := withBlanks(st.Noisy[float64](st.Grid(t, upright), 3, 0, 1), 0.01), st.Grid(t, turned)
	narrow := withBlanks(st.Noisy[float32](in.Grid, 3, 0, 1), 0.01)
	for method, k := range map[string]struct {
		radius int
		weight func(float64) float64
	}{
		reproject.Bilinear: {1, func(d float64) float64 { return 1 - math.Abs(d) }}, reproject.Bicubic: {2, keys},
		reproject.Lanczos2: {2, lanczos(2)}, reproject.Lanczos3: {3, lanczos(3)}, reproject.Lanczos4: {4, lanczos(4)},
	} {
		o := reproject.Options{Method: method}
		double, single := st.Warp(t, in, out, o).Pixels, st.Warp(t, narrow, out, o).Pixels
		for i, got := range double {
			if got != got {
				continue
			}
			v, _ := st.Direction(out, i)
			x, y, _ := in.WCS.SkyToPixel(frame.LonLat(v))
			if min(x, y) < 0 || x > float64(in.Width-1) || y > float64(in.Height-1) {
				continue // so few taps may be left that bilinear takes over
			}
			sum, total := 0.0, 0.0
			for row := max(0, int(math.Floor(y))+1-k.radius); row <= min(in.Height-1, int(math.Floor(y))+k.radius); row++ {
				for column := max(0, int(math.Floor(x))+1-k.radius); column <= min(in.Width-1, int(math.Floor(x))+k.radius); column++ {
					if p, w := in.Pixels[row*in.Width+column], k.weight(x-float64(column))*k.weight(y-float64(row)); p == p {
						sum, total = sum+w*p, total+w
					}
				}
			}
			if want := sum / total; !(math.Abs(got-want) < 1e-8 && math.Abs(float64(single[i])-want) < 5e-6) {
				t.Fatalf("%s: pixel %d is %v, and %v in float32; want %v", method, i, got, single[i], want)
			}
		}
	}
}

// Each kernel is held to the measure of place that it can keep when all pixels shift alike. Bilinear, bicubic
// and exact keep the first moment but skew the star. Lanczos keeps the core, and moves the moment by its ringing.
func TestStarsKeepTheirPlaceAndFlux(t *testing.T) {
	testenv.Slow(t)
	for _, method := range st.Methods[1:] {
		random := rand.New(rand.NewPCG(4, 4))
		var moment, windowed [2]float64 // shifted only, and turned too
		flux := 0.0
		for trial := range 60 {
			lon, lat := 150+random.Float64()*st.Arcsec, 2+random.Float64()*st.Arcsec
			view := synth.View{Lon: 150, Lat: 2, Scale: st.Arcsec, Width: 31, Height: 31}
			in := st.Paint[float32](st.Grid(t, view), star(lon, lat, 3*st.Arcsec))
			view.Lon, view.Lat = 150+random.Float64()*st.Arcsec, 2+random.Float64()*st.Arcsec
			view.Turn = float64(trial%2) * (20 + 50*random.Float64())
			result := st.Warp(t, in, st.Grid(t, view), reproject.Options{Method: method, ConserveFlux: true})
			wantX, wantY, _ := result.WCS.SkyToPixel(lon, lat)
			x, y := centroid(result.Pixels, 31, wantX, wantY, math.Inf(1))
			moment[trial%2] = max(moment[trial%2], math.Abs(x-wantX), math.Abs(y-wantY))
			x, y = centroid(result.Pixels, 31, wantX, wantY, 3/2.354820045)
			windowed[trial%2] = max(windowed[trial%2], math.Abs(x-wantX), math.Abs(y-wantY))
			flux = max(flux, math.Abs(st.Sum(result.Pixels)/st.Sum(in.Pixels)-1))
		}
		t.Logf("%s: first moment %.4f, windowed %.4f, flux %.3f%%", method, moment, windowed, 100*flux)
		shifted := moment[0]
		if strings.HasPrefix(method, "lanczos") {
			shifted = windowed[0]
		}
		if shifted > 0.01 || moment[1] > 0.01 || (method == reproject.Lanczos3 && flux > 0.002) {
			t.Errorf("%s: a star moves or fades too much", method)
		}
	}
}

// centroid is weighted by a Gaussian window, as SExtractor's XWIN. An infinite one gives the first moment.
func centroid(pixels []float32, width int, x, y, sigma float64) (float64, float64) {
	for range 25 {
		var sum, sumX, sumY float64
		for i, v := range pixels {
			if dx, dy := float64(i%width)-x, float64(i/width)-y; v == v {
				w := float64(v) * math.Exp(-(dx*dx+dy*dy)/(2*sigma*sigma))
				sum, sumX, sumY = sum+w, sumX+w*dx, sumY+w*dy
			}
		}
		x, y = x+sumX/sum, y+sumY/sum
	}
	return x, y
}

func TestVarianceMatchesMonteCarlo(t *testing.T) {
	testenv.Slow(t)
	const trials = 300
	from := st.Grid(t, synth.View{Scale: st.Arcsec, Width: 40, Height: 40})
	to := st.Grid(t, synth.View{Turn: 25, Scale: 1.4 * st.Arcsec, Width: 32, Height: 32})
	// Each plane of a cube is one trial.
	in := &reproject.Image[float32]{Grid: from, Pixels: synth.Noise[float32](5, 1600*trials, 0, 1), Variance: make([]float32, 1600*trials)}
	for i := range in.Pixels {
		sigma := 1 + float32(i%40)/10
		if in.Pixels[i], in.Variance[i] = in.Pixels[i]*sigma, sigma*sigma; i%1600%37 == 0 {
			in.Pixels[i] = float32(math.NaN())
		}
	}
	for _, method := range st.Methods {
		for _, flux := range []bool{false, true} {
			result, sum, n := st.Warp(t, in, to, reproject.Options{Method: method, ConserveFlux: flux}), 0.0, 0.0
			for i, v := range result.Pixels {
				if v == v {
					sum, n = sum+float64(v*v/result.Variance[i]), n+1
				}
			}
			if t.Logf("%s: ratio %.4f", method, sum/n); !(math.Abs(sum/n-1) < 0.02) {
				t.Errorf("%s, flux %v: the scatter is %v of the propagated variance", method, flux, sum/n)
			}
		}
	}
}

func TestFlagsReachThePixelsThatTheirValuesDo(t *testing.T) {
	in := st.Noisy[float64](st.Grid(t, upright), 1, 0, 0)
	in.Flags = make([]int64, len(in.Pixels))
	const bits = math.MinInt64 | 1<<40 | 1
	in.Pixels[70*150+70], in.Flags[70*150+70] = 1, bits
	for _, method := range st.Methods {
		result := st.Warp(t, in, st.Grid(t, turned), reproject.Options{Method: method})
		for i, v := range result.Pixels {
			if touched := v == v && v != 0; touched && result.Flags[i] != bits || !touched && result.Flags[i] != 0 {
				t.Fatalf("%s: pixel %d is %v with flags %#x", method, i, v, result.Flags[i])
			}
		}
	}
}

func TestAdaptiveRemovesWhatWouldAlias(t *testing.T) {
	in := st.Noisy[float32](st.Grid(t, synth.View{Scale: st.Arcsec, Width: 1100, Height: 1000}), 1, 0, 0)
	for i := range in.Pixels {
		in.Pixels[i] = float32(math.Sin(float64(i%1100)*1.3 + float64(i/1100)*0.4))
	}
	out := st.Grid(t, synth.View{Turn: 10, Scale: 7 * st.Arcsec, Width: 110, Height: 110})
	flat := make([]float32, 110*110)
	if worst, _ := st.Worst(st.Warp(t, in, out, reproject.Options{Method: reproject.Adaptive}).Pixels, flat); worst > 1e-3 {
		t.Errorf("stripes of %g are left", worst)
	}
	if worst, _ := st.Worst(st.Warp(t, in, out, reproject.Options{}).Pixels, flat); worst < 0.5 {
		t.Errorf("bilinear leaves only %g, so the test shows nothing", worst)
	}
}

func TestThreadsMemoryAndPlanesChangeNoBit(t *testing.T) {
	testenv.Slow(t)
	from := st.Grid(t, synth.View{Lon: 10, Lat: 40, Scale: 0.01, Width: 330, Height: 300, Distortion: "SIP"})
	to := st.Grid(t, synth.View{Projection: "AIT", Lon: 10, Lat: 40, Turn: 20, Scale: 0.012, Width: 390, Height: 270})
	const planes = 6
	cube := withBlanks(&reproject.Image[float32]{Grid: from, Pixels: synth.Noise[float32](6, 330*300*planes, 0, 1)}, 0.01)
	last := &reproject.Image[float32]{Grid: from, Pixels: cube.Pixels[330*300*(planes-1):]}
	for _, method := range st.Methods {
		want := st.Warp(t, cube, to, reproject.Options{Method: method, Threads: 1})
		for _, o := range []reproject.Options{{Method: method, Threads: 7}, {Method: method, Threads: 2, Memory: 1 << 20}} {
			got := st.Warp(t, cube, to, o)
			if st.SameBits(t, method, got.Pixels, want.Pixels); !slices.Equal(got.Mask, want.Mask) {
				t.Errorf("%s: the masks differ", method)
			}
		}
		st.SameBits(t, method+", one plane", st.Warp(t, last, to, reproject.Options{Method: method}).Pixels, want.Pixels[390*270*(planes-1):])
	}
}
