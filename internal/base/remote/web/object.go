package web

import (
	"errors"
	"fmt"
	"io"
	"os"
	"sync"

	"github.com/skywarp/skywarp/internal/base/remote"
)

const (
	blockSize = 16 << 10
	// firstRequest holds most headers.
	firstRequest = 2 * blockSize
	// A reader that has made so many requests, each next to what it had, is taken to want more.
	patientRequests = 4
	longestAhead    = 32 << 20
	largestObject   = 1 << 42
	// largestDownload stops an answer that has no end from filling the disk.
	largestDownload = 64 << 30
)

// object is a sparse copy of a file, of which blocks are fetched as they are needed.
type object struct {
	name    string
	local   *os.File
	version remote.Version

	mu        sync.Mutex
	held      map[int64]uint64 // a bit for each block
	whole     bool
	fetched   int64
	adjoining int
}

func (c *client) Open(name string, local *os.File) (remote.Object, error) {
	o := &object{name: name, local: local, held: map[int64]uint64{}}
	var stated remote.Version
	start := func(span string) error {
		return retry(func() error {
			a, err := get(name, span)
			if err != nil {
				return err
			}
			defer func() { _ = a.Close() }()
			first, end, v, err := a.extent()
			if stated = v; err != nil || first != 0 {
				stated.Size = -1
				return errNoRanges
			}
			if o.version = v; v.Size > largestObject {
				return fmt.Errorf("it has %d bytes, and the limit is %d", v.Size, int64(largestObject))
			}
			if end == v.Size {
				return o.download(a)
			}
			reached, err := o.store(a, 0, end)
			o.mark(0, reached)
			return err
		})
	}
	err := start(fmt.Sprint("bytes=0-", firstRequest-1))
	if errors.Is(err, errNoRanges) {
		err = start("")
		stated.Size = -1
	}
	if err != nil {
		return nil, err
	}
	c.versions.Store(name, stated)
	return o, local.Truncate(o.version.Size)
}

func (o *object) Size() int64 { return o.version.Size }

// download takes a body that is the whole file.
func (o *object) download(a *answer) error {
	limit := o.version.Size
	if limit < 0 {
		limit = largestDownload
	}
	end, err := o.store(a, 0, limit)
	switch {
	case o.version.Size >= 0:
	case err == nil:
		return fmt.Errorf("the server has sent %d GiB, with no end; check the URL", largestDownload>>30)
	case errors.Is(err, errShort):
		o.version.Size, err = end, nil
	}
	o.whole = err == nil
	return err
}

var errShort = errors.New("the server's answer is cut short")

// store copies a body to its place, and returns how far it came.
func (o *object) store(body io.Reader, first, end int64) (reached int64, err error) {
	n, err := io.CopyBuffer(io.NewOffsetWriter(o.local, first), io.LimitReader(body, end-first), make([]byte, max(1, min(end-first, 1<<20))))
	reached, o.fetched = first+n, o.fetched+n
	if _, onDisk := errors.AsType[*os.PathError](err); onDisk {
		return reached, fmt.Errorf("keeping it in a temporary file (TMPDIR chooses where): %w", err)
	}
	if err == nil && reached < end {
		err = passing{error: errShort}
	}
	return reached, err
}

// mark notes the whole blocks of a stretch that starts at one.
func (o *object) mark(first, end int64) {
	for block := first / blockSize; block*blockSize < end && min((block+1)*blockSize, o.version.Size) <= end; block++ {
		o.held[block/64] |= 1 << (block % 64)
	}
}

func (o *object) has(block int64) bool { return o.whole || o.held[block/64]&(1<<(block%64)) != 0 }

func (o *object) Need(offset, length int64) error {
	o.mu.Lock()
	defer o.mu.Unlock()
	blocks := (o.version.Size + blockSize - 1) / blockSize
	stop := min((offset+length+blockSize-1)/blockSize, blocks)
	for first := offset / blockSize; first < stop && length > 0; first++ {
		if o.has(first) {
			continue
		}
		end := first + 1
		for end < stop && !o.has(end) {
			end++
		}
		from, to := o.widen(first, end, blocks)
		if err := o.fetch(from*blockSize, min(to*blockSize, o.version.Size)); err != nil {
			return err
		}
		first = end - 1
	}
	return nil
}

// widen reads ahead of one who works through the file, by a share of what has been fetched. So requests are few, and little is wasted.
func (o *object) widen(first, end, blocks int64) (int64, int64) {
	forward, backward := first > 0 && o.has(first-1), end < blocks && o.has(end)
	if forward || backward {
		o.adjoining++
	}
	for ahead := min(o.fetched/3, longestAhead) / blockSize; o.adjoining > patientRequests && ahead > 0; ahead-- {
		if forward && end < blocks && !o.has(end) {
			end++
		} else if backward && first > 0 && !o.has(first-1) {
			first--
		}
	}
	return first, end
}

// fetch goes on from where a broken or a shortened answer stopped.
func (o *object) fetch(first, end int64) error {
	for start := first; first < end && !o.whole; {
		err := retry(func() error {
			a, err := get(o.name, fmt.Sprintf("bytes=%d-%d", first, end-1))
			if err != nil {
				return err
			}
			defer func() { _ = a.Close() }()
			from, to, v, err := a.extent()
			switch {
			case err != nil:
				return err
			case v.Tag != o.version.Tag || (v.Size >= 0 && v.Size != o.version.Size):
				return fmt.Errorf("%w (its ETag, its date or its size); run again", remote.ErrChanged)
			case from == 0 && to == v.Size:
				return o.download(a)
			case from > first || to <= first:
				return errNoRanges
			}
			before := first
			reached, err := o.store(a, from, min(to, end))
			first = max(first, reached)
			if _, isPassing := errors.AsType[passing](err); isPassing && first-before >= blockSize {
				return nil // it is getting on
			}
			return err
		})
		if err != nil {
			return err
		}
		o.mark(start, first)
	}
	return nil
}
