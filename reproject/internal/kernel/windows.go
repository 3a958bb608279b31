package kernel

import (
	"math"
	"slices"
)

// InvertWeights turns a window's weights into variances. A pixel that is blank, or whose weight
// is not a number above 0, gets the variance 0 and becomes blank. It returns the extremes of the others.
func InvertWeights[T Float](weights, values []T) (least, most T) {
	n := vectorPart(weights)
	least, most = invertWeightsGo(weights[n:], values[n:])
	if n > 0 {
		var extremes [2][Lanes]float32
		invertWeightsVector(&extremes, singles(weights, n), singles(values, n))
		least, most = min(least, T(slices.Min(extremes[0][:]))), max(most, T(slices.Max(extremes[1][:])))
	}
	return least, most
}

func invertWeightsGo[T Float](weights, values []T) (least, most T) {
	least = T(math.Inf(1))
	for i, weight := range weights {
		variance := 1 / weight
		if v := values[i]; !(variance > 0 && variance-variance == 0) || v != v {
			variance, values[i] = 0, T(math.NaN())
		} else if variance < least || variance > most {
			least, most = min(least, variance), max(most, variance)
		}
		weights[i] = variance
	}
	return least, most
}

// Square turns σ into variance, which is infinite where σ is negative or NaN.
func Square[T Float](values []T) {
	n := vectorPart(values)
	if n > 0 {
		squareVector(singles(values, n))
	}
	squareGo(values[n:])
}

func squareGo[T Float](values []T) {
	for i, v := range values {
		if values[i] = v * v; !(v >= 0) {
			values[i] = T(math.Inf(1))
		}
	}
}

// Multiply multiplies each value by its own factor, and then by one for all.
func Multiply[T Float](values, factors []T, factor T) {
	n := vectorPart(values)
	if n > 0 {
		multiplyVector(singles(values, n), singles(factors, n), float32(factor))
	}
	multiplyGo(values[n:], factors[n:], factor)
}

func multiplyGo[T Float](values, factors []T, factor T) {
	for i := range values {
		values[i] = values[i] * factors[i] * factor
	}
}

// Backdrop is a row of background: Level + Rest + the weighted sum of the Rows.
// Level is the large part, which is taken off first so that the rest keeps its digits.
type Backdrop[T Float] struct {
	Rows        [4][]T
	Weights     [4]T
	Level, Rest T
}

// Subtract takes a background off the values, and then scales them.
func Subtract[T Float](values []T, b *Backdrop[T], scale T) {
	n, r, w := vectorPart(values), &b.Rows, &b.Weights
	if n > 0 {
		subtractVector(singles(values, n), singles(r[0], n), singles(r[1], n), singles(r[2], n), singles(r[3], n),
			float32(w[0]), float32(w[1]), float32(w[2]), float32(w[3]), float32(b.Level), float32(b.Rest), float32(scale))
	}
	subtractGo(values, n, b, scale)
}

func subtractGo[T Float](values []T, first int, b *Backdrop[T], scale T) {
	r, w := &b.Rows, &b.Weights
	for i := first; i < len(values); i++ {
		values[i] = (values[i] - b.Level - (b.Rest + w[0]*r[0][i] + w[1]*r[1][i] + w[2]*r[2][i] + w[3]*r[3][i])) * scale
	}
}

// Moments returns the number of values within a limit of a centre, and the sums of their
// distances from it and of the squares of those. Blanks are not within any limit.
func Moments[T Float](values []T, centre, limit T) (n, sum, squares float64) {
	// In units of the limit, the squares neither overflow nor vanish in float32. The sums are short, so they keep their digits.
	const piece = 4096
	if unit := float64(limit); unit > 1e-30 && unit < 1e30 {
		for vectorPart(values) > 0 {
			end := min(vectorPart(values), piece)
			var lanes [3][Lanes]float32
			momentsVector(&lanes, singles(values, end), float32(centre), float32(limit), float32(1/unit))
			values = values[end:]
			for k := range Lanes {
				n, sum, squares = n+float64(lanes[0][k]), sum+float64(lanes[1][k])*unit, squares+float64(lanes[2][k])*unit*unit
			}
		}
	}
	restN, restSum, restSquares := momentsGo(values, centre, limit)
	return n + restN, sum + restSum, squares + restSquares
}

func momentsGo[T Float](values []T, centre, limit T) (n, sum, squares float64) {
	for _, v := range values {
		if d := v - centre; d <= limit && d >= -limit {
			n, sum, squares = n+1, sum+float64(d), squares+float64(d)*float64(d)
		}
	}
	return n, sum, squares
}

// CopyRow copies n values, to one of the rows of dst that lie a stride apart. It has a later row
// fetched meanwhile, since the processor does not foresee rows that are pages apart.
func CopyRow[T Float](dst, src []T, n, stride int) {
	const rowsAhead = 4
	done := 0
	if part := vectorPart(src[:n]); useAVX2 && part > 0 && rowsAhead*stride+n <= len(dst) {
		done = part
		copyAheadAVX2(singles(dst, done), singles(src, done), singles(dst[rowsAhead*stride:], done))
	}
	copy(dst[done:n], src[done:n])
}
