package main

import (
	"fmt"
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	pointSignature = "(dst []float32, pending []uint8, qx, qy []int32, window []float32, stride int, table *[128][3][8]float32)"
	tableBits      = 7
)

// points holds what every point kernel takes.
type points struct {
	dst, pending, qx, qy, window, rowBytes, n reg.Register
	stride, offsets                           Mem
}

func pointFunction(name, signature string, vectors int) points {
	shared(name, signature)
	reserve(vectors)
	p := points{
		dst: base("dst"), pending: base("pending"), qx: base("qx"), qy: base("qy"),
		window: base("window"), rowBytes: scalar("stride"), n: length("qx"), offsets: slots(1),
	}
	p.stride = spill(broadcastInt(p.rowBytes))
	SHLQ(U8(2), p.rowBytes)
	return p
}

func shiftRight(v vec, bits int) vec {
	out := YMM()
	VPSRLD(U8(bits), v, out)
	return out
}

// offset is the index in the window of the pixel at the whole part of qx, qy.
func (p points) offset(qx, qy vec) vec {
	column := shiftRight(op(vpand, qx, words(math.MaxInt32)), fractionBits)
	return op(VPADDD, op(VPMULLD, shiftRight(qy, fractionBits), p.stride), column)
}

// fraction returns the low bits of q as a number in [0, 1).
func fraction(q vec, bits int) vec {
	f := op(vpand, q, words(1<<bits-1))
	VCVTDQ2PS(f, f)
	return op(VMULPS, f, singles(1/float32(int(1)<<bits)))
}

// start loads a group of eight points and stores their offsets. It skips a group of which none is inside.
func (p points) start(i reg.GPVirtual) (qx, qy vec) {
	qx, outside := load(at(p.qx, i, 4)), GP32()
	MOVB(U8(0), field(p.pending, 0))
	INCQ(p.pending)
	VMOVMSKPS(qx, outside)
	CMPL(outside, U32(0xff))
	JE(LabelRef("group_next"))
	qy = load(at(p.qy, i, 4))
	VMOVUPS(p.offset(qx, qy), p.offsets)
	return qx, qy
}

// groups runs body on each group, and stores its result.
func (p points) groups(body func(qx, qy vec) vec) {
	loop("group", p.n, 8, func(i reg.GPVirtual) {
		value := body(p.start(i))
		qx := load(at(p.qx, i, 4))
		p.storePending(op(VANDNPS, qx, compare32(value, unordered, value)), -1)
		VBLENDVPS(qx, at(p.dst, i, 4), value, value)
		VMOVUPS(value, at(p.dst, i, 4))
	})
	finish()
}

func (p points) storePending(mask vec, offset int) {
	bits := GP32()
	VMOVMSKPS(mask, bits)
	MOVB(bits.As8(), field(p.pending, offset))
}

func index(list Mem, lane int) reg.GPVirtual {
	out := GP64()
	MOVL(list.Offset(4*lane), out.As32())
	return out
}

// mix is a(1-f) + bf, which is exact at both ends.
func mix(a, b, f vec) vec {
	VFNMADD231PS(f, a, a)
	VFMADD231PS(f, b, a)
	return a
}

func bilinear() {
	p := pointFunction("bilinear", pointSignature, 7) // its weights need no table
	rows := [2]reg.Register{p.window, GP64()}
	LEAQ(at(p.window, p.rowBytes, 1), rows[1])
	p.groups(func(qx, qy vec) vec {
		pairs, fx := p.pairs(rows[:]...), fraction(qx, fractionBits)
		return mix(mix(pairs[0][0], pairs[0][1], fx), mix(pairs[1][0], pairs[1][1], fx), fraction(qy, fractionBits))
	})
}

// pairs returns, for each of some rows, the pixels at the group's offsets and those to their right.
// Plain loads of neighbours beat gathers on AMD, and on Intel since Downfall.
func (p points) pairs(rows ...reg.Register) [][2]vec {
	pairs := make([][2]vec, len(rows))
	for set, members := range [2][4]int{{0, 1, 4, 5}, {2, 3, 6, 7}} {
		for slot, lane := range members {
			offset := index(p.offsets, lane)
			for row := range rows {
				pair := broadcast64(at(rows[row], offset, 4))
				if slot == 0 {
					pairs[row][set] = pair
				} else {
					VBLENDPD(U8(1<<slot), pair, pairs[row][set], pairs[row][set])
				}
			}
		}
	}
	for row, pair := range pairs {
		pairs[row] = [2]vec{YMM(), YMM()}
		VSHUFPS(U8(0x88), pair[1], pair[0], pairs[row][0])
		VSHUFPS(U8(0xdd), pair[1], pair[0], pairs[row][1])
	}
	return pairs
}

// phases holds, for eight points on one axis, the table's entry and the place within it.
type phases struct{ entry, within Mem }

func storePhases(q vec) phases {
	entry := shiftRight(op(vpand, q, words(1<<fractionBits-1)), fractionBits-tableBits)
	return phases{spill(op(VPMULLD, entry, words(96))), spill(fraction(q, fractionBits-tableBits))}
}

// weights evaluates one point's taps, a lane each.
func (ph phases) weights(table reg.Register, lane int) vec {
	entry, t := at(table, index(ph.entry, lane), 1), broadcast32(ph.within.Offset(4*lane))
	w := load(entry.Offset(64))
	VFMADD213PS(entry.Offset(32), t, w)
	VFMADD213PS(entry, t, w)
	return w
}

// eachRow passes each row of one point's taps to visit, with that row's weight in every lane.
func (p points) eachRow(lane, taps int, wy vec, visit func(row int, pixels Mem, weight vec)) {
	first := GP64()
	LEAQ(at(p.window, index(p.offsets, lane), 4), first)
	var half vec
	for row := range taps {
		if row%4 == 0 {
			half = YMM()
			VPERM2F128(U8(0x11*(row/4)), wy, wy, half)
		}
		weight := YMM()
		VPERMILPS(U8(0x55*(row%4)), half, weight)
		if row%2 == 0 {
			if row > 0 {
				LEAQ(at(first, p.rowBytes, 2), first)
			}
			visit(row, field(first, 0), weight)
		} else {
			visit(row, at(first, p.rowBytes, 1), weight)
		}
	}
}

// addProduct is sum + a×b, where a nil sum is zero.
func addProduct(sum, a vec, b Op) vec {
	if sum == nil {
		return op(VMULPS, a, b)
	}
	VFMADD231PS(b, a, sum)
	return sum
}

// laneSums adds across each of eight vectors as they arrive, so that few are live at once.
type laneSums struct {
	levels [3]vec
	total  vec
}

func (s *laneSums) add(v vec) {
	for level, held := range s.levels {
		if held == nil {
			s.levels[level] = v
			return
		}
		s.levels[level] = nil
		kept, crossed := YMM(), YMM()
		switch level {
		case 0:
			VBLENDPS(U8(0xaa), v, held, kept)
			VBLENDPS(U8(0x55), v, held, crossed)
			VPERMILPS(U8(0xb1), crossed, crossed)
		case 1:
			VBLENDPS(U8(0xcc), v, held, kept)
			VSHUFPS(U8(0x4e), v, held, crossed)
		case 2:
			VBLENDPS(U8(0xf0), v, held, kept)
			VPERM2F128(U8(0x21), v, held, crossed)
		}
		v = op(VADDPS, kept, crossed)
	}
	s.total = v
}

func separable(name string, taps int, squared bool) {
	p := pointFunction(fmt.Sprint(name, taps), pointSignature, 7)
	table := scalar("table")
	weights := func(ph phases, lane int) vec {
		w := ph.weights(table, lane)
		if squared {
			VMULPS(w, w, w)
		}
		return w
	}
	nothing := zero()
	p.groups(func(qx, qy vec) vec {
		px, py := storePhases(qx), storePhases(qy)
		var sums laneSums
		for lane := range 8 {
			var columns vec
			p.eachRow(lane, taps, weights(py, lane), func(_ int, pixels Mem, weight vec) {
				columns = addProduct(columns, weight, pixels)
			})
			if taps < 8 { // a NaN beside the taps must not reach the sum
				VBLENDPS(U8(1<<taps-1), columns, nothing, columns)
			}
			sums.add(op(VMULPS, columns, weights(px, lane)))
		}
		return sums.total
	})
}

func reweight(taps int) {
	p := pointFunction(fmt.Sprint("reweight", taps), pointSignature, 7)
	table := scalar("table")
	toNearestTap := words(uint32(taps-1) << (fractionBits - 1))
	loop("group", p.n, 8, func(i reg.GPVirtual) {
		bits := GP64()
		MOVBQZX(field(p.pending, 0), bits)
		INCQ(p.pending)
		TESTQ(bits, bits)
		JE(LabelRef("group_next"))
		wanted := op(vpcmpgtd, op(vpand, broadcastInt(bits), lanes([8]uint32{1, 2, 4, 8, 16, 32, 64, 128})), zero())

		qx, qy := load(at(p.qx, i, 4)), load(at(p.qy, i, 4))
		nearest := zero()
		VGATHERDPS(op(VORPS, wanted, wanted), at(p.window, p.offset(op(VPADDD, qx, toNearestTap), op(VPADDD, qy, toNearestTap)), 4), nearest)
		wanted = op(VANDPS, wanted, compare32(nearest, ordered, nearest))
		MOVB(U8(0), field(p.pending, -1))
		VTESTPS(wanted, wanted)
		JE(LabelRef("group_next"))
		wantedSlot := spill(wanted)

		VMOVUPS(p.offset(qx, qy), p.offsets)
		px, py := storePhases(qx), storePhases(qy)
		var values, weights laneSums
		for lane := range 8 {
			var value, weight vec
			p.eachRow(lane, taps, py.weights(table, lane), func(row int, pixels Mem, w vec) {
				v := load(pixels)
				valid := compare32(v, ordered, v)
				value = addProduct(value, w, op(VANDPS, v, valid))
				if row == 0 {
					weight = op(VANDPS, w, valid)
				} else {
					VADDPS(op(VANDPS, w, valid), weight, weight)
				}
			})
			if taps < 8 {
				VBLENDPS(U8(0xff&^(1<<taps-1)), words(0), value, value)
			}
			wx := px.weights(table, lane)
			values.add(op(VMULPS, value, wx))
			weights.add(op(VMULPS, weight, wx))
		}
		result := op(VDIVPS, values.total, weights.total)
		sound := op(VANDPS, compare32(weights.total, atLeast, singles(minWeight)), compare32(result, ordered, result))
		p.storePending(op(VANDNPS, sound, wantedSlot), -1)
		old := load(at(p.dst, i, 4))
		VBLENDVPS(op(VANDPS, sound, wantedSlot), result, old, old)
		VMOVUPS(old, at(p.dst, i, 4))
	})
	finish()
}
