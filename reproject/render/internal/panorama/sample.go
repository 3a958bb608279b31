package panorama

import (
	"encoding/binary"
	"image"
)

// A position among the texels has fractionBits. Within mostTexels of a row's start, it fits an int32.
const fractionBits, mostTexels = 22, 400

// walk is a quadratic in fixed point, stepped by its differences.
type walk struct{ at, step, bend int64 }

func (w *walk) next() {
	w.at += w.step
	w.step += w.bend
}

// sampleGo fills RGBA pixels by bilinear interpolation, in 256ths of a texel.
// It works on four channels at once, each in 16 bits of a word.
func (p *Panorama) sampleGo(dst []byte, x, y walk) {
	const lanes, halves, lower = 0x00ff00ff00ff00ff, 0x0080008000800080, 1<<32 - 1
	texels, stride := p.texels, p.stride
	for ; len(dst) >= 4; dst = dst[4:] {
		i := int(y.at>>fractionBits)*stride + int(x.at>>fractionBits)*4
		across, down := uint64(uint8(x.at>>(fractionBits-8))), uint64(uint8(y.at>>(fractionBits-8)))
		// Each word has two neighbours.
		top, bottom := binary.LittleEndian.Uint64(texels[i:i+8]), binary.LittleEndian.Uint64(texels[i+stride:i+stride+8])
		rb := (top&lanes*(256-down) + bottom&lanes*down + halves) >> 8 & lanes
		ga := (top>>8&lanes*(256-down) + bottom>>8&lanes*down + halves) >> 8 & lanes
		left, right := rb&lower|ga<<32, rb>>32|ga&^lower
		mixed := (left*(256-across) + right*across + halves) >> 8 & lanes
		binary.LittleEndian.PutUint32(dst, uint32(mixed|mixed>>24))
		x.next()
		y.next()
	}
}

// warm reads a byte of each cache line of some texels. These reads wait for memory
// together, where those of the sampling would wait in turn.
//
//go:noinline
func (p *Panorama) warm(r image.Rectangle) (sum byte) {
	const line = 64
	for y := r.Min.Y; y < r.Max.Y; y++ {
		row := p.texels[y*p.stride+4*r.Min.X:][:4*r.Dx()]
		for i := 0; i < len(row); i += line {
			sum += row[i]
		}
		sum += row[len(row)-1]
	}
	return sum
}
