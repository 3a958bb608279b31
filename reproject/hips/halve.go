package hips

import (
	"slices"

	"github.com/skywarp/skywarp/reproject/internal/kernel"
)

// picks reports whether the values are bits, of which a lower order takes one pixel's and not the mean.
func (b *band) picks() bool {
	return slices.Contains([]string{"and", "nand", "or", "nor"}, b.job.Combine.Rule)
}

// halve gives each pixel of dst the mean of the four of a square that are not blank, or with pick the first of them.
// The two may start at the same place.
func halve[T kernel.Float](dst []T, stride int, square []T, width int, pick bool) {
	for y := range width / 2 {
		lower, upper := square[2*y*width:][:width], square[(2*y+1)*width:][:width]
		row := dst[y*stride:][:width/2]
		for x := range row {
			a, b, c, d := lower[2*x], lower[2*x+1], upper[2*x], upper[2*x+1]
			// Each is quartered first, so that the sum cannot overflow.
			mean := (a/4 + b/4) + (c/4 + d/4)
			if pick || (mean != mean && (a == a || b == b || c == c || d == d)) {
				mean = ofValid([4]T{a, b, c, d}, pick)
			}
			row[x] = mean
		}
	}
}

func ofValid[T kernel.Float](values [4]T, pick bool) T {
	var sum, count T
	for _, v := range values {
		if v == v && pick {
			return v
		} else if v == v {
			sum, count = sum+v/4, count+0.25
		}
	}
	return sum / count
}
