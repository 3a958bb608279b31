package background

import (
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// ridge holds a slope that no overlap fixes at zero, and is too weak to bend the others.
const ridge = 1e-10

type block = [3][3]float64

// system is the sparse normal equations of all corrections, three unknowns to a frame.
type system struct {
	terms    int // those in use: 1 or 3
	diagonal []block
	links    []link
	right    []float64

	pinned  []int
	inverse []block // of the diagonal; zero for a pinned frame
}

type link struct {
	i, j int
	block
}

func newSystem(frames int, tilted bool) *system {
	s := &system{terms: 1, diagonal: make([]block, frames), right: make([]float64, 3*frames)}
	if tilted {
		s.terms = 3
	}
	return s
}

func (s *system) add(i int, o *overlap) {
	l := link{i: i, j: o.other}
	for a := range s.terms {
		s.right[3*i+a] += o.right[a]
		s.right[3*l.j+a] += o.right[3+a]
		for b := range s.terms {
			s.diagonal[i][a][b] += o.matrix[a][b]
			s.diagonal[l.j][a][b] += o.matrix[3+a][3+b]
			l.block[a][b] = o.matrix[a][3+b]
		}
	}
	s.links = append(s.links, l)
}

// groups numbers the sets of frames that overlaps join, in the order of their first frames.
func (s *system) groups() []int {
	parent := make([]int, len(s.diagonal))
	for i := range parent {
		parent[i] = i
	}
	root := func(i int) int {
		for parent[i] != i {
			i, parent[i] = parent[i], parent[parent[i]]
		}
		return i
	}
	for _, l := range s.links {
		a, b := root(l.i), root(l.j)
		parent[max(a, b)] = min(a, b)
	}
	groups, count := make([]int, len(parent)), 0
	for i := range groups {
		if groups[i] = groups[root(i)]; root(i) == i {
			groups[i] = count
			count++
		}
	}
	return groups
}

// solve pins one frame of each group, since overlaps say nothing of a plane common to all.
// It then adds to each group but the reference's the common plane that makes its corrections least.
func (s *system) solve(ctx context.Context, groups []int, reference int) ([]float64, error) {
	s.pin(groups, reference)
	x := make([]float64, len(s.right))
	if err := s.relax(ctx, x, s.right); err != nil {
		return nil, err
	}
	common := make([][]float64, s.terms)
	for k := range common {
		common[k] = make([]float64, len(x))
		for _, i := range s.pinned {
			if i != reference {
				common[k][3*i+k] = 1
			}
		}
		if err := s.relax(ctx, common[k], make([]float64, len(x))); err != nil {
			return nil, err
		}
	}
	members := make([][]int, len(s.pinned))
	for i, g := range groups {
		members[g] = append(members[g], i)
	}
	for g, frames := range members {
		if s.pinned[g] != reference {
			removeCommon(x, common, frames)
		}
	}
	return x, nil
}

func (s *system) pin(groups []int, reference int) {
	s.pinned = slices.Repeat([]int{-1}, slices.Max(groups)+1)
	for i, g := range groups {
		// The frame with the most overlap holds its group most firmly.
		if held := s.pinned[g]; held < 0 || s.diagonal[i][0][0] > s.diagonal[held][0][0] {
			s.pinned[g] = i
		}
	}
	if reference >= 0 {
		s.pinned[groups[reference]] = reference
	}
	s.inverse = make([]block, len(s.diagonal))
	for i := range s.diagonal {
		d := &s.diagonal[i]
		d[1][1], d[2][2] = d[1][1]+ridge*d[0][0], d[2][2]+ridge*d[0][0]
		if s.pinned[groups[i]] == i {
			continue
		}
		var inverse mat.Dense
		_ = inverse.Inverse(mat.NewDense(3, 3, slices.Concat(d[0][:], d[1][:], d[2][:]))) // the ridge keeps it regular
		for a := range 3 {
			copy(s.inverse[i][a][:], inverse.RawRowView(a))
		}
	}
}

func removeCommon(x []float64, common [][]float64, frames []int) {
	meanSquare := [3]float64{1, 1.0 / 3, 1.0 / 3} // of each term over a frame
	n := len(common)
	normal, right := mat.NewDense(n, n, nil), mat.NewVecDense(n, nil)
	for _, i := range frames {
		for t, w := range meanSquare {
			for a := range common {
				right.SetVec(a, right.AtVec(a)+w*common[a][3*i+t]*x[3*i+t])
				for b := range common {
					normal.Set(a, b, normal.At(a, b)+w*common[a][3*i+t]*common[b][3*i+t])
				}
			}
		}
	}
	var amounts mat.VecDense
	_ = amounts.SolveVec(normal, right) // the pinned frame alone makes it regular
	for _, i := range frames {
		for a := range common {
			floats.AddScaled(x[3*i:3*i+3], -amounts.AtVec(a), common[a][3*i:3*i+3])
		}
	}
}

func applyEach(dst []float64, blocks []block, x []float64) {
	for i := range blocks {
		for a, row := range &blocks[i] {
			dst[3*i+a] = row[0]*x[3*i] + row[1]*x[3*i+1] + row[2]*x[3*i+2]
		}
	}
}

func (s *system) multiply(dst, x []float64) {
	applyEach(dst, s.diagonal, x)
	for n := range s.links {
		l := &s.links[n]
		xi, xj := (*[3]float64)(x[3*l.i:]), (*[3]float64)(x[3*l.j:])
		yi, yj := (*[3]float64)(dst[3*l.i:]), (*[3]float64)(dst[3*l.j:])
		for a := range 3 {
			yi[a] += l.block[a][0]*xj[0] + l.block[a][1]*xj[1] + l.block[a][2]*xj[2]
			yj[a] += l.block[0][a]*xi[0] + l.block[1][a]*xi[1] + l.block[2][a]*xi[2]
		}
	}
}

// relax solves for the frames of x that are not pinned, by preconditioned conjugate gradients.
func (s *system) relax(ctx context.Context, x, right []float64) error {
	residual, scaled, product := make([]float64, len(x)), make([]float64, len(x)), make([]float64, len(x))
	s.multiply(product, x)
	floats.SubTo(residual, right, product)
	applyEach(scaled, s.inverse, residual)
	direction, size := slices.Clone(scaled), floats.Dot(residual, scaled)
	enough := 1e-20 * size
	for range 1000 + 20*len(x) {
		if err := ctx.Err(); err != nil || size <= enough {
			return err
		}
		s.multiply(product, direction)
		step := size / floats.Dot(direction, product)
		floats.AddScaled(x, step, direction)
		floats.AddScaled(residual, -step, product)
		applyEach(scaled, s.inverse, residual)
		next := floats.Dot(residual, scaled)
		floats.AddScaledTo(direction, scaled, next/size, direction)
		size = next
	}
	return errors.New("the background corrections do not settle, as the overlaps are too thin; use --match-background offset")
}
