package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// These are scalar. They use BMI2's shifts and LZCNT, which Go's compiler may not assume.

func parameter(name string) reg.GPVirtual {
	r := GP64()
	Load(Param(name), r)
	return r
}

func slice(name string) (base, length reg.Register) {
	return Load(Param(name).Base(), GP64()), Load(Param(name).Len(), GP64())
}

// decodeCodes takes so many codes from each word that it loads.
func decodeCodes(name string, count int) {
	TEXT(name, NOSPLIT, "func(block []int32, data []byte, position, previous, lowBits int) (left, end int)")
	Pragma("noescape")
	block, left := slice("block")
	data, limit := slice("data")
	position, previous, lowBits := parameter("position"), parameter("previous"), parameter("lowBits")
	window, used, high, code, shift := GP64(), GP64(), GP64(), GP64(), GP64()
	SUBQ(U8(8), limit)
	Label("word")
	CMPQ(left, U8(count))
	JL(LabelRef("done"))
	MOVQ(position, code)
	SHRQ(U8(3), code)
	CMPQ(code, limit)
	JG(LabelRef("done"))
	MOVQ(Mem{Base: data, Index: code, Scale: 1}, window)
	BSWAPQ(window)
	MOVQ(position, used)
	ANDQ(U8(7), used)
	SHLXQ(used, window, window)
	for k := range count {
		LZCNTQ(window, high)
		LEAQ(Mem{Base: high, Index: lowBits, Scale: 1, Disp: 1}, shift)
		ADDQ(shift, used)
		MOVQ(window, code)
		SHLXQ(shift, window, window)
		// The shifted code still has the one bit that ends the unary part.
		NEGQ(shift)
		SHRXQ(shift, code, code)
		DECQ(high)
		SHLXQ(lowBits, high, high)
		ADDL(high.As32(), code.As32())
		SHRL(U8(1), code.As32())
		SBBL(high.As32(), high.As32())
		XORL(high.As32(), code.As32())
		ADDL(code.As32(), previous.As32())
		MOVL(previous.As32(), Mem{Base: block, Disp: 4 * k})
	}
	// Codes that ran past the word are left for the caller to do again.
	CMPQ(used, U8(64))
	JG(LabelRef("done"))
	ANDQ(I8(-8), position)
	ADDQ(used, position)
	ADDQ(U8(4*count), block)
	SUBQ(U8(count), left)
	JMP(LabelRef("word"))
	Label("done")
	Store(left, Return("left"))
	Store(position, Return("end"))
	RET()
}

func encodePairs() {
	TEXT("encodePairsBMI2", NOSPLIT, "func(room []byte, block []uint32, bits uint64, count, lowBits int) (left, written int, rest uint64, restCount int)")
	Pragma("noescape")
	out := Load(Param("room").Base(), GP64())
	block, left := slice("block")
	bits, count, lowBits := parameter("bits"), parameter("count"), parameter("lowBits")
	mark, code, lengths := GP64(), GP64(), [2]reg.GPVirtual{GP64(), GP64()}
	total := GP64()
	MOVQ(U32(1), mark)
	SHLXQ(lowBits, mark, mark)
	Label("pair")
	CMPQ(left, U8(2))
	JL(LabelRef("done"))
	for k, length := range lengths {
		SHRXL(lowBits.As32(), Mem{Base: block, Disp: 4 * k}, length.As32())
		LEAQ(Mem{Base: length, Index: lowBits, Scale: 1, Disp: 1}, length)
	}
	LEAQ(Mem{Base: lengths[0], Index: lengths[1], Scale: 1}, total)
	ADDQ(count, total)
	CMPQ(total, U8(63))
	JG(LabelRef("done"))
	for k, length := range lengths {
		BZHIL(lowBits.As32(), Mem{Base: block, Disp: 4 * k}, code.As32())
		ORQ(mark, code)
		SHLXQ(length, bits, bits)
		ORQ(code, bits)
	}
	MOVQ(total, count)
	NEGQ(total)
	SHLXQ(total, bits, code)
	BSWAPQ(code)
	MOVQ(code, Mem{Base: out})
	MOVQ(count, total)
	SHRQ(U8(3), total)
	ADDQ(total, out)
	ANDQ(U8(7), count)
	ADDQ(U8(8), block)
	SUBQ(U8(2), left)
	JMP(LabelRef("pair"))
	Label("done")
	SUBQ(Load(Param("room").Base(), GP64()), out)
	Store(left, Return("left"))
	Store(out, Return("written"))
	Store(bits, Return("rest"))
	Store(count, Return("restCount"))
	RET()
}
