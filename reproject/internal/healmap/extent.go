package healmap

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/reproject/internal/sphere"
)

func (m *Map) extent() sphere.Ball {
	if m.zeros && m.region != nil {
		return sphere.Ball{Centre: m.region.bounds.Centre, Radius: min(2, m.region.bounds.Radius+2*pixelReach/float64(m.Grid.Nside()))}
	} else if m.zeros {
		return sphere.Everywhere
	}
	var sum r3.Vec
	widest := 1
	for _, r := range m.runs {
		sum, widest = r3.Add(sum, m.Grid.Vector(r.first)), max(widest, r.count)
	}
	if r3.Norm(sum) <= 0.1*float64(len(m.runs)) {
		return sphere.Everywhere
	}
	b := sphere.Ball{Centre: r3.Unit(sum)}
	for _, r := range m.runs {
		b.Radius = max(b.Radius, sphere.Chord(b.Centre, m.Grid.Vector(r.first)))
	}
	// A coarse pixel's first part lies in one of its corners.
	b.Radius = min(2, b.Radius+pixelReach*(2*math.Sqrt(float64(widest))-1)/float64(m.Grid.Nside()))
	return b
}
