package fits_test

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
)

func TestBadFiles(t *testing.T) {
	good := rawHDU(ramp[int16](2000), primaryRecords(16, 50, 40)...)
	packed := gzipped(good)
	wrongSum := slices.Clone(packed)
	wrongSum[len(wrongSum)-6]++
	extension := rawHDU(nil, extensionRecords("IMAGE")...)
	huge := 1<<31 - 1
	for _, c := range []struct {
		name string
		data []byte
		want error
		says string
	}{
		{"empty.fits", nil, fits.ErrNotFITS, "empty"},
		{"page.fits", []byte("\n<!DOCTYPE html><title>404</title>"), fits.ErrNotFITS, "web page"},
		{"page.fits.gz", gzipped([]byte("<html>")), fits.ErrNotFITS, "web page"},
		{"zip.fits", []byte("PK\x03\x04 and so on"), fits.ErrNotFITS, "unpack"},
		{"lines.fits", []byte(strings.Join(primaryRecords(16, 5, 5), "\n")), fits.ErrNotFITS, "text"},
		{"no-end.hdr", good[:400], fits.ErrNotFITS, "header"},
		{"no-data.hdr", good[:block], fits.ErrNotFITS, "header"},
		{"cut-header.fits", good[:400], fits.ErrTruncated, "END"},
		{"no-data.fits", good[:block], fits.ErrTruncated, "0 of the 4000"},
		{"cut-data", good[:block+100], fits.ErrTruncated, "100 of the 4000"},
		{"cut-extension.fits", slices.Concat(good, extension[:200]), fits.ErrTruncated, "[1]"},
		{"cut-name.fits", slices.Concat(good, extension[:3]), fits.ErrTruncated, "[1]"},
		{"cut.gz", packed[:len(packed)/2], fits.ErrTruncated, "gzip"},
		{"cut-sum.gz", packed[:len(packed)-3], fits.ErrTruncated, "gzip"},
		{"wrong-sum.gz", wrongSum, fits.ErrCorrupt, "gzip"},
		{"broken.bz2", []byte("BZh9 and then nonsense"), fits.ErrCorrupt, "bzip2"},
		{"negative.fits", rawHDU(nil, primaryRecords(16, 5, -5)...), fits.ErrCorrupt, "NAXIS2 = -5"},
		{"bitpix.fits", rawHDU(nil, primaryRecords(24, 5)...), fits.ErrCorrupt, "BITPIX = 24"},
		{"missing.fits", rawHDU(nil, primaryRecords(8, 5, 5)[:4]...), fits.ErrCorrupt, "NAXIS2 is missing"},
		{"axes.fits", rawHDU(nil, record("SIMPLE", "T"), record("BITPIX", 8), record("NAXIS", 1000)), fits.ErrCorrupt, "NAXIS = 1000"},
		{"long.fits", rawHDU(nil, primaryRecords(8, 1<<40)...), fits.ErrTooLarge, "NAXIS1"},
		{"overflow.fits", rawHDU(nil, primaryRecords(64, huge, huge, huge)...), fits.ErrTooLarge, "NAXISn"},
		{"bomb.gz", gzipped(rawHDU(nil, primaryRecords(8, 1<<20, 1<<20)...)), fits.ErrTooLarge, "unpack"},
		{"endless.gz", gzipped(append(good[:80:80], bytes.Repeat([]byte{' '}, 9<<20)...)), fits.ErrTooLarge, "cards"},
		{"many.gz", append(slices.Clone(packed), bytes.Repeat(gzipped(bytes.Repeat(extension, 100)), 201)...), fits.ErrTooLarge, "HDUs"},
	} {
		_, err := fits.Open(save(t, c.name, c.data))
		if !errors.Is(err, c.want) || !strings.Contains(err.Error(), c.name) || !strings.Contains(err.Error(), c.says) {
			t.Errorf("%s: %v; want %q with %q", c.name, err, c.want, c.says)
		}
	}
	if _, err := fits.Open(filepath.Join(t.TempDir(), "\x1b[2J")); !errors.Is(err, fs.ErrNotExist) || strings.Contains(err.Error(), "\x1b") {
		t.Errorf("no file: %q", err)
	}
	if _, err := fits.Open(t.TempDir()); err == nil {
		t.Error("opened a folder")
	}
}

func TestSloppyFiles(t *testing.T) {
	values := ramp[int16](6)
	with := func(records ...string) []byte { return rawHDU(values, append(primaryRecords(16, 3, 2), records...)...) }
	for _, c := range []struct {
		data    []byte
		warning string
	}{
		{with()[:block+12], "not padded"},
		{append(with(), "trailing bytes"...), "ignored"},
		{with("FILTER  = Ks band / unquoted"), "FILTER"},
		{with("GAIN    = 1", "GAIN    = 2"), "GAIN"},
		{with("NAXIS1  = 100"), "NAXIS1"},
		{with("DP1     = 'EXTVER: 1'", "DP1     = 'NAXES: 2'", "COMMENT caf\xe9 \x1b[2J"), ""},
		{rawHDU(values, "simple  = T", "bitpix  = 16", "naxis   = 2", "naxis1  = 3", "naxis2  = 2."), ""},
		{append(gzipped(with()), 0, 0, 0), ""},
		{append(gzipped(with()[:100]), gzipped(with()[100:])...), ""},
	} {
		f := open(t, save(t, "a [é].fits", c.data))
		wantSame(t, c.warning, allPixels(t, f), ramp[float64](6))
		if got := strings.Join(f.Warnings(), "\n"); !strings.Contains(got, c.warning) || c.warning == "" && got != "" {
			t.Errorf("warnings %q, want %q", got, c.warning)
		}
	}
}

func TestBzip2(t *testing.T) {
	path := save(t, "a.fits", rawHDU(ramp[int32](5000), primaryRecords(32, 100, 50)...))
	packed := save(t, "b.fits", []byte(testenv.Run(t, "bzip2", "-c", path)))
	wantSame(t, "bzip2", allPixels(t, open(t, packed)), ramp[float64](5000))
}

func TestUnpackingLeavesNoFile(t *testing.T) {
	path := save(t, "a.fits", gzipped(rawHDU(ramp[int32](5000), primaryRecords(32, 100, 50)...)))
	dir := t.TempDir()
	t.Setenv("TMPDIR", dir)
	f := openWith(t, fits.NewCache(0), path)
	wantSame(t, "spilled", allPixels(t, f), ramp[float64](5000))
	wantOnly(t, dir)
}

func TestFind(t *testing.T) {
	image := func(records ...string) []byte {
		return rawHDU([]uint8{1}, append(extensionRecords("IMAGE", 1), records...)...)
	}
	groups := append(primaryRecords(-32, 0, 1000), record("GROUPS", "T"), record("PCOUNT", 2), record("GCOUNT", 3))
	f := open(t, save(t, "a.fits", rawHDU(make([]float32, 3*1002), groups...),
		image("EXTNAME = 'SCI'"), image("EXTNAME = 'ERR'"), image("EXTNAME = 'SCI'", "EXTVER  = 2")))
	for selector, want := range map[string]int{"": 1, "0": 0, "primary": 0, "2": 2, "sci": 1, "SCI,1": 1, " SCI , 2 ": 3} {
		if hdu, err := f.Find(selector); err != nil || hdu.Index() != want {
			t.Errorf("%q gives %v, %v; want %d", selector, hdu, err, want)
		}
	}
	for _, selector := range []string{"4", "-1", "DQ", "SCI,3", "1:10,1:10"} {
		if _, err := f.Find(selector); !errors.Is(err, fits.ErrNoHDU) || !strings.Contains(err.Error(), "[SCI,2]") {
			t.Errorf("%q: %v", selector, err)
		}
	}
}

func TestSplitName(t *testing.T) {
	t.Chdir(t.TempDir())
	check(t, os.WriteFile("b[1]", nil, 0o600))
	for name, want := range map[string][2]string{
		"a.fits": {"a.fits"}, "a.fits[SCI,1]": {"a.fits", "SCI,1"}, "b[1]": {"b[1]"}, "b[1][2]": {"b[1]", "2"}, "[x] a.fits": {"[x] a.fits"},
	} {
		if path, selector := fits.SplitName(name); [2]string{path, selector} != want {
			t.Errorf("%s gives %q, %q", name, path, selector)
		}
	}
}
