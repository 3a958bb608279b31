package combine

import (
	"slices"

	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/resample"
)

// stack keeps a part of each layer until all are in.
type stack[T kernel.Float] struct {
	layers []resample.Layer[T]
	frames []Frame
	pixel  pixel
}

func (s *stack[T]) reset() { s.layers, s.frames = s.layers[:0], s.frames[:0] }

func copyPart[T any](dst, src []T, from, to int) []T {
	if len(src) == 0 {
		return dst[:0]
	}
	// A deeper stack is cut into shorter parts to fit its memory, so a longer buffer must not be kept.
	if cap(dst) != to-from {
		dst = make([]T, to-from)
	}
	return append(dst[:0], src[from:to]...)
}

func (s *stack[T]) push(l *resample.Layer[T], f Frame, from, to int) {
	n := len(s.layers)
	s.layers, s.frames = slices.Grow(s.layers, 1)[:n+1], append(s.frames, f)
	kept := &s.layers[n]
	kept.Values, kept.Variance = copyPart(kept.Values, l.Values, from, to), copyPart(kept.Variance, l.Variance, from, to)
	kept.Weights, kept.Noise = copyPart(kept.Weights, l.Weights, from, to), copyPart(kept.Noise, l.Noise, from, to)
	kept.Cover, kept.Masks = copyPart(kept.Cover, l.Cover, from, to), copyPart(kept.Masks, l.Masks, from, to)
	kept.Flags = copyPart(kept.Flags, l.Flags, from, to)
}

func (c *Combiner[T]) finishStack() {
	for at := range c.to - c.from {
		c.finishPixel(at)
	}
}

// finishPixel combines the samples of one pixel, which is counted from the first of the stack.
func (c *Combiner[T]) finishPixel(at int) {
	s, p := &c.stack, &c.stack.pixel
	p.Settings, p.samples = &c.Settings, p.samples[:0]
	for n := range s.layers {
		if v := s.layers[n].Values[at]; v == v {
			p.samples = append(p.samples, ballot{sample: sampleOf(&s.layers[n], at, &s.frames[n])})
		}
	}
	e := p.estimate()
	c.store(c.from+at, &e)
}
