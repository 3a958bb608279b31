package main

import (
	"fmt"
	"math"

	"github.com/skywarp/skywarp/tools/asmgen/simd"
)

// dropRow is kernel.DropRow.
const dropRow = 128

// drops writes the loops of drizzle.
func drops(m simd.Target) {
	for _, write := range []func(simd.Target){dropBlocks, dropShares, addDrops, addDropSquares} {
		write(m)
		m.End()
	}
	for part := 1; part <= 3; part++ {
		dropEdges(m, part)
		m.End()
	}
}

func further(i simd.Index, by int) simd.Index {
	i.First += by
	return i
}

func dropBlocks(m simd.Target) {
	m.Begin("dropBlocksVector", "(left, bottom, areas, least []float64, offsets []int32, x, y, nextX, nextY []float64, "+
		"gap, nx, ny, minX, maxX, minY, maxY, originX, originY, stride, grazing, dropArea, rounding float64)")
	firsts, lower, upper := simd.Slices(m, f64, "left", "bottom"), simd.Slices(m, f64, "x", "y"), simd.Slices(m, f64, "nextX", "nextY")
	areas, least, offsets := simd.SliceOf(m, f64, "areas"), simd.SliceOf(m, f64, "least"), simd.SliceOf(m, i32, "offsets")
	number := func(v float64) simd.V { return simd.Const(m, f64, v) }
	given := func(name string) simd.V { return m.Float(name, f64) }
	// The corners to the right start one element on, which NEON's offsets cannot say.
	rights := [2][]*simd.Slice{simd.Slices(m, f64, "x", "nextX"), simd.Slices(m, f64, "y", "nextY")}
	for _, pair := range rights {
		m.Advance(pair[0].Pointer, 8)
		m.Advance(pair[1].Pointer, 8)
	}
	simd.Each(m, f64, "left", func(i simd.Index) {
		var cell, fits, owned, rising, falling [2]simd.V
		for axis, name := range []string{"X", "Y"} {
			c := [4]simd.V{lower[axis].At(i), rights[axis][0].At(i), rights[axis][1].At(i), upper[axis].At(i)}
			rising[axis], falling[axis] = c[2].Sub(c[0]), c[3].Sub(c[1])
			low, high := c[0].Min(c[1]).Min(c[2].Min(c[3])).Add(given("gap")), c[0].Max(c[1]).Max(c[2].Max(c[3]))
			shift := number(0x1.8p52) // adding it rounds to a whole number
			nearest := low.Add(shift).Sub(shift)
			cell[axis] = nearest.Sub(number(1).And(nearest.Above(low)))
			first := cell[axis].Add(given("gap"))
			firsts[axis].Put(i, first)
			fits[axis] = given([]string{"nx", "ny"}[axis]).AtLeast(high.Sub(first))
			owned[axis] = cell[axis].AtLeast(given("min" + name)).And(given("max" + name).Above(cell[axis]))
		}
		area := rising[0].Mul(falling[1]).Sub(falling[0].Mul(rising[1])).Abs().Mul(number(0.5))
		areas.Put(i, area)
		taken := owned[0].And(owned[1])
		least.Put(i, taken.Select(given("rounding").AddProduct(given("grazing"), area.Min(given("dropArea"))), number(math.Inf(1))))
		offset := cell[0].Sub(given("originX")).AddProduct(cell[1].Sub(given("originY")), given("stride"))
		offsets.Put(i, fits[0].And(fits[1]).Select(offset.And(taken), number(-1)))
	})
}

func dropEdges(m simd.Target, part int) {
	m.Begin(fmt.Sprintf("dropEdges%dVector", part), "(overlaps, x0, y0, x1, y1, left, bottom []float64, column, row, side float64)")
	overlaps, firsts := simd.SliceOf(m, f64, "overlaps"), simd.Slices(m, f64, "left", "bottom")
	from, to := simd.Slices(m, f64, "x0", "y0"), simd.Slices(m, f64, "x1", "y1")
	// These are loaded at each use, as there are too few registers to keep them.
	number := func(v float64) simd.V { return simd.Const(m, f64, v) }
	side := func() simd.V { return m.Float("side", f64) }
	within := func(start, per simd.V) (a, b simd.V) {
		zero, one := number(0), number(1)
		return zero.Sub(start).Mul(per).Max(zero).Min(one), side().Sub(start).Mul(per).Max(zero).Min(one)
	}
	inverse := func(step simd.V) simd.V { return number(1).Div(step.Add(number(1e-200))) }
	simd.Each(m, f64, "left", func(i simd.Index) {
		x0, x1, y0, y1 := from[0].At(i), to[0].At(i), from[1].At(i), to[1].At(i)
		backward, rise := x0.Above(x1), y1.Sub(y0)
		dx, lead := x1.Sub(x0).Abs(), x0.Min(x1).Sub(firsts[0].At(i)).Sub(m.Float("column", f64))
		y := backward.Select(y1, y0).Sub(firsts[1].At(i)).Sub(m.Float("row", f64))
		perX, perY := inverse(dx), inverse(rise.Xor(backward.And(number(math.Copysign(0, -1)))))
		halfDX := dx.Mul(number(0.5))
		lows, highs := make([]simd.V, part), make([]simd.V, part)
		for row := range part {
			if row > 0 {
				y = y.Sub(number(1))
			}
			a, b := within(y, perY)
			lows[row], highs[row] = a.Min(b), a.Max(b)
		}
		for column := range part {
			if column > 0 {
				lead = lead.Sub(number(1))
			}
			enters, leaves := within(lead, perX)
			for row, high := range highs {
				enter, leave := enters.Min(high).Max(lows[row]), leaves.Min(high).Max(lows[row])
				span, middle := leave.Sub(enter), enter.Add(leave).Mul(halfDX).Add(lead)
				integral := span.Mul(middle).AddProduct(high.Sub(leave), side())
				cell := further(i, (column*part+row)*dropRow)
				overlaps.Put(cell, overlaps.At(cell).AddProduct(rise, integral))
			}
		}
	})
}

func dropShares(m simd.Target) {
	m.Begin("dropSharesVector", "(shares, least []float64, perDrop float64)")
	shares, least, perDrop := simd.SliceOf(m, f64, "shares"), simd.SliceOf(m, f64, "least"), m.Float("perDrop", f64)
	simd.Each(m, f64, "shares", func(i simd.Index) {
		area := shares.At(i).Abs()
		shares.Put(i, area.Mul(perDrop).And(area.Above(least.At(i))))
	})
}

func addDrops(m simd.Target) {
	m.Begin("addDropsVector", "(sums, totals, valid, parts, shares []float64, values, weights []float32)")
	sums, totals, valid := simd.SliceOf(m, f64, "sums"), simd.SliceOf(m, f64, "totals"), simd.SliceOf(m, f64, "valid")
	parts, shares := simd.SliceOf(m, f64, "parts"), simd.SliceOf(m, f64, "shares")
	values, weights, zero := simd.SliceOf(m, f32, "values"), simd.SliceOf(m, f32, "weights"), simd.Const(m, f64, 0)
	simd.Each(m, f64, "shares", func(i simd.Index) {
		share, v := shares.At(i), values.At(i)
		counts := share.Above(zero).And(v.IsNumber())
		part := share.Mul(weights.At(i)).And(counts)
		parts.Put(i, part)
		sums.Put(i, sums.At(i).AddProduct(part, v.And(counts)))
		totals.Put(i, totals.At(i).Add(part))
		valid.Put(i, valid.At(i).Add(share.And(counts)))
	})
}

func addDropSquares(m simd.Target) {
	m.Begin("addDropSquaresVector", "(sums, parts []float64, variances []float32)")
	sums, parts, variances := simd.SliceOf(m, f64, "sums"), simd.SliceOf(m, f64, "parts"), simd.SliceOf(m, f32, "variances")
	zero := simd.Const(m, f64, 0)
	simd.Each(m, f64, "sums", func(i simd.Index) {
		part := parts.At(i)
		sums.Put(i, sums.At(i).AddProduct(part.Mul(part), variances.At(i).And(part.Above(zero))))
	})
}
