package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const maxCells = 8

// edge is one side of four quadrilaterals, turned so that y grows along it.
type edge struct {
	x, y, halfDX, dy, perX, perY Mem // dy keeps the sign of the original direction
}

func prepareEdge(x0, y0, x1, y1 Mem) edge {
	dy := op(VSUBPD, load(y1), y0)
	pick := func(forward, backward Mem) vec {
		out := load(forward)
		VBLENDVPD(dy, backward, out, out)
		return out
	}
	x := pick(x0, x1)
	dx := op(VSUBPD, pick(x1, x0), x)
	one := load(doubles(1))
	return edge{
		x: spill(x), y: spill(pick(y0, y1)), halfDX: spill(op(VMULPD, dx, doubles(0.5))), dy: spill(dy),
		perX: spill(op(VDIVPD, one, dx)), perY: spill(op(VDIVPD, one, magnitude64(dy))),
	}
}

// crossing is where, from 0 to 1, an edge meets a line. An edge that lies on it gives 0.
func crossing(line vec, start, per Mem) vec {
	t := op(VMULPD, op(VSUBPD, line, start), per)
	return op(VMINPD, op(VMAXPD, t, doubles(0)), doubles(1))
}

func extreme(instruction func(...Op), v [4]vec) vec {
	return op(instruction, op(instruction, v[0], v[1]), op(instruction, v[2], v[3]))
}

func overlaps() {
	function("overlaps", "(weights, areas []float64, offsets []int32, oversize, taken []uint8, x, y []float64, use []uint8, "+
		"cornerStride, nx, ny int, frame *[7]float64)")
	weights, areas, offsets, oversize := base("weights"), base("areas"), base("offsets"), base("oversize")
	xs, ys, use, takenBits := base("x"), base("y"), base("use"), base("taken")
	reserve(85)
	keep := func(r reg.Register) Mem {
		slot := AllocLocal(8)
		MOVQ(r, slot)
		return slot
	}
	n, cornerStride, frame := keep(length("use")), keep(scalar("cornerStride")), keep(scalar("frame"))
	var cells, rowSlots [2]Mem
	for axis, name := range []string{"nx", "ny"} {
		count, asFloat := scalar(name), XMM()
		VXORPS(asFloat, asFloat, asFloat)
		VCVTSI2SDQ(count, asFloat, asFloat)
		cells[axis] = spill(broadcast64(asFloat))
		SHLQ(U8(5), count)
		rowSlots[axis] = keep(count)
	}
	// For each edge and each line y = b, how far along the edge lies below the line.
	var below [4]Mem
	for e := range below {
		below[e] = slots(maxCells)
	}
	leftward := slots(maxCells)

	loop("group", n, 4, func(i reg.GPVirtual) {
		var corners [2][4]Mem
		var origin, size, fits [2]vec
		for axis, top := range []reg.Register{xs, ys} {
			j := GP64()
			MOVQ(cornerStride, j)
			ADDQ(i, j)
			v := [4]vec{load(at(top, i, 8)), load(at(top, i, 8).Offset(8)), load(at(top, j, 8).Offset(8)), load(at(top, j, 8))}
			low, high := extreme(VMINPD, v), extreme(VMAXPD, v)
			origin[axis] = YMM()
			VROUNDPD(downward, low, origin[axis])
			size[axis] = op(VSUBPD, high, low)
			fits[axis] = compare64(op(VSUBPD, high, origin[axis]), atMost, cells[axis])
			for k := range v {
				corners[axis][k] = spill(op(VSUBPD, v[k], origin[axis]))
			}
		}
		used, fit, bits := YMM(), op(VANDPD, fits[0], fits[1]), GP32()
		VPMOVSXBQ(at(use, i, 1), used)
		VMOVMSKPD(op(VANDNPD, fit, used), bits)
		MOVB(bits.As8(), field(oversize, 0))
		INCQ(oversize)
		noise := spill(op(VMULPD, op(VMAXPD, size[0], size[1]), doubles(0x1p-44)))

		f := GP64()
		MOVQ(frame, f)
		taken := op(VANDPD, op(VANDPD, used, fit), loadRegion(f).contains(origin[0], origin[1]))
		offset := op(VSUBPD, origin[0], broadcast64(field(f, 32)))
		VFMADD231PD(op(VSUBPD, origin[1], broadcast64(field(f, 40))), broadcast64(field(f, 48)), offset)
		packed := XMM()
		VCVTTPD2DQY(op(VANDPD, offset, taken), packed)
		VMOVUPS(packed, at(offsets, i, 4))

		// Beyond a limb, and where pixels are traced, whole groups have nothing to measure.
		VMOVMSKPD(taken, bits)
		MOVB(bits.As8(), field(takenBits, 0))
		INCQ(takenBits)
		TESTL(bits, bits)
		JNZ(LabelRef("measure"))
		skipped := GP64()
		MOVQ(rowSlots[0], skipped)
		IMULQ(rowSlots[1], skipped)
		SHRQ(U8(5), skipped)
		ADDQ(skipped, weights)
		JMP(LabelRef("group_next"))
		Label("measure")

		x, y := corners[0], corners[1]
		difference := func(a, b Mem) vec { return op(VSUBPD, load(a), b) }
		area := op(VMULPD, difference(x[2], x[0]), difference(y[3], y[1]))
		VFNMADD231PD(difference(x[3], x[1]), difference(y[2], y[0]), area)
		old := load(at(areas, i, 8))
		VBLENDVPD(taken, op(VMULPD, magnitude64(area), doubles(0.5)), old, old)
		VMOVUPD(old, at(areas, i, 8))
		sign := spill(op(VANDPD, area, doubles(math.Copysign(0, -1))))
		takenSlot := spill(taken)

		var edges [4]edge
		for e := range edges {
			edges[e] = prepareEdge(x[e], y[e], x[(e+1)%4], y[(e+1)%4])
		}
		line := zero()
		loop("lines", rowSlots[1], 32, func(b reg.GPVirtual) {
			VADDPD(doubles(1), line, line)
			for e, edge := range edges {
				VMOVUPD(crossing(line, edge.y, edge.perY), below[e].Idx(b, 1))
			}
			VMOVUPD(zero(), leftward.Idx(b, 1))
		})

		column := spill(zero())
		loop("column", rowSlots[0], 32, func(reg.GPVirtual) {
			a := op(VADDPD, load(column), doubles(1))
			VMOVUPD(a, column)
			// An edge lies left of x = a from start to end, and is at x - a = lead at start.
			var start, end [4]vec
			var lead [4]Mem
			for e, edge := range edges {
				t, per := crossing(a, edge.x, edge.perX), load(edge.perX)
				start[e], end[e] = zero(), YMM()
				VBLENDVPD(per, t, start[e], start[e])
				VBLENDVPD(per, doubles(1), t, end[e])
				distance := op(VSUBPD, load(edge.x), a)
				VFMADD231PD(edge.halfDX, op(VADDPD, start[e], start[e]), distance)
				lead[e] = spill(distance)
			}
			previous := zero()
			loop("cell", rowSlots[1], 32, func(b reg.GPVirtual) {
				var quadrant vec
				for e, edge := range edges {
					span := op(VMAXPD, op(VSUBPD, op(VMINPD, end[e], below[e].Idx(b, 1)), start[e]), doubles(0))
					mean := load(lead[e])
					VFMADD231PD(edge.halfDX, span, mean)
					if VMULPD(edge.dy, span, span); e == 0 {
						quadrant = op(VMULPD, span, mean)
					} else {
						VFMADD231PD(span, mean, quadrant)
					}
				}
				strip := op(VSUBPD, quadrant, leftward.Idx(b, 1))
				VMOVUPD(quadrant, leftward.Idx(b, 1))
				w := op(VXORPD, op(VSUBPD, strip, previous), sign)
				VMOVAPD(strip, previous)
				matters := op(VANDPD, compare64(magnitude64(w), greater, noise), takenSlot)
				VMOVUPD(op(VANDPD, w, matters), field(weights, 0))
				ADDQ(U8(32), weights)
			})
		})
	})
	finish()
}

func gather() {
	function("gather", "(values, totals, weights []float64, offsets []int32, taken []uint8, window []float32, cells []int)")
	values, totals, weights := base("values"), base("totals"), base("weights")
	offsets, window, cells, count := base("offsets"), base("window"), base("cells"), length("cells")
	n := AllocLocal(8) // for want of a register
	MOVQ(length("offsets"), n)
	nothing, taken := zero(), base("taken")
	loop("group", n, 4, func(i reg.GPVirtual) {
		INCQ(taken)
		CMPB(field(taken, -1), U8(0))
		JNE(LabelRef("sum"))
		skipped := GP64()
		MOVQ(count, skipped)
		SHLQ(U8(5), skipped)
		ADDQ(skipped, weights)
		JMP(LabelRef("group_next"))
		Label("sum")
		var first [4]reg.GPVirtual
		for lane := range first {
			first[lane] = index(at(offsets, i, 4), lane)
			LEAQ(at(window, first[lane], 4), first[lane])
		}
		value, total := load(at(values, i, 8)), load(at(totals, i, 8))
		loop("cell", count, 1, func(k reg.GPVirtual) {
			cell, pixels, v := GP64(), XMM(), YMM()
			MOVQ(at(cells, k, 8), cell)
			VMOVSS(at(first[0], cell, 4), pixels)
			for lane := 1; lane < 4; lane++ {
				VINSERTPS(U8(lane<<4), at(first[lane], cell, 4), pixels, pixels)
			}
			VCVTPS2PD(pixels, v)
			w := load(field(weights, 0))
			ADDQ(U8(32), weights)
			const differs = U8(0x0c)
			counts := op(VANDPD, compare64(v, ordered, v), compare64(w, differs, nothing))
			VFMADD231PD(op(VANDPD, v, counts), w, value)
			VADDPD(op(VANDPD, w, counts), total, total)
		})
		VMOVUPD(value, at(values, i, 8))
		VMOVUPD(total, at(totals, i, 8))
	})
	finish()
}

func timesAngles() {
	function("timesAngles", "(amounts, weights, values []float32, angles []float64)")
	amounts, weights, values, angles := base("amounts"), base("weights"), base("values"), base("angles")
	loop("pixel", length("angles"), 4, func(i reg.GPVirtual) {
		angle, v, product := XMM(), XMM(), XMM()
		VCVTPD2PSY(at(angles, i, 8), angle)
		VMOVUPS(at(values, i, 4), v)
		VMULPS(v, angle, product)
		VMOVUPS(product, at(amounts, i, 4))
		VCMPPS(unordered, v, v, v)
		VORPS(v, angle, angle)
		VMOVUPS(angle, at(weights, i, 4))
	})
	finish()
}
