package source

import "math"

// Capacity returns how many sources like this one the pool keeps open. It opens the source.
func (p *Pool) Capacity(s *Source) int {
	if s.resident != nil {
		return math.MaxInt32
	}
	e := p.acquire(s.Files[0].Path)
	defer p.release(e)
	if _, err := e.load(s); err != nil {
		return math.MaxInt32 // the failure recurs when it is read
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	return min(maxOpenFiles/max(len(e.files), 1), p.maxCards/max(e.cards, 1))
}
