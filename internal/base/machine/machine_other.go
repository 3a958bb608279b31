//go:build !linux

package machine

func cgroupMemory() int64 { return Unlimited }

// FreeAddressSpace returns [Unlimited], as only Linux enforces a limit on it.
func FreeAddressSpace() int64 { return Unlimited }
