package main

import (
	"fmt"
	"math"
	"math/bits"

	"github.com/skywarp/skywarp/tools/asmgen/simd"
)

// spreadFrom puts each of n float64 in every lane of a vector.
func spreadFrom(m *simd.NEON, pointer simd.Register, n int) (all []simd.V) {
	for k := range n {
		all = append(all, m.Spread(m.LoadBytes(8, pointer, 8*k, f64), 0))
	}
	return all
}

// neonHomography divides once for many points. A tile that is mapped so lies clear of the horizon, where a divisor is 0.
func neonHomography(m *simd.NEON) {
	const turn = 2 * simd.Step
	m.Begin("homographyVector", homographySignature)
	x, y, us, line := simd.SliceOf(m, f64, "x"), simd.SliceOf(m, f64, "y"), simd.SliceOf(m, f64, "us"), m.Int("line", "")
	c := [3]simd.V{m.Load(line, 0, f64, f64), m.Load(line, 16, f64, f64), m.Load(line, 32, f64, f64)}
	constant, one := m.Keep(m.Spread(c[0], 1), m.Spread(c[1], 1), m.Spread(c[2], 1)), simd.Const(m, f64, 1)
	terms := func(k int, u [2]simd.V) []simd.V {
		return []simd.V{m.AddScaled(constant(k), u[0], c[k], 0), m.AddScaled(constant(k), u[1], c[k], 0)}
	}
	divisors := func(first, n int) (all []simd.V) {
		for i := first; i < first+n; i += 4 {
			all = append(all, terms(2, m.LoadBoth(us.Pointer, 8*i, f64))...)
		}
		return all
	}
	putFour := func(inverses []simd.V, at int) {
		u := m.LoadBoth(us.Pointer, 8*at, f64)
		for k, s := range []*simd.Slice{x, y} {
			both := terms(k, u)
			m.StoreBoth(s.Pointer, 8*at, [2]simd.V{both[0].Mul(inverses[at/2]), both[1].Mul(inverses[at/2+1])})
		}
	}
	putAll := func(inverses []simd.V) {
		for at := 0; at < 2*len(inverses); at += 4 {
			putFour(inverses, at)
		}
		advance(m, 2*len(inverses), x, y, us)
	}
	invertStep := func(first int) []simd.V {
		inverses := m.Vectors(simd.Step/2, f64)
		invertTogether(m, inverses, divisors(first, simd.Step), one, func() {})
		return inverses
	}
	count := m.Compute(fmt.Sprintf("AND $%d, @", -turn), m.Int("us", "len"))
	m.Unless("CBZ @", count, func() {
		inverses := append(invertStep(0), invertStep(simd.Step)...)
		// A division takes so long that it is begun a turn ahead, and the points of this turn are written meanwhile.
		m.Repeat(m.Compute(fmt.Sprintf("SUB $%d, @", turn), count), turn, func() {
			at := 0
			invertTogether(m, inverses, divisors(turn, turn), one, func() { putFour(inverses, at); at += 4 })
			advance(m, turn, x, y, us)
		})
		putAll(inverses)
	})
	m.Unless("CBZ @", m.Compute(fmt.Sprintf("AND $%d, @", simd.Step), m.Int("us", "len")), func() { putAll(invertStep(0)) })
	m.End()
}

// invertTogether sets each of dst to the inverse of a divisor, by one division of their product.
// It calls meanwhile before the division, and before each doubling of the inverses.
func invertTogether(m *simd.NEON, dst, divisors []simd.V, one simd.V, meanwhile func()) {
	if len(divisors) == 1 {
		meanwhile()
		m.Into("div", dst[0], one, divisors[0])
		return
	}
	products := make([]simd.V, len(divisors)/2)
	for k := range products {
		products[k] = divisors[2*k].Mul(divisors[2*k+1])
	}
	inverses := m.Vectors(len(products), f64)
	invertTogether(m, inverses, products, one, meanwhile)
	meanwhile()
	for k, inverse := range dst {
		m.Into("mul", inverse, inverses[k/2], divisors[k^1])
	}
}

// termBytes is the room for the terms of one row of a patch, of which the constant stands twice.
const termBytes = 80

// neonRowTerms writes the polynomial in u of each of some rows, and moves vs past them.
// It follows Horner's rule in v², as that in v would load every coefficient for every row.
func neonRowTerms(m *simd.NEON, degree int, c, vs, rows, terms simd.Register) {
	coefficients := func(k, pair int) simd.V { return m.Load(c, 64*k+16*pair, f64, f64) }
	kept := map[[2]int]simd.V{}
	for pair := 0; 2*pair <= degree; pair++ {
		for k := 1; k <= degree; k++ {
			if k%2 == 1 || k == degree {
				kept[[2]int{k, pair}] = coefficients(k, pair)
			}
		}
	}
	m.Repeat(rows, 1, func() {
		v, second := m.LoadBytes(8, vs, 0, f64), m.Compute("ADD $8, @", terms)
		square := v.Mul(v)
		for pair := 0; 2*pair <= degree; pair++ {
			var sum simd.V
			if degree%2 == 0 {
				sum = kept[[2]int{degree, pair}]
			}
			for k := (degree - 1) &^ 1; k >= 0; k -= 2 {
				linear := m.AddScaled(coefficients(k, pair), kept[[2]int{k + 1, pair}], v, 0)
				if k+2 <= degree {
					m.AddScaled(linear, sum, square, 0)
				}
				sum = linear
			}
			if m.Store(second, 16*pair, f64, sum); pair == 0 {
				m.StoreBytes(8, terms, 0, sum)
			}
		}
		m.Advance(vs, 8)
		m.Advance(terms, termBytes)
	})
}

// neonPatch takes a band of rows at a time. Eight columns keep their powers in registers while they go down it,
// so that a term costs one instruction. Horner's rule would need a copy or a load for each.
func neonPatch(m *simd.NEON, degree int) {
	const band = 32 // rows
	m.Begin(fmt.Sprintf("patch%dVector", degree), patchSignature)
	dst, rowBytes, c := m.Int("dst", "base"), m.Compute("LSL $3, @", m.Int("stride", "")), m.Int("c", "")
	us, vs, left := m.Int("us", "base"), m.Int("vs", "base"), m.Int("vs", "len")
	last, table := m.Compute("LSL $3, @", m.Compute("SUB $4, @", m.Int("us", "len"))), m.Room(band*termBytes)
	most := m.Compute(fmt.Sprintf("MOVD $%d", band))
	m.Repeat(left, band, func() {
		m.Do("CMP @, @", most, left)
		rows := m.Compute("CSEL LT, @, @", left, most)
		neonRowTerms(m, degree, c, vs, m.Compute("MOVD @", rows), m.Compute("MOVD @", table))
		down := func(offset simd.Register, columns int) {
			to, from, terms := m.Compute("ADD @, @", offset, dst), m.Compute("ADD @, @", offset, us), m.Compute("MOVD @", table)
			powers := make([][]simd.V, columns/2)
			for part := range powers {
				powers[part] = []simd.V{{}, m.Load(from, 16*part, f64, f64)}
				for k := 2; k <= degree; k++ {
					powers[part] = append(powers[part], powers[part][k/2].Mul(powers[part][k-k/2]))
				}
			}
			m.Repeat(m.Compute("MOVD @", rows), 1, func() {
				sums := make([]simd.V, len(powers))
				for part := range sums {
					sums[part] = m.Load(terms, 0, f64, f64)
				}
				for pair := (degree - 1) / 2; pair >= 0; pair-- {
					both := m.Load(terms, 16+16*pair, f64, f64)
					for k := min(2*pair+2, degree); k > 2*pair; k-- {
						for part, sum := range sums {
							m.AddScaled(sum, powers[part][k], both, (k-1)%2)
						}
					}
				}
				for part := 0; part < len(sums); part += 2 {
					m.StoreBoth(to, 16*part, [2]simd.V(sums[part:]))
				}
				m.Do("ADD @, @", rowBytes, to)
				m.Advance(terms, termBytes)
			})
		}
		offset := m.Compute("MOVD $0")
		m.Repeat(m.Compute("SUB $24, @", last), 64, func() {
			down(offset, 8)
			m.Advance(offset, 64)
		})
		m.Repeat(m.Compute("ADD $32, @", m.Compute("SUB @, @", offset, last)), 32, func() {
			m.Do("CMP @, @", last, offset)
			down(m.Compute("CSEL LT, @, @", offset, last), 4) // the last four may overlap those before
			m.Advance(offset, 32)
		})
		m.Do(fmt.Sprintf("ADD @<<%d, @", bits.TrailingZeros(band)), rowBytes, dst)
	})
	m.End()
}

func contains(region []simd.V, x, y simd.V) simd.V {
	return x.AtLeast(region[0]).And(region[1].Above(x)).And(y.AtLeast(region[2]).And(region[3].Above(y)))
}

func neonBounds(m *simd.NEON) {
	m.Begin("boundsVector", boundsSignature)
	xs, ys, region := simd.SliceOf(m, f64, "x"), simd.SliceOf(m, f64, "y"), spreadFrom(m, m.Int("region", ""), 4)
	var extremes [2][4]simd.V
	for k := range 8 {
		extremes[k/4][k%4] = simd.Const(m, f64, math.Inf(1-2*(k%2)))
	}
	m.Repeat(m.Int("x", "len"), 4, func() {
		for half, i := range simd.Parts(m, f64, 4) {
			x, y := xs.At(i), ys.At(i)
			inside := contains(region, x, y)
			for k, v := range []simd.V{x, y} {
				v = m.Binary("orn", v, inside) // all bits set is a NaN, which these pass over
				m.Into("minnm", extremes[half][2*k], extremes[half][2*k], v)
				m.Into("maxnm", extremes[half][2*k+1], extremes[half][2*k+1], v)
			}
		}
		m.Advance(xs.Pointer, 32)
		m.Advance(ys.Pointer, 32)
	})
	out := m.Int("extremes", "")
	for k := range 8 {
		m.Store(out, 32*(k%4)+16*(k/4), f64, extremes[k/4][k%4])
	}
	m.End()
}

func neonLocate(m *simd.NEON) {
	m.Begin("locateVector", locateSignature)
	q, coordinates := simd.Slices(m, i32, "qx", "qy"), simd.Slices(m, f64, "x", "y")
	region, outside := spreadFrom(m, m.Int("region", ""), 4), m.Bits(1<<31, i32)
	low, high := m.Binary("minp", region[0], region[2]), m.Binary("minp", region[1], region[3])
	// Taking the origin off the rounder's bits takes it off the sum's.
	var rounders [2]simd.V
	for axis, name := range []string{"originX", "originY"} {
		rounder := m.Compute(fmt.Sprintf("MOVD $%#x", math.Float64bits(3<<(51-fractionBits))))
		rounders[axis] = m.Splat(m.Compute("SUB @, @", m.Int(name, ""), rounder), f64)
	}
	lowWords := func(a, b simd.V) simd.V { return m.Binary("uzp1", a.As(i32), b) }
	m.Repeat(m.Int("x", "len"), simd.Step, func() {
		var v [2][4]simd.V
		for axis, s := range coordinates {
			for part, i := range simd.Parts(m, f64, simd.Step) {
				v[axis][part] = s.At(i)
			}
		}
		// An extreme has x in one lane and y in the other. It is NaN if any of them is.
		extreme := func(op string) simd.V {
			of := func(a [4]simd.V) simd.V { return m.Binary(op, m.Binary(op, a[0], a[1]), m.Binary(op, a[2], a[3])) }
			return m.Binary(op+"p", of(v[0]), of(v[1]))
		}
		all := extreme("min").AtLeast(low).And(high.Above(extreme("max")))
		put := func(tested bool) {
			var xs, ys [2]simd.V
			for half := range xs {
				fixed := func(axis int) simd.V {
					return lowWords(v[axis][2*half].Add(rounders[axis]), v[axis][2*half+1].Add(rounders[axis]))
				}
				x, y := fixed(0), fixed(1)
				if tested {
					inside := lowWords(contains(region, v[0][2*half], v[1][2*half]), contains(region, v[0][2*half+1], v[1][2*half+1]))
					m.Into("bif", x, outside, inside)
					y = y.And(inside)
				}
				xs[half], ys[half] = x, y
			}
			m.StoreBoth(q[0].Pointer, 0, xs)
			m.StoreBoth(q[1].Pointer, 0, ys)
		}
		m.Either("CBZ @", m.Compute("MVN @", m.LowBits(lowWords(all, all))), func() { put(true) }, func() { put(false) })
		for _, s := range append(q, coordinates...) {
			m.Advance(s.Pointer, simd.Step*s.Type.Size())
		}
	})
	m.End()
}
