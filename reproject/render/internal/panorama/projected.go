package panorama

import (
	"context"
	"image"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/base/parallel"
	"github.com/skywarp/skywarp/internal/base/vmath"
)

// Scale returns the side of a pixel, in degrees.
func (p *Panorama) Scale() float64 { return min(360/float64(p.width), 180/float64(p.height)) }

// place returns where a direction lies in the image, whose first pixel has its middle at 0, 0.
func (p *Panorama) place(r r3.Vec) (x, y float64) {
	lon, lat := vmath.ScalarAtan2(r.Y, r.X), vmath.ScalarAtan2(r.Z, math.Sqrt(r.X*r.X+r.Y*r.Y))
	return float64(p.width-1)/2 + lon*float64(p.width)/(2*math.Pi), float64(p.height-1)/2 - lat*float64(p.height)/math.Pi
}

// At returns the RGBA bytes of the pixel that lies in a direction.
func (p *Panorama) At(direction r3.Vec) [4]byte {
	x, y := p.place(direction)
	column, row := min(int(x+0.5), p.width-1), min(int(y+0.5), p.height-1)
	return [4]byte(p.texels[(1+row)*p.stride+4*(p.margin+column):])
}

// RenderProjected is Render for any projection, which gives each pixel's direction. Where there is none, dst is transparent.
func (p *Panorama) RenderProjected(ctx context.Context, dst *image.RGBA, direction func(x, y int) (r3.Vec, bool), threads int) error {
	return parallel.Each(ctx, dst.Rect.Dy(), threads, func(_, y int) error {
		for x := range dst.Rect.Dx() {
			pixel := dst.Pix[y*dst.Stride+4*x:][:4]
			if r, ok := direction(x, y); ok {
				u, v := p.place(r)
				p.sampleGo(pixel, walk{at: fixed(float64(p.margin) + u + rounding)}, walk{at: fixed(1 + v + rounding)})
			} else {
				clear(pixel)
			}
		}
		return nil
	})
}
