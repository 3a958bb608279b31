//go:build ignore

// This program invents four panels of a nebula from a colour camera, for the pictures of the docs.
// Each was taken through another haze, which dims blue the most and brightens the sky. It writes them to a folder.
package main

import (
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"

	"github.com/skywarp/skywarp/internal/testkit/synth"
)

const side, scale, apart = 300, 2.0 / 3600, 110

// glow is a round source, whose place and σ are in pixels from the middle of the field. Its peak is in red, green and blue.
type glow struct {
	x, y, sigma float64
	peak        [3]float64
}

func inventSky() (sky []glow) {
	random := rand.New(rand.NewPCG(2026, 5))
	for range 160 {
		angle, radius := 2*math.Pi*random.Float64(), 125+22*random.NormFloat64()
		sky = append(sky, glow{1.2 * radius * math.Cos(angle), radius * math.Sin(angle), 6 + 16*random.Float64(), [3]float64{150, 45, 40}})
	}
	sky = append(sky, glow{0, 0, 80, [3]float64{120, 380, 520}})
	for range 700 {
		peak, warmth := 250/math.Pow(random.Float64(), 0.8), 0.35*random.NormFloat64()
		sky = append(sky, glow{560*random.Float64() - 280, 560*random.Float64() - 280, 1.3, [3]float64{peak * math.Exp(warmth), peak, peak * math.Exp(-warmth)}})
	}
	return sky
}

func main() {
	sky := inventSky()
	if err := os.MkdirAll(os.Args[1], 0o777); err != nil {
		log.Fatal(err)
	}
	for n, haze := range []float64{0, 0.55, 0.35, 0.15} {
		east, north := float64(n%2*2-1)*apart, float64(n/2*2-1)*apart
		h, err := synth.View{Lon: 150 + east*scale, Lat: north * scale, Scale: scale, Width: side, Height: side}.Header()
		if err != nil {
			log.Fatal(err)
		}
		h.Set("BAYERPAT", "RGGB", "")
		image := synth.Noise[float32](uint64(n), side*side, 500+300*haze, 6)
		for _, g := range sky {
			for i := range image {
				x, y := i%side, i/side
				dx, dy := (float64(x)-(side-1)/2.0-east-g.x)/g.sigma, (float64(y)-(side-1)/2.0+north-g.y)/g.sigma
				if colour := x%2 + y%2; dx*dx+dy*dy < 40 {
					image[i] += float32(g.peak[colour] * math.Exp(-(dx*dx+dy*dy)/2-haze*(0.8+0.3*float64(colour))))
				}
			}
		}
		if err := synth.Write(filepath.Join(os.Args[1], fmt.Sprintf("panel%d.fits", n+1)), h, image, side, side); err != nil {
			log.Fatal(err)
		}
	}
}
