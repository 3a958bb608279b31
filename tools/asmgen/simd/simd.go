// Package simd writes one description of a loop as AVX2 and as NEON.
// Loops that need a processor's own tricks use avo or [NEON] directly.
package simd

import (
	"fmt"
	"math"
	"slices"
)

// Type is that of a vector's lanes, or of a slice's elements.
type Type int

// The types. A comparison gives lanes of its operands' type, with all bits set or none.
const (
	F32 Type = iota
	F64
	I32
)

// Size is in bytes.
func (t Type) Size() int {
	if t == F64 {
		return 8
	}
	return 4
}

// Step is the number of elements that each turn of [Each] takes.
const Step = 8

// Register is a virtual register of a target.
type Register any

// Target is a processor. Its operations are named as in NEON, without the f of floating point.
type Target interface {
	// Bytes is the width of a vector.
	Bytes() int
	Begin(name, signature string)
	End()
	// Int loads a parameter. Part is "", or "base" or "len" for a slice.
	Int(name, part string) Register
	// Float puts a parameter in every lane.
	Float(name string, t Type) V
	// Bits puts a constant in every lane.
	Bits(bits uint64, t Type) V

	// Load and Store convert between the stored type and the vector's.
	Load(base Register, offset int, stored, t Type) V
	Store(base Register, offset int, stored Type, v V)
	// StoreBigEndian is Store for a vector of float64, in the byte order of FITS.
	StoreBigEndian(base Register, offset int, stored Type, v V)
	Prefetch(base Register, offset int)
	Unary(op string, a V) V
	Binary(op string, a, b V) V
	// Into is an operation in place: "mov" copies a to dst, and "mla" adds a×b to it.
	Into(op string, dst, a, b V)
	Select(mask, yes, no V) V

	// Indexed returns base plus the uint32 at an offset from a pointer.
	Indexed(base, pointer Register, offset int) Register
	Advance(r Register, by int)
	// Repeat runs a body, and lowers a count by step, while that is above 0.
	Repeat(count Register, step int, body func())
}

// V is a vector.
type V struct {
	Target   Target
	Register Register
	Type     Type
}

// Const puts a number in every lane.
func Const(m Target, t Type, value float64) V {
	if t == F64 {
		return m.Bits(math.Float64bits(value), t)
	}
	return m.Bits(uint64(math.Float32bits(float32(value))), t)
}

// As gives the same bits another type.
func (a V) As(t Type) V { a.Type = t; return a }

// Add is a + b.
func (a V) Add(b V) V { return a.Target.Binary("add", a, b) }

// Sub is a − b.
func (a V) Sub(b V) V { return a.Target.Binary("sub", a, b) }

// Mul is a × b.
func (a V) Mul(b V) V { return a.Target.Binary("mul", a, b) }

// Div is a / b.
func (a V) Div(b V) V { return a.Target.Binary("div", a, b) }

// Min differs between targets at a NaN.
func (a V) Min(b V) V { return a.Target.Binary("min", a, b) }

// Max differs between targets at a NaN.
func (a V) Max(b V) V { return a.Target.Binary("max", a, b) }

// Equals is a == b.
func (a V) Equals(b V) V { return a.Target.Binary("cmeq", a, b) }

// Above is a > b.
func (a V) Above(b V) V { return a.Target.Binary("cmgt", a, b) }

// AtLeast is a ≥ b.
func (a V) AtLeast(b V) V { return a.Target.Binary("cmge", a, b) }

// IsNumber is false for NaN.
func (a V) IsNumber() V { return a.Equals(a) }

// And is a & b.
func (a V) And(b V) V { return a.Target.Binary("and", a, b) }

// AndNot is a &^ b.
func (a V) AndNot(b V) V { return a.Target.Binary("bic", a, b) }

// Or is a | b.
func (a V) Or(b V) V { return a.Target.Binary("orr", a, b) }

// Xor is a ^ b.
func (a V) Xor(b V) V { return a.Target.Binary("eor", a, b) }

// Abs is |a|.
func (a V) Abs() V { return a.Target.Unary("abs", a) }

// Sqrt is √a.
func (a V) Sqrt() V { return a.Target.Unary("sqrt", a) }

// Select is yes where the mask a is set, and else no.
func (a V) Select(yes, no V) V { return a.Target.Select(a, yes, no) }

// AddProduct adds b×c to a in place, with one rounding, and returns a.
func (a V) AddProduct(b, c V) V { a.Target.Into("mla", a, b, c); return a }

// Set overwrites a, which so carries a value from one turn of a loop to the next.
func (a V) Set(b V) { a.Target.Into("mov", a, b, b) }

// Slice is a parameter that a loop walks along.
type Slice struct {
	Target  Target
	Pointer Register
	Type    Type
}

// Slices loads parameters of one type.
func Slices(m Target, t Type, names ...string) (all []*Slice) {
	for _, name := range names {
		all = append(all, &Slice{m, m.Int(name, "base"), t})
	}
	return all
}

// SliceOf loads one parameter.
func SliceOf(m Target, t Type, name string) *Slice { return Slices(m, t, name)[0] }

// Index is the place of one vector within a turn of a loop.
type Index struct {
	// Part counts the vectors of the turn, and First is the element that this one starts at.
	Part, First int
	Type        Type
	used        *[]*Slice
}

func (i Index) offset(s *Slice) int {
	if i.used != nil && !slices.Contains(*i.used, s) {
		*i.used = append(*i.used, s)
	}
	return i.First * s.Type.Size()
}

// At loads a vector of the loop's type, or of integers if those are as wide.
func (s *Slice) At(i Index) V {
	if s.Type.Size() == i.Type.Size() {
		return s.Target.Load(s.Pointer, i.offset(s), s.Type, s.Type)
	}
	return s.Target.Load(s.Pointer, i.offset(s), s.Type, i.Type)
}

// Ahead is [Slice.At] for a plane of a stack, of which too many are read side by side for the processor to foresee them.
func (s *Slice) Ahead(i Index) V {
	const row = 512 // bytes
	if i.First == 0 {
		s.Target.Prefetch(s.Pointer, row)
	}
	return s.At(i)
}

// Put stores a vector. Floating point is cut toward 0 to make integers that are narrower.
func (s *Slice) Put(i Index, v V) {
	if s.Type.Size() == v.Type.Size() {
		v = v.As(s.Type)
	}
	s.Target.Store(s.Pointer, i.offset(s), s.Type, v)
}

// PutBigEndian is [Slice.Put] by [Target.StoreBigEndian].
func (s *Slice) PutBigEndian(i Index, v V) {
	s.Target.StoreBigEndian(s.Pointer, i.offset(s), s.Type, v)
}

// Parts lists the vectors that hold n elements.
func Parts(m Target, t Type, n int) (parts []Index) {
	for first := 0; first < n; first += m.Bytes() / t.Size() {
		parts = append(parts, Index{Part: len(parts), First: first, Type: t})
	}
	return parts
}

// Each loops over a slice whose length is a multiple of [Step], and moves along every slice that the body uses.
func Each(m Target, t Type, along string, body func(Index)) {
	m.Repeat(m.Int(along, "len"), Step, func() {
		var used []*Slice
		for _, i := range Parts(m, t, Step) {
			i.used = &used
			body(i)
		}
		for _, s := range used {
			m.Advance(s.Pointer, Step*s.Type.Size())
		}
	})
}

var labels int

func newLabel(stem string) string {
	labels++
	return fmt.Sprint(stem, labels)
}
