package mosaic_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
	"github.com/skywarp/skywarp/reproject"
	st "github.com/skywarp/skywarp/reproject/internal/skytest"
	"github.com/skywarp/skywarp/reproject/mosaic"
)

// The frames have no cosmic rays, so a clipped stack must hold the stars of the mean. The sharpest fall between the red sites of most frames.
func TestClippingKeepsAColourCamerasSharpStars(t *testing.T) {
	testenv.Slow(t)
	const side, apart, reach = 120, 16, 5
	var stars []st.Blob
	for k := range 36 {
		stars = append(stars, st.Blob{X: apart * (float64(k%6) - 2.5), Y: apart * (float64(k/6) - 2.5), Flux: 2e4 * math.Pow(1.1, float64(k))})
	}
	for _, c := range []struct {
		fwhm   float64
		frames int
	}{{0.8, 5}, {0.8, 16}, {1, 4}, {1, 8}, {1, 24}, {1.2, 8}, {1.5, 8}} {
		var names []string
		random := rand.New(rand.NewPCG(2, 2))
		for n := range c.frames {
			p := st.Panel{X: 4 * random.Float64(), Y: 4 * random.Float64(), Side: side, Gain: 1, Seeing: c.fwhm / 2.354820045, Noise: 5}
			names = append(names, st.Save(t, t.TempDir(), "in.fits", p.Expose(t, uint64(n), stars), fits.Card{Key: "BAYERPAT", Value: "RGGB"}))
		}
		inputs := st.Must(reproject.OpenAll(t.Context(), names, reproject.InputOptions{Debayer: true}))(t)
		grid := st.Panel{Side: side}.Expose(t, 1, nil).Grid
		mean := st.Must(mosaic.ToImage[float32](t.Context(), inputs, grid, drizzled(1, mosaic.Mean)))(t)
		clipped := st.Must(mosaic.ToImage[float32](t.Context(), inputs, grid, drizzled(1, mosaic.Clipped)))(t)
		worst := 0.0
		for k := range 3 * len(stars) {
			plane, star, lost := k/len(stars), stars[k%len(stars)], 0.0
			x, y, _ := grid.WCS.SkyToPixel(st.SurveyLon+star.X*st.Arcsec, star.Y*st.Arcsec)
			for n := range 4 * reach * reach {
				i := (plane*side+int(y)+1-reach+n/(2*reach))*side + int(x) + 1 - reach + n%(2*reach)
				// A pixel that has lost all its drops has lost all its light.
				if kept := clipped.Pixels[i]; kept == kept {
					lost += float64(mean.Pixels[i] - kept)
				} else if whole := mean.Pixels[i]; whole == whole {
					lost += float64(whole)
				}
			}
			worst = max(worst, math.Abs(lost)/star.Flux)
		}
		if t.Logf("%+v: a star changes by up to %.2f%%", c, 100*worst); !(worst < 0.005) {
			t.Error("that is too much")
		}
	}
}
