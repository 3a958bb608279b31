package tile

import (
	"bytes"
	"errors"
	"io"

	"github.com/klauspost/compress/gzip"

	"github.com/skywarp/skywarp/fits/internal/pixels"
)

// widest is the most bytes that a number takes.
const widest = 8

// inflate returns the bytes of count numbers, valid until its next call. Only their length tells their size.
func (c *Coder) inflate(src []byte, count int) ([]byte, error) {
	c.packed.Reset(src)
	if err := c.inflater.Reset(&c.packed); err != nil {
		return nil, errors.New("it is not gzip data")
	}
	c.inflater.Multistream(false)
	c.inflated.Reset()
	_, err := c.inflated.ReadFrom(io.LimitReader(&c.inflater, int64(widest*count+1)))
	return c.inflated.Bytes(), err
}

// flatTile is the last tile of one value that was deflated, and what it became.
type flatTile struct{ plain, packed []byte }

// appendGzip deflates src. The blank tiles beyond a frame's edge are many and all alike, so the last such is kept.
func (c *Coder) appendGzip(dst, src []byte) ([]byte, error) {
	if len(src) <= widest || !bytes.Equal(src[widest:], src[:len(src)-widest]) {
		return c.deflate(dst, src)
	}
	if flat := &c.flat; !bytes.Equal(src, flat.plain) {
		packed, err := c.deflate(nil, src)
		if err != nil {
			return nil, err
		}
		flat.plain, flat.packed = append(flat.plain[:0], src...), packed
	}
	return append(dst, c.flat.packed...), nil
}

func (c *Coder) deflate(dst, src []byte) ([]byte, error) {
	out := bytes.NewBuffer(dst)
	if c.deflater == nil {
		c.deflater = gzip.NewWriter(out)
	}
	c.deflater.Reset(out)
	if _, err := c.deflater.Write(src); err != nil {
		return nil, err
	}
	err := c.deflater.Close()
	return out.Bytes(), err
}

// shuffle puts the first bytes of all the numbers first, then the second bytes, and so on, as GZIP_2 does.
func (c *Coder) shuffle(src []byte, size int) []byte {
	dst, count := resize(&c.shuffled, len(src)), len(src)/size
	for place := range size {
		pixels.CopyStrided(dst[place*count:], 1, src[place:], size, 1, count)
	}
	return dst
}

func (c *Coder) unshuffle(src []byte, size int) []byte {
	dst, count := resize(&c.shuffled, len(src)), len(src)/size
	if size == 4 {
		second, third, fourth := src[count:][:count], src[2*count:][:count], src[3*count:][:count]
		for i, first := range src[:count] {
			*(*[4]byte)(dst[4*i:]) = [4]byte{first, second[i], third[i], fourth[i]}
		}
		return dst
	}
	for place := range size {
		pixels.CopyStrided(dst[place:], size, src[place*count:], 1, 1, count)
	}
	return dst
}
