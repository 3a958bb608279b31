//go:build !purego

package pixels

import "golang.org/x/sys/cpu"

var useVectors = cpu.X86.HasAVX2
