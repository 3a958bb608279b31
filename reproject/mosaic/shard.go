package mosaic

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"sync"

	"github.com/skywarp/skywarp/internal/base/atomicfile"
	"github.com/skywarp/skywarp/reproject/internal/engine"
	"github.com/skywarp/skywarp/reproject/internal/kernel"
)

// Past this many inputs a shard checks only those that it opens, or a large job array
// would flood the file server.
const mostChecked = 10_000

// Run computes one shard, and reports false if it was finished already. A shard's file appears
// only when it is whole, so a shard may be killed, or run twice at once.
func (p *Plan) Run(ctx context.Context, shard int, r Resources) (computed bool, err error) {
	if shard < 0 || shard >= len(p.shards) {
		return false, fmt.Errorf("%s has no shard %d; its shards are 0 to %d", p.dir, shard, len(p.shards)-1)
	}
	if len(p.job.Inputs) <= mostChecked {
		err = p.Check()
	}
	if err != nil || p.finished(shard) {
		return false, err
	}
	job, err := p.jobFor(r)
	if err := cmp.Or(err, os.MkdirAll(filepath.Join(p.dir, shardsDir), 0o777)); err != nil {
		return false, err
	}
	f, err := atomicfile.Create(p.shardPath(shard), true)
	if err != nil {
		return false, err
	}
	defer f.Abort()
	job.CheckMemory()
	write := writeShard[float32]
	if job.Wide(&p.output) {
		write = writeShard[float64]
	}
	if err := write(ctx, p, job, shard, f); err != nil {
		return false, err
	}
	// Had a twin of this run finished first, the assembly may have swept this file away.
	if err := atomicfile.Commit(f); err != nil && !p.finished(shard) {
		return false, err
	}
	return true, nil
}

func writeShard[T kernel.Float](ctx context.Context, p *Plan, job *engine.Job, shard int, f *atomicfile.File) error {
	s := &stream{writer: bufio.NewWriterSize(f, 1<<16)}
	transfer(s, p.shardHead(shard))
	var mu sync.Mutex
	outcome := job.NewOutcome()
	err := engine.Run(ctx, job, p.shards[shard], p.output.Wanted(), outcome, func(b *engine.Block[T]) error {
		mu.Lock()
		defer mu.Unlock()
		transferPlace(s, &b.Place)
		if transferPlanes(s, b); s.err != nil {
			return f.Describe(s.err)
		}
		return nil
	})
	if err != nil {
		return err
	}
	transferPlace(s, &engine.Place{})
	transferEnd(s, job, outcome)
	// A node may lose power, and another machine is to read this.
	if err := cmp.Or(s.err, s.writer.Flush(), f.Sync()); err != nil {
		return f.Describe(err)
	}
	return nil
}
