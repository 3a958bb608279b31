package main

import (
	"fmt"
	"math"

	"github.com/skywarp/skywarp/tools/asmgen/simd"
)

func writeNEON() {
	m := &simd.NEON{}
	for _, size := range []int{4, 8} {
		m.Begin(fmt.Sprint("swap", 8*size), "("+rowArguments+")")
		eachRun(m, size, size, func(dst, src simd.Register) {
			for offset := 0; offset < lanes*size; offset += 16 {
				m.StoreBytes(16, dst, offset, m.Unary(fmt.Sprint("rev", 8*size), m.LoadBytes(16, src, offset, simd.F32)))
			}
		})
		m.End()
	}
	for _, from := range numbers {
		neonScale(m, from, float32s, simd.F32)
		neonScale(m, from, float64s, simd.F64)
	}
	m.Write("../../../fits/internal/pixels")
}

func neonScale(m *simd.NEON, from, to number, stored simd.Type) {
	m.Begin(scaleName(from, to), "("+scaleArguments+")")
	scale, zero, blank := m.Float("scale", simd.F64), m.Float("zero", simd.F64), m.Float("blank", simd.F64)
	nan, load := simd.Const(m, simd.F64, math.NaN()), neonLoader(m, from)
	convert := func(hasScale, hasBlanks bool) {
		eachRun(m, to.size, from.size, func(dst, src simd.Register) {
			values := load(src)
			for k, n := range values {
				if hasScale {
					values[k] = n.Mul(scale)
				}
				if values[k] = values[k].Add(zero); hasBlanks {
					m.Into("bit", values[k], nan, n.Equals(blank))
				}
			}
			if stored == simd.F32 {
				values = []simd.V{m.Narrow([2]simd.V(values)), m.Narrow([2]simd.V(values[2:]))}
			}
			for k := 0; k < len(values); k += 2 {
				m.StoreBoth(dst, 16*k, [2]simd.V(values[k:]))
			}
		})
	}
	if from == float32s || from == float64s {
		convert(true, false)
	} else {
		// Most integers have no BLANK, and a BZERO alone.
		m.Either("CBZ @", m.LowBits(blank.IsNumber()), func() { convert(true, true) }, func() {
			isOne := m.LowBits(scale.Equals(simd.Const(m, simd.F64, 1)))
			m.Either("CBZ @", isOne, func() { convert(false, false) }, func() { convert(true, false) })
		})
	}
	m.End()
}

// neonLoader returns a function that loads a run of stored numbers as float64.
func neonLoader(m *simd.NEON, from number) func(src simd.Register) []simd.V {
	// A small integer that is added to the bits of 1.5×2²³ is added to its value too.
	shift, nothing := simd.Const(m, simd.F32, 3<<22), m.Bits(0, simd.I32)
	shorts := func(run simd.V) []simd.V {
		sums := m.AddShorts(shift, run)
		low, high := m.Widen(sums[0].Sub(shift)), m.Widen(sums[1].Sub(shift))
		return append(low[:], high[:]...)
	}
	return func(src simd.Register) (all []simd.V) {
		for offset := 0; offset < lanes*from.size; offset += 16 {
			run := m.LoadBytes(min(16, lanes*from.size), src, offset, simd.F64)
			switch from {
			case uint8s:
				all = shorts(m.Unary("widen uint8", run))
			case int16s:
				all = shorts(m.Unary("rev16", run))
			case int32s:
				// At the top of an int64, an integer has its sign extended for nothing.
				run = m.Unary("rev32", run)
				all = append(all, m.Scaled(m.Binary("zip1", nothing, run), 32), m.Scaled(m.Binary("zip2", nothing, run), 32))
			case float32s:
				wide := m.Widen(m.Unary("rev32", run))
				all = append(all, wide[:]...)
			case float64s:
				all = append(all, m.Unary("rev64", run))
			}
		}
		return all
	}
}

// eachRun is [eachVector] for NEON.
func eachRun(m *simd.NEON, dstSize, srcSize int, convert func(dst, src simd.Register)) {
	dst, src, dstStep, srcStep := m.Int("dst", ""), m.Int("src", ""), m.Int("dstStep", ""), m.Int("srcStep", "")
	last := m.Compute(fmt.Sprintf("SUB $%d, @", lanes), m.Int("width", ""))
	end := func(row simd.Register, size int) simd.Register {
		return m.Compute(fmt.Sprintf("ADD @<<%d, @", int(math.Log2(float64(size)))), last, row)
	}
	m.Repeat(m.Int("height", ""), 1, func() {
		to, from := m.Compute("MOVD @", dst), m.Compute("MOVD @", src)
		m.Repeat(m.Compute("MOVD @", last), lanes, func() {
			convert(to, from)
			m.Advance(to, lanes*dstSize)
			m.Advance(from, lanes*srcSize)
		})
		convert(end(dst, dstSize), end(src, srcSize))
		m.Do("ADD @, @", dstStep, dst)
		m.Do("ADD @, @", srcStep, src)
	})
}
