//go:build unix

package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/skywarp/skywarp/internal/testkit/offline"
	"github.com/skywarp/skywarp/internal/testkit/synth"
)

func (b *bench) hips() []string {
	b.writeFrames(square(2048), 4, 4, 0.18, func(n int) []float32 { return noise(n, 2048*2048) })
	options, stop, err := offline.Java(b.dir)
	check(err)
	defer stop()
	ours := command{append([]string{b.skywarp}, strings.Fields("hips frames --order 10 -o ours.hips")...), "ours.hips"}
	peer := command{slices.Concat([]string{"java", "-Xmx8g"}, options, []string{"-jar", offline.AladinJar},
		strings.Fields("-hipsgen in=frames out=peer.hips id=T/P/t order=10 INDEX TILES")), "peer.hips"}
	plain := command{strings.Fields("cp -r ours.hips copy.hips"), "copy.hips"}
	defer b.remove("*.hips")
	costs, ratios := b.inTurn(ours, peer, plain)
	// The worse of the deepest order and of one that is made from it.
	difference, share := 0.0, 1.0
	for _, order := range []int{10, 7} {
		d, s := b.agreementOfTiles(order)
		difference, share = max(difference, d), min(share, s)
	}
	verdict := b.verdict(fmt.Sprintf("differ by %.1g", difference), difference < asClose.difference && share > 0.95)
	return slices.Concat(costs[0].cells(), []string{"Hipsgen"}, costs[1].cells(),
		[]string{fmt.Sprintf("%.1f×", ratios[1]), fmt.Sprintf("%.1f×", 1/ratios[2]), verdict, b.overBaseline(ours)})
}

// agreementOfTiles returns the median difference between our tiles and the peer's, over the size of the values.
// The share is that of the pixels which both have, among those which either has.
func (b *bench) agreementOfTiles(order int) (difference, share float64) {
	var names []string
	for _, folder := range []string{"ours.hips", "peer.hips"} {
		for _, path := range must(filepath.Glob(b.path(fmt.Sprint(folder, "/Norder", order, "/*/*.fits")))) {
			names = append(names, must(filepath.Rel(b.path(folder), path)))
		}
	}
	slices.Sort(names)
	load := func(path string) []float32 {
		if _, err := os.Stat(path); err != nil {
			return slices.Repeat([]float32{float32(math.NaN())}, 512*512)
		}
		pixels, _, err := synth.Read[float32](path)
		check(err)
		return pixels
	}
	var differences, sizes []float64
	either := 0
	for _, name := range slices.Compact(names) {
		ours, theirs := load(b.path("ours.hips/"+name)), load(b.path("peer.hips/"+name))
		for i := 0; i < len(ours); i += 101 {
			mine, other := float64(ours[i]), float64(theirs[i])
			if mine == mine || other == other {
				either++
			}
			if mine == mine && other == other {
				differences, sizes = append(differences, math.Abs(mine-other)), append(sizes, math.Abs(mine))
			}
		}
	}
	if len(differences) == 0 {
		return math.Inf(1), 0
	}
	return median(differences) / median(sizes), float64(len(differences)) / float64(either)
}
