//go:build unix

package store

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math/rand/v2"
	"testing"

	"github.com/skywarp/skywarp/fits/internal/pixels"
)

func TestAFewRowsAreCopiedUntilMappingWouldPay(t *testing.T) {
	const width, height = 2048, 160
	var content []byte
	for i := range uint32(width * height) {
		content = binary.BigEndian.AppendUint32(content, i)
	}
	file, err := Scratch(t.TempDir())
	if err == nil {
		_, err = file.Write(content)
	}
	if err != nil {
		t.Fatal(err)
	}
	cache := NewCache(64 << 20)
	s := FromFile(cache, file, int64(len(content)))
	defer func() { _ = s.Close() }()
	g, dst := pixels.Grid{Width: 9, Height: 40, XStep: 4, YStep: 4 * width}, make([]int64, 9*40)
	read := func(first int) error {
		return Read(s, dst, g.Width, int64(4*first), g, &pixels.Encoding{Bitpix: 32, Scale: 1})
	}
	for first := range 40 {
		if err := read(first); err != nil {
			t.Fatal(err)
		}
		for i, v := range dst {
			if want := first + i/g.Width*width + i%g.Width; v != int64(want) {
				t.Fatalf("read %d: pixel %d is %d, not %d", first, i, v, want)
			}
		}
		if first > 0 {
			continue
		}
		if cache.used != 0 {
			t.Errorf("one glimpse mapped %d bytes", cache.used)
		}
		if err := errors.Join(file.Truncate(4*width*100), read(width*80)); !errors.Is(err, ErrTruncated) {
			t.Errorf("past a new end: %v", err)
		}
	}
	if cache.used == 0 {
		t.Error("rows that are read again and again are still copied")
	}
}

func TestReadingAheadKeepsFilesApart(t *testing.T) {
	const size = 1000
	var sources [2]*Source
	var contents [2][]byte
	random := rand.New(rand.NewPCG(1, 2))
	for i := range sources {
		for range size {
			contents[i] = append(contents[i], byte(random.Int()))
		}
		file, err := Scratch(t.TempDir())
		if err == nil {
			_, err = file.Write(contents[i])
		}
		if err != nil {
			t.Fatal(err)
		}
		sources[i] = FromFile(NewCache(0), file, size)
		defer func() { _ = sources[i].Close() }()
	}
	var a Ahead
	for range 2000 {
		i, offset, got := random.IntN(8)/7, random.IntN(size), make([]byte, random.IntN(100))
		err := a.Fill(sources[i], got, int64(offset), 256)
		if end := offset + len(got); errors.Is(err, ErrTruncated) != (end > size) || (end <= size && !bytes.Equal(got, contents[i][offset:end])) {
			t.Fatalf("file %d, %d bytes at %d: %v", i, len(got), offset, err)
		}
	}
}
