package tile

import "github.com/skywarp/skywarp/fits/internal/pixels"

// Append compresses the pixels in src without loss. The codec is Gzip1, Gzip2,
// or Rice for integers of up to 32 bits.
func (c *Coder) Append(dst, src []byte, codec Codec, bitpix int) ([]byte, error) {
	size := pixels.Size(bitpix)
	switch codec {
	case Rice:
		integers := resize(&c.integers, len(src)/size)
		loadIntegers(integers, src, size)
		return appendRice(dst, integers, size), nil
	case Gzip2:
		src = c.shuffle(src, size)
	}
	return c.appendGzip(dst, src)
}

// AppendQuantized rounds the floats in src to steps of their noise over level,
// and compresses them with Rice. If they cannot be quantized, ok is false and nothing is appended.
func (c *Coder) AppendQuantized(dst, src []byte, bitpix int, level float64, seed int) (out []byte, q Quantization, ok bool) {
	floats, err := c.loadFloats(src, bitpix)
	if err != nil {
		return dst, q, false
	}
	integers := resize(&c.integers, len(floats))
	if q, ok = quantize(integers, floats, level, seed); !ok {
		return dst, q, false
	}
	return appendRice(dst, integers, 4), q, true
}
