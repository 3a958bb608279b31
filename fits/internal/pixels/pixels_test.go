package pixels

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"testing"
)

func TestKernelsGiveTheBitsOfTheirTwin(t *testing.T) {
	t.Run("float32", compareWithTwin[float32])
	t.Run("float64", compareWithTwin[float64])
}

func compareWithTwin[T float32 | float64](t *testing.T) {
	source := rand.NewChaCha8([32]byte{1})
	random := rand.New(source)
	for _, bitpix := range []int{8, 16, 32, 64, -32, -64} {
		for width := 1; width < 70; width++ {
			size := Size(bitpix)
			g := Grid{Width: width, Height: 3, XStep: size, YStep: width*size + random.IntN(9)}
			src := make([]byte, g.Span(size))
			_, _ = source.Read(src)
			src[0] = 0x80 // −0 as a float
			clear(src[1:size])
			blank := int64(Value(src[g.YStep+random.IntN(width)*size:], bitpix))
			// Some kernels add a BZERO in float32 where that is exact.
			zero := []float64{32768, -128, 0.5, 0.1, 1e-30, 1 << 31, 1<<24 + 1, 3<<22 + 0.25, -1 << 23, 1e30, -float64(blank)}[width%11]
			for _, e := range []Encoding{
				{Bitpix: bitpix, Scale: 1},
				{Bitpix: bitpix, Scale: 1, Zero: zero},
				{Bitpix: bitpix, Scale: 1, Zero: zero, Blank: blank, HasBlank: bitpix > 0},
				{Bitpix: bitpix, Scale: 1, Blank: blank + 1<<32, HasBlank: bitpix > 0}, // which only its low bits match
				{Bitpix: bitpix, Scale: random.NormFloat64()},
				{Bitpix: bitpix, Scale: random.NormFloat64(), Zero: 1e4 * random.NormFloat64(), Blank: blank, HasBlank: bitpix > 0},
			} {
				stride := width + 2
				got, want := make([]T, 3*stride), make([]T, 3*stride)
				if err := Decode(got, stride, src, g, &e); err != nil {
					t.Fatal(err)
				}
				for y := range g.Height {
					decodeRow(want[y*stride:][:width], src[y*g.YStep:], &e)
				}
				for i := range got {
					if math.Float64bits(float64(got[i])) != math.Float64bits(float64(want[i])) {
						t.Fatalf("%+v, width %d: value %d is %v, want %v", e, width, i, got[i], want[i])
					}
				}
			}
		}
	}
}

func TestEncodeIsBigEndian(t *testing.T) {
	checkEncode[uint8](t, 8)
	checkEncode[int32](t, 32)
	checkEncode[int64](t, 64)
	checkEncode[float32](t, -32)
	checkEncode[float64](t, -64)
}

func checkEncode[T Number](t *testing.T, bitpix int) {
	t.Helper()
	var src []T
	for n := range 40 {
		src = append(src, T(n*1234567))
		want, _ := binary.Append(nil, binary.BigEndian, src)
		want = append(want, 0) // must stay untouched
		got := make([]byte, len(want))
		if err := Encode(got, bitpix, src); err != nil || !bytes.Equal(got, want) {
			t.Fatalf("BITPIX %d: % x, %v; want % x", bitpix, got, err, want)
		}
	}
}
