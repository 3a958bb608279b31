package main

import (
	"math"

	"github.com/skywarp/skywarp/tools/asmgen/simd"
)

func addTaps(m simd.Target) {
	const run = 48 // kernel.Run
	m.Begin("addTapsVector", "(dst, src, weights []float32, offsets []uint32)")
	dst, weights := simd.SliceOf(m, f32, "dst"), simd.SliceOf(m, f32, "weights")
	src, offsets := m.Int("src", "base"), m.Int("offsets", "base")
	parts := simd.Parts(m, f32, run)
	sums := make([]simd.V, len(parts))
	for k, i := range parts {
		sums[k] = dst.At(i)
	}
	m.Repeat(m.Int("offsets", "len"), 1, func() {
		values, weight := &simd.Slice{Target: m, Pointer: m.Indexed(src, offsets, 0), Type: f32}, weights.At(parts[0])
		for k, i := range parts {
			sums[k].AddProduct(values.At(i), weight)
		}
		m.Advance(offsets, 4)
		m.Advance(weights.Pointer, 4*simd.Step)
	})
	for k, i := range parts {
		dst.Put(i, sums[k])
	}
}

func mixValues(m simd.Target) {
	m.Begin("mixVector", "(sums, totals, values []float32, weight float32)")
	in, weight := simd.Slices(m, f32, "sums", "totals", "values"), m.Float("weight", f32)
	simd.Each(m, f32, "values", func(i simd.Index) {
		v := in[2].At(i)
		valid := v.IsNumber()
		in[0].Put(i, in[0].At(i).AddProduct(v.And(valid), weight))
		in[1].Put(i, in[1].At(i).Add(weight.And(valid)))
	})
}

func normalise(m simd.Target) {
	m.Begin("normaliseVector", normaliseSignature)
	in, least, blank := simd.Slices(m, f32, "sums", "totals"), m.Float("least", f32), simd.Const(m, f32, math.NaN())
	simd.Each(m, f32, "sums", func(i simd.Index) {
		total := in[1].At(i)
		in[0].Put(i, total.AtLeast(least).Select(in[0].At(i).Div(total), blank))
	})
}
