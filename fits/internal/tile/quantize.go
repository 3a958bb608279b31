package tile

import (
	"math"
	"slices"
	"sync"
)

// Dither is a way of turning floats into integers (ZQUANTIZ).
type Dither int

// The ways that FITS 4.0 defines in section 10.2.
const (
	NoDither Dither = iota
	Dither1
	Dither2 // also keeps 0 exactly
)

// quantizedZero stands for 0 under Dither2.
const quantizedZero = -2147483646

// DitherPeriod is the length of the sequence of dithers.
const DitherPeriod = 10000

// Quantization says how the integers of one tile stand for floats.
type Quantization struct {
	Scale, Zero float64
	Dither      Dither
	Seed        int // the tile's number from 0, plus ZDITHER0 − 1
}

// randoms is the sequence of FITS 4.0, appendix I.
var randoms = sync.OnceValue(func() *[DitherPeriod]float32 {
	const multiplier, modulus = 16807, 1<<31 - 1
	var table [DitherPeriod]float32
	state := int64(1)
	for i := range table {
		state = state * multiplier % modulus
		table[i] = float32(float64(state) / modulus)
	}
	return &table
})

// ditherRun returns the dithers for the next pixels. After them, the run of the next seed follows.
func ditherRun(seed int) []float32 {
	table := randoms()
	return table[int(table[seed%DitherPeriod]*500):]
}

// restore turns integers back into floats, in the order of operations that gives funpack's bits.
func (q Quantization) restore(dst []float64, src []int32, null int64) {
	for seed := q.Seed; len(src) > 0; seed++ {
		run := ditherRun(seed)
		run = run[:min(len(run), len(src))]
		for i, dither := range run {
			switch n := src[i]; {
			case int64(n) == null:
				dst[i] = math.NaN()
			case q.Dither == NoDither:
				dst[i] = float64(float64(n)*q.Scale) + q.Zero
			case n == quantizedZero && q.Dither == Dither2:
				dst[i] = 0
			default:
				dst[i] = float64((float64(n)-float64(dither)+0.5)*q.Scale) + q.Zero
			}
		}
		dst, src = dst[len(run):], src[len(run):]
	}
}

// quantize rounds src with Dither2 to steps of its noise over level. It fails
// where there is no noise to measure, or the steps would be too many to count.
// It fails at a NaN too, because astropy 5.2 reads ZBLANK as a huge number.
func quantize(dst []int32, src []float64, level float64, seed int) (q Quantization, ok bool) {
	low, high := math.Inf(1), math.Inf(-1)
	for _, v := range src {
		if math.IsNaN(v) {
			return q, false
		}
		if v != 0 && (v < low || v > high) {
			low, high = min(low, v), max(high, v)
		}
	}
	q = Quantization{Scale: noise(src) / level, Zero: low, Dither: Dither2, Seed: seed}
	if steps := (high - low) / q.Scale; !(q.Scale > 0 && q.Scale < math.MaxFloat32 && steps < math.MaxInt32-1) {
		return Quantization{}, false
	}
	for ; len(src) > 0; seed++ {
		run := ditherRun(seed)
		run = run[:min(len(run), len(src))]
		for i, dither := range run {
			if v := src[i]; v == 0 {
				dst[i] = quantizedZero
			} else {
				dst[i] = int32((v-q.Zero)/q.Scale + float64(dither))
			}
		}
		dst, src = dst[len(run):], src[len(run):]
	}
	return q, true
}

// noise estimates the standard deviation from the median of second differences,
// which slopes and stars hardly move. It skips zeros, and returns 0 if there are too few.
func noise(row []float64) float64 {
	const (
		gap             = 2 // resampling makes next neighbours alike
		fewest, most    = 8, 64
		medianDeviation = 0.6744897501960817 // of a unit Gaussian
	)
	samples := make([]float64, 0, 2*most)
	for i := gap; i+gap < len(row); i += max(1, len(row)/most) {
		if row[i-gap] != 0 && row[i] != 0 && row[i+gap] != 0 {
			samples = append(samples, math.Abs(row[i]+row[i]-row[i-gap]-row[i+gap]))
		}
	}
	if len(samples) < fewest {
		return 0
	}
	slices.Sort(samples)
	return samples[len(samples)/2] / (medianDeviation * math.Sqrt(6))
}
