package healpix_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/wcs/healpix"
)

func newGrid(t testing.TB, nside int, order healpix.Order) healpix.Grid {
	t.Helper()
	g, err := healpix.New(nside, order)
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func grids(t testing.TB) []healpix.Grid {
	var all []healpix.Grid
	for _, nside := range []int{1, 2, 16, 2048, healpix.MaxNside} {
		all = append(all, newGrid(t, nside, healpix.Ring), newGrid(t, nside, healpix.Nested))
	}
	for _, nside := range []int{3, 6, 1001} {
		all = append(all, newGrid(t, nside, healpix.Ring))
	}
	return all
}

func randomVector(rng *rand.Rand) r3.Vec {
	return r3.Unit(r3.Vec{X: rng.NormFloat64(), Y: rng.NormFloat64(), Z: rng.NormFloat64()})
}

func TestPixelRoundTrips(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	for _, g := range grids(t) {
		for range 2000 {
			// A ring's first and last pixels are where the square root has to be exact.
			ring := 1 + rng.IntN(g.Nside())
			start, last := 2*ring*(ring-1), g.Pixels()-1
			for _, index := range []int{rng.IntN(g.Pixels()), 0, last, start, max(start-1, 0), last - start} {
				c, centre := g.Cell(index), g.Vector(index)
				onFace := g.FaceVector(c.Face, float64(c.X)+0.5, float64(c.Y)+0.5)
				if g.CellIndex(c) != index || g.Index(centre) != index || r3.Norm(r3.Sub(onFace, centre)) > 3e-15 {
					t.Fatalf("%v: pixel %d is %v, at %v or %v", g, index, c, centre, onFace)
				}
			}
		}
	}
}

// A point on a pole, a seam or the edge of a cap may fall to either side, but no further.
func TestEdges(t *testing.T) {
	const belt = 2.0 / 3
	for _, g := range grids(t) {
		reach := 2 / float64(g.Nside())
		for _, z := range []float64{0, belt, math.Nextafter(belt, 0), math.Nextafter(belt, 1), 1} {
			for eighth := range 9 {
				for _, offset := range []float64{0, -1e-300, -1e-16, -5e-16, 5e-16, -1e-15} {
					sin, cos := math.Sincos(float64(eighth)*math.Pi/4 + offset)
					r := math.Sqrt(1 - z*z)
					for _, v := range []r3.Vec{{X: r * cos, Y: r * sin, Z: z}, {X: r * cos, Y: r * sin, Z: -z}} {
						pixels, weights := g.Bilinear(v)
						for _, index := range append(pixels[:], g.Index(v)) {
							if !(r3.Norm(r3.Sub(g.Vector(index), v)) < reach) {
								t.Fatalf("%v: pixel %d is far from %v", g, index, v)
							}
						}
						sum := weights[0] + weights[1] + weights[2] + weights[3]
						if !(math.Abs(sum-1) < 1e-15) || slices.Min(weights[:]) < 0 {
							t.Fatalf("%v: the weights at %v are %v", g, v, weights)
						}
					}
				}
			}
		}
	}
}

func TestUniq(t *testing.T) {
	for nside := 1; nside <= healpix.MaxNside; nside *= 2 {
		nested, ring := newGrid(t, nside, healpix.Nested), newGrid(t, nside, healpix.Ring)
		for _, index := range []int{0, nested.Pixels() / 3, nested.Pixels() - 1} {
			uniq := 4*nside*nside + index
			g, got, err := healpix.FromUniq(uniq)
			if err != nil || g != nested || got != index {
				t.Fatalf("FromUniq(%d) = %v, %d, %v", uniq, g, got, err)
			}
			if nested.Uniq(index) != uniq || ring.Uniq(ring.CellIndex(nested.Cell(index))) != uniq {
				t.Fatalf("nside %d: pixel %d is not %d", nside, index, uniq)
			}
		}
	}
}

func TestBadInput(t *testing.T) {
	for nside, order := range map[int]healpix.Order{0: 0, -4: 0, 3: healpix.Nested, 4: 2, healpix.MaxNside + 1: 0} {
		if _, err := healpix.New(nside, order); !errors.Is(err, healpix.ErrInvalid) {
			t.Errorf("New(%d, %d) gives %v", nside, order, err)
		}
	}
	for _, uniq := range []int{-1, 3, 1 << 62} {
		if _, _, err := healpix.FromUniq(uniq); !errors.Is(err, healpix.ErrInvalid) {
			t.Errorf("FromUniq(%d) gives %v", uniq, err)
		}
	}
	for _, g := range append(grids(t), healpix.Grid{}) {
		for _, index := range []int{-1, g.Pixels()} {
			if g.Cell(index).Face != -1 || !math.IsNaN(g.Vector(index).X) || g.Uniq(index) != -1 {
				t.Errorf("%v has a pixel %d", g, index)
			}
		}
		for _, c := range []healpix.Cell{{Face: 12}, {Face: -1}, {X: -1}, {Y: g.Nside()}} {
			if g.CellIndex(c) != -1 {
				t.Errorf("%v has a cell %v", g, c)
			}
		}
		for _, v := range []r3.Vec{{X: math.NaN()}, {Z: math.Inf(1)}} {
			if pixels, _ := g.Bilinear(v); g.Index(v) != -1 || pixels[0] != -1 {
				t.Errorf("%v has a pixel at %v", g, v)
			}
		}
	}
	if index := (healpix.Grid{}).Index(r3.Vec{X: 1}); index != -1 {
		t.Errorf("the zero Grid has a pixel %d", index)
	}
}

func TestNoAllocation(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 0))
	for _, g := range grids(t) {
		if n := testing.AllocsPerRun(20, func() { g.Bilinear(g.Vector(g.Index(randomVector(rng)))) }); n != 0 {
			t.Errorf("%v allocates %v times", g, n)
		}
	}
}

func BenchmarkGrid(b *testing.B) {
	rng := rand.New(rand.NewPCG(3, 0))
	var vectors [256]r3.Vec
	for i := range vectors {
		vectors[i] = randomVector(rng)
	}
	for order, name := range []string{healpix.Ring: "Ring", healpix.Nested: "Nested"} {
		g := newGrid(b, 2048, healpix.Order(order))
		b.Run(name+"/Index", func(b *testing.B) {
			for i := 0; b.Loop(); i++ {
				g.Index(vectors[i%len(vectors)])
			}
		})
		b.Run(name+"/Vector", func(b *testing.B) {
			for i := 0; b.Loop(); i++ {
				g.Vector(i % (1 << 25))
			}
		})
		b.Run(name+"/Bilinear", func(b *testing.B) {
			for i := 0; b.Loop(); i++ {
				g.Bilinear(vectors[i%len(vectors)])
			}
		})
	}
}
