package background

import (
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// ridge holds an unknown that nothing fixes at zero, and is too weak to bend the others.
const ridge = 1e-10

type block = [3][3]float64

// system is the sparse normal equations of all corrections, three unknowns to a frame.
type system struct {
	terms    int // those in use: 1 or 3
	diagonal []block
	links    []link
	right    []float64
	inverse  []block // of the diagonal

	evidence []evidence // of the slopes
	noise    []float64  // for each frame, the sum of its overlaps' weights times their variances
}

type link struct {
	i, j int
	block
}

func newSystem(frames int, tilted bool) *system {
	s := &system{terms: 1, diagonal: make([]block, frames), right: make([]float64, 3*frames), noise: make([]float64, frames)}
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
	s.noise[i] += o.matrix[0][0] * o.variance
	s.noise[l.j] += o.matrix[0][0] * o.variance
	if s.terms > 1 && o.variance > 0 {
		s.evidence = append(s.evidence, evidenceOf(o))
	}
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

// solve finds the corrections, given the σ of their slopes.
// Overlaps say nothing of a plane common to a whole group; see [removeCommon].
func (s *system) solve(ctx context.Context, spread [2]float64) ([]float64, error) {
	// A weak pull toward no correction settles the slopes that no overlap fixes. It grows with the mosaic,
	// whose gentlest bends cost so little that noise would drive them, and the iteration would crawl.
	pull := ridge * float64(len(s.diagonal))
	s.inverse = make([]block, len(s.diagonal))
	for i := range s.diagonal {
		d := &s.diagonal[i]
		overlap := d[0][0]
		if overlap == 0 {
			continue
		}
		for a := range d {
			d[a][a] += pull * overlap
		}
		for axis, size := range spread {
			const held = 1e12 // a pull that no overlap can move
			if size == 0 {
				d[1+axis][1+axis] += held * overlap
			} else {
				d[1+axis][1+axis] += s.noise[i] / overlap / (size * size)
			}
		}
		var inverse mat.Dense
		_ = inverse.Inverse(mat.NewDense(3, 3, slices.Concat(d[0][:], d[1][:], d[2][:]))) // the pull keeps it regular
		for a := range 3 {
			copy(s.inverse[i][a][:], inverse.RawRowView(a))
		}
	}
	return s.relax(ctx)
}

func applyEach(dst []float64, blocks []block, x []float64) {
	for i := range blocks {
		u, y := (*[3]float64)(x[3*i:]), (*[3]float64)(dst[3*i:])
		for a := range y {
			row := &blocks[i][a]
			y[a] = row[0]*u[0] + row[1]*u[1] + row[2]*u[2]
		}
	}
}

func (s *system) multiply(dst, x []float64) {
	applyEach(dst, s.diagonal, x)
	for n := range s.links {
		l := &s.links[n]
		xi, xj := (*[3]float64)(x[3*l.i:]), (*[3]float64)(x[3*l.j:])
		yi, yj := (*[3]float64)(dst[3*l.i:]), (*[3]float64)(dst[3*l.j:])
		b, u0, u1, u2, v0, v1, v2 := &l.block, xi[0], xi[1], xi[2], xj[0], xj[1], xj[2]
		yi[0] += b[0][0]*v0 + b[0][1]*v1 + b[0][2]*v2
		yi[1] += b[1][0]*v0 + b[1][1]*v1 + b[1][2]*v2
		yi[2] += b[2][0]*v0 + b[2][1]*v1 + b[2][2]*v2
		yj[0] += b[0][0]*u0 + b[1][0]*u1 + b[2][0]*u2
		yj[1] += b[0][1]*u0 + b[1][1]*u1 + b[2][1]*u2
		yj[2] += b[0][2]*u0 + b[1][2]*u1 + b[2][2]*u2
	}
}

// relax solves by preconditioned conjugate gradients.
func (s *system) relax(ctx context.Context) ([]float64, error) {
	residual := slices.Clone(s.right)
	x, scaled, product := make([]float64, len(residual)), make([]float64, len(residual)), make([]float64, len(residual))
	applyEach(scaled, s.inverse, residual)
	direction, size := slices.Clone(scaled), floats.Dot(residual, scaled)
	enough := 1e-18 * size
	for range 1000 + 20*len(x) {
		if err := ctx.Err(); err != nil || size <= enough {
			return x, err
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
	return nil, errors.New("the background corrections do not settle, as the overlaps are too thin; use `Options.MatchBackground` offset")
}
