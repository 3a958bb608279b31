package fits

import (
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/skywarp/skywarp/fits/internal/store"
	"github.com/skywarp/skywarp/internal/base/remote"
	"github.com/skywarp/skywarp/internal/base/textio"
)

// File is a FITS file open for reading. Many goroutines may use it at once.
type File struct {
	name     string
	cache    *store.Cache
	hdus     []*HDU
	warnings []string

	mu     sync.RWMutex  // Close waits for reads, which may be using mapped memory
	source *store.Source // nil once closed
}

// Open reads the headers of a file, which may be packed with gzip or bzip2.
// It shares a cache of 256 MiB with all the files that it opens. In a program that imports
// package reproject, the path may be an http or https URL, of which only what is read is fetched.
func Open(path string) (*File, error) {
	return defaultCache.Open(path)
}

// Open is like the function [Open], within this cache's budget.
func (c *Cache) Open(path string) (*File, error) {
	if c == nil || c.store == nil {
		c = defaultCache
	}
	f := &File{name: remote.Name(path), cache: c.store}
	return f.loaded(f.load())
}

// OpenReader is like [Open] for a stream, of which it keeps a copy. The name serves in messages.
func OpenReader(name string, r io.Reader) (*File, error) {
	f := &File{name: name, cache: defaultCache.store}
	return f.loaded(f.loadStream(r))
}

func (f *File) loaded(err error) (*File, error) {
	if err != nil {
		_ = f.Close()
		return nil, err
	}
	return f, nil
}

// Name returns the path that the file was opened by. That of a URL has no query or password.
func (f *File) Name() string {
	return f.name
}

// HDUs returns the primary HDU and then the extensions.
func (f *File) HDUs() []*HDU {
	return slices.Clone(f.hdus)
}

// Warnings describes what was wrong with the file but did not stop it from opening.
func (f *File) Warnings() []string {
	return slices.Clone(f.warnings)
}

// Find returns the HDU that a selector names: an index counted from 0 ("2"), a
// name ("SCI", "PRIMARY"), or a name and version ("SCI,1"). The empty selector
// gives the first image, or the primary HDU if there is none.
func (f *File) Find(selector string) (*HDU, error) {
	name, version, hasVersion := strings.Cut(selector, ",")
	name = strings.TrimSpace(name)
	if name == "" && !hasVersion {
		return f.hdus[max(0, slices.IndexFunc(f.hdus, (*HDU).IsImage))], nil
	}
	if i, err := strconv.Atoi(name); err == nil && !hasVersion && 0 <= i && i < len(f.hdus) {
		return f.hdus[i], nil
	}
	number, err := strconv.Atoi(strings.TrimSpace(version))
	for _, hdu := range f.hdus {
		if hdu.isNamed(name) && (!hasVersion || err == nil && number == hdu.Version()) {
			return hdu, nil
		}
	}
	return nil, fmt.Errorf("%s[%s]: %w; the file has %s",
		textio.Printable(f.name), textio.Printable(selector), ErrNoHDU, f.listHDUs())
}

func (f *File) listHDUs() string {
	const most = 20
	var labels []string
	for _, hdu := range f.hdus[:min(len(f.hdus), most)] {
		label := fmt.Sprintf("[%d]", hdu.index)
		if name := hdu.Name(); name != "" {
			label += fmt.Sprintf(" or [%s,%d]", name, hdu.Version())
		}
		labels = append(labels, label)
	}
	if len(f.hdus) > most {
		labels = append(labels, fmt.Sprintf("and so on to [%d]", len(f.hdus)-1))
	}
	return strings.Join(labels, ", ")
}

// Close releases the file and its share of the cache. Its headers stay usable.
func (f *File) Close() error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.source == nil {
		return nil
	}
	for _, hdu := range f.hdus {
		if hdu.tiles != nil {
			hdu.tiles.decoded.Close()
		}
	}
	source := f.source
	f.source = nil
	return source.Close()
}

// beginRead keeps the file open until endRead.
func (f *File) beginRead() error {
	f.mu.RLock()
	if f.source == nil {
		f.mu.RUnlock()
		return fs.ErrClosed
	}
	return nil
}

func (f *File) endRead() {
	f.mu.RUnlock()
}
