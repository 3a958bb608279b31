package store

import (
	"context"
	"os"
	"sync"
	"sync/atomic"

	"github.com/skywarp/skywarp/internal/base/machine"
)

const (
	behindChunk = 8 << 20
	// behindLag is the chunks that may be on their way to the disk at once.
	behindLag = 16
)

// Behind sends the finished parts of a file to the disk, and then out of the system's cache. A very large
// output would else push the inputs out of that, and make its writers wait while it goes to the disk in bursts.
// It is only advice to the system, and never makes a writer wait. A nil one does nothing.
type Behind struct {
	first    int64          // the chunk that holds the start of the data
	missing  []atomic.Int64 // the bytes of each chunk that are yet to be written
	finished chan int64
	stop     func()
}

// StartBehind follows size bytes of a file from an offset on. It returns nil for so few as the system would keep.
func StartBehind(file *os.File, offset, size int64) *Behind {
	if size < machine.Memory()/10 { // Linux starts to write at about this share
		return nil
	}
	return startBehind(offset, size, func(offset int64) { uncache(file, offset, behindChunk) })
}

func startBehind(offset, size int64, uncache func(offset int64)) *Behind {
	b := &Behind{first: offset / behindChunk}
	b.missing = make([]atomic.Int64, (offset+size-1)/behindChunk-b.first+1)
	b.finished = make(chan int64, len(b.missing))
	b.count(offset, size, 1)
	ctx, cancel := context.WithCancel(context.Background())
	var sender sync.WaitGroup
	sender.Go(func() { b.send(ctx, uncache) })
	b.stop = func() {
		cancel()
		sender.Wait()
	}
	return b
}

func (b *Behind) send(ctx context.Context, uncache func(offset int64)) {
	var sent []int64
	for ctx.Err() == nil {
		select {
		case <-ctx.Done():
		case offset := <-b.finished:
			// The first call starts the writing, and the second drops what has been written since.
			uncache(offset)
			if sent = append(sent, offset); len(sent) > behindLag {
				uncache(sent[0])
				sent = sent[1:]
			}
		}
	}
}

// Wrote notes some bytes that are written. Many goroutines may call it.
func (b *Behind) Wrote(offset, size int64) {
	if b != nil {
		b.count(offset, size, -1)
	}
}

func (b *Behind) count(offset, size, sign int64) {
	for end := offset + size; offset < end; {
		chunk := offset / behindChunk
		next := min(end, (chunk+1)*behindChunk)
		if b.missing[chunk-b.first].Add(sign*(next-offset)) == 0 {
			b.finished <- chunk * behindChunk
		}
		offset = next
	}
}

// Stop leaves the rest to the system. Call it before the file is closed.
func (b *Behind) Stop() {
	if b != nil {
		b.stop()
	}
}
