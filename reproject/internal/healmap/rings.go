package healmap

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/base/vmath"
	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/wcs/healpix"
)

// Plate is the plane in which a map is interpolated: longitude and colatitude, in about its own pixels.
// Its seam is opposite a point of one's choice.
type Plate struct {
	scale, west, sin, cos float64 // pixels in a radian; the longitude of x = 0; and of the middle
}

// Plate returns the plane about a direction, as a grid.
func (m *Map) Plate(about r3.Vec) (*Plate, *sphere.Geometry) {
	middle, p := math.Atan2(about.Y, about.X), &Plate{scale: float64(m.Grid.Nside())}
	p.west = middle - math.Pi
	p.sin, p.cos = math.Sincos(middle)
	return p, &sphere.Geometry{Surface: p, Frame: m.Frame, Width: 7 * m.Grid.Nside(), Height: 4 * m.Grid.Nside(), Scale: 180 / math.Pi / p.scale}
}

func colatitude(v r3.Vec) float64 { return vmath.ScalarAtan2(math.Sqrt(v.X*v.X+v.Y*v.Y), v.Z) }

// VectorToPixel never fails for a unit vector.
func (p *Plate) VectorToPixel(v r3.Vec) (x, y float64, ok bool) {
	x = math.Pi + vmath.ScalarAtan2(v.Y*p.cos-v.X*p.sin, v.X*p.cos+v.Y*p.sin)
	return p.scale * x, p.scale * colatitude(v), x == x
}

// PixelToVector is the inverse of VectorToPixel.
func (p *Plate) PixelToVector(x, y float64) (r3.Vec, bool) {
	sinLon, cosLon := math.Sincos(p.west + x/p.scale)
	sin, cos := math.Sincos(y / p.scale)
	return r3.Vec{X: sin * cosLon, Y: sin * sinLon, Z: cos}, true
}

// Rings is a window of a map: a stretch of each of some rings. It serves one goroutine.
type Rings struct {
	rings  []ring
	values []float64
}

// ring is where one ring lies in a plate. The value at x is at the index origin + perX·x, which is never negative.
type ring struct{ y, perY, origin, perX float64 }

// ringAt returns the ring at a colatitude, with a fraction.
func ringAt(colatitude, nside float64) float64 {
	if z := math.Cos(colatitude); math.Abs(z) <= 2.0/3 {
		return nside * (2 - 1.5*z)
	} else if z > 0 {
		return nside * math.Sqrt(6) * math.Sin(colatitude/2)
	}
	return nside * (4 - math.Sqrt(6)*math.Cos(colatitude/2))
}

// ringOf returns the RING index of a ring's first pixel, and its number of pixels.
func ringOf(number, nside int) (first, length int) {
	switch q := min(number, nside, 4*nside-number); {
	case number < nside:
		return 2 * q * (q - 1), 4 * q
	case number > 3*nside:
		return 12*nside*nside - 2*q*(q+1), 4 * q
	}
	return 2*nside*(nside-1) + 4*nside*(number-nside), 4 * nside
}

// Load reads what a region of a plate needs. It is false for a map of many orders,
// or if that would be over a limit of pixels, and the points are better looked up one by one.
func (w *Rings) Load(r *Reader, p *Plate, region kernel.Region, limit int) bool {
	nside := r.m.Grid.Nside()
	north, south := max(1, int(ringAt(region.MinY/p.scale, p.scale))-1), min(4*nside-1, int(ringAt(region.MaxY/p.scale, p.scale))+2)
	_, longest := ringOf(max(north, min(2*nside, south)), nside)
	if r.m.manyOrders || float64(south-north+1)*(4+float64(longest)*(region.MaxX-region.MinX)/(2*math.Pi*p.scale)) > float64(limit) {
		return false
	}
	inRings, _ := healpix.New(nside, healpix.Ring)
	w.rings, w.values = w.rings[:0], w.values[:0]
	for number := north; number <= south; number++ {
		first, length := ringOf(number, nside)
		v, perRadian := inRings.Vector(first), float64(length)/(2*math.Pi)
		g := ring{y: p.scale * colatitude(v), origin: (p.west - math.Atan2(v.Y, v.X)) * perRadian, perX: perRadian / p.scale}
		from, to := int(math.Floor(g.origin+g.perX*region.MinX))-1, int(math.Floor(g.origin+g.perX*region.MaxX))+3
		g.origin += float64(len(w.values) - from)
		for from < to {
			step := (from%length + length) % length
			n, at := min(to-from, length-step), len(w.values)
			w.values = slices.Grow(w.values, n)[:at+n]
			r.readRing(w.values[at:], inRings, first+step)
			from += n
		}
		if last := len(w.rings) - 1; last >= 0 {
			w.rings[last].perY = 1 / (g.y - w.rings[last].y)
		}
		w.rings = append(w.rings, g)
	}
	return len(w.rings) > 1
}

// Interpolate does what [Reader.Bilinear] does, at points of the plate. It leaves NaN where x is.
// It calls again for each point that is beside a blank or a pole, and so needs that slower way.
func (w *Rings) Interpolate(dst, xs, ys []float64, again func(i int)) {
	rings, values, k := w.rings, w.values, 0
	for i, x := range xs {
		if dst[i] = x; x != x {
			continue
		}
		y := ys[i]
		for k > 0 && y < rings[k].y {
			k--
		}
		for k+2 < len(rings) && y >= rings[k+1].y {
			k++
		}
		north, south := &rings[k], &rings[k+1]
		a, b := north.origin+north.perX*x, south.origin+south.perX*x
		above, below := (*[2]float64)(values[int(a):]), (*[2]float64)(values[int(b):])
		upper, lower := above[0]+(a-float64(int(a)))*(above[1]-above[0]), below[0]+(b-float64(int(b)))*(below[1]-below[0])
		down := (y - north.y) * north.perY
		value := upper + down*(lower-upper)
		allBlank := value != value && above[0] != above[0] && above[1] != above[1] && below[0] != below[0] && below[1] != below[1]
		if dst[i] = value; down < 0 || down > 1 || (value-value != 0 && !allBlank) {
			again(i)
		}
	}
}
