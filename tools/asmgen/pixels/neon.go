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
		neonScale(m, from, float32s)
		neonScale(m, from, float64s)
	}
	m.Write("../../../fits/internal/pixels")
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
