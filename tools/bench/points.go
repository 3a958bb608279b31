//go:build unix

package main

import (
	_ "embed"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"time"

	"github.com/skywarp/skywarp/wcs/frame"
)

//go:embed peers/points.c
var pointsProgram string

// points times the batch API in this process, so -tags must be given to "go run" to count.
func (b *bench) points() []string {
	compile := exec.Command("cc", "-O2", "-x", "c", "-o", b.path("points"), "-", "-lwcs")
	compile.Stdin, compile.Stderr = strings.NewReader(pointsProgram), os.Stderr
	check(compile.Run())

	const n = 2_000_000
	w := must(square(4096).WCS())
	x, y, lon, lat := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	for i := range x {
		x[i], y[i], lon[i], lat[i] = float64(i%2000)*2.01, float64(i/2000)*4.03, 1, 1
	}
	var ours, theirs, ratios []float64
	var theirLon, theirLat float64
	for range b.runs {
		start := time.Now()
		w.PixelsToSky(lon, lat, x, y)
		w.SkyToPixels(x, y, lon, lat)
		own, peer := time.Since(start).Seconds(), 0.0
		must(fmt.Sscan(string(must(exec.Command(b.path("points")).Output())), &peer, &theirLon, &theirLat))
		ours, theirs, ratios = append(ours, own), append(theirs, peer), append(ratios, peer/own)
	}
	apart := frame.Separation(frame.Vector(lon[n-1], lat[n-1]), frame.Vector(theirLon, theirLat))
	each := func(seconds []float64) string { return fmt.Sprintf("%.3g ns a point", median(seconds)/(2*n)*1e9) }
	return []string{each(ours), "", "wcslib", each(theirs), "", fmt.Sprintf("%.1f×", median(ratios)), "", b.verdict(fmt.Sprintf("%.1g°", apart), apart < 1e-9)}
}
