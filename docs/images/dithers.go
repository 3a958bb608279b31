//go:build ignore

// This program invents twelve dithered frames of a cluster, whose stars are narrower than a pixel, for the
// pictures of the docs. Each has cosmic rays. It writes them to a folder.
package main

import (
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"

	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/wcs"
)

// A pixel is 0.1″, and a star has a FWHM of 0.8 of that.
const side, scale, width = 64, 0.1 / 3600, 0.8 * math.Sqrt2 / 2.355

func within(offset float64) float64 {
	return (math.Erf((offset+0.5)/width) - math.Erf((offset-0.5)/width)) / 2
}

func main() {
	random := rand.New(rand.NewPCG(2026, 4))
	stars := make([][3]float64, 70)
	for i := range stars {
		stars[i] = [3]float64{150 + 7*scale*random.NormFloat64(), 7 * scale * random.NormFloat64(), 400 / math.Pow(random.Float64(), 0.6)}
	}
	if err := os.MkdirAll(os.Args[1], 0o777); err != nil {
		log.Fatal(err)
	}
	for n := range 12 {
		h, err := synth.View{Lon: 150 + 3*scale*random.Float64(), Lat: 3 * scale * random.Float64(), Turn: 7 * float64(n), Scale: scale, Width: side, Height: side}.Header()
		if err != nil {
			log.Fatal(err)
		}
		w, err := wcs.FromHeader(h)
		if err != nil {
			log.Fatal(err)
		}
		image := synth.Noise[float32](uint64(n), side*side, 0, 3)
		for _, s := range stars {
			x, y, _ := w.SkyToPixel(s[0], s[1])
			for i := range image {
				image[i] += float32(s[2] * within(float64(i%side)-x) * within(float64(i/side)-y))
			}
		}
		for range 20 {
			first, step := random.IntN(len(image)-5*side), side*random.IntN(2)+1
			for k := range 1 + random.IntN(4) {
				image[first+k*step] += 1000 + 2000*random.Float32()
			}
		}
		if err := synth.Write(filepath.Join(os.Args[1], fmt.Sprintf("frame%02d.fits", n+1)), h, image, side, side); err != nil {
			log.Fatal(err)
		}
	}
}
