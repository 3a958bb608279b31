package tile

import (
	"bytes"
	"compress/gzip"
	"io"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestEdgeTilesAreGzip(t *testing.T) {
	const width = 256
	var c Coder
	for _, size := range []int{4, 8} {
		noise, blank := make([]byte, width*size), []byte{0x7f, 0xf8, 0, 0, 0, 0, 0, 1}[:size]
		_, _ = rand.NewChaCha8([32]byte{2}).Read(noise)
		for n := 0; n <= width; n++ {
			run, rest := bytes.Repeat(blank, n), noise[n*size:]
			half := len(rest) / size / 2 * size
			for place, src := range [][]byte{slices.Concat(run, rest), slices.Concat(rest, run), slices.Concat(rest[:half], run, rest[half:])} {
				packed, err := c.AppendUnquantized([]byte("before"), src, -8*size)
				if err != nil {
					t.Fatal(err)
				}
				reader, err := gzip.NewReader(bytes.NewReader(bytes.TrimPrefix(packed, []byte("before"))))
				if err != nil {
					t.Fatal(err)
				}
				if got, err := io.ReadAll(reader); err != nil || !bytes.Equal(got, src) {
					t.Fatalf("%d blanks of %d bytes, place %d: the tile comes back changed: %v", n, size, place, err)
				}
				if _, _, isEdge := findEdge(src, size); place < 2 && isEdge != (n > 1 && n < width) {
					t.Fatalf("%d blanks of %d bytes, place %d: findEdge is %v", n, size, place, isEdge)
				} else if isEdge && len(packed) > len(rest)+64 {
					t.Fatalf("%d bytes of noise take %d", len(rest), len(packed))
				}
			}
		}
	}
}

func TestTilesOfSeveralRunsAreLeftToTheSearch(t *testing.T) {
	mask := slices.Concat(bytes.Repeat([]byte{0x3f, 0x80, 0, 0}, 100), bytes.Repeat([]byte{0x7f, 0xc0, 0, 0}, 156))
	if packed, err := new(Coder).AppendUnquantized(nil, mask, -32); err != nil || len(packed) > len(mask)/10 {
		t.Errorf("a mask of %d bytes takes %d: %v", len(mask), len(packed), err)
	}
}
