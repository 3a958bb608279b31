package mosaic

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/skywarp/skywarp/internal/base/abspath"
	"github.com/skywarp/skywarp/internal/base/atomicfile"
	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/internal/engine"
)

// ErrBadPlan means that a work folder is damaged, or is of a later version of skywarp.
var ErrBadPlan = errors.New("not a usable plan")

const (
	planName  = "plan.json"
	shardsDir = "shards"
	maxShards = 1_000_000
)

// Plan is a mosaic that is fixed in a work folder, and cut into shards that can be computed
// anywhere and in any order. Assembled, they equal [ToFile]'s result bit for bit.
type Plan struct {
	dir     string
	version int
	id      [sha256.Size]byte // ties shards to this very plan
	job     *engine.Job
	output  engine.Output
	shards  []engine.Span
}

// Resources is the part of [reproject.Options] that belongs to a machine and not to a plan.
type Resources struct {
	// Threads and Memory of 0 are those that the plan was made with.
	Threads  int
	Memory   int64
	Progress func(done, total int)
	Warn     func(message string)
}

// CreatePlan fixes the grid, the inputs and the background corrections of a mosaic in a work
// folder, which it makes if need be. An earlier plan there is replaced only if out.Overwrite is set.
func CreatePlan(
	ctx context.Context, dir string, shards int, inputs []*reproject.Input, grid reproject.Grid, out reproject.Output, o Options,
) (*Plan, error) {
	if shards < 1 || shards > maxShards {
		return nil, fmt.Errorf("a plan cannot have %d shards; use 1 to %d", shards, maxShards)
	}
	dir, err := abspath.Of(dir)
	if err != nil {
		return nil, err
	}
	path := filepath.Join(dir, planName)
	if _, err := os.Stat(path); err == nil && !out.Overwrite {
		return nil, fmt.Errorf("%s: %w; run that plan, or replace it with `Output.Overwrite`", path, fs.ErrExist)
	}
	job, err := prepare(ctx, inputs, grid, (*engine.Output)(&out), &o)
	if err != nil {
		return nil, err
	}
	record, err := recordPlan(job, grid, out, &o)
	if err != nil {
		return nil, err
	}
	if record.Shards, err = balance(ctx, job, shards); err != nil {
		return nil, err
	}
	if err := os.MkdirAll(filepath.Join(dir, shardsDir), 0o777); err != nil {
		return nil, err
	}
	if err := job.TryOutput((*engine.Output)(&out)); err != nil {
		return nil, err
	}
	if err := writeJSON(path, record, out.Overwrite); err != nil {
		return nil, err
	}
	return OpenPlan(dir)
}

func writeJSON(path string, value any, overwrite bool) error {
	f, err := atomicfile.Create(path, overwrite)
	if err != nil {
		return err
	}
	defer f.Abort()
	encoder := json.NewEncoder(f)
	encoder.SetIndent("", " ")
	if err := encoder.Encode(value); err != nil {
		return f.Describe(err)
	}
	return atomicfile.Commit(f)
}

// OpenPlan reads a work folder.
func OpenPlan(dir string) (*Plan, error) {
	dir, err := abspath.Of(dir)
	if err != nil {
		return nil, err
	}
	path := filepath.Join(dir, planName)
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("%w; `mosaic.CreatePlan` makes a work folder", err)
	}
	p, err := parsePlan(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w: %w", path, ErrBadPlan, err)
	}
	p.dir = dir
	return p, nil
}

// Shards returns the number of shards. They count from 0.
func (p *Plan) Shards() int { return len(p.shards) }

// Missing returns the shards that are not finished.
func (p *Plan) Missing() (shards []int) {
	for k := range p.shards {
		if !p.finished(k) {
			shards = append(shards, k)
		}
	}
	return shards
}

// Check returns an error that is [reproject.ErrChanged] if inputs have changed since the plan.
func (p *Plan) Check() error { return p.checkInputs(false) }

func (p *Plan) checkInputs(mayBeGone bool) error {
	const mostListed = 20
	var changed []error
	for _, in := range p.job.Inputs {
		err := in.Check()
		if excused := mayBeGone && errors.Is(err, fs.ErrNotExist); err != nil && !excused && len(changed) < mostListed {
			changed = append(changed, err)
		}
	}
	if len(changed) > 0 {
		return fmt.Errorf("inputs are not as the plan found them; restore them, or plan again with `Output.Overwrite`:\n%w", errors.Join(changed...))
	}
	return nil
}

// jobFor returns the plan's job on this machine.
func (p *Plan) jobFor(r Resources) (*engine.Job, error) {
	job := *p.job
	if job.Progress, job.Warn = r.Progress, r.Warn; r.Threads > 0 {
		job.Threads = r.Threads
	}
	if r.Memory > 0 {
		job.Memory = r.Memory
	}
	err := job.Complete()
	if p.version == 1 {
		job.Warn("this plan is of version 1, and keeps that release's header, weights and clipping; sparse backgrounds, infinite variances and partly covered pixels " +
			"are corrected only in new shards, which may leave a seam; plan again to have all corrected")
	}
	return &job, err
}

// Memory returns the budget, in bytes, that the plan was made with, or else the default on this machine.
func (p *Plan) Memory() int64 { return p.job.Memory }

// Dir returns the absolute name of the work folder.
func (p *Plan) Dir() string { return p.dir }
