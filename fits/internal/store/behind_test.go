package store

import (
	"math/rand/v2"
	"testing"
	"testing/synctest"
)

func TestOnlyFinishedChunksAreSentAndEachIsDroppedLater(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		// The data start and end within a chunk, and the pieces cross the borders of chunks.
		const start, piece, pieces = behindChunk + 2880, 3<<20 + 4, 100
		const chunks = (start+piece*pieces)/behindChunk - start/behindChunk + 1
		written, calls := make([]bool, pieces), map[int64]int{}
		b := startBehind(start, piece*pieces, func(offset int64) {
			calls[offset]++
			for i := range int64(pieces) {
				if from := start + i*piece; from < offset+behindChunk && from+piece > offset && !written[i] {
					t.Errorf("the chunk at %d is sent without the piece at %d", offset, from)
				}
			}
		})
		for _, i := range rand.New(rand.NewPCG(1, 2)).Perm(pieces) {
			written[i] = true
			b.Wrote(start+int64(i)*piece, piece)
			synctest.Wait()
		}
		b.Wrote(start, piece*pieces) // a caller may write a window twice
		synctest.Wait()
		b.Stop()
		b.Stop()
		total := 0
		for _, n := range calls {
			total += n
		}
		if len(calls) != chunks || total != 2*chunks-behindLag {
			t.Errorf("%d calls for %d chunks of %d", total, len(calls), chunks)
		}
	})
}

func TestASlowDiskHoldsUpNoWriter(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const size = 100 * behindChunk
		disk, calls := make(chan struct{}), 0
		b := startBehind(0, size, func(int64) {
			calls++
			<-disk
		})
		b.Wrote(0, size)
		synctest.Wait()
		go b.Stop()
		synctest.Wait()
		close(disk)
		if b.Stop(); calls != 1 {
			t.Errorf("stopping waited for %d chunks", calls)
		}
	})
}
