package mosaic_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
	"github.com/skywarp/skywarp/reproject"
	st "github.com/skywarp/skywarp/reproject/internal/skytest"
	"github.com/skywarp/skywarp/reproject/mosaic"
	"github.com/skywarp/skywarp/wcs"
)

// galacticCentre returns gc_2mass_k, and the 16 overlapping tiles of it.
func galacticCentre(t *testing.T) (whole *reproject.Image[float32], tiles []*reproject.Image[float32]) {
	path := testenv.Shared(t, "data", "gc_2mass_k.fits")
	whole = &reproject.Image[float32]{Grid: st.Must(reproject.OpenGrid(path, wcs.Options{}))(t)}
	whole.Pixels, _ = st.Load[float32](t, path)
	for n := range 16 {
		x, y, h := n%4*170, n/4*170, whole.WCS.Header()
		for key, shift := range map[string]int{"CRPIX1": x, "CRPIX2": y} {
			was, _ := h.Float(key)
			h.Set(key, was-float64(shift), "")
		}
		tile := &reproject.Image[float32]{Grid: reproject.Grid{WCS: st.Must(wcs.FromHeader(h))(t), Width: 211, Height: 210}}
		for row := range tile.Height {
			tile.Pixels = append(tile.Pixels, whole.Pixels[(y+row)*whole.Width+x:][:tile.Width]...)
		}
		tiles = append(tiles, tile)
	}
	return whole, tiles
}

func TestTilesMosaicBackToTheirImage(t *testing.T) {
	whole, tiles := galacticCentre(t)
	for _, method := range st.Methods[:7] {
		st.SameBits(t, method, combined(t, tiles, whole.Grid, mosaic.Options{Options: reproject.Options{Method: method}}).Pixels, whole.Pixels)
	}
}

// spoil adds a random offset and, if tilted, a plane; it returns the offset and the slopes.
func spoil(random *rand.Rand, im *reproject.Image[float32], size float64, tilted bool) (c [3]float64) {
	c[0] = size * random.NormFloat64()
	if tilted {
		c[1], c[2] = size*random.NormFloat64()/float64(im.Width), size*random.NormFloat64()/float64(im.Height)
	}
	for i := range im.Pixels {
		im.Pixels[i] += float32(c[0] + c[1]*(float64(i%im.Width)-float64(im.Width-1)/2) + c[2]*(float64(i/im.Width)-float64(im.Height-1)/2))
	}
	return c
}

func TestSpoiledTilesRejoin(t *testing.T) {
	for _, model := range []string{mosaic.MatchOffset, mosaic.MatchPlane} {
		for _, turned := range []bool{false, true} {
			whole, tiles := galacticCentre(t)
			for n := 0; turned && n < len(tiles); n++ { // stars then no longer cancel
				lon, lat, _ := tiles[n].WCS.PixelToSky(105, 105)
				g := st.Grid(t, synth.View{Frame: whole.WCS.Frame(), Lon: lon, Lat: lat, Turn: float64(3*n - 20), Scale: 5 * st.Arcsec, Width: 230, Height: 230})
				tiles[n] = &st.Warp(t, whole, g, reproject.Options{}).Image
			}
			want, random := combined(t, tiles, whole.Grid, mosaic.Options{}), rand.New(rand.NewPCG(1, 2))
			inputs := []*reproject.Input{st.Input(t, tiles[0])}
			for _, tile := range tiles[1:] {
				spoil(random, tile, 100, model == mosaic.MatchPlane)
				inputs = append(inputs, st.Input(t, tile))
			}
			rms := func(o mosaic.Options) float64 {
				sum := 0.0
				for i, v := range st.Must(mosaic.ToImage[float32](t.Context(), inputs, whole.Grid, o))(t).Pixels {
					sum += st.Sum([]float32{(v - want.Pixels[i]) * (v - want.Pixels[i])})
				}
				return math.Sqrt(sum / float64(len(want.Pixels)))
			}
			left := rms(mosaic.Options{MatchBackground: model, Reference: inputs[0]}) / rms(mosaic.Options{})
			if t.Logf("%s, turned %v: %.2g of the errors is left", model, turned, left); !(left < 0.01) {
				t.Errorf("%s, turned %v: the tiles do not rejoin", model, turned)
			}
		}
	}
}

func TestGroupsAreMatchedByThemselvesAndChangeLeast(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	var images []*reproject.Image[float32]
	var added []float64
	for _, place := range []float64{0, 100, 200, 600, 700, 1100} {
		view := patch
		view.Lon += place * st.Arcsec
		im := st.Noisy[float32](st.Grid(t, view), uint64(place), 50, 0.1)
		images, added = append(images, im), append(added, spoil(random, im, 10, false)[0])
	}
	means := []float64{(added[0] + added[1] + added[2]) / 3, (added[3] + added[4]) / 2, added[5]}
	var first []mosaic.Correction
	for _, threads := range []int{1, 4} {
		var got []mosaic.Correction
		combined(t, images, images[0].Grid, mosaic.Options{
			Options: reproject.Options{Threads: threads}, MatchBackground: mosaic.MatchOffset,
			Corrected: func(c []mosaic.Correction) error { got = c; return nil },
		})
		if first == nil {
			first = got
		}
		for i, group := range []int{0, 0, 0, 1, 1, 2} {
			if want := added[i] - means[group]; got[i].Group != group || math.Abs(got[i].Offset-want) > 0.01 || got[i].Offset != first[i].Offset {
				t.Errorf("input %d: %+v, want %v in group %d", i, got[i], want, group)
			}
		}
	}
}

func TestASmoothBackgroundIsSubtractedAndStarsAreKept(t *testing.T) {
	view := patch
	view.Width, view.Height = 700, 500
	g := st.Grid(t, view)
	im, stars := st.Noisy[float32](g, 1, 0, 1), make([]float32, 700*500)
	for i := range im.Pixels {
		x, y := float64(i%700), float64(i/700)
		dx, dy := math.Mod(x, 50)-25, math.Mod(y, 50)-25
		stars[i] = im.Pixels[i] + float32(500*math.Exp(-(dx*dx+dy*dy)/4))
		im.Pixels[i] = stars[i] + float32(200+0.02*x-0.01*y+2*math.Sin(x/200))
		if x > 300 && x < 400 && y > 200 && y < 300 {
			im.Pixels[i] = float32(math.NaN())
		}
	}
	r := combined(t, []*reproject.Image[float32]{im}, g, mosaic.Options{SubtractBackground: true, MeshSize: 50})
	if worst, n := st.Worst(r.Pixels, stars); worst > 0.5 || n != 700*500-99*99 {
		t.Errorf("%d pixels are valid, and up to %v of a background of 200 is left", n, worst)
	}
}
