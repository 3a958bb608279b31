package robust

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestMedianEqualsTheMiddleOfASort(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 3000 {
		values, kinds := make([]float64, 1+random.IntN(60)), 1+random.IntN(100)
		for i := range values {
			values[i] = float64(random.IntN(kinds))
		}
		sorted := slices.Sorted(slices.Values(values))
		if got, want := Median(values), (sorted[len(sorted)/2]+sorted[(len(sorted)-1)/2])/2; got != want {
			t.Fatalf("the median of %v is %v, want %v", sorted, got, want)
		}
	}
}
