package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// clippedArea cuts a polygon down to a square, one side at a time.
func clippedArea(polygon []Vertex, left, bottom, side float64) float64 {
	for _, inside := range []func(Vertex) float64{
		func(v Vertex) float64 { return v.X - left }, func(v Vertex) float64 { return left + side - v.X },
		func(v Vertex) float64 { return v.Y - bottom }, func(v Vertex) float64 { return bottom + side - v.Y },
	} {
		var kept []Vertex
		for i, a := range polygon {
			b := polygon[(i+1)%len(polygon)]
			if inside(a) >= 0 {
				kept = append(kept, a)
			}
			if t := inside(a) / (inside(a) - inside(b)); (inside(a) >= 0) != (inside(b) >= 0) {
				kept = append(kept, Vertex{a.X + t*(b.X-a.X), a.Y + t*(b.Y-a.Y)})
			}
		}
		if polygon = kept; len(kept) == 0 {
			return 0
		}
	}
	return math.Abs(SignedArea(polygon))
}

func TestSharesOfDropsAreThoseOfClippedPolygons(t *testing.T) {
	const stride, width = DropRow + Lanes, 2000
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 40 {
		size, side := []float64{0.25, 0.5, 1, 2, 3.7}[trial%5], []float64{0.5, 0.31, 1, 0.8}[trial%4]
		sin, cos := math.Sincos(random.Float64() * 2 * math.Pi)
		mirror, jitter := float64(1-trial/10%2*2), 0.05*size
		if trial < 10 { // edges that lie on the drops' own
			sin, cos, jitter = 0, 1, 0
		}
		q := Quads{X: make([]float64, 2*stride), Y: make([]float64, 2*stride), Stride: stride, Use: slices.Repeat([]uint8{0xff}, DropRow), Areas: make([]float64, DropRow)}
		for k := range q.X {
			u, v := size*float64(k%stride), size*float64(k/stride)*mirror
			q.X[k], q.Y[k] = 1000.25+u*cos-v*sin+jitter*random.Float64(), 1000+u*sin+v*cos+jitter*random.Float64()
		}
		q.Use[7] = 0
		n := int(math.Ceil(size*(math.Abs(sin)+math.Abs(cos)) + side))
		for _, vectors := range []bool{false, useVectors} {
			d := Drops{Side: side, NX: n, NY: n, Owner: Plane, Stride: width}
			d.measure(q, vectors)
			if len(d.Oversize) > DropRow/4 {
				t.Fatalf("trial %d: %d quadrilaterals do not fit", trial, len(d.Oversize))
			}
			for i := range DropRow {
				quad := []Vertex{{q.X[i], q.Y[i]}, {q.X[i+1], q.Y[i+1]}, {q.X[stride+i+1], q.Y[stride+i+1]}, {q.X[stride+i], q.Y[stride+i]}}
				got, box := map[int]float64{}, Extent(quad)
				for cell, offset := range d.Cells {
					got[int(d.Offsets[i])+offset] = d.Shares(cell)[i]
				}
				for y := math.Floor(box.MinY); y <= box.MaxY; y++ {
					for x := math.Floor(box.MinX); x <= box.MaxX; x++ {
						want := clippedArea(quad, x+(1-side)/2, y+(1-side)/2, side) / (side * side)
						if q.Use[i] == 0 || slices.Contains(d.Oversize, i) {
							want = 0
						}
						pixel := int(y)*width + int(x)
						if !(math.Abs(got[pixel]-want) < 2e-8) || (want == 0 && got[pixel] != 0) {
							t.Fatalf("trial %d, vectors %v: quadrilateral %d has %g of the drop at %g, %g, want %g", trial, vectors, i, got[pixel], x, y, want)
						}
						delete(got, pixel)
					}
				}
				for pixel, share := range got {
					if share != 0 {
						t.Fatalf("trial %d, vectors %v: quadrilateral %d has %g of drop %d, which it misses", trial, vectors, i, share, pixel)
					}
				}
			}
		}
	}
}
