package mapping

import (
	"math"
	"slices"

	"github.com/skywarp/skywarp/reproject/internal/kernel"
)

func (t *Tracer) begin() { t.polygon, t.plan = t.polygon[:0], t.plan[:0] }

func (t *Tracer) add(n node) {
	if last := len(t.polygon) - 1; last >= 0 {
		n.x = t.unwrap(n.x, t.polygon[last].X)
	}
	t.polygon = append(t.polygon, kernel.Vertex{X: n.x, Y: n.y})
	t.plan = append(t.plan, kernel.Vertex{X: n.u, Y: n.v})
}

// closeWhole emits an unbroken outline. It refuses one that is inside out.
func (t *Tracer) closeWhole() bool {
	t.begin()
	for _, n := range t.outline {
		t.add(n.node)
	}
	first, last := t.polygon[0], t.polygon[len(t.polygon)-1]
	if c := t.m.In.Cylinder; c != nil {
		if again := t.unwrap(first.X, last.X); again != first.X {
			// The outline circles a pole, which the input draws as a line.
			pole := poleNear(c, first.Y)
			t.polygon = append(t.polygon,
				kernel.Vertex{X: again, Y: first.Y}, kernel.Vertex{X: again, Y: pole}, kernel.Vertex{X: first.X, Y: pole})
		}
	}
	if t.insideOut() {
		return false
	}
	t.finish()
	return true
}

// insideOut detects a polygon that runs the wrong way round. An outline near a point that the input
// spreads over its whole rim, such as ZEA's antipode, encloses everything but the pixel.
func (t *Tracer) insideOut() bool {
	if kernel.SignedArea(t.polygon)*t.m.Handedness() >= 0 {
		return false
	}
	// A cylinder has no such point, nor has TAN or the Sun's disc. Their reversed slivers are what the neighbours took too much of.
	rimless := t.m.In.Cylinder != nil || t.m.In.Foreshortened() || t.m.In.IsGnomonic()
	return !(rimless && t.Signed)
}

// closeChains emits each unbroken stretch of the outline, closed by a chord.
func (t *Tracer) closeChains() {
	start := slices.IndexFunc(t.outline, func(n stop) bool { return !n.joined })
	t.begin()
	for k := range t.outline {
		n := t.outline[(start+k)%len(t.outline)]
		if !n.joined {
			t.finish()
			t.begin()
		}
		if n.maps() {
			t.add(n.node)
		}
	}
	t.finish()
}

func (t *Tracer) finish() {
	if len(t.polygon) < 3 || t.insideOut() {
		return
	}
	t.share += math.Abs(kernel.SignedArea(t.plan))
	c := t.m.In.Cylinder
	if c == nil {
		t.emit(t.polygon)
		return
	}
	// Cut the polygon where the turn that is centred on the image ends.
	start, box := (float64(t.m.In.Width)-c.Period)/2, kernel.Extent(t.polygon)
	if box.MinX >= start && box.MaxX <= start+c.Period {
		t.emit(t.polygon)
		return
	}
	for turn := math.Floor((box.MinX - start) / c.Period); start+turn*c.Period < box.MaxX; turn++ {
		shift := turn * c.Period
		part := keepSide(keepSide(t.polygon, start+shift, 1), start+shift+c.Period, -1)
		for i := range part {
			part[i].X -= shift
		}
		if len(part) >= 3 {
			t.emit(part)
		}
	}
}

// keepSide returns the part of a polygon to the right (1) or the left (−1) of a line of constant x.
func keepSide(polygon []kernel.Vertex, line, side float64) (kept []kernel.Vertex) {
	for i, a := range polygon {
		b := polygon[(i+1)%len(polygon)]
		inA, inB := (a.X-line)*side >= 0, (b.X-line)*side >= 0
		if inA {
			kept = append(kept, a)
		}
		if inA != inB {
			kept = append(kept, kernel.Vertex{X: line, Y: a.Y + (b.Y-a.Y)*(line-a.X)/(b.X-a.X)})
		}
	}
	return kept
}
