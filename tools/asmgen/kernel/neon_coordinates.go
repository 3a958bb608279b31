package main

import (
	"fmt"
	"math"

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
	m.Repeat(m.Int("us", "len"), simd.Step, func() {
		parts := simd.Parts(m, f64, simd.Step)
		var u, divisors [4]simd.V
		term := func(k, part int) simd.V { return constant(k).AddProduct(u[part], c[2*k]) }
		for part, i := range parts {
			u[part] = us.At(i)
			divisors[part] = term(2, part)
		}
		// One division serves all four. A tile that is mapped so lies clear of the horizon, where a divisor is 0.
		products := [2]simd.V{divisors[0].Mul(divisors[1]), divisors[2].Mul(divisors[3])}
		all := one.Div(products[0].Mul(products[1]))
		halves := [2]simd.V{all.Mul(products[1]), all.Mul(products[0])}
		for part, i := range parts {
			inverse := halves[part/2].Mul(divisors[part^1])
			x.Put(i, term(0, part).Mul(inverse))
			y.Put(i, term(1, part).Mul(inverse))
		}
		for _, s := range []*simd.Slice{x, y, us} {
			m.Advance(s.Pointer, 8*simd.Step)
		}
	})
	m.End()
}

func neonPatch(m *simd.NEON, degree int) {
	m.Begin(fmt.Sprintf("patch%dVector", degree), patchSignature)
	dst, rowBytes, c := m.Int("dst", "base"), m.Compute("LSL $3, @", m.Int("stride", "")), m.Int("c", "")
	us, vs := m.Int("us", "base"), m.Int("vs", "base")
	last := m.Compute("LSL $3, @", m.Compute("SUB $4, @", m.Int("us", "len")))
	m.Repeat(m.Int("vs", "len"), 1, func() {
		v := m.LoadBytes(8, vs, 0, f64)
		var terms []simd.V
		for pair := 0; 2*pair <= degree; pair++ {
			sum := m.Load(c, 64*degree+16*pair, f64, f64)
			for k := degree - 1; k >= 0; k-- {
				sum = m.AddScaled(m.Load(c, 64*k+16*pair, f64, f64), sum, v, 0)
			}
			terms = append(terms, m.Spread(sum, 0), m.Spread(sum, 1))
		}
		kept := m.Keep(terms[:degree]...)
		evaluate := func(to, from simd.Register) {
			for offset := 0; offset < 32; offset += 16 {
				u, sum := m.Load(from, offset, f64, f64), terms[degree]
				for k := degree - 1; k >= 0; k-- {
					if k%3 == 0 { // which shares the work between the two kinds of unit
						sum = m.Copy(terms[k]).AddProduct(sum, u)
					} else {
						sum = kept(k).AddProduct(sum, u)
					}
				}
				m.Store(to, offset, f64, sum)
			}
		}
		to, from := m.Compute("MOVD @", dst), m.Compute("MOVD @", us)
		m.Repeat(m.Compute("MOVD @", last), 32, func() {
			evaluate(to, from)
			m.Advance(to, 32)
			m.Advance(from, 32)
		})
		// This overlaps the loop's last turn unless the width is a multiple of 4.
		evaluate(m.Compute("ADD @, @", last, dst), m.Compute("ADD @, @", last, us))
		m.Do("ADD @, @", rowBytes, dst)
		m.Advance(vs, 8)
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
	region, rounder, outside := spreadFrom(m, m.Int("region", ""), 4), simd.Const(m, f64, 3<<(51-fractionBits)), m.Bits(1<<31, i32)
	origins := [2]simd.V{m.Splat(m.Int("originX", ""), i32), m.Splat(m.Int("originY", ""), i32)}
	lowWords := func(a, b simd.V) simd.V { return m.Binary("uzp1", a.As(i32), b) }
	simd.Each(m, f32, "x", func(i simd.Index) {
		first, second := i, i
		first.Type, second.Type, second.First = f64, f64, i.First+2
		var v [2][2]simd.V
		for axis, s := range coordinates {
			v[axis] = [2]simd.V{s.At(first), s.At(second)}
		}
		inside := lowWords(contains(region, v[0][0], v[1][0]), contains(region, v[0][1], v[1][1]))
		fixed := func(axis int) simd.V {
			return lowWords(v[axis][0].Add(rounder), v[axis][1].Add(rounder)).Sub(origins[axis])
		}
		x := fixed(0)
		m.Into("bif", x, outside, inside)
		q[0].Put(i, x)
		q[1].Put(i, fixed(1).And(inside))
	})
	m.End()
}
