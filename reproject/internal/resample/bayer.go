package resample

import (
	"image"

	"github.com/skywarp/skywarp/reproject/internal/kernel"
	"github.com/skywarp/skywarp/reproject/internal/mapping"
	"github.com/skywarp/skywarp/reproject/internal/source"
)

// bayerSampler resamples each colour of a Bayer frame straight from the lattice of its own sites. No site is interpolated twice,
// so the pixels that a method weighs are independent, and their variance propagates exactly. Green is the mean of its two lattices.
type bayerSampler[T kernel.Float] struct {
	Target
	flux  bool
	inner Sampler[T]
	// aimed is what inner was last aimed at, and hit its answer.
	aimed *source.Data
	hit   bool
	first *source.Data // the first lattice of the first plane

	spare  [1]Layer[T]
	window source.Window[T]
}

func newBayer[T kernel.Float](s Settings) *bayerSampler[T] {
	grid := *s.Grid
	s.Bayer, s.Grid, grid.BlocksOf = false, &grid, 0 // the blocks are of the frame's pixels, and not of a lattice's
	return &bayerSampler[T]{flux: s.Flux, inner: New[T](s, false)}
}

func (s *bayerSampler[T]) aim(d *source.Data) (err error) {
	if s.aimed != d {
		t := s.Target
		t.Data, s.aimed = d, d
		s.hit, err = s.inner.Aim(t)
	}
	return err
}

func (s *bayerSampler[T]) Aim(t Target) (bool, error) {
	s.Target, s.aimed, s.first = t, nil, t.Data.Lattices(0, s.flux)[0]
	err := s.aim(s.first)
	// The lattices end half a pixel either side of the frame's edge.
	for plane := 1; plane < t.Data.Planes() && !s.hit && err == nil; plane++ {
		for _, lattice := range t.Data.Lattices(plane, s.flux) {
			if !s.hit && err == nil {
				err = s.aim(lattice)
			}
		}
	}
	return s.hit && err == nil, err
}

func (s *bayerSampler[T]) Sample(layers []Layer[T], firstPlane int) error {
	for p := range layers {
		lattices := s.Data.Lattices(firstPlane+p, s.flux)
		if firstPlane+p == 0 {
			lattices[0] = s.first
		}
		if err := s.sampleLattice(layers[p:p+1], lattices[0], firstPlane+p); err != nil {
			return err
		}
		if len(lattices) > 1 {
			if err := s.sampleLattice(s.spare[:], lattices[1], firstPlane+p); err != nil {
				return err
			}
			layers[p].averageWith(&s.spare[0], s.Adjust.ByNoise)
		}
	}
	return nil
}

func (s *bayerSampler[T]) sampleLattice(layer []Layer[T], lattice *source.Data, plane int) error {
	if err := s.aim(lattice); err != nil {
		return err
	}
	if s.hit {
		return s.inner.Sample(layer, plane)
	}
	// A layer that misses is blank, but has the planes that the others have.
	l := &layer[0]
	err := s.window.Load(lattice, image.Rect(0, 0, 1, 1), plane, &source.Reading{Adjust: s.Adjust})
	l.blank()
	l.match(&s.window)
	l.Weights, l.Cover, l.Masks = tileOf(l.Weights, len(l.Weights) > 0 || s.Adjust.ByNoise), l.Cover[:0], l.Masks[:0]
	return err
}

// Reaches goes by the whole frame, so that it is the same for every plane.
func (s *bayerSampler[T]) Reaches(i int) bool {
	if s.aimed != s.Data {
		// The same map has been made, and the same pixels read, for the lattices; so any failure has shown.
		if err := s.aim(s.Data); err != nil || (s.hit && s.inner.Sample(s.spare[:], 0) != nil) {
			s.hit = false
		}
	}
	return s.hit && s.inner.Reaches(i)
}

// averageWith makes the layer the mean of itself and an independent one, each by the share of a pixel that it covers.
func (l *Layer[T]) averageWith(other *Layer[T], byNoise bool) {
	covered, masked := len(l.Cover)+len(other.Cover) > 0, len(l.Masks)+len(other.Masks) > 0
	for _, layer := range [...]*Layer[T]{l, other} {
		if covered && len(layer.Cover) == 0 {
			layer.Cover = tileOf(layer.Cover, true)
			kernel.Fill(layer.Cover, 1)
		}
		if masked && len(layer.Masks) == 0 {
			layer.Masks = tileOf(layer.Masks, true)
			kernel.Fill(layer.Masks, Whole)
		}
	}
	hasCompanions := covered || len(l.Variance)+len(l.Noise)+len(l.Weights)+len(l.Flags) > 0
	values, others := l.Values[:mapping.TilePixels], other.Values[:mapping.TilePixels]
	for i, v := range values {
		if mean := (v + others[i]) / 2; mean == mean && !hasCompanions {
			values[i] = mean
		} else if v == v || others[i] == others[i] {
			l.averagePixel(other, i, byNoise)
		}
	}
}

func (l *Layer[T]) averagePixel(other *Layer[T], i int, byNoise bool) {
	var value, variance, noise, weight, total T
	var flags int64
	var mask uint64
	for k, from := range [...]*Layer[T]{l, other} {
		v, share := from.Values[i], T(1)
		if v != v {
			continue
		}
		if len(from.Cover) > 0 {
			share = from.Cover[i]
		}
		value, total = value+share*v, total+share
		if len(from.Variance) > 0 {
			variance += share * share * from.Variance[i]
		}
		if len(from.Noise) > 0 {
			noise += share * share * from.Noise[i]
		}
		if len(from.Weights) > 0 && byNoise {
			weight += share * share / from.Weights[i]
		} else if len(from.Weights) > 0 {
			weight += share * from.Weights[i]
		}
		if len(from.Flags) > 0 {
			flags |= from.Flags[i]
		}
		if len(from.Masks) > 0 { // each lattice stands for half of the points
			mask |= from.Masks[i] & (0x5555_5555_5555_5555 << k)
		}
	}
	if l.Values[i] = value / total; byNoise {
		weight = total * total / weight
	} else {
		weight /= total
	}
	set(l.Variance, i, variance/(total*total))
	set(l.Noise, i, noise/(total*total))
	set(l.Weights, i, weight)
	set(l.Cover, i, total/2)
	set(l.Flags, i, flags)
	set(l.Masks, i, mask)
}

// set passes over a plane that the layer lacks.
func set[E any](plane []E, i int, v E) {
	if i < len(plane) {
		plane[i] = v
	}
}
