//go:build ignore

// This program invents the polarised dust of a Milky Way, for the pictures of the docs. It writes a cube of I, Q and U.
package main

import (
	"log"
	"math"
	"os"

	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/wcs/frame"
)

func main() {
	const width, height = 720, 360
	h, err := synth.View{Projection: "CAR", Frame: frame.Galactic(), Scale: 0.5, Width: width, Height: height}.Header()
	if err != nil {
		log.Fatal(err)
	}
	h.Delete("WCSAXES")
	h.Set("CTYPE3", "STOKES", "")
	h.Set("BUNIT", "uK", "")
	h.Set("POLCCONV", "COSMO", "")
	pixels := make([]float32, 3*width*height)
	for k := range width * height {
		lon, lat := (179.75-0.5*float64(k%width))*math.Pi/180, 0.5*float64(k/width)-89.75
		intensity := 1000 * (0.75 + 0.25*math.Cos(lon)) * math.Exp(-math.Pow((lat-3*math.Sin(3*lon))/14, 2))
		// The field lies along the disc, so the light is polarised across it: Q is positive, and U is 0.
		pixels[k], pixels[width*height+k] = float32(intensity), float32(0.1*intensity)
	}
	if err := synth.Write(os.Args[1], h, pixels, width, height, 3); err != nil {
		log.Fatal(err)
	}
}
