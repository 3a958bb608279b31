package fits

import "github.com/skywarp/skywarp/fits/internal/store"

// Cache is one budget for the memory that reading keeps, across any number of
// files: pages mapped from disk, decoded tiles, and small unpacked files.
// Many goroutines may share it.
type Cache struct {
	store *store.Cache
}

var defaultCache = NewCache(256 << 20)

// NewCache returns a cache that keeps at most this many bytes. Each read that is
// under way may hold a few megabytes more, or one tile.
func NewCache(bytes int64) *Cache {
	return &Cache{store.NewCache(bytes)}
}
