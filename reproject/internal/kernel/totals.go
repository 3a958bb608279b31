package kernel

// totalsGroup is the number of neighbours that may share a weight.
const totalsGroup = 16

// Totals holds the weight of each pixel of a mean.
type Totals struct {
	each []float64
	// NEON is bound by its stores, so it adds a weight once for a group that has no blank.
	// Those sums wait here until the totals are read.
	shared []float64
}

// Reset makes n totals of 0.
func (t *Totals) Reset(n int) {
	t.each, t.shared = Resize(t.each, n), t.shared[:0]
	clear(t.each)
}

// Each returns the totals. They may be changed, and are good until the next [Accumulate] or Reset.
func (t *Totals) Each() []float64 {
	if useNEON && len(t.shared) > 0 {
		settleNEON(t.each, t.shared)
		t.shared = t.shared[:0]
	}
	return t.each
}

// Accumulate adds weight×value to sums and weight to totals, except for blanks. There is a value for each total.
func Accumulate[T Float](sums []float64, t *Totals, values []T, weight float64) {
	sums, values = sums[:len(t.each)], values[:len(t.each)]
	n := vectorPart(values) &^ (totalsGroup - 1)
	switch {
	case n == 0:
	case useNEON:
		if len(t.shared) == 0 {
			t.shared = Resize(t.shared, n/totalsGroup)
			clear(t.shared)
		}
		accumulateNEON(sums, t.each, t.shared, singles(values, n), weight)
	default:
		accumulateAVX2(sums, t.each, singles(values, n), weight)
	}
	accumulateGo(sums[n:], t.each[n:], values[n:], weight)
}

func accumulateGo[T Float](sums, totals []float64, values []T, weight float64) {
	for i, v := range values {
		if v == v {
			sums[i] += weight * float64(v)
			totals[i] += weight
		}
	}
}

// Means is [Divide] by the totals. It saves the pass that [Totals.Each] may need.
func Means[T Float](dst []T, sums []float64, t *Totals) {
	sums, dst = sums[:len(t.each)], dst[:len(t.each)]
	if n := totalsGroup * len(t.shared); useNEON && n > 0 && vectorPart(dst) > 0 {
		meansNEON(singles(dst, n), sums, t.each, t.shared)
		divideGo(dst[n:], sums[n:], t.each[n:])
		return
	}
	Divide(dst, sums, t.Each())
}
