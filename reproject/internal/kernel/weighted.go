package kernel

// Weighed holds what [Weigh] finds for each point. With taps k over pixels of variance v, Noise is
// Σk²v/(Σk)². Weights is Σk²/Σk²v, which unlike 1/Noise does not vary with the point's phase.
type Weighed struct{ Values, Noise, Weights []float32 }

// Weigh filters a window and its variances in one pass, over the taps that are not blank. The variance
// of a blank is 0. A point whose nearest pixel is blank is NaN, and one whose mean is unsound is left pending.
func Weigh(f *Filter, dst Weighed, p *Points, window, variances []float32, stride int) {
	if !useVectors {
		weighGo(f, dst, p, window, variances, stride)
		return
	}
	n := len(p.QX)
	byTaps := [...]func(dst, noise, weights []float32, pending []uint8, qx, qy []int32, window, variances []float32, stride int, table *[128][3][8]float32){
		weigh2Vector, weigh4Vector, weigh6Vector, weigh8Vector,
	}
	byTaps[f.Taps/2-1](dst.Values[:n], dst.Noise[:n], dst.Weights[:n], p.Pending[:n/Lanes], p.QX, p.QY[:n], window, variances[:len(window)], stride, &f.table)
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

// Smooth sets the noise and the weight that [Weigh] would find for each point that is inside,
// if its taps were all valid and had its variance. It is right to 1e-3.
func Smooth(f *Filter, dst Weighed, p *Points, variances []float32) {
	if n, c := len(p.QX), &f.squares; useVectors {
		smoothVector(dst.Noise[:n], dst.Weights[:n], variances[:n], p.QX, p.QY[:n], c[0], c[1], c[2], c[3])
		return
	}
	smoothGo(f, dst, p, variances)
}

func smoothGo(f *Filter, dst Weighed, p *Points, variances []float32) {
	share := func(q int32) float32 {
		d, c := float32(q&(One-1))*(1.0/One)-0.5, &f.squares
		return ((c[3]*d*d+c[2])*d*d+c[1])*d*d + c[0]
	}
	for i, qx := range p.QX {
		if qx >= 0 {
			dst.Noise[i], dst.Weights[i] = share(qx)*share(p.QY[i])*variances[i], 1/variances[i]
		}
	}
}
