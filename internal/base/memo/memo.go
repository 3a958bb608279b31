// Package memo remembers what a function says of a keyword. Headers share their
// keywords, and matching each anew against patterns costs more than reading or writing the header.
package memo

import (
	"strings"
	"sync"
	"sync/atomic"
)

// most keeps a file of endless keywords from filling the memory.
const most = 10_000

// Of returns a function that gives the same as judge, and that many goroutines may call.
func Of[V any](judge func(key string) V) func(key string) V {
	var known sync.Map
	var count atomic.Int64
	return func(key string) V {
		if v, found := known.Load(key); found {
			return v.(V)
		}
		if count.Load() >= most {
			return judge(key)
		}
		key = strings.Clone(key) // or it would keep its whole header alive
		v := judge(key)
		known.Store(key, v)
		count.Add(1)
		return v
	}
}
