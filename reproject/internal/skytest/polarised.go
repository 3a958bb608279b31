package skytest

import (
	"math"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/wcs/frame"
)

// Polarised returns Q + iU, in the IAU's convention, of a sky that is smooth everywhere and has no symmetry.
// It is made of fixed vectors as they are seen along the local north and east, so it needs no angle between frames.
func Polarised(f frame.Frame, lon, lat float64) complex128 {
	sinLon, cosLon := math.Sincos(lon * math.Pi / 180)
	sinLat, cosLat := math.Sincos(lat * math.Pi / 180)
	north, east := r3.Vec{X: -sinLat * cosLon, Y: -sinLat * sinLon, Z: cosLat}, r3.Vec{X: -sinLon, Y: cosLon}
	fromICRS, _ := frame.NewTransform(frame.ICRS(), f)
	seen := func(v r3.Vec) complex128 {
		v = fromICRS.Apply(r3.Unit(v))
		return complex(r3.Dot(v, north), r3.Dot(v, east))
	}
	a := seen(r3.Vec{X: 1, Y: 0.4, Z: 0.2})
	return a*a + 0.5*seen(r3.Vec{X: -0.3, Y: 1, Z: 0.5})*seen(r3.Vec{X: 0.6, Y: 0.2, Z: -1})
}

// StokesAxis returns the cards of one, which starts at a code and has a step.
func StokesAxis(number string, first, step float64) []fits.Card {
	return []fits.Card{
		{Key: "CTYPE" + number, Value: "STOKES"}, {Key: "CRPIX" + number, Value: 1.0}, {Key: "CRVAL" + number, Value: first}, {Key: "CDELT" + number, Value: step},
	}
}

// PaintStokes returns a cube of I, Q and U, from [Smooth] and [Polarised].
func PaintStokes[T float32 | float64](g reproject.Grid) *reproject.Image[T] {
	g.Header = &fits.Header{}
	g.Header.Append(StokesAxis("3", 1, 1)...)
	im, n := Paint[T](g, Smooth), g.Width*g.Height
	im.Pixels = slices.Repeat(im.Pixels, 3)
	for i := range n {
		if lon, lat, ok := g.WCS.PixelToSky(float64(i%g.Width), float64(i/g.Width)); ok {
			p := Polarised(g.WCS.Frame(), lon, lat)
			im.Pixels[n+i], im.Pixels[2*n+i] = T(real(p)), T(imag(p))
		}
	}
	return im
}

// SaveCube writes planes on a grid into a folder, with further cards, and returns the file's name.
func SaveCube[T float32 | float64 | int32](t testing.TB, dir, name string, g reproject.Grid, pixels []T, lengths []int, cards ...fits.Card) string {
	t.Helper()
	h, path := g.WCS.Header(), filepath.Join(dir, name)
	h.Delete("WCSAXES")
	h.Append(cards...)
	Check(t, synth.Write(path, h, pixels, append([]int{g.Width, g.Height}, lengths...)...))
	return path
}

// Said gathers a job's warnings.
type Said []string

// Warn is for [reproject.Options].
func (s *Said) Warn(message string) { *s = append(*s, message) }
