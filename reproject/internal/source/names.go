package source

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/skywarp/skywarp/fits"
)

// Expand turns folders and glob patterns into the files that they hold, in order of name.
// A name that is neither passes through, to fail with the other bad files.
func Expand(names []string, o Options) (files []string, bad []error) {
	companions := []string{".weight"}
	for _, spec := range []string{o.Uncertainty, o.Flags, o.WeightMap} {
		if path, _ := fits.SplitName(spec); isSuffix(spec) {
			suffix, _ := stem(path)
			companions = append(companions, suffix)
		}
	}
	isCompanion := func(name string) bool {
		path, _ := fits.SplitName(name)
		base, _ := stem(path)
		return slices.ContainsFunc(companions, func(suffix string) bool { return suffix != "" && strings.HasSuffix(base, suffix) })
	}
	for _, name := range names {
		path, _ := fits.SplitName(name)
		var found []string
		switch info, err := os.Stat(path); {
		case err == nil && info.IsDir():
			if found, err = listFolder(path); err != nil {
				bad = append(bad, err)
				continue
			}
		case err != nil && strings.ContainsAny(path, "*?["):
			found, _ = filepath.Glob(path) // a malformed pattern matches nothing
		default:
			files = append(files, name)
			continue
		}
		if len(found) == 0 {
			bad = append(bad, fmt.Errorf("%s: no FITS file is there; check the folder or the pattern", name))
		}
		for _, file := range found {
			files = append(files, file+name[len(path):])
		}
	}
	// *.fits brings weight maps along with their images. If there is nothing else, they are what is meant.
	if images := slices.DeleteFunc(slices.Clone(files), isCompanion); len(images) > 0 {
		files = images
	}
	return files, bad
}

func listFolder(folder string) (files []string, err error) {
	entries, err := os.ReadDir(folder)
	for _, e := range entries {
		if _, isFITS := stem(e.Name()); isFITS && !e.IsDir() && !strings.HasPrefix(e.Name(), ".") {
			files = append(files, filepath.Join(folder, e.Name()))
		}
	}
	return files, err
}
