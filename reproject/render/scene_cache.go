package render

import (
	"context"
	"runtime/debug"
	"slices"
	"sync"
)

// sliceCache keeps the slices that were drawn last, of all scenes, within a number of bytes.
type sliceCache struct {
	capacity int64
	// reading has a token while a slice is read, since the memory holds one such reading at a time.
	reading chan struct{}

	mu   sync.Mutex
	held []*heldSlice // the least recent first
}

func newSliceCache(capacity int64) *sliceCache {
	return &sliceCache{capacity: capacity, reading: make(chan struct{}, 1)}
}

// peek returns a slice if it is in memory, and else nil.
func (c *sliceCache) peek(s *skyScene, slice int) *heldSlice {
	c.mu.Lock()
	defer c.mu.Unlock()
	i := slices.IndexFunc(c.held, func(h *heldSlice) bool { return h.scene == s && h.slice == slice })
	if i < 0 {
		return nil
	}
	h := c.held[i]
	c.held = append(slices.Delete(c.held, i, i+1), h)
	return h
}

// get returns a slice, which it reads if it must. Progress may be nil.
func (c *sliceCache) get(ctx context.Context, s *skyScene, slice int, progress func(done, total int)) (*heldSlice, error) {
	select {
	case c.reading <- struct{}{}:
		defer func() { <-c.reading }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	if h := c.peek(s, slice); h != nil {
		return h, nil
	}
	// A large copy must be gone before the next is made, or both would be resident.
	if freed := c.makeRoom(s.copyBytes + sliceBytes); freed > c.capacity/8 {
		debug.FreeOSMemory()
	}
	h, err := s.readSlice(ctx, slice, progress)
	if err != nil {
		return nil, err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.held = append(c.held, h)
	return h, nil
}

func (c *sliceCache) makeRoom(needed int64) (freed int64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, h := range c.held {
		needed += h.scene.copyBytes + sliceBytes
	}
	for len(c.held) > 0 && needed-freed > c.capacity {
		freed += c.held[0].scene.copyBytes + sliceBytes
		c.held = slices.Delete(c.held, 0, 1)
	}
	return freed
}
