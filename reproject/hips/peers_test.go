package hips_test

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/skywarp/skywarp/internal/testkit/offline"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/hips"
	"github.com/skywarp/skywarp/reproject/internal/skytest"
	"github.com/skywarp/skywarp/wcs/frame"
)

func hipsgen(t *testing.T, args ...string) string {
	if _, err := os.Stat(offline.AladinJar); err != nil {
		testenv.Missing(t, "Aladin")
	}
	options, stop, err := offline.Java(t.TempDir())
	skytest.Check(t, err)
	defer stop()
	return testenv.Run(t, "java", slices.Concat(options, []string{"-jar", offline.AladinJar, "-hipsgen"}, args)...)
}

func lint(t *testing.T, folder string) {
	t.Helper()
	if said := hipsgen(t, "out="+folder, "LINT"); strings.Contains(said, "ERROR") || !strings.Contains(said, "is IVOA HiPS 1.0 compatible") {
		t.Errorf("Hipsgen's LINT says:\n%s", said)
	}
}

// pairs gathers the values that two images both have.
type pairs struct {
	ours, theirs []float64
	either       int
}

func (p *pairs) add(ours, theirs []float64) {
	for i, v := range ours {
		if v == v || theirs[i] == theirs[i] {
			p.either++
		}
		if v == v && theirs[i] == theirs[i] {
			p.ours, p.theirs = append(p.ours, v), append(p.theirs, theirs[i])
		}
	}
}

func (p *pairs) check(t *testing.T, what string, correlation, share float64) {
	t.Helper()
	r, both := stat.Correlation(p.ours, p.theirs, nil), float64(len(p.ours))/float64(p.either)
	if t.Logf("%s: correlation %.5f over %.4f of the pixels", what, r, both); !(r > correlation && both > share) {
		t.Errorf("%s: want a correlation of %g over %g", what, correlation, share)
	}
}

func levels(t *testing.T, path string) []float64 {
	picture, values := decode(t, path), make([]float64, pixels)
	for i := range values {
		level, _, _, opacity := picture.At(i%width, i/width).RGBA()
		values[i] = float64(level) / float64(opacity)
	}
	return values
}

func TestTilesAgreeWithHipsgens(t *testing.T) {
	testenv.Slow(t)
	image := testenv.Shared(t, "data", "gc_2mass_k.fits")
	for name, in := range map[string]frame.Frame{"equatorial": frame.ICRS(), "galactic": frame.Galactic()} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			theirs := filepath.Join(t.TempDir(), "theirs")
			hipsgen(t, "in="+image, "out="+theirs, "id=test/P/k", "hips_frame="+name, "hips_pixel_cut=400 3000", "INDEX", "TILES", "PNG")
			o := hips.Options{Frame: in, Formats: []string{hips.PNG, hips.FITS, hips.JPEG}, Min: []float64{400}, Max: []float64{3000}, Stretch: "linear"}
			ours := write(t, open(t, image), o)
			lint(t, ours)
			load := func(path string) []float64 {
				values, _ := skytest.Load[float64](t, path)
				return values
			}
			for _, order := range []int{7, 6, 3} {
				var values, pictures pairs
				own := tiles(t, ours, order, "fits")
				if other := tiles(t, theirs, order, "fits"); len(other) != len(own) {
					t.Fatalf("order %d has %d tiles, and Hipsgen's %d", order, len(own), len(other))
				}
				for _, path := range own {
					other := strings.Replace(path, ours, theirs, 1)
					values.add(load(path), load(other))
					pictures.add(levels(t, strings.TrimSuffix(path, "fits")+"png"), levels(t, strings.TrimSuffix(other, "fits")+"png"))
				}
				if values.check(t, "FITS", 0.99, 0.99); order == 7 { // Hipsgen's lower pictures are medians
					pictures.check(t, "PNG", 0.99, 0.99)
				}
			}
			// Hipsgen's Allsky picks pixels where ours averages them, so only their places compare.
			var allsky pairs
			allsky.add(load(filepath.Join(ours, "Norder3", "Allsky.fits")), load(filepath.Join(theirs, "Norder3", "Allsky.fits")))
			allsky.check(t, "Allsky", 0, 0.7)

			// Two bilinear passes blur the stars, but must not move or scale them.
			grid := skytest.Must(open(t, image)[0].Grid())(t)
			back := skytest.Must(reproject.ToImage[float64](t.Context(), open(t, theirs)[0], grid, reproject.Options{}))(t)
			var read pairs
			read.add(back.Pixels, load(image))
			read.check(t, "Hipsgen's, read", 0.95, 0.99)
			if ratio := stat.Mean(read.ours, nil) / stat.Mean(read.theirs, nil); math.Abs(ratio-1) > 1e-3 {
				t.Errorf("Hipsgen's HiPS gives back %g of the brightness", ratio)
			}
		})
	}
}

func TestHipsgenFindsNoErrorInColour(t *testing.T) {
	t.Parallel()
	testenv.Slow(t)
	testenv.Tool(t, "java")
	in, folder := painted(t, small, skytest.Smooth), filepath.Join(t.TempDir(), "colour")
	skytest.Check(t, hips.WriteColor(t.Context(), in, in, in, folder, hips.Options{}))
	lint(t, folder)
}
