//go:build !amd64 || purego

package vmath

func vectors(x, y, z, lon, lat []float64) { vectorsGo(x, y, z, lon, lat) }

func lonLats(lon, lat, x, y, z []float64) { lonLatsGo(lon, lat, x, y, z) }
