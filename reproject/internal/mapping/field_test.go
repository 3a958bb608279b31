package mapping

import (
	"image"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/wcs"
	"github.com/skywarp/skywarp/wcs/frame"
	"github.com/skywarp/skywarp/wcs/proj"
)

func geometry(t *testing.T, v synth.View) *sphere.Geometry {
	t.Helper()
	w, err := v.WCS()
	if err != nil {
		t.Fatal(err)
	}
	return sphere.NewGeometry(w, v.Width, v.Height)
}

// checkTile compares a field with the chain of the two WCSs, and returns the number of pixels that fell on the input.
func checkTile(t *testing.T, f *Field, out, in *sphere.Geometry, tile image.Rectangle, tolerance float64) (hits int) {
	t.Helper()
	toOutput, _ := frame.NewTransform(in.Frame, out.Frame)
	toInput, _ := frame.NewTransform(out.Frame, in.Frame)
	bounds, _, _ := in.Bounds()
	m, err := New(out, in, bounds.In(toOutput), tolerance)
	if err != nil {
		t.Fatal(err)
	}
	f.Fill(&m, tile)
	inner := kernel.Region{MinX: -0.49, MaxX: float64(in.Width) - 0.51, MinY: -0.49, MaxY: float64(in.Height) - 0.51}
	for i := range tile.Dy() * Tile {
		u, v := tile.Min.X+i%Tile, tile.Min.Y+i/Tile
		vector, onSky := out.PixelToVector(float64(u), float64(v))
		x, y, shown := in.VectorToPixel(toInput.Apply(vector))
		maps := onSky && shown && u < tile.Max.X
		if !inner.Contains(f.X[i], f.Y[i]) && !(maps && inner.Contains(x, y)) {
			continue
		}
		if hits++; !maps || !(math.Hypot(f.X[i]-x, f.Y[i]-y) <= tolerance) {
			t.Fatalf("pixel %d, %d maps to %v, %v; exactly, to %v, %v (%v)", u, v, f.X[i], f.Y[i], x, y, maps)
		}
	}
	return hits
}

func TestLatticeStaysWithinTolerance(t *testing.T) {
	testenv.Slow(t)
	random, all, f, hits := rand.New(rand.NewPCG(5, 5)), proj.All(), NewCentres(false), 0
	frames := []frame.Frame{frame.ICRS(), frame.Galactic(), frame.FK4(1950)}
	view := func(scale float64) synth.View {
		return synth.View{
			Projection: all[random.IntN(len(all))].Code, Frame: frames[random.IntN(len(frames))],
			Lon: 360 * random.Float64(), Lat: 170*random.Float64() - 85, Turn: 360 * random.Float64() * float64(random.IntN(2)),
			Scale: scale, Width: int(370 / scale), Height: int(190 / scale),
		}
	}
	for range 700 {
		scale := math.Pow(10, -0.3-2*random.Float64())
		outView, inView := view(scale), view(scale*math.Pow(4, 2*random.Float64()-1))
		out, in := geometry(t, outView), geometry(t, inView)
		x, y := random.IntN(out.Width)/Tile*Tile, random.IntN(out.Height)/Tile*Tile
		t.Run(outView.Projection+" from "+inView.Projection, func(t *testing.T) {
			hits += checkTile(t, f, out, in, image.Rect(x, y, x+Tile, y+Tile).Intersect(out.Rect()), 1e-4)
		})
	}
	if hits < 3e6 {
		t.Errorf("only %d pixels were compared", hits)
	}
}

func checkAllTiles(t *testing.T, out, in *sphere.Geometry, tolerance float64) {
	t.Helper()
	f, hits := NewCentres(false), 0
	for y := 0; y < out.Height; y += Tile {
		for x := 0; x < out.Width; x += Tile {
			hits += checkTile(t, f, out, in, image.Rect(x, y, x+Tile, y+Tile).Intersect(out.Rect()), tolerance)
		}
	}
	if hits < min(in.Width*in.Height, out.Width*out.Height)/4 {
		t.Errorf("only %d pixels were compared", hits)
	}
}

func TestDistortedFramesStayWithinTolerance(t *testing.T) {
	for _, kinds := range [][2]string{{"", ""}, {"", "SIP"}, {"", "TPV"}, {"SIP", ""}, {"TPV", "SIP"}} {
		for _, tolerance := range []float64{1e-2, 1e-4, 1e-6} {
			out := synth.View{Lon: 10, Lat: 60, Turn: 20, Scale: 2e-4, Width: 501, Height: 403, Distortion: kinds[0]}
			in := synth.View{Lon: 10.01, Lat: 60.01, Turn: -35, Scale: 1.7e-4, Width: 400, Height: 400, Distortion: kinds[1]}
			checkAllTiles(t, geometry(t, out), geometry(t, in), tolerance)
		}
	}
}

func TestArchiveDistortionsStayWithinTolerance(t *testing.T) {
	for _, name := range []string{"dist_lookup.fits.gz", "tnx.fits", "zpx.fits", "tpv.fits", "sipsample.fits", "HorseHead.fits"} {
		w, err := wcs.Open(testenv.Shared(t, "data", name))
		if err != nil {
			t.Fatal(err)
		}
		width, height := w.Size()
		in := sphere.NewGeometry(w, width, height)
		lon, lat, _ := w.PixelToSky(float64(width)/2, float64(height)/2)
		out := geometry(t, synth.View{Frame: in.Frame, Lon: lon, Lat: lat, Turn: 30, Scale: in.Scale, Width: 300, Height: 300})
		checkAllTiles(t, out, in, 1e-4)
		checkAllTiles(t, in, out, 1e-4)
	}
}

func TestATileIsPassedOverOnlyIfNoPixelOfItLands(t *testing.T) {
	random, passed, landed := rand.New(rand.NewPCG(7, 7)), 0, 0
	for range 400 {
		view := func(side int) synth.View {
			return synth.View{
				Projection: "TAN", Frame: frame.ICRS(), Lon: 40 * random.Float64(), Lat: 40 * random.Float64(),
				Turn: 360 * random.Float64(), Scale: 0.1 + random.Float64(), Width: side, Height: side,
			}
		}
		out, in := geometry(t, view(Tile)), geometry(t, view(20))
		m, err := New(out, in, sphere.Everywhere, 0.01)
		if err != nil {
			t.Fatal(err)
		}
		tile, region := image.Rect(0, 0, 40, 30).Add(image.Pt(random.IntN(88), random.IntN(98))), kernel.Region{MaxX: 19, MaxY: 19}
		lands := false
		for i := range tile.Dx() * tile.Dy() {
			vector, _ := out.PixelToVector(float64(tile.Min.X+i%tile.Dx()), float64(tile.Min.Y+i/tile.Dx()))
			x, y, shown := in.VectorToPixel(vector)
			lands = lands || (shown && region.Contains(x, y))
		}
		switch misses := m.SurelyMisses(tile, region); {
		case misses && lands:
			t.Fatalf("the tile %v is passed over, though it lands on the input", tile)
		case misses:
			passed++
		case lands:
			landed++
		}
	}
	if passed < 100 || landed < 20 {
		t.Errorf("%d tiles were passed over, and %d landed", passed, landed)
	}
}
