package fits_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/skywarp/skywarp/fits"
)

// Write a compressed image, and read a window of it back.
func Example() {
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()
	path := filepath.Join(dir, "ramp.fits.fz")

	out, err := fits.Create(path, fits.WriteOptions{Checksum: true})
	if err != nil {
		log.Fatal(err)
	}
	defer out.Abort()
	var header fits.Header
	header.Set("BUNIT", "Jy/beam", "")
	ramp, err := out.AddImage(&header, -32, 3, 2)
	if err != nil {
		log.Fatal(err)
	}
	if err := fits.WriteWindow(ramp, []float32{1, 2, 3, 4, 5, 6}, fits.Window{Width: 3, Height: 2}); err != nil {
		log.Fatal(err)
	}
	if err := fits.Commit(context.Background(), out); err != nil {
		log.Fatal(err)
	}

	in, err := fits.Open(path)
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = in.Close() }()
	hdu, err := in.Find("") // the first image
	if err != nil {
		log.Fatal(err)
	}
	image, err := hdu.Image()
	if err != nil {
		log.Fatal(err)
	}
	pixels := make([]float32, 4)
	if err := fits.ReadWindow(image, pixels, fits.Window{X: 1, Width: 2, Height: 2}); err != nil {
		log.Fatal(err)
	}
	unit, _ := hdu.Header().Text("BUNIT")
	fmt.Println(image.Shape(), pixels, unit)
	// Output: [3 2] [2 3 5 6] Jy/beam
}

func ExampleParseHeader() {
	header, err := fits.ParseHeader([]byte("CRVAL1 = 1.06847D1 / degrees\nHIERARCH ESO DET GAIN = 2"))
	if err != nil {
		log.Fatal(err)
	}
	for _, card := range header.Cards() {
		fmt.Println(card.Key, card.Value)
	}
	// Output:
	// CRVAL1 10.6847
	// ESO DET GAIN 2
}

func ExampleSplitName() {
	fmt.Println(fits.SplitName("frame.fits[SCI,2]"))
	// Output: frame.fits SCI,2
}
