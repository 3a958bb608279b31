package main

import (
	"math"

	"github.com/skywarp/skywarp/tools/asmgen/simd"
)

const (
	f32 = simd.F32
	f64 = simd.F64
	i32 = simd.I32
)

// portable writes the loops that are the same on every processor.
func portable(m simd.Target) {
	for _, write := range []func(simd.Target){
		count, setAside, exchange, middle, markStrays, addDensities,
		invertWeights, smooth, moments, subtract, multiply, square, addTaps, mixValues,
	} {
		write(m)
		m.End()
	}
	drops(m)
}

const (
	normaliseSignature          = "(sums, totals []float32, least float32)"
	accumulateWeightedSignature = "(sums, totals []float64, values, weights []float32, weight float64)"
	accumulateSquaresSignature  = "(sums []float64, values, weights, variances []float32, factor float64)"
	divideSignature             = "(dst []float32, sums, totals []float64)"
)

// avx2Sums is [neonSums] for AVX2, which keeps a total for each pixel and divides outright.
func avx2Sums(m simd.Target) {
	for _, write := range []func(simd.Target){accumulate, accumulateWeighted, accumulateSquares, divide, normalise} {
		write(m)
		m.End()
	}
}

func accumulate(m simd.Target) {
	function("accumulate", "(sums, totals []float64, values []float32, weight float64)")
	sums, totals, values := simd.SliceOf(m, f64, "sums"), simd.SliceOf(m, f64, "totals"), simd.SliceOf(m, f32, "values")
	weight := m.Float("weight", f64)
	simd.Each(m, f64, "values", func(i simd.Index) {
		v := values.At(i)
		valid := v.IsNumber()
		sums.Put(i, sums.At(i).AddProduct(v.And(valid), weight))
		totals.Put(i, totals.At(i).Add(weight.And(valid)))
	})
}

func accumulateWeighted(m simd.Target) {
	m.Begin("accumulateWeightedVector", accumulateWeightedSignature)
	sums, totals := simd.SliceOf(m, f64, "sums"), simd.SliceOf(m, f64, "totals")
	values, weights, weight := simd.SliceOf(m, f32, "values"), simd.SliceOf(m, f32, "weights"), m.Float("weight", f64)
	simd.Each(m, f64, "values", func(i simd.Index) {
		v := values.At(i)
		valid := v.IsNumber()
		w := weights.Ahead(i).Mul(weight).And(valid)
		sums.Put(i, sums.At(i).AddProduct(v.And(valid), w))
		totals.Put(i, totals.At(i).Add(w))
	})
}

func accumulateSquares(m simd.Target) {
	m.Begin("accumulateSquaresVector", accumulateSquaresSignature)
	sums, values, factor := simd.SliceOf(m, f64, "sums"), simd.SliceOf(m, f32, "values"), m.Float("factor", f64)
	weights, variances := simd.SliceOf(m, f32, "weights"), simd.SliceOf(m, f32, "variances")
	simd.Each(m, f64, "values", func(i simd.Index) {
		w := weights.At(i)
		sums.Put(i, sums.At(i).AddProduct(w.Mul(w).Mul(variances.At(i)).And(values.At(i).IsNumber()), factor))
	})
}

func count(m simd.Target) {
	m.Begin("countVector", "(counts []int32, values []float32)")
	counts, values := simd.SliceOf(m, i32, "counts"), simd.SliceOf(m, f32, "values")
	simd.Each(m, f32, "values", func(i simd.Index) { counts.Put(i, counts.At(i).Sub(values.At(i).IsNumber())) }) // true is −1
}

func divide(m simd.Target) {
	m.Begin("divideVector", divideSignature)
	dst, sums, totals := simd.SliceOf(m, f32, "dst"), simd.SliceOf(m, f64, "sums"), simd.SliceOf(m, f64, "totals")
	nothing, blank := simd.Const(m, f64, 0), simd.Const(m, f64, math.NaN())
	simd.Each(m, f64, "dst", func(i simd.Index) {
		total := totals.At(i)
		dst.Put(i, total.Above(nothing).Select(sums.At(i).Div(total), blank))
	})
}

func setAside(m simd.Target) {
	m.Begin("setAsideVector", "(row, sides, values []float32)")
	row, sides, values := simd.SliceOf(m, f32, "row"), simd.SliceOf(m, f32, "sides"), simd.SliceOf(m, f32, "values")
	sign := m.Bits(1<<31, f32)
	simd.Each(m, f32, "row", func(i simd.Index) {
		v, side := values.Ahead(i), sides.At(i)
		valid := v.IsNumber()
		sides.Put(i, side.Xor(sign.AndNot(valid)))
		row.Put(i, valid.Select(v, side))
	})
}

func exchange(m simd.Target) {
	const width = 128 // kernel.StackWidth
	m.Begin("exchangeVector", "(rows []float32, pairs [][2]uint32)")
	rows, pairs := m.Int("rows", "base"), m.Int("pairs", "base")
	m.Repeat(m.Int("pairs", "len"), 1, func() {
		low := &simd.Slice{Target: m, Pointer: m.Indexed(rows, pairs, 0), Type: f32}
		high := &simd.Slice{Target: m, Pointer: m.Indexed(rows, pairs, 4), Type: f32}
		for _, i := range simd.Parts(m, f32, width) {
			a, b := low.At(i), high.At(i)
			low.Put(i, a.Min(b))
			high.Put(i, a.Max(b))
		}
		m.Advance(pairs, 8)
	})
}

func middle(m simd.Target) {
	m.Begin("middleVector", "(dst, sides, low, high, lone []float32, loneSide float32)")
	in := simd.Slices(m, f32, "dst", "sides", "low", "high", "lone")
	dst, sides, low, high, lone := in[0], in[1], in[2], in[3], in[4]
	half, loneSide := simd.Const(m, f32, 0.5), m.Float("loneSide", f32)
	simd.Each(m, f32, "dst", func(i simd.Index) {
		mean := low.At(i).Mul(half).AddProduct(high.At(i), half)
		dst.Put(i, sides.At(i).Equals(loneSide).Select(lone.At(i), mean))
	})
}

func markStrays(m simd.Target) {
	m.Begin("markStraysVector", "(marks []int32, values, medians, variances []float32, level, latitude, perSigma float32)")
	in, marks := simd.Slices(m, f32, "values", "medians", "variances"), simd.SliceOf(m, i32, "marks")
	level, latitude, perSigma := m.Float("level", f32), m.Float("latitude", f32), m.Float("perSigma", f32)
	infinity := simd.Const(m, f32, math.Inf(1))
	simd.Each(m, f32, "marks", func(i simd.Index) {
		v, median, variance := in[0].At(i), in[1].At(i), in[2].Ahead(i)
		distance, allowed := v.Sub(median).Abs(), median.Sub(level).Abs().Mul(latitude)
		sigmas := distance.Sub(allowed).Mul(perSigma)
		stray := distance.Above(allowed).And(sigmas.Mul(sigmas).Above(variance))
		marks.Put(i, marks.At(i).Or(stray).Or(variance.Equals(infinity).And(v.IsNumber())))
	})
}

func addDensities(m simd.Target) {
	m.Begin("addDensitiesVector", "(sums, slopes, values, variances, floors []float32, factor float32)")
	in := simd.Slices(m, f32, "sums", "slopes", "values", "variances", "floors")
	sums, slopes, values, variances, floors := in[0], in[1], in[2], in[3], in[4]
	factor, one, least := m.Float("factor", f32), simd.Const(m, f32, 1), simd.Const(m, f32, 1e-36)
	simd.Each(m, f32, "sums", func(i simd.Index) {
		valid, variance := values.At(i).IsNumber(), variances.At(i).Mul(factor).Max(least)
		density := one.Div(variance.Add(floors.At(i)).Sqrt())
		sums.Put(i, sums.At(i).Add(density.And(valid)))
		slopes.Put(i, slopes.At(i).Add(variance.Mul(density).Mul(density).Mul(density).And(valid)))
	})
}
