//go:build !amd64 || purego

package panorama

func (p *Panorama) sampleRow(dst []byte, x, y walk) { p.sampleGo(dst, x, y) }
