//go:build unix

package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"syscall"

	"github.com/skywarp/skywarp/fits"
)

func level(pixels int) func(int) []float32 {
	flat := slices.Repeat([]float32{5}, pixels)
	return func(int) []float32 { return flat }
}

func five(int) float64 { return 5 }

// These run once each, and need 10 GB of disk.
var survey = group{"survey", "mosaic | arguments | time | peak memory | relative error in the last row", []task{
	{"2GB", func(b *bench) []string {
		b.writeFrames(square(2048), 12, 12, 0.21, level(2048*2048))
		b.writeGrid("grid.hdr", square(22400))
		return b.large("frames --like grid.hdr --method lanczos3 --memory 256MiB", five)
	}},
	{"2^31", func(b *bench) []string {
		// The input's value rises with its column and its row, which bilinear carries exactly.
		in, ramp := square(2400), make([]float32, 2400*2400)
		in.Scale *= 20
		for i := range ramp {
			ramp[i] = float32(i%2400 + i/2400)
		}
		b.writeImage("ramp.fits", in, ramp)
		b.writeGrid("grid.hdr", square(47000))
		return b.large("ramp.fits --like grid.hdr --memory 256MiB", func(x int) float64 { return 2399 + float64(x)/20 })
	}},
	{"1000-frames", func(b *bench) []string { return b.manyFrames(40, 25, "") }},
	{"10000-frames", func(b *bench) []string { return b.manyFrames(100, 100, "") }},
	{"10000-matched", func(b *bench) []string { return b.manyFrames(100, 100, " --match-background plane") }},
	{"100000-frames", func(b *bench) []string { return b.manyFrames(400, 250, "") }},
	{"200-deep", func(b *bench) []string {
		// The frames hold 0 to 199, shuffled, so the median is 99.5.
		b.writeFrames(square(1100), 200, 1, 1e-6, func(n int) []float32 { return slices.Repeat([]float32{float32(n * 77 % 200)}, 1100*1100) })
		b.writeGrid("grid.hdr", square(1024))
		return b.large("frames --like grid.hdr --combine median --memory 256MiB", func(int) float64 { return 99.5 })
	}},
}}

var growth = group{"growth", "workload | 10,000 frames | memory | 100,000 frames | memory | median ratio | its range | relative error in the last rows", []task{
	{"frames", (*bench).tenTimesTheFrames},
}}

// writeTiling writes small frames that overlap a little, and the grid that they fill.
func (b *bench) writeTiling(columns, rows int) {
	const side, step = 128, 110
	b.writeFrames(square(side), columns, rows, step*pixelScale, level(side*side))
	grid := square(columns * step)
	grid.Height = rows * step
	b.writeGrid("grid.hdr", grid)
}

const tilingArguments = "frames --like grid.hdr --memory 256MiB"

func (b *bench) manyFrames(columns, rows int, options string) []string {
	b.writeTiling(columns, rows)
	return b.large(tilingArguments+options, five)
}

// tenTimesTheFrames runs two mosaics in turn, each with its inputs in the cache.
func (b *bench) tenTimesTheFrames() []string {
	defer b.remove("tiling-*")
	var folders [2]bench
	for i, shape := range [2][2]int{{100, 100}, {400, 250}} {
		folders[i] = bench{dir: b.path(fmt.Sprint("tiling-", i)), skywarp: b.skywarp}
		check(os.MkdirAll(folders[i].dir, 0o777))
		folders[i].writeTiling(shape[0], shape[1])
	}
	var times [2][]float64
	var memory [2]float64
	var ratios []float64
	worst := 0.0
	for round := range b.runs {
		for i, folder := range folders {
			for _, frame := range must(filepath.Glob(folder.path("frames/*"))) {
				must(os.ReadFile(frame))
			}
			folder.remove("ours.fits")
			syscall.Sync() // or the disk would give back the last output's blocks during the run
			spent := folder.once(folder.ours("mosaic " + tilingArguments))
			times[i], memory[i] = append(times[i], spent.seconds), max(memory[i], spent.mebibytes)
			worst = max(worst, folder.errorInLastRow(five))
		}
		ratios = append(ratios, times[1][round]/times[0][round])
	}
	return slices.Concat(cost{median(times[0]), memory[0]}.cells(), cost{median(times[1]), memory[1]}.cells(), []string{
		fmt.Sprintf("%.1f×", median(ratios)), fmt.Sprintf("%.1f to %.1f", slices.Min(ratios), slices.Max(ratios)), b.verdictOnRow(worst),
	})
}

// large makes a mosaic and checks its last row.
func (b *bench) large(arguments string, want func(x int) float64) []string {
	syscall.Sync()
	spent := b.once(b.ours("mosaic " + arguments))
	defer b.remove("frames")
	defer b.remove("ours.fits")
	return append(append([]string{"`" + arguments + "`"}, spent.cells()...), b.verdictOnRow(b.errorInLastRow(want)))
}

func (b *bench) verdictOnRow(worst float64) string {
	return b.verdict(fmt.Sprintf("%.1g", worst), worst < 1e-6)
}

func (b *bench) errorInLastRow(want func(x int) float64) (worst float64) {
	f := must(fits.Open(b.path("ours.fits")))
	defer func() { _ = f.Close() }() // only read from
	image := must(f.HDUs()[0].Image())
	row := make([]float32, image.Shape()[0])
	check(fits.ReadWindow(image, row, fits.Window{Y: image.Shape()[1] - 1, Width: len(row), Height: 1}))
	for x, v := range row {
		worst = max(worst, math.Abs(float64(v)/want(x)-1))
	}
	return worst
}
