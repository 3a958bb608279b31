// Package stokes knows which planes of a cube or columns of a map are Stokes Q and U, and how they turn with north.
package stokes

import "math"

// Group holds the planes that turn together: Q and U, or their covariances QQ, QU and UU.
// A group of one is a U that has no Q. It cannot be turned, but its sign follows the convention.
type Group []int

// MaxGroup is the most planes in a group.
const MaxGroup = 3

// Odd returns the member whose sign differs between the IAU's convention and that of cosmologists.
func (g Group) Odd() int { return len(g) / 2 }

// Diagonal is the component of a pair that lies halfway between Q and U. Its variance tells their covariance.
const Diagonal = 2

// Shares returns how much of each member a component has after a turn, by which Q + iU is multiplied.
func (g Group) Shares(component int, turn complex128) [MaxGroup]float64 {
	c, s := real(turn), imag(turn)
	switch {
	case len(g) == 2 && component == Diagonal:
		return [MaxGroup]float64{(c + s) / math.Sqrt2, (c - s) / math.Sqrt2}
	case len(g) == 2 && component == 0:
		return [MaxGroup]float64{c, -s}
	case len(g) == 2:
		return [MaxGroup]float64{s, c}
	case component == 0:
		return [MaxGroup]float64{c * c, -2 * c * s, s * s}
	case component == 1:
		return [MaxGroup]float64{c * s, c*c - s*s, -c * s}
	}
	return [MaxGroup]float64{s * s, 2 * c * s, c * c}
}

// Valid reports whether the groups are of planes that exist, and share none.
func Valid(groups [][]int, planes int) bool {
	seen := map[int]bool{}
	for _, g := range groups {
		for _, plane := range g {
			if plane < 0 || plane >= planes || seen[plane] {
				return false
			}
			seen[plane] = true
		}
		if len(g) < 1 || len(g) > MaxGroup {
			return false
		}
	}
	return true
}
