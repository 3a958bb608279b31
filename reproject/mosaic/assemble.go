package mosaic

import (
	"bufio"
	"context"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/skywarp/skywarp/internal/base/atomicfile"
	"github.com/skywarp/skywarp/internal/base/parallel"
	"github.com/skywarp/skywarp/internal/base/textio"
	"github.com/skywarp/skywarp/reproject/internal/engine"
	"github.com/skywarp/skywarp/reproject/internal/kernel"
)

// ErrMissingShards means that a plan cannot be assembled yet.
var ErrMissingShards = errors.New("shards are missing")

const (
	assembledName    = "assembled.json"
	assembledVersion = 1
)

// assembledRecord lets a repeated assembly know its own outputs.
type assembledRecord struct {
	Version int
	Plan    string
	Files   []fileRecord
}

func (p *Plan) assembledNow() (assembledRecord, error) {
	r := assembledRecord{Version: assembledVersion, Plan: hex.EncodeToString(p.id[:])}
	for _, path := range p.output.Paths() {
		if *path == "" {
			continue
		}
		info, err := os.Stat(*path)
		if err != nil {
			return r, err
		}
		r.Files = append(r.Files, fileRecord{Path: *path, Size: info.Size(), Modified: info.ModTime().UnixNano()})
	}
	return r, nil
}

// Assembled reports whether the outputs stand as [Plan.Assemble] left them.
func (p *Plan) Assembled() bool {
	var then assembledRecord
	text, readErr := os.ReadFile(filepath.Join(p.dir, assembledName))
	now, err := p.assembledNow()
	return errors.Join(readErr, err, json.Unmarshal(text, &then)) == nil && then.Plan == now.Plan && slices.Equal(then.Files, now.Files)
}

// Assemble joins the shards into the outputs. It replaces other files of their names only if
// overwrite is set, or was for the plan. A damaged shard is removed, so that it is run again.
func (p *Plan) Assemble(ctx context.Context, overwrite bool, r Resources) error {
	if missing := p.Missing(); len(missing) > 0 {
		return fmt.Errorf("%s: %d of %d %w: %s; compute each with `Plan.Run`",
			p.dir, len(missing), len(p.shards), ErrMissingShards, textio.Ranges(missing))
	}
	if err := p.checkInputs(true); err != nil {
		return err
	}
	job, err := p.jobFor(r)
	if err != nil {
		return err
	}
	output := p.output
	output.Overwrite = output.Overwrite || overwrite || p.Assembled()
	files, err := job.CreateFiles(&output)
	defer files.Abort()
	if err != nil {
		return err
	}
	join := joinShards[float32]
	if job.Wide(&output) {
		join = joinShards[float64]
	}
	outcome := job.NewOutcome()
	if err := join(ctx, p, job, files, outcome); err != nil {
		return err
	}
	if err := job.Finish(ctx, files, outcome); err != nil {
		return err
	}
	atomicfile.RemoveLeftovers(filepath.Join(p.dir, shardsDir))
	record, err := p.assembledNow()
	if err != nil {
		return err
	}
	return writeJSON(filepath.Join(p.dir, assembledName), record, true)
}

func joinShards[T kernel.Float](ctx context.Context, p *Plan, job *engine.Job, files *engine.Files, outcome *engine.Outcome) error {
	threads := max(1, min(parallel.Threads(job.Threads), int(job.Memory/(4*engine.MaxBlockBytes))))
	blocks, sink := make([]engine.Block[T], threads), engine.SinkInto[T](files)
	var mu sync.Mutex
	done := 0
	return parallel.Each(ctx, len(p.shards), threads, func(worker, k int) error {
		f, err := os.Open(p.shardPath(k))
		if err != nil {
			return err
		}
		err = errors.Join(readShard(ctx, p, k, f, &blocks[worker], sink, outcome), f.Close())
		if errors.Is(err, errDamaged) || errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			return errors.Join(
				fmt.Errorf("%s: %w: it was damaged, and is now removed; run shard %d again", f.Name(), ErrMissingShards, k), os.Remove(f.Name()))
		}
		mu.Lock()
		defer mu.Unlock()
		done++
		job.Progress(done, len(p.shards))
		return err
	})
}

func readShard[T kernel.Float](
	ctx context.Context, p *Plan, k int, r io.Reader, b *engine.Block[T], sink engine.Sink[T], outcome *engine.Outcome,
) error {
	s, job := &stream{reader: bufio.NewReaderSize(r, 1<<16)}, p.job
	transfer(s, p.shardHead(k))
	for transferPlace(s, &b.Place); s.err == nil && b.Planes != 0; transferPlace(s, &b.Place) {
		if b.Rect.Empty() || !b.Rect.In(job.Geometry.Rect()) || b.FirstPlane < 0 || b.Planes < 0 || b.Planes > job.Planes()-b.FirstPlane ||
			b.Rect.Dx()*b.Rect.Dy()*b.Planes > engine.MaxBlockBytes/4 {
			return errDamaged
		}
		b.Resize(job, p.output.Wanted())
		if transferPlanes(s, b); s.err == nil {
			s.err = errors.Join(sink(b), ctx.Err())
		}
	}
	transferEnd(s, job, outcome)
	return s.err
}
