package engine

import (
	"cmp"
	"context"
	"image"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/base/parallel"
	"github.com/skywarp/skywarp/internal/base/robust"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/wcs/frame"
)

// depthSearch finds the point of the grid that has the longest exposure. The deepest part of a mosaic
// is bounded by the inputs' edges, so it is enough to sweep along lines just inside those.
type depthSearch struct {
	*Job
	grid       sphere.Outline
	index      *sphere.Index
	neighbours []int
	crossings  []crossing
	tests      int

	best  r3.Vec
	depth float64
}

// crossing is where a line enters an input, or leaves it with a negative depth.
type crossing struct{ at, depth float64 }

// mostTests bounds the search in a stack of thousands, whose first lines find nearly all of its depth.
const mostTests = 6_000_000

// depthOf is an input's exposure, or 1 if it has none. An input that misses the grid adds nothing.
func (in *Input) depthOf() float64 {
	if !in.onGrid {
		return 0
	}
	if in.value.Exposure > 0 {
		return in.value.Exposure
	}
	return 1
}

// sweepAcross sweeps an outline's edges and its diagonals.
func (s *depthSearch) sweepAcross(o *sphere.Outline) {
	const in, out = 1e-5, 1 - 1e-5
	for _, line := range [6][4]float64{{in, in, out, out}, {in, out, out, in}, {in, in, out, in}, {out, in, out, out}, {out, out, in, out}, {in, out, in, in}} {
		// A wide outline is only tested at the middle of a line, so its lines are cut short.
		pieces := 1
		if o.IsWide() {
			pieces = 32
		}
		at := func(k int) (r3.Vec, bool) {
			t := float64(k) / float64(pieces)
			return o.At(line[0]+t*(line[2]-line[0]), line[1]+t*(line[3]-line[1]))
		}
		for k := range pieces {
			if a, ok := at(k); ok {
				if b, ok := at(k + 1); ok {
					s.sweep(a, b)
				}
			}
		}
	}
}

func (s *depthSearch) sweep(a, b r3.Vec) {
	first, last := s.grid.Clip(a, b)
	s.crossings, s.tests = s.crossings[:0], s.tests+len(s.neighbours)
	for _, i := range s.neighbours {
		in := &s.Inputs[i]
		if from, to := in.outline.Clip(a, b); max(from, first) < min(to, last) {
			s.crossings = append(s.crossings, crossing{max(from, first), in.depthOf()}, crossing{min(to, last), -in.depthOf()})
		}
	}
	slices.SortFunc(s.crossings, func(a, b crossing) int { return cmp.Or(cmp.Compare(a.at, b.at), cmp.Compare(a.depth, b.depth)) })
	depth := 0.0
	for k, c := range s.crossings {
		if depth += c.depth; c.depth > 0 && depth > s.depth*(1+1e-9) {
			s.best, s.depth = sphere.Between(a, b, (c.at+s.crossings[k+1].at)/2), depth
		}
	}
}

func (s *depthSearch) run() {
	for i := 0; i < len(s.Inputs) && s.tests < mostTests; i++ {
		if in := &s.Inputs[i]; in.onGrid {
			s.neighbours = s.index.Meeting(s.neighbours, in.Ball)
			most := 0.0
			for _, k := range s.neighbours {
				most += s.Inputs[k].depthOf()
			}
			if s.tests += len(s.neighbours); most > s.depth*(1+1e-9) {
				s.sweepAcross(&in.outline)
			}
		}
	}
	// A small grid may lie inside its inputs, clear of their edges.
	if ball, _, _ := s.Geometry.Bounds(); !s.grid.IsWide() {
		s.neighbours = s.index.Meeting(s.neighbours, ball)
		s.sweepAcross(&s.grid)
	}
}

// deepest returns the weight of each input in the deepest part of the output, which is 0 for most.
func (j *Job) deepest(ctx context.Context, pool *source.Pool) (weights []float64, err error) {
	s := depthSearch{Job: j, grid: j.Geometry.Outline(j.Geometry.Frame), index: j.Index()}
	s.run()
	weights, depth, err := s.probe(ctx, pool, s.best)
	// Inputs may be blank where their outlines overlap, so other places are tried until one has all that they promise.
	const across, mostProbes = 5, 2000
	var members []int
	for i := range j.Inputs {
		if j.Inputs[i].onGrid && j.Inputs[i].outline.Contains(s.best) {
			members = append(members, i)
		}
	}
	for k := 0; err == nil && depth < s.depth*(1-1e-9) && k < across*across*min(len(members), 3) && k*len(members) < mostProbes; k++ {
		at := (k + across*across/2) % (across * across) // the middle first
		point, ok := j.Inputs[members[k/(across*across)]].outline.At((float64(at%across)+0.5)/across, (float64(at/across)+0.5)/across)
		if !ok || !s.grid.Contains(point) {
			continue
		}
		var there []float64
		var found float64
		if there, found, err = s.probe(ctx, pool, point); found > depth {
			weights, depth = there, found
		}
	}
	return weights, err
}

// probe returns the weights of the inputs that have data about a point, and their depth.
func (s *depthSearch) probe(ctx context.Context, pool *source.Pool, point r3.Vec) (weights []float64, depth float64, err error) {
	weights = make([]float64, len(s.Inputs))
	near := s.index.Meeting(nil, sphere.Ball{Centre: point})
	err = parallel.Each(ctx, len(near), s.Threads, func(_, n int) error {
		in := &s.Inputs[near[n]]
		if !in.onGrid || !in.outline.Contains(point) {
			return nil
		}
		return pool.Use(in.Source, func(d *source.Data) error {
			weight, err := s.weightAt(in, d, point)
			weights[near[n]] = weight
			return err
		})
	})
	for i, weight := range weights {
		if weight > 0 {
			depth += s.Inputs[i].depthOf()
		}
	}
	return weights, depth, err
}

// weightAt returns an input's typical weight about a point, or 0 if it is mostly blank there.
func (j *Job) weightAt(in *Input, d *source.Data, point r3.Vec) (float64, error) {
	const reach = 8
	weight := in.Frame.Weight
	if j.drizzles() {
		weight *= j.Factor(in).AreaRatio
	}
	if in.Adjust.ByNoise {
		weight /= math.Pow(j.Factor(in).OfArea(), 2)
	}
	t, err := frame.NewTransform(j.Geometry.Frame, d.Geometry.Frame)
	x, y, ok := d.Geometry.VectorToPixel(t.Apply(point))
	if err != nil || !ok || d.WCS == nil {
		return weight, err
	}
	// Under a distortion, the point may lie a little outside the image that it is within the outline of.
	column, row := max(0, min(int(x), d.Geometry.Width-1)), max(0, min(int(y), d.Geometry.Height-1))
	rect := image.Rect(column-reach, row-reach, column+reach+1, row+reach+1).Intersect(d.Geometry.Rect())
	var w source.Window[float64]
	if err := w.Load(d.Filled(), rect, j.Planes()/2, &source.Reading{Adjust: source.Adjust{ByNoise: true, KnownOnly: true}}); err != nil {
		return 0, err
	}
	variances := slices.DeleteFunc(w.Noise[:rect.Dx()*rect.Dy()], func(v float64) bool { return v == 0 })
	if 2*len(variances) <= rect.Dx()*rect.Dy() {
		return 0, nil
	}
	return weight / robust.Median(variances), nil
}
