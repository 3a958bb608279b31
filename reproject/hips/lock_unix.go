//go:build unix

package hips

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// isLocked locks a file until it is closed, unless another has. A file system that has no locks lets everyone in.
func isLocked(f *os.File) bool {
	return errors.Is(unix.Flock(int(f.Fd()), unix.LOCK_EX|unix.LOCK_NB), unix.EWOULDBLOCK)
}
