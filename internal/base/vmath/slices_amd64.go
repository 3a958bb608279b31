//go:build !purego

package vmath

import "golang.org/x/sys/cpu"

var hasAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasFMA

func vectors(x, y, z, lon, lat []float64) {
	if hasAVX2 {
		vectorsAVX2(x, y, z, lon, lat)
	} else {
		vectorsGo(x, y, z, lon, lat)
	}
}

func lonLats(lon, lat, x, y, z []float64) {
	if hasAVX2 {
		lonLatsAVX2(lon, lat, x, y, z)
	} else {
		lonLatsGo(lon, lat, x, y, z)
	}
}
