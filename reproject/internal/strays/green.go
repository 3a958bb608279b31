package strays

import (
	"context"
	"image"
	"math"

	"github.com/skywarp/skywarp/internal/sky/bayer"
)

// A very sharp star falls between the red sites of most frames, and so is not in red's median. Green has twice the sites, and shows it.

// findGreen keeps green's median over a tile, if the plane is red or blue.
func (j *Judge[T]) findGreen(ctx context.Context, tile image.Rectangle, plane int) error {
	if j.green, j.greenNoise = j.green[:0], j.greenNoise[:0]; !j.Colours || plane == bayer.Green {
		return nil
	}
	if err := j.findMedian(ctx, tile, bayer.Green); err != nil || len(j.met) < fewest {
		return err
	}
	for i, median := range j.median {
		if j.counts[i] < fewest { // so a cosmic ray may be in it
			median = T(math.NaN())
		}
		j.green, j.greenNoise = append(j.green, median), append(j.greenNoise, float32(math.Sqrt(j.varianceOfMedian(i))))
	}
	return nil
}

// greenPeakAbout returns how far green rises above its surroundings and its noise, beside place i of the tile.
func (j *Judge[T]) greenPeakAbout(i int, r *rule) float64 {
	const sigmas = 6 // from the lowest of its noise to the highest
	if len(j.green) == 0 || j.green[i] != j.green[i] {
		return 0
	}
	low, _ := rangeAbout(j.green, i, r.widest)
	_, high := rangeAbout(j.green, i, (r.own+1)/2)
	return max(0, high-low-sigmas*float64(j.greenNoise[i]))
}
