//go:build unix

package main

import (
	"context"
	"fmt"
	"image"
	"math/rand/v2"
	"time"

	"github.com/skywarp/skywarp/reproject/render"
)

// view times the library in this process, over directions that take in the seam and both poles.
func (b *bench) view() []string {
	const frames = 60
	panorama, random := image.NewRGBA(image.Rect(0, 0, 8192, 4096)), rand.New(rand.NewPCG(1, 1))
	for i := range panorama.Pix {
		if panorama.Pix[i] = 255; i%4 != 3 {
			panorama.Pix[i] = uint8(random.Uint32())
		}
	}
	viewer, frame := must(render.NewPanoramaViewer(panorama, 0)), image.NewRGBA(image.Rect(0, 0, 2560, 1440))
	var rates []float64
	for range b.runs {
		start := time.Now()
		for n := range frames {
			check(viewer.Render(context.Background(), frame, render.View{Yaw: 37 * float64(n), Pitch: 180*float64(n)/(frames-1) - 90, FOV: 90}))
		}
		rates = append(rates, frames/time.Since(start).Seconds())
	}
	return []string{fmt.Sprintf("%.0f frames/s", median(rates)), "", "", "", "", "", "", ""}
}
