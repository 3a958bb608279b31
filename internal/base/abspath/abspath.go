// Package abspath gives a file a name that holds in any working folder.
package abspath

import (
	"os"
	"path/filepath"
	"strings"
)

// Of is filepath.Abs, but takes ".." as the system does. The two differ after a symbolic
// link to a folder, which the name of the working folder may hold too.
func Of(path string) (string, error) {
	const up = "/../"
	last := strings.LastIndex("/"+filepath.ToSlash(path), up)
	if last < 0 {
		return filepath.Abs(path)
	}
	folder, rest := path[:last+len(up)-1], path[last+len(up)-1:]
	if !filepath.IsAbs(folder) {
		working, err := os.Getwd()
		if err != nil {
			return "", err
		}
		folder = working + string(filepath.Separator) + folder
	}
	folder, err := filepath.EvalSymlinks(folder)
	return filepath.Join(folder, rest), err
}
