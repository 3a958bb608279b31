package sphere

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// Index finds the balls that meet a given one.
type Index struct {
	balls []Ball
	root  *branch
}

type branch struct {
	bound    Ball
	members  []int
	children [2]*branch
}

// NewIndex indexes one ball or more.
func NewIndex(balls []Ball) *Index {
	members := make([]int, len(balls))
	for i := range members {
		members[i] = i
	}
	x := &Index{balls: balls}
	x.root = x.grow(members)
	return x
}

func (x *Index) grow(members []int) *branch {
	low, high := x.balls[members[0]].Centre, x.balls[members[0]].Centre
	for _, i := range members {
		c := x.balls[i].Centre
		low = r3.Vec{X: min(low.X, c.X), Y: min(low.Y, c.Y), Z: min(low.Z, c.Z)}
		high = r3.Vec{X: max(high.X, c.X), Y: max(high.Y, c.Y), Z: max(high.Z, c.Z)}
	}
	b := &branch{bound: Ball{Centre: r3.Scale(0.5, r3.Add(low, high))}}
	for _, i := range members {
		b.bound.Radius = max(b.bound.Radius, Chord(b.bound.Centre, x.balls[i].Centre)+x.balls[i].Radius)
	}
	if len(members) <= 8 {
		b.members = members
		return b
	}
	longest := r3.Vec{Z: 1}
	if size := r3.Sub(high, low); size.X >= max(size.Y, size.Z) {
		longest = r3.Vec{X: 1}
	} else if size.Y >= size.Z {
		longest = r3.Vec{Y: 1}
	}
	slices.SortFunc(members, func(i, j int) int {
		return cmp.Compare(r3.Dot(x.balls[i].Centre, longest), r3.Dot(x.balls[j].Centre, longest))
	})
	b.children = [2]*branch{x.grow(members[:len(members)/2]), x.grow(members[len(members)/2:])}
	return b
}

// Meeting overwrites dst with the numbers of the balls that meet b, in rising order.
func (x *Index) Meeting(dst []int, b Ball) []int {
	dst = x.search(dst[:0], x.root, b)
	slices.Sort(dst)
	return dst
}

// MeetingInAnyOrder is faster than Meeting. Its order is still the same each time.
func (x *Index) MeetingInAnyOrder(dst []int, b Ball) []int { return x.search(dst[:0], x.root, b) }

func (x *Index) search(found []int, at *branch, b Ball) []int {
	if at == nil || !at.bound.Meets(b) {
		return found
	}
	for _, i := range at.members {
		if x.balls[i].Meets(b) {
			found = append(found, i)
		}
	}
	return x.search(x.search(found, at.children[0], b), at.children[1], b)
}
