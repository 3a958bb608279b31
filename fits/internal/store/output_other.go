//go:build !linux

package store

import "os"

// Reserve grows a file with zeros from offset by size bytes.
func Reserve(file *os.File, offset, size int64) error {
	return file.Truncate(offset + size)
}

func uncache(*os.File, int64, int64) {}
