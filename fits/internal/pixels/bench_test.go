package pixels

import "testing"

// mark shows tools/cycles where a kernel starts and ends.
//
//go:noinline
func mark() {}

func BenchmarkKernels(b *testing.B) {
	const width, height = 136, 8
	floats, stored := make([]float32, width*height), make([]byte, 4*width*height)
	run := func(name string, kernel func() error) {
		b.Run(name, func(b *testing.B) {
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
	read := func(e Encoding) func() error {
		return func() error {
			return Decode(floats, width, stored, Grid{width, height, Size(e.Bitpix), width * Size(e.Bitpix)}, &e)
		}
	}
	run("ReadFloat32", read(Encoding{Bitpix: -32, Scale: 1}))
	run("ReadInt16", read(Encoding{Bitpix: 16, Scale: 1, Zero: 32768}))
	run("ReadScaledInt16", read(Encoding{Bitpix: 16, Scale: 0.3, Zero: 100}))
	run("WriteFloat32", func() error { return Encode(stored, -32, floats) })
}
