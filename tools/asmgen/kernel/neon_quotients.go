package main

import (
	"math"
	"slices"

	"github.com/skywarp/skywarp/tools/asmgen/simd"
)

// reciprocals refines estimates of 8 bits, side by side. Each step doubles the bits. That takes less time than a division.
func reciprocals(m *simd.NEON, steps int, all []simd.V) []simd.V {
	r := make([]simd.V, len(all))
	for k, a := range all {
		r[k] = m.Unary("recpe", a)
	}
	for range steps {
		factors := make([]simd.V, len(all))
		for k, a := range all {
			factors[k] = m.Binary("recps", a, r[k])
		}
		for k, factor := range factors {
			r[k] = r[k].Mul(factor)
		}
	}
	return r
}

// divider returns a function that divides a step of sums by the totals, which it may first change.
func divider(m *simd.NEON) func(change func(total simd.V) simd.V) {
	dst, sums, totals := simd.SliceOf(m, f32, "dst"), simd.SliceOf(m, f64, "sums"), simd.SliceOf(m, f64, "totals")
	nothing, blank := m.Bits(0, i32), simd.Const(m, f32, math.NaN())
	return func(change func(simd.V) simd.V) {
		low, high := m.LoadBoth(totals.Pointer, 0, f64), m.LoadBoth(totals.Pointer, 32, f64)
		divisors := slices.Concat(low[:], high[:])
		for k, total := range divisors {
			divisors[k] = change(total)
		}
		inverses := reciprocals(m, 3, divisors)
		var quotients [2]simd.V
		for part := range quotients {
			sum := m.LoadBoth(sums.Pointer, 32*part, f64)
			quotients[part] = m.Narrow([2]simd.V{sum[0].Mul(inverses[2*part]), sum[1].Mul(inverses[2*part+1])})
			// The upper word of a float64, read as an integer, has its sign.
			m.Into("bif", quotients[part], blank, m.Binary("uzp2", divisors[2*part].As(i32), divisors[2*part+1]).Above(nothing))
		}
		m.StoreBoth(dst.Pointer, 0, quotients)
		advance(m, simd.Step, dst, sums, totals)
	}
}

func neonDivide(m *simd.NEON) {
	m.Begin("divideVector", divideSignature)
	divide := divider(m)
	m.Repeat(m.Int("dst", "len"), simd.Step, func() { divide(func(total simd.V) simd.V { return total }) })
}

func neonMeans(m *simd.NEON) {
	m.Begin("meansNEON", "(dst []float32, sums, totals, shared []float64)")
	divide, shared := divider(m), m.Int("shared", "base")
	m.Repeat(m.Int("shared", "len"), 1, func() {
		weight := spreadFrom(m, shared, 1)[0]
		for range totalsGroup / simd.Step {
			divide(weight.Add)
		}
		m.Advance(shared, 8)
	})
}

// neonNormalise corrects a rough quotient by its remainder. So a quotient that is a float32 is exact, and a mask of ones stays one.
func neonNormalise(m *simd.NEON) {
	m.Begin("normaliseVector", normaliseSignature)
	sums, totals := simd.SliceOf(m, f32, "sums"), simd.SliceOf(m, f32, "totals")
	least, lowest := m.Float("least", f32), simd.Const(m, f32, -math.MaxFloat32)
	m.Repeat(m.Int("sums", "len"), simd.Step, func() {
		rest, divisors := m.LoadBoth(sums.Pointer, 0, f32), m.LoadBoth(totals.Pointer, 0, f32)
		var quotients [2]simd.V
		for part, inverse := range reciprocals(m, 1, divisors[:]) {
			quotients[part] = least.Above(divisors[part]).AddProduct(rest[part], inverse) // a mask is either NaN or 0
			m.Into("mls", rest[part], quotients[part], divisors[part])
			// An infinite sum leaves a remainder of NaN, which must not blank it.
			quotients[part].AddProduct(m.Binary("maxnm", rest[part], lowest), inverse)
		}
		m.StoreBoth(sums.Pointer, 0, quotients)
		advance(m, simd.Step, sums, totals)
	})
}
