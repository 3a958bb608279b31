package background

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestHitsAndGapsOnSlopesAreFilledButNotPeaks(t *testing.T) {
	const side, middle = 41, 20*41 + 20
	star, random := make([]float64, side*side), rand.New(rand.NewPCG(1, 1))
	for i := range star {
		star[i] = 1e4*math.Exp(-math.Pow(math.Hypot(float64(i%side-20), float64(i/side-20)), 2)/2) + random.NormFloat64()
	}
	const hit, slope = middle + 4, middle - 2*side - 1
	values := slices.Clone(star)
	values[hit], values[slope], values[middle] = 5000, math.NaN(), math.NaN()
	(&patchReader{beside: 0.125}).mendHits(values, side)
	if !math.IsNaN(values[middle]) {
		t.Errorf("the blank peak, of %.0f, is filled with %.0f", star[middle], values[middle])
	}
	for i, v := range values {
		if i == hit || i == slope {
			if near := []float64{star[i-1], star[i+1], star[i-side], star[i+side]}; !(v >= slices.Min(near) && v <= slices.Max(near)) {
				t.Errorf("pixel %d is %.0f, among %.0f", i, v, near)
			}
		} else if i != middle && v != star[i] {
			t.Errorf("pixel %d is changed from %.0f to %.0f", i, star[i], v)
		}
	}
}
