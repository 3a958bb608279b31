package store

import (
	"fmt"
	"runtime/debug"

	"github.com/skywarp/skywarp/fits/internal/pixels"
)

const (
	// Below this, mapping a file and faulting it in costs more than copying from it.
	minMappedSize = 1 << 20
	// Rows further apart than this take a page fault each, and much of the budget.
	maxMappedGap = 128 << 10
	// Reading through a gap this long costs as much as another system call.
	maxCopiedGap = 4 << 10
	// A grid of up to so many rows is a glimpse. Copying through this gap still costs less than to map a row's page.
	maxGlimpseRows, maxGlimpseGap = 48, 16 << 10
	// Fetching through a gap this long costs as much as another request.
	maxFetchedGap = 1 << 20
)

// Read decodes the grid that starts at offset into dst, whose rows are stride apart.
func Read[T pixels.Physical](s *Source, dst []T, stride int, offset int64, g pixels.Grid, e *pixels.Encoding) error {
	size := pixels.Size(e.Bitpix)
	if offset < 0 || offset+int64(g.Span(size)) > s.size {
		return ErrTruncated
	}
	r := gridReader[T]{source: s, encoding: e, size: size, stride: stride}
	if s.file == nil {
		return pixels.Decode(dst, stride, s.memory[offset:], g, e)
	}
	alongY, gap := r.outerAxis(g)
	if gap <= maxFetchedGap {
		if err := s.Need(offset, int64(g.Span(size))); err != nil {
			return err
		}
	}
	r.maxSpan, r.maxGap = pixels.BufferSize, maxCopiedGap
	if gap <= maxMappedGap && s.mapped() {
		if !alongY || g.Height > maxGlimpseRows || gap <= maxCopiedGap || !s.mapping.glimpse(int(offset), g.Span(size)) {
			return r.readMapped(dst, offset, g)
		}
		r.maxGap = maxGlimpseGap
	}
	r.buffer = pixels.GetBuffer()
	defer r.buffer.Release()
	return r.read(dst, offset, g)
}

func (s *Source) mapped() bool {
	s.mapOnce.Do(func() {
		if s.size >= minMappedSize {
			s.mapping = newMapping(s.cache, s.file, s.size)
		}
	})
	return s.mapping != nil
}

// gridReader cuts a grid into pieces that are each worth fetching at once.
type gridReader[T pixels.Physical] struct {
	source          *Source
	encoding        *pixels.Encoding
	size, stride    int
	maxSpan, maxGap int
	buffer          *pixels.Buffer // nil when reading from the mapping
}

func (r *gridReader[T]) readMapped(dst []T, offset int64, g pixels.Grid) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		failure := recover()
		_, isFault := failure.(interface{ Addr() uintptr })
		switch {
		case (failure != nil || r.source.mapping.endsInZeros(int(offset)+g.Span(r.size))) && r.source.mapping.shrank():
			// Even with no fault: past a new end, the rest of its page reads as zeros.
			err = errShrank
		case isFault:
			err = fmt.Errorf("the disk failed, or the file was rewritten, near byte %d", offset)
		case failure != nil:
			panic(failure)
		}
	}()
	r.maxSpan, r.maxGap = chunkSize, maxMappedGap
	return r.read(dst, offset, g)
}

func (r *gridReader[T]) read(dst []T, offset int64, g pixels.Grid) error {
	alongY, gap := r.outerAxis(g)
	span := g.Span(r.size)
	if span <= r.maxSpan && gap <= r.maxGap {
		return r.readPiece(dst, offset, g, span)
	}
	count, step, dstStep := g.Width, g.XStep, 1
	if alongY {
		count, step, dstStep = g.Height, g.YStep, r.stride
	}
	group := 1
	if gap <= r.maxGap {
		group = max(1, r.maxSpan/step)
	}
	for i := 0; i < count; i += group {
		piece := g
		if alongY {
			piece.Height = min(group, count-i)
		} else {
			piece.Width = min(group, count-i)
		}
		if err := r.read(dst[i*dstStep:], offset+int64(i*step), piece); err != nil {
			return err
		}
	}
	return nil
}

// outerAxis says which axis takes the longer steps, and how many unwanted bytes each skips.
func (r *gridReader[T]) outerAxis(g pixels.Grid) (alongY bool, gap int) {
	alongY = g.Height > 1 && (g.Width == 1 || g.YStep > g.XStep)
	switch {
	case alongY:
		return true, max(g.YStep-(g.Width-1)*g.XStep-r.size, min(g.Width-1, 1)*(g.XStep-r.size))
	case g.Width > 1:
		return false, max(g.XStep-(g.Height-1)*g.YStep-r.size, min(g.Height-1, 1)*(g.YStep-r.size))
	}
	return false, 0
}

func (r *gridReader[T]) readPiece(dst []T, offset int64, g pixels.Grid, span int) error {
	if r.buffer != nil {
		if err := r.source.Fill(r.buffer[:span], offset); err != nil {
			return err
		}
		return pixels.Decode(dst, r.stride, r.buffer[:span], g, r.encoding)
	}
	m := r.source.mapping
	err := pixels.Decode(dst, r.stride, m.data[offset:][:span], g, r.encoding)
	// Charging afterwards also counts pages that came back after an eviction during the read.
	m.charge(r.source.cache, int(offset), span)
	return err
}
