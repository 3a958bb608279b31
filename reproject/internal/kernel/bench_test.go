package kernel

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// mark shows tools/cycles where a kernel starts and ends.
//
//go:noinline
func mark() {}

func runMarked(b *testing.B, elements int, kernel func()) {
	for b.Loop() {
		mark()
		kernel()
		mark()
	}
	b.ReportMetric(float64(elements), "elements")
}

func BenchmarkKernels(b *testing.B) {
	const n = 256
	run := func(name string, elements int, kernel func()) {
		b.Run(name, func(b *testing.B) { runMarked(b, elements, kernel) })
	}
	r := rand.New(rand.NewPCG(1, 1))
	x, y, spare, us := uniform(r, n, 0, 30), uniform(r, n, 0, 30), make([]float64, 2*n), uniform(r, n, -1, 1)
	p, region := &Points{QX: make([]int32, n), QY: make([]int32, n), Pending: make([]uint8, n/Lanes)}, Region{0, 31, 0, 31}
	// The map is given the rows of a tile, as here.
	const row, quarter = 128, 32
	patch := make([]float64, row*quarter)
	run("Homography", row*8, func() {
		for range 8 {
			Homography(spare, spare[n:], us[:row], &[6]float64{0.8, 3, -0.5, 70, 1e-4, 1})
		}
	})
	run("Cubic", row*quarter, func() { Patch(patch, row, &Polynomial{}, 3, us[:row], us[:quarter]) })
	run("Sextic", row*quarter, func() { Patch(patch, row, &Polynomial{}, 6, us[:row], us[:quarter]) })
	run("Bounds", n, func() { Bounds(x, y, region) })
	run("Locate", n, func() { Locate(p.QX, p.QY, x, y, region, 0, 0) })
	Locate(p.QX, p.QY, x, y, region, 0, 0)

	window, variances := noiseWindow(r, 0), slices.Repeat([]float32{1}, side*side+Lanes)
	dst := Weighed{make([]float32, n), make([]float32, n), make([]float32, n)}
	for i, f := range []*Filter{Linear(), Cubic(), Lanczos3(), Lanczos4()} {
		name := []string{"Bilinear", "Bicubic", "Lanczos3", "Lanczos4"}[i]
		run(name, n, func() { Interpolate(f, dst.Values, p, window, side) })
		run(name+"Weighed", n, func() { Weigh(f, dst, p, window, variances, side) })
		run(name+"Variance", n, func() { Propagate(f, dst.Values, p, variances, side) })
		run(name+"Blanks", n, func() { Fill(p.Pending, math.MaxUint8); Reweight(f, dst.Values, p, window, side) })
	}
	f := Lanczos3()
	run("Smooth", n, func() { Smooth(f, dst, p, variances) })

	const depth = 24
	var medians Medians[float32]
	median := func() { medians.Of(dst.Values, depth, func(k int) []float32 { return window[50*k:] }) }
	median() // which makes the network
	run("MedianOf24", depth*StackWidth, median)
	var taps Taps[float32]
	taps.Set(make([]float64, 15), 1)
	rows := newPlanes(n)
	run("Taps", 15*4*Run, func() { taps.Add(rows.b[:4*Run], rows.a) })
	run("Mix", n, func() { Mix(rows.a, rows.b, rows.values, 0.25) })
	run("Normalise", n, func() { Normalise(rows.a, rows.b, 0.5) })
	benchmarkTotals(b, row*row)
	benchmarkDrops(b)
	for _, name := range slices.Sorted(maps.Keys(loops)) {
		length := n
		if strings.HasPrefix(name, "Accumulate") { // these are given a whole tile
			length = row * row
		}
		b.Run(name, func(b *testing.B) {
			planes, loop := newPlanes(length), loops[name][0]
			runMarked(b, length, func() { loop(planes) })
		})
	}
}

// benchmarkTotals has the loops of a mean, which are given a whole tile.
func benchmarkTotals(b *testing.B, n int) {
	run := func(name string, kernel func(*planes, *Totals)) {
		b.Run(name, func(b *testing.B) {
			p, totals := newPlanes(n), new(Totals)
			totals.Reset(n)
			Accumulate(p.sums, totals, p.values, 0.3)
			runMarked(b, n, func() { kernel(p, totals) })
		})
	}
	run("Accumulate", func(p *planes, t *Totals) { Accumulate(p.sums, t, p.values, 0.3) })
	run("Means", func(p *planes, t *Totals) { Means(p.a, p.sums, t) })
	// Plain Go has nothing to settle. So that pass is charged to the least work that needs it: one input, with its count.
	run("TallyOfOne", func(p *planes, t *Totals) {
		Accumulate(p.sums, t, p.values, 0.3)
		Count(p.marks, p.values)
		t.Each()
	})
}

func benchmarkDrops(b *testing.B) {
	const stride = DropRow + Lanes
	for _, n := range []int{2, 3} {
		b.Run(fmt.Sprint("DropShares", n), func(b *testing.B) {
			q := Quads{X: make([]float64, 2*stride), Y: make([]float64, 2*stride), Stride: stride, Use: slices.Repeat([]uint8{0xff}, DropRow), Areas: make([]float64, DropRow)}
			for k := range q.X {
				u, v := float64(k%stride*n)/3, float64(k/stride*n)/3
				q.X[k], q.Y[k] = 1000+0.8*u-0.6*v, 1000+0.6*u+0.8*v
			}
			d := Drops{Side: 0.6, NX: n, NY: n, Owner: Plane, Stride: 2000}
			d.Measure(q) // which makes its room
			runMarked(b, DropRow, func() { d.Measure(q) })
		})
	}
	p, parts := newPlanes(DropRow), new([DropRow]float64)
	sums := &DropSums{make([]float64, DropRow), make([]float64, DropRow), make([]float64, DropRow)}
	add := func() {
		AddDrops(sums, 0, parts, p.totals, (*[DropRow]float32)(p.values), (*[DropRow]float32)(p.weights))
	}
	add()
	b.Run("AddDrops", func(b *testing.B) { runMarked(b, DropRow, add) })
	b.Run("AddDropSquares", func(b *testing.B) {
		runMarked(b, DropRow, func() { AddDropSquares(p.sums, parts, (*[DropRow]float32)(p.variances)) })
	})
}
