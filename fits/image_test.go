package fits_test

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
)

func TestArchivePixelsEqualAstropy(t *testing.T) {
	paths := must(filepath.Glob(filepath.Join(testenv.Shared(t, "data"), "*")))
	for i, want := range astropyPixels(t, paths...) {
		if filepath.Base(paths[i]) == "compressed_with_nan.fits" {
			// It counts up from 0, with one ZBLANK, which astropy 5.2 reads as a negative number.
			want[slices.IndexFunc(want, func(v float64) bool { return v < 0 })] = math.NaN()
		}
		wantSame(t, paths[i], allPixels(t, open(t, paths[i])), want)
	}
}

// checkRampWindows reads random windows of an image whose pixels hold their own place in the file.
func checkRampWindows(t *testing.T, im *fits.Image, random *rand.Rand, steps []int) {
	t.Helper()
	const untouched = -1
	for range 12 {
		w := randomWindow(random, im)
		first, plane := w.X*steps[0]+w.Y*steps[1], w.Plane
		for axis, length := range im.Shape()[2:] {
			first += plane % length * steps[2+axis]
			plane /= length
		}
		got := slices.Repeat([]float32{untouched}, w.Stride*w.Height)
		if err := fits.ReadWindow(im, got, w); err != nil {
			t.Error(err)
			return
		}
		for i, v := range got {
			want := first + i%w.Stride*steps[0] + i/w.Stride*steps[1]
			if i%w.Stride >= w.Width {
				want = untouched
			}
			if v != float32(want) {
				t.Errorf("steps %v, %+v: pixel %d is %v, want %v", steps, w, i, v, want)
				return
			}
		}
	}
}

func TestWindowsOfAnyTwoAxes(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	for _, shape := range [][]int{{13, 7, 5, 3}, {1, 40, 30}, {1500, 700}, {70_000, 9}, {90, 100, 110}} {
		steps := []int{1}
		for i, length := range shape {
			steps = append(steps, steps[i]*length)
		}
		data := rawHDU(ramp[float32](steps[len(shape)]), primaryRecords(-32, shape...)...)
		// The budget and the packing choose between mapping, copying and memory.
		plain, packed := save(t, "a.fits", data), save(t, "b.fits", gzipped(data))
		for _, f := range []*fits.File{open(t, plain), openWith(t, fits.NewCache(0), plain), openWith(t, fits.NewCache(8<<20), packed)} {
			for x := range shape {
				for y := range shape {
					if x == y {
						continue
					}
					order := []int{steps[x], steps[y]}
					for axis := range shape {
						if axis != x && axis != y {
							order = append(order, steps[axis])
						}
					}
					checkRampWindows(t, firstImage(f).WithAxes(x, y), random, order)
				}
			}
		}
	}
}

func TestScalingAndBlanks(t *testing.T) {
	nan := math.NaN()
	for _, c := range []struct {
		bitpix  int
		data    any
		records []string
		want    []float64
		wide    bool
	}{
		{8, []uint8{0, 255, 7}, []string{"BZERO   = -128", "BLANK   = 7"}, []float64{-128, 127, nan}, false},
		{16, []int16{-32768, 32767, 0}, []string{"BZERO   = 32768"}, []float64{0, 65535, 32768}, false},
		{16, []int16{1, 2, -1}, []string{"BSCALE  = '0.5'", "BZERO   = 1D9", "BLANK   = -1"}, []float64{1e9 + 0.5, 1e9 + 1, nan}, true},
		{32, []int32{math.MinInt32, math.MaxInt32, 0}, []string{"BZERO   = 2147483648"}, []float64{0, 1<<32 - 1, 1 << 31}, true},
		{64, []int64{math.MinInt64 + 3, 0, 5}, []string{"BZERO   = 9223372036854775808", "BLANK   = 5"}, []float64{3, 1 << 63, nan}, true},
		{-32, []float32{1, 2, 3}, []string{"BSCALE  = 2", "BLANK   = 3"}, []float64{2, 4, 6}, false},
		{-64, []float64{0.1, nan, math.Inf(1)}, nil, []float64{0.1, nan, math.Inf(1)}, true},
	} {
		im := firstImage(open(t, save(t, "a.fits", rawHDU(c.data, append(primaryRecords(c.bitpix, 3), c.records...)...))))
		wantSame(t, fmt.Sprint(c.bitpix, c.records), readAll[float64](t, im), c.want)
		if im.NeedsFloat64() != c.wide || im.Bitpix() != c.bitpix {
			t.Errorf("%d %v: NeedsFloat64 %v, Bitpix %d", c.bitpix, c.records, im.NeedsFloat64(), im.Bitpix())
		}
	}
}

func TestFlagsAreExact(t *testing.T) {
	flags := []uint64{1<<63 | 1, 1<<53 + 1, 0}
	var stored, want []int64
	for _, v := range flags {
		stored, want = append(stored, int64(v-1<<63)), append(want, int64(v))
	}
	path := save(t, "a.fits", rawHDU(stored, append(primaryRecords(64, 3), "BZERO   = 9223372036854775808")...))
	wantSame(t, "unsigned", readAll[int64](t, firstImage(open(t, path))), want)

	im := firstImage(open(t, save(t, "b.fits", rawHDU([]float32{4, 0.5}, primaryRecords(-32, 2)...))))
	got := make([]int64, 2)
	if err := fits.ReadWindow(im, got, fits.Window{Width: 2, Height: 1}); err == nil || got[0] != 4 {
		t.Errorf("4 and 0.5 read as %v, error %v", got, err)
	}
}

func TestBadWindows(t *testing.T) {
	f := open(t, save(t, "a.fits", rawHDU(ramp[int16](12), primaryRecords(16, 4, 3)...)))
	im, dst := firstImage(f), make([]float32, 11)
	for _, w := range []fits.Window{
		{X: -1, Width: 1, Height: 1}, {X: 3, Width: 2, Height: 1}, {Y: 3, Width: 1, Height: 1}, {Width: 1, Height: 1, Plane: 1},
		{Width: 4, Height: 3}, {Width: 2, Height: 2, Stride: 1}, {Width: 2, Height: 3, Stride: math.MaxInt}, {X: math.MaxInt, Width: 2, Height: 1},
	} {
		if err := fits.ReadWindow(im, dst, w); err == nil || !strings.Contains(err.Error(), "a.fits[0]") {
			t.Errorf("%+v: %v", w, err)
		}
	}
	one := fits.Window{Width: 1, Height: 1}
	if fits.ReadWindow(im.WithAxes(0, 2), dst, one) == nil {
		t.Error("read along an axis that is not there")
	}
	check(t, f.Close())
	if err := fits.ReadWindow(im, dst, one); !errors.Is(err, fs.ErrClosed) {
		t.Errorf("after Close: %v", err)
	}
}

func TestInputThatShrinks(t *testing.T) {
	const side = 1000
	for _, name := range []string{"a.fits", "a.fz"} {
		for _, budget := range []int64{0, 64 << 20} {
			// Losing a few bytes leaves their page mapped, and full of zeros.
			for _, lost := range []int64{block + 8, 100 * block} {
				path := writeImage(t, name, fits.WriteOptions{}, -32, side, ramp[float32](side*side))
				im, dst := firstImage(openWith(t, fits.NewCache(budget), path)), make([]float32, side*side)
				check(t, fits.ReadWindow(im, dst, fits.Window{Width: 10, Height: 10}))
				check(t, os.Truncate(path, must(os.Stat(path)).Size()-lost))
				err := fits.ReadWindow(im, dst, fits.Window{Width: side, Height: side})
				if !errors.Is(err, fits.ErrTruncated) || !strings.Contains(err.Error(), name) {
					t.Errorf("%s, budget %d, %d bytes lost: %v", name, budget, lost, err)
				}
			}
		}
	}
}

func TestReadingDoesNotAllocate(t *testing.T) {
	for _, name := range []string{"a.fits", "a.fz"} {
		im := firstImage(open(t, writeImage(t, name, fits.WriteOptions{}, -32, 1000, ramp[float32](1000*300))))
		dst := make([]float32, 200*200)
		read := func() { check(t, fits.ReadWindow(im, dst, fits.Window{X: 5, Y: 7, Width: 200, Height: 200})) }
		if n := testing.AllocsPerRun(20, read); n != 0 {
			t.Errorf("%s: %v allocations", name, n)
		}
	}
}
