package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// The weights are so unlike that a total would be lost if a blank's weight were added and then taken off.
func TestMeansKeepEachPixelsOwnWeight(t *testing.T) {
	r := rand.New(rand.NewPCG(8, 8))
	var totals Totals // which is used again, for longer and shorter rows
	for _, n := range []int{128, 7, 1003, 16, 24, 128} {
		for _, readAfter := range []int{-1, 0, 2} {
			totals.Reset(n)
			sums, wantSums, wantTotals := make([]float64, n), make([]float64, n), make([]float64, n)
			for layer, weight := range []float64{1e-20, 0.3, 1e20, 7} {
				values := make([]float32, n)
				for i := range values {
					if values[i] = 1 + r.Float32(); i == 5 || i/40 == layer || r.IntN(50) == 0 {
						values[i] = float32(math.NaN())
					}
				}
				Accumulate(sums, &totals, values, weight)
				if accumulateGo(wantSums, wantTotals, values, weight); layer == readAfter {
					totals.Each()[3], sums[3], wantTotals[3], wantSums[3] = 0, 0, 0, 0
				}
			}
			means, wantMeans := make([]float32, n), make([]float32, n)
			Means(means, sums, &totals)
			divideGo(wantMeans, wantSums, wantTotals)
			agree(t, "means", means, wantMeans, 1.2e-7)
			for i, want := range wantTotals {
				if got := totals.Each()[i]; !(math.Abs(got-want) <= 1e-15*want && math.Abs(sums[i]-wantSums[i]) <= 1e-15*wantSums[i]) {
					t.Fatalf("pixel %d of %d has %g over %g, want %g over %g", i, n, sums[i], got, wantSums[i], want)
				}
			}
		}
	}
}

func TestQuotientsOfOddNumbers(t *testing.T) {
	inf, nan := math.Inf(1), math.NaN()
	sums := []float64{1, 1, 1, 1, 0, inf, -inf, nan, 3e-200, 3e200, -6, 1, 0, 1e39, 1, 1}
	totals := []float64{0, math.Copysign(0, -1), -1, nan, 0, 2, 2, 2, 1e-200, 1e200, 3, inf, 5, 10, -inf, 1}
	got := make([]float32, len(sums))
	Divide(got, sums, totals)
	for i, want := range []float64{nan, nan, nan, nan, nan, inf, -inf, nan, 3, 3, -2, 0, 0, 1e38, nan, 1} {
		if g, w := got[i], float32(want); g != w && (g == g || w == w) {
			t.Errorf("%g over %g is %g, want %g", sums[i], totals[i], g, w)
		}
	}

	whole := []float32{float32(inf), float32(-inf), math.MaxFloat32, 1e-40, 0, 1.0 / 3, -7, 16777215}
	copy(got, whole)
	if Normalise(got[:Lanes], slices.Repeat([]float32{1}, Lanes), 0.5); !slices.Equal(got[:Lanes], whole) {
		t.Errorf("a total of 1 changes %v to %v", whole, got[:Lanes])
	}
}
