package kernel

import (
	"bytes"
	"encoding/binary"
	"math/bits"
)

// MinWeight is the least that the valid taps of a point may weigh for their mean to be trusted.
// Only negative lobes can bring a point whose nearest pixel is valid below it.
const MinWeight = 0.2

// Points are positions from [Locate]. The whole part of each is the place of its first tap.
type Points struct {
	QX, QY []int32
	// X and Y are the coordinates themselves, and OriginX and OriginY what the positions count from.
	X, Y             []float64
	OriginX, OriginY int
	// Pending has a bit for each point, set while its value needs more work. Its length is a multiple of 8.
	Pending []uint8
}

// First returns the index of point i's first tap.
func (p *Points) First(i, stride int) int {
	return int(p.QY[i]>>FractionBits)*stride + int(p.QX[i]>>FractionBits)
}

// Nearest returns the index of the pixel nearest to point i.
func (p *Points) Nearest(i, stride, taps int) int {
	shift := int32(taps-1) << (FractionBits - 1)
	return int((p.QY[i]+shift)>>FractionBits)*stride + int((p.QX[i]+shift)>>FractionBits)
}

// AnyPending reports whether any point is pending.
func (p *Points) AnyPending() bool { return bytes.Count(p.Pending, []byte{0}) < len(p.Pending) }

// EachPending visits the pending points.
func (p *Points) EachPending(visit func(i int)) {
	for group := 0; group < len(p.Pending); group += 8 {
		for mask := binary.LittleEndian.Uint64(p.Pending[group:]); mask != 0; mask &= mask - 1 {
			visit(group*Lanes + bits.TrailingZeros64(mask))
		}
	}
}

// Few holds the pending points of a tile side by side. Scattered blanks
// spoil a point or two of most groups, and a kernel takes as long for those as for all eight.
type Few struct {
	Points
	// Places holds the number that each has in the tile.
	Places []int32
}

// Take gathers the pending points, which all stay so. It is false if they are too many for that to pay.
func (f *Few) Take(p *Points) bool {
	const word = 8 * Lanes
	n := 0
	for group := 0; group < len(p.Pending); group += 8 {
		n += bits.OnesCount64(binary.LittleEndian.Uint64(p.Pending[group:]))
	}
	if 2*n > len(p.QX) {
		return false
	}
	padded := (n + word - 1) / word * word
	f.Places, f.QX, f.QY, f.Pending = Resize(f.Places, n), Resize(f.QX, padded), Resize(f.QY, padded), Resize(f.Pending, padded/Lanes)
	places, k := f.Places, 0
	for group := 0; group < len(p.Pending); group += 8 {
		for mask := binary.LittleEndian.Uint64(p.Pending[group:]); mask != 0; mask &= mask - 1 {
			places[k] = int32(group*Lanes + bits.TrailingZeros64(mask))
			k++
		}
	}
	qx, qy, fromX, fromY := f.QX[:len(places)], f.QY[:len(places)], p.QX, p.QY[:len(p.QX)]
	for k, i := range places {
		qx[k], qy[k] = fromX[i], fromY[i]
	}
	Fill(f.Pending, 0xff)
	for k := n; k < padded; k++ {
		f.QX[k], f.QY[k] = Outside, 0
		f.Pending[k/Lanes] &^= 1 << (k % Lanes)
	}
	return true
}

// Scatter puts their values in their places.
func (f *Few) Scatter(dst, values []float32) {
	values = values[:len(f.Places)]
	for k, i := range f.Places {
		dst[i] = values[k]
	}
}

// tabled is a float32 kernel for one number of taps.
type tabled func(dst []float32, pending []uint8, qx, qy []int32, window []float32, stride int, table *[128][3][8]float32)

func runTabled(byTaps [4]tabled, f *Filter, dst []float32, p *Points, window []float32, stride int) {
	n := len(p.QX)
	byTaps[f.Taps/2-1](dst[:n], p.Pending[:n/Lanes], p.QX, p.QY[:n], window, stride, &f.table)
}

// Interpolate filters the window at each point that is inside it. A point with a blank among
// its taps becomes NaN and pending.
func Interpolate(f *Filter, dst []float32, p *Points, window []float32, stride int) {
	if !useVectors {
		interpolateGo(f, dst, p, window, stride, false)
		return
	}
	runTabled([4]tabled{bilinearVector, separable4Vector, separable6Vector, separable8Vector}, f, dst, p, window, stride)
}

// Propagate is [Interpolate] with the squares of the weights.
func Propagate(f *Filter, dst []float32, p *Points, window []float32, stride int) {
	if !useVectors {
		interpolateGo(f, dst, p, window, stride, true)
		return
	}
	runTabled([4]tabled{squared2Vector, squared4Vector, squared6Vector, squared8Vector}, f, dst, p, window, stride)
}

// InterpolateWide is [Interpolate] at the precision of float64. It marks nothing as pending.
func InterpolateWide(f *Filter, dst []float64, p *Points, window []float64, stride int) {
	n := len(p.QX)
	if !useAVX2 {
		interpolateWideGo(f, dst, p, window, stride)
		return
	}
	wide := [...]func(dst, x, y []float64, qx, qy []int32, window []float64, stride, originX, originY int, table *[32][8][8]float64){
		wide2AVX2, wide4AVX2, wide6AVX2, wide8AVX2,
	}[f.Taps/2-1]
	wide(dst[:n], p.X[:n], p.Y[:n], p.QX, p.QY[:n], window, stride, p.OriginX, p.OriginY, f.wide())
}

func interpolateWideGo(f *Filter, dst []float64, p *Points, window []float64, stride int) {
	var wx, wy [8]float64
	for i, qx := range p.QX {
		if qx >= 0 {
			f.Precise(&wx, p.X[i], p.OriginX, qx)
			f.Precise(&wy, p.Y[i], p.OriginY, p.QY[i])
			dst[i] = convolve(window[p.First(i, stride):], stride, &wx, wy[:f.Taps])
		}
	}
}

func interpolateGo(f *Filter, dst []float32, p *Points, window []float32, stride int, squared bool) {
	clear(p.Pending)
	var wx, wy [8]float32
	for i, qx := range p.QX {
		if qx < 0 {
			continue
		}
		var sum float32
		first := p.First(i, stride)
		if f.Taps == 2 && !squared {
			fx, fy := float32(qx&(One-1))*(1.0/One), float32(p.QY[i]&(One-1))*(1.0/One)
			low, high := window[first:first+2], window[first+stride:first+stride+2]
			sum = (low[0]*(1-fx)+low[1]*fx)*(1-fy) + (high[0]*(1-fx)+high[1]*fx)*fy
		} else {
			f.Tabulated(&wx, qx)
			f.Tabulated(&wy, p.QY[i])
			for tap := 0; squared && tap < len(wx); tap++ {
				wx[tap], wy[tap] = wx[tap]*wx[tap], wy[tap]*wy[tap]
			}
			sum = convolve(window[first:], stride, &wx, wy[:f.Taps])
		}
		dst[i] = sum
		if sum != sum {
			p.Pending[i/Lanes] |= 1 << (i % Lanes)
		}
	}
}

func convolve[T Float](window []T, stride int, wx *[8]T, wy []T) (sum T) {
	for row, w := range wy {
		v := (*[8]T)(window[row*stride:])
		along := v[0]*wx[0] + v[1]*wx[1]
		if len(wy) > 2 {
			along += v[2]*wx[2] + v[3]*wx[3]
		}
		if len(wy) > 4 {
			along += v[4]*wx[4] + v[5]*wx[5]
		}
		if len(wy) > 6 {
			along += v[6]*wx[6] + v[7]*wx[7]
		}
		sum += w * along
	}
	return sum
}

// Reweight settles pending points. One whose nearest pixel is blank stays NaN; the others take
// the mean of their valid taps. Those for which that mean is unsound stay pending.
func Reweight(f *Filter, dst []float32, p *Points, window []float32, stride int) {
	if !useVectors {
		reweightGo(f, dst, p, window, stride)
		return
	}
	runTabled([4]tabled{reweight2Vector, reweight4Vector, reweight6Vector, reweight8Vector}, f, dst, p, window, stride)
}

func reweightGo(f *Filter, dst []float32, p *Points, window []float32, stride int) {
	var wx, wy [8]float32
	p.EachPending(func(i int) {
		if nearest := window[p.Nearest(i, stride, f.Taps)]; nearest == nearest {
			f.Tabulated(&wx, p.QX[i])
			f.Tabulated(&wy, p.QY[i])
			var sum, total float32
			for row, w := range wy[:f.Taps] {
				for column, v := range window[p.First(i, stride)+row*stride:][:f.Taps] {
					if v == v {
						sum += w * wx[column&7] * v
						total += w * wx[column&7]
					}
				}
			}
			if total < MinWeight || sum != sum {
				return
			}
			dst[i] = sum / total
		}
		p.Pending[i/Lanes] &^= 1 << (i % Lanes)
	})
}
