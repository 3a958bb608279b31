package strays

import (
	"container/list"
	"image"
	"sync"
)

// run is some strays side by side, from x up to end.
type run struct{ x, end, y int32 }

// verdict holds the strays of one cell, by the number of their input.
type verdict map[int][]run

func (v verdict) bytes() int64 {
	const perEntry, perInput, perRun = 300, 64, 12
	n := perEntry
	for _, runs := range v {
		n += perInput + perRun*cap(runs)
	}
	return int64(n)
}

type place struct {
	stack *Stack
	cell  image.Point
	plane int
}

// Verdicts keeps the latest, since each input and each tile about a cell asks for them. Many goroutines may use it.
type Verdicts struct {
	mu      sync.Mutex
	room    int64
	entries map[place]*entry
	recent  list.List // of the places that are judged, the least recent first
}

type entry struct {
	once    sync.Once
	verdict verdict
	err     error
	listed  *list.Element
}

// NewVerdicts returns a store of about so many bytes.
func NewVerdicts(bytes int64) *Verdicts { return &Verdicts{room: bytes, entries: map[place]*entry{}} }

// get waits for a verdict that another goroutine is reaching.
func (v *Verdicts) get(at place, judge func() (verdict, error)) (verdict, error) {
	v.mu.Lock()
	e := v.entries[at]
	if e == nil {
		e = &entry{}
		v.entries[at] = e
	} else if e.listed != nil {
		v.recent.MoveToBack(e.listed)
	}
	v.mu.Unlock()
	e.once.Do(func() {
		e.verdict, e.err = judge()
		v.mu.Lock()
		defer v.mu.Unlock()
		e.listed, v.room = v.recent.PushBack(at), v.room-e.verdict.bytes()
		for v.room < 0 && v.recent.Len() > 1 {
			oldest := v.recent.Remove(v.recent.Front()).(place)
			v.room += v.entries[oldest].verdict.bytes()
			delete(v.entries, oldest)
		}
	})
	return e.verdict, e.err
}
