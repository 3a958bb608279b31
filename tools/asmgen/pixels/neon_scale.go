package main

import (
	"fmt"
	"math"

	"github.com/skywarp/skywarp/tools/asmgen/simd"
)

// shift is a float32 whose last bit is worth 1. So a short integer that is added to its bits is added to its value.
const shift = 3 << 22

// converter turns one run of stored numbers into physical ones.
type converter func(dst, src simd.Register)

// scaler holds the constants of one routine. A vector has only two float64, so each step in them is left out where it can be.
type scaler struct {
	*simd.NEON
	from, to                               number
	scale, zero, blank, nan, shift, nought simd.V
}

func neonScale(m *simd.NEON, from, to number) {
	m.Begin(scaleName(from, to), "("+scaleArguments+")")
	s := &scaler{
		m, from, to, m.Float("scale", simd.F64), m.Float("zero", simd.F64), m.Float("blank", simd.F64),
		simd.Const(m, simd.F64, math.NaN()), simd.Const(m, simd.F32, shift), m.Bits(0, simd.I32),
	}
	s.choose(s.scale.Equals(simd.Const(m, simd.F64, 1)), s.unscaled, func() { s.rows(s.inFloat64(s.scaled)) })
	m.End()
}

func (s *scaler) choose(mask simd.V, yes, no func()) { s.Either("CBZ @", s.LowBits(mask), yes, no) }

func (s *scaler) scaled(stored simd.V) simd.V { return stored.Mul(s.scale).Add(s.zero) }

// unscaled writes the loops for a BSCALE of 1.
func (s *scaler) unscaled() {
	withZero := func() { s.rows(s.inFloat64(func(stored simd.V) simd.V { return stored.Add(s.zero) })) }
	switch {
	case s.from == float32s && s.to == float64s:
		s.choose(s.zero.Equals(s.nought), func() { s.rows(s.inFloat64(func(stored simd.V) simd.V { return stored })) }, withZero)
	case s.from.size <= 2 && s.to == float32s:
		// One sum takes off the shift and adds BZERO, if their difference is a float32, as it is for unsigned integers.
		wideShift := simd.Const(s.NEON, simd.F64, shift)
		wide := s.zero.Sub(wideShift)
		difference := s.Narrow([2]simd.V{wide, wide})
		s.choose(s.Widen(difference)[0].Add(wideShift).Equals(s.zero), func() {
			s.rows(func(dst, src simd.Register) {
				both := s.shifted(src)
				s.StoreBoth(dst, 0, [2]simd.V{both[0].Add(difference), both[1].Add(difference)})
			})
		}, withZero)
	default:
		withZero()
	}
}

// rows converts every run. One that holds a BLANK takes the long way.
func (s *scaler) rows(plain converter) {
	all := func(convert converter) { eachRun(s.NEON, s.to.size, s.from.size, convert) }
	if s.from == float32s || s.from == float64s {
		all(plain)
		return
	}
	careful := s.inFloat64(func(stored simd.V) simd.V {
		value := s.scaled(stored)
		s.Into("bit", value, s.nan, stored.Equals(s.blank))
		return value
	})
	s.choose(s.blank.IsNumber(), func() {
		findBlanks := s.blankFinder()
		all(func(dst, src simd.Register) {
			s.Either("CBNZ @", findBlanks(src), func() { plain(dst, src) }, func() { careful(dst, src) })
		})
	}, func() { all(plain) })
}

// blankFinder returns a search whose result is not 0 if a run holds the low bits of BLANK. It uses the integer units, which are idle.
func (s *scaler) blankFinder() func(src simd.Register) simd.Register {
	bits := 8 * s.from.size
	mask := uint64(1)<<bits - 1
	ones := s.Compute(fmt.Sprintf("MOVD $%#x", math.MaxUint64/mask))
	one := s.Compute(fmt.Sprintf("AND $%#x, @", mask), s.LowBits(s.Unary("float to int64", s.blank)))
	blanks := s.Compute("REV @", s.Compute("MUL @, @", ones, one))
	return func(src simd.Register) (found simd.Register) {
		if s.from == int32s { // of which a word holds too few to gain by the way below
			s.Do("CMPW @, @", blanks, s.Compute("MOVWU (@)", src))
			for k := 1; k < lanes; k++ {
				s.Do("CCMPW NE, @, @, $4", blanks, s.Compute(fmt.Sprintf("MOVWU %d(@)", 4*k), src)) // 4 is the flag for equal
			}
			return s.Compute("CSET EQ")
		}
		for offset := 0; offset < lanes*s.from.size; offset += 8 {
			// Unless one of the numbers is 0, taking 1 from each turns no top bit on.
			unlike := s.Compute("EOR @, @", blanks, s.Compute(fmt.Sprintf("MOVD %d(@)", offset), src))
			borrows := s.Compute("BIC @, @", unlike, s.Compute("SUB @, @", ones, unlike))
			if found != nil {
				borrows = s.Compute("ORR @, @", found, borrows)
			}
			found = borrows
		}
		return s.Compute(fmt.Sprintf("AND @<<%d, @", bits-1), ones, found)
	}
}

func (s *scaler) inFloat64(physical func(stored simd.V) simd.V) converter {
	return func(dst, src simd.Register) {
		values := s.widened(src)
		for k, stored := range values {
			values[k] = physical(stored)
		}
		if s.to == float32s {
			values = []simd.V{s.Narrow([2]simd.V(values)), s.Narrow([2]simd.V(values[2:]))}
		}
		for k := 0; k < len(values); k += 2 {
			s.StoreBoth(dst, 16*k, [2]simd.V(values[k:]))
		}
	}
}

// shifted loads a run of short integers as float32, each with the shift added.
func (s *scaler) shifted(src simd.Register) [2]simd.V {
	run := s.LoadBytes(lanes*s.from.size, src, 0, simd.I32)
	if s.from == uint8s {
		return s.AddShorts(s.shift, s.Unary("widen uint8", run))
	}
	return s.AddShorts(s.shift, s.Unary("rev16", run))
}

// widened loads a run as float64.
func (s *scaler) widened(src simd.Register) (all []simd.V) {
	if s.from.size <= 2 {
		for _, half := range s.shifted(src) {
			wide := s.Widen(half.Sub(s.shift))
			all = append(all, wide[:]...)
		}
		return all
	}
	for offset := 0; offset < lanes*s.from.size; offset += 16 {
		run := s.Unary(fmt.Sprint("rev", 8*s.from.size), s.LoadBytes(16, src, offset, simd.F64))
		switch s.from {
		case int32s: // at the top of an int64, which extends its sign for nothing
			all = append(all, s.Scaled(s.Binary("zip1", s.nought, run), 32), s.Scaled(s.Binary("zip2", s.nought, run), 32))
		case float32s:
			wide := s.Widen(run)
			all = append(all, wide[:]...)
		default:
			all = append(all, run)
		}
	}
	return all
}
