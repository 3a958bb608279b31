// Package outputs checks a command's output names before any work is done.
package outputs

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/skywarp/skywarp/internal/base/abspath"
	"github.com/skywarp/skywarp/internal/base/remote"
	"github.com/skywarp/skywarp/internal/sky/section"
)

// Check refuses an output that is named twice, is also an input, or exists and may not be
// overwritten. Empty names are passed over, and inputs may select an HDU.
func Check(names, inputs []string, overwrite bool) error {
	seen, folders := map[string]bool{}, map[string]string{}
	// A batch has thousands of names, so each input is looked at only once.
	bySize := sync.OnceValue(func() map[int64][]fs.FileInfo {
		found := map[int64][]fs.FileInfo{}
		for _, input := range inputs {
			if info, err := os.Stat(section.Path(input)); err == nil {
				found[info.Size()] = append(found[info.Size()], info)
			}
		}
		return found
	})
	for _, name := range names {
		if name == "" {
			continue
		}
		if remote.IsURL(name) {
			return fmt.Errorf("%s: an output cannot be a URL; name a file", remote.Name(name))
		}
		existing, err := os.Stat(name)
		place := resolve(name, err == nil, folders)
		if seen[place] {
			return fmt.Errorf("%s is named for two outputs; give each its own file", name)
		}
		seen[place] = true
		if err != nil {
			continue
		}
		if slices.ContainsFunc(bySize()[existing.Size()], func(info fs.FileInfo) bool { return os.SameFile(info, existing) }) {
			return fmt.Errorf("%s is both an input and an output; write to another name", name)
		}
		if !overwrite && !existing.IsDir() {
			return fmt.Errorf("%s: %w; use `Output.Overwrite` to replace it", name, fs.ErrExist)
		}
	}
	return nil
}

// resolve returns one spelling for all names of a file, which need not exist yet. It remembers those of folders.
func resolve(name string, exists bool, folders map[string]string) string {
	if exists {
		if target, err := filepath.EvalSymlinks(name); err == nil {
			name = target
		}
	}
	given, base := filepath.Split(name)
	folder, known := folders[given]
	if !known {
		if folder, _ = abspath.Of(given + "."); folder == "" {
			folder = given
		}
		if target, err := filepath.EvalSymlinks(folder); err == nil {
			folder = target
		}
		folders[given] = folder
	}
	return filepath.Join(folder, base)
}

// Folder is [Check] for the outputs of a batch, and then makes their folder. Undo removes that again if it is new and empty.
func Folder(folder string, names, inputs []string, overwrite bool) (undo func(), err error) {
	info, err := os.Stat(folder)
	isNew := err != nil
	if !isNew && !info.IsDir() {
		return nil, fmt.Errorf("%s is a file; name a folder for the outputs", folder)
	}
	if err := Check(names, inputs, overwrite); err != nil {
		return nil, err
	}
	return func() {
		if isNew {
			_ = os.Remove(folder)
		}
	}, os.MkdirAll(folder, 0o777)
}
