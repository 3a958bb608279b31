package store

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"

	"golang.org/x/sys/windows"
)

// Scratch returns a file in dir (the temporary folder if empty) that vanishes
// when it is closed, however the program ends.
func Scratch(dir string) (*os.File, error) {
	if dir == "" {
		dir = os.TempDir()
	}
	name := filepath.Join(dir, fmt.Sprintf(".skywarp-%016x.tmp", rand.Uint64()))
	return os.OpenFile(name, os.O_RDWR|os.O_CREATE|os.O_EXCL|windows.O_FILE_FLAG_DELETE_ON_CLOSE, 0o600)
}

// Windows maps nothing, so the functions after this one are never reached.
func mapFile(_, _ int) []byte { return nil }

func dropPages([]byte) {}

func unmap([]byte) {}

func shorterThan(_, _ int) bool { return false }

// Open is [os.Open].
func Open(name string) (*os.File, error) { return os.Open(name) }
