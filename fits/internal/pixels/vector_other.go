//go:build !amd64 || purego

package pixels

func decodeVector[T float32 | float64]([]T, int, []byte, Grid, *Encoding) bool {
	return false
}

func encodeVector[T Number]([]byte, int, []T) bool {
	return false
}
