package cutout

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"unicode"

	"github.com/skywarp/skywarp/internal/base/parallel"
	"github.com/skywarp/skywarp/internal/sky/outputs"
	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/wcs/frame"
)

// Stamp is a cutout that [ToFolder] has written.
type Stamp struct {
	// Position and Input are places in ToFolder's slices.
	Position, Input int
	Path            string
	// Trimmed says that the image ends within it.
	Trimmed bool
}

type job struct {
	Stamp
	rect image.Rectangle
}

// ToFolder cuts each position from every input that holds it, into files named POSITION_INPUT.fits. It makes the folder if need be.
// The stamps are in the order of the positions, of which one that no input holds has none. If all are such, the error is [ErrOutside].
//
// Every name is checked first. Each file appears whole, and those that were finished stay if a later one fails.
func ToFolder(ctx context.Context, inputs []*reproject.Input, positions []Position, folder string, o Options) ([]Stamp, error) {
	sources := source.Of(inputs...)
	if err := o.complete(sources, true); err != nil {
		return nil, err
	}
	jobs, err := o.findJobs(ctx, sources, positions)
	if err != nil {
		return nil, err
	}
	if len(jobs) == 0 {
		return nil, fmt.Errorf("%w of any row; check their frame, which is taken as %s", ErrOutside, o.Frame)
	}
	prefixes, stems := namesOf(positions), source.OutputNames(sources)
	namesakes := map[string]int{}
	for i, name := range stems {
		stems[i] = source.Stem(name)
		namesakes[strings.ToLower(stems[i])]++
	}
	for i, name := range stems {
		if namesakes[strings.ToLower(name)] > 1 {
			stems[i] += fmt.Sprint("_input", i+1)
		}
	}
	paths := make([]string, len(jobs))
	for i := range jobs {
		j := &jobs[i]
		j.Path = filepath.Join(folder, prefixes[j.Position]+"_"+stems[j.Input]+".fits")
		paths[i] = j.Path
	}
	undo, err := outputs.Folder(folder, paths, source.Paths(sources), o.Overwrite)
	if err != nil {
		return nil, err
	}
	if err := o.run(ctx, sources, jobs); err != nil {
		undo()
		return nil, err
	}
	stamps := make([]Stamp, len(jobs))
	for i, j := range jobs {
		stamps[i] = j.Stamp
	}
	slices.SortStableFunc(stamps, func(a, b Stamp) int { return a.Position - b.Position })
	return stamps, nil
}

// findJobs returns the cutouts by input, and from its first row to its last.
func (o *Options) findJobs(ctx context.Context, sources []*source.Source, positions []Position) ([]job, error) {
	balls, candidates := make([]sphere.Ball, len(sources)), make([][]int, len(sources))
	for i, s := range sources {
		t, err := frame.NewTransform(s.Frame, *o.Frame)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", s.Name, err)
		}
		balls[i] = s.Bounds.In(t)
	}
	index := sphere.NewIndex(balls)
	for n, p := range positions {
		for _, i := range index.Meeting(nil, sphere.Ball{Centre: frame.Vector(p.Lon, p.Lat)}) {
			candidates[i] = append(candidates[i], n)
		}
	}
	pool := source.NewPool(readingMemory)
	defer pool.Close()
	jobs := make([][]job, len(sources))
	err := parallel.Each(ctx, len(sources), o.Threads, func(_, i int) error {
		if len(candidates[i]) == 0 {
			return nil
		}
		d, err := pool.Describe(sources[i])
		if err != nil {
			return err
		}
		t, _ := frame.NewTransform(*o.Frame, sources[i].Frame) // the reverse is known to exist
		for _, n := range candidates[i] {
			if wanted, held := o.around(d.WCS, t, positions[n]); held {
				rect := wanted.Intersect(d.Geometry.Rect())
				jobs[i] = append(jobs[i], job{Stamp{Position: n, Input: i, Trimmed: rect != wanted}, rect})
			}
		}
		slices.SortStableFunc(jobs[i], func(a, b job) int { return a.rect.Min.Y - b.rect.Min.Y })
		return nil
	})
	return slices.Concat(jobs...), err
}

func (o *Options) run(ctx context.Context, sources []*source.Source, jobs []job) error {
	pool := source.NewPool(readingMemory)
	defer pool.Close()
	var mu sync.Mutex
	done, used, copiers := 0, make([]bool, len(sources)), make([]*copier, parallel.Threads(o.Threads))
	err := parallel.Each(ctx, len(jobs), o.Threads, func(worker, n int) error {
		j := jobs[n]
		return pool.Use(sources[j.Input], func(d *source.Data) (err error) {
			if c := copiers[worker]; c == nil || c.data != d {
				if copiers[worker], err = newCopier(sources[j.Input], d); err != nil {
					return err
				}
			}
			if err := copiers[worker].write(ctx, j.rect, j.Path, o, nil); err != nil {
				return err
			}
			mu.Lock()
			defer mu.Unlock()
			if !used[j.Input] {
				used[j.Input] = true
				copiers[worker].warn(o.Warn)
			}
			if done++; o.Progress != nil {
				o.Progress(done, len(jobs))
			}
			return nil
		})
	})
	for i := 0; i < len(sources) && err == nil; i++ {
		if used[i] {
			err = sources[i].Check()
		}
	}
	if err != nil && done > 0 {
		return fmt.Errorf("%w; %d of the %d cutouts were written before that", err, done, len(jobs))
	}
	return err
}

// namesOf returns a name for each position that is safe in a file's name, and that no other has in any case.
func namesOf(positions []Position) []string {
	const longest = 100
	names, counts := make([]string, len(positions)), map[string]int{}
	number := func(i int) string { return fmt.Sprintf("%0*d", len(fmt.Sprint(len(positions))), i+1) }
	for i, p := range positions {
		safe := strings.Map(func(r rune) rune {
			if unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune("+-.", r) {
				return r
			}
			return '_'
		}, strings.TrimSpace(p.Name))
		names[i] = cmp.Or(strings.TrimLeft(strings.ToValidUTF8(safe[:min(len(safe), longest)], ""), ".-"), number(i))
		counts[strings.ToLower(names[i])]++
	}
	for i, name := range names {
		if counts[strings.ToLower(name)] > 1 {
			names[i] += "_" + number(i)
		}
	}
	return names
}
