package kernel

import (
	"math"
	"slices"
	"testing"
)

func TestTapsAreASumOfShiftedRows(t *testing.T) {
	p, weights := newPlanes(900), []float64{0.2, -1, 0.5, 3, 0.1}
	for _, step := range []int{1, 2 * Run} {
		got, twin, want := slices.Clone(p.b[:3*Run]), slices.Clone(p.b[:3*Run]), slices.Clone(p.b[:3*Run])
		var taps Taps[float32]
		taps.Set(weights, step)
		taps.Add(got, p.a)
		addTapsGo(twin, p.a, taps.weights, step)
		for i := range want {
			for k, w := range weights {
				want[i] += float32(w) * p.a[i+k*step]
			}
		}
		agree(t, "taps", got, want, 2e-6)
		agree(t, "their twin", twin, want, 2e-6)
	}
}

func TestMixingMatchesItsTwin(t *testing.T) {
	got, want := newPlanes(403), newPlanes(403)
	Mix(got.a, got.b, got.values, 0.25)
	Normalise(got.a, got.b, 0.5)
	mixGo(want.a, want.b, want.values, 0.25)
	normaliseGo(want.a, want.b, 0.5)
	agree(t, "a mix", slices.Concat(got.a, got.b), slices.Concat(want.a, want.b), 2e-6)
	if !slices.ContainsFunc(got.a, func(v float32) bool { return math.IsNaN(float64(v)) }) {
		t.Error("no total was too small")
	}
}

// NEON's quotient is right to 30 bits before it is rounded.
func TestNormaliseKeepsItsDigits(t *testing.T) {
	p := newPlanes(4096)
	got, ones := slices.Clone(p.medians), slices.Clone(p.a)
	for i := range p.a {
		p.a[i] += 0.5
		ones[i] = p.a[i]
	}
	Normalise(got, p.a, 0.5)
	Normalise(ones, p.a, 0.5)
	agree(t, "a mask of ones", ones, slices.Repeat([]float32{1}, len(ones)), 0)
	for i, sum := range p.medians {
		if want := float64(sum) / float64(p.a[i]); !(math.Abs(float64(got[i])-want) <= (0x1p-24+0x1p-30)*math.Abs(want)) {
			t.Fatalf("%v over %v is %v, want %v", sum, p.a[i], got[i], want)
		}
	}
}
