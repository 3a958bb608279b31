//go:build unix

package main

import (
	_ "embed"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"

	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/wcs/frame"
)

//go:embed peers/healpix.py
var healpixScript string

// jobs are those that people run.
var jobs = group{"jobs", peerColumns, []task{
	{"clipped", func(b *bench) []string { return b.deepStack("clipped") }},
	{"median", func(b *bench) []string { return b.deepStack("median") }},
	{"packed", func(b *bench) []string {
		b.writePair(square(4096), turned(square(4096)))
		b.once(command{strings.Fields("fpack in.fits"), "in.fits.fz"})
		defer b.remove("in.fits.fz")
		peer := swarp("bilinear", "in.fits.fz", "-COMBINE", "N", "-RESAMPLE_SUFFIX", ".peer.fits")
		return b.compare(b.ours("reproject in.fits.fz --like peer.head"), "SWarp", peer, "in*.peer.fits", asClose)
	}},
	{"healpix", func(b *bench) []string {
		b.writeMap()
		b.writeGrid("peer.head", mollweide)
		peer := command{[]string{"/usr/bin/python3", "-c", healpixScript, "map.fits", "peer.head", "peer.fits"}, "peer*.fits"}
		return b.compare(b.ours("reproject map.fits --like peer.head"), "reproject_from_healpix", peer, "peer.fits", asClose)
	}},
	{"allsky-exact", func(b *bench) []string {
		b.writePair(galacticPlate, mollweide)
		return b.compare(b.ours("reproject in.fits --like peer.head --method exact"), "SWarp, bilinear", swarp("bilinear", "in.fits"), "peer.fits", agreement{correlation: 0.9})
	}},
	{"hips", (*bench).hips},
	{"drizzle", (*bench).drizzle},
}}

var (
	galacticPlate = synth.View{Projection: "CAR", Frame: frame.Galactic(), Scale: 360.0 / 4096, Width: 4096, Height: 2048}
	mollweide     = synth.View{Projection: "MOL", Scale: 324.2277 / 4096, Width: 4096, Height: 2048}
)

// writeMap writes map.fits: noise at NSIDE 1024, in Galactic rings.
func (b *bench) writeMap() {
	b.writePair(galacticPlate, mollweide)
	b.once(command{append([]string{b.skywarp}, strings.Fields("reproject in.fits --healpix 1024 --ordering ring -o map.fits")...), "map.fits"})
}

// writeStack writes 24 dithered frames with their own skies and weight maps, and the grid for them.
func (b *bench) writeStack() (names []string) {
	const side = 2048
	b.emptyFolder("frames")
	random := rand.New(rand.NewPCG(1, 1))
	for n := range 24 {
		v, pixels, weights := square(side), noise(n, side*side), make([]float32, side*side)
		v.Distortion, v.Turn = "TPV", 2*math.Sin(float64(3*n+1))
		v.Lon, v.Lat = v.Lon+0.01*math.Sin(float64(5*n)), v.Lat+0.01*math.Cos(float64(7*n))
		for i := range pixels {
			if pixels[i] += float32(100 + 10*n); random.IntN(200) > 0 && i%side%400 != 200+n {
				weights[i] = 1
			}
		}
		names = append(names, fmt.Sprintf("frames/%02d.fits", n))
		// A corner moves by two pixels. A stronger distortion would slow SWarp several times over, and flatter us.
		h := headerFor(v)
		for _, c := range h.Cards() {
			if term, isNumber := c.Value.(float64); isNumber && strings.HasPrefix(c.Key, "PV") && !strings.HasSuffix(c.Key, "_1") {
				h.Set(c.Key, term/10, "")
			}
		}
		check(synth.Write(b.path(names[n]), h, pixels, side, side))
		check(synth.Write(b.path(fmt.Sprintf("frames/%02d.weight.fits", n)), h, weights, side, side))
	}
	b.writeGrid("peer.head", square(2400))
	return names
}

const deepLine = "mosaic frames --like peer.head --method lanczos3 --weight-map .weight.fits --subtract-background"

// SWarp drops every sample that has a dead pixel among its taps, so its stacks are of fewer values than ours.
func (b *bench) deepStack(rule string) []string {
	peer := swarp("lanczos3", b.writeStack()...)
	peer.words = append(peer.words, "-WEIGHT_TYPE", "MAP_WEIGHT", "-SUBTRACT_BACK", "Y", "-COMBINE_TYPE", strings.ToUpper(rule))
	return b.compare(b.ours(deepLine+" --combine "+rule), "SWarp", peer, "peer.fits", agreement{correlation: 0.8})
}

// extras are options that are set beside the same job without them.
var extras = group{"extras", "work | time | peak memory | without | over that", []task{
	{"match-background", func(b *bench) []string {
		b.writeStack()
		return b.beside(deepLine+" --combine clipped", " --match-background plane")
	}},
	{"weight-out", func(b *bench) []string {
		b.writeStack()
		return b.beside(deepLine+" --combine clipped", " --weight-out weight.fits --overwrite")
	}},
	{"quantize", func(b *bench) []string {
		b.writePair(square(4096), turned(square(4096)))
		plain, packed := b.ours("reproject in.fits --like peer.head"), b.ours("reproject in.fits --like peer.head --quantize 4")
		packed.words[len(packed.words)-1], packed.outputs = "ours.fits.fz", "ours.fits.fz"
		return b.pair(plain, packed)
	}},
	{"gzip", func(b *bench) []string {
		b.writeFrames(square(2048), 2, 2, 0.18, func(n int) []float32 { return noise(n, 2048*2048) })
		b.once(command{[]string{"sh", "-c", "gzip -1k frames/*.fits"}, "frames/*.gz"})
		return b.pair(b.ours("mosaic frames/*.fits"), b.ours("mosaic frames/*.gz"))
	}},
	{"healpix-out", func(b *bench) []string {
		b.writePair(galacticPlate, mollweide)
		return b.pair(b.ours("reproject in.fits --like peer.head"), b.ours("reproject in.fits --healpix 1024"))
	}},
}}

func (b *bench) beside(line, option string) []string {
	return b.pair(b.ours(line), b.ours(line+option))
}

func (b *bench) pair(without, with command) []string {
	costs, ratios := b.inTurn(without, with)
	return append(costs[1].cells(), costs[0].cells()[0], fmt.Sprintf("%.1f×", ratios[1]))
}
