package reproject

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/skywarp/skywarp/internal/sky/outputs"
	"github.com/skywarp/skywarp/reproject/internal/engine"
	"github.com/skywarp/skywarp/reproject/internal/source"
)

// ToFolder resamples each input by itself, onto the grid that gridOf gives for it, into a file of its own name.
// Images that share a file have their HDU's number added, as in a_2.fits. It returns the files, with "" for
// an input that misses its grid; if all do, the error is [ErrNoOverlap].
//
// The Path of out is the folder, which is made if need be. Its other names are suffixes, such as ".mask.fits".
// A common beam and a union of channels are those of all the inputs.
// Every name is checked first. Each input's files appear whole, and those that were finished stay if a later one fails.
func ToFolder(ctx context.Context, inputs []*Input, gridOf func(*Input) (Grid, error), out Output, o Options) ([]string, error) {
	sources := source.Of(inputs...)
	each, err := outputsInFolder(sources, out)
	if err != nil {
		return nil, err
	}
	var names []string
	for i := range each {
		for _, path := range (*engine.Output)(&each[i]).Paths() {
			names = append(names, *path)
		}
	}
	undo, err := outputs.Folder(out.Path, names, source.Paths(sources), out.Overwrite)
	if err != nil {
		return nil, err
	}
	defer undo()

	var missed error
	members := source.InBatch(sources)
	paths, written, progress := make([]string, len(inputs)), 0, o.Progress
	for i, in := range inputs {
		const steps = 1000
		if progress != nil {
			o.Progress = func(done, total int) { progress(i*steps+done*steps/total, len(inputs)*steps) }
		}
		grid, err := gridOf(in)
		if err == nil {
			err = ToFile(ctx, source.Wrap[Input](members[i]), grid, each[i], o)
		}
		switch {
		case err == nil:
			paths[i], written = each[i].Path, written+1
		case errors.Is(err, ErrNoOverlap):
			missed = err
		case written > 0:
			return paths, fmt.Errorf("%w; %d of the %d outputs were written before that", err, written, len(inputs))
		default:
			return nil, err
		}
	}
	if written == 0 {
		return nil, missed
	}
	return paths, nil
}

func outputsInFolder(sources []*source.Source, out Output) ([]Output, error) {
	if len(sources) == 0 || out.Path == "" {
		return nil, errors.New("a batch needs an input, and a folder for its outputs")
	}
	for _, s := range sources {
		if len(s.Files) == 0 {
			return nil, errors.New("an image in memory has no name to give its output; write it by itself")
		}
	}
	each := make([]Output, len(sources))
	owners := map[string]int{}
	for i, name := range source.OutputNames(sources) {
		if first, taken := owners[name]; taken {
			return nil, fmt.Errorf("%s and %s would both be written as %s; give them folders of their own, in two runs", sources[first].Name, sources[i].Name, name)
		}
		owners[name] = i
		each[i] = out
		for n, path := range (*engine.Output)(&each[i]).Paths() {
			switch {
			case n == 0:
				*path = filepath.Join(out.Path, name)
			case *path == "":
			case strings.IndexAny(*path, "._") != 0 || strings.ContainsAny(*path, "/"+string(os.PathSeparator)):
				return nil, fmt.Errorf("%s cannot serve every input; give a suffix to the outputs' names, such as .%s", *path, filepath.Base(*path))
			default:
				*path = filepath.Join(out.Path, source.Stem(name)+*path)
			}
		}
	}
	return each, nil
}
