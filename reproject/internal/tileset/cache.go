package tileset

import (
	"container/list"
	"sync"
)

// A part of an output may lie on the corner of four tiles, so that many are always kept.
const fewestKept = 4

type address struct{ order, tile int }

// cache keeps the tiles that were used last. It outlives a job, so that the next view of the sky fetches little.
type cache struct {
	mu            sync.Mutex
	entries       map[address]*list.Element
	recent        list.List // of *entry, the least recent first
	bytes, budget int64
}

type entry struct {
	address
	load  func() (tile, error)
	bytes int64 // 0 until it is loaded
}

// KeepWithin sets the bytes that tiles in memory may take.
func (s *Survey) KeepWithin(bytes int64) {
	s.cache.mu.Lock()
	defer s.cache.mu.Unlock()
	s.cache.budget = bytes
}

// get reads a tile once, however many goroutines wait for it. A failure is not kept.
func (c *cache) get(a address, read func() (tile, error)) (tile, error) {
	c.mu.Lock()
	element := c.entries[a]
	if element == nil {
		if c.entries == nil {
			c.entries = map[address]*list.Element{}
		}
		element = c.recent.PushBack(&entry{address: a, load: sync.OnceValues(read)})
		c.entries[a] = element
	}
	c.recent.MoveToBack(element)
	e := element.Value.(*entry)
	loaded := e.bytes > 0
	c.mu.Unlock()

	t, err := e.load()
	if loaded {
		return t, err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.entries[a] != element || e.bytes > 0 {
		return t, err
	}
	if err != nil {
		c.drop(element)
		return t, err
	}
	const overhead = 512
	e.bytes = int64(overhead + 4*len(t.narrow) + 8*len(t.wide))
	for c.bytes += e.bytes; c.bytes > max(c.budget, fewestKept*e.bytes); {
		c.drop(c.recent.Front())
	}
	return t, nil
}

func (c *cache) drop(element *list.Element) {
	e := c.recent.Remove(element).(*entry)
	delete(c.entries, e.address)
	c.bytes -= e.bytes
}
