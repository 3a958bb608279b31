package source

import (
	"container/list"
	"context"
	"fmt"
	"strings"
	"sync"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/base/machine"
	"github.com/skywarp/skywarp/internal/base/parallel"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
)

const bytesPerCard = 256

// maxOpenFiles leaves room for outputs and for the files in use. Two rows of a wide mosaic should fit, or each file is opened twice.
var maxOpenFiles = max(16, min(machine.OpenFiles()*3/5, 4000))

// Pool keeps recently used inputs open, within a budget.
type Pool struct {
	cache    *fits.Cache
	maxCards int

	mu           sync.Mutex
	entries      map[string]*entry
	idle         list.List // of *entry, the least recent first
	files, cards int       // of the idle entries
}

// entry is one file with its companions, so that the HDUs of a file share it.
type entry struct {
	path  string
	users int
	idle  *list.Element

	mu sync.Mutex
	fileSet
	data map[int]*Data
}

// fileSet opens each file once.
type fileSet struct {
	cache *fits.Cache
	files map[string]*fits.File
	cards int
}

func (s *fileSet) open(path string) (*fits.File, error) {
	if f := s.files[path]; f != nil {
		return f, nil
	}
	f, err := s.cache.Open(path)
	if err != nil {
		return nil, err
	}
	if s.files == nil {
		s.files = map[string]*fits.File{}
	}
	s.files[path] = f
	for _, hdu := range f.HDUs() {
		s.cards += 16
		for range hdu.Header().All() {
			s.cards++
		}
	}
	return f, nil
}

func (s *fileSet) close() {
	for _, f := range s.files {
		_ = f.Close() // only read from
	}
}

// NewPool returns a pool that keeps about this many bytes resident.
func NewPool(bytes int64) *Pool {
	return &Pool{cache: fits.NewCache(bytes * 4 / 5), maxCards: int(bytes / 5 / bytesPerCard), entries: map[string]*entry{}}
}

// Close closes the inputs. None may be in use.
func (p *Pool) Close() {
	for _, e := range p.entries {
		e.close()
	}
}

// Use calls use with a source open.
func (p *Pool) Use(s *Source, use func(*Data) error) error {
	d := s.resident
	if d == nil {
		e := p.acquire(s.Files[0].Path)
		defer p.release(e)
		var err error
		if d, err = e.load(s); err != nil {
			return err
		}
	}
	if s.HEALPix != (d.Map != nil) { // a stored plan may say anything
		return fmt.Errorf("%s: %w", s.Name, ErrChanged)
	}
	if s.Face > 0 {
		d = d.faceOf(s.Face - 1)
	}
	if s.Stages != nil || d.primary != nil {
		var err error
		if d, err = d.through(s.Stages); err != nil {
			return fmt.Errorf("%s: %w", s.Name, err)
		}
	}
	if s.firstPlane > 0 {
		shifted := *d
		shifted.firstPlane, d = s.firstPlane, &shifted
	}
	if s.Sun != nil {
		moved := *d
		moved.Geometry, d = s.seen(d.Geometry), &moved
	}
	if !s.Sparse {
		d = d.Filled()
	}
	return use(d)
}

// Prepare opens a source that takes long to open. Workers that need the same
// ones then each unpack their own, where else all would wait for the first.
func (p *Pool) Prepare(s *Source) {
	if len(s.Files) > 0 && isPacked(s.Files[0].Path) {
		_ = p.Use(s, func(*Data) error { return nil }) // a failure recurs when it is read
	}
}

func isPacked(path string) bool {
	return strings.HasSuffix(path, ".gz") || strings.HasSuffix(path, ".bz2")
}

// Describe returns a source's geometry and header.
func (p *Pool) Describe(s *Source) (description *Description, err error) {
	if s.description != nil {
		return s.seenDescription(s.description), nil
	}
	err = p.Use(s, func(d *Data) error {
		description = &d.Description
		return nil
	})
	return description, err
}

// Geometry returns a source's geometry alone, which may spare opening its file.
func (p *Pool) Geometry(s *Source) (*sphere.Geometry, error) {
	if s.geometry != nil && s.Face == 0 {
		return s.seen(s.geometry), nil
	}
	d, err := p.Describe(s)
	if err != nil {
		return nil, err
	}
	return d.Geometry, nil
}

// DescribeEach visits the sources' descriptions, from several goroutines.
func DescribeEach(ctx context.Context, sources []*Source, threads int, visit func(i int, d *Description) error) error {
	pool := NewPool(scanMemory)
	defer pool.Close()
	return parallel.Each(ctx, len(sources), threads, func(_, i int) error {
		d, err := pool.Describe(sources[i])
		if err != nil {
			return err
		}
		return visit(i, d)
	})
}

func (p *Pool) acquire(path string) *entry {
	p.mu.Lock()
	defer p.mu.Unlock()
	e := p.entries[path]
	if e == nil {
		e = &entry{path: path, fileSet: fileSet{cache: p.cache}, data: map[int]*Data{}}
		p.entries[path] = e
	} else if e.idle != nil {
		p.wake(e)
	}
	e.users++
	return e
}

func (p *Pool) wake(e *entry) {
	p.idle.Remove(e.idle)
	e.idle = nil
	p.files, p.cards = p.files-len(e.files), p.cards-e.cards
}

func (p *Pool) release(e *entry) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if e.users--; e.users > 0 {
		return
	}
	e.idle = p.idle.PushBack(e)
	p.files, p.cards = p.files+len(e.files), p.cards+e.cards
	for p.idle.Len() > 1 && (p.files > maxOpenFiles || p.cards > p.maxCards) {
		oldest := p.idle.Front().Value.(*entry)
		p.wake(oldest)
		delete(p.entries, oldest.path)
		oldest.close()
	}
}

func (e *entry) load(s *Source) (*Data, error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if d := e.data[s.HDU]; d != nil && d.options == s.Options {
		return d, nil
	}
	if err := s.Check(); err != nil {
		return nil, err
	}
	f, err := e.open(e.path)
	if err != nil {
		return nil, err
	}
	if s.HDU < 0 || s.HDU >= len(f.HDUs()) {
		return nil, fmt.Errorf("%s: %w", s.Name, ErrChanged)
	}
	d, err := openData(f.HDUs()[s.HDU], s.Options, len(s.Files) > 1, e.open)
	if err != nil {
		return nil, err
	}
	_, _, whole := d.Geometry.Bounds()
	d.hasLimb, d.extreme = !whole, s.Extreme
	e.data[s.HDU] = d
	return d, nil
}
