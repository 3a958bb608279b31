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

func neonHomography(m *simd.NEON) {
	m.Begin("homographyVector", homographySignature)
	x, y, us := simd.SliceOf(m, f64, "x"), simd.SliceOf(m, f64, "y"), simd.SliceOf(m, f64, "us")
	c, one := spreadFrom(m, m.Int("line", ""), 6), simd.Const(m, f64, 1)
	constant := m.Keep(c[1], c[3], c[5])
	terms := func(k int, u [2]simd.V) [2]simd.V {
		sums := constant(k)
		return [2]simd.V{sums[0].AddProduct(u[0], c[2*k]), sums[1].AddProduct(u[1], c[2*k])}
	}
	inverses := [4]simd.V{m.Copy(one), m.Copy(one), m.Copy(one), m.Copy(one)}
	// One division serves all four. A tile that is mapped so lies clear of the horizon, where a divisor is 0.
	// It takes so long that it is begun a turn ahead.
	invert := func(ahead int, meanwhile func()) {
		var divisors []simd.V
		for offset := 8 * ahead; len(divisors) < len(inverses); offset += 32 {
			both := terms(2, m.LoadBoth(us.Pointer, offset, f64))
			divisors = append(divisors, both[:]...)
		}
		products := [2]simd.V{divisors[0].Mul(divisors[1]), divisors[2].Mul(divisors[3])}
		all := one.Div(products[0].Mul(products[1]))
		meanwhile()
		halves := [2]simd.V{all.Mul(products[1]), all.Mul(products[0])}
		for part, inverse := range inverses {
			m.Into("mul", inverse, halves[part/2], divisors[part^1])
		}
	}
	put := func() {
		for part := 0; part < len(inverses); part += 2 {
			u := m.LoadBoth(us.Pointer, 16*part, f64)
			for k, s := range []*simd.Slice{x, y} {
				both := terms(k, u)
				m.StoreBoth(s.Pointer, 16*part, [2]simd.V{both[0].Mul(inverses[part]), both[1].Mul(inverses[part+1])})
			}
		}
	}
	count := m.Int("us", "len")
	m.Unless("CBZ @", count, func() {
		invert(0, func() {})
		m.Repeat(m.Compute(fmt.Sprintf("SUB $%d, @", simd.Step), count), simd.Step, func() {
			invert(simd.Step, put)
			for _, s := range []*simd.Slice{x, y, us} {
				m.Advance(s.Pointer, 8*simd.Step)
			}
		})
		put()
	})
	m.End()
}

// neonPatch takes a band of rows at a time. Four columns keep their powers in registers while they go down it,
// so that a term costs one instruction. Horner's rule would need a copy or a load for each.
func neonPatch(m *simd.NEON, degree int) {
	const band, entry = 32, 80 // rows; and the bytes of a row's terms, of which the constant stands twice
	m.Begin(fmt.Sprintf("patch%dVector", degree), patchSignature)
	dst, rowBytes, c := m.Int("dst", "base"), m.Compute("LSL $3, @", m.Int("stride", "")), m.Int("c", "")
	us, vs, left := m.Int("us", "base"), m.Int("vs", "base"), m.Int("vs", "len")
	last, table := m.Compute("LSL $3, @", m.Compute("SUB $4, @", m.Int("us", "len"))), m.Room(band*entry)
	most := m.Compute(fmt.Sprintf("MOVD $%d", band))
	m.Repeat(left, band, func() {
		m.Do("CMP @, @", most, left)
		rows, terms := m.Compute("CSEL LT, @, @", left, most), m.Compute("MOVD @", table)
		m.Repeat(m.Compute("MOVD @", rows), 1, func() {
			v, second := m.LoadBytes(8, vs, 0, f64), m.Compute("ADD $8, @", terms)
			for pair := 0; 2*pair <= degree; pair++ {
				sum := m.Load(c, 64*degree+16*pair, f64, f64)
				for k := degree - 1; k >= 0; k-- {
					sum = m.AddScaled(m.Load(c, 64*k+16*pair, f64, f64), sum, v, 0)
				}
				if m.Store(second, 16*pair, f64, sum); pair == 0 {
					m.StoreBytes(8, terms, 0, sum)
				}
			}
			m.Advance(vs, 8)
			m.Advance(terms, entry)
		})
		down := func(offset simd.Register) {
			to, from, terms := m.Compute("ADD @, @", offset, dst), m.Compute("ADD @, @", offset, us), m.Compute("MOVD @", table)
			var powers [2][]simd.V
			for half := range powers {
				powers[half] = []simd.V{{}, m.Load(from, 16*half, f64, f64)}
				for k := 2; k <= degree; k++ {
					powers[half] = append(powers[half], powers[half][k/2].Mul(powers[half][k-k/2]))
				}
			}
			m.Repeat(m.Compute("MOVD @", rows), 1, func() {
				sums := [2]simd.V{m.Load(terms, 0, f64, f64), m.Load(terms, 0, f64, f64)}
				for pair := (degree - 1) / 2; pair >= 0; pair-- {
					both := m.Load(terms, 16+16*pair, f64, f64)
					for k := min(2*pair+2, degree); k > 2*pair; k-- {
						for half, sum := range sums {
							m.AddScaled(sum, powers[half][k], both, (k-1)%2)
						}
					}
				}
				m.StoreBoth(to, 0, sums)
				m.Do("ADD @, @", rowBytes, to)
				m.Advance(terms, entry)
			})
		}
		offset := m.Compute("MOVD $0")
		m.Repeat(m.Compute("MOVD @", last), 32, func() {
			down(offset)
			m.Advance(offset, 32)
		})
		down(last) // which overlaps the loop's last turn unless the width is a multiple of 4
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
