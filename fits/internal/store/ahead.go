package store

// Ahead serves small reads that follow one another from one larger one. It is for one goroutine at a time.
type Ahead struct {
	source *Source
	offset int64
	held   []byte
}

// Fill is [Source.Fill], but reads up to size bytes from the file, and keeps them for the next call.
func (a *Ahead) Fill(s *Source, p []byte, offset int64, size int) error {
	end := offset + int64(len(p))
	if a.source != s || offset < a.offset || end > a.offset+int64(len(a.held)) {
		if s.file == nil || s.remote != nil || 4*len(p) > size || offset < 0 || end > s.size {
			return s.Fill(p, offset)
		}
		if cap(a.held) < size {
			a.held = make([]byte, size)
		}
		a.source, a.offset, a.held = s, offset, a.held[:min(int64(size), s.size-offset)]
		if s.Fill(a.held, offset) != nil { // the fault may lie past what is wanted
			a.source = nil
			return s.Fill(p, offset)
		}
	}
	copy(p, a.held[offset-a.offset:])
	return nil
}
