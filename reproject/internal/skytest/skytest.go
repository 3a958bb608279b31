// Package skytest has what the tests of reproject and mosaic share: analytic skies, painted on grids.
package skytest

import (
	"math"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/wcs/frame"
)

// Arcsec is in degrees.
const Arcsec = 1.0 / 3600

// Methods lists all.
var Methods = []string{
	reproject.Nearest, reproject.Bilinear, reproject.Bicubic, reproject.Lanczos2, reproject.Lanczos3, reproject.Lanczos4,
	reproject.Exact, reproject.Adaptive, reproject.Drizzle,
}

// ByOverlap reports whether a method weighs the input's pixels by their overlaps.
func ByOverlap(method string) bool { return method == reproject.Exact || method == reproject.Drizzle }

// Must returns a function that gives the value, or fails the test with the error.
func Must[V any](value V, err error) func(testing.TB) V {
	return func(t testing.TB) V {
		t.Helper()
		Check(t, err)
		return value
	}
}

// Check fails the test on an error.
func Check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Grid returns a view's grid.
func Grid(t testing.TB, v synth.View) reproject.Grid {
	t.Helper()
	return reproject.Grid{WCS: Must(v.WCS())(t), Width: v.Width, Height: v.Height}
}

// Sky gives the brightness in an ICRS direction.
type Sky func(r3.Vec) float64

// Smooth changes by at most 1.5 a radian, and has no symmetry that would hide a mirror or a ghost.
func Smooth(v r3.Vec) float64 { return 3 + 0.9*v.X - 0.5*v.Y + 0.7*v.Z + 0.2*v.X*v.Z }

// Direction returns the ICRS direction of pixel i.
func Direction(g reproject.Grid, i int) (r3.Vec, bool) {
	lon, lat, ok := g.WCS.PixelToSky(float64(i%g.Width), float64(i/g.Width))
	if g.WCS.Frame() == frame.ICRS() {
		return frame.Vector(lon, lat), ok
	}
	toICRS, _ := frame.NewTransform(g.WCS.Frame(), frame.ICRS())
	return toICRS.Apply(frame.Vector(lon, lat)), ok
}

// Paint samples a sky at the pixels' centres. Those off the sky are blank.
func Paint[T float32 | float64](g reproject.Grid, sky Sky) *reproject.Image[T] {
	im := &reproject.Image[T]{Grid: g, Pixels: make([]T, g.Width*g.Height)}
	for i := range im.Pixels {
		im.Pixels[i] = T(math.NaN())
		if v, ok := Direction(g, i); ok {
			im.Pixels[i] = T(sky(v))
		}
	}
	return im
}

// Noisy returns an image of normal noise.
func Noisy[T float32 | float64](g reproject.Grid, seed uint64, mean, sigma float64) *reproject.Image[T] {
	return &reproject.Image[T]{Grid: g, Pixels: synth.Noise[T](seed, g.Width*g.Height, mean, sigma)}
}

// Input wraps an image.
func Input[T float32 | float64](t testing.TB, im *reproject.Image[T]) *reproject.Input {
	t.Helper()
	return Must(reproject.NewInput(im))(t)
}

// Warp reprojects an image in memory.
func Warp[T float32 | float64](t testing.TB, im *reproject.Image[T], g reproject.Grid, o reproject.Options) *reproject.Result[T] {
	t.Helper()
	return Must(reproject.ToImage[T](t.Context(), Input(t, im), g, o))(t)
}

// Save writes an image into a folder, with further cards, and returns its name.
func Save[T float32 | float64](t testing.TB, dir, name string, im *reproject.Image[T], cards ...fits.Card) string {
	t.Helper()
	h, path := im.WCS.Header(), filepath.Join(dir, name)
	h.Append(cards...)
	Check(t, synth.Write(path, h, im.Pixels, im.Width, im.Height))
	return path
}

// Load reads an HDU's pixels and header.
func Load[T float32 | float64 | int64](t testing.TB, name string) ([]T, *fits.Header) {
	t.Helper()
	pixels, h, err := synth.Read[T](name)
	Check(t, err)
	return pixels, h
}

// Sum adds the pixels that are not blank.
func Sum[T float32 | float64](pixels []T) (sum float64) {
	for _, v := range pixels {
		if v == v {
			sum += float64(v)
		}
	}
	return sum
}

// Worst returns the largest difference where both have a value, and the number of such pixels.
func Worst[T float32 | float64](a, b []T) (worst float64, compared int) {
	for i, v := range a {
		if v == v && b[i] == b[i] {
			worst, compared = max(worst, math.Abs(float64(v)-float64(b[i]))), compared+1
		}
	}
	return worst, compared
}

// SameBits fails the test unless the two are equal, blank for blank.
func SameBits[T float32 | float64](t testing.TB, what string, got, want []T) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s: %d pixels, want %d", what, len(got), len(want))
	}
	for i, v := range got {
		if v != want[i] && (v == v || want[i] == want[i]) {
			t.Fatalf("%s: pixel %d is %v, want %v", what, i, v, want[i])
		}
	}
}

// Interior blanks each pixel that is within margin of a blank or of the edge.
func Interior[T float32 | float64](pixels []T, width, margin int) []T {
	inner, height := make([]T, len(pixels)), len(pixels)/width
	for i := range inner {
		inner[i] = pixels[i]
		for y := i/width - margin; y <= i/width+margin; y++ {
			for x := i%width - margin; x <= i%width+margin; x++ {
				if x < 0 || y < 0 || x >= width || y >= height || pixels[y*width+x] != pixels[y*width+x] {
					inner[i] = T(math.NaN())
				}
			}
		}
	}
	return inner
}
