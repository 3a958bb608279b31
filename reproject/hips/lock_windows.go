package hips

import (
	"errors"
	"os"

	"golang.org/x/sys/windows"
)

// isLocked locks a file until it is closed, unless another has. A file system that has no locks lets everyone in.
func isLocked(f *os.File) bool {
	err := windows.LockFileEx(windows.Handle(f.Fd()), windows.LOCKFILE_EXCLUSIVE_LOCK|windows.LOCKFILE_FAIL_IMMEDIATELY, 0, 1, 0, &windows.Overlapped{})
	return errors.Is(err, windows.ERROR_LOCK_VIOLATION)
}
