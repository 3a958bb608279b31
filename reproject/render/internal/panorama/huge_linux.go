package panorama

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// preferHugePages is for memory that is yet untouched. Each row of a patch lies in
// another small page, and finding those pages would cost more than the sampling.
func preferHugePages(memory []byte) {
	page := uintptr(os.Getpagesize())
	if skip := -uintptr(unsafe.Pointer(&memory[0])) % page; len(memory) > 4<<20 {
		_ = unix.Madvise(memory[skip:], unix.MADV_HUGEPAGE) // only advice
	}
}
