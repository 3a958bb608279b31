package moc

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/wcs/healpix"
)

// MostBorderCells bounds the memory that a border takes.
const MostBorderCells = 1 << 24

// ErrTooFine means that a border crosses more than [MostBorderCells].
var ErrTooFine = errors.New("the outlines cross more than 16 million cells")

// Border gathers the cells that the edges of a region cross. A cell meets the region
// if it is one of those, or else if its middle is inside.
type Border struct {
	order int
	grid  healpix.Grid
	cells []int
	full  bool
}

// NewBorder returns a border with no edge.
func NewBorder(order int) *Border { return &Border{order: order, grid: Grid(order)} }

// Curve gives the point at a share of its length, or false if that is not in the region.
type Curve func(share float64) (r3.Vec, bool)

// Over longestStep radians, a curve and the sides of the cells are both taken as straight.
const longestStep = 0.002

type point struct {
	share float64
	v     r3.Vec
	cell  int // −1 outside the region
}

// Follow adds an edge of about this length, in radians. It is first tried in at least so many steps,
// and a part of it that is in the region only between two of those is missed.
func (b *Border) Follow(c Curve, length float64, steps int) {
	steps = max(steps, int(math.Ceil(min(length, 2*math.Pi)/longestStep)), 1)
	from := b.mark(c, 0)
	for i := range steps {
		to := b.mark(c, float64(i+1)/float64(steps))
		b.bisect(c, from, to, 0)
		from = to
	}
}

func (b *Border) mark(c Curve, share float64) point {
	v, ok := c(share)
	if !ok || b.full {
		return point{share: share, cell: -1}
	}
	p := point{share, v, b.grid.Index(v)}
	if n := len(b.cells); p.cell >= 0 && !slices.Contains(b.cells[max(0, n-4):], p.cell) {
		b.cells = append(b.cells, p.cell)
	}
	if len(b.cells) > 2*MostBorderCells {
		b.sort()
	}
	return p
}

func (b *Border) sort() {
	slices.Sort(b.cells)
	b.cells = slices.Compact(b.cells)
	b.full = b.full || len(b.cells) > MostBorderCells
}

func (b *Border) bisect(c Curve, from, to point, halvings int) {
	const mostHalvings = 48
	if halvings == mostHalvings || b.full || (from.cell < 0 && to.cell < 0) {
		return
	}
	if from.cell >= 0 && to.cell >= 0 {
		side, chord := Side(b.order), sphere.Chord(from.v, to.v)
		if chord < 1e-7*side || (chord < min(longestStep, side/3) && b.adjoin(from.cell, to.cell)) {
			return
		}
	}
	middle := b.mark(c, (from.share+to.share)/2)
	b.bisect(c, from, middle, halvings+1)
	b.bisect(c, middle, to, halvings+1)
}

// adjoin reports whether two cells are one, or share a side on one face. A straight line between them then crosses no other.
func (b *Border) adjoin(one, other int) bool {
	p, q := b.grid.Cell(one), b.grid.Cell(other)
	return p.Face == q.Face && max(p.X-q.X, q.X-p.X)+max(p.Y-q.Y, q.Y-p.Y) <= 1
}

// Fill returns the cells that meet the region.
func (b *Border) Fill(contains func(r3.Vec) bool) (Set, error) {
	if b.sort(); b.full {
		return Set{}, ErrTooFine
	}
	s, rest := Set{Order: b.order}, b.cells
	var visit func(level, cell int)
	visit = func(level, cell int) {
		shift := 2 * (b.order - level)
		switch crossed := len(rest) > 0 && rest[0]>>shift == cell; {
		case crossed && shift > 0:
			for child := range 4 {
				visit(level+1, 4*cell+child)
			}
		case crossed:
			s.Add(Range{cell, cell + 1})
			rest = rest[1:]
		case contains(Grid(level).Vector(cell)):
			s.Add(Range{cell << shift, (cell + 1) << shift})
		}
	}
	for face := range sphere.Faces {
		visit(0, face)
	}
	return s, nil
}
