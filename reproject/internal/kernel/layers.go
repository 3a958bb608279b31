package kernel

import (
	"math"
	"unsafe"
)

// These loops take slices of any length. The first slice, or the values, sets it.

// vectorPart returns how many of the first elements the assembly can take.
func vectorPart[T Float](s []T) int {
	if useVectors && unsafe.Sizeof(s[0]) == 4 {
		return len(s) &^ (Lanes - 1)
	}
	return 0
}

// singles is for a slice that has a [vectorPart].
func singles[T Float](s []T, n int) []float32 {
	return unsafe.Slice((*float32)(unsafe.Pointer(unsafe.SliceData(s[:n]))), n)
}

// AccumulateWeighted is [Accumulate] with a further weight for each value.
func AccumulateWeighted[T Float](sums, totals []float64, values, weights []T, weight float64) {
	n := vectorPart(values)
	if n > 0 {
		accumulateWeightedVector(sums[:n], totals[:n], singles(values, n), singles(weights, n), weight)
	}
	accumulateWeightedGo(sums[n:], totals[n:], values[n:], weights[n:], weight)
}

func accumulateWeightedGo[T Float](sums, totals []float64, values, weights []T, weight float64) {
	for i, v := range values {
		if w := weight * float64(weights[i]); v == v {
			sums[i] += w * float64(v)
			totals[i] += w
		}
	}
}

// AccumulateSquares adds factor×weight²×variance to sums, except where the value is blank.
func AccumulateSquares[T Float](sums []float64, values, weights, variances []T, factor float64) {
	n := vectorPart(values)
	if n > 0 {
		accumulateSquaresVector(sums[:n], singles(values, n), singles(weights, n), singles(variances, n), factor)
	}
	accumulateSquaresGo(sums[n:], values[n:], weights[n:], variances[n:], factor)
}

func accumulateSquaresGo[T Float](sums []float64, values, weights, variances []T, factor float64) {
	for i, v := range values {
		if w := float64(weights[i]); v == v {
			sums[i] += w * w * float64(variances[i]) * factor
		}
	}
}

// Count adds 1 for each value that is not blank.
func Count[T Float](counts []int32, values []T) {
	n := vectorPart(values)
	if n > 0 {
		countVector(counts[:n], singles(values, n))
	}
	countGo(counts[n:], values[n:])
}

func countGo[T Float](counts []int32, values []T) {
	for i, v := range values {
		if v == v {
			counts[i]++
		}
	}
}

// Divide gives each sum over its total, or NaN where that is not above 0.
func Divide[T Float](dst []T, sums, totals []float64) {
	n := vectorPart(dst)
	if n > 0 {
		divideVector(singles(dst, n), sums[:n], totals[:n])
	}
	divideGo(dst[n:], sums[n:], totals[n:])
}

func divideGo[T Float](dst []T, sums, totals []float64) {
	for i := range dst {
		if dst[i] = T(math.NaN()); totals[i] > 0 {
			dst[i] = T(sums[i] / totals[i])
		}
	}
}

// Limit is how far a value may lie from a median: Latitude of the median's height above Level, and 1/PerSigma times its own σ.
type Limit struct{ Level, Latitude, PerSigma float64 }

// MarkStrays sets the mark of each value that is beyond a limit, or whose variance is infinite.
func MarkStrays[T Float](marks []int32, values, medians, variances []T, l Limit) {
	n := vectorPart(values)
	if n > 0 {
		markStraysVector(marks[:n], singles(values, n), singles(medians, n), singles(variances, n), float32(l.Level), float32(l.Latitude), float32(l.PerSigma))
	}
	markStraysGo(marks[n:], values[n:], medians[n:], variances[n:], l)
}

func markStraysGo[T Float](marks []int32, values, medians, variances []T, l Limit) {
	for i, v := range values {
		median, variance := float64(medians[i]), float64(variances[i])
		beyond := math.Abs(float64(v)-median) - l.Latitude*math.Abs(median-l.Level)
		if sigmas := beyond * l.PerSigma; (beyond > 0 && sigmas*sigmas > variance) || (v == v && variance > math.MaxFloat64) {
			marks[i] = -1
		}
	}
}

// AddDensities adds 1/√(v + floor) to sums, and v times its cube to slopes, except where the value is blank.
// Here v is factor×variance, but not quite 0.
func AddDensities[T Float](sums, slopes, values, variances, floors []T, factor float64) {
	n := vectorPart(values)
	if n > 0 {
		addDensitiesVector(singles(sums, n), singles(slopes, n), singles(values, n), singles(variances, n), singles(floors, n), float32(factor))
	}
	addDensitiesGo(sums[n:], slopes[n:], values[n:], variances[n:], floors[n:], factor)
}

func addDensitiesGo[T Float](sums, slopes, values, variances, floors []T, factor float64) {
	least := 1e-300
	if unsafe.Sizeof(T(0)) == 4 {
		least = 1e-36
	}
	for i, v := range values {
		if v == v {
			variance := max(factor*float64(variances[i]), least)
			density := 1 / math.Sqrt(variance+float64(floors[i]))
			sums[i] += T(density)
			slopes[i] += T(variance * density * density * density)
		}
	}
}
