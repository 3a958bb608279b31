//go:build !linux

package panorama

func preferHugePages([]byte) {}
