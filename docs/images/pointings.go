//go:build ignore

// This program invents three radio pointings with their own beams and noise, for the pictures of the docs.
// It writes east.fits, middle.fits and west.fits, each with a .pb.fits, to a folder.
package main

import (
	"errors"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/testkit/synth"
)

// A pixel is 2″, and pointings lie this many pixels apart.
const side, scale, apart = 240, 2.0 / 3600, 110

func gaussian(dx, dy, major, minor, angle float64) float64 {
	sin, cos := math.Sincos(angle * math.Pi / 180)
	along, across := (dy*cos-dx*sin)/major, (dx*cos+dy*sin)/minor
	return math.Exp(-4 * math.Ln2 * (along*along + across*across))
}

func main() {
	random := rand.New(rand.NewPCG(2026, 3))
	sources := make([][3]float64, 90)
	for i := range sources {
		sources[i] = [3]float64{460*random.Float64() - 230, 240*random.Float64() - 120, 0.5 / math.Pow(random.Float64(), 0.8)}
	}
	for n, name := range []string{"east", "middle", "west"} {
		centre, major, minor, angle, sigma := float64(n-1)*apart, 6+float64(n), 4.0, 50*float64(n), 0.06+0.03*float64(n)
		image, response := make([]float32, side*side), make([]float32, side*side)
		white := synth.Noise[float64](uint64(n), side*side, 0, sigma)
		for i := range image {
			x, y, sky, noise, squares := float64(i%side-side/2), float64(i/side-side/2), 0.0, 0.0, 0.0
			for _, s := range sources {
				sky += s[2] * gaussian(x+centre-s[0], y-s[1], major, minor, angle)
			}
			for k := range 13 * 13 {
				weight := math.Pow(gaussian(float64(k%13-6), float64(k/13-6), major, minor, angle), 2)
				noise, squares = noise+weight*white[(i+k%13+k/13*side)%len(white)], squares+weight*weight
			}
			p := gaussian(x, y, 130, 130, 0)
			image[i], response[i] = float32(p*sky+noise/math.Sqrt(squares)), float32(p)
		}
		h, err := synth.View{Projection: "SIN", Lon: 150, Lat: -30, Scale: scale, Width: side, Height: side}.Header()
		if err != nil {
			log.Fatal(err)
		}
		h.Set("CRPIX1", side/2+1-centre, "")
		path := filepath.Join(os.Args[1], name)
		err = synth.Write(path+".pb.fits", h, response, side, side)
		h.Append(fits.Card{Key: "BUNIT", Value: "mJy/beam"}, fits.Card{Key: "BMAJ", Value: major * scale},
			fits.Card{Key: "BMIN", Value: minor * scale}, fits.Card{Key: "BPA", Value: angle})
		if err := errors.Join(err, synth.Write(path+".fits", h, image, side, side)); err != nil {
			log.Fatal(err)
		}
	}
}
