package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// These use BMI2's shifts and LZCNT, which Go's compiler may not assume.

func parameter(name string) reg.GPVirtual {
	r := GP64()
	Load(Param(name), r)
	return r
}

func slice(name string) (base, length reg.Register) {
	return Load(Param(name).Base(), GP64()), Load(Param(name).Len(), GP64())
}

const blockSize = 32

// decodeBlocks works in two stages. Scalar code only finds where each code starts, which is a chain that
// cannot be shortened, and notes the 32 bits there. Vectors then turn those into pixels.
func decodeBlocks() {
	TEXT("decodeBlocksAVX2", NOSPLIT, "func(dst []int32, data []byte, position, previous, codeWidth int) (left, end int)")
	Pragma("noescape")
	// Each store of a window spoils the entry below, so the starts are listed backwards.
	starts := AllocLocal(4*blockSize + 8).Offset(4 * blockSize)
	dst, left := slice("dst")
	data, limit := slice("data")
	position, codeWidth := parameter("position"), parameter("codeWidth")
	at, window, used, high, lowBits, shortest := GP64(), GP64(), GP64(), GP64(), GP64(), GP64()
	pixels := newPixelStage(parameter("previous"))
	// The lowest bit is set as a mark. Where it has moved to tells how many bits were used.
	refill := func() {
		MOVL(used.As32(), high.As32())
		SHRL(U8(3), high.As32())
		MOVBEQQ(Mem{Base: at, Index: high, Scale: 1}, window)
		ADDQ(high, at)
		ANDL(U8(7), used.As32())
		ORQ(U8(1), window)
		SHLXQ(used, window, window)
	}
	findStarts := func(perWord int) {
		for k := range blockSize {
			MOVQ(window, starts.Offset(-4*k-4))
			LZCNTQ(window, high)
			SHLXQ(shortest, window, window)
			SHLXQ(high, window, window)
			if (k+1)%perWord == 0 {
				TZCNTQ(window, used)
				JCS(LabelRef("done")) // the codes ran past the word
				refill()
			}
		}
	}
	const mostBytes = 8 * (blockSize/4 + 2) // that the loads for a block reach
	LEAQ(Mem{Base: data, Index: limit, Scale: 1, Disp: -mostBytes}, limit)
	MOVQ(position, at)
	SHRQ(U8(3), at)
	ADDQ(data, at)
	CMPQ(at, limit)
	JG(LabelRef("done"))
	MOVL(position.As32(), used.As32())
	ANDL(U8(7), used.As32())
	refill()

	Label("block")
	CMPQ(left, U8(blockSize))
	JL(LabelRef("done"))
	CMPQ(at, limit)
	JG(LabelRef("done"))
	MOVL(codeWidth.As32(), shortest.As32())
	NEGL(shortest.As32())
	SHRXQ(shortest, window, shortest)
	SHLXQ(codeWidth, window, window)
	LEAL(Mem{Base: shortest, Disp: -1}, lowBits.As32())
	CMPL(lowBits.As32(), U8(3))
	JA(LabelRef("long"))
	findStarts(8)
	JMP(LabelRef("pixels"))
	Label("long")
	// The escape is above this for pixels of 2 and 4 bytes.
	CMPL(lowBits.As32(), U8(mostLowBits))
	JA(LabelRef("done"))
	findStarts(4)

	Label("pixels")
	pixels.write(Mem{Base: dst}, starts, lowBits)
	JNE(LabelRef("done"))
	MOVQ(at, position)
	SUBQ(data, position)
	LEAQ(Mem{Base: used, Index: position, Scale: 8}, position)
	ADDQ(U32(4*blockSize), dst)
	SUBQ(U8(blockSize), left)
	JMP(LabelRef("block"))
	Label("done")
	Store(left, Return("left"))
	Store(position, Return("end"))
	VZEROUPPER()
	RET()
}

const mostLowBits = 11

// pixelStage holds the vectors that last from one block to the next.
type pixelStage struct{ previous, backwards, last, oneZero, mostZeros reg.VecVirtual }

// The top 24 bits of a start are made a float, whose exponent is this less the number of leading zeros.
const noZeros = 127 + 23

func spread(from reg.GPVirtual) reg.VecVirtual {
	v := YMM()
	VMOVD(from.As32(), v.AsX())
	VPBROADCASTD(v.AsX(), v)
	return v
}

func newPixelStage(previous reg.GPVirtual) pixelStage {
	constant := func(value int) reg.VecVirtual {
		r := GP64()
		MOVQ(U32(value), r)
		return spread(r)
	}
	p := pixelStage{spread(previous), YMM(), constant(7), constant(noZeros - 1), constant(noZeros - (31 - mostLowBits))}
	VPMOVZXBD(ConstData("backwards", U64(0x0001020304050607)), p.backwards)
	return p
}

// write clears the zero flag if a code was too long for its 32 bits.
func (p pixelStage) write(dst, starts Mem, lowBits reg.GPVirtual) {
	low, least, v, exponent, t := spread(lowBits), YMM(), YMM(), YMM(), YMM()
	r := GP64()
	LEAL(Mem{Base: lowBits, Disp: noZeros - 31}, r.As32())
	flush := spread(r) // the exponent of a code that ends with its 32 bits
	VMOVDQA(p.mostZeros, least)
	for k := 0; k < blockSize; k += 8 {
		VPERMD(starts.Offset(-4*(k+7)), p.backwards, v)
		VPSRLD(U8(8), v, exponent)
		VCVTDQ2PS(exponent, exponent)
		VPSRLD(U8(23), exponent, exponent)
		VPMINSD(exponent, least, least)
		// The shifted code still has the one bit that ends the unary part, so a zero less is counted.
		VPSUBD(flush, exponent, t)
		VPSRLVD(t, v, v)
		VPSUBD(exponent, p.oneZero, t)
		VPSLLVD(low, t, t)
		VPADDD(t, v, v)
		// Unfold the differences.
		VPSLLD(U8(31), v, t)
		VPSRAD(U8(31), t, t)
		VPSRLD(U8(1), v, v)
		VPXOR(t, v, v)
		// Sum them within each half, and then across.
		for _, bytes := range []U8{4, 8} {
			VPSLLDQ(bytes, v, t)
			VPADDD(t, v, v)
		}
		VPSHUFD(U8(0xff), v, t)
		VPERM2I128(U8(0x08), t, t, t)
		VPADDD(t, v, v)
		VPADDD(p.previous, v, v)
		VMOVDQU(v, dst.Offset(4*k))
		VPERMD(v, p.last, p.previous)
	}
	VPXOR(p.mostZeros, least, least)
	VPTEST(least, least)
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
