//go:build unix

package main

import (
	_ "embed"
	"os"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/testkit/synth"
)

//go:embed peers/cubes.py
var cubesScript string

var cubes = group{"cubes", peerColumns, []task{
	{"channels", func(b *bench) []string {
		b.writeCube()
		return b.compare(b.ours("reproject in.fits --like peer.head --channels peer.head"), "reproject_interp", cubePeer("channels"), "peer.fits", asClose)
	}},
	{"beam", func(b *bench) []string {
		b.writeCube()
		return b.compare(b.ours("reproject in.fits --like in.fits --beam 2.8arcsec"), "convolve_to", cubePeer("beam"), "peer.fits", asClose)
	}},
}}

func cubePeer(job string) command {
	return command{[]string{"/usr/bin/python3", "-W", "ignore", "-c", cubesScript, job, "in.fits", "peer.head", "peer.fits"}, "peer*.fits"}
}

// writeCube writes in.fits, with a beam of 5×4 pixels, and peer.head with a turned grid of slightly finer channels.
func (b *bench) writeCube() {
	const side, channels = 512, 400
	header := func(v synth.View, first, step float64) *fits.Header {
		h := headerFor(v)
		h.Delete("WCSAXES")
		for _, c := range []fits.Card{
			{Key: "CTYPE3", Value: "VRAD"}, {Key: "CUNIT3", Value: "m/s"}, {Key: "CRPIX3", Value: 1.0}, {Key: "CRVAL3", Value: first}, {Key: "CD3_3", Value: step},
			{Key: "RESTFRQ", Value: 1420405751.768}, {Key: "SPECSYS", Value: "LSRK"}, {Key: "BUNIT", Value: "Jy/beam"},
			{Key: "BMAJ", Value: 5 * pixelScale}, {Key: "BMIN", Value: 4 * pixelScale}, {Key: "BPA", Value: 30.0},
		} {
			h.Append(c)
		}
		return h
	}
	check(synth.Write(b.path("in.fits"), header(square(side), 0, 1000), noise(1, side*side*channels), side, side, channels))
	out := square(side)
	out.Turn = 30
	grid := &fits.Header{}
	grid.Append(fits.Card{Key: "SIMPLE", Value: true}, fits.Card{Key: "BITPIX", Value: -32})
	grid.Append(header(out, 300, 990).Cards()...)
	grid.Set("NAXIS", 3, "")
	grid.Set("NAXIS3", channels, "")
	check(os.WriteFile(b.path("peer.head"), []byte(grid.String()), 0o666))
}
