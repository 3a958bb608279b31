package store

import (
	"sync"
	"sync/atomic"

	"github.com/skywarp/skywarp/internal/base/machine"
)

// Tiles keeps the decoded tiles of one image. A tile is decoded by the first
// goroutine that wants it. One that has to be decoded a second time, or is too
// big for the cache, also goes to a scratch file: a window touches hundreds of
// row tiles, so decoding again and again would be ruinous.
type Tiles struct {
	cache    *Cache
	slots    []atomic.Pointer[cachedTile] // nil, a mark, or the tile
	slotSize int64                        // the bytes of the largest tile
	decode   func(index int) ([]byte, error)

	slabOnce sync.Once
	slab     []byte // has a place for every tile, if the cache can spare that

	spillOnce sync.Once
	spill     *Source // nil if there is no scratch file
}

type cachedTile struct {
	ready    atomic.Bool
	data     []byte
	err      error
	decoding sync.WaitGroup
	entry    Entry
}

// Marks in the slot of a tile that has left the cache, or that lies in the slab.
var evicted, spilled, inSlab = new(cachedTile), new(cachedTile), new(cachedTile)

// tileOverhead is about what a cachedTile and its closure take.
const tileOverhead = 192

// NewTiles returns an empty set of count tiles, none of more than size bytes.
func NewTiles(c *Cache, count, size int, decode func(index int) ([]byte, error)) *Tiles {
	return &Tiles{cache: c, slots: make([]atomic.Pointer[cachedTile], count), slotSize: int64(size), decode: decode}
}

// Room returns memory to decode a tile into.
func (t *Tiles) Room(index, size int) []byte {
	t.slabOnce.Do(func() {
		if all := int64(len(t.slots)) * t.pitch(); all > maxInMemory && t.slotSize >= 16*tileOverhead && t.cache.pin(all) {
			t.slab = make([]byte, all)
			machine.PreferHugePages(t.slab)
		}
	})
	if t.slab == nil {
		return make([]byte, size)
	}
	return t.slab[int64(index)*t.pitch():][:size]
}

// pitch is from one tile to the next in the slab. Rows that lie a power of two apart would crowd each other out of the processor's cache.
func (t *Tiles) pitch() int64 {
	const cacheLine = 64
	return ((t.slotSize+cacheLine-1)/cacheLine | 1) * cacheLine
}

// Run returns how many tiles from first on, up to most, are decoded and lie in data, pitch bytes apart.
func (t *Tiles) Run(first, most int) (count int, data []byte, pitch int) {
	for count < most && t.slots[first+count].Load() == inSlab {
		count++
	}
	if count == 0 {
		return 0, nil, 0
	}
	return count, t.slab[int64(first)*t.pitch():], int(t.pitch())
}

// Busy reports whether another goroutine is decoding a tile, so that Get would wait.
func (t *Tiles) Busy(index int) bool {
	tile := t.slots[index].Load()
	return tile != nil && tile != evicted && tile != spilled && tile != inSlab && !tile.ready.Load()
}

// Get returns the bytes of a tile, or nil if they are to be read from Spilled.
func (t *Tiles) Get(index int) ([]byte, error) {
	for {
		switch tile := t.slots[index].Load(); tile {
		case spilled:
			return nil, nil
		case inSlab:
			return t.slab[int64(index)*t.pitch():][:t.slotSize], nil
		case nil, evicted:
			fresh := new(cachedTile)
			fresh.decoding.Add(1)
			if t.slots[index].CompareAndSwap(tile, fresh) {
				t.fill(fresh, index, tile == evicted)
				return fresh.data, fresh.err
			}
		default:
			if !tile.ready.Load() {
				tile.decoding.Wait()
			}
			tile.entry.Touch()
			return tile.data, tile.err
		}
	}
}

// Spilled says where a tile that Get did not return lies.
func (t *Tiles) Spilled(index int) (s *Source, offset int64) {
	return t.spill, int64(index) * t.slotSize
}

func (t *Tiles) fill(tile *cachedTile, index int, again bool) {
	defer tile.decoding.Done()
	defer tile.ready.Store(true)
	slot := &t.slots[index]
	if tile.data, tile.err = t.decode(index); tile.err != nil {
		slot.Store(nil)
		return
	}
	if t.slab != nil { // it is paid for, and stays
		slot.Store(inSlab)
		return
	}
	// Go rounds an allocation up by as much as an eighth.
	tile.entry.Cost = int64(len(tile.data)+len(tile.data)/8) + tileOverhead
	huge := tile.entry.Cost > t.cache.budget/2
	mark := evicted
	if (again || huge) && t.writeSpill(index, tile.data) {
		mark = spilled
	}
	if huge && mark == spilled {
		slot.Store(spilled)
		return
	}
	tile.entry.Evict = func() { slot.Store(mark) }
	t.cache.Use(&tile.entry)
}

// writeSpill may fail: that costs only time.
func (t *Tiles) writeSpill(index int, data []byte) bool {
	t.spillOnce.Do(func() {
		if file, err := Scratch(""); err == nil {
			t.spill = FromFile(t.cache, file, int64(len(t.slots))*t.slotSize)
			t.spill.mapOnce.Do(func() {}) // it is still growing, and the cache is full
		}
	})
	source, offset := t.Spilled(index)
	if source == nil {
		return false
	}
	_, err := source.file.WriteAt(data, offset)
	return err == nil
}

// Close gives up the tiles. No Get may be under way.
func (t *Tiles) Close() {
	for i := range t.slots {
		if tile := t.slots[i].Load(); tile != nil {
			t.cache.Remove(&tile.entry)
			t.slots[i].Store(nil)
		}
	}
	t.cache.unpin(int64(len(t.slab)))
	if t.slab = nil; t.spill != nil {
		_ = t.spill.Close() // nothing in it is needed
	}
}
