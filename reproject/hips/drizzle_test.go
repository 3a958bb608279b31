package hips_test

import (
	"math"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
	"github.com/skywarp/skywarp/reproject"
	"github.com/skywarp/skywarp/reproject/hips"
	"github.com/skywarp/skywarp/reproject/internal/skytest"
	"github.com/skywarp/skywarp/reproject/mosaic"
)

// Four faces meet at the pole, and three at the second place.
func TestAClippedDrizzleLosesCosmicRaysWhereFacesMeet(t *testing.T) {
	testenv.Slow(t)
	for _, place := range [][2]float64{{0, 90}, {90, 41.81}, {45, 0}} {
		var inputs []*reproject.Input
		for n := range 5 {
			im := skytest.Noisy[float32](skytest.Grid(t, synth.View{Lon: place[0], Lat: place[1], Turn: 17 * float64(n), Scale: 0.05, Width: 200, Height: 200}), uint64(n), 100, 1)
			for i := 0; n == 2 && i < len(im.Pixels); i += 7 {
				if math.Hypot(float64(i%200-100), float64(i/200-100)) < 90 {
					im.Pixels[i] += 1000
				}
			}
			inputs = append(inputs, skytest.Input(t, im))
		}
		var notices string
		order, o := 2, mosaic.Options{Combine: mosaic.Clipped, Options: reproject.Options{Method: reproject.Drizzle, PixFrac: 0.4}}
		o.Warn = func(message string) { notices += message }
		valid := 0
		for _, path := range tiles(t, write(t, inputs, hips.Options{Options: o, Order: &order}), order, "fits") {
			values, _ := skytest.Load[float32](t, path)
			for i, v := range values {
				if v == v {
					valid++
				}
				if math.Abs(float64(v)-100) > 6 {
					t.Fatalf("%v: pixel %d of %s is %v", place, i, path, v)
				}
			}
		}
		// A frame is 10° wide, and a pixel of the tiles 0.0286°.
		if valid < 120_000 || !strings.Contains(notices, "no drop reaches") {
			t.Errorf("%v: %d pixels have values, with the notices %q", place, valid, notices)
		}
	}
}
