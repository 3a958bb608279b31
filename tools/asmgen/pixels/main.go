// Command pixels generates the AVX2 and NEON kernels that turn rows of big-endian FITS numbers into floats.
package main

//go:generate go run . -pkg pixels -out ../../../fits/internal/pixels/kernels_amd64.s -stubs ../../../fits/internal/pixels/kernels_amd64.go

import (
	"fmt"
	"math"
	"strings"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	lanes = 8
	// The rows of a window lie in different pages, where the hardware does not prefetch.
	rowsAhead = 4

	rowArguments   = "dst, src *byte, dstStep, srcStep, width, height int"
	scaleArguments = rowArguments + ", scale, zero, blank float64"
)

type number struct {
	name string
	size int
}

var (
	uint8s   = number{"uint8", 1}
	int16s   = number{"int16", 2}
	int32s   = number{"int32", 4}
	float32s = number{"float32", 4}
	float64s = number{"float64", 8}

	numbers = []number{uint8s, int16s, int32s, float32s, float64s}
)

// reversals holds, for each size of number, the shuffle that reverses its bytes.
var reversals = map[int]operand.Mem{}

func main() {
	build.ConstraintExpr("!purego")
	for _, size := range []int{2, 4, 8} {
		reversals[size] = build.GLOBL(fmt.Sprint("reverse", 8*size), build.RODATA|build.NOPTR)
		for word := range 2 {
			var indices uint64
			for i := range 8 {
				indices |= uint64((8*word+i)^(size-1)) << (8 * i)
			}
			build.DATA(8*word, operand.U64(indices))
		}
	}
	nan := build.ConstData("nan", operand.U64(math.Float64bits(math.NaN())))

	swapKernel(4)
	swapKernel(8)
	for _, from := range numbers {
		scaleKernel(from, float32s, nan)
		scaleKernel(from, float64s, nan)
	}
	build.Generate()
	writeNEON()
}

func scaleName(from, to number) string {
	return from.name + "To" + strings.ToUpper(to.name[:1]) + to.name[1:]
}

func swapKernel(size int) {
	name := fmt.Sprint("swap", 8*size)
	declare(name, rowArguments, "copies rows of numbers, reversing the bytes of each.")
	order := reversal(size)
	eachVector(size, size, func(dst, src operand.Mem) {
		for offset := 0; offset < lanes*size; offset += 32 {
			v := build.YMM()
			build.VMOVDQU(src.Offset(offset), v)
			build.VPSHUFB(order, v, v)
			build.VMOVDQU(v, dst.Offset(offset))
		}
	})
}

func scaleKernel(from, to number, nanData operand.Mem) {
	declare(scaleName(from, to), scaleArguments, "gives stored·scale + zero, or NaN where an integer equals blank.")
	scale, zero := broadcast("scale"), broadcast("zero")
	var blank, nan, order reg.VecVirtual
	hasBlanks := from != float32s && from != float64s
	if hasBlanks {
		blank, nan = broadcast("blank"), build.YMM()
		build.VBROADCASTSD(nanData, nan)
	}
	if from.size > 1 {
		order = reversal(from.size)
	}
	eachVector(to.size, from.size, func(dst, src operand.Mem) {
		for first := 0; first < lanes; first += 4 {
			stored, v := loadFour(from, src.Offset(first*from.size), order), build.YMM()
			build.VMULPD(scale, stored, v)
			build.VADDPD(zero, v, v)
			if hasBlanks {
				build.VCMPPD(operand.U8(0), blank, stored, stored)
				build.VBLENDVPD(stored, nan, v, v)
			}
			if to == float32s {
				build.VCVTPD2PSY(v, v.AsX())
				build.VMOVUPS(v.AsX(), dst.Offset(first*to.size))
			} else {
				build.VMOVUPD(v, dst.Offset(first*to.size))
			}
		}
	})
}

// loadFour returns four stored numbers as float64.
func loadFour(from number, src operand.Mem, order reg.VecVirtual) reg.VecVirtual {
	v := build.YMM()
	half := v.AsX()
	switch from {
	case uint8s:
		build.VPMOVZXBD(src, half)
		build.VCVTDQ2PD(half, v)
	case int16s:
		build.VMOVQ(src, half)
		build.VPSHUFB(order.AsX(), half, half)
		build.VPMOVSXWD(half, half)
		build.VCVTDQ2PD(half, v)
	case int32s:
		build.VMOVDQU(src, half)
		build.VPSHUFB(order.AsX(), half, half)
		build.VCVTDQ2PD(half, v)
	case float32s:
		build.VMOVDQU(src, half)
		build.VPSHUFB(order.AsX(), half, half)
		build.VCVTPS2PD(half, v)
	case float64s:
		build.VMOVDQU(src, v)
		build.VPSHUFB(order, v, v)
	}
	return v
}

// eachVector emits the loops over rows and columns, and the return. The last
// vector of a row overlaps the one before it, so that there is no scalar tail.
func eachVector(dstSize, srcSize int, convert func(dst, src operand.Mem)) {
	load := func(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }
	dst, src := load("dst"), load("src")
	dstStep, srcStep := load("dstStep"), load("srcStep")
	last, rows := load("width"), load("height")
	x, ahead := build.GP64(), build.GP64()
	at := func(row reg.Register, size int) operand.Mem {
		return operand.Mem{Base: row, Index: x, Scale: uint8(size)}
	}
	step := func() {
		build.PREFETCHT0(at(ahead, srcSize))
		convert(at(dst, dstSize), at(src, srcSize))
	}
	build.SUBQ(operand.U8(lanes), last)

	build.Label("row")
	build.LEAQ(operand.Mem{Base: src, Index: srcStep, Scale: rowsAhead}, ahead)
	build.XORQ(x, x)
	build.Label("vector")
	step()
	build.ADDQ(operand.U8(lanes), x)
	build.CMPQ(x, last)
	build.JLT(operand.LabelRef("vector"))
	build.MOVQ(last, x)
	step()

	build.ADDQ(dstStep, dst)
	build.ADDQ(srcStep, src)
	build.DECQ(rows)
	build.JNZ(operand.LabelRef("row"))
	build.VZEROUPPER()
	build.RET()
}

func declare(name, arguments, doc string) {
	build.TEXT(name, build.NOSPLIT, "func("+arguments+")")
	build.Pragma("noescape")
	build.Doc(name + " " + doc)
}

func broadcast(parameter string) reg.VecVirtual {
	v := build.YMM()
	address, err := build.Param(parameter).Resolve()
	if err != nil {
		panic(err)
	}
	build.VBROADCASTSD(address.Addr, v)
	return v
}

func reversal(size int) reg.VecVirtual {
	v := build.YMM()
	build.VBROADCASTI128(reversals[size], v)
	return v
}
