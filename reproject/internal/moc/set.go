// Package moc holds Multi-Order Coverage maps: sets of HEALPix cells, as the IVOA's MOC 2.0 defines them.
package moc

import (
	"cmp"
	"iter"
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/wcs/healpix"
)

// MaxOrder is the finest order that a MOC may have.
const MaxOrder = 29

// Grid returns the NESTED grid of an order from 0 to [MaxOrder].
func Grid(order int) healpix.Grid {
	g, _ := healpix.New(1<<order, healpix.Nested)
	return g
}

// Side returns the root of a cell's area, in radians.
func Side(order int) float64 { return math.Ldexp(math.Sqrt(math.Pi/3), -order) }

// Ball returns a ball that holds a cell.
func Ball(order, cell int) sphere.Ball {
	return sphere.Ball{Centre: Grid(order).Vector(cell), Radius: 1.05 * Side(order)}
}

// Range is the cells from First up to End.
type Range struct{ First, End int }

// Set is some cells of one order. Its ranges rise, and do not touch.
type Set struct {
	Order  int
	Ranges []Range
}

// Union joins ranges of one order, which it reorders and overwrites.
func Union(order int, ranges []Range) Set {
	slices.SortFunc(ranges, func(a, b Range) int { return cmp.Compare(a.First, b.First) })
	s := Set{Order: order, Ranges: ranges[:0]}
	for _, r := range ranges {
		s.Add(r)
	}
	return s
}

// Add takes in a range that starts no earlier than the last.
func (s *Set) Add(r Range) {
	if last := len(s.Ranges) - 1; last >= 0 && r.First <= s.Ranges[last].End {
		s.Ranges[last].End = max(s.Ranges[last].End, r.End)
	} else {
		s.Ranges = append(s.Ranges, r)
	}
}

// Count returns the number of cells of the set's order.
func (s Set) Count() (cells int) {
	for _, r := range s.Ranges {
		cells += r.End - r.First
	}
	return cells
}

// Fraction returns the share of the sphere that the set covers.
func (s Set) Fraction() float64 { return float64(s.Count()) / float64(Grid(s.Order).Pixels()) }

// Cells yields the order and the number of each of the fewest cells that make up the set.
func (s Set) Cells() iter.Seq2[int, int] {
	return func(yield func(order, cell int) bool) {
		for _, r := range s.Ranges {
			for at := r.First; at < r.End; {
				up := min(s.Order, bits.TrailingZeros(uint(at))/2, (bits.Len(uint(r.End-at))-1)/2)
				if !yield(s.Order-up, at>>(2*up)) {
					return
				}
				at += 1 << (2 * up)
			}
		}
	}
}

// Extent returns a ball that holds the set.
func (s Set) Extent() sphere.Ball {
	var sum r3.Vec
	for order, cell := range s.Cells() {
		sum = r3.Add(sum, r3.Scale(Side(order)*Side(order), Grid(order).Vector(cell)))
	}
	if !(r3.Norm(sum) > 0.1*4*math.Pi*s.Fraction()) {
		return sphere.Everywhere
	}
	b := sphere.Ball{Centre: r3.Unit(sum)}
	// The ball of a large cell is loose, so one that sticks out is taken in parts.
	var hold func(order, cell int)
	hold = func(order, cell int) {
		own := Ball(order, cell)
		switch reach := sphere.Chord(b.Centre, own.Centre) + own.Radius; {
		case reach <= b.Radius:
		case own.Radius < reach/100 || order == MaxOrder:
			b.Radius = reach
		default:
			for child := range 4 {
				hold(order+1, 4*cell+child)
			}
		}
	}
	for order, cell := range s.Cells() {
		hold(order, cell)
	}
	b.Radius = min(b.Radius, 2)
	return b
}

// Meeting returns the cells whose balls meet a ball.
func Meeting(order int, b sphere.Ball) Set {
	s := Set{Order: order}
	var visit func(level, cell int)
	visit = func(level, cell int) {
		switch own, shift := Ball(level, cell), 2*(order-level); {
		case !own.Meets(b):
		case level == order || b.Radius >= 2 || sphere.Chord(own.Centre, b.Centre)+own.Radius <= b.Radius:
			s.Add(Range{cell << shift, (cell + 1) << shift})
		default:
			for child := range 4 {
				visit(level+1, 4*cell+child)
			}
		}
	}
	for face := range sphere.Faces {
		visit(0, face)
	}
	return s
}
