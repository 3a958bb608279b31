package kernel

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"
)

// The fraction of a pixel is cut into steps: 2^tableBits of them for float32, and 2^wideBits for float64.
const (
	tableBits = 7
	wideBits  = 5
)

// Filter is a separable interpolation kernel whose weights sum to 1.
type Filter struct {
	// Taps is the number of pixels used on each axis: 2, 4, 6 or 8.
	Taps  int
	shape func(distance float64) float64
	// For each step of the fraction, each tap's weight as a quadratic: within 1e-7, in 12 kB.
	table [1 << tableBits][3][8]float32
	// The sum of the squares of the weights, as a cubic in (fraction − ½)².
	squares [4]float32
	// The weights to within 3e-15, by polynomials of degree 7.
	wide func() *[1 << wideBits][8][8]float64
}

// The filters. Cubic is Keys's, with a = −1/2.
var (
	Linear = newFilter(2, func(d float64) float64 { return 1 - d })
	Cubic  = newFilter(4, func(d float64) float64 {
		if d <= 1 {
			return (1.5*d-2.5)*d*d + 1
		}
		return ((2.5-0.5*d)*d-4)*d + 2
	})
	Lanczos2, Lanczos3, Lanczos4 = lanczos(2), lanczos(3), lanczos(4)
)

func lanczos(lobes int) func() *Filter {
	return newFilter(2*lobes, func(d float64) float64 {
		if d == 0 {
			return 1
		}
		if d == math.Floor(d) {
			return 0 // sin(nπ) is not quite zero
		}
		x := math.Pi * d
		return float64(lobes) * math.Sin(x) * math.Sin(x/float64(lobes)) / (x * x)
	})
}

func newFilter(taps int, shape func(float64) float64) func() *Filter {
	return sync.OnceValue(func() *Filter {
		f := &Filter{Taps: taps, shape: shape}
		for step := range f.table {
			for k, terms := range f.fit(step, tableBits, 2) {
				for tap, term := range terms {
					f.table[step][k][tap] = float32(term)
				}
			}
		}
		f.fitSquares()
		f.wide = sync.OnceValue(func() *[1 << wideBits][8][8]float64 {
			wide := new([1 << wideBits][8][8]float64)
			for step := range wide {
				copy(wide[step][:], f.fit(step, wideBits, f.wideDegree()))
			}
			return wide
		})
		return f
	})
}

func (f *Filter) fitSquares() {
	nodes, c := make([]float64, len(f.squares)), make([][8]float64, len(f.squares))
	for k, distance := range []float64{0, 0.26, 0.43, 0.5} { // about Chebyshev's points in the square
		var w [8]float64
		f.formula(&w, 0.5-distance)
		nodes[k], c[k][0] = distance*distance, floats.Dot(w[:], w[:])
	}
	toPowers(c, nodes, 0)
	for k := range c {
		f.squares[k] = float32(c[k][0])
	}
}

func (f *Filter) wideDegree() int {
	if f.Taps == 2 {
		return 1
	}
	return 7
}

// fit returns the coefficients of each tap's weight over one step, by Newton's interpolation.
// The step's start is a node, so a whole-pixel shift copies its pixel exactly.
func (f *Filter) fit(step, bits, degree int) [][8]float64 {
	nodes, c := make([]float64, degree+1), make([][8]float64, degree+1)
	for k := range nodes {
		nodes[k] = (1 - math.Cos(math.Pi*float64(k)/float64(degree))) / 2
		f.formula(&c[k], math.Ldexp(float64(step)+nodes[k], -bits))
	}
	for tap := range f.Taps {
		toPowers(c, nodes, tap)
	}
	return c
}

// toPowers turns one column of values at some nodes into the coefficients of the polynomial through them.
func toPowers(c [][8]float64, nodes []float64, column int) {
	degree := len(nodes) - 1
	for order := 1; order <= degree; order++ {
		for k := degree; k >= order; k-- {
			c[k][column] = (c[k][column] - c[k-1][column]) / (nodes[k] - nodes[k-order])
		}
	}
	for order := degree - 1; order >= 0; order-- {
		for k := order; k < degree; k++ {
			c[k][column] -= nodes[order] * c[k+1][column]
		}
	}
}

// formula computes the weights of a point that lies a fraction past tap Taps/2 − 1.
func (f *Filter) formula(w *[8]float64, fraction float64) {
	sum := 0.0
	for tap := range f.Taps {
		w[tap] = f.shape(math.Abs(fraction - float64(tap+1-f.Taps/2)))
		sum += w[tap]
	}
	for tap := range f.Taps {
		w[tap] /= sum
	}
}

// Precise looks up the weights of a coordinate, given its fixed-point position from an origin.
func (f *Filter) Precise(w *[8]float64, coordinate float64, origin int, q int32) {
	t := coordinate - float64(origin+int(q>>FractionBits))
	if math.Abs(t) < 1e-9 {
		t = 0 // the map's own rounding: grids that match must copy
	}
	step := q >> (FractionBits - wideBits) & (1<<wideBits - 1)
	c, t := &f.wide()[step], t*(1<<wideBits)-float64(step)
	if f.Taps == 2 {
		w[0], w[1] = c[1][0]*t+c[0][0], c[1][1]*t+c[0][1]
		return
	}
	for tap := range w[:f.Taps] {
		w[tap] = ((((((c[7][tap]*t+c[6][tap])*t+c[5][tap])*t+c[4][tap])*t+c[3][tap])*t+c[2][tap])*t+c[1][tap])*t + c[0][tap]
	}
}

// Tabulated looks up the weights of a fixed-point position, at the precision of float32.
func (f *Filter) Tabulated(w *[8]float32, q int32) {
	const withinBits = FractionBits - tableBits
	entry := &f.table[q>>withinBits&(1<<tableBits-1)]
	t := float32(q&(1<<withinBits-1)) * (1.0 / (1 << withinBits))
	for tap := range f.Taps & 15 {
		w[tap&7] = (entry[2][tap&7]*t+entry[1][tap&7])*t + entry[0][tap&7]
	}
}
