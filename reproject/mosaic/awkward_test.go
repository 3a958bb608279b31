package mosaic_test

import (
	"math"
	"path/filepath"
	"slices"
	"testing"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/reproject"
	st "github.com/skywarp/skywarp/reproject/internal/skytest"
	"github.com/skywarp/skywarp/reproject/mosaic"
	"github.com/skywarp/skywarp/wcs"
)

func TestFluxIsKeptWhereEdgesCoincideOrAbut(t *testing.T) {
	var tiles []*reproject.Image[float64]
	for n := range 12 { // 2×2 tiles, three deep
		h := st.Grid(t, patch).WCS.Header()
		h.Set("CRPIX1", 40.5-40*float64(n%2), "")
		h.Set("CRPIX2", 30.5-30*float64(n/2%2), "")
		tiles = append(tiles, st.Noisy[float64](reproject.Grid{WCS: st.Must(wcs.FromHeader(h))(t), Width: 40, Height: 30}, 1, 1, 0))
	}
	g := st.Grid(t, synth.View{Lon: 150.0002, Lat: 2.0003, Turn: 20, Scale: 3 * st.Arcsec, Width: 40, Height: 40})
	for _, rule := range []string{mosaic.Mean, mosaic.Median, mosaic.First} {
		o := mosaic.Options{Combine: rule, Options: reproject.Options{Method: reproject.Exact, ConserveFlux: true}}
		for _, c := range []struct {
			images       []*reproject.Image[float64]
			want, within float64
		}{
			{[]*reproject.Image[float64]{tiles[0], tiles[4], tiles[8]}, 1200, 1e-6}, {tiles[:4], 4800, 1e-6},
			{tiles, 4800, 4 * 4.5}, // the four pixels where seams meet the rim may be filled out
		} {
			if sum := st.Sum(combined(t, c.images, g, o).Pixels); math.Abs(sum-c.want) > c.within {
				t.Errorf("%s of %d: the sum is %v, want %v", rule, len(c.images), sum, c.want)
			}
		}
	}
}

// writeLevels writes a file of flat images. The first is the primary.
func writeLevels(t *testing.T, path string, names []string, levels ...float32) {
	w := st.Must(fits.Create(path, fits.WriteOptions{}))(t)
	for i, name := range names {
		h := st.Grid(t, patch).WCS.Header()
		if name != "" {
			h.Set("EXTNAME", name, "")
		}
		st.Check(t, synth.Add(w, h, slices.Repeat(levels[i:i+1], 14000), 140, 100))
	}
	st.Check(t, fits.Commit(t.Context(), w))
}

func TestWeightsAreNotSkyAndGoWithTheirNamesakes(t *testing.T) {
	dir := t.TempDir()
	writeLevels(t, filepath.Join(dir, "own.fits"), []string{"", "WHT"}, 1, 50)
	writeLevels(t, filepath.Join(dir, "mef.fits.gz"), []string{"CCD1", "CCD2"}, 10, 20)
	writeLevels(t, filepath.Join(dir, "mef.weight.fits.gz"), []string{"CCD2", "CCD1"}, 3, 1)
	for _, c := range []struct {
		name, weights string
		value, weight float32
	}{{"own.fits", "", 1, 1}, {"own.fits", "WHT", 1, 50}, {"mef.fits.gz", ".weight.fits", 17.5, 4}} {
		inputs := st.Must(reproject.OpenAll(t.Context(), []string{filepath.Join(dir, c.name)}, reproject.InputOptions{WeightMap: c.weights}))(t)
		r := st.Must(mosaic.ToImage[float32](t.Context(), inputs, st.Grid(t, patch), mosaic.Options{}))(t)
		if r.Pixels[0] != c.value || r.Weight[0] != c.weight {
			t.Errorf("%+v: the value is %v and the weight %v", c, r.Pixels[0], r.Weight[0])
		}
	}
}

func TestWeightFilesAreInputsOnlyByThemselves(t *testing.T) {
	image, weights := filepath.Join(t.TempDir(), "a.fits"), filepath.Join(t.TempDir(), "a.weight.fits")
	writeLevels(t, image, []string{""}, 1)
	writeLevels(t, weights, []string{""}, 50)
	for want, names := range map[string][]string{image: {image, weights}, weights: {weights}} {
		if inputs := st.Must(reproject.OpenAll(t.Context(), names, reproject.InputOptions{}))(t); len(inputs) != 1 || inputs[0].String() != want+"[0]" {
			t.Errorf("%v gives %v", names, inputs)
		}
	}
}

func TestPlainOffsetsDoNotBecomeAGradient(t *testing.T) {
	var images []*reproject.Image[float32]
	for n := range 5 {
		view := patch
		view.Lon += float64(n-2) * 100 * st.Arcsec
		images = append(images, st.Noisy[float32](st.Grid(t, view), uint64(n), float64(10+n), 0.001))
	}
	g := st.Grid(t, synth.View{Lon: 150, Lat: 2, Scale: st.Arcsec, Width: 500, Height: 50})
	r := combined(t, images, g, mosaic.Options{MatchBackground: mosaic.MatchPlane})
	if worst, _ := st.Worst(r.Pixels, slices.Repeat([]float32{12}, len(r.Pixels))); worst > 0.02 {
		t.Errorf("the sky strays %v from the mean level", worst)
	}
}
