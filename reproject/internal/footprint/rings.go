package footprint

import (
	"image"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/reproject/internal/polyline"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/wcs/frame"
)

const (
	// straightness is how far a ring may stray from the true edge, as a share of the image's shorter side.
	straightness = 3e-5
	// widestRing is a chord.
	widestRing = 0.6
	// An image that reaches off the sky is quartered so many times in search of sky, and so many along a limb.
	searchLevels, limbLevels = 5, 9
)

// tracer turns a part into rings, quartering it until each piece is small and wholly on the sky.
type tracer struct {
	part
	toSurvey  frame.Transform
	whole     r2.Box
	tolerance float64

	rings      [][]r3.Vec
	edges      [][2]r3.Vec // on the border of the image, or on a limb
	inOnePiece bool
	corners    []int // where the last ring has the points of its loop
}

func boxOf(r image.Rectangle) r2.Box {
	return r2.NewBox(float64(r.Min.X)-0.5, float64(r.Min.Y)-0.5, float64(r.Max.X)-0.5, float64(r.Max.Y)-0.5)
}

// trace follows loops of pixel positions or, if the part has no mask, its border.
func trace(p part, toSurvey frame.Transform, loops [][]r2.Vec) *tracer {
	side := min(1, float64(min(p.Width, p.Height))*p.Scale*math.Pi/180)
	t := &tracer{part: p, toSurvey: toSurvey, whole: boxOf(p.Rect()), tolerance: max(straightness*side, 1e-15)}
	if p.valid == nil {
		loops = [][]r2.Vec{t.whole.Vertices()}
	}
	t.cover(t.whole, loops, 0)
	return t
}

func (t *tracer) direction(p r2.Vec) (r3.Vec, bool) {
	v, ok := t.PixelToVector(p.X, p.Y)
	return t.toSurvey.Apply(v), ok
}

func (t *tracer) onSky(p r2.Vec) bool {
	_, ok := t.PixelToVector(p.X, p.Y)
	return ok
}

func (t *tracer) cover(box r2.Box, loops [][]r2.Vec, level int) {
	var inside [][]r2.Vec
	for _, loop := range loops {
		if loop = polyline.ClipToBox(loop, box); len(loop) > 2 {
			inside = append(inside, loop)
		}
	}
	if len(inside) == 0 {
		return
	}
	const side = 5
	samples := make([]r3.Vec, 0, side*side)
	for i := range side * side {
		across, up := float64(i%side)/(side-1), float64(i/side)/(side-1)
		if v, ok := t.PixelToVector(box.Min.X*(1-across)+box.Max.X*across, box.Min.Y*(1-up)+box.Max.Y*up); ok {
			samples = append(samples, v)
		}
	}
	switch {
	case len(samples) == side*side && (level == limbLevels || sphere.Around(samples).Radius < widestRing):
		t.inOnePiece = level == 0
		for _, loop := range inside {
			t.addRing(loop, nil)
		}
	case len(samples) == 0 && level >= searchLevels:
	case level == limbLevels:
		if onSky, limb := polyline.Cut(box.Vertices(), t.onSky); len(onSky) > 2 {
			if middle := polyline.Bounds(onSky).Center(); t.holds(middle.X, middle.Y) {
				t.addRing(onSky, limb)
			}
		}
	default:
		for _, corner := range box.Vertices() {
			t.cover(r2.Box{Min: corner, Max: box.Center()}.Canon(), inside, level+1)
		}
	}
}

// addRing takes a loop onto the sphere. A side that is a limb stays one arc: a chord
// in the plane may lie degrees from a limb on the sphere.
func (t *tracer) addRing(loop []r2.Vec, limb [][2]r2.Vec) {
	var ring []r3.Vec
	t.corners = t.corners[:0]
	for i, a := range loop {
		b := loop[(i+1)%len(loop)]
		from, okFrom := t.direction(a)
		to, okTo := t.direction(b)
		if !okFrom {
			continue
		}
		first, isLimb := len(ring), slices.Contains(limb, [2]r2.Vec{a, b})
		t.corners = append(t.corners, first)
		if ring = append(ring, from); okTo && !isLimb {
			ring = t.bend(ring, a, b, from, to, 0)
		}
		if okTo && !t.inOnePiece && (isLimb || polyline.OnBorder(a, b, t.whole)) {
			side := append(slices.Clip(ring[first:]), to)
			for k := range side[1:] {
				t.edges = append(t.edges, [2]r3.Vec{side[k], side[k+1]})
			}
		}
	}
	if len(ring) > 2 {
		t.rings = append(t.rings, ring)
	} else {
		t.inOnePiece = false
	}
}

// bend appends the points that an arc needs between a and b to follow the line between them.
func (t *tracer) bend(ring []r3.Vec, a, b r2.Vec, from, to r3.Vec, halvings int) []r3.Vec {
	const mostHalvings = 12
	normal, straight := r3.Cross(from, r3.Sub(to, from)), true
	for _, share := range [...]float64{0.3, 0.7} { // the middle would miss an S
		v, ok := t.direction(r2.Add(a, r2.Scale(share, r2.Sub(b, a))))
		straight = straight && !(ok && math.Abs(r3.Dot(r3.Sub(v, from), normal)) > t.tolerance*r3.Norm(normal))
	}
	if straight || halvings == mostHalvings {
		return ring
	}
	middle := r2.Scale(0.5, r2.Add(a, b))
	v, ok := t.direction(middle)
	if !ok {
		return ring
	}
	ring = append(t.bend(ring, a, middle, from, v, halvings+1), v)
	return t.bend(ring, middle, b, v, to, halvings+1)
}
