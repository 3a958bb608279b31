// Package outputs checks a command's output names before any work is done.
package outputs

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/base/abspath"
)

// Check refuses an output that is named twice, is also an input, or exists and may not be
// overwritten. Empty names are passed over, and inputs may select an HDU.
func Check(names, inputs []string, overwrite bool) error {
	seen := map[string]bool{}
	for _, name := range names {
		if name == "" {
			continue
		}
		place := resolve(name)
		if seen[place] {
			return fmt.Errorf("%s is named for two outputs; give each its own file", name)
		}
		seen[place] = true
		existing, err := os.Stat(name)
		if err != nil {
			continue
		}
		for _, input := range inputs {
			path, _ := fits.SplitName(input)
			if info, err := os.Stat(path); err == nil && os.SameFile(info, existing) {
				return fmt.Errorf("%s is both an input and an output; write to another name", name)
			}
		}
		if !overwrite && !existing.IsDir() {
			return fmt.Errorf("%s: %w; use `Output.Overwrite` to replace it", name, fs.ErrExist)
		}
	}
	return nil
}

// resolve returns one spelling for all names of a file, which need not exist yet.
func resolve(name string) string {
	if target, err := filepath.EvalSymlinks(name); err == nil {
		name = target
	}
	if absolute, err := abspath.Of(name); err == nil {
		name = absolute
	}
	if folder, err := filepath.EvalSymlinks(filepath.Dir(name)); err == nil {
		return filepath.Join(folder, filepath.Base(name))
	}
	return name
}
