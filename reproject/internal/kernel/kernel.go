// Package kernel holds the inner loops of resampling. Each has a plain Go twin,
// named ...Go, which defines it and serves float64 pixels and other processors.
//
// The assembly checks no bounds. Lengths are multiples of [Lanes], and a window
// has [Lanes] spare elements after its last row.
package kernel

import "math"

// Lanes is the most values that one vector holds.
const Lanes = 8

// Float is a type of pixel.
type Float interface{ float32 | float64 }

// Region is the part of a plane with MinX ≤ x < MaxX and MinY ≤ y < MaxY.
type Region struct{ MinX, MaxX, MinY, MaxY float64 }

// Plane holds every finite point.
var Plane = Region{-math.MaxFloat64, math.MaxFloat64, -math.MaxFloat64, math.MaxFloat64}

// Contains is false for NaN.
func (r Region) Contains(x, y float64) bool {
	return x >= r.MinX && x < r.MaxX && y >= r.MinY && y < r.MaxY
}

func (r Region) array() *[4]float64 { return &[4]float64{r.MinX, r.MaxX, r.MinY, r.MaxY} }

// Fill sets every element of s to v.
func Fill[T any](s []T, v T) {
	if len(s) == 0 {
		return
	}
	s[0] = v
	for done := 1; done < len(s); {
		done += copy(s[done:], s[:min(done, 1024)])
	}
}

// Resize returns a buffer of n elements, reusing s if it has room. Its contents are arbitrary.
func Resize[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n, n+n/4)
	}
	return s[:n]
}

// vectorised returns s as float32 if the assembly can take it.
func vectorised[T Float](s []T) ([]float32, bool) {
	single, ok := any(s).([]float32)
	return single, ok && useAVX2
}
