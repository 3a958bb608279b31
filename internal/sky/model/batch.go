package model

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/base/vmath"
)

// blockSize keeps a block of vectors on the stack and in the first-level cache.
const blockSize = 256

type block struct {
	x, y, z [blockSize]float64
}

// PixelsToSky converts as many points as the shortest slice holds, to degrees or NaN,
// and returns how many are valid. Either output may be either input.
func (m *Model) PixelsToSky(lon, lat, x, y []float64) (valid int) {
	var b block
	total := min(len(lon), len(lat), len(x), len(y))
	for start := 0; start < total; start += blockSize {
		end := min(start+blockSize, total)
		if m.gnomonic && m.chain.Distortion == nil {
			valid += m.gnomonicToVectors(&b, x[start:end], y[start:end])
		} else {
			valid += m.toVectors(&b, x[start:end], y[start:end])
		}
		n := end - start
		vmath.LonLats(lon[start:end], lat[start:end], b.x[:n], b.y[:n], b.z[:n])
	}
	return valid
}

// SkyToPixels is the inverse of PixelsToSky. A latitude beyond ±90° is invalid.
func (m *Model) SkyToPixels(x, y, lon, lat []float64) (valid int) {
	var b block
	total := min(len(lon), len(lat), len(x), len(y))
	for start := 0; start < total; start += blockSize {
		end := min(start+blockSize, total)
		n := end - start
		vmath.Vectors(b.x[:n], b.y[:n], b.z[:n], lon[start:end], lat[start:end])
		if m.gnomonic && m.chain.Distortion == nil {
			valid += m.gnomonicToPixels(x[start:end], y[start:end], lat[start:end], &b)
		} else {
			valid += m.toPixels(x[start:end], y[start:end], lat[start:end], &b)
		}
	}
	return valid
}

func (m *Model) toVectors(b *block, x, y []float64) (valid int) {
	for i := range x {
		if v, ok := m.PixelToVector(x[i], y[i]); ok {
			b.x[i], b.y[i], b.z[i] = v.X, v.Y, v.Z
			valid++
		} else {
			b.x[i], b.y[i], b.z[i] = math.NaN(), math.NaN(), math.NaN()
		}
	}
	return valid
}

func (m *Model) toPixels(x, y, lat []float64, b *block) (valid int) {
	for i := range x {
		if px, py, ok := m.VectorToPixel(r3.Vec{X: b.x[i], Y: b.y[i], Z: b.z[i]}); ok && math.Abs(lat[i]) <= 90 {
			x[i], y[i] = px, py
			valid++
		} else {
			x[i], y[i] = math.NaN(), math.NaN()
		}
	}
	return valid
}

// gnomonicToVectors leaves the vectors unnormalised, since only their direction is used.
func (m *Model) gnomonicToVectors(b *block, x, y []float64) (valid int) {
	c := &m.chain
	origin := m.toSky(r3.Vec{X: 1, Y: c.Origin.X, Z: c.Origin.Y})
	alongX := m.toSky(r3.Vec{Y: c.Linear[0][0], Z: c.Linear[1][0]})
	alongY := m.toSky(r3.Vec{Y: c.Linear[0][1], Z: c.Linear[1][1]})
	refX, refY := c.RefPixel[0], c.RefPixel[1]
	y, vx, vy, vz := y[:len(x)], b.x[:len(x)], b.y[:len(x)], b.z[:len(x)]
	valid = len(x)
	for i := range x {
		dx, dy := x[i]-refX, y[i]-refY
		if !inReach(dx, dy) {
			dx = math.NaN()
			valid--
		}
		vx[i] = origin.X + (dx*alongX.X + dy*alongY.X)
		vy[i] = origin.Y + (dx*alongX.Y + dy*alongY.Y)
		vz[i] = origin.Z + (dx*alongX.Z + dy*alongY.Z)
	}
	return valid
}

func (m *Model) gnomonicToPixels(x, y, lat []float64, b *block) (valid int) {
	h, _, _ := m.Homography()
	y, lat = y[:len(x)], lat[:len(x)]
	vx, vy, vz := b.x[:len(x)], b.y[:len(x)], b.z[:len(x)]
	valid = len(x)
	for i := range x {
		depth := h[2][0]*vx[i] + h[2][1]*vy[i] + h[2][2]*vz[i]
		scale := 1 / depth
		if visible := depth > 1/farthest && lat[i] <= 90 && lat[i] >= -90; !visible {
			scale = math.NaN()
			valid--
		}
		x[i] = scale * (h[0][0]*vx[i] + h[0][1]*vy[i] + h[0][2]*vz[i])
		y[i] = scale * (h[1][0]*vx[i] + h[1][1]*vy[i] + h[1][2]*vz[i])
	}
	return valid
}
