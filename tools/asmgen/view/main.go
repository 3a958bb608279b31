// Command view writes the AVX2 kernel that samples a panorama. It does the same integer
// arithmetic as its Go twin, on eight pixels at once.
package main

//go:generate go run . -out ../../../reproject/render/internal/panorama/avx2_amd64.s -stubs ../../../reproject/render/internal/panorama/avx2_amd64.go -pkg panorama

import (
	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	lanes        = 8
	fractionBits = 22
)

type vector = reg.VecVirtual

// do returns the result of an instruction.
func do(instruction func(...operand.Op), sources ...operand.Op) vector {
	result := build.YMM()
	instruction(append(sources, result)...)
	return result
}

// table declares a constant vector.
func table(name string, lane func(k uint32) uint32) operand.Mem {
	data := build.GLOBL(name, attr.RODATA|attr.NOPTR)
	for k := range uint32(lanes) {
		build.DATA(4*int(k), operand.U32(lane(k)))
	}
	return data
}

func broadcast(r reg.Register) vector {
	x := build.XMM()
	build.VMOVD(r, x)
	return do(build.VPBROADCASTD, x)
}

// walk is a quadratic at eight neighbouring pixels, with its differences over eight pixels.
type walk struct{ at, step, bend vector }

func (w walk) next() {
	build.VPADDD(w.step, w.at, w.at)
	build.VPADDD(w.bend, w.step, w.step)
}

func main() {
	build.ConstraintExpr("!purego")
	counts := table("counts", func(k uint32) uint32 { return k })
	triangles := table("triangles", func(k uint32) uint32 { return k * (k - 1) / 2 })
	bendsInStep := table("bendsInStep", func(k uint32) uint32 { return lanes*k + lanes*(lanes-1)/2 })
	lowBytes := table("lowBytes", func(uint32) uint32 { return 0x00ff00ff })
	halves := table("halves", func(uint32) uint32 { return 0x00800080 })
	// This shuffle copies the lowest byte of each lane into both of its 16-bit words.
	spread := table("spread", func(k uint32) uint32 { return 0x80008000 + 0x00010001*(4*(k%4)) })

	build.TEXT("sampleAVX2", attr.NOSPLIT, "func(dst *byte, groups int, texel *byte, stride int, x, xStep, xBend, y, yStep, yBend int32)")
	build.Doc("sampleAVX2 fills one group of eight pixels or more, at positions that count from a texel.")
	build.Pragma("noescape")
	load := func(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }
	dst, groups, top, stride := load("dst"), load("groups"), load("texel"), load("stride")
	bottom := build.GP64()
	build.LEAQ(operand.Mem{Base: top, Index: stride, Scale: 1}, bottom)
	strides := broadcast(stride.(reg.GPVirtual).As32())
	start := func(axis string) walk {
		term := func(name string) vector { return broadcast(build.Load(build.Param(axis+name), build.GP32())) }
		at, step, bend := term(""), term("Step"), term("Bend")
		return walk{
			at:   do(build.VPADDD, at, do(build.VPADDD, do(build.VPMULLD, counts, step), do(build.VPMULLD, triangles, bend))),
			step: do(build.VPADDD, do(build.VPSLLD, operand.U8(3), step), do(build.VPMULLD, bendsInStep, bend)),
			bend: do(build.VPSLLD, operand.U8(6), bend),
		}
	}
	x, y := start("x"), start("y")
	offsets := build.AllocLocal(4 * lanes)

	build.Label("group")
	whole := func(w walk) vector { return do(build.VPSRAD, operand.U8(fractionBits), w.at) }
	build.VMOVDQU(do(build.VPADDD, do(build.VPSLLD, operand.U8(2), whole(x)), do(build.VPMULLD, strides, whole(y))), offsets)
	var places [lanes]reg.GPVirtual
	for k := range places {
		places[k] = build.GP64()
		build.MOVLQSX(offsets.Offset(4*k), places[k])
	}
	topLeft, topRight := neighbours(top, places)
	bottomLeft, bottomRight := neighbours(bottom, places)

	weight := func(w walk) vector {
		return do(build.VPSHUFB, spread, do(build.VPSRLD, operand.U8(fractionBits-8), w.at))
	}
	across, down := weight(x), weight(y)
	// mix gives 256 times the rounded mean; the terms may overflow a word, but their sum does not.
	mix := func(a, b, weight vector) vector {
		return do(build.VPADDW, do(build.VPMULLW, weight, do(build.VPSUBW, a, b)), do(build.VPADDW, halves, do(build.VPSLLW, operand.U8(8), a)))
	}
	low := func(v vector) vector {
		result := build.YMM()
		build.VPAND(lowBytes, v, result)
		return result
	}
	high := func(v vector) vector { return do(build.VPSRLW, operand.U8(8), v) }
	channels := func(pick func(vector) vector) vector {
		return high(mix(high(mix(pick(topLeft), pick(bottomLeft), down)), high(mix(pick(topRight), pick(bottomRight), down)), across))
	}
	build.VMOVDQU(do(build.VPADDW, channels(low), do(build.VPSLLW, operand.U8(8), channels(high))), operand.Mem{Base: dst})
	x.next()
	y.next()
	build.ADDQ(operand.U8(4*lanes), dst)
	build.DECQ(groups)
	build.JNZ(operand.LabelRef("group"))
	build.VZEROUPPER()
	build.RET()
	build.Generate()
}

// neighbours loads the texel at each place of a row, and the next one. Plain loads beat a gather.
func neighbours(row reg.Register, places [lanes]reg.GPVirtual) (left, right vector) {
	pairs := func(order ...int) vector {
		var v vector
		for slot, k := range order {
			pair := do(build.VPBROADCASTQ, operand.Mem{Base: row, Index: places[k], Scale: 1})
			if slot == 0 {
				v = pair
			} else {
				build.VPBLENDD(operand.U8(3<<(2*slot)), pair, v, v)
			}
		}
		return v
	}
	a, b := pairs(0, 1, 4, 5), pairs(2, 3, 6, 7)
	left, right = build.YMM(), build.YMM()
	build.VSHUFPS(operand.U8(0x88), b, a, left)
	build.VSHUFPS(operand.U8(0xdd), b, a, right)
	return left, right
}
