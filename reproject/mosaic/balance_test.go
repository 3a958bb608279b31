package mosaic

import (
	"image"
	"slices"
	"testing"

	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/reproject"
)

// A deep stack in one corner of a shallow survey must be shared out, not left to one shard.
func TestShardsShareADeepField(t *testing.T) {
	const side, deepSide, depth, shards = 8192, 2048, 60, 8
	view := synth.View{Lon: 10, Scale: 1e-4, Width: side, Height: side}
	w, err := view.WCS()
	orFatal(t, err)
	frame := func(r image.Rectangle) *reproject.Input {
		lon, lat, _ := w.PixelToSky(float64(r.Min.X+r.Max.X-1)/2, float64(r.Min.Y+r.Max.Y-1)/2)
		own, err := synth.View{Lon: lon, Lat: lat, Scale: view.Scale * float64(r.Dx()) / 32, Width: 32, Height: 32}.WCS()
		orFatal(t, err)
		in, err := reproject.NewInput(&reproject.Image[float32]{Grid: reproject.Grid{WCS: own, Width: 32, Height: 32}, Pixels: make([]float32, 32*32)})
		orFatal(t, err)
		return in
	}
	deep := image.Rect(0, 0, deepSide, deepSide)
	inputs := append(slices.Repeat([]*reproject.Input{frame(deep)}, depth), frame(image.Rect(0, 0, side, side)))
	job, err := prepare(t.Context(), inputs, reproject.Grid{WCS: w, Width: side, Height: side}, nil, &Options{})
	orFatal(t, err)
	ends, err := balance(t.Context(), job, shards)
	orFatal(t, err)

	resamplings, total := make([]int, shards), 0
	for tile := range job.AllTiles().End {
		shard, _ := slices.BinarySearch(ends, tile+1)
		layers := 1
		if job.TileRect(tile).Overlaps(deep) {
			layers += depth
		}
		resamplings[shard] += layers
		total += layers
	}
	// Equal areas would give the first shard 3.4 times its share.
	if most := slices.Max(resamplings); float64(most) > 1.25*float64(total)/shards {
		t.Errorf("the shards resample %v tiles", resamplings)
	}
}
