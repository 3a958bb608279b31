package simd

import (
	"fmt"
	"strings"
)

// floatOps are the encodings for four float32. Bit 22 makes them two float64.
var floatOps = map[string]uint32{
	"add": 0x4e20d400, "sub": 0x4ea0d400, "mul": 0x6e20dc00, "div": 0x6e20fc00, "mla": 0x4e20cc00, "mls": 0x4ea0cc00,
	"min": 0x4ea0f400, "max": 0x4e20f400, "minnm": 0x4ea0c400, "maxnm": 0x4e20c400, "addp": 0x6e20d400,
	"minp": 0x6ea0f400, "maxp": 0x6e20f400,
	"cmeq": 0x4e20e400, "cmge": 0x6e20e400, "cmgt": 0x6ea0e400, "recps": 0x4e20fc00,
	"abs": 0x4ea0f800, "sqrt": 0x6ea1f800, "recpe": 0x4ea1d800,
}

// intOps are for four int32.
var intOps = map[string]uint32{"add": 0x4ea08400, "sub": 0x6ea08400, "cmgt": 0x4ea03400, "cmtst": 0x4ea08c00, "uzp1": 0x4e801800, "uzp2": 0x4e805800, "zip1": 0x4e803800, "zip2": 0x4e807800}

// byteOps do not care for the lanes' type.
var byteOps = map[string]uint32{
	"and": 0x4e201c00, "bic": 0x4e601c00, "orr": 0x4ea01c00, "orn": 0x4ee01c00, "eor": 0x6e201c00, "bit": 0x6ea01c00, "bif": 0x6ee01c00, "bsl": 0x6e601c00,
	"rev16": 0x4e201800, "rev32": 0x6e200800, "rev64": 0x4e200800,
}

// changes are the operations on one vector that change its type or its shape.
var changes = map[string]struct {
	encoding uint32
	text     string
	to       Type
}{
	"widen float":    {0x0e617800, "fcvtl v%d.2d, v%d.2s", F64},
	"narrow float":   {0x0e616800, "fcvtn v%d.2s, v%d.2d", F32},
	"widen upper":    {0x4e617800, "fcvtl2 v%d.2d, v%d.4s", F64},
	"widen uint8":    {0x2f08a400, "uxtl v%d.8h, v%d.8b", I32},
	"widen int32":    {0x0f20a400, "sxtl v%d.2d, v%d.2s", F64},
	"narrow int64":   {0x0ea12800, "xtn v%d.2s, v%d.2d", I32},
	"int32 to float": {0x4e21d800, "scvtf v%d.4s, v%d.4s", F32},
	"int64 to float": {0x4e61d800, "scvtf v%d.2d, v%d.2d", F64},
	"float to int64": {0x4ee1b800, "fcvtzs v%d.2d, v%d.2d", F64},
	"is negative":    {0x4ea0a800, "cmlt v%d.4s, v%d.4s, #0", F32},
	"sum int32":      {0x4eb1b800, "addv s%d, v%d.4s", I32},
}

func (m *NEON) operate(op string, t Type, operands ...Register) {
	encoding, lanes := byteOps[op], "16b"
	switch {
	case encoding != 0:
	case t == I32 || floatOps[op] == 0:
		encoding, lanes = intOps[op], "4s"
	case t == F32:
		op, encoding, lanes = "f"+op, floatOps[op], "4s"
	default:
		op, encoding, lanes = "f"+op, floatOps[op]|1<<22, "2d"
	}
	m.emit(encoding, op+" "+strings.Repeat(", v%d."+lanes, len(operands))[2:], operands...)
}

func (m *NEON) Bytes() int { return 16 }

func (m *NEON) parameter(name, part string) string {
	return resolve(component(m.signature.Params().Lookup(name), part)).Asm()
}

func (m *NEON) Int(name, part string) Register { return m.Compute("MOVD " + m.parameter(name, part)) }

func (m *NEON) Float(name string, t Type) V {
	if t == F64 {
		return m.Splat(m.Int(name, ""), t)
	}
	return m.Splat(m.Compute("MOVWU "+m.parameter(name, "")), t)
}

func (m *NEON) Bits(bits uint64, t Type) V {
	return m.Splat(m.Compute(fmt.Sprintf("MOVD $%#x", bits)), t)
}

// Splat puts a general register in every lane.
func (m *NEON) Splat(r Register, t Type) V {
	v := m.fresh(t)
	if t == F64 {
		m.emit(0x4e080c00, "dup v%d.2d, x%d", v, r)
	} else {
		m.emit(0x4e040c00, "dup v%d.4s, w%d", v, r)
	}
	return v
}

// Lanes returns a constant of four int32.
func (m *NEON) Lanes(a, b, c, d uint32) V {
	v := m.Bits(uint64(b)<<32|uint64(a), F64)
	m.emit(0x4e181c00, "mov v%d.d[1], x%d", v, m.Compute(fmt.Sprintf("MOVD $%#x", uint64(d)<<32|uint64(c))))
	return v.As(I32)
}

// transfer loads or stores the low bytes of a vector. The offset is a multiple of their number.
func (m *NEON) transfer(op string, bytes int, v V, base Register, offset int) {
	encoding := map[int]uint32{1: 0x3d000000, 2: 0x7d000000, 4: 0xbd000000, 8: 0xfd000000, 16: 0x3d800000}[bytes] | uint32(offset/bytes)<<10
	if op == "ldr" {
		encoding |= 1 << 22
	}
	m.emit(encoding, op+" "+map[int]string{1: "b", 2: "h", 4: "s", 8: "d", 16: "q"}[bytes]+"%d, [x%d"+endOfAddress(offset), v, base)
}

func endOfAddress(offset int) string {
	if offset == 0 {
		return "]"
	}
	return fmt.Sprintf(", #%d]", offset)
}

// StoreBoth stores two vectors side by side, for little more than the cost of one.
func (m *NEON) StoreBoth(base Register, offset int, both [2]V) {
	m.emit(0xad000000|uint32(offset/16)<<15, "stp q%[1]d, q%[3]d, [x%[2]d"+endOfAddress(offset), both[0], base, both[1])
	m.lines[len(m.lines)-1].third = 10
}

// LoadBoth loads two vectors that lie side by side.
func (m *NEON) LoadBoth(base Register, offset int, t Type) [2]V {
	both := [2]V{m.fresh(t), m.fresh(t)}
	m.emit(0xad400000|uint32(offset/16)<<15, "ldp q%[1]d, q%[3]d, [x%[2]d"+endOfAddress(offset), both[0], base, both[1])
	m.lines[len(m.lines)-1].third = 10
	return both
}

// PutBoth is [Slice.Put] for a vector and the one after it, which are of the slice's own type.
func (m *NEON) PutBoth(s *Slice, i Index, both [2]V) { m.StoreBoth(s.Pointer, i.offset(s), both) }

// LoadBytes fills the low bytes of a vector, and clears the rest.
func (m *NEON) LoadBytes(bytes int, base Register, offset int, t Type) V {
	v := m.fresh(t)
	m.transfer("ldr", bytes, v, base, offset)
	return v
}

// StoreBytes stores the low bytes of a vector.
func (m *NEON) StoreBytes(bytes int, base Register, offset int, v V) {
	m.transfer("str", bytes, v, base, offset)
}

// LoadPair loads two float32 from the sum of two registers.
func (m *NEON) LoadPair(base, offset Register) V {
	v := m.fresh(F32)
	m.emit(0xfc606800, "ldr d%d, [x%d, x%d]", v, base, offset)
	return v
}

// Unzip returns the first, and the second, of each of four pairs.
func (m *NEON) Unzip(pairs [4]V) [2]V {
	low, high := m.Binary("zip1", pairs[0], pairs[1]), m.Binary("zip1", pairs[2], pairs[3])
	columns := [2]V{m.fresh(F32), m.fresh(F32)}
	m.emit(0x4ec03800, "zip1 v%d.2d, v%d.2d, v%d.2d", columns[0], low, high)
	m.emit(0x4ec07800, "zip2 v%d.2d, v%d.2d, v%d.2d", columns[1], low, high)
	return columns
}

// LoadLane fills one lane of float32.
func (m *NEON) LoadLane(v V, lane int, from Register) {
	m.emit(0x0d408000|uint32(lane/2)<<30|uint32(lane%2)<<12, fmt.Sprintf("ld1 {v%%d.s}[%d], [x%%d]", lane), v, from)
}

// Spread puts one lane of a vector of float64 in both.
func (m *NEON) Spread(a V, lane int) V {
	v := m.fresh(F64)
	m.emit(0x4e080400|uint32(lane)<<20, fmt.Sprintf("dup v%%d.2d, v%%d.d[%d]", lane), v, a)
	return v
}

// AddScaled adds a × one lane of b to a sum in place, and returns it. The zero V is a sum of nothing.
func (m *NEON) AddScaled(sum, a, b V, lane int) V {
	op, encoding := "fmla", uint32(0x4f801000)
	if sum.Target == nil {
		op, encoding, sum = "fmul", 0x4f809000, m.fresh(a.Type)
	}
	if a.Type == F64 {
		m.emit(encoding|1<<22|uint32(lane)<<11, fmt.Sprintf("%s v%%d.2d, v%%d.2d, v%%d.d[%d]", op, lane), sum, a, b)
	} else {
		m.emit(encoding|uint32(lane%2)<<21|uint32(lane/2)<<11, fmt.Sprintf("%s v%%d.4s, v%%d.4s, v%%d.s[%d]", op, lane), sum, a, b)
	}
	return sum
}

// Widen returns four float32 as two vectors of float64.
func (m *NEON) Widen(a V) [2]V { return [2]V{m.Unary("widen float", a), m.Unary("widen upper", a)} }

// Narrow is the reverse of [NEON.Widen].
func (m *NEON) Narrow(halves [2]V) V {
	v := m.Unary("narrow float", halves[0])
	m.emit(0x4e616800, "fcvtn2 v%d.4s, v%d.2d", v, halves[1])
	return v
}

// AddShorts returns the sums of four int32 and each half of eight int16.
func (m *NEON) AddShorts(a, shorts V) [2]V {
	both := [2]V{m.fresh(a.Type), m.fresh(a.Type)}
	m.emit(0x0e601000, "saddw v%d.4s, v%d.4s, v%d.4h", both[0], a, shorts)
	m.emit(0x4e601000, "saddw2 v%d.4s, v%d.4s, v%d.8h", both[1], a, shorts)
	return both
}

// Scaled converts two int64 to float64, over 2^bits.
func (m *NEON) Scaled(a V, bits int) V {
	v := m.fresh(F64)
	m.emit(0x4f00e400|uint32(128-bits)<<16, fmt.Sprintf("scvtf v%%d.2d, v%%d.2d, #%d", bits), v, a)
	return v
}

// LowBits moves the low half of a vector to a general register.
func (m *NEON) LowBits(a V) Register {
	r := m.virtual(false)
	m.emit(0x9e660000, "fmov x%d, d%d", r, a)
	return r
}

// Fraction returns the low bits of four int32 as numbers in [0, 1).
func (m *NEON) Fraction(q V, bits int) V {
	v := m.fresh(F32)
	m.emit(0x4f205400|uint32(32-bits)<<16, fmt.Sprintf("shl v%%d.4s, v%%d.4s, #%d", 32-bits), v, q)
	m.emit(0x6f20e400, "ucvtf v%d.4s, v%d.4s, #32", v, v)
	return v
}

func (m *NEON) Load(base Register, offset int, stored, t Type) V {
	switch stored {
	case t:
		return m.LoadBytes(16, base, offset, t)
	case F32:
		return m.Unary("widen float", m.LoadBytes(8, base, offset, stored))
	}
	return m.Unary("int64 to float", m.Unary("widen int32", m.LoadBytes(8, base, offset, stored)))
}

func (m *NEON) StoreBigEndian(base Register, offset int, stored Type, v V) {
	if stored == F32 {
		v = m.Unary("narrow float", v)
	}
	m.StoreBytes(2*stored.Size(), base, offset, m.Unary(fmt.Sprint("rev", 8*stored.Size()), v))
}

func (m *NEON) Store(base Register, offset int, stored Type, v V) {
	switch stored {
	case v.Type:
		m.StoreBytes(16, base, offset, v)
	case F32:
		m.StoreBytes(8, base, offset, m.Unary("narrow float", v))
	default:
		m.StoreBytes(8, base, offset, m.Unary("narrow int64", m.Unary("float to int64", v)))
	}
}

func (m *NEON) Unary(op string, a V) V {
	v := m.fresh(a.Type)
	if c, changes := changes[op]; changes {
		m.emit(c.encoding, c.text, v, a)
		return v.As(c.to)
	}
	m.operate(op, a.Type, v, a)
	return v
}

func (m *NEON) Binary(op string, a, b V) V {
	v := m.fresh(a.Type)
	m.operate(op, a.Type, v, a, b)
	return v
}

// Into also takes "mls", which subtracts a×b, and "bit" and "bif", which copy a where the mask b is set, or is not.
func (m *NEON) Into(op string, dst, a, b V) {
	if op == "mov" {
		m.emit(byteOps["orr"], move, dst, a, a)
	} else {
		m.operate(op, dst.Type, dst, a, b)
	}
}

// Copy returns a vector that may be changed in place.
func (m *NEON) Copy(a V) V {
	v := m.fresh(a.Type)
	v.Set(a)
	return v
}

func (m *NEON) Select(mask, yes, no V) V {
	v := m.Copy(mask)
	m.Into("bsl", v, yes, no)
	return v.As(yes.Type)
}

func (m *NEON) Indexed(base, pointer Register, offset int) Register {
	return m.Compute("ADD @, @", m.Compute(fmt.Sprintf("MOVWU %d(@)", offset), pointer), base)
}

func (m *NEON) Advance(r Register, by int) { m.Do(fmt.Sprintf("ADD $%d, @", by), r) }

func (m *NEON) Prefetch(base Register, offset int) {
	m.Do(fmt.Sprintf("PRFM %d(@), PLDL2KEEP", offset), base)
}
