// Package machine finds the limits that a scheduler or a container has set on this process.
package machine

import (
	"io/fs"
	"math"
	"path"
	"strconv"
	"strings"
)

// Unlimited is a limit that is not set.
const Unlimited = math.MaxInt64

const usualOpenFiles = 1024

// Budget returns the memory to stay within: what was asked for or, for 0, 1 GiB or two thirds of a cgroup's limit
// if that is less. It is never more than half of a limited address space, since passing that limit is fatal.
func Budget(asked int64) int64 {
	if asked == 0 {
		asked = min(1<<30, cgroupMemory()/3*2)
	}
	return max(1, min(asked, FreeAddressSpace()/2))
}

// cgroupLimit reads the least limit on the process's cgroup and on those above it, under version 2 or version 1.
func cgroupLimit(root fs.FS) int64 {
	least := int64(Unlimited)
	groups, _ := fs.ReadFile(root, "proc/self/cgroup") // without the file there is no limit
	for line := range strings.Lines(string(groups)) {
		fields := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(fields) < 3 || (fields[1] != "" && !strings.Contains(","+fields[1]+",", ",memory,")) {
			continue
		}
		top, names := "sys/fs/cgroup", []string{"memory.max", "memory.high"}
		if fields[1] != "" {
			top, names = "sys/fs/cgroup/memory", []string{"memory.limit_in_bytes"}
		}
		// A container sees its own group at the top, whatever that is called outside.
		for group := path.Clean("/" + fields[2]); ; group = path.Dir(group) {
			for _, name := range names {
				text, _ := fs.ReadFile(root, path.Join(top, group, name))
				if limit, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64); err == nil && limit > 0 {
					least = min(least, limit)
				}
			}
			if group == "/" {
				break
			}
		}
	}
	return least
}
