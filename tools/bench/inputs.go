//go:build unix

package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"

	"gonum.org/v1/gonum/stat"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/reproject"
)

const pixelScale = 0.4 / 3600

func square(side int) synth.View {
	return synth.View{Lon: 150, Lat: 2, Scale: pixelScale, Width: side, Height: side}
}

func turned(v synth.View) synth.View {
	v.Lon, v.Lat, v.Turn, v.Distortion = v.Lon+0.01, v.Lat+0.01, 30, ""
	return v
}

// headerFor adds the equinox, without which Montage and SWarp guess.
func headerFor(v synth.View) *fits.Header {
	h := must(v.Header())
	h.Set("EQUINOX", 2000.0, "")
	if h.Has("PC1_1") { // not every peer reads PC
		for _, ij := range []string{"1_1", "1_2", "2_1", "2_2"} {
			pc, _ := h.Float("PC" + ij)
			cdelt, _ := h.Float("CDELT" + ij[:1])
			h.Set("CD"+ij, pc*cdelt, "")
			h.Delete("PC" + ij)
		}
		h.Delete("CDELT1", "CDELT2")
	}
	return h
}

func noise(seed, pixels int) []float32 { return synth.Noise[float32](uint64(seed), pixels, 0, 1) }

func (b *bench) writeImage(name string, v synth.View, pixels []float32) {
	shape := []int{v.Width, v.Height}
	if planes := len(pixels) / (v.Width * v.Height); planes > 1 {
		shape = append(shape, planes)
	}
	check(synth.Write(b.path(name), headerFor(v), pixels, shape...))
}

// writeGrid writes a text header that skywarp, SWarp, Montage and astropy all read.
func (b *bench) writeGrid(name string, v synth.View) {
	var h fits.Header
	h.Set("SIMPLE", true, "")
	h.Set("BITPIX", -32, "")
	h.Append(headerFor(v).Cards()...)
	check(os.WriteFile(b.path(name), []byte(h.String()), 0o666))
}

// writePair writes in.fits, and peer.head with the grid to put it on.
func (b *bench) writePair(in, out synth.View) {
	b.writeImage("in.fits", in, noise(1, in.Width*in.Height))
	b.writeGrid("peer.head", out)
}

func (b *bench) emptyFolder(name string) {
	b.remove(name)
	check(os.Mkdir(b.path(name), 0o777))
}

// writeFrames fills the folder "frames" with a raster of frames, each turned a little, a step apart in degrees.
func (b *bench) writeFrames(v synth.View, columns, rows int, step float64, pixels func(n int) []float32) (names []string) {
	b.emptyFolder("frames")
	plane := must(synth.View{Lon: v.Lon, Lat: v.Lat, Scale: math.Max(step, 1e-9), Width: columns, Height: rows}.WCS())
	for n := range columns * rows {
		v.Lon, v.Lat, _ = plane.PixelToSky(float64(n%columns), float64(n/columns))
		v.Turn = 1.5 * math.Sin(float64(3*n+1))
		names = append(names, fmt.Sprintf("frames/%06d.fits", n))
		b.writeImage(names[n], v, pixels(n))
	}
	return names
}

// agreementWith compares our output with a peer's, which may be cropped. It also returns the share of
// our valid pixels for which the peer has one.
func (b *bench) agreementWith(pattern string) (found agreement, share float64) {
	load := func(name string) (pixels []float32, g reproject.Grid, origin [2]float64) {
		pixels, h, err := synth.Read[float32](b.path(name))
		check(err)
		g.Width, _ = h.Int("NAXIS1")
		g.Height = len(pixels) / g.Width // a cube's slices follow each other
		origin[0], _ = h.Float("CRPIX1")
		origin[1], _ = h.Float("CRPIX2")
		return pixels, g, origin
	}
	ours, grid, from := load("ours.fits")
	theirs, cropped, to := load(filepath.Base(append(must(filepath.Glob(b.path(pattern))), pattern)[0]))
	dx, dy := int(math.Round(to[0]-from[0])), int(math.Round(to[1]-from[1]))
	var differences, sizes, mine, other []float64
	for i := 0; i < len(ours); i += 17 {
		if ours[i] != ours[i] {
			continue
		}
		sizes = append(sizes, math.Abs(float64(ours[i])))
		if x, y := i%grid.Width+dx, i/grid.Width+dy; x >= 0 && y >= 0 && x < cropped.Width && y < cropped.Height {
			if v := theirs[y*cropped.Width+x]; v == v && v != 0 { // SWarp's blank is 0
				differences = append(differences, math.Abs(float64(v-ours[i])))
				mine, other = append(mine, float64(ours[i])), append(other, float64(v))
			}
		}
	}
	if len(differences) == 0 {
		return found, 0
	}
	return agreement{median(differences) / median(sizes), stat.Correlation(mine, other, nil)}, float64(len(differences)) / float64(len(sizes))
}
