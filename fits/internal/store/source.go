package store

import (
	"errors"
	"fmt"
	"io"
	"os"
	"sync"

	"github.com/skywarp/skywarp/fits/internal/pixels"
	"github.com/skywarp/skywarp/internal/base/remote"
)

// ErrTruncated means that bytes that should be there are not.
var ErrTruncated = errors.New("the file is cut short")

var errShrank = fmt.Errorf("%w: it shrank while it was being read", ErrTruncated)

// maxInMemory is the most of a stream that is kept in memory rather than in a scratch file.
const maxInMemory = 4 << 20

// Source gives random access to a file, or to a copy of a stream. Once Extend
// is no longer called, many goroutines may read it.
type Source struct {
	cache  *Cache
	size   int64
	file   *os.File
	memory []byte        // in place of file
	stream io.Reader     // what is yet to be copied
	remote remote.Object // fills file as it is read

	mapOnce sync.Once
	mapping *mapping // nil if the file is not mapped
}

// FromFile takes over a regular file of this size.
func FromFile(c *Cache, file *os.File, size int64) *Source {
	return &Source{cache: c, file: file, size: size}
}

// FromStream returns a source that is empty until Extend copies from r.
func FromStream(c *Cache, r io.Reader) *Source {
	return &Source{cache: c, stream: r}
}

// FromURL returns a source that fetches what is read.
func FromURL(c *Cache, name string) (*Source, error) {
	file, err := Scratch("")
	if err != nil {
		return nil, fmt.Errorf("making a temporary file (TMPDIR chooses where): %w", err)
	}
	object, err := remote.Web.Open(name, file)
	if err != nil {
		_ = file.Close()
		return nil, err
	}
	return &Source{cache: c, file: file, size: object.Size(), remote: object}, nil
}

// IsRemote reports whether reads that are announced together cost less than one by one.
func (s *Source) IsRemote() bool { return s.remote != nil }

// Need announces that some bytes are about to be read.
func (s *Source) Need(offset, length int64) error {
	if s.remote == nil {
		return nil
	}
	return s.remote.Need(offset, length)
}

// ReadAt is Fill as an [io.ReaderAt], for reads that lie within the source.
func (s *Source) ReadAt(p []byte, offset int64) (int, error) {
	if err := s.Fill(p, offset); err != nil {
		return 0, err
	}
	return len(p), nil
}

// Size returns the bytes that can be read.
func (s *Source) Size() int64 {
	return s.size
}

// Extend copies from the stream, if any, until the source has size bytes or the stream ends.
func (s *Source) Extend(size int64) error {
	if s.stream == nil || s.size >= size {
		return nil
	}
	buffer := pixels.GetBuffer()
	defer buffer.Release()
	for s.size < size {
		n, readErr := s.stream.Read(buffer[:])
		if err := s.keep(buffer[:n]); err != nil {
			return fmt.Errorf("unpacking to a temporary file (TMPDIR chooses where): %w", err)
		}
		if readErr == io.EOF {
			s.stream = nil
			return nil
		}
		if readErr != nil {
			return readErr
		}
	}
	return nil
}

func (s *Source) keep(p []byte) error {
	if s.file == nil && s.reserve(len(p)) {
		s.memory = append(s.memory, p...)
		s.size += int64(len(p))
		return nil
	}
	if s.file == nil {
		file, err := Scratch("")
		if err != nil {
			return err
		}
		s.file = file
		if _, err := file.Write(s.memory); err != nil {
			return err
		}
		s.freeMemory()
	}
	n, err := s.file.Write(p)
	s.size += int64(n)
	return err
}

// reserve reports whether memory has, or may be given, room for n more bytes.
func (s *Source) reserve(n int) bool {
	need := len(s.memory) + n
	if need <= cap(s.memory) {
		return true
	}
	grown := max(need, 2*cap(s.memory))
	if grown > maxInMemory || !s.cache.pin(int64(grown-cap(s.memory))) {
		return false
	}
	s.memory = append(make([]byte, 0, grown), s.memory...)
	return true
}

func (s *Source) freeMemory() {
	s.cache.unpin(int64(cap(s.memory)))
	s.memory = nil
}

// Fill reads exactly len(p) bytes.
func (s *Source) Fill(p []byte, offset int64) error {
	if offset < 0 || offset+int64(len(p)) > s.size {
		return ErrTruncated
	}
	if s.file == nil {
		copy(p, s.memory[offset:])
		return nil
	}
	if err := s.Need(offset, int64(len(p))); err != nil {
		return err
	}
	_, err := s.file.ReadAt(p, offset)
	if err == io.EOF {
		return errShrank
	}
	return err
}

// Close releases everything. No read may be under way.
func (s *Source) Close() error {
	s.freeMemory()
	if s.mapping != nil {
		s.mapping.close(s.cache)
	}
	if s.file == nil {
		return nil
	}
	return s.file.Close()
}
