package reproject_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"

	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/wcs"
	"github.com/skywarp/skywarp/wcs/frame"
)

func ExampleToFile() {
	ctx := context.Background()
	in, err := reproject.Open("../testdata/field/frame1.fits", reproject.InputOptions{})
	if err != nil {
		log.Fatal(err)
	}
	galactic := frame.Galactic()
	grid, err := reproject.GridSpec{Frame: &galactic}.Fit(ctx, in)
	if err != nil {
		log.Fatal(err)
	}
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()

	out := reproject.Output{Path: filepath.Join(dir, "galactic.fits"), Mask: filepath.Join(dir, "mask.fits")}
	err = reproject.ToFile(ctx, in, grid, out, reproject.Options{Method: reproject.Lanczos3})
	fmt.Println(grid.WCS.Frame(), grid.WCS.Projection(), err)
	// Output: galactic TAN <nil>
}

// Pixels of twice the side hold four times the counts.
func ExampleToImage() {
	ctx := context.Background()
	w, err := wcs.New(wcs.Params{Projection: "TAN", RefPixel: [2]float64{1.5, 1.5}, CD: [2][2]float64{{-0.001, 0}, {0, 0.001}}})
	if err != nil {
		log.Fatal(err)
	}
	in, err := reproject.NewInput(&reproject.Image[float32]{
		Grid:   reproject.Grid{WCS: w, Width: 4, Height: 4},
		Pixels: slices.Repeat([]float32{10}, 16),
	})
	if err != nil {
		log.Fatal(err)
	}
	grid, err := reproject.GridSpec{Scale: 0.002}.Fit(ctx, in)
	if err != nil {
		log.Fatal(err)
	}
	result, err := reproject.ToImage[float32](ctx, in, grid, reproject.Options{Method: reproject.Exact, ConserveFlux: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Pixels, result.Footprint)
	// Output: [40 40 40 40] [1 1 1 1]
}
