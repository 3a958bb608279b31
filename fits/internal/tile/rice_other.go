//go:build !amd64 || purego

package tile

func decodeFast([]int32, *bitReader, int32, int) int { return 0 }

func encodeFast(*bitWriter, []uint32, int) int { return 0 }
