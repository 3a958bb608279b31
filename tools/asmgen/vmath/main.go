// Command vmath writes the AVX2 kernels of internal/base/vmath. They use the method of its scalar
// functions, and read the same series from its variables.
package main

//go:generate go run . -out ../../../internal/base/vmath/avx2_amd64.s -stubs ../../../internal/base/vmath/avx2_amd64.go -pkg vmath

import (
	"fmt"
	"math"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const lanes = 4

// Predicates of VCMPPD. Each is false for NaN.
const (
	equal   = operand.U8(0x00)
	greater = operand.U8(0x1e)
)

type vector = reg.VecVirtual

func main() {
	build.ConstraintExpr("!purego")
	kernel("vectorsAVX2", "func(x, y, z, lon, lat []float64)", []string{"x", "y", "z"}, []string{"lon", "lat"}, vectors)
	kernel("lonLatsAVX2", "func(lon, lat, x, y, z []float64)", []string{"lon", "lat"}, []string{"x", "y", "z"}, lonLats)
	build.Generate()
}

// kernel writes a function that applies body to whole slices.
// The last few elements take the same instructions under a mask.
func kernel(name, signature string, outputs, inputs []string, body func([]vector) []vector) {
	build.TEXT(name, attr.NOSPLIT, signature)
	build.Pragma("noescape")
	index := build.GP64()
	build.XORQ(index, index)
	sources, targets := elements(inputs, index), elements(outputs, index)
	left := build.Load(build.Param(outputs[0]).Len(), build.GP64())
	step := func(move func(from, to operand.Op)) {
		values := make([]vector, len(sources))
		for i, source := range sources {
			values[i] = build.YMM()
			move(source, values[i])
		}
		for i, result := range body(values) {
			move(result, targets[i])
		}
	}

	build.Label("loop")
	build.CMPQ(left, operand.U8(lanes))
	build.JL(operand.LabelRef("tail"))
	step(func(from, to operand.Op) { build.VMOVUPD(from, to) })
	build.ADDQ(operand.U8(lanes), index)
	build.SUBQ(operand.U8(lanes), left)
	build.JMP(operand.LabelRef("loop"))

	build.Label("tail")
	build.TESTQ(left, left)
	build.JZ(operand.LabelRef("done"))
	mask := build.YMM()
	build.VMOVQ(left, mask.AsX())
	build.VPBROADCASTQ(mask.AsX(), mask)
	build.VPCMPGTQ(table([lanes]uint64{0, 1, 2, 3}), mask, mask)
	step(func(from, to operand.Op) { build.VMASKMOVPD(from, mask, to) })

	build.Label("done")
	build.VZEROUPPER()
	build.RET()
}

// elements returns the address of the current element of each named slice.
func elements(names []string, index reg.Register) []operand.Mem {
	addresses := make([]operand.Mem, len(names))
	for i, name := range names {
		base := build.Load(build.Param(name).Base(), build.GP64())
		addresses[i] = operand.Mem{Base: base, Index: index, Scale: 8}
	}
	return addresses
}

func vectors(in []vector) []vector {
	sinLon, cosLon := sincosDegrees(in[0])
	sinLat, cosLat := sincosDegrees(in[1])
	const poleResidue = 1e-100
	cosLat = apply(build.VADDPD, cosLat, constant(poleResidue))
	return []vector{apply(build.VMULPD, cosLat, cosLon), apply(build.VMULPD, cosLat, sinLon), sinLat}
}

func lonLats(in []vector) []vector {
	x, y, z := in[0], in[1], in[2]
	radius := apply(build.VMULPD, x, x)
	build.VFMADD231PD(y, y, radius)
	build.VSQRTPD(radius, radius)

	lon := quadrantAngle(abs(y), abs(x))
	lon = mirror(lon, 180, x)
	lon = mirror(lon, 360, y)
	lon = apply(build.VANDNPD, compare(lon, equal, constant(360)), lon)

	lat := quadrantAngle(abs(z), radius)
	return []vector{lon, apply(build.VORPD, lat, sign(z))}
}

func sincosDegrees(angle vector) (sin, cos vector) {
	const rounder = 3 << 51
	rounded := load(constant(1.0 / 90))
	build.VFMADD213PD(constant(rounder), angle, rounded)
	r := apply(build.VSUBPD, rounded, constant(rounder))
	build.VFNMADD132PD(constant(90), angle, r)
	r = apply(build.VMULPD, r, constant(math.Pi/180))
	r = apply(build.VORPD, r, compare(abs(angle), greater, constant(1e15))) // all ones is a NaN

	r2 := apply(build.VMULPD, r, r)
	s := oddSeries("sinSeries", 7, r, r2)
	c := series("cosSeries", 8, r2)
	build.VFMADD213PD(constant(1), r2, c)

	odd, second := build.YMM(), build.YMM()
	build.VPSLLQ(operand.U8(63), rounded, odd)
	build.VPSLLQ(operand.U8(62), rounded, second)
	second = sign(second)
	sin = apply(build.VXORPD, choose(odd, c, s), second)
	cos = apply(build.VXORPD, choose(odd, s, c), apply(build.VXORPD, second, odd))
	return sin, cos
}

// quadrantAngle returns atan2(y, x) in degrees, for arguments that are not negative.
func quadrantAngle(y, x vector) vector {
	// These give their second argument if either is NaN, so a NaN reaches one of the two.
	small := apply(build.VMINPD, x, y)
	large := apply(build.VMAXPD, load(constant(math.SmallestNonzeroFloat64)), apply(build.VMAXPD, y, x))
	steep := compare(y, greater, x)

	turn := compare(small, greater, apply(build.VMULPD, large, constant(math.Sqrt2-1)))
	numerator := apply(build.VSUBPD, small, apply(build.VANDPD, turn, large))
	denominator := apply(build.VADDPD, large, apply(build.VANDPD, turn, small))
	t := apply(build.VDIVPD, numerator, denominator)

	angle := apply(build.VANDPD, turn, constant(45))
	build.VFMADD231PD(constant(180/math.Pi), oddSeries("atanSeries", 11, t, apply(build.VMULPD, t, t)), angle)
	return mirror(angle, 90, steep)
}

// mirror returns total − angle in the lanes where the sign bit of where is set.
func mirror(angle vector, total float64, where vector) vector {
	return choose(where, apply(build.VSUBPD, load(constant(total)), angle), angle)
}

// oddSeries returns x + x³·series(x²).
func oddSeries(name string, terms int, x, x2 vector) vector {
	sum := series(name, terms, x2)
	build.VFMADD213PD(x, apply(build.VMULPD, x, x2), sum)
	return sum
}

// series sums a power series whose coefficients are in a Go array.
// Even and odd terms are summed apart, which halves the wait.
func series(name string, terms int, x vector) vector {
	x2 := apply(build.VMULPD, x, x)
	var sums [2]vector
	for i := terms - 1; i >= 0; i-- {
		coefficient := build.YMM()
		build.VBROADCASTSD(operand.NewDataAddr(operand.Symbol{Name: "·" + name}, 8*i), coefficient)
		if sum := sums[i%2]; sum != nil {
			build.VFMADD231PD(sum, x2, coefficient)
		}
		sums[i%2] = coefficient
	}
	build.VFMADD231PD(sums[1], x, sums[0])
	return sums[0]
}

// apply returns "a instruction b" in a new register.
func apply(instruction func(...operand.Op), a vector, b operand.Op) vector {
	result := build.YMM()
	instruction(b, a, result)
	return result
}

func compare(a vector, predicate operand.U8, b operand.Op) vector {
	mask := build.YMM()
	build.VCMPPD(predicate, b, a, mask)
	return mask
}

// choose returns set in the lanes where the sign bit of mask is set, and clear elsewhere.
func choose(mask, set, clear vector) vector {
	result := build.YMM()
	build.VBLENDVPD(mask, set, clear, result)
	return result
}

func abs(x vector) vector { return apply(build.VANDPD, x, repeated(1<<63-1)) }

func sign(x vector) vector { return apply(build.VANDPD, x, repeated(1<<63)) }

func load(address operand.Mem) vector {
	value := build.YMM()
	build.VMOVUPD(address, value)
	return value
}

func constant(value float64) operand.Mem { return repeated(math.Float64bits(value)) }

func repeated(bits uint64) operand.Mem { return table([lanes]uint64{bits, bits, bits, bits}) }

var tables = map[[lanes]uint64]operand.Mem{}

// table returns the address of a read-only vector, which it declares on first use.
func table(words [lanes]uint64) operand.Mem {
	address, declared := tables[words]
	if !declared {
		address = build.GLOBL(fmt.Sprintf("constant%d", len(tables)), attr.RODATA|attr.NOPTR)
		for i, word := range words {
			build.DATA(8*i, operand.U64(word))
		}
		tables[words] = address
	}
	return address
}
