//go:build unix

package main

import (
	"fmt"
	"math"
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

func (b *bench) manyFrames(columns, rows int, options string) []string {
	const side, step = 128, 110
	b.writeFrames(square(side), columns, rows, step*pixelScale, level(side*side))
	grid := square(columns * step)
	grid.Height = rows * step
	b.writeGrid("grid.hdr", grid)
	return b.large("frames --like grid.hdr --memory 256MiB"+options, five)
}

// large makes a mosaic and checks its last row.
func (b *bench) large(arguments string, want func(x int) float64) []string {
	syscall.Sync()
	spent := b.once(b.ours("mosaic " + arguments))
	defer b.remove("frames")
	defer b.remove("ours.fits")
	f := must(fits.Open(b.path("ours.fits")))
	defer func() { _ = f.Close() }() // only read from
	image := must(f.HDUs()[0].Image())
	row := make([]float32, image.Shape()[0])
	check(fits.ReadWindow(image, row, fits.Window{Y: image.Shape()[1] - 1, Width: len(row), Height: 1}))
	worst := 0.0
	for x, v := range row {
		worst = max(worst, math.Abs(float64(v)/want(x)-1))
	}
	return append(append([]string{"`" + arguments + "`"}, spent.cells()...), b.verdict(fmt.Sprintf("%.1g", worst), worst < 1e-6))
}
