package panorama

import (
	"context"
	"image"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/base/parallel"
	"github.com/skywarp/skywarp/internal/base/vmath"
)

const (
	tileSide, smallestPatch = 64, 4
	// tolerance is in texels. Rounding to 256ths adds 0.002.
	tolerance = 0.03
	// widestPatch, in radians of longitude, keeps a patch within the margin.
	widestPatch = 0.1
)

// View is render.View, field for field.
type View struct{ Yaw, Pitch, Roll, FOV float64 }

// camera takes the pixels of one view to texels.
type camera struct {
	*Panorama
	// A pixel looks along origin + x·right + y·down. Z is up, and longitude runs from X toward Y.
	// Right and down are unit vectors, so lengths are in pixels of the view.
	origin, right, down r3.Vec
	perLon, perLat      float64 // texels to the radian
	// reach is the longest side that a patch may have, per unit of its distance from the polar axis.
	reach float64
}

func (p *Panorama) camera(v View, size image.Point) *camera {
	sinYaw, cosYaw := vmath.SincosDegrees(math.Mod(v.Yaw, 360))
	sinPitch, cosPitch := vmath.SincosDegrees(v.Pitch)
	sinRoll, cosRoll := vmath.SincosDegrees(math.Mod(v.Roll, 360))
	ahead := r3.Vec{X: cosPitch * cosYaw, Y: cosPitch * sinYaw, Z: sinPitch}
	level, below := r3.Vec{X: -sinYaw, Y: cosYaw}, r3.Vec{X: sinPitch * cosYaw, Y: sinPitch * sinYaw, Z: -cosPitch}
	c := &camera{
		Panorama: p, perLon: float64(p.width) / (2 * math.Pi), perLat: float64(p.height) / math.Pi,
		right: r3.Add(r3.Scale(cosRoll, level), r3.Scale(sinRoll, below)),
		down:  r3.Sub(r3.Scale(cosRoll, below), r3.Scale(sinRoll, level)),
	}
	c.origin = r3.Scale(float64(size.X)/2/math.Tan(v.FOV*math.Pi/360), ahead)
	c.origin = c.ray(-float64(size.X-1)/2, -float64(size.Y-1)/2)
	// A quadratic through three points of a side s errs by 0.00802 s³ f‴ at most, and 2.25 times that
	// over a square. At a distance d from the axis, f‴ is below 2/d³ for longitude and 5/d³ for latitude.
	c.reach = math.Cbrt(tolerance / (2.25 * 0.00802 * math.Hypot(2*c.perLon, 5*c.perLat)))
	c.reach = min(c.reach, widestPatch, mostTexels/max(c.perLon, c.perLat))
	return c
}

func (c *camera) ray(x, y float64) r3.Vec {
	return r3.Add(c.origin, r3.Add(r3.Scale(x, c.right), r3.Scale(y, c.down)))
}

// texel returns the exact position of a pixel, and its distance from the polar axis.
func (c *camera) texel(x, y float64) (u, v, distance float64) {
	r := c.ray(x, y)
	distance = math.Sqrt(r.X*r.X + r.Y*r.Y)
	u = float64(c.margin) + float64(c.width-1)/2 + vmath.ScalarAtan2(r.Y, r.X)*c.perLon
	v = 1 + float64(c.height-1)/2 - vmath.ScalarAtan2(r.Z, distance)*c.perLat
	return u, v, distance
}

// rowFunc takes the texel positions of n pixels of a row, from a pixel of the view on.
type rowFunc func(at image.Point, n int, u, v walk)

// cover hands over each row of a patch, or quarters it.
func (c *camera) cover(patch image.Rectangle, row rowFunc) {
	x, y := float64(patch.Min.X), float64(patch.Min.Y)
	halfX, halfY := float64(max(patch.Dx()-1, 1))/2, float64(max(patch.Dy()-1, 1))/2
	side := 2 * max(halfX, halfY)
	middleU, _, distance := c.texel(x+halfX, y+halfY)
	switch {
	case side <= c.reach*(distance-side/math.Sqrt2):
		var u, v [3][3]float64
		for j := range 3 {
			for i := range 3 {
				u[i][j], v[i][j], _ = c.texel(x+float64(i)*halfX, y+float64(j)*halfY)
				u[i][j] -= float64(c.width) * math.Round((u[i][j]-middleU)/float64(c.width)) // across the seam
			}
		}
		c.warmUnder(patch, &u, &v)
		us, vs := newSurface(u, halfX, halfY), newSurface(v, halfX, halfY)
		for y := patch.Min.Y; y < patch.Max.Y; y++ {
			row(image.Pt(patch.Min.X, y), patch.Dx(), us.nextRow(), vs.nextRow())
		}
	case side < smallestPatch:
		for y := patch.Min.Y; y < patch.Max.Y; y++ {
			for x := patch.Min.X; x < patch.Max.X; x++ {
				u, v, _ := c.texel(float64(x), float64(y))
				row(image.Pt(x, y), 1, walk{at: fixed(u + rounding)}, walk{at: fixed(v + rounding)})
			}
		}
	default:
		middle := patch.Min.Add(patch.Size().Div(2))
		for _, corner := range [...]image.Point{patch.Min, {patch.Max.X, patch.Min.Y}, {patch.Min.X, patch.Max.Y}, patch.Max} {
			if quarter := image.Rect(corner.X, corner.Y, middle.X, middle.Y); !quarter.Empty() {
				c.cover(quarter, row)
			}
		}
	}
}

// warmUnder fetches the texels about a patch's corners and between them, unless most would go unused.
func (c *camera) warmUnder(patch image.Rectangle, u, v *[3][3]float64) {
	var r image.Rectangle
	for _, i := range [...]int{0, 2} {
		for _, j := range [...]int{0, 2} {
			r = r.Union(image.Rect(0, 0, 2, 2).Add(image.Pt(int(u[i][j]), int(v[i][j]))))
		}
	}
	if r = r.Intersect(image.Rect(0, 0, c.stride/4, len(c.texels)/max(c.stride, 1))); r.Dx()*r.Dy() < 8*patch.Dx()*patch.Dy() {
		c.warm(r)
	}
}

// rounding makes the truncation to 256ths of a texel round.
const rounding = 1.0 / 512

func fixed(x float64) int64 { return int64(x * (1 << fractionBits)) }

// surface is a coordinate over a patch: the three terms of a row's walk, each a quadratic down the rows.
type surface [3][3]float64

// differences returns the start and the two differences of the quadratic through three values so far apart.
func differences(values [3]float64, apart float64) [3]float64 {
	bend := (values[0] - 2*values[1] + values[2]) / (apart * apart)
	return [3]float64{values[0], (values[1]-values[0])/apart + bend*(1-apart)/2, bend}
}

// newSurface takes values by column, then by row.
func newSurface(values [3][3]float64, apartX, apartY float64) (s surface) {
	var rows [3][3]float64
	for j := range rows {
		rows[j] = differences([3]float64{values[0][j], values[1][j], values[2][j]}, apartX)
	}
	for term := range s {
		s[term] = differences([3]float64{rows[0][term], rows[1][term], rows[2][term]}, apartY)
	}
	return s
}

func (s *surface) nextRow() walk {
	w := walk{at: fixed(s[0][0] + rounding), step: fixed(s[1][0]), bend: fixed(s[2][0])}
	for term := range s {
		s[term][0] += s[term][1]
		s[term][1] += s[term][2]
	}
	return w
}

// Render fills dst, a row of tiles at a time.
func (p *Panorama) Render(ctx context.Context, dst *image.RGBA, v View, threads int) error {
	size := dst.Rect.Size()
	c := p.camera(v, size)
	sample := func(at image.Point, n int, u, v walk) { p.sampleRow(dst.Pix[at.Y*dst.Stride+4*at.X:][:4*n], u, v) }
	return parallel.Each(ctx, (size.Y+tileSide-1)/tileSide, threads, func(_, band int) error {
		for x, y := 0, band*tileSide; x < size.X; x += tileSide {
			c.cover(image.Rect(x, y, min(x+tileSide, size.X), min(y+tileSide, size.Y)), sample)
		}
		return nil
	})
}
