package resample

import (
	"math"
	"math/cmplx"

	"github.com/skywarp/skywarp/reproject/internal/stokes"
)

// turnOf returns the turn of a pixel in the input's convention.
func (t *Turner[T]) turnOf(i int) complex128 {
	if t.polar.COSMO {
		return cmplx.Conj(t.compass.turns[i])
	}
	return t.compass.turns[i]
}

// mixes is false for a turn by a multiple of 90°, under which each plane keeps its own blanks, flags and errors.
func mixes(turn complex128) bool { return !(math.Abs(imag(turn)) < 1e-9) }

// turn mixes the layers of a group, each pixel by its turn.
func (t *Turner[T]) turn(g stokes.Group, layers []Layer[T]) {
	if len(g) == 2 {
		spellOutCovers(&layers[0], &layers[1])
		t.turnPair(layers[0].Values, layers[1].Values)
	} else {
		spellOutCovers(&layers[0], &layers[1], &layers[2])
		t.turnCovariances(g, layers)
	}
	first := &layers[0]
	if len(first.Variance)+len(first.Noise)+len(first.Weights)+len(first.Flags)+len(first.Cover) == 0 {
		return
	}
	for i, v := range first.Values {
		turn := t.turnOf(i)
		if v != v || !mixes(turn) {
			continue
		}
		if len(first.Variance) > 0 {
			t.turnSpreads(g, layers, i, turn, func(l *Layer[T]) []T { return l.Variance }, false)
		}
		if len(first.Noise) > 0 {
			t.turnSpreads(g, layers, i, turn, func(l *Layer[T]) []T { return l.Noise }, false)
		}
		if len(first.Weights) > 0 {
			t.turnSpreads(g, layers, i, turn, func(l *Layer[T]) []T { return l.Weights }, true)
		}
		for k := 1; k < len(layers); k++ {
			first.shareLimits(&layers[k], i)
		}
		layers[1].shareLimits(first, i)
	}
}

func (t *Turner[T]) turnPair(qs, us []T) {
	sense, turns := 1.0, t.compass.turns[:len(qs)]
	if t.polar.COSMO {
		sense = -1
	}
	for i, turn := range turns {
		q, u, c, s := float64(qs[i]), float64(us[i]), real(turn), sense*imag(turn)
		if mixes(turn) {
			qs[i], us[i] = T(c*q-s*u), T(s*q+c*u)
		} else {
			qs[i], us[i] = T(c*q), T(c*u)
		}
	}
}

func (t *Turner[T]) turnCovariances(g stokes.Group, layers []Layer[T]) {
	for i := range layers[0].Values {
		turn := t.turnOf(i)
		if !mixes(turn) {
			continue
		}
		qq, qu, uu := float64(layers[0].Values[i]), float64(layers[1].Values[i]), float64(layers[2].Values[i])
		for k := range layers {
			shares := g.Shares(k, turn)
			layers[k].Values[i] = T(shares[0]*qq + shares[1]*qu + shares[2]*uu)
		}
	}
}

// turnSpreads mixes a plane of variances, or of their inverses, by the squares of the shares.
// The input's Q and U are taken as independent. In the basis about a pole they are not, and the diagonal tells how far.
func (t *Turner[T]) turnSpreads(g stokes.Group, layers []Layer[T], i int, turn complex128, plane func(*Layer[T]) []T, inverse bool) {
	through := func(v float64) float64 {
		if inverse {
			return 1 / v
		}
		return v
	}
	var own [stokes.MaxGroup]float64
	for k := range layers {
		own[k] = through(float64(plane(&layers[k])[i]))
	}
	covariance := 0.0
	if len(g) == 2 && t.compass.poles[i] != 0 {
		covariance = through(float64(plane(&t.diagonal)[i])) - (own[0]+own[1])/2
	}
	for k := range layers {
		shares, sum := g.Shares(k, turn), 0.0
		for n := range layers {
			if shares[n] != 0 {
				sum += shares[n] * shares[n] * own[n]
			}
		}
		if covariance != 0 && covariance-covariance == 0 {
			// Rounding must not leave a pixel without an error.
			sum = max(sum+2*shares[0]*shares[1]*covariance, 1e-6*sum)
		}
		plane(&layers[k])[i] = T(through(sum))
	}
}

// shareLimits gives a pixel of two layers the flags of both, and the cover that they have in common.
func (l *Layer[T]) shareLimits(other *Layer[T], i int) {
	if len(l.Flags) > 0 {
		l.Flags[i] |= other.Flags[i]
		other.Flags[i] = l.Flags[i]
	}
	if len(l.Cover) > 0 {
		l.Cover[i] = min(l.Cover[i], other.Cover[i])
		other.Cover[i] = l.Cover[i]
	}
	if len(l.Dropped) > 0 {
		l.Dropped[i] = min(l.Dropped[i], other.Dropped[i])
		other.Dropped[i] = l.Dropped[i]
	}
	if len(l.DroppedMasks) > 0 {
		l.DroppedMasks[i] &= other.DroppedMasks[i]
		other.DroppedMasks[i] = l.DroppedMasks[i]
	}
	if len(l.Masks) > 0 {
		l.Masks[i] &= other.Masks[i]
		other.Masks[i] = l.Masks[i]
	}
}
