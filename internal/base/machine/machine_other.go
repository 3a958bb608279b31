//go:build !linux

package machine

func cgroupMemory() int64 { return Unlimited }

// Memory returns [Unlimited], as only Linux takes advice on its cache of files.
func Memory() int64 { return Unlimited }

// FreeAddressSpace returns [Unlimited], as only Linux enforces a limit on it.
func FreeAddressSpace() int64 { return Unlimited }

// OpenFiles returns how many files a process may usually have open.
func OpenFiles() int { return usualOpenFiles }

// PreferHugePages does nothing, as only Linux takes such advice.
func PreferHugePages([]byte) {}

// DiskReads returns 0, so that nothing is read ahead.
func DiskReads() int64 { return 0 }

// ReadAhead does nothing.
func ReadAhead(string) {}
