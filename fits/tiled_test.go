package fits_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
)

func TestTilesEqualFunpack(t *testing.T) {
	compareWithFunpack(t, "testdata")
}

// Larger tiles have deeper quadtrees, and run through the whole sequence of dithers.
func TestLargerTilesEqualFunpack(t *testing.T) {
	testenv.Slow(t)
	testenv.Tool(t, "fpack")
	script := string(must(os.ReadFile("testdata/make_tiles.py")))
	for _, size := range [][2]string{{"203", "131"}, {"64", "32"}} {
		dir := t.TempDir()
		testenv.Python(t, script, dir, size[0], size[1])
		compareWithFunpack(t, dir)
	}
}

func compareWithFunpack(t *testing.T, dir string) {
	t.Helper()
	packed := open(t, filepath.Join(dir, "tiles.fits.gz")).HDUs()
	plain := open(t, filepath.Join(dir, "tiles_funpack.fits.gz")).HDUs()
	if len(packed) != len(plain) || len(packed) < 2 {
		t.Fatalf("%d HDUs, and %d from funpack", len(packed), len(plain))
	}
	random := rand.New(rand.NewPCG(1, 2))
	for i := 1; i < len(packed); i++ {
		name, _ := packed[i].Header().Text("CASE")
		t.Run(fmt.Sprint(i, " ", name), func(t *testing.T) {
			for _, want := range plain[i].Header().Cards() {
				if got, _ := packed[i].Header().Get(want.Key); got.Value != want.Value {
					t.Errorf("%s = %v, want %v", want.Key, got.Value, want.Value)
				}
			}
			for _, got := range packed[i].Header().Cards() {
				if !plain[i].Header().Has(got.Key) {
					t.Errorf("%s is left in the header", got.Key)
				}
			}
			got, want := must(packed[i].Image()), must(plain[i].Image())
			wantSame(t, "all", readAll[float64](t, got), readAll[float64](t, want))
			for range 20 {
				axes := random.Perm(max(2, len(got.Shape())))
				gotView, wantView := got.WithAxes(axes[0], axes[1]), want.WithAxes(axes[0], axes[1])
				w := randomWindow(random, gotView)
				a, b := make([]float32, w.Stride*w.Height), make([]float32, w.Stride*w.Height)
				check(t, fits.ReadWindow(gotView, a, w))
				check(t, fits.ReadWindow(wantView, b, w))
				wantSame(t, fmt.Sprint(axes, w), a, b)
			}
		})
	}
}

func randomWindow(random *rand.Rand, im *fits.Image) fits.Window {
	width, height, count := planes(im)
	w := fits.Window{X: random.IntN(width), Y: random.IntN(height), Plane: random.IntN(count)}
	w.Width, w.Height = 1+random.IntN(min(width-w.X, 300)), 1+random.IntN(min(height-w.Y, 300))
	w.Stride = w.Width + random.IntN(3)
	return w
}

func TestTilesFromManyGoroutinesInAnyBudget(t *testing.T) {
	const width, height = 500, 600
	path := writeImage(t, "a.fz", fits.WriteOptions{}, 32, width, ramp[int32](width*height))
	for _, budget := range []int64{0, 100 << 10, 64 << 20} {
		im := firstImage(openWith(t, fits.NewCache(budget), path))
		var group sync.WaitGroup
		for seed := range uint64(6) {
			group.Go(func() { checkRampWindows(t, im, rand.New(rand.NewPCG(seed, 0)), []int{1, width}) })
		}
		group.Wait()
	}
}

func noisyImage(width, height int, sigma float64) []float64 {
	random := rand.New(rand.NewPCG(3, 4))
	values := make([]float64, width*height)
	for i := range values {
		values[i] = float64(float32(100 + 0.01*float64(i%width) + sigma*random.NormFloat64()))
	}
	return values
}

func funpack(t *testing.T, path string) *fits.File {
	t.Helper()
	out := filepath.Join(t.TempDir(), "plain.fits")
	testenv.Run(t, "funpack", "-O", out, path)
	return open(t, out)
}

func TestCompressedOutputIsLossless(t *testing.T) {
	const width, height = 701, 200
	random := rand.New(rand.NewPCG(5, 6))
	var paths []string
	var wants [][]float64
	for _, bitpix := range []int{8, 16, 32, 64, -32, -64} {
		values := noisyImage(width, height, 5)
		for i, v := range values {
			switch row := i / width; {
			case bitpix < 0 && i%97 == 0:
				values[i] = math.NaN()
			case bitpix < 0:
			case row == 3:
				values[i] = 7
			case row == 5 && bitpix == 8:
				values[i] = float64(random.IntN(256))
			case row == 5 || row == 7 && i%50 == 0 && bitpix > 8:
				values[i] = float64(random.Int64() << 1 >> (64 - min(bitpix, 50)))
			default:
				values[i] = math.Round(v)
			}
		}
		for _, name := range []string{"a.fits.fz", "a.fits.gz"} {
			path := writeImage(t, name, fits.WriteOptions{Checksum: true}, bitpix, width, values)
			wantSame(t, fmt.Sprint(name, bitpix), allPixels(t, open(t, path)), values)
			paths, wants = append(paths, path), append(wants, values)
		}
	}
	for i, got := range astropyPixels(t, paths...) {
		wantSame(t, "astropy "+paths[i], got, wants[i])
		wantClean(t, paths[i])
		if filepath.Ext(paths[i]) == ".fz" {
			wantSame(t, "funpack "+paths[i], readAll[float64](t, must(funpack(t, paths[i]).HDUs()[0].Image())), wants[i])
		}
	}
}

func TestQuantizedOutput(t *testing.T) {
	const width, height, sigma, level = 1000, 300, 5, 16
	const odd = 3 * 256 // tiles with a NaN, with a vast range, and with no noise
	values := noisyImage(width, height, sigma)
	values[10], values[300], values[odd] = math.NaN(), 1<<100, 0
	copy(values[512:], slices.Repeat([]float64{2.5}, 256))
	for _, bitpix := range []int{-32, -64} {
		path := writeImage(t, "a.fz", fits.WriteOptions{Quantize: level, Checksum: true}, bitpix, width, values)
		got := allPixels(t, open(t, path))
		wantSame(t, "tiles that cannot be quantized, and 0", got[:odd+1], values[:odd+1])
		var sum, squares float64
		for i := odd; i < len(got); i++ {
			sum += got[i] - values[i]
			squares += (got[i] - values[i]) * (got[i] - values[i])
		}
		// Rounding to a step adds uniform noise of step/√12, with no bias.
		n, want := float64(len(got)-odd), sigma/(level*math.Sqrt(12))
		if rms := math.Sqrt(squares / n); math.Abs(rms/want-1) > 0.1 || math.Abs(sum/n) > 4*want/math.Sqrt(n) {
			t.Errorf("errors have mean %g and rms %g, want 0 and %g", sum/n, rms, want)
		}
		if size := must(os.Stat(path)).Size(); size > width*height*3/2 {
			t.Errorf("%d bytes for %d pixels", size, width*height)
		}
		wantClean(t, path)
		wantSame(t, "funpack", allPixels(t, funpack(t, path)), got)
		wantSame(t, "astropy", astropyPixels(t, path)[0], got)
	}
}

func TestRowsLongerThanATile(t *testing.T) {
	const width = 300_000
	path := writeImage(t, "a.fz", fits.WriteOptions{}, 32, width, ramp[int32](3*width))
	wantSame(t, "ours", allPixels(t, open(t, path)), ramp[float64](3*width))
	wantSame(t, "funpack", allPixels(t, funpack(t, path)), ramp[float64](3*width))
}

// The convention's formula is ZZERO + ZSCALE × the integer, and a mask's pixels that are not 0 are blank.
func TestScaledAndMaskedIntegerTiles(t *testing.T) {
	type row struct {
		Data, Mask  [2]int32 // length and offset
		Scale, Zero float64
	}
	type data struct {
		Rows   [2]row
		Pixels [2][3]int32
		Mask   [3]int32
	}
	table := data{
		Rows:   [2]row{{Data: [2]int32{12, 0}, Scale: 0.5, Zero: 10}, {Data: [2]int32{12, 12}, Mask: [2]int32{12, 24}, Scale: 2, Zero: -1}},
		Pixels: [2][3]int32{{1, 2, -7}, {4, 5, 1 << 30}}, Mask: [3]int32{0, 1, 0},
	}
	records := extensionRecords("BINTABLE", 32, 2)
	records[len(records)-2] = record("PCOUNT", 36)
	for card := range strings.SplitSeq("TFIELDS=4;TTYPE1='COMPRESSED_DATA';TFORM1='1PB';TTYPE2='NULL_PIXEL_MASK';TFORM2='1PB';TTYPE3='ZSCALE';TFORM3='D';"+
		"TTYPE4='ZZERO';TFORM4='D';ZIMAGE=T;ZBITPIX=32;ZNAXIS=2;ZNAXIS1=3;ZNAXIS2=2;ZCMPTYPE='NOCOMPRESS';ZMASKCMP='NOCOMPRESS';ZBLANK=-7", ";") {
		key, value, _ := strings.Cut(card, "=")
		records = append(records, fmt.Sprintf("%-8s= %s", key, value))
	}
	f := open(t, save(t, "a.fits", rawHDU(nil, primaryRecords(8)...), rawHDU(table, records...)))
	wantSame(t, "pixels", readAll[float64](t, firstImage(f)), []float64{10.5, 11, math.NaN(), 7, math.NaN(), 1<<31 - 1})
}
