//go:build unix

package main

import (
	_ "embed"
	"fmt"
	"slices"
	"strings"
)

//go:embed peers/stsci.py
var drizzleScript string

// drizzle is timed on a turned grid. The peer's square kernel is wrong there, so the values are compared on an unturned one.
func (b *bench) drizzle() []string {
	ours := b.ours("reproject in.fits --like peer.head --method drizzle --pixfrac 0.6")
	peer := command{[]string{"/usr/bin/python3", "-c", drizzleScript, "in.fits", "peer.head", "peer.fits", "0.6"}, "peer*.fits"}
	shifted := square(2048)
	shifted.Lon, shifted.Lat = shifted.Lon+0.01004, shifted.Lat+0.01003
	b.writePair(square(2048), shifted)
	b.once(ours)
	b.once(peer)
	found, share := b.agreementWith("peer.fits")
	verdict := b.verdict(fmt.Sprintf("unturned, differ by %.1g", found.difference), found.difference < 1e-4 && share > 0.95)

	b.writePair(square(2048), turned(square(2048)))
	costs, ratios := b.inTurn(ours, peer, command{strings.Fields("dd if=ours.fits of=copy.fits bs=1M"), "copy.fits"})
	b.remove("copy.fits")
	b.remove(peer.outputs)
	return slices.Concat(costs[0].cells(), []string{"STScI's drizzle"}, costs[1].cells(),
		[]string{fmt.Sprintf("%.1f×", ratios[1]), fmt.Sprintf("%.1f×", 1/ratios[2]), verdict, b.overBaseline(ours)})
}
