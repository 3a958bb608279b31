package hips

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/skywarp/skywarp/internal/base/abspath"
	"github.com/skywarp/skywarp/internal/base/atomicfile"
	"github.com/skywarp/skywarp/internal/base/remote"
	"github.com/skywarp/skywarp/reproject/internal/tileset"
)

// The record is a stored format. It is this line, with the version, and then a line with the fingerprint.
const recordHeading = "skywarp hips 1\n"

// The entries of a work folder, beside the tiles of bands that are only drawn from.
const (
	recordName = "record"
	lockName   = "lock"
	// outputName is the HiPS that is being built. It becomes readyName once it is whole and any old one is gone.
	outputName = "hips"
	readyName  = "ready"
)

// ofHiPS matches the entries that belong to a HiPS, whoever made it. No other is ever removed.
var ofHiPS = regexp.MustCompile(`^(Norder\d+|HpxFinder|properties|Moc\.fits|metadata\.(fits|txt|xml)|preview\.jpg|index\.html)$`)

// workFolder is where a HiPS is built, inside the folder that will hold it.
type workFolder struct {
	target, path string
	lock         *os.File
	madeTarget   bool
	// resumed says that an earlier run left tiles, and finished that all is in place.
	resumed, finished bool
	hasTiles          atomic.Bool
}

func (w *workFolder) output() string { return filepath.Join(w.path, outputName) }

func openWork(target, fingerprint string, inputs []string, overwrite bool) (*workFolder, error) {
	w := &workFolder{target: target, path: filepath.Join(target, tileset.WorkFolder)}
	if err := w.checkTarget(inputs); err != nil {
		return nil, err
	}
	if !tileset.IsUnfinished(target) {
		if err := w.checkReplacing(overwrite); err != nil {
			return nil, err
		}
	}
	if err := os.MkdirAll(w.path, 0o777); err != nil {
		return nil, err
	}
	var err error
	if w.lock, err = os.OpenFile(filepath.Join(w.path, lockName), os.O_RDWR|os.O_CREATE, 0o666); err != nil {
		return nil, err
	}
	if isLocked(w.lock) {
		err = fmt.Errorf("%s: another run is making a HiPS there; wait for it, or stop it", target)
	} else {
		err = w.resumeOrStart(recordHeading+fingerprint+"\n", overwrite)
	}
	if err != nil {
		_ = w.lock.Close() // it holds nothing
		return nil, err
	}
	return w, nil
}

func (w *workFolder) checkTarget(inputs []string) error {
	switch info, err := os.Stat(w.target); {
	case w.target == "":
		return errors.New("the output has no name")
	case remote.IsURL(w.target):
		return fmt.Errorf("%s: an output cannot be a URL; name a folder", remote.Name(w.target))
	case errors.Is(err, fs.ErrNotExist):
		w.madeTarget = true
		return nil
	case err != nil:
		return err
	case !info.IsDir():
		return fmt.Errorf("%s is a file; name a folder for the HiPS", w.target)
	}
	entries, err := os.ReadDir(w.target)
	if err != nil {
		return err
	}
	if len(entries) > 0 && !tileset.IsFolder(w.target) && !tileset.IsUnfinished(w.target) {
		return fmt.Errorf("%s holds files, and is not a HiPS, so it is never replaced; name a new or an empty folder", w.target)
	}
	root := resolved(w.target)
	for _, input := range inputs {
		below, err := filepath.Rel(root, resolved(input))
		if first, _, _ := strings.Cut(filepath.ToSlash(below), "/"); err == nil && (ofHiPS.MatchString(first) || first == tileset.WorkFolder) {
			return fmt.Errorf("%s is both an input and a part of the output; write to another folder", input)
		}
	}
	return nil
}

// resolved returns one spelling for all the names of a file.
func resolved(path string) string {
	path, _ = abspath.Of(path) // only a working folder that is gone could fail it
	if target, err := filepath.EvalSymlinks(path); err == nil {
		return target
	}
	return path
}

func (w *workFolder) checkReplacing(overwrite bool) error {
	if tileset.IsFolder(w.target) && !overwrite {
		return fmt.Errorf("%s: %w; use `Options.Overwrite` to replace the HiPS", w.target, fs.ErrExist)
	}
	return nil
}

func (w *workFolder) resumeOrStart(record string, overwrite bool) error {
	recordPath := filepath.Join(w.path, recordName)
	earlier, err := os.ReadFile(recordPath)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	same := string(earlier) == record
	if _, err := os.Stat(filepath.Join(w.path, readyName)); err == nil {
		if err := w.moveIntoPlace(); err != nil || same {
			w.finished = err == nil
			return err
		}
	}
	if err := w.checkReplacing(overwrite); err != nil {
		return err
	}
	if w.resumed = same; same {
		w.hasTiles.Store(true)
		return filepath.WalkDir(w.path, func(path string, e fs.DirEntry, err error) error {
			if errors.Is(err, fs.ErrNotExist) { // a leftover that has just gone
				return nil
			} else if err == nil && e.IsDir() {
				atomicfile.RemoveLeftovers(path)
			}
			return err
		})
	}
	if len(earlier) > 0 && !overwrite {
		return fmt.Errorf("%s holds an unfinished HiPS of other inputs or options, or of another version of skywarp; "+
			"repeat that run to resume it, or use `Options.Overwrite` to start again", w.target)
	}
	// The record goes first and comes last, so that it never stands beside another run's tiles.
	if err := os.RemoveAll(recordPath); err != nil {
		return err
	}
	if err := removeEntries(w.path, func(name string) bool { return name != lockName }); err != nil {
		return err
	}
	return writeFile(recordPath, []byte(record))
}

func removeEntries(folder string, goes func(name string) bool) error {
	entries, err := os.ReadDir(folder)
	for _, e := range entries {
		if err == nil && goes(e.Name()) {
			err = os.RemoveAll(filepath.Join(folder, e.Name()))
		}
	}
	return err
}

// finish replaces any old HiPS. The properties go first and come last, so that a mixture never passes for one.
func (w *workFolder) finish() error {
	if err := os.RemoveAll(filepath.Join(w.target, tileset.PropertiesFile)); err != nil {
		return err
	}
	if err := removeEntries(w.target, ofHiPS.MatchString); err != nil {
		return err
	}
	if err := os.Rename(w.output(), filepath.Join(w.path, readyName)); err != nil {
		return err
	}
	err := w.moveIntoPlace()
	w.finished = err == nil
	return err
}

func (w *workFolder) moveIntoPlace() error {
	ready := filepath.Join(w.path, readyName)
	entries, err := os.ReadDir(ready)
	if last := slices.IndexFunc(entries, func(e fs.DirEntry) bool { return e.Name() == tileset.PropertiesFile }); last >= 0 {
		entries[last], entries[len(entries)-1] = entries[len(entries)-1], entries[last]
	}
	for _, e := range entries {
		if err == nil {
			err = os.Rename(filepath.Join(ready, e.Name()), filepath.Join(w.target, e.Name()))
		}
	}
	return err
}

// close removes the work folder, unless it has tiles to resume from. It returns the run's error, which then says so.
func (w *workFolder) close(failure error) error {
	_ = w.lock.Close() // it holds nothing
	if !w.finished && w.hasTiles.Load() {
		if failure == nil || errors.Is(failure, context.Canceled) {
			return failure
		}
		return fmt.Errorf("%w\nthe tiles so far are kept in %s, and the same run resumes from them", failure, w.path)
	}
	err := os.RemoveAll(w.path)
	if !w.finished && w.madeTarget {
		_ = os.Remove(w.target) // it stays if something else has been put there
	}
	return errors.Join(failure, err)
}

// writeFile writes a whole file or none, and makes its folder.
func writeFile(path string, content []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	file, err := atomicfile.Create(path, true)
	if err != nil {
		return err
	}
	defer file.Abort()
	if _, err := file.Write(content); err != nil {
		return file.Describe(err)
	}
	return atomicfile.Commit(file)
}
