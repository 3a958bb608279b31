package store

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// Reserve grows a file with zeros from offset by size bytes, and claims the disk space where it can.
func Reserve(file *os.File, offset, size int64) error {
	descriptor := int(file.Fd())
	// A hopeless fallocate would fill the disk, for everyone, before it failed.
	var disk unix.Statfs_t
	if unix.Fstatfs(descriptor, &disk) == nil && disk.Blocks > 0 && disk.Bsize > 0 && uint64(size/disk.Bsize) > disk.Bfree {
		return unix.ENOSPC
	}
	err := unix.Fallocate(descriptor, 0, offset, size)
	if err == nil || errors.Is(err, unix.ENOSPC) || errors.Is(err, unix.EDQUOT) || errors.Is(err, unix.EFBIG) {
		return err
	}
	return file.Truncate(offset + size)
}

func uncache(file *os.File, offset, size int64) {
	_ = unix.Fadvise(int(file.Fd()), offset, size, unix.FADV_DONTNEED) // only advice
}
