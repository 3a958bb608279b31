package machine

import (
	"os"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"
)

var cgroupMemory = sync.OnceValue(func() int64 { return cgroupLimit(os.DirFS("/")) })

// Memory returns the machine's, or a cgroup's limit if that is less. The system's cache of files must fit in it.
func Memory() int64 {
	var system unix.Sysinfo_t
	if unix.Sysinfo(&system) != nil {
		return cgroupMemory()
	}
	return min(cgroupMemory(), int64(system.Totalram)*int64(system.Unit))
}

// FreeAddressSpace returns what "ulimit -v" and "ulimit -d" left the process when it first asked.
// The Go runtime has by then reserved over a gigabyte of the first.
var FreeAddressSpace = sync.OnceValue(func() int64 {
	free := int64(Unlimited)
	for resource, field := range map[int]int{unix.RLIMIT_AS: 0, unix.RLIMIT_DATA: 5} { // fields of statm
		var limit unix.Rlimit
		if unix.Getrlimit(resource, &limit) != nil || limit.Cur > Unlimited {
			continue
		}
		pages := int64(0)
		if text, _ := os.ReadFile("/proc/self/statm"); len(strings.Fields(string(text))) > field {
			pages, _ = strconv.ParseInt(strings.Fields(string(text))[field], 10, 64)
		}
		free = min(free, max(0, int64(limit.Cur)-pages*int64(os.Getpagesize())))
	}
	return free
})

// OpenFiles returns how many files the process may have open.
func OpenFiles() int {
	var limit syscall.Rlimit
	if syscall.Getrlimit(syscall.RLIMIT_NOFILE, &limit) != nil {
		return usualOpenFiles
	}
	return int(min(limit.Cur, 1<<20))
}

// PreferHugePages is for memory that is yet untouched, and will be read across its rows.
// Faulting in small pages, and finding them again, would cost more than the work.
func PreferHugePages(memory []byte) {
	page := uintptr(os.Getpagesize())
	if skip := -uintptr(unsafe.Pointer(unsafe.SliceData(memory))) % page; len(memory) >= HugePage {
		_ = unix.Madvise(memory[skip:], unix.MADV_HUGEPAGE) // only advice
	}
}
