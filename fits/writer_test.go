package fits_test

import (
	"context"
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
)

// wantClean allows no warning either. A wrong checksum is only a warning.
func wantClean(t *testing.T, path string) {
	t.Helper()
	if report := verify(t, path); !strings.Contains(report, "found 0 warning(s)") {
		t.Error(report)
	}
}

func TestWindowsInAnyOrder(t *testing.T) {
	const width, height, depth = 700, 300, 2
	values := ramp[float32](width * height * depth)
	for _, name := range []string{"a.fits", "a.fits.gz", "a.fits.fz"} {
		path := filepath.Join(t.TempDir(), name)
		w := must(fits.Create(path, fits.WriteOptions{Checksum: true}))
		must(w.AddImage(nil, 8))
		var images []*fits.ImageWriter
		for i, bitpix := range []int{-32, 32, -64} {
			var h fits.Header
			h.Set("EXTNAME", "SCI", "")
			h.Set("EXTVER", i+1, "")
			images = append(images, must(w.AddImage(&h, bitpix, width, height, depth)))
		}
		table := must(w.AddTable(nil, 3, fits.Column{Name: "N", Bitpix: 16}))
		var group sync.WaitGroup
		for _, image := range images {
			for _, window := range []fits.Window{
				{Width: width, Height: height, Plane: 1}, {Y: 100, Width: width, Height: 200},
				{Width: 5, Height: 100}, {X: 5, Width: width - 5, Height: 100},
			} {
				group.Go(func() {
					window.Stride = width
					if err := fits.WriteWindow(image, values[(window.Plane*height+window.Y)*width+window.X:], window); err != nil {
						t.Error(err)
					}
				})
			}
		}
		group.Wait()
		check(t, fits.WriteColumn(table, 0, []int32{4, 5, 6}, 0))
		check(t, fits.Commit(t.Context(), w))
		w.Abort()

		wantOnly(t, filepath.Dir(path), name)
		wantSame(t, "the source", values, ramp[float32](len(values)))
		f, column := open(t, path), make([]int64, 3)
		wantSame(t, name, allPixels(t, f), slices.Repeat(ramp[float64](len(values)), len(images)))
		check(t, fits.ReadColumn(must(f.HDUs()[4].Table()), 0, column, 0))
		wantSame(t, "the table", column, []int64{4, 5, 6})
		t.Run("fitsverify", func(t *testing.T) { wantClean(t, path) })
	}
}

func rewrite(t *testing.T, headers ...*fits.Header) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "out.fits")
	w := must(fits.Create(path, fits.WriteOptions{}))
	for _, h := range headers {
		must(w.AddImage(h, -32, 2, 2))
	}
	check(t, fits.Commit(t.Context(), w))
	return path
}

func TestArchiveHeadersSurviveARewrite(t *testing.T) {
	var headers []*fits.Header
	for _, path := range must(filepath.Glob(filepath.Join(testenv.Shared(t, "data"), "*"))) {
		for _, hdu := range open(t, path).HDUs() {
			headers = append(headers, hdu.Header())
		}
	}
	for _, path := range must(filepath.Glob(filepath.Join(testenv.Shared(t, "headers"), "*"))) {
		headers = append(headers, must(fits.ParseHeader(must(os.ReadFile(path)))))
	}
	for i, h := range headers {
		again := must(fits.ParseHeader([]byte(h.String()))).Cards()
		for j, want := range h.Cards() {
			if j >= len(again) || again[j] != want {
				t.Errorf("header %d: %+v became %+v", i, want, again[min(j, len(again)-1)])
				break
			}
		}
	}
	verify(t, rewrite(t, headers...))
}

func TestCardsThatBreakTheStandardAreMended(t *testing.T) {
	// An empty value means that the card must be kept as a comment.
	cases := []struct {
		record, key string
		want        any
	}{
		{"OBJECT  = 433", "OBJECT", "433"},
		{"EXTVER  = '2'", "EXTVER", int64(2)},
		{"CRVAL1  = '10.5'", "CRVAL1", 10.5},
		{"CTYPE3  = 'FREQ'", "CTYPE3", "FREQ"},
		{"WCSAXES = 2", "WCSAXES", int64(3)},
		{"CTYPE4A = 'STOKES'", "WCSAXESA", int64(4)},
		{"DATE-OBS= '2001/02/03 04:05:06.5'", "DATE-OBS", "2001-02-03T04:05:06.5"},
		{"DATE-END= '2016-12-31T23:59:60Z'", "DATE-END", "2016-12-31T23:59:60"},
		{"DATE    = '27/05/82'", "DATE", "27/05/82"},
		{"DATE-MAP= 'last Tuesday'", "DATE-MAP", nil},
		{"DATEOBS = 20010203", "DATEOBS", nil},
		{"DATE-BEG= '2001-02-30'", "DATE-BEG", nil},
		{"EQUINOX = 'unknown'", "EQUINOX", nil},
		{"DATAMAX = NaN", "DATAMAX", nil},
		{"BUNIT   =", "BUNIT", nil},
		{"CDELT2  = 0", "CDELT2", nil},
		{"PC1_1   = 1.0", "PC1_1", 1.0},
		{"CD1_1   = 2.0", "CD1_1", nil},
		{"CROTA2  = 3.0", "CROTA2", nil},
		{"A.B     = 1", "A.B", int64(1)},
		{"NOTE    = '" + strings.Repeat("long ", 40) + "end'", "LONGSTRN", "OGIP 1.0"},
	}
	text := "TTYPE1  = 'X'\nBLANK   = 3\nBZERO   = 9\nZIMAGE  = T\nCHECKSUM= 'stale'\nXTENSION= 'IMAGE'\n"
	for _, c := range cases {
		text += c.record + "\n"
	}
	path := rewrite(t, must(fits.ParseHeader([]byte(text))))
	h := open(t, path).HDUs()[0].Header()
	for _, c := range cases {
		if card, _ := h.Get(c.key); card.Value != c.want || c.want == nil && !strings.Contains(h.String(), "COMMENT "+c.key) {
			t.Errorf("%s: %s is %#v, want %#v", c.record, c.key, card.Value, c.want)
		}
	}
	if slices.ContainsFunc([]string{"TTYPE1", "BLANK", "BZERO", "ZIMAGE", "CHECKSUM", "XTENSION"}, h.Has) {
		t.Errorf("stale cards remain:\n%s", h)
	}
	verify(t, path)
}

func TestValuesThatDoNotFit(t *testing.T) {
	w := must(fits.Create(filepath.Join(t.TempDir(), "a.fits"), fits.WriteOptions{}))
	defer w.Abort()
	image := must(w.AddImage(nil, 16, 1, 1))
	for _, v := range []float64{32768, -32769, math.NaN(), math.Inf(1)} {
		if err := fits.WriteWindow(image, []float64{v}, fits.Window{Width: 1, Height: 1}); err == nil {
			t.Errorf("stored %v in 16 bits", v)
		}
	}
	if _, err := w.AddImage(nil, 12, 1); err == nil {
		t.Error("took BITPIX = 12")
	}
	if _, err := w.AddImage(nil, -32, 1<<30, 1<<30); !errors.Is(err, fits.ErrTooLarge) {
		t.Errorf("2^60 pixels: %v", err)
	}
}

func TestFailureLeavesTheOldOutputs(t *testing.T) {
	old := save(t, "old.fits", []byte("old"))
	dir := filepath.Dir(old)
	if _, err := fits.Create(old, fits.WriteOptions{}); !errors.Is(err, fs.ErrExist) {
		t.Errorf("without Overwrite: %v", err)
	}
	start := func(name string) *fits.Writer {
		w := must(fits.Create(filepath.Join(dir, name), fits.WriteOptions{Overwrite: true}))
		must(w.AddImage(nil, -32, 10, 10))
		return w
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for _, name := range []string{"b.fits", "b.gz", "b.fz"} {
		if err := fits.Commit(cancelled, start("old.fits"), start(name)); !errors.Is(err, context.Canceled) {
			t.Errorf("%s, cancelled: %v", name, err)
		}
		aborted := start(name)
		aborted.Abort()
		if fits.Commit(t.Context(), start("old.fits"), aborted) == nil {
			t.Errorf("%s: committed after Abort", name)
		}
	}
	wantOnly(t, dir, "old.fits")
	if got := string(must(os.ReadFile(old))); got != "old" {
		t.Errorf("the old output holds %q", got)
	}
}
