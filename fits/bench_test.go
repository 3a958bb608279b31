package fits_test

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/skywarp/skywarp/fits"
)

const benchSide = 4096

// BenchmarkRead opens a file and reads all of it in windows of the size that reprojection uses.
func BenchmarkRead(b *testing.B) {
	values := noisyImage(benchSide, benchSide, 10)
	for _, c := range []struct {
		name, file string
		bitpix     int
		quantize   float64
		budget     int64
	}{
		{"float32", "a.fits", -32, 0, 256 << 20},
		{"float32-8MiB", "a.fits", -32, 0, 8 << 20},
		{"float32-unmapped", "a.fits", -32, 0, 0},
		{"int16", "a.fits", 16, 0, 256 << 20},
		{"int16-rice", "a.fz", 16, 0, 256 << 20},
		{"float32-rice", "a.fz", -32, 16, 256 << 20},
		{"float32-gzip2", "a.fz", -32, 0, 256 << 20},
	} {
		b.Run(c.name, func(b *testing.B) {
			const window = 200
			path := writeImage(b, c.file, fits.WriteOptions{Quantize: c.quantize}, c.bitpix, benchSide, values)
			dst := make([]float32, window*window)
			for b.Loop() {
				f := must(fits.NewCache(c.budget).Open(path))
				im := firstImage(f)
				for y := 0; y < benchSide; y += window {
					for x := 0; x < benchSide; x += window {
						w := fits.Window{X: x, Y: y, Width: min(window, benchSide-x), Height: min(window, benchSide-y)}
						check(b, fits.ReadWindow(im, dst, w))
					}
				}
				check(b, f.Close())
			}
		})
	}
}

func BenchmarkWrite(b *testing.B) {
	const rows = 64
	var band []float32
	for _, v := range noisyImage(benchSide, rows, 10) {
		band = append(band, float32(v))
	}
	for name, options := range map[string]fits.WriteOptions{
		"plain.fits": {}, "checksum.fits": {Checksum: true}, "whole.gz": {}, "lossless.fz": {}, "quantized.fz": {Quantize: 16},
	} {
		b.Run(name, func(b *testing.B) {
			path := filepath.Join(b.TempDir(), name)
			for b.Loop() {
				w := must(fits.Create(path, options))
				image := must(w.AddImage(nil, -32, benchSide, benchSide))
				for y := 0; y < benchSide; y += rows {
					check(b, fits.WriteWindow(image, band, fits.Window{Y: y, Width: benchSide, Height: rows}))
				}
				check(b, fits.Commit(b.Context(), w))
				b.StopTimer()
				check(b, os.Remove(path))
				b.StartTimer()
			}
		})
	}
}

func BenchmarkOpen(b *testing.B) {
	records := primaryRecords(8, 1, 1)
	for i := range 100 {
		records = append(records, record(fmt.Sprint("REAL", i), 1.2345678901e-5)+" / a comment", fmt.Sprintf("TEXT%-4d= 'some text' / a comment", i))
	}
	path := save(b, "a.fits", rawHDU([]uint8{1}, records...))
	b.ReportAllocs()
	for b.Loop() {
		check(b, must(fits.Open(path)).Close())
	}
}
