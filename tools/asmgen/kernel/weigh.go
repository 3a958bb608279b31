package main

import (
	"fmt"
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/skywarp/skywarp/tools/asmgen/simd"
)

const (
	weighSignature = "(dst, noise, weights []float32, pending []uint8, qx, qy []int32, window, variances []float32, stride int, table *[128][3][8]float32)"
	minWeight      = 0.2 // kernel.MinWeight
)

// The sums over a point's valid taps k, of values v and variances s.
const (
	ofValues    = iota // Σkv
	ofWeights          // Σk
	ofVariances        // Σk²s
	ofSquares          // Σk²
)

// addCorner adds one tap of each point to its sums. The zero V is a sum of nothing.
func addCorner(sums *[4]simd.V, k, value, variance simd.V) {
	valid := value.IsNumber()
	k = k.And(valid)
	if square := k.Mul(k); sums[0].Target == nil {
		*sums = [4]simd.V{value.And(valid).Mul(k), k, square.Mul(variance), square}
	} else {
		*sums = [4]simd.V{sums[0].AddProduct(value.And(valid), k), sums[1].Add(k), sums[2].AddProduct(square, variance), sums[3].Add(square)}
	}
}

func weigh(taps int) {
	p := pointFunction(fmt.Sprint("weigh", taps), weighSignature, 64)
	variances := base("variances")
	loop("group", p.n, 8, func(i reg.GPVirtual) {
		qx, qy := p.start(i)
		var sums [4]vec
		if taps == 2 {
			sums = p.weighCorners(variances, qx, qy)
		} else {
			sums = p.weighRows(variances, taps, qx, qy)
		}
		qx, qy = load(at(p.qx, i, 4)), load(at(p.qy, i, 4))
		toNearestTap := words(uint32(taps-1) << (fractionBits - 1))
		VMOVUPS(p.offset(op(VPADDD, qx, toNearestTap), op(VPADDD, qy, toNearestTap)), p.offsets)
		nearest := broadcast32(at(p.window, index(p.offsets, 0), 4))
		for lane := 1; lane < 8; lane++ {
			VBLENDPS(U8(1<<lane), broadcast32(at(p.window, index(p.offsets, lane), 4)), nearest, nearest)
		}
		valid, total := compare32(nearest, ordered, nearest), sums[ofWeights]
		sound := op(VANDPS, compare32(total, atLeast, singles(minWeight)), compare32(sums[ofValues], ordered, sums[ofValues]))
		p.storePending(op(VANDNPS, qx, op(VANDNPS, sound, valid)), -1)
		value := op(VDIVPS, sums[ofValues], total)
		VBLENDVPS(valid, value, load(singles(float32(math.NaN()))), value)
		put := func(name string, v vec) {
			to := at(base(name), i, 4)
			VBLENDVPS(qx, to, v, v)
			VMOVUPS(v, to)
		}
		put("dst", value)
		put("noise", op(VDIVPS, sums[ofVariances], op(VMULPS, total, total)))
		put("weights", op(VDIVPS, sums[ofSquares], sums[ofVariances]))
	})
	finish()
}

func (p points) weighCorners(variances reg.Register, qx, qy vec) (sums [4]vec) {
	wrap := func(v vec) simd.V { return simd.V{Target: avx2, Register: v, Type: f32} }
	ends := func(q vec) [2]Mem {
		f := fraction(q, fractionBits)
		return [2]Mem{spill(op(VSUBPS, load(singles(1)), f)), spill(f)}
	}
	wx, wy := ends(qx), ends(qy)
	var total [4]simd.V
	for row := range 2 {
		var pairs [2][2]vec
		for plane, start := range []reg.Register{p.window, variances} {
			if row > 0 {
				next := GP64()
				LEAQ(at(start, p.rowBytes, 1), next)
				start = next
			}
			pairs[plane] = p.pairs(start)[0]
		}
		for column := range 2 {
			addCorner(&total, wrap(op(VMULPS, load(wx[column]), wy[row])), wrap(pairs[0][column]), wrap(pairs[1][column]))
		}
	}
	for k, v := range total {
		sums[k] = v.Register.(vec)
	}
	return sums
}

func (p points) weighRows(variances reg.Register, taps int, qx, qy vec) (sums [4]vec) {
	px, py, table := storePhases(qx), storePhases(qy), scalar("table")
	// A weight that is broadcast from memory costs no shuffle.
	var wy [8][2]Mem
	for lane := range wy {
		w := py.weights(table, lane)
		wy[lane] = [2]Mem{spill(w), spill(op(VMULPS, w, w))}
	}
	var products [4][8]Mem
	one := load(singles(1))
	for lane := range 8 {
		var columns [4]vec
		offset := index(p.offsets, lane)
		SHLQ(U8(2), offset)
		for row := range taps {
			if row > 0 {
				ADDQ(p.rowBytes, offset)
			}
			v, k, square := load(at(p.window, offset, 1)), broadcast32(wy[lane][0].Offset(4*row)), broadcast32(wy[lane][1].Offset(4*row))
			valid := compare32(v, ordered, v)
			share := op(VANDPS, valid, one)
			columns = [4]vec{
				addProduct(columns[ofValues], k, op(VANDPS, v, valid)), addProduct(columns[ofWeights], k, share),
				addProduct(columns[ofVariances], square, at(variances, offset, 1)), addProduct(columns[ofSquares], square, share),
			}
		}
		if taps < 8 { // an infinity beside the taps must not reach the sum
			VBLENDPS(U8(0xff&^(1<<taps-1)), words(0), columns[ofValues], columns[ofValues])
		}
		wx := px.weights(table, lane)
		square := op(VMULPS, wx, wx)
		for k, w := range [4]vec{wx, wx, square, square} {
			products[k][lane] = spill(op(VMULPS, columns[k], w))
		}
	}
	for k := range sums {
		var across laneSums
		for _, product := range products[k] {
			across.add(load(product))
		}
		sums[k] = across.total
	}
	return sums
}
