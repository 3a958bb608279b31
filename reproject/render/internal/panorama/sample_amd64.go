//go:build !purego

package panorama

import "golang.org/x/sys/cpu"

func (p *Panorama) sampleRow(dst []byte, x, y walk) {
	groups := len(dst) / 32
	// The kernel's offsets are int32.
	if !cpu.X86.HasAVX2 || groups == 0 || p.stride > 1<<30/mostTexels {
		p.sampleGo(dst, x, y)
		return
	}
	const fraction = 1<<fractionBits - 1
	first := &p.texels[int(y.at>>fractionBits)*p.stride+int(x.at>>fractionBits)*4]
	sampleAVX2(&dst[0], groups, first, p.stride,
		int32(x.at&fraction), int32(x.step), int32(x.bend), int32(y.at&fraction), int32(y.step), int32(y.bend))
	if rest := dst[32*groups:]; len(rest) > 0 {
		p.sampleGo(rest, x.after(8*groups), y.after(8*groups))
	}
}

func (w walk) after(steps int) walk {
	n := int64(steps)
	return walk{at: w.at + n*w.step + n*(n-1)/2*w.bend, step: w.step + n*w.bend, bend: w.bend}
}
