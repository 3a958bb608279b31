package mosaic

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"image"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/internal/engine"
	"github.com/skywarp/skywarp/reproject/internal/kernel"
)

// A shard's file is little-endian, and holds in turn:
//
//	head     "SKYWARP SHARD", a version byte, the SHA-256 of the plan, the shard's number (int64)
//	blocks   x, y, width, height, first plane, planes (int64 each), then each plane that is wanted
//	outcome  six zeros as above, a byte for "some pixel is valid", and one for each input that was reached
//	holes    only of drizzle: the three counts of engine.Holes, and Outcome.Overclipped (int64 each)
//	tail     the CRC-32C of all before it, and the length of the file (int64 each)
const (
	shardMagic   = "SKYWARP SHARD"
	shardVersion = 1
	tailBytes    = 16
)

var (
	order      = binary.LittleEndian
	errDamaged = errors.New("it is damaged")
)

func (p *Plan) shardPath(k int) string {
	return filepath.Join(p.dir, shardsDir, fmt.Sprintf("%06d.shard", k))
}

func (p *Plan) shardHead(k int) []byte {
	return order.AppendUint64(slices.Concat([]byte(shardMagic), []byte{shardVersion}, p.id[:]), uint64(k))
}

// finished looks only at the ends of a shard's file; assembling checks the rest.
func (p *Plan) finished(k int) bool {
	f, err := os.Open(p.shardPath(k))
	if err != nil {
		return false
	}
	defer func() { _ = f.Close() }() // only read from
	wanted := p.shardHead(k)
	head, length := make([]byte, len(wanted)), make([]byte, 8)
	_, headErr := io.ReadFull(f, head)
	end, seekErr := f.Seek(-8, io.SeekEnd)
	_, tailErr := io.ReadFull(f, length)
	return cmp.Or(headErr, seekErr, tailErr) == nil && bytes.Equal(head, wanted) && int64(order.Uint64(length)) == end+8
}

// stream reads or writes a shard's file, keeping its checksum, its length and its first error.
type stream struct {
	reader *bufio.Reader
	writer *bufio.Writer
	crc    uint32
	length int64
	buffer []byte
	err    error
}

// transfer writes values, or fills them from the file.
func transfer[V uint8 | int32 | int64 | float32 | float64](s *stream, values []V) {
	for part := range slices.Chunk(values, 1<<15) {
		if s.err != nil {
			return
		}
		size := binary.Size(part)
		s.buffer = slices.Grow(s.buffer[:0], size)[:size]
		if s.writer != nil {
			_, _ = binary.Encode(s.buffer, order, part) // the buffer has its size
			_, s.err = s.writer.Write(s.buffer)
		} else if _, s.err = io.ReadFull(s.reader, s.buffer); s.err == nil {
			_, s.err = binary.Decode(s.buffer, order, part)
		}
		s.crc, s.length = crc32.Update(s.crc, crc32.MakeTable(crc32.Castagnoli), s.buffer), s.length+int64(size)
	}
}

func transferPlace(s *stream, p *engine.Place) {
	n := []int64{int64(p.Rect.Min.X), int64(p.Rect.Min.Y), int64(p.Rect.Dx()), int64(p.Rect.Dy()), int64(p.FirstPlane), int64(p.Planes)}
	transfer(s, n)
	p.Rect = image.Rectangle{Min: image.Pt(int(n[0]), int(n[1])), Max: image.Pt(int(n[0]+n[2]), int(n[1]+n[3]))}
	p.FirstPlane, p.Planes = int(n[4]), int(n[5])
}

func transferPlanes[T kernel.Float](s *stream, b *engine.Block[T]) {
	transfer(s, b.Values)
	transfer(s, b.Variance)
	transfer(s, b.Flags)
	transfer(s, b.Mask)
	transfer(s, b.Footprint)
	transfer(s, b.Weight)
	transfer(s, b.Count)
}

// transferEnd writes an outcome and the tail, or adds the file's to the outcome and checks its tail.
func transferEnd(s *stream, job *engine.Job, o *engine.Outcome) {
	seen := make([]uint8, 1+len(o.Reached))
	for i := range seen {
		if o.Flag(i).Load() {
			seen[i] = 1
		}
	}
	transfer(s, seen)
	if job.Method == reproject.Drizzle {
		h := o.Holes.Add(engine.Holes{})
		counts := []int64{h.Fillable, h.Percent, h.Beyond, o.Overclipped.Load()}
		if transfer(s, counts); s.reader != nil {
			o.Holes.Add(engine.Holes{Fillable: counts[0], Percent: counts[1], Beyond: counts[2]})
			o.NoteOverclipped(int(counts[3]) - 1)
		}
	}
	wanted := [2]int64{int64(s.crc), s.length + tailBytes}
	tail := wanted
	if transfer(s, tail[:]); s.err == nil && tail != wanted {
		s.err = errDamaged
	}
	for i, value := range seen {
		if value != 0 {
			o.Flag(i).Store(true)
		}
	}
}
