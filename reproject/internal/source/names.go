package source

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/base/remote"
	"github.com/skywarp/skywarp/internal/base/textio"
	"github.com/skywarp/skywarp/internal/sky/section"
	"github.com/skywarp/skywarp/internal/sky/skyhdu"
)

// Expand turns folders and glob patterns into the files that they hold, in order of name.
// A name that is neither passes through, to fail with the other bad files.
func Expand(names []string) (files []string, bad []error) {
	for _, name := range names {
		name = remote.Name(name)
		path := section.Path(name)
		var found []string
		switch info, err := os.Stat(path); {
		case err == nil && info.IsDir() && !isHiPSFolder(path):
			if found, err = listFolder(path); err != nil {
				bad = append(bad, err)
				continue
			}
		case err != nil && strings.ContainsAny(path, "*?[") && !remote.IsURL(path):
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

// withoutCompanions drops the weights, errors and masks that *.fits brings along with their images.
// It also returns those of them that the options do not use. If there is nothing else, they are what is meant.
func withoutCompanions(names []string, o *Options) (images, unused []string) {
	stems, sciences := make([]string, len(names)), map[string]bool{}
	for i, name := range names {
		stems[i], _ = stem(filepath.Clean(remote.Plain(section.Path(name))))
		if role, rest := skyhdu.FileRole(stems[i]); role == skyhdu.Science {
			sciences[rest] = true
		}
		sciences[stems[i]] = true
	}
	isUsed := usedCompanions(o)
	for i, name := range names {
		switch role, rest := skyhdu.FileRole(stems[i]); {
		case isUsed(stems[i]):
		case strings.HasSuffix(stems[i], ".weight") || (role.Accompanies() && sciences[rest]):
			unused = append(unused, name)
		default:
			images = append(images, name)
		}
	}
	if len(images) == 0 {
		return names, nil
	}
	return images, unused
}

// usedCompanions returns the test of whether the options name a file, given by its stem, as a companion.
func usedCompanions(o *Options) func(stem string) bool {
	var endings []string
	named := map[string]bool{}
	add := func(name string) {
		base, _ := stem(filepath.Clean(remote.Plain(section.Path(remote.Name(name)))))
		named[base] = true
	}
	for _, spec := range o.companions() {
		path, selector := fits.SplitName(*spec)
		switch formOf(*spec) {
		case bySuffix, byReplacement:
			from, to, _ := strings.Cut(path, "=")
			ending, _ := stem(path[strings.LastIndex(path, "=")+1:])
			// After _sci.fits=.fits, the images too end as their companions do.
			if own, _ := stem(from); ending != "" && (to == "" || !strings.HasSuffix(own, ending)) {
				endings = append(endings, ending)
			}
		case byList:
			listed, _ := textio.ReadList((*spec)[1:]) // a failure shows when the list is applied
			for _, name := range listed {
				if _, selector := fits.SplitName(name); selector == "" {
					add(name)
				}
			}
		case byFile:
			if selector == "" {
				add(path)
			}
		}
	}
	return func(stem string) bool {
		return named[stem] || slices.ContainsFunc(endings, func(ending string) bool { return strings.HasSuffix(stem, ending) })
	}
}

// passedOver words the notice about files that are not the sky.
func passedOver(names []string) string {
	const mostListed = 3
	list := strings.Join(names[:min(len(names), mostListed)], ", ")
	if len(names) > mostListed {
		list += fmt.Sprintf(" and %d more", len(names)-mostListed)
	}
	mend := "`InputOptions.WeightMap`, `InputOptions.Uncertainty` or `InputOptions.Flags` would use them"
	if slices.ContainsFunc(names, func(name string) bool { return primaryBeamName.MatchString(Stem(name)) }) {
		mend += ", but a primary beam needs `InputOptions.PrimaryBeam`"
	}
	return "passed over " + textio.Printable(list) + " beside it, as weights, errors or masks; " + mend
}

// Paths returns the files that some sources read.
func Paths(sources []*Source) (paths []string) {
	for _, s := range sources {
		for _, stamp := range s.Files {
			paths = append(paths, stamp.Path)
		}
	}
	return paths
}

// Stem returns a file's name without its FITS and compression extensions.
func Stem(name string) string {
	name, _ = stem(name)
	return name
}

// OutputNames returns the name of each source's file. Where several share a file, each has its HDU's number added, as in a_2.fits.
func OutputNames(sources []*Source) []string {
	images := map[string]int{}
	for _, s := range sources {
		images[s.Files[0].Path]++
	}
	names := make([]string, len(sources))
	for i, s := range sources {
		name := strings.TrimSuffix(filepath.Base(remote.Plain(s.Files[0].Path)), ".bz2") // which cannot be written
		if s.IsHiPS() {
			name = filepath.Base(filepath.Dir(remote.Plain(s.Files[0].Path)))
		}
		start, isFITS := stem(name)
		if !isFITS {
			name = start + ".fits"
		}
		if names[i] = name; images[s.Files[0].Path] > 1 {
			names[i] = fmt.Sprint(start, "_", s.HDU, name[len(start):])
		}
	}
	return names
}
