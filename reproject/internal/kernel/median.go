package kernel

import (
	"math"
	"math/bits"
	"slices"

	"github.com/skywarp/skywarp/internal/base/robust"
)

// StackWidth is the number of pixels whose medians are found at once.
const StackWidth = 128

// Medians finds the medians down a stack. It keeps its buffers, and serves one goroutine.
//
// The vector code sorts all the pixels together, by a fixed network of exchanges. Blanks become
// +∞ and −∞ in turn, so the middle of those that are left is always in the same two places.
type Medians[T Float] struct {
	rows     []T
	sides    [StackWidth]float32
	networks map[int][][2]uint32 // by depth
}

// Of writes the median of the values that are not blank, or NaN. Layer returns [StackWidth] values of one of n layers.
func (m *Medians[T]) Of(dst []T, n int, layer func(k int) []T) {
	dst = dst[:StackWidth]
	if n == 1 {
		copy(dst, layer(0))
		return
	}
	m.rows = Resize(m.rows, n*StackWidth)
	if vectorPart(dst) == 0 {
		m.ofGo(dst, n, layer)
		return
	}
	rows, infinity := singles(m.rows, len(m.rows)), float32(math.Inf(1))
	row := func(k int) []float32 { return rows[k*StackWidth:][:StackWidth] }
	Fill(m.sides[:], infinity)
	for k := range n {
		setAsideVector(row(k), m.sides[:], singles(layer(k), StackWidth))
	}
	exchangeVector(rows, m.network(n))
	// An odd number of values is left if the blanks are odd in an even stack, or even in an odd one.
	low, high := row(n/2-1), row(n/2)
	if n%2 == 0 {
		middleVector(singles(dst, StackWidth), m.sides[:], low, high, low, -infinity)
	} else {
		middleVector(singles(dst, StackWidth), m.sides[:], low, high, high, infinity)
	}
}

func (m *Medians[T]) ofGo(dst []T, n int, layer func(k int) []T) {
	var counts [StackWidth]int
	for k := range n {
		for i, v := range layer(k)[:StackWidth] {
			if v == v {
				m.rows[i*n+counts[i]] = v
				counts[i]++
			}
		}
	}
	for i, count := range counts {
		if dst[i] = T(math.NaN()); count > 0 {
			dst[i] = T(robust.Median(m.rows[i*n:][:count]))
		}
	}
}

// network returns the exchanges of Batcher's odd–even merge sort that the two middle places depend on, as offsets in bytes.
func (m *Medians[T]) network(n int) (pairs [][2]uint32) {
	if pairs, known := m.networks[n]; known {
		return pairs
	}
	// Depths that are not met again must not pile up.
	if m.networks == nil || len(m.networks)*n*n > 1<<19 {
		m.networks = map[int][][2]uint32{}
	}
	needed := make([]bool, n)
	needed[n/2-1], needed[n/2] = true, true
	for run := 1 << (bits.Len(uint(n-1)) - 1); run > 0; run /= 2 { // backward, from the last merge
		for gap := 1; gap <= run; gap *= 2 {
			for first := gap % run; first+gap < n; first += 2 * gap {
				for a := first; a < min(first+gap, n-gap); a++ {
					if b := a + gap; a/(2*run) == b/(2*run) && (needed[a] || needed[b]) {
						needed[a], needed[b] = true, true
						pairs = append(pairs, [2]uint32{uint32(4 * StackWidth * a), uint32(4 * StackWidth * b)})
					}
				}
			}
		}
	}
	slices.Reverse(pairs)
	m.networks[n] = pairs
	return pairs
}
