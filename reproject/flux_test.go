package reproject_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
	"github.com/skywarp/skywarp/reproject"
	st "github.com/skywarp/skywarp/reproject/internal/skytest"
	"github.com/skywarp/skywarp/wcs/frame"
)

var exactFlux = reproject.Options{Method: reproject.Exact, ConserveFlux: true}

func fluxError[T float32 | float64](t *testing.T, from, to reproject.Grid) float64 {
	t.Helper()
	in := st.Noisy[T](from, 7, 10, 5)
	return math.Abs(st.Sum(st.Warp(t, in, to, exactFlux).Pixels)/st.Sum(in.Pixels) - 1)
}

func TestExactKeepsTheTotal(t *testing.T) {
	scales := []float64{0.001 * st.Arcsec, 1}
	if testenv.Thorough() {
		scales = append(scales, st.Arcsec, 0.02)
	}
	for _, scale := range scales {
		for _, shrink := range []float64{0.23, 1, 3.3, 17} {
			for _, kinds := range [][3]string{{"", "TAN", ""}, {"SIP", "TAN", ""}, {"", "TAN", "TPV"}, {"TPV", "ZEA", ""}, {"", "CAR", ""}} {
				t.Run(fmt.Sprintf("%.2g°×%g %s", scale, shrink, kinds), func(t *testing.T) {
					t.Parallel()
					side := int(min(60*math.Sqrt(shrink), 50/scale))
					size := int(float64(side)*1.6/shrink) + 4
					from := st.Grid(t, synth.View{Lon: 200, Lat: 50, Turn: 12, Scale: scale, Width: side, Height: side, Distortion: kinds[0]})
					to := st.Grid(t, synth.View{
						Projection: kinds[1], Lon: 200 + scale, Lat: 50 - scale/3, Turn: -31, Scale: scale * shrink, Width: size, Height: size, Distortion: kinds[2],
					})
					single, double := fluxError[float32](t, from, to), fluxError[float64](t, from, to)
					if t.Logf("errors %.1g %.1g", single, double); !(single < 1e-6 && double < 1e-10) {
						t.Errorf("the total changes by %g in float32 and %g in float64", single, double)
					}
				})
			}
		}
	}
}

func TestExactKeepsTheTotalOfTheWholeSky(t *testing.T) {
	testenv.Slow(t)
	from := wholeSky(t, "CAR", frame.Galactic(), 1.5)
	for _, c := range []struct {
		code    string
		frame   frame.Frame
		scale   float64
		allowed float64
	}{
		{"CAR", frame.Galactic(), 5, 1e-10}, {"CAR", frame.Galactic(), 0.9, 1e-10}, {"CAR", frame.ICRS(), 2, 1e-10},
		// A limb or a cut is closed with short chords, which lose slivers.
		{"MOL", frame.ICRS(), 1, 1e-6}, {"MOL", frame.Galactic(), 1, 1e-6}, {"AIT", frame.ICRS(), 1, 1e-6},
		{"CEA", frame.ICRS(), 1, 1e-6}, {"ZEA", frame.ICRS(), 1, 1e-6}, {"HPX", frame.ICRS(), 1, 1e-6}, {"TSC", frame.ICRS(), 1, 1e-6},
	} {
		t.Run(fmt.Sprint(c.code, c.frame, c.scale), func(t *testing.T) {
			t.Parallel()
			e := fluxError[float64](t, from, wholeSky(t, c.code, c.frame, c.scale))
			if t.Logf("error %.1g", e); !(e < c.allowed) {
				t.Errorf("the total changes by %g", e)
			}
		})
	}
}

func TestExactBinsAlignedPixels(t *testing.T) {
	view := synth.View{Lon: 30, Lat: -20, Scale: st.Arcsec, Width: 300, Height: 150}
	in := st.Noisy[float64](st.Grid(t, view), 3, 0, 1)
	in.Pixels[70*300+100], in.Pixels[10*300+10], in.Pixels[100*300+200] = 1e30, math.Inf(1), math.NaN()
	view.Scale, view.Width, view.Height = 3*st.Arcsec, 102, 52
	result := st.Warp(t, in, st.Grid(t, view), reproject.Options{Method: reproject.Exact})
	for i, got := range result.Pixels {
		sum, n := 0.0, 0.0
		for k := range 9 {
			x, y := 3*(i%102-1)+k%3, 3*(i/102-1)+k/3
			if x >= 0 && y >= 0 && x < 300 && y < 150 && !math.IsNaN(in.Pixels[y*300+x]) {
				sum, n = sum+in.Pixels[y*300+x], n+1
			}
		}
		if want := sum / n; math.IsNaN(got) != (n == 0) || math.Abs(got-want) > 1e-12*max(1, math.Abs(want)) || math.IsInf(got, 0) != math.IsInf(want, 0) {
			t.Fatalf("pixel %d is %v, want %v", i, got, want)
		}
		if math.Abs(float64(result.Footprint[i])-n/9) > 1e-6 {
			t.Fatalf("pixel %d has a footprint of %v, want %v", i, result.Footprint[i], n/9)
		}
	}
}

func TestAHugePixelSpoilsOnlyThoseThatTouchIt(t *testing.T) {
	for _, shrink := range []float64{0.6, 1, 2.5, 11} {
		for _, huge := range []float64{1e30, math.Inf(1)} {
			in := st.Noisy[float32](st.Grid(t, synth.View{Scale: st.Arcsec, Width: 101, Height: 101}), 1, 1, 0)
			in.Pixels[50*101+50] = float32(huge)
			out := st.Grid(t, synth.View{Lon: 1e-4, Turn: 33, Scale: shrink * st.Arcsec, Width: 60, Height: 60})
			x, y, _ := out.WCS.SkyToPixel(0, 0)
			spoiled := 0
			for i, v := range st.Warp(t, in, out, reproject.Options{Method: reproject.Exact}).Pixels {
				if v != v || math.Abs(float64(v)-1) < 1e-6 {
					continue
				}
				// Separating axes: the huge pixel reaches this far along each of the output's.
				reach := 0.5 + (math.Cos(33*math.Pi/180)+math.Sin(33*math.Pi/180))/2/shrink
				if spoiled++; math.Abs(float64(i%60)-x) > reach || math.Abs(float64(i/60)-y) > reach {
					t.Errorf("shrink %g: pixel %d, %d is %v, though the huge one is at %.2f, %.2f", shrink, i%60, i/60, v, x, y)
				}
			}
			if spoiled == 0 {
				t.Errorf("shrink %g: the huge pixel is lost", shrink)
			}
		}
	}
}

func TestExactWeighsLargePixelsBySolidAngle(t *testing.T) {
	sinLatitude := func(v r3.Vec) float64 { return v.Z }
	result := st.Warp(t, st.Paint[float64](wholeSky(t, "CAR", frame.ICRS(), 0.5), sinLatitude), wholeSky(t, "CAR", frame.ICRS(), 30), reproject.Options{Method: reproject.Exact})
	for i, got := range result.Pixels {
		south := float64(i/12*30-90) * math.Pi / 180
		if want := (math.Sin(south) + math.Sin(south+math.Pi/6)) / 2; math.Abs(got-want) > 2e-5 {
			t.Fatalf("pixel %d is %v, want %v", i, got, want)
		}
	}
}

func TestEveryMethodConservesFluxWhenAsked(t *testing.T) {
	// A uniform sky of 1 a steradian, as amounts in pixels whose size changes greatly.
	from := wholeSky(t, "CAR", frame.Galactic(), 1)
	allSky := &reproject.Image[float64]{Grid: from, Pixels: make([]float64, 360*180)}
	for i := range allSky.Pixels {
		south := float64(i/360-90) * math.Pi / 180
		allSky.Pixels[i] = (math.Sin(south+math.Pi/180) - math.Sin(south)) * math.Pi / 180
	}
	equalArea := st.Grid(t, synth.View{Projection: "ZEA", Frame: frame.Galactic(), Lat: 90, Scale: 1.7, Width: 51, Height: 51})
	view := synth.View{Lon: 5, Lat: 5, Scale: st.Arcsec, Width: 150, Height: 150, Distortion: "SIP"}
	small := st.Paint[float64](st.Grid(t, view), star(5, 5, 30*st.Arcsec))
	view.Scale, view.Turn, view.Distortion = 1.6*st.Arcsec, 40, "TPV"
	for _, method := range st.Methods {
		o := reproject.Options{Method: method, ConserveFlux: true}
		if ratio := st.Sum(st.Warp(t, small, st.Grid(t, view), o).Pixels) / st.Sum(small.Pixels); math.Abs(ratio-1) > 1e-3 {
			t.Errorf("%s: the sum is %v of the input's", method, ratio)
		}
		allowed := 1e-6
		if st.ByOverlap(method) {
			allowed = 0.15 // it takes an amount as even across the plane, which it is not in a pixel at the pole
		}
		for i, got := range st.Warp(t, allSky, equalArea, o).Pixels {
			if want := 1.7 * 1.7 * math.Pi * math.Pi / (180 * 180); !(math.Abs(got/want-1) < allowed) {
				t.Errorf("%s: pixel %d is %v, want %v", method, i, got, want)
				break
			}
		}
	}
}
