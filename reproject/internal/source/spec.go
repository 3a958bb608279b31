package source

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/base/abspath"
	"github.com/skywarp/skywarp/internal/base/remote"
	"github.com/skywarp/skywarp/internal/base/textio"
)

// form is one of the ways to name a companion.
type form int

const (
	absent        form = iota
	inSameFile         // ERR, 2, [SCI,2], DET11.RMS
	bySuffix           // .weight.fits
	byReplacement      // _sci.fits=_wht.fits
	byList             // @weights.txt
	byFile
)

func formOf(spec string) form {
	path, _ := fits.SplitName(spec)
	inFolder := strings.ContainsAny(path, `/\`)
	switch _, isFITS := stem(path); {
	case spec == "":
		return absent
	case remote.IsURL(spec):
		return byFile
	case spec[0] == '@' && !exists(path):
		return byList
	case spec[0] == '[' || (!inFolder && !strings.ContainsAny(spec, ".=")):
		return inSameFile
	case strings.Contains(path, "=") && !inFolder && !exists(path):
		return byReplacement
	case strings.IndexAny(path, "._-") == 0 && !inFolder:
		return bySuffix
	case inFolder || isFITS || path != spec || exists(path):
		return byFile
	}
	return inSameFile
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func (o *Options) companions() []*string {
	return []*string{&o.Uncertainty, &o.Flags, &o.WeightMap, &o.PrimaryBeam}
}

// ForPlan returns the options as a plan can store them: with finite numbers, and names that hold from any folder.
func (o Options) ForPlan() (_ Options, err error) {
	if r := o.BlankRange; r != nil {
		o.BlankRange = &[2]float64{max(r[0], -math.MaxFloat64), min(r[1], math.MaxFloat64)}
	}
	for _, spec := range o.companions() {
		if formOf(*spec) == byFile && !remote.IsURL(*spec) && err == nil {
			*spec, err = abspath.Of(*spec)
		}
	}
	return o, err
}

// forEach returns the options of each of n files, in which a list of companions gives way to that file's own.
func (o *Options) forEach(n int) ([]*Options, error) {
	each := slices.Repeat([]*Options{o}, n)
	for which, spec := range o.companions() {
		*spec = remote.Name(*spec)
		if formOf(*spec) != byList {
			continue
		}
		names, err := textio.ReadList((*spec)[1:])
		if err != nil {
			return nil, err
		}
		if len(names) != n {
			return nil, fmt.Errorf("%s lists %d companions for %d input files; list one for each, in their order", (*spec)[1:], len(names), n)
		}
		for i, name := range names {
			if formOf(name) != byFile {
				name = "." + string(filepath.Separator) + name
			}
			own := *each[i]
			*own.companions()[which], each[i] = remote.Name(name), &own
		}
	}
	return each, nil
}

// pathBeside returns the file that a suffix or a replacement names for an image's file.
func pathBeside(image, spec string) (string, error) {
	path := spec
	if from, to, _ := strings.Cut(spec, "="); formOf(spec) == byReplacement {
		start, found := strings.CutSuffix(image, from)
		if !found {
			start, found = strings.CutSuffix(unpacked(image), from)
		}
		if !found {
			return "", fmt.Errorf("the image's name does not end in %s; put the end that it has before the =", from)
		}
		path = start + to
	} else {
		base, _ := stem(image)
		path = base + path
	}
	// A packed image's companion is often packed too.
	if packed := path + filepath.Ext(image); !exists(path) && exists(packed) {
		return packed, nil
	}
	return remote.Beside(image, path), nil
}

// unpacked returns a path without the extensions of its compression.
func unpacked(path string) string {
	for _, packing := range []string{".gz", ".bz2", ".fz"} {
		if strings.EqualFold(filepath.Ext(path), packing) {
			path = path[:len(path)-len(packing)]
		}
	}
	return path
}

// stem returns a path without its FITS and compression extensions, and whether it is that of a FITS file.
func stem(path string) (string, bool) {
	plain := unpacked(path)
	if extension := filepath.Ext(plain); slices.Contains([]string{".fits", ".fit", ".fts"}, strings.ToLower(extension)) {
		return strings.TrimSuffix(plain, extension), true
	}
	return plain, strings.HasPrefix(strings.ToLower(path[len(plain):]), ".fz")
}
