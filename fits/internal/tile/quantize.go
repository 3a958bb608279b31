package tile

import (
	"encoding/binary"
	"math"
	"slices"
	"sync"

	"github.com/skywarp/skywarp/internal/base/robust"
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

// noDithers stand for none: taking a half off and adding it again is exact.
var noDithers = slices.Repeat([]float32{0.5}, 512)

// vectorPart returns how many of n elements the assembly can take.
func vectorPart(n int) int {
	if useVectors {
		return n &^ 7
	}
	return 0
}

// restore turns integers back into big-endian floats of 4 or 8 bytes, in the order of operations that gives funpack's bits.
func restore(dst []byte, size int, src []int32, q Quantization, null int64) {
	vector := restore32Vector
	if size == 8 {
		vector = restore64Vector
	}
	exactZero := math.NaN()
	if q.Dither == Dither2 {
		exactZero = quantizedZero
	}
	for seed := q.Seed; len(src) > 0; seed++ {
		run := noDithers
		if q.Dither != NoDither {
			run = ditherRun(seed)
		}
		run = run[:min(len(run), len(src))]
		done := vectorPart(len(run))
		if done > 0 {
			vector(dst[:done*size], src[:done], run, q.Scale, q.Zero, float64(null), exactZero)
		}
		for i := done; i < len(run); i++ {
			var v float64
			if n := float64(src[i]); n == float64(null) {
				v = math.NaN()
			} else if n != exactZero {
				v = float64((n-float64(run[i])+0.5)*q.Scale) + q.Zero
			}
			if size == 8 {
				binary.BigEndian.PutUint64(dst[8*i:], math.Float64bits(v))
			} else {
				binary.BigEndian.PutUint32(dst[4*i:], math.Float32bits(float32(v)))
			}
		}
		dst, src = dst[len(run)*size:], src[len(run):]
	}
}

// extremes returns those of the values that are not 0. The first is NaN unless all are finite.
func extremes(src []float64) (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	done := vectorPart(len(src))
	if done > 0 {
		var lanes [3][4]float64
		extremesVector(&lanes, src[:done])
		low, high = slices.Min(lanes[0][:])+slices.Max(lanes[2][:]), slices.Max(lanes[1][:])
	}
	for _, v := range src[done:] {
		if v != 0 && !(v >= low && v <= high) {
			low, high = min(low, v)+(v-v), max(high, v)
		}
	}
	return low, high
}

// quantize rounds src with Dither2 to steps of its noise over level. It fails
// where there is no noise to measure, or the steps would be too many to count.
// It fails at a NaN too, because astropy 5.2 reads ZBLANK as a huge number.
func quantize(dst []int32, src []float64, level float64, seed int) (q Quantization, ok bool) {
	low, high := extremes(src)
	if low != low {
		return q, false
	}
	q = Quantization{Scale: noise(src) / level, Zero: low, Dither: Dither2, Seed: seed}
	if steps := (high - low) / q.Scale; !(q.Scale > 1e-300 && q.Scale < math.MaxFloat32 && steps < math.MaxInt32-1) {
		return Quantization{}, false
	}
	for ; len(src) > 0; seed++ {
		run := ditherRun(seed)
		run = run[:min(len(run), len(src))]
		done, perStep := vectorPart(len(run)), 1/q.Scale
		if done > 0 {
			quantizeVector(dst[:done], src, run, perStep, q.Zero, quantizedZero)
		}
		for i := done; i < len(run); i++ {
			if v := src[i]; v == 0 {
				dst[i] = quantizedZero
			} else {
				dst[i] = int32(float64((v-q.Zero)*perStep) + float64(run[i]))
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
	samples, step := make([]float64, 0, 2*most), max(1, len(row)/most)
	for i := gap; i+gap < len(row); i += step {
		if row[i-gap] != 0 && row[i] != 0 && row[i+gap] != 0 {
			samples = append(samples, math.Abs(row[i]+row[i]-row[i-gap]-row[i+gap]))
		}
	}
	if len(samples) < fewest {
		return 0
	}
	return robust.Median(samples) / (medianDeviation * math.Sqrt(6))
}
