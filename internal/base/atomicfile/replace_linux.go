package atomicfile

import (
	"errors"
	"io/fs"
	"os"

	"golang.org/x/sys/unix"
)

// replace renames from to to. Without overwrite it spares even a file that appeared a moment ago.
func replace(from, to string, overwrite bool) error {
	if !overwrite {
		// Any other error may only mean that the file system lacks the flag.
		err := unix.Renameat2(unix.AT_FDCWD, from, unix.AT_FDCWD, to, unix.RENAME_NOREPLACE)
		if err == nil || errors.Is(err, fs.ErrExist) {
			return err
		}
	}
	return os.Rename(from, to)
}
