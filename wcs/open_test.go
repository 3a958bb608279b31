package wcs_test

import (
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/sky/model"
	"github.com/skywarp/skywarp/internal/sky/skyhdu"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
	"github.com/skywarp/skywarp/wcs"
	"github.com/skywarp/skywarp/wcs/frame"
)

// hdu is an image to be written. Its size is that of its NAXISn cards, and its pixels are 0 unless given.
type hdu struct {
	header *fits.Header
	pixels []float32
}

func image(c cards) hdu {
	return hdu{header: c.header()}
}

func writeFITS(t testing.TB, hdus ...hdu) string {
	t.Helper()
	check := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	path := filepath.Join(t.TempDir(), "image.fits")
	w, err := fits.Create(path, fits.WriteOptions{})
	check(err)
	defer w.Abort()
	for _, h := range hdus {
		var shape []int
		window := fits.Window{Width: 1, Height: 1}
		if width, ok := h.header.Int("NAXIS1"); ok {
			shape, window.Width = append(shape, width), width
		}
		if height, ok := h.header.Int("NAXIS2"); ok {
			shape, window.Height = append(shape, height), height
		}
		image, err := w.AddImage(h.header, -32, shape...)
		check(err)
		if shape != nil {
			pixels := make([]float32, window.Width*window.Height)
			copy(pixels, h.pixels)
			check(fits.WriteWindow(image, pixels, window))
		}
	}
	check(fits.Commit(t.Context(), w))
	return path
}

func writeHead(t *testing.T, imagePath string, sections ...cards) {
	t.Helper()
	var text string
	for _, section := range sections {
		text += section.with(cards{"NAXIS": absent{}, "NAXIS1": absent{}, "NAXIS2": absent{}}).header().String() + "\n"
	}
	if err := os.WriteFile(strings.TrimSuffix(imagePath, ".fits")+".head", []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

func blank(name string) cards {
	return cards{"NAXIS1": 1000, "NAXIS2": 800, "EXTNAME": name}
}

func chip(name string, version int) cards {
	return plain().with(cards{"EXTNAME": name, "EXTVER": version, "CRVAL1": float64(version)})
}

func TestOpenChoosesTheHDU(t *testing.T) {
	path := writeFITS(t, image(nil), image(blank("MASK")), image(chip("SCI", 1)), image(chip("SCI", 2)))
	sameSky(t, must(t)(wcs.Open(path)), load(t, chip("SCI", 1)), 0)
	sameSky(t, must(t)(wcs.Open(path+"[SCI,2]")), load(t, chip("SCI", 2)), 0)
	sameSky(t, must(t)(wcs.Options{HDU: "3"}.Open(path)), load(t, chip("SCI", 2)), 0)
	if _, err := wcs.Open(path + "[1]"); !errors.Is(err, wcs.ErrNoWCS) || !strings.HasPrefix(err.Error(), path+"[1]: ") {
		t.Errorf("an HDU without a WCS: %v", err)
	}
	_, err := wcs.Open(writeFITS(t, image(nil), image(blank("MASK"))))
	if !errors.Is(err, wcs.ErrNoWCS) || !strings.Contains(err.Error(), "[1] MASK (image 1000x800)") {
		t.Errorf("a file without a WCS: %v", err)
	}
	bare := plain().with(cards{"NAXIS1": absent{}, "NAXIS2": absent{}})
	sameSky(t, must(t)(wcs.Open(writeFITS(t, image(bare)))), load(t, plain()), 0)
}

func TestSelectAll(t *testing.T) {
	for _, test := range []struct {
		hdus           []hdu
		selector, want string
	}{
		{[]hdu{image(nil), image(chip("SCI", 1)), image(chip("ERR", 1)), image(chip("SCI", 2)), image(chip("ERR", 2))}, "", "13"},
		{[]hdu{image(nil), image(chip("SCI", 1)), image(chip("ERR", 1)), image(chip("SCI", 2)), image(chip("ERR", 2))}, "err", "24"},
		{[]hdu{image(nil), image(chip("A", 1)), image(blank("MASK")), image(chip("B", 2))}, "", "13"},
		{[]hdu{image(nil), image(chip("A", 1)), image(chip("A", 2))}, "A,2", "2"},
		{[]hdu{image(plain()), image(blank("MASK")), image(blank("UNCERT"))}, "", "0"},
	} {
		f, err := fits.Open(writeFITS(t, test.hdus...))
		if err != nil {
			t.Fatal(err)
		}
		choice, err := skyhdu.Choose(f, skyhdu.Wanted{Selector: test.selector, HeadFile: true, Many: true})
		if err != nil {
			t.Fatal(err)
		}
		got := ""
		for _, hdu := range choice.Taken {
			got += string(rune('0' + hdu.Index()))
		}
		if err := f.Close(); err != nil || got != test.want {
			t.Errorf("selector %q gives HDUs %s and %v, want %s", test.selector, got, err, test.want)
		}
	}
}

func TestInheritance(t *testing.T) {
	shared := cards{"CTYPE1": "RA---TAN", "CTYPE2": "DEC--TAN", "CRVAL1": 83.6, "CRVAL2": 22.0, "EQUINOX": 1950.0, "PC1_2": 0.5}
	own := plainCD().with(cards{"CTYPE1": absent{}, "CTYPE2": absent{}, "CRVAL1": absent{}, "CRVAL2": absent{}})
	w := must(t)(wcs.Open(writeFITS(t, image(shared), image(own))))
	sameSky(t, w, load(t, plainCD().with(cards{"EQUINOX": 1950.0})), 0)
	if !hasWarning(w, "primary header") {
		t.Errorf("warnings %q", w.Warnings())
	}

	refusing := plain().with(cards{"INHERIT": false})
	if got := must(t)(wcs.Open(writeFITS(t, image(shared), image(refusing)))).Frame(); got != frame.ICRS() {
		t.Errorf("with INHERIT = F the frame is %v", got)
	}

	// A primary image's solution serves a mask of its own size, and nothing else.
	small := blank("PREVIEW").with(cards{"NAXIS1": 10})
	path := writeFITS(t, image(barrel(1500)), image(blank("MASK")), image(small), image(plain()))
	sameSky(t, must(t)(wcs.Open(path+"[MASK]")), load(t, barrel(1500)), 0)
	sameSky(t, must(t)(wcs.Open(path+"[3]")), load(t, plain()), 0)
	if _, err := wcs.Open(path + "[PREVIEW]"); !errors.Is(err, wcs.ErrNoWCS) {
		t.Errorf("an image of another size: %v", err)
	}
}

func TestHeadFileDoesNotMixWithStaleCards(t *testing.T) {
	solved := plainCD().as("TPV").with(cards{"CRVAL1": 84.0, "PV1_1": 1.0, "PV2_1": 1.0, "PV1_7": 0.01, "RADESYS": "FK5"})
	untyped := solved.with(cards{"CTYPE1": absent{}, "CTYPE2": absent{}})
	plate := cards{"PLTRAH": 5, "AMDX1": 67.2}
	for name, test := range map[string]struct{ image, head, want cards }{
		"SIP":         {barrel(1500).with(cards{"CD1_2": 1e-4}), solved, solved},
		"PC and PV":   {plain().with(cards{"PC1_2": 0.1, "PV1_8": 0.1, "LONPOLE": 90, "EPOCH": 1950, "CUNIT1": "arcsec"}), solved, solved},
		"DSS":         {plain().with(plate), solved.as("TAN"), solved},
		"no WCS":      {blank("RAW"), solved, solved},
		"no CTYPE":    {barrel(1500), untyped, solved},
		"CRVAL only":  {barrel(1500), cards{"CRVAL1": 84.0}, barrel(1500).with(cards{"CRVAL1": 84.0})},
		"matrix only": {plain().with(cards{"PC1_2": 0.1}), cards{"CD1_1": -0.001, "CD2_2": 0.001}, plainCD()},
		"flux only":   {barrel(1500), cards{"FLXSCALE": 2.0}, barrel(1500)},
	} {
		t.Run(name, func(t *testing.T) {
			path := writeFITS(t, image(test.image))
			writeHead(t, path, test.head)
			w := must(t)(wcs.Open(path))
			sameSky(t, w, load(t, test.want), 0)
			if !hasWarning(w, "`Options.NoHeadFile`") || hasWarning(w, "ignored") {
				t.Errorf("warnings %q", w.Warnings())
			}
		})
	}
}

func TestHeadFileOfManyExtensions(t *testing.T) {
	path := writeFITS(t, image(nil), image(chip("SCI", 1)), image(chip("ERR", 1)), image(chip("SCI", 2)), image(chip("ERR", 2)))
	writeHead(t, path, cards{"CRVAL1": 7.0}, cards{"CRVAL1": 8.0})
	sameSky(t, must(t)(wcs.Open(path+"[SCI,2]")), load(t, chip("SCI", 8)), 0)
	sameSky(t, must(t)(wcs.Options{NoHeadFile: true}.Open(path+"[SCI,2]")), load(t, chip("SCI", 2)), 0)
	if w := must(t)(wcs.Open(path + "[ERR,2]")); !hasWarning(w, "no header for this HDU") {
		t.Errorf("warnings %q", w.Warnings())
	}
	writeHead(t, path, cards{"CRVAL1": 7.0}, cards{"CRVAL1": 8.0}, cards{"CRVAL1": 9.0})
	if _, err := wcs.Open(path); err == nil || !strings.Contains(err.Error(), "3 headers for the 4 images") {
		t.Errorf("got %v", err)
	}
	if got, want := skyhdu.HeadPath(path+".fz"), strings.TrimSuffix(path, "fits")+"head"; got != want {
		t.Errorf("the .head of a compressed file is %q, want %q", got, want)
	}
}

func TestOpenTextHeader(t *testing.T) {
	text := "SIMPLE  =                    T" + strings.Repeat(" ", 50) + "\n" + plain().with(cards{"BITPIX": 16}).header().String()
	unbroken := strings.ReplaceAll(text, "\n", "")
	for _, form := range []string{text, unbroken, unbroken + strings.Repeat(" ", 2880-len(unbroken)), strings.ReplaceAll(text, "\n", "\r\n")} {
		w := must(t)(wcs.Open(writeText(t, "grid.hdr", form)))
		sameSky(t, load(t, plain()), w, 0)
		if width, height := w.Size(); width != 1000 || height != 800 {
			t.Errorf("size %d×%d", width, height)
		}
	}
	two := writeText(t, "two.head", chip("", 1).header().String()+"\n"+chip("", 2).header().String())
	sameSky(t, must(t)(wcs.Open(two+"[1]")), load(t, chip("", 2)), 0)

	for name, content := range map[string]string{"empty.hdr": "", "page.fits": "<html>Not found</html>", "cut.fits": unbroken[:13*80]} {
		if _, err := wcs.Open(writeText(t, name, content)); err == nil || !strings.Contains(err.Error(), name) {
			t.Errorf("%s: %v", name, err)
		}
	}
	if _, err := wcs.Open(filepath.Join(t.TempDir(), "absent.hdr")); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing file: %v", err)
	}
}

func lookupTable(name string, version, width, height int, step, amplitude float64) hdu {
	c := cards{"EXTNAME": name, "EXTVER": version, "NAXIS1": width, "NAXIS2": height, "CDELT1": step, "CDELT2": step, "CRPIX1": 1.0, "CRVAL2": 5.0}
	table := hdu{header: c.header()}
	for i := range width * height {
		table.pixels = append(table.pixels, float32(amplitude*math.Sin(float64(i*version))))
	}
	return table
}

func withTables(t testing.TB, c cards, amplitude float64) string {
	records := func(version string) []string {
		return []string{"EXTVER: " + version, "NAXES: 2", "AXIS.1: 1", "AXIS.2: 2"}
	}
	c = c.with(cards{
		"CPDIS1": "Lookup", "DP1": records("2"), "CPDIS2": "Lookup", "DP2": records("1"), "D2IMDIS1": "Lookup", "D2IM1": records("1"),
	})
	return writeFITS(t, image(c), lookupTable("WCSDVARR", 1, 17, 13, 64, amplitude),
		lookupTable("WCSDVARR", 2, 17, 13, 64, amplitude), lookupTable("D2IMARR", 1, 1000, 1, 1, 0.003))
}

// rewrite stores a WCS as an output image would.
func rewrite(t *testing.T, w *wcs.WCS) string {
	hdus := []hdu{{header: w.Header()}}
	hdus[0].header.Append(blank("SCI").header().Cards()...)
	for _, table := range model.Of(w).Extensions() {
		c := cards{
			"EXTNAME": table.Name, "EXTVER": table.Version, "NAXIS1": table.Width, "NAXIS2": table.Height,
			"CRPIX1": table.CRPIX[0], "CRVAL1": table.CRVAL[0], "CDELT1": table.CDELT[0],
			"CRPIX2": table.CRPIX[1], "CRVAL2": table.CRVAL[1], "CDELT2": table.CDELT[1],
		}
		hdus = append(hdus, hdu{c.header(), table.Values})
	}
	return writeFITS(t, hdus...)
}

func tabulatedFiles(t *testing.T) map[string]string {
	row := lookupTable("D2IMARR", 1, 1000, 1, 1, 0.003)
	row.header.Delete("NAXIS2")
	return map[string]string{
		"SIP+CPDIS+D2IMDIS":       withTables(t, barrel(15000), 0.05),
		"SIP+CPDIS+D2IMDIS, wild": withTables(t, barrel(1500), 2),
		"TPV+CPDIS+D2IMDIS":       withTables(t, plainCD().as("TPV").with(cards{"PV1_1": 1.0, "PV2_1": 1.0, "PV1_7": 0.02}), 0.5),
		"CPDIS+D2IMDIS":           withTables(t, plain(), 0.5),
		"D2IMDIS, as AXISCORR":    writeFITS(t, image(plain().with(cards{"AXISCORR": 1})), row),
	}
}

func TestLookupTables(t *testing.T) {
	for name, path := range tabulatedFiles(t) {
		t.Run(name, func(t *testing.T) {
			w := must(t)(wcs.Open(path))
			if want, _, _ := strings.Cut(name, ","); w.Distortion() != want {
				t.Errorf("distortion %q", w.Distortion())
			}
			checkInverse(t, w, 1e-9)
			sameSky(t, must(t)(wcs.Open(rewrite(t, w))), w, 0)
			m := model.Of(w)
			xs, ys := randomPixels(2000, 800)
			for i := range xs {
				v, _ := m.PixelToVector(xs[i], ys[i])
				x, y, _ := m.Smooth().VectorToPixel(v)
				if x, y = m.ApplyTables(x, y); !(math.Hypot(x-xs[i], y-ys[i]) < 1e-6) {
					t.Fatalf("the smooth model and then the tables take pixel %v, %v to %v, %v", xs[i], ys[i], x, y)
				}
			}
		})
	}
}

func TestLookupTablesAgainstAstropy(t *testing.T) {
	const script = `
import astropy, json, logging, sys
from astropy.io import fits
from astropy.utils import minversion
from astropy.wcs import WCS
logging.disable()
pixels = [[x, y] for x in (-30, 1, 333.3, 999.6, 1100) for y in (-20, 1.2, 456.7, 800)]
for path in sys.argv[1:]:
    f = fits.open(path)
    for table in [] if minversion(astropy, "6.1") else f[1:]:  # older versions index tables wrongly
        for axis in "12":
            h = table.header
            h["CRPIX" + axis] = h.get("CRPIX" + axis, 0) + 1 / h.get("CDELT" + axis, 1) - 1
    sky = WCS(f[0].header, f).all_pix2world(pixels, 1).tolist()
    print(json.dumps({"File": path, "tolerance_deg": 1e-9, "Pix2Sky": [p + s for p, s in zip(pixels, sky)]}))
`
	var paths []string
	for name, path := range tabulatedFiles(t) {
		if !strings.HasPrefix(name, "TPV") { // astropy cannot read these two together
			paths = append(paths, path, rewrite(t, must(t)(wcs.Open(path))))
		}
	}
	for _, c := range parseCases(t, testenv.Python(t, script, paths...)) {
		c.check(t, must(t)(wcs.Open(c.File)))
	}
}

func TestATableIsIndexedByItsOwnAxisCards(t *testing.T) {
	// The table's first value lies at pixel 101 and its second at 1101, both counted from 1.
	c := cards{"EXTNAME": "D2IMARR", "NAXIS1": 2, "CRPIX1": 1.0, "CRVAL1": 101.0, "CDELT1": 1000.0}
	w := must(t)(wcs.Open(writeFITS(t, image(plain().with(cards{"AXISCORR": 2})), hdu{c.header(), []float32{0, 1}})))
	for y, shift := range map[float64]float64{50: 0, 100: 0, 350: 0.25, 600: 0.5} {
		lon, lat, _ := w.PixelToSky(10, y)
		if gotX, gotY, _ := load(t, plain()).SkyToPixel(lon, lat); math.Hypot(gotX-10, gotY-y-shift) > 1e-9 {
			t.Errorf("pixel 10, %v is shifted to %v, %v, want %v of a pixel in y", y, gotX, gotY, shift)
		}
	}
}

func TestBadTablesAreRefused(t *testing.T) {
	c := plain().with(cards{"CPDIS1": "Lookup"})
	misnumbered := lookupTable("WCSDVARR", 2, 3, 3, 1, 1)
	for i, hdus := range [][]hdu{{image(c)}, {image(c), misnumbered}, {image(c), lookupTable("WCSDVARR", 1, 3, 3, 1, math.NaN())}} {
		_, err := wcs.Open(writeFITS(t, hdus...))
		if refusal, ok := errors.AsType[*wcs.KeywordError](err); !ok || refusal.Keyword != "CPDIS1" {
			t.Errorf("file %d: got %v, want an error about CPDIS1", i, err)
		}
	}
}

func BenchmarkTables(b *testing.B) {
	m := model.Of(must(b)(wcs.Open(withTables(b, barrel(15000), 0.05))))
	v, _ := m.PixelToVector(123.4, 567.8)
	b.Run("VectorToPixel", func(b *testing.B) {
		for b.Loop() {
			m.VectorToPixel(v)
		}
	})
	b.Run("ApplyTables", func(b *testing.B) {
		for b.Loop() {
			m.ApplyTables(123.4, 567.8)
		}
	})
}

func BenchmarkOpen(b *testing.B) {
	path := testenv.Shared(b, "data", "tpv.fits")
	for b.Loop() {
		must(b)(wcs.Open(path))
	}
}
