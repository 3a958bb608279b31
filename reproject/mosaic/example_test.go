package mosaic_test

import (
	"context"
	"fmt"
	"log"

	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/mosaic"
)

func ExampleToImage() {
	ctx := context.Background()
	inputs, err := reproject.OpenAll(ctx, []string{"../../testdata/field"}, reproject.InputOptions{WeightKey: "EXPTIME"})
	if err != nil {
		log.Fatal(err)
	}
	grid, err := reproject.GridSpec{}.Fit(ctx, inputs...)
	if err != nil {
		log.Fatal(err)
	}
	options := mosaic.Options{Options: reproject.Options{Method: reproject.Lanczos3}, MatchBackground: mosaic.MatchOffset}
	result, err := mosaic.ToImage[float32](ctx, inputs, grid, options)
	if err != nil {
		log.Fatal(err)
	}
	filter, _ := result.Header.Text("FILTER")
	fmt.Println(len(inputs), "frames in filter", filter)
	// Output: 6 frames in filter r
}
