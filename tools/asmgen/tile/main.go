// Command tile writes the assembly of fits/internal/tile. Each routine is described beside its Go twin there.
package main

//go:generate go run . -pkg tile -out ../../../fits/internal/tile/avx2_amd64.s -stubs ../../../fits/internal/tile/avx2_amd64.go

import (
	"math"

	"github.com/mmcloughlin/avo/build"

	"github.com/skywarp/skywarp/tools/asmgen/simd"
)

func main() {
	const folder = "../../../fits/internal/tile"
	build.ConstraintExpr("!purego")
	neon := &simd.NEON{}
	for _, m := range []simd.Target{&simd.AVX2{}, neon} {
		restore(m, "restore32Vector", simd.F32)
		restore(m, "restore64Vector", simd.F64)
		quantize(m)
		extremes(m)
		fold(m)
	}
	decodeBlocks()
	encodePairs()
	build.Generate()
	neon.Write(folder)
}

// No product is fused with its sum, since that would not give funpack's bits.
func restore(m simd.Target, name string, t simd.Type) {
	m.Begin(name, "(dst []byte, src []int32, dithers []float32, scale, zero, null, exactZero float64)")
	dst, src, dithers := simd.SliceOf(m, t, "dst"), simd.SliceOf(m, simd.I32, "src"), simd.SliceOf(m, simd.F32, "dithers")
	scale, zero, null, exactZero := m.Float("scale", simd.F64), m.Float("zero", simd.F64), m.Float("null", simd.F64), m.Float("exactZero", simd.F64)
	half, blank := simd.Const(m, simd.F64, 0.5), simd.Const(m, simd.F64, math.NaN())
	simd.Each(m, simd.F64, "src", func(i simd.Index) {
		n := src.At(i)
		v := n.Sub(dithers.At(i)).Add(half).Mul(scale).Add(zero).AndNot(n.Equals(exactZero))
		dst.PutBigEndian(i, n.Equals(null).Select(blank, v))
	})
	m.End()
}

func quantize(m simd.Target) {
	m.Begin("quantizeVector", "(dst []int32, src []float64, dithers []float32, perStep, zero, exactZero float64)")
	dst, src, dithers := simd.SliceOf(m, simd.I32, "dst"), simd.SliceOf(m, simd.F64, "src"), simd.SliceOf(m, simd.F32, "dithers")
	perStep, zero, exactZero, nothing := m.Float("perStep", simd.F64), m.Float("zero", simd.F64), m.Float("exactZero", simd.F64), m.Bits(0, simd.F64)
	simd.Each(m, simd.F64, "dst", func(i simd.Index) {
		v := src.At(i)
		dst.Put(i, v.Equals(nothing).Select(exactZero, v.Sub(zero).Mul(perStep).Add(dithers.At(i))))
	})
	m.End()
}

func extremes(m simd.Target) {
	m.Begin("extremesVector", "(lanes *[3][4]float64, src []float64)")
	src, nothing := simd.SliceOf(m, simd.F64, "src"), m.Bits(0, simd.F64)
	above, below := simd.Const(m, simd.F64, math.Inf(1)), simd.Const(m, simd.F64, math.Inf(-1))
	found := [3]simd.V{simd.Const(m, simd.F64, math.Inf(1)), simd.Const(m, simd.F64, math.Inf(-1)), m.Bits(0, simd.F64)}
	simd.Each(m, simd.F64, "src", func(i simd.Index) {
		v := src.At(i)
		isZero := v.Equals(nothing)
		found[0].Set(found[0].Min(isZero.Select(above, v)))
		found[1].Set(found[1].Max(isZero.Select(below, v)))
		found[2].Set(found[2].Or(v.Sub(v))) // NaN, unless all are finite
	})
	out := m.Int("lanes", "")
	for _, i := range simd.Parts(m, simd.F64, 4) {
		for k, v := range found {
			m.Store(out, 8*(4*k+i.First), simd.F64, v)
		}
	}
	m.End()
}

func fold(m simd.Target) {
	m.Begin("foldVector", "(dst []uint32, src, before []int32)")
	s, nothing := simd.Slices(m, simd.I32, "dst", "src", "before"), m.Bits(0, simd.I32)
	simd.Each(m, simd.I32, "dst", func(i simd.Index) {
		d := s[1].At(i).Sub(s[2].At(i))
		s[0].Put(i, d.Add(d).Xor(nothing.Above(d)))
	})
	m.End()
}
