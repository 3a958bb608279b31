package kernel

import "math"

// Run is the number of sums that [Taps.Add] makes side by side.
const Run = 48

// Taps is a filter whose taps lie a fixed step apart, along a row or down a column.
type Taps[T Float] struct {
	step int
	// weights holds each weight [Lanes] times, and offsets its place in bytes, for the assembly.
	weights []T
	offsets []uint32
}

// Set gives it its weights.
func (t *Taps[T]) Set(weights []float64, step int) {
	t.step, t.weights, t.offsets = step, t.weights[:0], t.offsets[:0]
	for k, w := range weights {
		t.offsets = append(t.offsets, uint32(4*k*step))
		for range Lanes {
			t.weights = append(t.weights, T(w))
		}
	}
}

// Add adds the filtered src to dst, whose length is a multiple of [Run].
func (t *Taps[T]) Add(dst, src []T) {
	src = src[:len(dst)+(len(t.offsets)-1)*t.step]
	if vectorPart(dst) == 0 {
		addTapsGo(dst, src, t.weights, t.step)
		return
	}
	sums, values, weights := singles(dst, len(dst)), singles(src, len(src)), singles(t.weights, len(t.weights))
	for i := 0; i < len(sums); i += Run {
		addTapsVector(sums[i:i+Run], values[i:], weights, t.offsets)
	}
}

func addTapsGo[T Float](dst, src, weights []T, step int) {
	for i := 0; i < len(dst); i += 4 {
		sums := (*[4]T)(dst[i:])
		a, b, c, d := sums[0], sums[1], sums[2], sums[3]
		for k, at := 0, i; k < len(weights); k, at = k+Lanes, at+step {
			w, v := weights[k], (*[4]T)(src[at:])
			a, b, c, d = a+w*v[0], b+w*v[1], c+w*v[2], d+w*v[3]
		}
		*sums = [4]T{a, b, c, d}
	}
}

// Mix adds weight×value to sums and weight to totals, except for blanks. Unlike [Accumulate], it keeps the values' precision.
func Mix[T Float](sums, totals, values []T, weight T) {
	n := vectorPart(values)
	if n > 0 {
		mixVector(singles(sums, n), singles(totals, n), singles(values, n), float32(weight))
	}
	mixGo(sums[n:], totals[n:], values[n:], weight)
}

func mixGo[T Float](sums, totals, values []T, weight T) {
	for i, v := range values {
		if v == v {
			sums[i] += weight * v
			totals[i] += weight
		}
	}
}

// Normalise divides each sum by its total, and blanks it if that is under least.
func Normalise[T Float](sums, totals []T, least T) {
	n := vectorPart(sums)
	if n > 0 {
		normaliseVector(singles(sums, n), singles(totals, n), float32(least))
	}
	normaliseGo(sums[n:], totals[n:], least)
}

func normaliseGo[T Float](sums, totals []T, least T) {
	for i := range sums {
		if sums[i] /= totals[i]; totals[i] < least {
			sums[i] = T(math.NaN())
		}
	}
}
