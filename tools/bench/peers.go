//go:build unix

package main

import (
	_ "embed"
	"fmt"
	"strings"
)

//go:embed peers/adaptive.py
var adaptiveScript string

const peerColumns = "workload | ours | peak memory | peer | its time | its memory | ratio | ours over a copy | agreement | ours over the baseline"

var peers = group{"peers", peerColumns, []task{
	{"bilinear", func(b *bench) []string { return b.besideSWarp("bilinear") }},
	{"lanczos3", func(b *bench) []string { return b.besideSWarp("lanczos3") }},
	{"exact", func(b *bench) []string {
		b.writePair(square(2048), turned(square(2048)))
		peer := command{strings.Fields("mProjectPP in.fits peer.fits peer.head"), "peer*.fits"}
		return b.compare(b.ours("reproject in.fits --like peer.head --method exact"), "mProjectPP", peer, "peer.fits", asClose)
	}},
	{"allsky", func(b *bench) []string {
		b.writePair(galacticPlate, mollweide)
		return b.compare(b.ours("reproject in.fits --like peer.head"), "SWarp", swarp("bilinear", "in.fits"), "peer.fits", asClose)
	}},
	{"mosaic", func(b *bench) []string {
		in := square(2048)
		in.Distortion = "TPV"
		names := b.writeFrames(in, 4, 4, 0.18, func(n int) []float32 { return noise(n, 2048*2048) })
		b.writeGrid("peer.head", square(7200))
		return b.compare(b.ours("mosaic frames --like peer.head --method lanczos3"), "SWarp", swarp("lanczos3", names...), "peer.fits", asClose)
	}},
	{"adaptive", func(b *bench) []string {
		b.writePair(square(2048), turned(square(2048)))
		peer := command{[]string{"/usr/bin/python3", "-c", adaptiveScript, "in.fits", "peer.head", "peer.fits"}, "peer*.fits"}
		return b.compare(b.ours("reproject in.fits --like peer.head --method adaptive"), "reproject_adaptive", peer, "peer.fits", asClose)
	}},
	{"points", (*bench).points},
	{"view", (*bench).view},
}}

func swarp(method string, arguments ...string) command {
	options := "-IMAGEOUT_NAME peer.fits -WEIGHTOUT_NAME peer.weight.fits -RESAMPLING_TYPE " + strings.ToUpper(method) +
		" -COMBINE_TYPE WEIGHTED -SUBTRACT_BACK N -FSCALASTRO_TYPE NONE -OVERSAMPLING 1 -NTHREADS 2" +
		" -MEM_MAX 4096 -COMBINE_BUFSIZE 1024 -WRITE_XML N -VERBOSE_TYPE QUIET"
	return command{append(append([]string{"SWarp"}, arguments...), strings.Fields(options)...), "*peer*.fits"}
}

func (b *bench) besideSWarp(method string) []string {
	b.writePair(square(4096), turned(square(4096)))
	peer := swarp(method, "in.fits", "-COMBINE", "N", "-RESAMPLE_SUFFIX", ".peer.fits")
	return b.compare(b.ours("reproject in.fits --like peer.head --method "+method), "SWarp", peer, "in.peer.fits", asClose)
}

// agreement is what two outputs must reach: a median difference, over the size of the values, or else a correlation.
type agreement struct{ difference, correlation float64 }

// Noise is the hardest image to agree on: a hundredth of a pixel changes it by 2%.
var asClose = agreement{difference: 0.03}

func (b *bench) compare(ours command, name string, peer command, peerOutput string, wanted agreement) []string {
	commands := []command{ours, peer, {strings.Fields("dd if=ours.fits of=copy.fits bs=1M"), "copy.fits"}}
	costs, ratios := b.inTurn(commands...)
	found, share := b.agreementWith(peerOutput)
	b.remove("copy.fits")
	b.remove(peer.outputs)
	figure, right := fmt.Sprintf("differ by %.1g", found.difference), found.difference < wanted.difference
	if wanted.correlation > 0 {
		figure, right = fmt.Sprintf("correlate at %.2f", found.correlation), found.correlation > wanted.correlation
	}
	verdict := b.verdict(figure, right && share > 0.95)
	return append(append(append(costs[0].cells(), name), costs[1].cells()...),
		fmt.Sprintf("%.1f×", ratios[1]), fmt.Sprintf("%.1f×", 1/ratios[2]), verdict, b.overBaseline(ours))
}

// overBaseline runs a command in turn with another build of skywarp, if one is given.
func (b *bench) overBaseline(ours command) string {
	if b.baseline == "" {
		return ""
	}
	other := command{append([]string{b.baseline}, ours.words[1:]...), ours.outputs}
	// These runs are short, so many more are needed to tell 5%.
	defer func(runs int) { b.runs = runs }(b.runs)
	b.runs = max(b.runs, min(41, int(5/b.once(other).seconds)))
	_, ratios := b.inTurn(other, ours)
	return fmt.Sprintf("%.2f", ratios[1])
}
