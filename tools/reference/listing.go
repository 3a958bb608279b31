//go:build reference

package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"
)

// updateListing writes the lines in order, unless that would drop one that the file has.
func updateListing(path string, lines []string) error {
	old, err := os.ReadFile(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	slices.Sort(lines)
	var removed []string
	for line := range strings.Lines(string(old)) {
		line = strings.TrimSpace(line)
		if _, kept := slices.BinarySearch(lines, line); !kept {
			removed = append(removed, line)
		}
	}
	if len(removed) > 0 {
		return fmt.Errorf("these are gone or changed; restore them or, if no release had them, delete their lines from %s:\n  %s",
			path, strings.Join(removed, "\n  "))
	}
	return os.WriteFile(path, []byte(strings.Join(lines, "\n")+"\n"), 0o666)
}
