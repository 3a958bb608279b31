package thumb

import (
	"image"
	"math"
	"testing"

	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/reproject/internal/skytest"
	"github.com/skywarp/skywarp/reproject/internal/source"
)

func TestEachCellIsTheMeanByArea(t *testing.T) {
	const width, height = 53, 47
	im := skytest.Noisy[float64](skytest.Grid(t, synth.View{Scale: 0.1, Width: width, Height: height}), 1, 5, 1)
	for i := range im.Pixels {
		if i%11 == 0 || i < 6*width {
			im.Pixels[i] = math.NaN()
		}
	}
	overlap := func(pixel, cell int, ratio float64) float64 {
		return max(0, min(float64(pixel+1), float64(cell+1)*ratio)-max(float64(pixel), float64(cell)*ratio)-1e-13)
	}
	for _, size := range []image.Point{{width, height}, {52, 46}, {20, 19}, {1, 1}} {
		got := skytest.Must(Shrink(t.Context(), source.Of(skytest.Input(t, im))[0], size, Options{}))(t)
		for cell, value := range got.Values {
			sum, area := 0.0, 0.0
			for i, v := range im.Pixels {
				if share := overlap(i%width, cell%size.X, width/float64(size.X)) * overlap(i/width, cell/size.X, height/float64(size.Y)); v == v {
					sum, area = sum+share*v, area+share
				}
			}
			if want := sum / area; math.IsNaN(value) != math.IsNaN(want) || math.Abs(value-want) > 1e-9 {
				t.Fatalf("%v, cell %d: %g, want %g", size, cell, value, want)
			}
		}
	}
}
