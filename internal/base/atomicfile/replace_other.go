//go:build !linux

package atomicfile

import "os"

func replace(from, to string, _ bool) error {
	return os.Rename(from, to)
}
