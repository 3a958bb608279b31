package sphere

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/skywarp/skywarp/wcs/frame"
	"github.com/skywarp/skywarp/wcs/healpix"
)

func TestIndexFindsWhatAFullSearchDoes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	ball := func() Ball {
		return Ball{frame.Vector(360*random.Float64(), 180*random.Float64()-90), math.Pow(10, -3*random.Float64())}
	}
	balls := make([]Ball, 1000)
	for i := range balls {
		balls[i] = ball()
	}
	index := NewIndex(balls)
	for range 200 {
		query, want := ball(), []int(nil)
		for i, b := range balls {
			if b.Meets(query) {
				want = append(want, i)
			}
		}
		if got := index.Meeting(nil, query); !slices.Equal(got, want) {
			t.Fatalf("found %v, want %v", got, want)
		}
	}
}

func TestFacesAreThoseOfTheHEALPixGrid(t *testing.T) {
	grid, _ := healpix.New(8, healpix.Nested)
	for pixel := range grid.Pixels() {
		cell := grid.Cell(pixel)
		g := FaceGeometry(cell.Face, 8, frame.ICRS())
		v, _ := g.PixelToVector(float64(cell.X), float64(cell.Y))
		x, y, _ := g.VectorToPixel(grid.Vector(pixel))
		area := g.signedSolidAngle(float64(cell.X)+0.2, float64(cell.Y)+0.1) * g.Handedness
		if Chord(v, grid.Vector(pixel)) > 1e-14 || math.Hypot(x-float64(cell.X), y-float64(cell.Y)) > 1e-13 || math.Abs(area/g.NominalSolidAngle()-1) > 1e-3 {
			t.Fatalf("%+v is at %v, maps back to %v, %v, and has the area %v", cell, v, x, y, area)
		}
	}
}
