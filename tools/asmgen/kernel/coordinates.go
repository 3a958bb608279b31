package main

import (
	"fmt"
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const fractionBits = 21

const (
	homographySignature = "(x, y, us []float64, line *[6]float64)"
	boundsSignature     = "(extremes *[4][4]float64, x, y []float64, region *[4]float64)"
	locateSignature     = "(qx, qy []int32, x, y []float64, region *[4]float64, originX, originY int)"
	patchSignature      = "(dst []float64, stride int, c *[8][8]float64, us, vs []float64)"
)

func homography() {
	shared("homography", homographySignature)
	x, y, us, n, line := base("x"), base("y"), base("us"), length("us"), scalar("line")
	var c [6]vec
	for k := range c {
		c[k] = broadcast64(field(line, 8*k))
	}
	one := load(doubles(1))
	loop("point", n, 4, func(i reg.GPVirtual) {
		var term [3]vec
		for k := range term {
			term[k] = load(at(us, i, 8))
			VFMADD213PD(c[2*k+1], c[2*k], term[k])
		}
		inverse := op(VDIVPD, one, term[2])
		VMOVUPD(op(VMULPD, term[0], inverse), at(x, i, 8))
		VMOVUPD(op(VMULPD, term[1], inverse), at(y, i, 8))
	})
	finish()
}

func patch(degree int) {
	shared(fmt.Sprint("patch", degree), patchSignature)
	dst, stride, c := base("dst"), scalar("stride"), scalar("c")
	us, columns, vs, rows := base("us"), length("us"), base("vs"), length("vs")
	reserve(2)
	rowTerms := slots(2)
	last := GP64()
	LEAQ(field(columns, -4), last)
	loop("row", rows, 1, func(j reg.GPVirtual) {
		v := broadcast64(at(vs, j, 8))
		for half := 0; 4*half <= degree; half++ {
			sum := load(field(c, 64*degree+32*half))
			for k := degree - 1; k >= 0; k-- {
				VFMADD213PD(field(c, 64*k+32*half), v, sum)
			}
			VMOVUPD(sum, rowTerms.Offset(32*half))
		}
		terms := make([]vec, degree+1)
		for k := range terms {
			terms[k] = broadcast64(rowTerms.Offset(8 * k))
		}
		evaluate := func(i reg.Register) {
			u, sum := load(at(us, i, 8)), YMM()
			VMOVAPD(terms[degree], sum)
			for k := degree - 1; k >= 0; k-- {
				VFMADD213PD(terms[k], u, sum)
			}
			VMOVUPD(sum, at(dst, i, 8))
		}
		loop("column", last, 4, func(i reg.GPVirtual) { evaluate(i) })
		evaluate(last) // overlaps the loop's last vector unless the width is a multiple of 4
		LEAQ(at(dst, stride, 8), dst)
	})
	finish()
}

// region holds MinX, MaxX, MinY and MaxY in every lane.
type region [4]vec

func loadRegion(pointer reg.Register) (r region) {
	for k := range r {
		r[k] = broadcast64(field(pointer, 8*k))
	}
	return r
}

func (r region) contains(x, y vec) vec {
	inX := op(VANDPD, compare64(x, atLeast, r[0]), compare64(x, less, r[1]))
	inY := op(VANDPD, compare64(y, atLeast, r[2]), compare64(y, less, r[3]))
	return op(VANDPD, inX, inY)
}

func bounds() {
	shared("bounds", boundsSignature)
	out, xs, ys, n := scalar("extremes"), base("x"), base("y"), length("x")
	r := loadRegion(scalar("region"))
	var extremes [4]vec
	for k := range extremes {
		extremes[k] = load(doubles(math.Inf(1 - 2*(k%2))))
	}
	allBits := load(words(math.MaxUint32))
	loop("point", n, 4, func(i reg.GPVirtual) {
		x, y := load(at(xs, i, 8)), load(at(ys, i, 8))
		outside := op(VXORPD, r.contains(x, y), allBits)
		for k, v := range []vec{x, y} {
			// All bits set is a NaN, for which these return their second source.
			VORPD(outside, v, v)
			VMINPD(extremes[2*k], v, extremes[2*k])
			VMAXPD(extremes[2*k+1], v, extremes[2*k+1])
		}
	})
	for k, e := range extremes {
		VMOVUPD(e, field(out, 32*k))
	}
	finish()
}

// lowWords packs the low halves of eight 64-bit lanes, in order.
func lowWords(a, b vec) vec {
	out := YMM()
	VSHUFPS(U8(0x88), b, a, out)
	VPERMPD(U8(0xd8), out, out)
	return out
}

func locate() {
	shared("locate", locateSignature)
	qx, qy, xs, ys, n := base("qx"), base("qy"), base("x"), base("y"), length("x")
	r := loadRegion(scalar("region"))
	originX, originY := broadcastInt(scalar("originX")), broadcastInt(scalar("originY"))
	rounder := doubles(3 << (51 - fractionBits))
	loop("group", n, 8, func(i reg.GPVirtual) {
		var x, y, in [2]vec
		for half := range 2 {
			x[half], y[half] = load(at(xs, i, 8).Offset(32*half)), load(at(ys, i, 8).Offset(32*half))
			in[half] = r.contains(x[half], y[half])
		}
		inside := lowWords(in[0], in[1])
		fixed := func(v [2]vec, origin vec) vec {
			q := lowWords(op(VADDPD, v[0], rounder), op(VADDPD, v[1], rounder))
			return op(vpand, op(VPSUBD, q, origin), inside)
		}
		VMOVUPS(op(VORPS, fixed(x, originX), op(VANDNPS, inside, words(1<<31))), at(qx, i, 4))
		VMOVUPS(fixed(y, originY), at(qy, i, 4))
	})
	finish()
}

func snap() {
	function("snap", "(values []float64, reach float64)")
	values, n := base("values"), length("values")
	reach := broadcast64(Load(Param("reach"), XMM()))
	loop("value", n, 4, func(i reg.GPVirtual) {
		v, whole := op(VADDPD, load(at(values, i, 8)), doubles(0.5)), YMM()
		VROUNDPD(toNearest, v, whole)
		VBLENDVPD(compare64(magnitude64(op(VSUBPD, v, whole)), less, reach), whole, v, v)
		VMOVUPD(v, at(values, i, 8))
	})
	finish()
}
