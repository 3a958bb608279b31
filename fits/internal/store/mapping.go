package store

import (
	"os"
	"sync/atomic"
	"unsafe"

	"github.com/skywarp/skywarp/internal/base/machine"
)

const (
	// chunkSize is the most that the kernel maps at one fault, which never crosses a multiple of it.
	chunkSize = 2 << 20
	// A smaller budget would evict what the next window needs.
	minMappedBudget = 4 * chunkSize
	// Linux allows about 65,000 mappings, and the Go runtime dies without its share.
	maxMappings = 16_000
	// This bounds the table of chunks to a few megabytes.
	maxMappedSize = 256 << 30
)

var mappings, mappedBytes atomic.Int64

// mapping is a file in the address space. Its pages count as resident memory once
// they are touched, so each chunk of them is an entry in the cache.
type mapping struct {
	data       []byte
	descriptor int
	lead       int // bytes from the start of the first chunk to data
	chunks     []chunk
}

type chunk struct {
	Entry
	glimpsed atomic.Int64 // bytes that were copied since it was last resident
}

// newMapping returns nil where mapping is unwise or impossible.
func newMapping(c *Cache, file *os.File, size int64) *mapping {
	if c.budget < minMappedBudget || size > maxMappedSize || mappings.Load() >= maxMappings {
		return nil
	}
	// The runtime dies if the heap cannot grow, so files get only a share of a limited address space.
	descriptor := int(file.Fd())
	var data []byte
	if mappedBytes.Add(size) <= machine.FreeAddressSpace()/4 {
		data = mapFile(descriptor, int(size))
	}
	if data == nil {
		mappedBytes.Add(-size)
		return nil
	}
	mappings.Add(1)
	m := &mapping{data: data, descriptor: descriptor, lead: int(uintptr(unsafe.Pointer(&data[0])) % chunkSize)}
	m.chunks = make([]chunk, (m.lead+len(data)+chunkSize-1)/chunkSize)
	for i := range m.chunks {
		pages := data[max(0, i*chunkSize-m.lead):min(len(data), (i+1)*chunkSize-m.lead)]
		m.chunks[i].Cost = int64(len(pages))
		m.chunks[i].Evict = func() {
			dropPages(pages)
			m.chunks[i].glimpsed.Store(0)
		}
	}
	return m
}

func (m *mapping) charge(c *Cache, offset, length int) {
	for i := (m.lead + offset) / chunkSize; i <= (m.lead+offset+length-1)/chunkSize; i++ {
		c.Use(&m.chunks[i].Entry)
	}
}

// glimpse reports whether a few rows are better copied than mapped. Samples that are scattered over many files
// would each fault in pages that are evicted before their next use. A chunk is mapped once copying has cost as much as that would.
func (m *mapping) glimpse(offset, length int) bool {
	const copiesForAMapping = 4
	c := &m.chunks[(m.lead+offset)/chunkSize]
	return !c.resident.Load() && c.glimpsed.Add(int64(length)) <= copiesForAMapping*chunkSize
}

// endsInZeros reports whether a read that did not fault may yet have passed a new end of the file.
// All of that page is then zeros from the end on, and asking the system after each read would cost more than most reads.
func (m *mapping) endsInZeros(end int) (zeros bool) {
	defer func() { zeros = zeros || recover() != nil }()
	return m.data[end-1] == 0
}

func (m *mapping) shrank() bool {
	return shorterThan(m.descriptor, len(m.data))
}

func (m *mapping) close(c *Cache) {
	for i := range m.chunks {
		c.Remove(&m.chunks[i].Entry)
	}
	unmap(m.data)
	mappings.Add(-1)
	mappedBytes.Add(-int64(len(m.data)))
}
