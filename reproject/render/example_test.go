package render_test

import (
	"bytes"
	"context"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"log"

	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/coverage"
	"github.com/skywarp/skywarp/reproject/render"
)

func ExamplePreview() {
	in, err := reproject.Open("../../testdata/field/frame1.fits", reproject.InputOptions{})
	if err != nil {
		log.Fatal(err)
	}
	var o render.PreviewOptions
	o.Title, o.Limits, o.ColorMap = "The first frame", "zscale", "gray_r"

	var picture bytes.Buffer
	if err := render.Preview(context.Background(), &picture, render.PDF, []*reproject.Input{in}, o); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4s\n", &picture)
	// Output: %PDF
}

func ExampleCoverage() {
	ctx := context.Background()
	inputs, err := reproject.OpenAll(ctx, []string{"../../testdata/field"}, reproject.InputOptions{})
	if err != nil {
		log.Fatal(err)
	}
	m, err := coverage.New(ctx, inputs, coverage.Options{ExposureKey: "EXPTIME"})
	if err != nil {
		log.Fatal(err)
	}
	var picture bytes.Buffer
	if err := render.Coverage(ctx, &picture, render.SVG, m, render.CoverageOptions{Labels: true}); err != nil {
		log.Fatal(err)
	}
	fmt.Println(bytes.Contains(picture.Bytes(), []byte(">frame1.fits</text>")))
	// Output: true
}

func ExampleViewer() {
	// The upper half of this panorama is blue, and the lower half is transparent.
	panorama := image.NewRGBA(image.Rect(0, 0, 360, 180))
	draw.Draw(panorama, image.Rect(0, 0, 360, 90), image.NewUniform(color.RGBA{B: 255, A: 255}), image.Point{}, draw.Src)
	viewer, err := render.NewPanoramaViewer(panorama, 0)
	if err != nil {
		log.Fatal(err)
	}

	frame := image.NewRGBA(image.Rect(0, 0, 640, 360)) // one buffer serves every frame
	for _, pitch := range []float64{10, -10} {
		if err := viewer.Render(context.Background(), frame, render.View{Yaw: 180, Pitch: pitch, FOV: 90}); err != nil {
			log.Fatal(err)
		}
		fmt.Println(frame.RGBAAt(320, 180))
	}
	// Output:
	// {0 0 255 255}
	// {0 0 0 0}
}
