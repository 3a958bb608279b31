package main

import "github.com/skywarp/skywarp/tools/asmgen/simd"

// neonSums writes the loops of sums and their quotients. A vector holds only two float64,
// so blanks are dealt with four at a time, before the values are widened.
func neonSums(m *simd.NEON) {
	for _, write := range []func(*simd.NEON){neonAccumulate, neonSettle, neonAccumulateWeighted, neonAccumulateSquares, neonDivide, neonMeans, neonNormalise} {
		write(m)
		m.End()
	}
}

// update replaces the float64 that go with a vector of float32.
func update(m *simd.NEON, s *simd.Slice, i simd.Index, change func(old simd.V, half int) simd.V) {
	old := m.LoadBoth(s.Pointer, 8*i.First, f64)
	m.PutBoth(s, i, [2]simd.V{change(old[0], 0), change(old[1], 1)})
}

// byBlanks runs some if a value is blank, and else all.
func byBlanks(m *simd.NEON, values [2]simd.V, some, all func()) {
	most := m.Binary("maxp", values[0], values[1]) // which is NaN if any is
	m.Either("CBZ @", m.Compute("MVN @", m.LowBits(m.Binary("maxp", most, most).IsNumber())), some, all)
}

func advance(m *simd.NEON, elements int, slices ...*simd.Slice) {
	for _, s := range slices {
		m.Advance(s.Pointer, elements*s.Type.Size())
	}
}

// totalsGroup is kernel.totalsGroup.
const totalsGroup = 16

// neonAccumulate adds the weight once for a group that has no blank, which halves the stores.
func neonAccumulate(m *simd.NEON) {
	m.Begin("accumulateNEON", "(sums, totals, shared []float64, values []float32, weight float64)")
	sums, totals, values := simd.SliceOf(m, f64, "sums"), simd.SliceOf(m, f64, "totals"), simd.SliceOf(m, f32, "values")
	shared, weight, one := m.Int("shared", "base"), m.Float("weight", f64), simd.Const(m, f32, 1)
	m.Repeat(m.Int("values", "len"), totalsGroup, func() {
		low, high := m.LoadBoth(values.Pointer, 0, f32), m.LoadBoth(values.Pointer, simd.Step*f32.Size(), f32)
		parts, four := simd.Parts(m, f32, totalsGroup), [4]simd.V{low[0], low[1], high[0], high[1]}
		add := func(s *simd.Slice, i simd.Index, v simd.V) {
			wide := m.Widen(v)
			update(m, s, i, func(sum simd.V, half int) simd.V { return sum.AddProduct(wide[half], weight) })
		}
		some := func() {
			for part, i := range parts {
				valid := four[part].IsNumber()
				add(sums, i, four[part].And(valid))
				add(totals, i, one.And(valid))
			}
		}
		all := func() {
			for part, i := range parts {
				add(sums, i, four[part])
			}
			m.StoreBytes(8, shared, 0, m.LoadBytes(8, shared, 0, f64).Add(weight))
		}
		byBlanks(m, [2]simd.V{m.Binary("maxp", low[0], low[1]), m.Binary("maxp", high[0], high[1])}, some, all)
		advance(m, totalsGroup, sums, totals, values)
		m.Advance(shared, 8)
	})
}

func neonSettle(m *simd.NEON) {
	m.Begin("settleNEON", "(totals, shared []float64)")
	totals, shared := simd.SliceOf(m, f64, "totals"), m.Int("shared", "base")
	m.Repeat(m.Int("shared", "len"), 1, func() {
		weight := spreadFrom(m, shared, 1)[0]
		for _, i := range simd.Parts(m, f32, totalsGroup) {
			update(m, totals, i, func(total simd.V, _ int) simd.V { return total.Add(weight) })
		}
		advance(m, totalsGroup, totals)
		m.Advance(shared, 8)
	})
}

func neonAccumulateWeighted(m *simd.NEON) {
	m.Begin("accumulateWeightedVector", accumulateWeightedSignature)
	sums, totals := simd.SliceOf(m, f64, "sums"), simd.SliceOf(m, f64, "totals")
	values, weights, weight := simd.SliceOf(m, f32, "values"), simd.SliceOf(m, f32, "weights"), m.Float("weight", f64)
	m.Repeat(m.Int("values", "len"), simd.Step, func() {
		m.Prefetch(weights.Pointer, 512)
		both, bothWeights := m.LoadBoth(values.Pointer, 0, f32), m.LoadBoth(weights.Pointer, 0, f32)
		add := func(blanks bool) {
			for part, i := range simd.Parts(m, f32, simd.Step) {
				v, own := both[part], bothWeights[part]
				if blanks {
					valid := v.IsNumber()
					v, own = v.And(valid), own.And(valid)
				}
				wide, w := m.Widen(v), m.Widen(own)
				w = [2]simd.V{w[0].Mul(weight), w[1].Mul(weight)}
				update(m, sums, i, func(sum simd.V, half int) simd.V { return sum.AddProduct(wide[half], w[half]) })
				update(m, totals, i, func(total simd.V, half int) simd.V { return total.Add(w[half]) })
			}
		}
		byBlanks(m, both, func() { add(true) }, func() { add(false) })
		advance(m, simd.Step, sums, totals, values, weights)
	})
}

func neonAccumulateSquares(m *simd.NEON) {
	m.Begin("accumulateSquaresVector", accumulateSquaresSignature)
	sums, values, factor := simd.SliceOf(m, f64, "sums"), simd.SliceOf(m, f32, "values"), m.Float("factor", f64)
	weights, variances := simd.SliceOf(m, f32, "weights"), simd.SliceOf(m, f32, "variances")
	simd.Each(m, f32, "values", func(i simd.Index) {
		valid := values.At(i).IsNumber()
		w, variance := m.Widen(weights.At(i).And(valid)), m.Widen(variances.At(i).And(valid))
		update(m, sums, i, func(sum simd.V, half int) simd.V {
			return sum.AddProduct(w[half].Mul(w[half]).Mul(variance[half]), factor)
		})
	})
}
