package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const wideBits = 5

// wide interpolates float64 pixels, one point at a time with a tap in each lane.
func wide(taps int) {
	function(fmt.Sprint("wide", taps),
		"(dst, x, y []float64, qx, qy []int32, window []float64, stride, originX, originY int, table *[32][8][8]float64)")
	reserve(2)
	dst, window, stride, table := base("dst"), base("window"), scalar("stride"), scalar("table")
	coordinates, positions := [2]reg.Register{base("x"), base("y")}, [2]reg.Register{base("qx"), base("qy")}
	n, rowWeights, halves, degree := AllocLocal(8), slots(2), (taps+3)/4, 7
	MOVQ(length("qx"), n)
	if taps == 2 {
		degree = 1
	}
	// weights returns the cell that holds a coordinate, and the taps' weights.
	weights := func(axis int, i reg.GPVirtual) (cell reg.GPVirtual, w []vec) {
		toFloat := func(r reg.Register) vec {
			x := XMM()
			VCVTSI2SDQ(r, zero().AsX(), x)
			return broadcast64(x)
		}
		cell, step := index(at(positions[axis], i, 4), 0), GP64()
		MOVQ(cell, step)
		SHRQ(U8(fractionBits), cell)
		SHRQ(U8(fractionBits-wideBits), step)
		ANDQ(U8(1<<wideBits-1), step)
		whole := scalar([]string{"originX", "originY"}[axis])
		ADDQ(cell, whole)
		t := op(VSUBPD, broadcast64(at(coordinates[axis], i, 8)), toFloat(whole))
		t = op(VANDPD, t, compare64(magnitude64(t), atLeast, doubles(1e-9)))
		VFMSUB132PD(doubles(1<<wideBits), toFloat(step), t)
		SHLQ(U8(9), step)
		for half := range halves {
			sum := load(at(table, step, 1).Offset(64*degree + 32*half))
			for k := degree - 1; k >= 0; k-- {
				VFMADD213PD(at(table, step, 1).Offset(64*k+32*half), t, sum)
			}
			w = append(w, sum)
		}
		return cell, w
	}
	loop("point", n, 1, func(i reg.GPVirtual) {
		CMPL(at(positions[0], i, 4), U8(0))
		JL(LabelRef("point_next"))
		first, wy := weights(1, i)
		for half, w := range wy {
			VMOVUPD(w, rowWeights.Offset(32*half))
		}
		column, wx := weights(0, i)
		IMULQ(stride, first)
		ADDQ(column, first)
		columns := []vec{zero(), zero()}[:halves]
		for row := range taps {
			w := broadcast64(rowWeights.Offset(8 * row))
			for half, sum := range columns {
				VFMADD231PD(at(window, first, 8).Offset(32*half), w, sum)
			}
			ADDQ(stride, first)
		}
		if taps%4 != 0 { // a NaN beside the taps must not reach the sum
			VBLENDPD(U8(0xc), zero(), columns[halves-1], columns[halves-1])
		}
		sum, upper := op(VMULPD, columns[0], wx[0]), XMM()
		if halves == 2 {
			VFMADD231PD(columns[1], wx[1], sum)
		}
		VEXTRACTF128(U8(1), sum, upper)
		VADDPD(sum.AsX(), upper, upper)
		VHADDPD(upper, upper, upper)
		VMOVSD(upper, at(dst, i, 8))
	})
	finish()
}
