package tile

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestDitherSequence(t *testing.T) {
	// FITS 4.0, appendix I, gives the last seed as a check.
	if got, want := randoms()[DitherPeriod-1], float32(1043618065.0/2147483647); got != want {
		t.Errorf("the last number is %v, want %v", got, want)
	}
}

func FuzzLossless(f *testing.F) {
	source := rand.NewChaCha8([32]byte{2})
	for _, mask := range []byte{0, 1, 15, 255} {
		data := make([]byte, 400)
		_, _ = source.Read(data)
		for i := range data {
			data[i] &= mask >> (6 - 2*(i%4))
		}
		data[200] = 1
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if data = data[:len(data)&^3]; len(data) == 0 {
			return
		}
		c := GetCoder()
		defer c.Release()
		for _, codec := range []Codec{Rice, Gzip1, Gzip2} {
			for _, size := range []int{1, 2, 4} {
				packed, err := c.Append(nil, data, codec, 8*size)
				if err != nil {
					t.Fatal(err)
				}
				got, format := make([]byte, len(data)), Format{Codec: codec, Bitpix: 8 * size, PixelSize: size, BlockSize: DefaultBlockSize}
				if err := c.Decode(got, packed, format, Values{}); err != nil || !bytes.Equal(got, data) {
					t.Fatalf("%+v: % x, %v", format, got, err)
				}
				if c.Decode(got, packed[:len(packed)-1], format, Values{}) == nil {
					t.Fatalf("%+v: cut data were accepted", format)
				}
			}
		}
	})
}

// fuzzDecoder checks that a decoder survives anything, and that what it gives owes nothing to earlier tiles.
func fuzzDecoder(f *testing.F, formats ...Format) {
	var used Coder
	f.Fuzz(func(t *testing.T, data []byte, count uint8) {
		for _, format := range formats {
			size := (int(count) + 1) * format.Bitpix / 8
			got, want := bytes.Repeat([]byte{0xaa}, size), make([]byte, size)
			gotErr, wantErr := used.Decode(got, data, format, Values{}), new(Coder).Decode(want, data, format, Values{})
			if (gotErr == nil) != (wantErr == nil) || gotErr == nil && !bytes.Equal(got, want) {
				t.Fatalf("%+v: % x, %v; a fresh coder gives % x, %v", format, got, gotErr, want, wantErr)
			}
		}
	})
}

func FuzzRice(f *testing.F) {
	var formats []Format
	for _, size := range []int{1, 2, 4} {
		f.Add(appendRice(nil, []int32{5, 9, 2, 100, 3, 3, 3, 4}, size), uint8(7))
		f.Add(appendRice(nil, slices.Repeat([]int32{5, 9, 2, 30, 3, 3, 3, 4}, 32), size), uint8(255))
		formats = append(formats, Format{Codec: Rice, Bitpix: 16, PixelSize: size, BlockSize: 16 * size})
	}
	fuzzDecoder(f, formats...)
}

func FuzzGzip(f *testing.F) {
	packed, err := new(Coder).appendGzip(nil, []byte("sixteen bytes..."))
	if err != nil {
		f.Fatal(err)
	}
	f.Add(packed, uint8(7))
	fuzzDecoder(f, Format{Codec: Gzip1, Bitpix: 16}, Format{Codec: Gzip2, Bitpix: 32})
}

func FuzzPLIO(f *testing.F) {
	list := []int16{0, 7, -100, 16, 0, 0, 0}
	for instruction := range int16(8) {
		list = append(list, instruction<<12|3)
	}
	seed, _ := binary.Append(nil, binary.BigEndian, append(list, 1))
	f.Add(seed, uint8(20))
	fuzzDecoder(f, Format{Codec: PLIO, Bitpix: 32})
}

func FuzzHCompress(f *testing.F) {
	const rows, cols, scale, sum = 7, 9, 6, 1000
	header, _ := binary.Append([]byte{0xdd, 0x99}, binary.BigEndian, []int32{rows, cols, scale, 0, sum})
	w := bitWriter{data: append(header, 1, 0, 0)}
	w.write(15, 4) // one bit plane, as a quadtree with a single path to a leaf
	w.write(0, 3*3)
	w.write(0, 32) // the end, and the signs
	f.Add(w.finish(), uint8(rows*cols-1))
	fuzzDecoder(f, Format{Codec: HCompress, Bitpix: 16}, Format{Codec: HCompress, Bitpix: 32, Smooth: true})
}

// Each level of noise takes another number of low bits, and the spikes make codes of every length.
func TestRiceReturnsNoiseWithSpikes(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	for trial := range 3000 {
		noise, size := math.Exp2(float64(trial%40)/2-2), 2+2*(trial/40%2)
		want := make([]int32, 1+r.IntN(1500))
		for i := range want {
			if want[i] = int32(noise * r.NormFloat64()); r.IntN(100) == 0 {
				want[i] += int32(noise * 60 * r.Float64())
			}
		}
		got := make([]int32, len(want))
		if err := decodeRice(got, appendRice(nil, want, size), size, DefaultBlockSize); err != nil {
			t.Fatal(err)
		}
		for i := range want {
			if (got[i]-want[i])<<(32-8*size) != 0 {
				t.Fatalf("noise %g in %d bytes: pixel %d is %d, want %d", noise, size, i, got[i], want[i])
			}
		}
	}
}

func TestFlatTilesAreNotMistakenForEachOther(t *testing.T) {
	blank, one := []byte{0x7f, 0xc0, 0, 0}, []byte{0x3f, 0x80, 0, 0}
	var c Coder
	for i, want := range [][]byte{
		bytes.Repeat(blank, 64), bytes.Repeat(blank, 64), bytes.Repeat(blank, 40), bytes.Repeat(one, 40),
		append(bytes.Repeat(one, 39), blank...), bytes.Repeat(one, 40), bytes.Repeat(blank, 40),
	} {
		packed, err := c.Append([]byte("before"), want, Gzip1, -32)
		if err != nil {
			t.Fatal(err)
		}
		got, err := new(Coder).inflate(bytes.TrimPrefix(packed, []byte("before")), len(want)/4)
		if err != nil || !bytes.Equal(got, want) {
			t.Errorf("tile %d: % x, %v", i, got, err)
		}
	}
}
