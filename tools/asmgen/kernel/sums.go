package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// exp2 returns 2^x for x ≤ 0, to about 2e-7.
func exp2(x vec) vec {
	x = op(VMAXPS, x, singles(-60))
	// Adding 1.5×2²³ leaves the nearest whole number in the low bits.
	shifted := op(VADDPS, x, singles(3<<22))
	f := op(VSUBPS, x, op(VSUBPS, shifted, singles(3<<22)))
	const degree = 6
	term := func(k int) Mem { return singles(float32(math.Pow(math.Ln2, float64(k)) / math.Gamma(float64(k+1)))) }
	sum := load(term(degree))
	for k := degree - 1; k >= 0; k-- {
		VFMADD213PS(term(k), f, sum)
	}
	VPSLLD(U8(23), shifted, shifted)
	return op(VPADDD, sum, shifted)
}

func gaussians() {
	function("gaussians", "(sums [][4]float32, boxes [][3]int32, shapes [][5]float32, window []float32, stride int)")
	sums, boxes, shapes, n := base("sums"), base("boxes"), base("shapes"), length("boxes")
	window, stride := base("window"), scalar("stride")
	var steps [8]uint32
	for lane := range steps {
		steps[lane] = math.Float32bits(float32(lane))
	}
	loop("box", n, 1, func(reg.GPVirtual) {
		width, height := index(field(boxes, 0), 1), index(field(boxes, 0), 2)
		value, valid, total := zero(), zero(), zero()
		loop("strip", width, 8, func(column reg.GPVirtual) {
			pixels, left := index(field(boxes, 0), 0), GP64()
			ADDQ(column, pixels)
			LEAQ(at(window, pixels, 4), pixels)
			MOVQ(width, left)
			SUBQ(column, left)
			inBox := op(vpcmpgtd, broadcastInt(left), lanes([8]uint32{0, 1, 2, 3, 4, 5, 6, 7}))
			dx := broadcastInt(column)
			VCVTDQ2PS(dx, dx)
			dx = op(VADDPS, op(VADDPS, dx, lanes(steps)), broadcast32(field(shapes, 0)))
			dy := broadcast32(field(shapes, 4))
			constant := op(VMULPS, op(VMULPS, dx, dx), broadcast32(field(shapes, 8)))
			linear := op(VMULPS, dx, broadcast32(field(shapes, 12)))
			square := broadcast32(field(shapes, 16))
			loop("row", height, 1, func(reg.GPVirtual) {
				exponent := YMM()
				VMOVAPS(square, exponent)
				VFMADD213PS(linear, dy, exponent)
				VFMADD213PS(constant, dy, exponent)
				counts := op(VANDPS, inBox, compare32(exponent, greater, singles(-30)))
				w, v := op(VANDPS, exp2(exponent), counts), load(field(pixels, 0))
				VANDPS(compare32(v, ordered, v), counts, counts)
				VADDPS(w, total, total)
				VADDPS(op(VANDPS, w, counts), valid, valid)
				VFMADD231PS(op(VANDPS, v, counts), w, value)
				VADDPS(singles(1), dy, dy)
				LEAQ(at(pixels, stride, 4), pixels)
			})
		})
		VHADDPS(valid, value, value)
		VHADDPS(total, total, total)
		VHADDPS(total, value, value)
		upper := XMM()
		VEXTRACTF128(U8(1), value, upper)
		VADDPS(value.AsX(), upper, upper)
		VMOVUPS(upper, field(sums, 0))
		ADDQ(U8(16), sums)
		ADDQ(U8(12), boxes)
		ADDQ(U8(20), shapes)
	})
	finish()
}
