// Command kernel writes the AVX2 and NEON code of reproject/internal/kernel.
// Each routine is described beside its Go twin there.
package main

//go:generate go run . -pkg kernel -out ../../../reproject/internal/kernel/avx2_amd64.s -stubs ../../../reproject/internal/kernel/avx2_amd64.go

import (
	"fmt"
	"log"
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/skywarp/skywarp/tools/asmgen/simd"
)

// Predicates of VCMPPS and VCMPPD, and the rounding modes of VROUNDPD.
const (
	less      = U8(0x11)
	atMost    = U8(0x12)
	unordered = U8(0x03)
	ordered   = U8(0x07)
	atLeast   = U8(0x1d)
	greater   = U8(0x1e)

	toNearest = U8(8)
	downward  = U8(9)
)

type vec = reg.VecVirtual

var avx2 = &simd.AVX2{}

func main() {
	const folder = "../../../reproject/internal/kernel"
	ConstraintExpr("amd64,!purego")
	neon := &simd.NEON{}
	avx2Sums(avx2)
	neonSums(neon)
	portable(avx2)
	portable(neon)
	homography()
	neonHomography(neon)
	for _, degree := range []int{3, 6} {
		patch(degree)
		neonPatch(neon, degree)
	}
	bounds()
	neonBounds(neon)
	locate()
	neonLocate(neon)
	bilinear()
	neonBilinear(neon)
	for _, taps := range []int{2, 4, 6, 8} {
		if taps > 2 {
			separable("separable", taps, false)
			neonSeparable(neon, "separable", taps, false)
		}
		separable("squared", taps, true)
		neonSeparable(neon, "squared", taps, true)
		reweight(taps)
		neonReweight(neon, taps)
		weigh(taps)
		neonWeigh(neon, taps)
		wide(taps)
	}
	snap()
	overlaps()
	gather()
	timesAngles()
	gaussians()
	copyAhead()
	Generate()
	neon.Write(folder)
	simd.WriteFile(folder, "avx2_other.go", "!amd64 || purego", fallbacks)
}

// fallbacks lets the callers compile where there is no AVX2.
var fallbacks = `
// Being constant, this removes every call to the functions below.
const useAVX2 = false
`

// function starts a routine that only AVX2 has.
func function(name, signature string) {
	fallbacks += fmt.Sprintf("\nfunc %sAVX2%s {\n}\n", name, signature)
	avx2.Begin(name+"AVX2", signature)
	locals = nil
}

// shared starts a routine that NEON has too.
func shared(name, signature string) {
	avx2.Begin(name+"Vector", signature)
	locals = nil
}

// locals points to the function's vector slots, of which slotBytes are in use.
var (
	locals               reg.GPVirtual
	slotBytes, slotLimit int
)

// reserve sets aside room for vectors. Go aligns its stack to 8 bytes, and a slot
// that straddles two lines of cache stalls each load that follows a store.
func reserve(vectors int) {
	locals, slotBytes = GP64(), 0
	LEAQ(AllocLocal(32*vectors+32).Offset(31), locals)
	ANDQ(I8(-32), locals)
	slotLimit = 32 * vectors
}

func slots(vectors int) Mem {
	m := field(locals, slotBytes)
	if slotBytes += 32 * vectors; locals == nil || slotBytes > slotLimit {
		log.Fatalf("reserve room for %d vectors", slotBytes/32)
	}
	return m
}

func finish() { avx2.End() }

func base(name string) reg.Register   { return Load(Param(name).Base(), GP64()) }
func length(name string) reg.Register { return Load(Param(name).Len(), GP64()) }
func scalar(name string) reg.Register { return Load(Param(name), GP64()) }

func at(pointer, index reg.Register, scale uint8) Mem {
	return Mem{Base: pointer, Index: index, Scale: scale}
}

func field(pointer reg.Register, offset int) Mem { return Mem{Base: pointer, Disp: offset} }

// loop emits "for i := 0; i < n; i += step". The body may jump to name+"_next".
func loop(name string, n Op, step int, body func(i reg.GPVirtual)) {
	i := GP64()
	XORQ(i, i)
	JMP(LabelRef(name + "_test"))
	Label(name)
	body(i)
	Label(name + "_next")
	ADDQ(U32(step), i)
	Label(name + "_test")
	CMPQ(i, n)
	JL(LabelRef(name))
}

// op returns a new register that holds instruction(a, b), as in a - b or a < b.
func op(instruction func(...Op), a, b Op) vec {
	out := YMM()
	instruction(b, a, out)
	return out
}

func vpand(o ...Op)    { VPAND(o[0], o[1], o[2]) }
func vpcmpgtd(o ...Op) { VPCMPGTD(o[0], o[1], o[2]) }

func load(m Mem) vec {
	out := YMM()
	VMOVUPS(m, out)
	return out
}

func zero() vec {
	out := YMM()
	VXORPS(out, out, out)
	return out
}

func broadcast64(from Op) vec {
	out := YMM()
	VBROADCASTSD(from, out)
	return out
}

func broadcast32(from Op) vec {
	out := YMM()
	VBROADCASTSS(from, out)
	return out
}

func broadcastInt(from reg.Register) vec {
	x, out := XMM(), YMM()
	VMOVQ(from, x)
	VPBROADCASTD(x, out)
	return out
}

func compare64(a Op, predicate U8, b Op) vec {
	out := YMM()
	VCMPPD(predicate, b, a, out)
	return out
}

func compare32(a Op, predicate U8, b Op) vec {
	out := YMM()
	VCMPPS(predicate, b, a, out)
	return out
}

// spill keeps a vector on the stack, where it costs no register.
func spill(v vec) Mem {
	slot := slots(1)
	VMOVUPS(v, slot)
	return slot
}

var constants = map[[8]uint32]Mem{}

func lanes(words [8]uint32) Mem {
	if m, ok := constants[words]; ok {
		return m
	}
	m := GLOBL(fmt.Sprintf("constant%d", len(constants)), RODATA|NOPTR)
	for i, w := range words {
		DATA(4*i, U32(w))
	}
	constants[words] = m
	return m
}

func words(w uint32) Mem    { return lanes([8]uint32{w, w, w, w, w, w, w, w}) }
func singles(v float32) Mem { return words(math.Float32bits(v)) }

func doubles(v float64) Mem {
	low, high := uint32(math.Float64bits(v)), uint32(math.Float64bits(v)>>32)
	return lanes([8]uint32{low, high, low, high, low, high, low, high})
}

func magnitude64(v Op) vec { return op(VANDPD, v, doubles(math.Float64frombits(1<<63-1))) }
