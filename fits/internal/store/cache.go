// Package store fetches the bytes of files within a memory budget.
package store

import (
	"sync"
	"sync/atomic"
)

// Cache keeps the total cost of its entries within a budget. It evicts by the
// clock algorithm, which is close to least-recently-used and takes no lock on a hit.
type Cache struct {
	budget int64

	mu     sync.Mutex
	used   int64  // by entries
	pinned int64  // by memory that cannot be evicted
	hand   *Entry // the oldest of a ring
	count  int
}

// Entry is something that takes memory and can be given up.
type Entry struct {
	Cost  int64
	Evict func() // called with the cache locked

	resident, recent atomic.Bool
	prev, next       *Entry
}

// NewCache returns an empty cache.
func NewCache(budget int64) *Cache {
	return &Cache{budget: max(budget, 0)}
}

// Touch spares e from the next sweep.
func (e *Entry) Touch() {
	// Loading first keeps the cache line shared between cores.
	if !e.recent.Load() {
		e.recent.Store(true)
	}
}

// Use marks e as used. If e is new to the cache, others may be evicted for it.
func (c *Cache) Use(e *Entry) {
	if e.resident.Load() {
		e.Touch()
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if e.resident.Load() {
		return
	}
	c.makeRoom(e.Cost)
	if c.hand == nil {
		c.hand, e.prev, e.next = e, e, e
	} else {
		e.prev, e.next = c.hand.prev, c.hand
		e.prev.next, e.next.prev = e, e
	}
	c.used += e.Cost
	c.count++
	e.resident.Store(true)
}

// Remove forgets e without calling Evict.
func (c *Cache) Remove(e *Entry) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if e.resident.Load() {
		c.unlink(e)
	}
}

func (c *Cache) makeRoom(cost int64) {
	chances := c.count // readers could otherwise keep every entry recent for ever
	for c.hand != nil && c.used+c.pinned+cost > c.budget {
		e := c.hand
		if e.recent.Swap(false) && chances > 0 {
			c.hand = e.next
			chances--
			continue
		}
		c.unlink(e)
		e.Evict()
	}
}

func (c *Cache) unlink(e *Entry) {
	e.resident.Store(false)
	e.prev.next, e.next.prev = e.next, e.prev
	if c.count--; c.count == 0 {
		c.hand = nil
	} else if c.hand == e {
		c.hand = e.next
	}
	e.prev, e.next = nil, nil
	c.used -= e.Cost
}

// pin sets memory aside until unpin. It refuses past a quarter of the budget.
func (c *Cache) pin(cost int64) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.pinned+cost > c.budget/4 {
		return false
	}
	c.makeRoom(cost)
	c.pinned += cost
	return true
}

func (c *Cache) unpin(cost int64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.pinned -= cost
}
