package mapping

import "math"

// toLimb returns the last point that maps on the way from one that does to one that does not.
func (t *Tracer) toLimb(in, out node, halvings int) node {
	// Near its limb an image of the Sun hardly moves, so a small step in it does not say that the limb is near.
	rough := t.Rough && !t.m.In.Foreshortened()
	for range halvings {
		middle := t.between(in, out)
		if !middle.maps() {
			out = middle
			continue
		}
		step := math.Abs(t.unwrap(middle.x, in.x)-in.x) + math.Abs(middle.y-in.y)
		if in = middle; rough && step < t.noise*t.m.Out.Scale/t.m.In.Scale && step < t.noise {
			break
		}
	}
	return in
}

// crossLimb extends the outline from a to b, of which only one maps.
func (t *Tracer) crossLimb(a, b node, depth int) {
	if a.maps() {
		if last := t.toLimb(a, b, maxHalvings-depth); last.u != a.u || last.v != a.v {
			t.follow(a, last, depth+1)
		}
		t.extend(b, false)
		return
	}
	first := t.toLimb(b, a, maxHalvings-depth)
	if t.extend(first, false); first.u != b.u || first.v != b.v {
		t.follow(first, b, depth+1)
	}
}

// limbEnds returns the points at which the outline meets a limb, and whether it crosses a cut too.
func (t *Tracer) limbEnds() (ends []node, cut bool) {
	for i, n := range t.outline {
		switch next := t.outline[(i+1)%len(t.outline)]; {
		case n.maps() && !next.maps():
			ends = append(ends, n.node)
		case next.maps() && !n.maps():
			ends = append(ends, next.node)
		case next.maps() && !next.joined:
			cut = true
		}
	}
	return ends, cut
}

// limbIsStraight reports whether one limb crosses the outline, and hardly strays from its chord in either plane.
func (t *Tracer) limbIsStraight() bool {
	ends, cut := t.limbEnds()
	if cut || len(ends) != 2 {
		return false
	}
	const flank = 1e-3 // of the chord
	a, b := ends[0], ends[1]
	u, v, du, dv := (a.u+b.u)/2, (a.v+b.v)/2, (b.v-a.v)*flank, (a.u-b.u)*flank
	left, right := t.at(u+du, v+dv), t.at(u-du, v-dv)
	if right.maps() {
		left, right = right, left
	}
	return left.maps() && !right.maps() && t.flat(a, t.toLimb(left, right, 4), b)
}
