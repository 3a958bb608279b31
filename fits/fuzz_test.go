package fits_test

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode"

	"github.com/skywarp/skywarp/fits"
)

func FuzzHeader(f *testing.F) {
	for text := range cardCases {
		f.Add([]byte(text))
		f.Add(rawHDU(nil, strings.Split("WCSAXES = 2\nDATE    = '2001-02-03T04:05'\n"+text, "\n")...))
	}
	path := filepath.Join(f.TempDir(), "a.fits")
	f.Fuzz(func(t *testing.T, text []byte) {
		h, err := fits.ParseHeader(text)
		if err != nil {
			return
		}
		for line := range strings.Lines(h.String()) {
			if len(line) != 81 || strings.ContainsFunc(line[:80], func(r rune) bool { return r < ' ' || r > '~' }) {
				t.Fatalf("wrote %q", line)
			}
		}
		// No card may change what the file is.
		w := must(fits.Create(path, fits.WriteOptions{Overwrite: true}))
		check(t, fits.WriteWindow(must(w.AddImage(h, 16, 1, 1)), []int32{7}, fits.Window{Width: 1, Height: 1}))
		check(t, fits.Commit(t.Context(), w))
		wantSame(t, "the pixel", allPixels(t, open(t, path)), []float64{7})
	})
}

func FuzzFile(f *testing.F) {
	primary := rawHDU(nil, primaryRecords(8)...)
	image := rawHDU(ramp[int16](24), append(primaryRecords(16, 4, 3, 2), "BSCALE  = 2", "BLANK   = 3")...)
	f.Add(image)
	f.Add(gzipped(image))
	f.Add(slices.Concat(primary, rawHDU(ramp[int32](6), append(extensionRecords("BINTABLE", 12, 2),
		"TFIELDS = 2", "TFORM1  = '2J'", "TFORM2  = 'E'", "TNULL1  = 3", "TSCAL1  = 2")...)))
	start := []byte("XTENSION")
	for _, hdu := range bytes.Split(gunzipped("testdata/tiles.fits.gz"), start)[1:] {
		f.Add(slices.Concat(primary, start, hdu))
	}
	path := filepath.Join(f.TempDir(), "a.fits")
	f.Fuzz(func(t *testing.T, data []byte) {
		check(t, os.WriteFile(path, data, 0o600))
		report := func(err error) bool {
			if err != nil && (!strings.Contains(err.Error(), path) || strings.ContainsFunc(err.Error(), unicode.IsControl)) {
				t.Fatalf("the error is %q", err)
			}
			return err != nil
		}
		file, err := fits.Open(path)
		if report(err) {
			return
		}
		defer func() { check(t, file.Close()) }()
		dst := make([]float64, 64*64)
		for _, hdu := range file.HDUs() {
			if im, err := hdu.Image(); !report(err) {
				width, height, count := planes(im)
				report(fits.ReadWindow(im, dst, fits.Window{Width: min(width, 64), Height: min(height, 64), Plane: count - 1}))
			}
			if table, err := hdu.Table(); !report(err) {
				for i, c := range table.Columns() {
					report(fits.ReadColumn(table, i, dst[:min(len(dst), table.Rows()*c.Repeat)], 0))
				}
			}
		}
	})
}
