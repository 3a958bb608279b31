package tile

import (
	"math/rand/v2"
	"testing"
)

// mark shows tools/cycles where a kernel starts and ends.
//
//go:noinline
func mark() {}

func BenchmarkKernels(b *testing.B) {
	const n = 256
	floats, integers, folded, stored := make([]float64, n), make([]int32, n), make([]uint32, n), make([]byte, 8*n)
	random := rand.New(rand.NewPCG(1, 1))
	for i := range floats {
		floats[i] = random.NormFloat64()
	}
	q, _ := quantize(integers, floats, 4, 0)
	run := func(name string, kernel func()) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				mark()
				kernel()
				mark()
			}
			b.ReportMetric(n, "elements")
		})
	}
	run("Restore32", func() { restore(stored, 4, integers, q, 1<<40) })
	run("Restore64", func() { restore(stored, 8, integers, q, 1<<40) })
	run("Quantize", func() { quantize(integers, floats, 4, 0) })
	run("Differences", func() { differences(folded, integers, 0, 0) })
}
