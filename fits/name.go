package fits

import (
	"os"
	"strings"
)

// SplitName splits a name such as "a.fits[SCI,1]" into a path and a selector for
// [File.Find]. If a file exists under the whole name, that is the path.
func SplitName(name string) (path, selector string) {
	open := strings.LastIndexByte(name, '[')
	if open <= 0 || !strings.HasSuffix(name, "]") {
		return name, ""
	}
	if _, err := os.Stat(name); err == nil {
		return name, ""
	}
	return name[:open], strings.TrimSpace(name[open+1 : len(name)-1])
}
