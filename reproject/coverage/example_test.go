package coverage_test

import (
	"context"
	"fmt"
	"log"

	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/coverage"
)

// Two frames of one degree by one overlap by a quarter. Real ones come from [reproject.OpenAll].
func Example() {
	ctx := context.Background()
	var inputs []*reproject.Input
	for _, lon := range []float64{150, 150.75} {
		grid, err := reproject.GridSpec{Center: &[2]float64{lon, 0}, Scale: 0.01, Width: 100, Height: 100}.Fit(ctx)
		if err != nil {
			log.Fatal(err)
		}
		in, err := reproject.NewInput(&reproject.Image[float32]{Grid: grid, Pixels: make([]float32, 100*100)})
		if err != nil {
			log.Fatal(err)
		}
		inputs = append(inputs, in)
	}

	m, err := coverage.New(ctx, inputs, coverage.Options{})
	if err != nil {
		log.Fatal(err)
	}
	levels, err := m.Levels(ctx)
	if err != nil {
		log.Fatal(err)
	}
	for _, level := range levels {
		fmt.Printf("depth %g: %.3f square degrees\n", level.Depth, level.Area)
	}
	// Output:
	// depth 1: 1.500 square degrees
	// depth 2: 0.250 square degrees
}
