//go:build unix

package main

import (
	_ "embed"
	"fmt"
	"strings"

	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/wcs/frame"
)

//go:embed peers/adaptive.py
var adaptiveScript string

var peers = group{"peers", "workload | ours | peak memory | peer | its time | its memory | ratio | ours over a copy | difference", []task{
	{"bilinear", func(b *bench) []string { return b.besideSWarp("bilinear") }},
	{"lanczos3", func(b *bench) []string { return b.besideSWarp("lanczos3") }},
	{"exact", func(b *bench) []string {
		b.writePair(square(2048), turned(square(2048)))
		peer := command{strings.Fields("mProjectPP in.fits peer.fits peer.head"), "peer*.fits"}
		return b.compare(b.ours("reproject in.fits --like peer.head --method exact"), "mProjectPP", peer, "peer.fits")
	}},
	{"allsky", func(b *bench) []string {
		in := synth.View{Projection: "CAR", Frame: frame.Galactic(), Scale: 360.0 / 4096, Width: 4096, Height: 2048}
		b.writePair(in, synth.View{Projection: "MOL", Scale: 324.2277 / 4096, Width: 4096, Height: 2048})
		return b.compare(b.ours("reproject in.fits --like peer.head"), "SWarp", swarp("bilinear", "in.fits"), "peer.fits")
	}},
	{"mosaic", func(b *bench) []string {
		in := square(2048)
		in.Distortion = "TPV"
		names := b.writeFrames(in, 4, 4, 0.18, func(n int) []float32 { return noise(n, 2048*2048) })
		b.writeGrid("peer.head", square(7200))
		return b.compare(b.ours("mosaic frames --like peer.head --method lanczos3"), "SWarp", swarp("lanczos3", names...), "peer.fits")
	}},
	{"adaptive", func(b *bench) []string {
		b.writePair(square(2048), turned(square(2048)))
		peer := command{[]string{"/usr/bin/python3", "-c", adaptiveScript, "in.fits", "peer.head", "peer.fits"}, "peer*.fits"}
		return b.compare(b.ours("reproject in.fits --like peer.head --method adaptive"), "reproject_adaptive", peer, "peer.fits")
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
	return b.compare(b.ours("reproject in.fits --like peer.head --method "+method), "SWarp", peer, "in.peer.fits")
}

// Noise is the hardest image to agree on: a hundredth of a pixel changes it by 2%.
const allowedDifference = 0.03

func (b *bench) compare(ours command, name string, peer command, peerOutput string) []string {
	plainCopy := command{strings.Fields("dd if=ours.fits of=copy.fits bs=1M"), "copy.fits"}
	costs, ratios := b.inTurn(ours, peer, plainCopy)
	difference, share := b.disagreement(peerOutput)
	b.remove("copy.fits")
	b.remove(peer.outputs)
	cells := append(append(costs[0].cells(), name), costs[1].cells()...)
	return append(cells, fmt.Sprintf("%.1f×", ratios[1]), fmt.Sprintf("%.1f×", 1/ratios[2]),
		b.verdict(fmt.Sprintf("%.1g", difference), difference < allowedDifference && share > 0.95))
}
