package polyline

import "gonum.org/v1/gonum/spatial/r2"

// Clip appends the part of a ring whose height is not negative. Every point there is wound
// around as often as before. Crossing returns the point so far from a to b.
func Clip[P any](part, ring []P, height func(P) float64, crossing func(a, b P, share float64) P) []P {
	if len(ring) == 0 {
		return part
	}
	from := ring[len(ring)-1]
	before := height(from)
	for _, to := range ring {
		now := height(to)
		if (before < 0 && now > 0) || (before > 0 && now < 0) {
			part = append(part, crossing(from, to, before/(before-now)))
		}
		if now >= 0 {
			part = append(part, to)
		}
		from, before = to, now
	}
	return part
}

// ClipToBox is Clip for a box, on whose border the new points lie exactly.
// It returns the ring itself if that is inside.
func ClipToBox(ring []r2.Vec, box r2.Box) []r2.Vec {
	if len(ring) == 0 {
		return nil
	}
	bounds := Bounds(ring)
	if bounds.Min.X >= box.Max.X || bounds.Max.X <= box.Min.X || bounds.Min.Y >= box.Max.Y || bounds.Max.Y <= box.Min.Y {
		return nil
	}
	var room [4][64]r2.Vec // which spares the heap all but the result
	part, cuts := ring, 0
	for _, side := range [...]struct{ x, sign, reach float64 }{{box.Min.X, 1, bounds.Min.X}, {box.Max.X, -1, bounds.Max.X}} {
		if height := func(p r2.Vec) float64 { return side.sign * (p.X - side.x) }; height(r2.Vec{X: side.reach}) < 0 {
			part = Clip(room[cuts][:0], part, height, func(a, b r2.Vec, t float64) r2.Vec { return r2.Vec{X: side.x, Y: a.Y + t*(b.Y-a.Y)} })
			cuts++
		}
	}
	for _, side := range [...]struct{ y, sign, reach float64 }{{box.Min.Y, 1, bounds.Min.Y}, {box.Max.Y, -1, bounds.Max.Y}} {
		if height := func(p r2.Vec) float64 { return side.sign * (p.Y - side.y) }; height(r2.Vec{Y: side.reach}) < 0 {
			part = Clip(room[cuts][:0], part, height, func(a, b r2.Vec, t float64) r2.Vec { return r2.Vec{X: a.X + t*(b.X-a.X), Y: side.y} })
			cuts++
		}
	}
	if cuts == 0 {
		return ring
	}
	return append([]r2.Vec(nil), part...)
}

// Bounds returns the box of one point or more.
func Bounds(points []r2.Vec) r2.Box {
	b := r2.Box{Min: points[0], Max: points[0]}
	for _, p := range points[1:] {
		// Comparisons are several times faster than min and max, which look for NaN.
		if p.X < b.Min.X {
			b.Min.X = p.X
		} else if p.X > b.Max.X {
			b.Max.X = p.X
		}
		if p.Y < b.Min.Y {
			b.Min.Y = p.Y
		} else if p.Y > b.Max.Y {
			b.Max.Y = p.Y
		}
	}
	return b
}

// OnBorder reports whether the segment from a to b runs along a side of a box.
func OnBorder(a, b r2.Vec, box r2.Box) bool {
	return (a.X == b.X && (a.X == box.Min.X || a.X == box.Max.X)) || (a.Y == b.Y && (a.Y == box.Min.Y || a.Y == box.Max.Y))
}
