package store

import (
	"bytes"
	"errors"
	"sync"
	"sync/atomic"
	"testing"
)

func TestTilesAreSeldomDecoded(t *testing.T) {
	const count, size = 50, 1000
	// Within the budget a tile is decoded once; past it, at most twice.
	for budget, most := range map[int64]int32{1 << 20: 1, 10 * size: 2, 0: 1} {
		var decodes [count]atomic.Int32
		content := func(index int) []byte { return bytes.Repeat([]byte{byte(index)}, size) }
		cache := NewCache(budget)
		tiles := NewTiles(cache, count, size, func(index int) ([]byte, error) {
			decodes[index].Add(1)
			return content(index), nil
		})
		var group sync.WaitGroup
		for range 8 {
			group.Go(func() {
				for i := range 4 * count {
					data, err := tiles.Get(i % count)
					if data == nil && err == nil {
						data = make([]byte, size)
						source, offset := tiles.Spilled(i % count)
						err = source.Fill(data, offset)
					}
					if err != nil || !bytes.Equal(data, content(i%count)) {
						t.Errorf("budget %d: tile %d is wrong: %v", budget, i%count, err)
					}
				}
			})
		}
		group.Wait()
		for i := range decodes {
			if n := decodes[i].Load(); n > most {
				t.Errorf("budget %d: tile %d was decoded %d times", budget, i, n)
			}
		}
		if cache.used > budget {
			t.Errorf("%d bytes kept in a budget of %d", cache.used, budget)
		}
		if tiles.Close(); cache.used != 0 {
			t.Errorf("%d bytes kept after Close", cache.used)
		}
	}
}

func TestAFailureIsNotKept(t *testing.T) {
	failure := errors.New("the disk hiccuped")
	tiles := NewTiles(NewCache(1<<20), 1, 1, func(int) ([]byte, error) { return []byte{1}, failure })
	defer tiles.Close()
	if _, err := tiles.Get(0); !errors.Is(err, failure) {
		t.Errorf("first: %v", err)
	}
	failure = nil
	if _, err := tiles.Get(0); err != nil {
		t.Errorf("second: %v", err)
	}
}

func TestRecentEntriesOutliveOthers(t *testing.T) {
	cache := NewCache(3)
	busy := &Entry{Cost: 1, Evict: func() { t.Error("evicted the entry in use") }}
	for range 20 {
		cache.Use(busy)
		cache.Use(&Entry{Cost: 1, Evict: func() {}})
	}
}
