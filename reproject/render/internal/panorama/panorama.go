// Package panorama renders rectilinear views of an equirectangular image.
//
// Longitude and latitude are computed exactly at nine points of a patch of the view, and
// interpolated between them by quadratics in fixed point. The error of that has a bound, which
// falls with the cube of the distance from a pole. So patches shrink toward a pole, down to single pixels.
package panorama

import (
	"image"
	"image/draw"
	"math"

	"github.com/skywarp/skywarp/internal/base/machine"
)

// Panorama is an image of the whole sphere, with a margin that goes on across its seam and its poles.
type Panorama struct {
	width, height int
	// texels has RGBA rows of stride bytes. The image starts at column margin of row 1.
	texels         []byte
	stride, margin int
}

// marginFor returns the columns that a patch may reach across the seam.
func marginFor(width int) int { return int(widestPatch*float64(width)/(2*math.Pi)) + 3 }

// New copies an image that is not empty.
func New(im image.Image) *Panorama {
	size := im.Bounds().Size()
	p := &Panorama{width: size.X, height: size.Y, margin: marginFor(size.X)}
	padded := image.NewRGBA(image.Rect(-p.margin, -1, size.X+p.margin, size.Y+1))
	machine.PreferHugePages(padded.Pix)
	draw.Draw(padded, image.Rectangle{Max: size}, im, im.Bounds().Min, draw.Src)
	p.texels, p.stride = padded.Pix, padded.Stride
	texel := func(x, y int) []byte { return padded.Pix[padded.PixOffset(x, y):][:4] }
	around := func(x int) int { return (x%size.X + size.X) % size.X }
	// Beyond a pole lies the same row, half a turn away. For an odd width that is between two pixels.
	for _, rows := range [][2]int{{-1, 0}, {size.Y, size.Y - 1}} {
		for x := range size.X {
			a, b := texel(around(x+size.X/2), rows[1]), texel(around(x+(size.X+1)/2), rows[1])
			for k := range a {
				texel(x, rows[0])[k] = uint8((int(a[k]) + int(b[k]) + 1) / 2)
			}
		}
	}
	for y := -1; y <= size.Y; y++ {
		for x := range p.margin {
			copy(texel(-1-x, y), texel(around(-1-x), y))
			copy(texel(size.X+x, y), texel(around(x), y))
		}
	}
	return p
}
