package mosaic_test

import (
	"math"
	"testing"

	"github.com/skywarp/skywarp/reproject"
	st "github.com/skywarp/skywarp/reproject/internal/skytest"
	"github.com/skywarp/skywarp/reproject/mosaic"
)

func TestWholeKernelBlanksJustThePointsThatLackATap(t *testing.T) {
	t.Run("float32", checkWholeKernel[float32])
	t.Run("float64", checkWholeKernel[float64])
}

// checkWholeKernel goes through each way to filter: with no weights, with level ones and with rough ones.
func checkWholeKernel[T float32 | float64](t *testing.T) {
	turned := patch
	turned.Turn, turned.Scale = 25, 0.9*st.Arcsec
	in, out := st.Grid(t, patch), st.Grid(t, turned)
	for _, roughness := range []T{-1, 0, 1} {
		im := st.Noisy[T](in, 1, 100, 1)
		for i := 7; i < len(im.Pixels); i += 331 {
			im.Pixels[i] = T(math.NaN())
		}
		for i := 0; roughness >= 0 && i < len(im.Pixels); i++ {
			im.Weight, im.Variance = append(im.Weight, 1+roughness*T(i%3)), append(im.Variance, 1)
		}
		for method, taps := range map[string]int{reproject.Bilinear: 2, reproject.Bicubic: 4, reproject.Lanczos3: 6, reproject.Lanczos4: 8} {
			o := mosaic.Options{Options: reproject.Options{Method: method}, WeightByNoise: roughness >= 0}
			plain := combined(t, []*reproject.Image[T]{im}, out, o)
			o.WholeKernel = true
			got := combined(t, []*reproject.Image[T]{im}, out, o)
			for i, v := range got.Pixels {
				lon, lat, _ := out.WCS.PixelToSky(float64(i%out.Width), float64(i/out.Width))
				x, y, _ := in.WCS.SkyToPixel(lon, lat)
				if min(math.Abs(x-math.Round(x)), math.Abs(y-math.Round(y))) < 1e-3 { // rounding chooses its taps
					continue
				}
				whole := hasEveryTap(im, x, y, taps)
				if whole != (v == v) || math.Abs(float64(v-plain.Pixels[i])) > 1e-4 || (whole && math.Abs(float64(got.Weight[i]/plain.Weight[i])-1) > 0.01) {
					t.Fatalf("%s, roughness %v: at %.2f, %.2f, every tap: %v; got %v of weight %v, and else %v of %v",
						method, roughness, x, y, whole, v, got.Weight[i], plain.Pixels[i], plain.Weight[i])
				}
			}
		}
	}
}

func hasEveryTap[T float32 | float64](im *reproject.Image[T], x, y float64, taps int) bool {
	for k := range taps * taps {
		column, row := int(math.Floor(x))-taps/2+1+k%taps, int(math.Floor(y))-taps/2+1+k/taps
		if column < 0 || row < 0 || column >= im.Width || row >= im.Height || math.IsNaN(float64(im.Pixels[row*im.Width+column])) {
			return false
		}
	}
	return true
}
