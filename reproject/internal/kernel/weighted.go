package kernel

import "math"

// InvertWeights turns a window's weights into variances. A pixel that is blank, or whose weight
// is not a number above 0, gets the variance 0 and becomes blank.
func InvertWeights[T Float](weights, values []T) {
	invertWeightsGo(weights, values[:len(weights)])
}

func invertWeightsGo[T Float](weights, values []T) {
	for i, weight := range weights {
		variance := 1 / weight
		if v := values[i]; !(variance > 0 && variance-variance == 0) || v != v {
			variance, values[i] = 0, T(math.NaN())
		}
		weights[i] = variance
	}
}

// Weighed holds what [Weigh] finds for each point. With taps k over pixels of variance v, Noise is
// Σk²v/(Σk)². Weights is Σk²/Σk²v, which unlike 1/Noise does not vary with the point's phase.
type Weighed struct{ Values, Noise, Weights []float32 }

// Weigh filters a window and its variances in one pass, over the taps that are not blank. The variance
// of a blank is 0. A point whose nearest pixel is blank is NaN, and one whose mean is unsound is left pending.
func Weigh(f *Filter, dst Weighed, p *Points, window, variances []float32, stride int) {
	weighGo(f, dst, p, window, variances, stride)
}

func weighGo(f *Filter, dst Weighed, p *Points, window, variances []float32, stride int) {
	clear(p.Pending)
	var wx, wy [8]float32
	for i, qx := range p.QX {
		if qx < 0 {
			continue
		}
		if nearest := window[p.Nearest(i, stride, f.Taps)]; nearest != nearest {
			dst.Values[i] = nearest
			continue
		}
		f.Tabulated(&wx, qx)
		f.Tabulated(&wy, p.QY[i])
		var sum, total, spread, squares float32
		for row, w := range wy[:f.Taps] {
			first := p.First(i, stride) + row*stride
			for column, v := range window[first:][:f.Taps] {
				if k := w * wx[column&7]; v == v {
					sum, total, spread, squares = sum+k*v, total+k, spread+k*k*variances[first+column], squares+k*k
				}
			}
		}
		dst.Values[i], dst.Noise[i], dst.Weights[i] = sum/total, spread/(total*total), squares/spread
		if total < MinWeight || sum != sum {
			p.Pending[i/Lanes] |= 1 << (i % Lanes)
		}
	}
}

// AccumulateWeighted is [Accumulate] with a further weight for each value.
func AccumulateWeighted[T Float](sums, totals []float64, values, weights []T, weight float64) {
	accumulateWeightedGo(sums[:len(values)], totals[:len(values)], values, weights[:len(values)], weight)
}

func accumulateWeightedGo[T Float](sums, totals []float64, values, weights []T, weight float64) {
	for i, v := range values {
		if w := weight * float64(weights[i]); v == v {
			sums[i] += w * float64(v)
			totals[i] += w
		}
	}
}
