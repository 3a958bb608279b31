package fits_test

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
)

const block = 2880

// must is for calls that fail only if the test cannot go on.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// rawHDU builds an HDU without the package's writer. The data are big-endian numbers, or nil.
func rawHDU(data any, records ...string) []byte {
	var b bytes.Buffer
	for _, record := range append(records, "END") {
		b.WriteString((record + strings.Repeat(" ", 80))[:80])
	}
	b.Write(bytes.Repeat([]byte{' '}, (block-b.Len()%block)%block))
	if data != nil {
		b.Write(must(binary.Append(nil, binary.BigEndian, data)))
	}
	b.Write(make([]byte, (block-b.Len()%block)%block))
	return b.Bytes()
}

func record(key string, value any) string {
	return fmt.Sprintf("%-8s= %20v", key, value)
}

func primaryRecords(bitpix int, shape ...int) []string {
	records := []string{record("SIMPLE", "T"), record("BITPIX", bitpix), record("NAXIS", len(shape))}
	for i, length := range shape {
		records = append(records, record(fmt.Sprint("NAXIS", i+1), length))
	}
	return records
}

func extensionRecords(name string, shape ...int) []string {
	records := primaryRecords(8, shape...)
	records[0] = "XTENSION= '" + name + "'"
	return append(records, record("PCOUNT", 0), record("GCOUNT", 1))
}

func ramp[T int16 | int32 | int64 | float32 | float64](n int) []T {
	values := make([]T, n)
	for i := range values {
		values[i] = T(i)
	}
	return values
}

func save(t testing.TB, name string, parts ...[]byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	check(t, os.WriteFile(path, bytes.Join(parts, nil), 0o600))
	return path
}

func gzipped(data []byte) []byte {
	var b bytes.Buffer
	w := must(gzip.NewWriterLevel(&b, gzip.BestSpeed))
	must(w.Write(data))
	return must(b.Bytes, w.Close())()
}

func gunzipped(path string) []byte {
	return must(io.ReadAll(must(gzip.NewReader(bytes.NewReader(must(os.ReadFile(path)))))))
}

func open(t testing.TB, path string) *fits.File {
	t.Helper()
	return openWith(t, fits.NewCache(256<<20), path)
}

func openWith(t testing.TB, cache *fits.Cache, path string) *fits.File {
	t.Helper()
	f, err := cache.Open(path)
	check(t, err)
	t.Cleanup(func() { check(t, f.Close()) })
	return f
}

func firstImage(f *fits.File) *fits.Image {
	return must(must(f.Find("")).Image())
}

// planes returns the width, the height and the number of planes.
func planes(im *fits.Image) (width, height, count int) {
	shape := append(im.Shape(), 1)
	count = 1
	for _, length := range shape[2:] {
		count *= length
	}
	return shape[0], shape[1], count
}

func readAll[T float32 | float64 | int64](t testing.TB, im *fits.Image) []T {
	t.Helper()
	width, height, count := planes(im)
	all := make([]T, width*height*count)
	for plane := range count {
		check(t, fits.ReadWindow(im, all[plane*width*height:], fits.Window{Width: width, Height: height, Plane: plane}))
	}
	return all
}

// writeImage makes a file of one two-dimensional image.
func writeImage[T uint8 | int32 | int64 | float32 | float64](t testing.TB, name string, o fits.WriteOptions, bitpix, width int, values []T) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	w := must(fits.Create(path, o))
	image := must(w.AddImage(nil, bitpix, width, len(values)/width))
	check(t, fits.WriteWindow(image, values, fits.Window{Width: width, Height: len(values) / width}))
	check(t, fits.Commit(t.Context(), w))
	return path
}

func wantSame[T float32 | float64 | int64](t testing.TB, what string, got, want []T) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s: %d values, want %d", what, len(got), len(want))
	}
	for i := range got {
		if got[i] != want[i] && (!math.IsNaN(float64(got[i])) || !math.IsNaN(float64(want[i]))) {
			t.Errorf("%s: value %d is %v, want %v", what, i, got[i], want[i])
			return
		}
	}
}

// verify fails if fitsverify finds an error, and returns its report.
func verify(t testing.TB, path string) string {
	t.Helper()
	// Its exit status counts warnings too.
	out, _ := exec.Command(testenv.Tool(t, "fitsverify"), path).CombinedOutput()
	if !bytes.Contains(out, []byte(" and 0 error(s)")) {
		t.Errorf("fitsverify: %s", out)
	}
	return string(out)
}

// astropyPixels returns, for each file, the physical values of all its images, one after another.
func astropyPixels(t testing.TB, paths ...string) [][]float64 {
	t.Helper()
	out := strings.NewReader(testenv.Python(t, `
import sys, numpy as np
from astropy.io import fits
for path in sys.argv[1:]:
    parts = [np.zeros(0)]
    for hdu in fits.open(path, do_not_scale_image_data=True):
        h = hdu.header.copy()
        if hdu.is_image and hdu.data is not None:
            values = hdu.data.astype("f8") * h.get("BSCALE", 1) + h.get("BZERO", 0)
            if "BLANK" in h and h["BITPIX"] > 0:
                values[hdu.data == h["BLANK"]] = np.nan
            parts.append(values.ravel())
    values = np.concatenate(parts)
    sys.stdout.buffer.write(np.int64(values.size).tobytes() + values.tobytes())
`, paths...))
	all := make([][]float64, len(paths))
	for i := range all {
		var count int64
		check(t, binary.Read(out, binary.NativeEndian, &count))
		all[i] = make([]float64, count)
		check(t, binary.Read(out, binary.NativeEndian, all[i]))
	}
	return all
}

func allPixels(t testing.TB, f *fits.File) []float64 {
	t.Helper()
	var all []float64
	for _, hdu := range f.HDUs() {
		if hdu.IsImage() {
			all = append(all, readAll[float64](t, must(hdu.Image()))...)
		}
	}
	return all
}

func wantOnly(t testing.TB, dir string, names ...string) {
	t.Helper()
	var got []string
	for _, entry := range must(os.ReadDir(dir)) {
		got = append(got, entry.Name())
	}
	if fmt.Sprint(got) != fmt.Sprint(names) {
		t.Errorf("the folder holds %v, want %v", got, names)
	}
}
