package mapping_test

import (
	"image"
	"math"
	"testing"

	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/mapping"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/wcs/frame"
)

// Both grids keep areas, so each outline must have the ratio of their pixels' areas, however it is bent.
func TestRoughOutlinesHaveTheirTrueArea(t *testing.T) {
	geometry := func(v synth.View) *sphere.Geometry {
		w, err := v.WCS()
		if err != nil {
			t.Fatal(err)
		}
		return sphere.NewGeometry(w, v.Width, v.Height)
	}
	in := geometry(synth.View{Projection: "CEA", Frame: frame.Galactic(), Scale: 360.0 / 512, Width: 512, Height: 234})
	out := geometry(synth.View{Projection: "MOL", Scale: 0.6, Width: 512, Height: 256})
	m, err := mapping.New(out, in, sphere.Everywhere, 1e-4)
	if err != nil {
		t.Fatal(err)
	}
	const lambda = 0.7 // synth gives CEA this PV2_1
	const ratio = 0.6 * 512 / 360
	want, curved := ratio*ratio/lambda, 0
	field, tracer := mapping.NewCorners(), mapping.Tracer{Rough: true}
	for tile := range 8 {
		field.Fill(&m, image.Rect(0, 0, 128, 128).Add(image.Pt(tile%4*128, tile/4*128)))
		for i, shape := range field.Shapes {
			if shape != mapping.Curved {
				continue
			}
			area, perimeter := 0.0, 0.0
			share := tracer.Trace(field, i, func(p []kernel.Vertex) {
				area += math.Abs(kernel.SignedArea(p))
				for k, v := range p {
					perimeter += math.Hypot(v.X-p[(k+1)%len(p)].X, v.Y-p[(k+1)%len(p)].Y)
				}
			})
			if share < 1-1e-9 {
				continue
			}
			// An edge may stray by 0.3% of a usual pixel, and a parabola fills two thirds of its box.
			if curved++; math.Abs(area-want) > 2.0/3*0.003*math.Sqrt(want)*perimeter {
				t.Errorf("pixel %d of tile %d has %g of its area", i, tile, area/want)
			}
		}
	}
	if curved < 5000 {
		t.Errorf("only %d pixels were traced", curved)
	}
}
