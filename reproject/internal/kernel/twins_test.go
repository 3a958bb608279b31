package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

const side = 40

func noiseWindow(r *rand.Rand, blanks float64) []float32 {
	window := make([]float32, side*side+Lanes)
	for i := range window {
		window[i] = float32(r.NormFloat64())
		if r.Float64() < blanks {
			window[i] = float32(math.NaN())
		}
	}
	return window
}

func uniform(r *rand.Rand, n int, low, high float64) []float64 {
	s := make([]float64, n)
	for i := range s {
		s[i] = low + (high-low)*r.Float64()
	}
	return s
}

func agree[T Float](t *testing.T, what string, got, want []T, tolerance float64) {
	t.Helper()
	for i, w := range want {
		if g := got[i]; (g != g) != (w != w) || math.Abs(float64(g-w)) > tolerance {
			t.Fatalf("%s: element %d is %v, want %v", what, i, g, w)
		}
	}
}

func TestCoordinatesMatchTheirTwins(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	const n = 64
	for width := Lanes; width <= n; width += Lanes {
		got, want := make([]float64, 2*n), make([]float64, 2*n)
		us, line := uniform(r, width, 0, 100), [6]float64{0.8, 3, -0.5, 70, 1e-4, 1}
		Homography(got, got[n:], us, &line)
		homographyGo(want, want[n:], us, &line)
		agree(t, "homography", got, want, 1e-13)
	}

	var c Polynomial
	for j := range c {
		copy(c[j][:], uniform(r, 8, -1, 1))
	}
	for _, degree := range []int{3, 6} {
		for width := 4; width < 30; width++ {
			us, vs := uniform(r, width, -1, 1), uniform(r, 3*width-11, -1, 1)
			got, want := make([]float64, 32*(len(vs)+1)), make([]float64, 32*(len(vs)+1))
			Patch(got, 32, &c, degree, us, vs)
			patchGo(want, 32, &c, degree, us, vs)
			agree(t, "patch", got, want, 1e-14)
		}
	}

	x, y := uniform(r, n, 4990, 5100), uniform(r, n, -20, 90)
	x[3], y[9] = math.NaN(), math.Inf(1)
	region := Region{5000, 5090, -3, 80}
	gotBox, _ := Bounds(x, y, region)
	if wantBox, _ := boundsGo(x, y, region); gotBox != wantBox {
		t.Errorf("bounds are %v, want %v", gotBox, wantBox)
	}
	gotQ, wantQ := make([]int32, 2*n), make([]int32, 2*n)
	Locate(gotQ, gotQ[n:], x, y, region, 5000, -3)
	for i := range x {
		wantQ[i] = Outside
		if region.Contains(x[i], y[i]) {
			wantQ[i], wantQ[n+i] = int32(math.Round((x[i]-5000)*One)), int32(math.Round((y[i]+3)*One))
		}
	}
	if !slices.Equal(gotQ, wantQ) {
		t.Errorf("positions are %v, want %v", gotQ, wantQ)
	}

	values := []float64{1.5 + 1e-9, 1.5 - 1e-9, 1.25, math.NaN()}
	Snap(values, 1e-6)
	agree(t, "snap", values, []float64{2, 2, 1.75, math.NaN()}, 0)
}

func TestPointKernelsMatchTheirTwins(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	const n = 4096
	for _, filter := range []func() *Filter{Linear, Cubic, Lanczos2, Lanczos3, Lanczos4} {
		for _, blanks := range []float64{0, 0.02, 0.3} {
			f, window := filter(), noiseWindow(r, blanks)
			p := Points{QX: make([]int32, n), QY: make([]int32, n), Pending: make([]uint8, n/Lanes)}
			p.X, p.Y, p.OriginX, p.OriginY = uniform(r, n, 96, 132), uniform(r, n, -7, 29), 100, -3
			Locate(p.QX, p.QY, p.X, p.Y, Region{100, 131, -3, 28}, 100, -3)
			twin := p
			twin.Pending = make([]uint8, n/Lanes)
			got, want := slices.Repeat([]float32{7}, n), slices.Repeat([]float32{7}, n)

			wideWindow, wideGot, wideWant := make([]float64, len(window)), make([]float64, n), make([]float64, n)
			for i, v := range window {
				wideWindow[i] = float64(v)
			}
			InterpolateWide(f, wideGot, &p, wideWindow, side)
			interpolateWideGo(f, wideWant, &p, wideWindow, side)
			agree(t, "wide", wideGot, wideWant, 1e-14)

			Propagate(f, got, &p, window, side)
			interpolateGo(f, want, &twin, window, side, true)
			agree(t, "propagate", got, want, 2e-6)
			Interpolate(f, got, &p, window, side)
			interpolateGo(f, want, &twin, window, side, false)
			agree(t, "interpolate", got, want, 2e-6)
			if !slices.Equal(p.Pending, twin.Pending) {
				t.Fatalf("%d taps: pending points differ", f.Taps)
			}
			Reweight(f, got, &p, window, side)
			reweightGo(f, want, &twin, window, side)
			agree(t, "reweight", got, want, 1e-5)
			if !slices.Equal(p.Pending, twin.Pending) {
				t.Fatalf("%d taps: unsettled points differ", f.Taps)
			}
		}
	}
}

func TestTableHoldsTheLanczosFormula(t *testing.T) {
	sinc := func(x float64) float64 { return math.Sin(math.Pi*x) / (math.Pi * x) }
	for q := int32(1); q < One; q += 997 {
		var got [8]float32
		var precise [8]float64
		var want [6]float64
		sum := 0.0
		for tap := range want {
			d := float64(q)/One + 2 - float64(tap)
			want[tap] = sinc(d) * sinc(d/3)
			sum += want[tap]
		}
		Lanczos3().Tabulated(&got, q)
		Lanczos3().Precise(&precise, float64(q)/One, 0, q)
		for tap, w := range want {
			if math.Abs(float64(got[tap])-w/sum) > 1e-7 || math.Abs(precise[tap]-w/sum) > 3e-15 {
				t.Fatalf("tap %d at %d is %v and %v, want %v", tap, q, got[tap], precise[tap], w/sum)
			}
		}
	}
}

func TestOverlapsMatchTheRaster(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	const n = 16
	for trial := range 400 {
		scale := math.Exp(4*r.Float64() - 3)
		sin, cos := math.Sincos(r.Float64() * 7)
		jitter, flip := 0.1*scale, float64(1-2*(trial%2))
		if trial%10 < 2 { // edges that lie along the pixels' own
			scale, sin, cos, jitter = 1, 0, 1, 0
		}
		q := Quads{X: make([]float64, 2*(n+1)), Y: make([]float64, 2*(n+1)), Stride: n + 1, Use: slices.Repeat([]uint8{0xff}, n)}
		for k := range q.X {
			u, v := scale*float64(k%(n+1)-n/2), flip*scale*float64(k/(n+1))
			q.X[k], q.Y[k] = 120+cos*u-sin*v+jitter*r.Float64(), 20+sin*u+cos*v+jitter*r.Float64()
		}
		q.Use[5] = 0
		got := Overlaps{NX: 2 + trial%7, NY: 2 + trial%5, Owner: Region{100, 130, 0, 30}, OriginX: 100, Stride: side}
		want, wantQuads := got, q
		q.Areas, wantQuads.Areas = make([]float64, n), make([]float64, n)
		got.Measure(q)
		want.prepare(n)
		want.measureGo(wantQuads)
		agree(t, "weights", got.weights, want.weights, 1e-13)
		agree(t, "areas", q.Areas, wantQuads.Areas, 1e-13)
		if !slices.Equal(got.offsets, want.offsets) || !slices.Equal(got.Oversize, want.Oversize) || !slices.Equal(got.taken, want.taken) {
			t.Fatalf("trial %d: blocks differ", trial)
		}
		for k, w := range want.weights {
			if w == 0 && got.weights[k] != 0 {
				t.Fatalf("trial %d: a pixel that is missed weighs %g", trial, got.weights[k])
			}
		}
		window, sums, twin := noiseWindow(r, 0.1), make([]float64, 2*n), make([]float64, 2*n)
		Gather(sums, sums[n:], &got, window)
		gatherGo(twin, twin[n:], &got, window)
		agree(t, "gather", sums, twin, 1e-13)
	}
}

func TestRasterOfADiamondCutByItsBlock(t *testing.T) {
	var r Raster
	r.Reset(10, 20, 2, 2)
	if area := r.Add([]Vertex{{8, 20}, {10, 22}, {12, 20}, {10, 18}}); area != 8 {
		t.Errorf("area is %v, want 8", area)
	}
	agree(t, "first row", r.Row(0), []float64{1, 0.5}, 0)
	agree(t, "second row", r.Row(1), []float64{0.5, 0}, 0)
}

func TestSumsMatchTheirTwins(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 4))
	window := noiseWindow(r, 0.1)
	var g Gaussians
	for range 200 {
		width, height, a := r.Int32N(20), r.Int32N(20), float32(-0.02-2*r.Float64())
		g.Boxes = append(g.Boxes, [3]int32{r.Int32N(20)*side + r.Int32N(20), width, height})
		g.Shapes = append(g.Shapes, [5]float32{-float32(width) / 2.1, -float32(height) / 2.2, a, a * r.Float32(), a * 0.7})
	}
	got := make([]GaussianSums, len(g.Boxes))
	SumGaussians(got, &g, window, side)
	for i, s := range got {
		w := sumGaussianGo(&g, i, window, side)
		agree(t, "gaussian", []float64{s.Value, s.Valid, s.Total}, []float64{w.Value, w.Valid, w.Total}, 2e-6*max(w.Total, 1))
	}
}

func TestWeighMatchesItsTwin(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 5))
	const n = 4096
	for _, filter := range []func() *Filter{Linear, Cubic, Lanczos3, Lanczos4} {
		for _, blanks := range []float64{0, 0.02, 0.3} {
			f, window, variances := filter(), noiseWindow(r, blanks), noiseWindow(r, 0)
			for i, v := range variances {
				variances[i] = 1 + v*v
			}
			InvertWeights(variances, window)
			p := Points{QX: make([]int32, n), QY: make([]int32, n), Pending: make([]uint8, n/Lanes)}
			Locate(p.QX, p.QY, uniform(r, n, -4, 32), uniform(r, n, -4, 32), Region{0, 31, 0, 31}, 0, 0)
			Fill(p.QX[64:80], Outside)
			twin := p
			twin.Pending = make([]uint8, n/Lanes)
			planes := func() Weighed { return Weighed{slices.Repeat([]float32{7}, n), make([]float32, n), make([]float32, n)} }
			got, want := planes(), planes()
			Weigh(f, got, &p, window, variances, side)
			weighGo(f, want, &twin, window, variances, side)
			if !slices.Equal(p.Pending, twin.Pending) {
				t.Fatalf("%d taps: pending points differ", f.Taps)
			}
			twin.EachPending(func(i int) { got.Values[i], want.Values[i] = float32(math.NaN()), float32(math.NaN()) })
			agree(t, "values", got.Values, want.Values, 1e-5)
			for i, v := range want.Values {
				if v == v && math.Abs(float64(got.Noise[i]-want.Noise[i]))+math.Abs(float64(got.Weights[i]-want.Weights[i])) > 1e-5*float64(want.Noise[i]+want.Weights[i]) {
					t.Fatalf("%d taps: point %d has %v and %v, want %v and %v", f.Taps, i, got.Noise[i], got.Weights[i], want.Noise[i], want.Weights[i])
				}
			}
		}
	}
}

func TestSmoothIsWeighForAnEvenVariance(t *testing.T) {
	r := rand.New(rand.NewPCG(8, 8))
	const n = 4096
	for _, filter := range []func() *Filter{Linear, Cubic, Lanczos2, Lanczos3, Lanczos4} {
		p := Points{QX: make([]int32, n), QY: make([]int32, n), Pending: make([]uint8, n/Lanes)}
		Locate(p.QX, p.QY, uniform(r, n, -4, 32), uniform(r, n, -4, 32), Region{0, 31, 0, 31}, 0, 0)
		var planes [3]Weighed
		for k := range planes {
			planes[k] = Weighed{make([]float32, n), slices.Repeat([]float32{7}, n), slices.Repeat([]float32{7}, n)}
		}
		variances := slices.Repeat([]float32{2}, n)
		Smooth(filter(), planes[0], &p, variances)
		smoothGo(filter(), planes[1], &p, variances)
		weighGo(filter(), planes[2], &p, noiseWindow(r, 0), variances, side)
		agree(t, "twin", append(planes[0].Noise, planes[0].Weights...), append(planes[1].Noise, planes[1].Weights...), 1e-6)
		agree(t, "formula", append(planes[0].Noise, planes[0].Weights...), append(planes[2].Noise, planes[2].Weights...), 2e-3)
	}
}
