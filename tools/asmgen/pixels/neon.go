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
	nan := simd.Const(m, simd.F64, math.NaN())
	changes := map[number][]string{
		uint8s:   {"widen uint8", "widen int16", "widen int32", "int64 to float"},
		int16s:   {"rev16", "widen int16", "widen int32", "int64 to float"},
		int32s:   {"rev32", "widen int32", "int64 to float"},
		float32s: {"rev32", "widen float"},
		float64s: {"rev64"},
	}[from]
	eachRun(m, to.size, from.size, func(dst, src simd.Register) {
		for first := 0; first < lanes; first += 2 {
			n := m.LoadBytes(2*from.size, src, first*from.size, simd.F64)
			for _, change := range changes {
				n = m.Unary(change, n)
			}
			v := n.Mul(scale).Add(zero)
			if from != float32s && from != float64s {
				m.Into("bit", v, nan, n.Equals(blank))
			}
			m.Store(dst, first*to.size, stored, v)
		}
	})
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
	m.End()
}
