// Package atomicfile writes a file under a temporary name and renames it once it
// is whole, so that a failure never leaves part of an output, nor harms an old one.
package atomicfile

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"syscall"
)

// sync is a variable so that a test can watch it.
var sync = (*os.File).Sync

// File is an output in the making. Finish it with [Commit] or [File.Abort], not Close.
type File struct {
	*os.File
	path      string // as the caller gave it, for messages
	target    string // with symbolic links followed
	overwrite bool
	finished  bool
}

// Create starts a temporary file beside path. If path is a symbolic link, the
// link stays and the file that it names is written. Only a regular file is ever
// replaced, and it keeps its permissions. Without overwrite, an existing file
// gives an error that is [fs.ErrExist].
func Create(path string, overwrite bool) (*File, error) {
	f := &File{path: path, overwrite: overwrite}
	old, err := f.checkTarget()
	if err != nil {
		return nil, err
	}
	if f.target, err = followLinks(path); err != nil {
		return nil, f.Describe(err)
	}
	// os.CreateTemp would ignore the umask.
	f.File, err = os.OpenFile(temporaryName(f.target), os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o666)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%w; make its folder first", f.Describe(err))
	}
	if err != nil {
		return nil, f.Describe(err)
	}
	if old != nil {
		_ = f.Chmod(old.Mode().Perm()) // some file systems have no permissions
	}
	return f, nil
}

// Describe restates an error about the temporary file as one about the output. Nil stays nil.
func (f *File) Describe(err error) error {
	if err == nil {
		return nil
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	} else if linkErr, ok := errors.AsType[*os.LinkError](err); ok {
		err = linkErr.Err
	}
	return &fs.PathError{Op: "cannot write", Path: f.path, Err: err}
}

// Abort removes the temporary file. It does nothing after a Commit that succeeded.
func (f *File) Abort() {
	if !f.finished {
		f.finished = true
		_ = f.Close()
		_ = os.Remove(f.Name())
	}
}

// Commit closes and checks all the files, and only then puts each in place.
// If it fails it removes every temporary file.
func Commit(files ...*File) error {
	for _, f := range files {
		defer f.Abort()
	}
	for i, f := range files {
		old, err := f.checkTarget()
		if err != nil {
			return err
		}
		// A rename can reach the disk before the data do. After a power cut, neither file would then be left.
		if old != nil {
			err = sync(f.File)
		}
		if errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.EINVAL) { // the file system cannot
			err = nil
		}
		if err := cmp.Or(err, f.Close()); err != nil {
			return f.Describe(err)
		}
		for _, other := range files[:i] {
			if sameTarget(f.target, other.target) {
				return f.Describe(errors.New("it is named as two outputs"))
			}
		}
	}
	for _, f := range files {
		if err := replace(f.Name(), f.target, f.overwrite); err != nil {
			return f.Describe(err)
		}
		f.finished = true
	}
	return nil
}

// checkTarget returns the file that would be replaced, if any.
func (f *File) checkTarget() (fs.FileInfo, error) {
	info, err := os.Stat(f.path)
	switch {
	case f.path == "":
		return nil, errors.New("the output has no name")
	case errors.Is(err, fs.ErrNotExist):
		return nil, nil
	case err != nil:
		return nil, f.Describe(err)
	case info.IsDir():
		return nil, f.Describe(errors.New("it is a folder; name a file"))
	case !info.Mode().IsRegular():
		return nil, f.Describe(errors.New("it is a device or a pipe; name an ordinary file"))
	case !f.overwrite:
		return nil, f.Describe(fs.ErrExist)
	}
	return info, nil
}

// followLinks is like filepath.EvalSymlinks, but the last file need not exist.
func followLinks(path string) (string, error) {
	const maxLinks = 40
	for range maxLinks {
		next, err := os.Readlink(path)
		if err != nil {
			return path, nil
		}
		if !filepath.IsAbs(next) {
			// Not filepath.Join: it would cancel ".." against a folder that is itself a link.
			dir, _ := filepath.Split(path)
			next = dir + next
		}
		path = next
	}
	return "", errors.New("too many symbolic links")
}

// temporaryName leaves out the target's own name, which may be as long as a name can be.
func temporaryName(target string) string {
	dir, _ := filepath.Split(target)
	return fmt.Sprintf("%s.skywarp-%016x.tmp", dir, rand.Uint64())
}

// RemoveLeftovers removes the temporary files that killed writers left in a folder.
// No writer may be at work there.
func RemoveLeftovers(dir string) {
	entries, _ := os.ReadDir(dir) // a leftover costs only space
	for _, e := range entries {
		if matches, _ := filepath.Match(".skywarp-*.tmp", e.Name()); matches {
			_ = os.Remove(filepath.Join(dir, e.Name()))
		}
	}
}

func sameTarget(a, b string) bool {
	dirA, nameA := filepath.Split(a)
	dirB, nameB := filepath.Split(b)
	if nameA != nameB {
		return false
	}
	infoA, errA := os.Stat(dirA + ".")
	infoB, errB := os.Stat(dirB + ".")
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}
