package simd

import (
	"fmt"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// AVX2 is the target that writes through avo.
type AVX2 struct {
	constants map[uint64]operand.Mem
	reversals [2]*operand.Mem // by Type
}

func ymm(v V) reg.VecVirtual { return v.Register.(reg.VecVirtual) }

func memory(base Register, offset int) operand.Mem {
	return operand.Mem{Base: base.(reg.Register), Disp: offset}
}

func (m *AVX2) fresh(t Type) (V, reg.VecVirtual) {
	r := build.YMM()
	return V{m, r, t}, r
}

func (m *AVX2) Bytes() int { return 32 }

func (m *AVX2) Begin(name, signature string) {
	build.TEXT(name, 0, "func"+signature)
	build.Pragma("noescape")
}

func (m *AVX2) End() {
	build.VZEROUPPER()
	build.RET()
}

func (m *AVX2) Int(name, part string) Register {
	return build.Load(component(build.Param(name), part), build.GP64())
}

func (m *AVX2) Float(name string, t Type) V { return m.broadcast(resolve(build.Param(name)), t) }

func (m *AVX2) Bits(bits uint64, t Type) V {
	if m.constants == nil {
		m.constants = map[uint64]operand.Mem{}
	}
	if _, known := m.constants[bits]; !known {
		m.constants[bits] = build.ConstData(fmt.Sprintf("bits%x", bits), operand.U64(bits))
	}
	return m.broadcast(m.constants[bits], t)
}

func (m *AVX2) broadcast(from operand.Mem, t Type) V {
	v, r := m.fresh(t)
	if t == F64 {
		build.VBROADCASTSD(from, r)
	} else {
		build.VBROADCASTSS(from, r)
	}
	return v
}

func (m *AVX2) Load(base Register, offset int, stored, t Type) V {
	v, r := m.fresh(t)
	switch from := memory(base, offset); stored {
	case t:
		build.VMOVUPS(from, r)
	case F32:
		build.VCVTPS2PD(from, r)
	default:
		build.VCVTDQ2PD(from, r)
	}
	return v
}

func (m *AVX2) Store(base Register, offset int, stored Type, v V) {
	var from reg.Register = ymm(v)
	switch stored {
	case v.Type:
	case F32:
		from = build.XMM()
		build.VCVTPD2PSY(ymm(v), from)
	default:
		from = build.XMM()
		build.VCVTTPD2DQY(ymm(v), from)
	}
	build.VMOVUPS(from, memory(base, offset))
}

func (m *AVX2) StoreBigEndian(base Register, offset int, stored Type, v V) {
	if m.reversals[stored] == nil {
		order := build.GLOBL(fmt.Sprint("bigEndian", 8*stored.Size()), build.RODATA|build.NOPTR)
		indices := map[Type]uint64{F32: 0x0405060700010203, F64: 0x0001020304050607}[stored]
		for word := range 4 {
			build.DATA(8*word, operand.U64(indices+uint64(word%2)*0x0808080808080808))
		}
		m.reversals[stored] = &order
	}
	from, swapped := ymm(v), build.YMM()
	if stored == F32 {
		from, swapped = build.XMM(), build.XMM()
		build.VCVTPD2PSY(ymm(v), from)
	}
	build.VPSHUFB(*m.reversals[stored], from, swapped)
	build.VMOVUPS(swapped, memory(base, offset))
}

type instruction = func(...operand.Op)

func comparison(compare instruction, predicate operand.U8) instruction {
	return func(o ...operand.Op) { compare(predicate, o[0], o[1], o[2]) }
}

// avx2Instructions are by Type.
var avx2Instructions = map[string][3]instruction{
	"add":  {build.VADDPS, build.VADDPD, build.VPADDD},
	"sub":  {build.VSUBPS, build.VSUBPD, build.VPSUBD},
	"mul":  {build.VMULPS, build.VMULPD},
	"div":  {build.VDIVPS, build.VDIVPD},
	"min":  {build.VMINPS, build.VMINPD},
	"max":  {build.VMAXPS, build.VMAXPD},
	"sqrt": {build.VSQRTPS, build.VSQRTPD},
	"mla":  {build.VFMADD231PS, build.VFMADD231PD},
	"cmeq": {comparison(build.VCMPPS, 0), comparison(build.VCMPPD, 0)},
	"cmge": {comparison(build.VCMPPS, 0x1d), comparison(build.VCMPPD, 0x1d)},
	"cmgt": {comparison(build.VCMPPS, 0x1e), comparison(build.VCMPPD, 0x1e), func(o ...operand.Op) { build.VPCMPGTD(o[0], o[1], o[2]) }},
	"and":  {build.VANDPS, build.VANDPD, build.VANDPS},
	"bic":  {build.VANDNPS, build.VANDNPD, build.VANDNPS},
	"orr":  {build.VORPS, build.VORPD, build.VORPS},
	"eor":  {build.VXORPS, build.VXORPD, build.VXORPS},
}

func (m *AVX2) Unary(op string, a V) V {
	if op == "abs" {
		return a.And(m.Bits(1<<(8*a.Type.Size()-1)-1, a.Type))
	}
	v, r := m.fresh(a.Type)
	avx2Instructions[op][a.Type](ymm(a), r)
	return v
}

func (m *AVX2) Binary(op string, a, b V) V {
	v, r := m.fresh(a.Type)
	if op == "bic" { // Intel negates the first
		a, b = b, a
	}
	avx2Instructions[op][v.Type](ymm(b), ymm(a), r)
	return v
}

func (m *AVX2) Into(op string, dst, a, b V) {
	if op == "mov" {
		build.VMOVAPS(ymm(a), ymm(dst))
	} else {
		avx2Instructions[op][dst.Type](ymm(b), ymm(a), ymm(dst))
	}
}

func (m *AVX2) Select(mask, yes, no V) V {
	v, r := m.fresh(yes.Type)
	build.VBLENDVPS(ymm(mask), ymm(yes), ymm(no), r)
	return v
}

func (m *AVX2) Indexed(base, pointer Register, offset int) Register {
	r := build.GP64()
	build.MOVL(memory(pointer, offset), r.As32())
	build.ADDQ(base.(reg.Register), r)
	return r
}

func (m *AVX2) Advance(r Register, by int) { build.ADDQ(operand.I32(by), r.(reg.Register)) }

func (m *AVX2) Repeat(count Register, step int, body func()) {
	top, done, n := newLabel("turn"), newLabel("done"), count.(reg.Register)
	build.TESTQ(n, n)
	build.JLE(operand.LabelRef(done))
	build.Label(top)
	body()
	build.SUBQ(operand.I32(step), n)
	build.JG(operand.LabelRef(top))
	build.Label(done)
}

func (m *AVX2) Prefetch(base Register, offset int) { build.PREFETCHT1(memory(base, offset)) }
