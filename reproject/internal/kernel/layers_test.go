package kernel

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// planes are the arguments of the loops over layers and windows.
type planes struct {
	values, medians, weights, variances, a, b []float32
	sums, totals                              []float64
	marks                                     []int32
}

func newPlanes(n int) *planes {
	r := rand.New(rand.NewPCG(6, 6))
	singles := func(low, high float64) (s []float32) {
		for _, v := range uniform(r, n, low, high) {
			s = append(s, float32(v))
		}
		return s
	}
	p := &planes{
		singles(-9, 9), singles(-1, 1), singles(0.5, 2), singles(0.5, 2), singles(0, 1), singles(0, 1),
		uniform(r, n, -1, 1), uniform(r, n, -0.1, 1), make([]int32, n),
	}
	for i := 3; i < n; i += 200 {
		p.values[i], p.weights[i], p.variances[i] = float32(math.NaN()), float32(math.NaN()), float32(math.Inf(1))
	}
	return p
}

func (p *planes) backdrop() *Backdrop[float32] {
	return &Backdrop[float32]{Rows: [4][]float32{p.a, p.b, p.medians, p.a}, Weights: [4]float32{-0.1, 0.6, 0.7, -0.2}, Level: 3, Rest: 0.25}
}

var someLimit = Limit{Level: 0.2, Latitude: 0.3, PerSigma: 0.16}

// loops pairs each loop with its twin.
var loops = map[string][2]func(p *planes){
	"AccumulateWeighted": {
		func(p *planes) { AccumulateWeighted(p.sums, p.totals, p.values, p.weights, 0.3) },
		func(p *planes) { accumulateWeightedGo(p.sums, p.totals, p.values, p.weights, 0.3) },
	},
	"AccumulateSquares": {
		func(p *planes) { AccumulateSquares(p.sums, p.values, p.weights, p.variances, 0.3) },
		func(p *planes) { accumulateSquaresGo(p.sums, p.values, p.weights, p.variances, 0.3) },
	},
	"Count":  {func(p *planes) { Count(p.marks, p.values) }, func(p *planes) { countGo(p.marks, p.values) }},
	"Divide": {func(p *planes) { Divide(p.a, p.sums, p.totals) }, func(p *planes) { divideGo(p.a, p.sums, p.totals) }},
	"MarkStrays": {
		func(p *planes) { MarkStrays(p.marks, p.values, p.medians, p.variances, someLimit) },
		func(p *planes) { markStraysGo(p.marks, p.values, p.medians, p.variances, someLimit) },
	},
	"AddDensities": {
		func(p *planes) { AddDensities(p.a, p.medians, p.values, p.variances, p.b, 2) },
		func(p *planes) { addDensitiesGo(p.a, p.medians, p.values, p.variances, p.b, 2) },
	},
	"InvertWeights": {
		func(p *planes) { p.a[0], p.a[1] = InvertWeights(p.weights, p.values) },
		func(p *planes) { p.a[0], p.a[1] = invertWeightsGo(p.weights, p.values) },
	},
	"Square":   {func(p *planes) { Square(p.weights) }, func(p *planes) { squareGo(p.weights) }},
	"Multiply": {func(p *planes) { Multiply(p.values, p.a, 0.5) }, func(p *planes) { multiplyGo(p.values, p.a, 0.5) }},
	"Subtract": {func(p *planes) { Subtract(p.values, p.backdrop(), 0.5) }, func(p *planes) { subtractGo(p.values, 0, p.backdrop(), 0.5) }},
	"Moments": {
		func(p *planes) {
			n, sum, squares := Moments(p.values, 1, 8)
			p.a[0], p.a[1], p.a[2] = float32(n), float32(sum/n), float32(squares/n/8)
		},
		func(p *planes) {
			n, sum, squares := momentsGo(p.values, 1, 8)
			p.a[0], p.a[1], p.a[2] = float32(n), float32(sum/n), float32(squares/n/8)
		},
	},
}

func TestLoopsMatchTheirTwins(t *testing.T) {
	pairs := maps.Clone(loops)
	// This is not among the loops, since its benchmark must leave the totals unread.
	pairs["Accumulate"] = [2]func(p *planes){
		func(p *planes) {
			totals := Totals{each: p.totals}
			Accumulate(p.sums, &totals, p.values, 0.3)
			totals.Each()
		},
		func(p *planes) { accumulateGo(p.sums, p.totals, p.values, 0.3) },
	}
	for name, pair := range pairs {
		for _, n := range []int{7, 8, 131, 5003} {
			got, want := newPlanes(n), newPlanes(n)
			for k, p := range []*planes{got, want} {
				if pair[k](p); name != "AddDensities" && n > 8 {
					p.weights[20], p.weights[21], p.weights[22], p.variances[23] = 0, -1, float32(math.Inf(1)), float32(math.Inf(1))
					p.values[24] = float32(math.Inf(-1))
					pair[k](p)
				}
			}
			agree(t, name, slices.Concat(got.values, got.medians, got.weights, got.a), slices.Concat(want.values, want.medians, want.weights, want.a), 2e-6)
			agree(t, name, slices.Concat(got.sums, got.totals), slices.Concat(want.sums, want.totals), 1e-14)
			if !slices.Equal(got.marks, want.marks) {
				t.Errorf("%s: the marks of %d differ", name, n)
			}
		}
	}
}

func TestMomentsKeepTheirRange(t *testing.T) {
	for _, unit := range []float32{1e-25, 1e25} {
		n, sum, squares := Moments(slices.Repeat([]float32{unit, 3 * unit, 9 * unit, 2 * unit}, 8), unit, 4*unit)
		agree(t, "moments", []float64{n, sum / float64(unit), squares / float64(unit) / float64(unit)}, []float64{24, 24, 40}, 1e-5)
	}
}

func TestMediansAreThoseOfASort(t *testing.T) {
	r := rand.New(rand.NewPCG(7, 7))
	var m Medians[float32]
	got, want := make([]float32, StackWidth), make([]float32, StackWidth)
	for n := 1; n < 300; n += 1 + n/40*7 {
		stack := make([]float32, n*StackWidth)
		for i := range want {
			var valid []float32
			for k := range n {
				v := []float32{float32(r.NormFloat64()), float32(r.IntN(3))}[i%2]
				if r.IntN(StackWidth-8) < i-8 { // from no blanks to all
					v = float32(math.NaN())
				} else {
					valid = append(valid, v)
				}
				stack[k*StackWidth+i] = v
			}
			if slices.Sort(valid); len(valid) == 0 {
				want[i] = float32(math.NaN())
			} else {
				want[i] = (valid[len(valid)/2] + valid[(len(valid)-1)/2]) / 2
			}
		}
		m.Of(got, n, func(k int) []float32 { return stack[k*StackWidth:] })
		agree(t, "median", got, want, 0)
	}
}

func TestCopyRowTouchesOnlyItsRow(t *testing.T) {
	const stride = 150
	src := newPlanes(stride).medians
	for _, n := range []int{1, 8, 13, 128} {
		for _, rows := range []int{1, 5} {
			got, want := make([]float32, (rows-1)*stride+n), make([]float32, (rows-1)*stride+n)
			CopyRow(got, src, n, stride)
			copy(want, src[:n])
			agree(t, "row", got, want, 0)
		}
	}
}
