package simd

import (
	"fmt"
	"log"
	"slices"
	"strings"

	"github.com/mmcloughlin/avo/gotypes"
)

// NEON is the target for arm64. Go's assembler lacks most of its instructions, so they are written as
// their encodings. The comment beside each is what GNU objdump prints for it, and a test holds it to that.
type NEON struct {
	text         strings.Builder
	declarations []string

	name      string
	frame     int
	signature *gotypes.Signature
	lines     []line
	registers []*virtual
}

// virtual is a register that is yet to be chosen. It is needed from its first line to its last.
type virtual struct {
	vector              bool
	first, last, number int
}

// line is an instruction. Its text has %[k]d for the number of its k-th register.
type line struct {
	text      string
	registers []*virtual
	// An encoding takes the first three registers at bits 0, 5 and third. It is 0 if Go can assemble the text.
	encoding uint32
	third    int
}

const move = "mov v%[1]d.16b, v%[2]d.16b"

func (m *NEON) virtual(vector bool) *virtual {
	r := &virtual{vector: vector, first: -1}
	m.registers = append(m.registers, r)
	return r
}

func (m *NEON) fresh(t Type) V { return V{m, m.virtual(true), t} }

// Vectors returns n vectors for [NEON.Into] to fill.
func (m *NEON) Vectors(n int, t Type) (all []V) {
	for range n {
		all = append(all, m.fresh(t))
	}
	return all
}

func (m *NEON) emit(encoding uint32, text string, registers ...Register) {
	l := line{text: text, encoding: encoding, third: 16}
	for _, r := range registers {
		if v, isVector := r.(V); isVector {
			r = v.Register
		}
		v := r.(*virtual)
		if v.last = len(m.lines); v.first < 0 {
			v.first = v.last
		}
		l.registers = append(l.registers, v)
	}
	m.lines = append(m.lines, l)
}

// Do emits a line of Go's assembly, with @ for each general register.
func (m *NEON) Do(text string, registers ...Register) {
	m.emit(0, strings.ReplaceAll(text, "@", "R%d"), registers...)
}

// Compute is [NEON.Do] for a line that ends in a new register, which it returns.
func (m *NEON) Compute(text string, registers ...Register) Register {
	r := m.virtual(false)
	m.Do(text+", @", append(registers, r)...)
	return r
}

// Unless emits a branch, such as "CBZ @", that jumps over a body.
func (m *NEON) Unless(branch string, r Register, body func()) {
	past := newLabel("past")
	m.Do(branch+", "+past, r)
	body()
	m.Do(past + ":")
}

// Either emits a branch, such as "CBZ @", that chooses the second of two bodies.
func (m *NEON) Either(branch string, r Register, first, second func()) {
	end := newLabel("end")
	m.Unless(branch, r, func() {
		first()
		m.Do("B " + end)
	})
	second()
	m.Do(end + ":")
}

func (m *NEON) Repeat(count Register, step int, body func()) {
	top, done := newLabel("turn"), newLabel("done")
	m.Do("CMP $0, @", count)
	m.Do("BLE " + done)
	start := len(m.lines)
	m.Do(top + ":")
	body()
	m.Do(fmt.Sprintf("SUBS $%d, @", step), count)
	m.Do("BGT " + top)
	for _, r := range m.registers {
		if r.first < start && r.last > start { // the next turn needs it too
			r.last = len(m.lines)
		}
	}
	m.Do(done + ":")
}

func (m *NEON) Begin(name, signature string) {
	var err error
	m.signature, err = gotypes.ParseSignature("func" + signature)
	check(err)
	m.lines, m.registers, m.declarations = nil, nil, append(m.declarations, name+signature)
	m.name, m.frame = name, 0
}

// Room returns the address of some bytes on the stack.
func (m *NEON) Room(bytes int) Register {
	m.frame += bytes
	return m.Compute(fmt.Sprintf("MOVD $kept-%d(SP)", m.frame))
}

// Keep stores vectors on the stack, and returns a function that loads a copy of one. A sum that starts
// from a load leaves the arithmetic units free, where a copy of a register would take their time.
func (m *NEON) Keep(vectors ...V) (load func(k int) V) {
	base := m.Room(16 * len(vectors))
	for k, v := range vectors {
		m.StoreBytes(16, base, 16*k, v)
	}
	return func(k int) V { return m.LoadBytes(16, base, 16*k, vectors[k].Type) }
}

func (m *NEON) End() {
	m.Do("RET")
	m.allocate()
	fmt.Fprintf(&m.text, "\nTEXT ·%s(SB), $%d-%d\n", m.name, m.frame, m.signature.Bytes())
	for _, l := range m.lines {
		numbers, encoding := make([]any, len(l.registers)), l.encoding
		for i, r := range l.registers {
			if numbers[i] = r.number; l.encoding != 0 {
				encoding |= uint32(r.number) << [3]int{0, 5, l.third}[i]
			}
		}
		switch text := fmt.Sprintf(l.text, numbers...); {
		case l.text == move && numbers[0] == numbers[1]:
		case l.encoding != 0:
			fmt.Fprintf(&m.text, "\tWORD $0x%08x // %s\n", encoding, text)
		case strings.HasSuffix(text, ":"):
			fmt.Fprintf(&m.text, "%s\n", text)
		default:
			fmt.Fprintf(&m.text, "\t%s\n", text)
		}
	}
}

// allocate gives each virtual register the first that is free when it is first needed.
func (m *NEON) allocate() {
	slices.SortStableFunc(m.registers, func(a, b *virtual) int { return a.first - b.first })
	busyUntil := map[bool][]int{true: make([]int, 32), false: make([]int, 26)} // Go keeps R26 and up
	busyUntil[false][18] = len(m.lines)                                        // and the system R18
	for _, r := range m.registers {
		if r.number = slices.IndexFunc(busyUntil[r.vector], func(until int) bool { return until <= r.first }); r.number < 0 {
			log.Fatalf("%s needs too many registers", m.declarations[len(m.declarations)-1])
		}
		if r.first >= 0 && m.lines[r.first].text == move {
			// A copy of a vector that is not needed again takes its place, and so costs nothing.
			if l := m.lines[r.first]; l.registers[0] == r && l.registers[1].last == r.first {
				r.number = l.registers[1].number
			}
		}
		busyUntil[r.vector][r.number] = r.last
	}
}
