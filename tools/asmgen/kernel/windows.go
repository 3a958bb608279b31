package main

import (
	"math"

	"github.com/skywarp/skywarp/tools/asmgen/simd"
)

func invertWeights(m simd.Target) {
	m.Begin("invertWeightsVector", "(extremes *[2][8]float32, weights, values []float32)")
	weights, values := simd.SliceOf(m, f32, "weights"), simd.SliceOf(m, f32, "values")
	nothing, one := simd.Const(m, f32, 0), simd.Const(m, f32, 1)
	infinity, blank := simd.Const(m, f32, math.Inf(1)), simd.Const(m, f32, math.NaN())
	least, most := simd.Const(m, f32, math.Inf(1)), simd.Const(m, f32, 0)
	simd.Each(m, f32, "weights", func(i simd.Index) {
		variance, v := one.Div(weights.At(i)), values.At(i)
		valid := variance.Above(nothing).And(infinity.Above(variance)).And(v.IsNumber())
		weights.Put(i, variance.And(valid))
		values.Put(i, valid.Select(v, blank))
		least.Set(least.Min(valid.Select(variance, infinity)))
		most.Set(most.Max(variance.And(valid)))
	})
	out := m.Int("extremes", "")
	for _, i := range simd.Parts(m, f32, simd.Step) {
		m.Store(out, 4*i.First, f32, least)
		m.Store(out, 4*(simd.Step+i.First), f32, most)
	}
}

func smooth(m simd.Target) {
	m.Begin("smoothVector", "(noise, weights, variances []float32, qx, qy []int32, c0, c1, c2, c3 float32)")
	planes, q := simd.Slices(m, f32, "noise", "weights", "variances"), simd.Slices(m, f32, "qx", "qy")
	c := []simd.V{m.Float("c0", f32), m.Float("c1", f32), m.Float("c2", f32), m.Float("c3", f32)}
	// The low bits of a position, under the exponent of 4, are 4 plus its fraction.
	fraction, four, middle := m.Bits(1<<fractionBits-1, f32), simd.Const(m, f32, 4), simd.Const(m, f32, 4.5)
	sign, one := m.Bits(1<<31, f32), simd.Const(m, f32, 1)
	share := func(q simd.V) simd.V {
		d := q.And(fraction).Or(four).Sub(middle)
		u := d.Mul(d)
		return c[3].Mul(u).Add(c[2]).Mul(u).Add(c[1]).Mul(u).Add(c[0])
	}
	simd.Each(m, f32, "qx", func(i simd.Index) {
		qx, variance := q[0].At(i), planes[2].At(i)
		noise, inside := share(qx).Mul(share(q[1].At(i))).Mul(variance), qx.And(sign).Or(one).Equals(one)
		planes[0].Put(i, inside.Select(noise, planes[0].At(i)))
		planes[1].Put(i, inside.Select(one.Div(variance), planes[1].At(i)))
	})
}

func moments(m simd.Target) {
	m.Begin("momentsVector", "(lanes *[3][8]float32, values []float32, centre, limit, scale float32)")
	values, centre, limit, scale := simd.SliceOf(m, f32, "values"), m.Float("centre", f32), m.Float("limit", f32), m.Float("scale", f32)
	one, parts := simd.Const(m, f32, 1), simd.Parts(m, f32, simd.Step)
	sums := make([][3]simd.V, len(parts))
	for part := range sums {
		sums[part] = [3]simd.V{m.Bits(0, f32), m.Bits(0, f32), m.Bits(0, f32)}
	}
	simd.Each(m, f32, "values", func(i simd.Index) {
		d, s := values.At(i).Sub(centre), sums[i.Part]
		within := limit.AtLeast(d.Abs())
		d = d.Mul(scale).And(within)
		s[0].AddProduct(one.And(within), one)
		s[1].AddProduct(d, one)
		s[2].AddProduct(d, d)
	})
	out := m.Int("lanes", "")
	for _, i := range parts {
		for k, sum := range sums[i.Part] {
			m.Store(out, 4*(simd.Step*k+i.First), f32, sum)
		}
	}
}

func subtract(m simd.Target) {
	m.Begin("subtractVector", "(values, a, b, c, d []float32, wa, wb, wc, wd, level, rest, scale float32)")
	values, rows := simd.SliceOf(m, f32, "values"), simd.Slices(m, f32, "a", "b", "c", "d")
	weights := []simd.V{m.Float("wa", f32), m.Float("wb", f32), m.Float("wc", f32), m.Float("wd", f32)}
	level, rest, scale := m.Float("level", f32), m.Float("rest", f32), m.Float("scale", f32)
	simd.Each(m, f32, "values", func(i simd.Index) {
		under := rows[0].At(i).Mul(weights[0]).Add(rest)
		for k := 1; k < len(rows); k++ {
			under.AddProduct(rows[k].At(i), weights[k])
		}
		values.Put(i, values.At(i).Sub(level).Sub(under).Mul(scale))
	})
}

func multiply(m simd.Target) {
	m.Begin("multiplyVector", "(values, factors []float32, factor float32)")
	values, factors, factor := simd.SliceOf(m, f32, "values"), simd.SliceOf(m, f32, "factors"), m.Float("factor", f32)
	simd.Each(m, f32, "values", func(i simd.Index) { values.Put(i, values.At(i).Mul(factors.At(i)).Mul(factor)) })
}

func square(m simd.Target) {
	m.Begin("squareVector", "(values []float32)")
	values, nothing, infinity := simd.SliceOf(m, f32, "values"), simd.Const(m, f32, 0), simd.Const(m, f32, math.Inf(1))
	simd.Each(m, f32, "values", func(i simd.Index) {
		v := values.At(i)
		values.Put(i, v.AtLeast(nothing).Select(v.Mul(v), infinity))
	})
}

func copyAhead() {
	m := avx2
	function("copyAhead", "(dst, src, next []float32)")
	s := simd.Slices(m, f32, "dst", "src", "next")
	simd.Each(m, f32, "dst", func(i simd.Index) {
		m.Prefetch(s[2].Pointer, 0)
		m.Advance(s[2].Pointer, simd.Step*f32.Size())
		s[0].Put(i, s[1].At(i))
	})
	m.End()
}
