//go:build ignore

// Coordinates prints a lattice of an image's pixels, with their positions
// in its own frame and in the Galactic one.
package main

import (
	"fmt"
	"log"
	"os"

	"github.com/skywarp/skywarp/wcs"
	"github.com/skywarp/skywarp/wcs/frame"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: go run coordinates.go FILE")
	}
	w, err := wcs.Open(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	toGalactic, err := frame.NewTransform(w.Frame(), frame.Galactic())
	if err != nil {
		log.Fatal(err)
	}
	width, height := w.Size()
	for y := 0; y < height; y += 10 {
		for x := 0; x < width; x += 10 {
			if lon, lat, ok := w.PixelToSky(float64(x), float64(y)); ok {
				l, b := toGalactic.Convert(lon, lat)
				fmt.Println(x, y, lon, lat, l, b)
			}
		}
	}
}
