// Package polyline has what drawing and measuring outlines both need.
package polyline

import "gonum.org/v1/gonum/spatial/r2"

// Join strings directed segments into lines, where one starts at the end of another.
// A closed line ends with its first point.
func Join[P comparable](segments [][2]P) (lines [][]P) {
	from, isEnd := map[P][]int{}, map[P]bool{}
	for i, s := range segments {
		from[s[0]], isEnd[s[1]] = append(from[s[0]], i), true
	}
	for _, openOnly := range []bool{true, false} {
		for _, s := range segments {
			if len(from[s[0]]) == 0 || (openOnly && isEnd[s[0]]) {
				continue
			}
			line := []P{s[0]}
			for at := s[0]; len(from[at]) > 0; line = append(line, at) {
				next := from[at][0]
				from[at] = from[at][1:]
				at = segments[next][1]
			}
			lines = append(lines, line)
		}
	}
	return lines
}

// Edge bisects the way from a point that is inside to one that is not, and returns the last inside.
func Edge(in, out r2.Vec, inside func(r2.Vec) bool) r2.Vec {
	for range 40 {
		if middle := r2.Scale(0.5, r2.Add(in, out)); inside(middle) {
			in = middle
		} else {
			out = middle
		}
	}
	return in
}

// Cut returns the part of a convex polygon that is inside a region, whose border is taken to be straight
// there. It also returns the pieces of that border, which have the region on the same side as the polygon has.
func Cut(polygon []r2.Vec, inside func(r2.Vec) bool) (part []r2.Vec, border [][2]r2.Vec) {
	var exits []int
	for i, p := range polygon {
		next := polygon[(i+1)%len(polygon)]
		switch in, nextIn := inside(p), inside(next); {
		case in && nextIn:
			part = append(part, p)
		case in:
			part = append(part, p, Edge(p, next, inside))
			exits = append(exits, len(part)-1)
		case nextIn:
			part = append(part, Edge(next, p, inside))
		}
	}
	for _, i := range exits {
		border = append(border, [2]r2.Vec{part[i], part[(i+1)%len(part)]})
	}
	return part, border
}
