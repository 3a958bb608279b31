package pixels

import "testing"

// mark shows tools/cycles where a kernel starts and ends.
//
//go:noinline
func mark() {}

func BenchmarkKernels(b *testing.B) {
	benchmarkType[float32](b, "32", -32)
	benchmarkType[float64](b, "64", -64)
}

func benchmarkType[T float32 | float64](b *testing.B, bits string, bitpix int) {
	const width, height = 136, 8
	floats, stored := make([]T, width*height), make([]byte, 8*width*height)
	run := func(name string, kernel func() error) {
		b.Run(name+"As"+bits, func(b *testing.B) {
			for b.Loop() {
				mark()
				err := kernel()
				if mark(); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(width*height, "elements")
		})
	}
	read := func(name string, e Encoding) {
		clear(stored)
		for i := 3; e.HasBlank && i < width*height; i += 200 {
			stored[(i+1)*Size(e.Bitpix)-1] = byte(e.Blank)
		}
		run("Read"+name, func() error {
			return Decode(floats, width, stored, Grid{width, height, Size(e.Bitpix), width * Size(e.Bitpix)}, &e)
		})
	}
	for _, from := range []struct {
		name   string
		bitpix int
		zero   float64
	}{{"Uint8", 8, 0}, {"Int16", 16, 32768}, {"Int32", 32, 0}, {"Float32", -32, 0}, {"Float64", -64, 0}} {
		read(from.name, Encoding{Bitpix: from.bitpix, Scale: 1, Zero: from.zero})
		read("Scaled"+from.name, Encoding{Bitpix: from.bitpix, Scale: 0.3, Zero: 100})
		if from.bitpix > 0 {
			read("Blank"+from.name, Encoding{Bitpix: from.bitpix, Scale: 1, Zero: from.zero, Blank: 7, HasBlank: true})
			read("ScaledBlank"+from.name, Encoding{Bitpix: from.bitpix, Scale: 0.3, Zero: 100, Blank: 7, HasBlank: true})
		}
	}
	run("Write", func() error { return Encode(stored, bitpix, floats) })
}
