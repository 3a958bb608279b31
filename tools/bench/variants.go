//go:build unix

package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"strings"

	"github.com/skywarp/skywarp/internal/testkit/synth"
)

// Each variant is set beside the plain 4096² float32 frame by the same method.
var variants = group{"variants", "input | bilinear | peak memory | over plain | lanczos3 | peak memory | over plain", []task{
	variant("int16", func(b *bench) { b.writeInt16("variant.fits") }),
	variant("int16.fz", func(b *bench) {
		b.writeInt16("short.fits")
		b.once(command{strings.Fields("fpack -O variant.fits short.fits"), "variant.fits"})
	}),
	variant("float32.fz", func(b *bench) { b.once(command{strings.Fields("fpack -O variant.fits in.fits"), "variant.fits"}) }),
	variant("float64", func(b *bench) {
		check(synth.Write(b.path("variant.fits"), headerFor(square(4096)), synth.Noise[float64](1, 4096*4096, 0, 1), 4096, 4096))
	}),
	variant("blanks", func(b *bench) {
		pixels, random := noise(1, 4096*4096), rand.New(rand.NewPCG(1, 1))
		for range len(pixels) / 100 {
			pixels[random.IntN(len(pixels))] = float32(math.NaN())
		}
		b.writeImage("variant.fits", square(4096), pixels)
	}),
	variant("SIP", func(b *bench) {
		v := square(4096)
		v.Distortion = "SIP"
		b.writeImage("variant.fits", v, noise(1, 4096*4096))
	}),
	variant("shrink4", func(b *bench) {
		coarse := turned(square(1024))
		coarse.Scale *= 4
		b.writeImage("variant.fits", square(4096), noise(1, 4096*4096))
		b.writeGrid("variant.hdr", coarse)
	}),
	variant("cube200", func(b *bench) { // as many pixels as the plain frame
		v := square(290)
		b.writeImage("variant.fits", v, noise(1, 290*290*200))
		v.Turn = 30
		b.writeGrid("variant.hdr", v)
	}),
}}

func variant(name string, write func(b *bench)) task {
	return task{name, func(b *bench) (cells []string) {
		b.writePair(square(4096), turned(square(4096)))
		b.writeGrid("variant.hdr", turned(square(4096)))
		write(b)
		for _, method := range []string{"bilinear", "lanczos3"} {
			costs, ratios := b.inTurn(
				b.ours("reproject in.fits --like peer.head --method "+method), b.ours("reproject variant.fits --like variant.hdr --method "+method))
			cells = append(append(cells, costs[1].cells()...), fmt.Sprintf("%.1f×", ratios[1]))
		}
		return cells
	}}
}

// writeInt16 writes by hand what the fits package does not: 16-bit pixels, of a noise of 20 counts.
func (b *bench) writeInt16(name string) {
	const block = 2880
	h := headerFor(square(4096))
	file := []byte(fmt.Sprintf("%-80s%-80s", "SIMPLE  =                    T", "BITPIX  =                   16") + strings.ReplaceAll(h.String(), "\n", ""))
	file = append(file, strings.Repeat(" ", (block-len(file)%block)%block)...)
	for _, v := range noise(1, 4096*4096) {
		count := int16(1000 + 20*v)
		file = append(file, byte(count>>8), byte(count))
	}
	check(os.WriteFile(b.path(name), append(file, make([]byte, (block-len(file)%block)%block)...), 0o666))
}

var scaling = group{"scaling", "change | before | after | factor", []task{
	{"threads-lanczos3", func(b *bench) []string { return b.twoThreads(4096, "lanczos3") }},
	{"threads-exact", func(b *bench) []string { return b.twoThreads(2048, "exact") }},
	{"tenfold-bilinear", func(b *bench) []string { return b.tenfold(4096, "bilinear") }},
	{"tenfold-lanczos3", func(b *bench) []string { return b.tenfold(4096, "lanczos3") }},
	{"tenfold-exact", func(b *bench) []string { return b.tenfold(2048, "exact") }},
}}

func (b *bench) twoThreads(side int, method string) []string {
	b.writePair(square(side), turned(square(side)))
	line := "reproject in.fits --like peer.head --method " + method
	costs, ratios := b.inTurn(b.ours(line+" --threads 2"), b.ours(line+" --threads 1"))
	return []string{costs[1].cells()[0], costs[0].cells()[0], fmt.Sprintf("%.2f× faster", ratios[1])}
}

func (b *bench) tenfold(side int, method string) []string {
	large := square(int(float64(side) * math.Sqrt(10)))
	b.writePair(square(side), turned(square(side)))
	b.writeImage("large.fits", large, noise(1, large.Width*large.Height))
	b.writeGrid("large.hdr", turned(large))
	defer b.remove("large.*")
	costs, ratios := b.inTurn(b.ours("reproject in.fits --like peer.head --method "+method), b.ours("reproject large.fits --like large.hdr --method "+method))
	return []string{costs[0].cells()[0], costs[1].cells()[0], fmt.Sprintf("%.1f× the time", ratios[1])}
}

var methods = group{"methods", "method | 4096² turned | peak memory | shrunk 4× | peak memory", func() (tasks []task) {
	for _, method := range strings.Fields("nearest bilinear bicubic lanczos2 lanczos3 lanczos4 exact adaptive") {
		tasks = append(tasks, task{"by-" + method, func(b *bench) []string {
			coarse := turned(square(1024))
			coarse.Scale *= 4
			b.writePair(square(4096), turned(square(4096)))
			b.writeGrid("coarse.hdr", coarse)
			line := "reproject in.fits --method " + method + " --like "
			costs, _ := b.inTurn(b.ours(line+"peer.head"), b.ours(line+"coarse.hdr"))
			return append(costs[0].cells(), costs[1].cells()...)
		}})
	}
	return tasks
}()}
