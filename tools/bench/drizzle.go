//go:build unix

package main

import (
	_ "embed"
	"fmt"
)

//go:embed peers/stsci.py
var drizzleScript string

// drizzle is timed on a turned grid. The peer's square kernel is wrong there, so the values are compared on an unturned one.
func (b *bench) drizzle() []string {
	ours := b.ours("reproject in.fits --like peer.head --method drizzle --pixfrac 0.6")
	peer := command{[]string{"/usr/bin/python3", "-c", drizzleScript, "in.fits", "peer.head", "peer.fits", "0.6"}, "peer*.fits"}
	shifted := turned(square(2048))
	shifted.Turn = 0
	b.writePair(square(2048), shifted)
	b.once(ours)
	b.once(peer)
	unturned, share := b.agreementWith("peer.fits")

	b.writePair(square(2048), turned(square(2048)))
	cells := b.compare(ours, "STScI's drizzle", peer, "peer.fits", agreement{correlation: 0.8})
	cells[len(cells)-2] += "; unturned, " + b.verdict(fmt.Sprintf("differ by %.1g", unturned.difference), unturned.difference < 1e-4 && share > 0.95)
	return cells
}
