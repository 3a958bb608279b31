package kernel

// Moments returns the number of values within a limit of a centre, and the sums of their
// distances from it and of the squares of those. Blanks are not within any limit.
func Moments[T Float](values []T, centre, limit T) (n, sum, squares float64) {
	return momentsGo(values, centre, limit)
}

func momentsGo[T Float](values []T, centre, limit T) (n, sum, squares float64) {
	for _, v := range values {
		if d := v - centre; d <= limit && d >= -limit {
			n, sum, squares = n+1, sum+float64(d), squares+float64(d)*float64(d)
		}
	}
	return n, sum, squares
}
