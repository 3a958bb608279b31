//go:build unix

package store

import (
	"os"

	"golang.org/x/sys/unix"
)

// Scratch returns a file in dir (the temporary folder if empty) that has no name,
// so that it vanishes when it is closed, however the program ends.
func Scratch(dir string) (*os.File, error) {
	file, err := os.CreateTemp(dir, ".skywarp-*.tmp")
	if err != nil {
		return nil, err
	}
	if err := os.Remove(file.Name()); err != nil {
		_ = file.Close()
		return nil, err
	}
	return file, nil
}

func mapFile(descriptor, size int) []byte {
	data, err := unix.Mmap(descriptor, 0, size, unix.PROT_READ, unix.MAP_SHARED)
	if err != nil {
		return nil
	}
	return data
}

func dropPages(pages []byte) {
	_ = unix.Madvise(pages, unix.MADV_DONTNEED) // a failure costs only memory
}

func unmap(data []byte) {
	_ = unix.Munmap(data) // it fails only for what was never mapped
}

func shorterThan(descriptor, size int) bool {
	var stat unix.Stat_t
	return unix.Fstat(descriptor, &stat) == nil && stat.Size < int64(size)
}

// Open is [os.Open] without its five system calls to make a file pollable, which a regular one never is.
func Open(name string) (*os.File, error) {
	descriptor, err := unix.Open(name, unix.O_RDONLY|unix.O_CLOEXEC, 0)
	if err != nil {
		return os.Open(name) // which tries again if it was interrupted, and words the error
	}
	return os.NewFile(uintptr(descriptor), name), nil
}
