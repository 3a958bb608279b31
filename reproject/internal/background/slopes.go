package background

import (
	"math"

	"github.com/skywarp/skywarp/internal/base/robust"
)

// A thin overlap measures the slope across it only roughly, and along a strip of frames those errors
// add up to a bend that is not on the sky. So the slopes are drawn toward zero, by as much as their
// noise outweighs the spread that the overlaps show them to have (an empirical Bayes estimate).

// Slopes along an axis are left at zero unless they raise the log-likelihood by this much, which is 3σ.
const significant = 4.5

// evidence is what one overlap says of the slopes in x and y of its two frames: normal equations
// from which the offset is eliminated, and the variance of a pixel of the difference.
type evidence struct {
	matrix   [4][4]float64
	right    [4]float64
	variance float64
}

func evidenceOf(o *overlap) (e evidence) {
	slopes := [4]int{1, 2, 4, 5}
	for a, i := range slopes {
		e.right[a] = o.right[i] - o.matrix[0][i]*o.right[0]/o.matrix[0][0]
		for b, j := range slopes {
			e.matrix[a][b] = o.matrix[i][j] - o.matrix[0][i]*o.matrix[0][j]/o.matrix[0][0]
		}
	}
	e.variance = o.variance
	return e
}

// logLikelihood is that of slopes whose σ along x and y are spread, against that of no slopes.
func (e *evidence) logLikelihood(spread [2]float64) (sum float64) {
	sigma := math.Sqrt(e.variance)
	// The matrix is singular, and beyond this scale its rounding would pass for evidence.
	largest := 1e5 / math.Sqrt(e.matrix[0][0]+e.matrix[1][1]+e.matrix[2][2]+e.matrix[3][3]+1)
	x, y := min(spread[0]/sigma, largest), min(spread[1]/sigma, largest)
	scales := [4]float64{x, y, x, y}
	// With A = I + S·matrix·S = L·Lᵀ and L·z = S·right/σ, it is ½|z|² − ln det L.
	var l [4][4]float64
	var z [4]float64
	determinant := 1.0
	for i := range l {
		z[i] = scales[i] * e.right[i] / sigma
		for j := range i + 1 {
			a := scales[i] * e.matrix[i][j] * scales[j]
			for k := range j {
				a -= l[i][k] * l[j][k]
			}
			if j < i {
				l[i][j] = a / l[j][j]
				z[i] -= l[i][j] * z[j]
			} else {
				l[i][i] = math.Sqrt(1 + max(a, 0))
			}
		}
		z[i] /= l[i][i]
		sum, determinant = sum+z[i]*z[i]/2, determinant*l[i][i]
	}
	return sum - math.Log(determinant)
}

// spreadOfSlopes returns the σ of the frames' slopes along x and y, from middle to edge. It is 0 where none show.
// Only frames that are aligned may differ by axis: turned ones can explain any overlap by their x slopes alone.
func spreadOfSlopes(all []evidence, aligned bool) (spread [2]float64) {
	if len(all) == 0 {
		return spread
	}
	variances := make([]float64, len(all))
	for i := range all {
		variances[i] = all[i].variance
	}
	noise := math.Sqrt(robust.Median(variances))
	// best tries sizes from far below the noise to far above it, on some axes.
	best := func(from [2]float64, axes ...int) (found [2]float64, likelihood float64) {
		likelihood = math.Inf(-1)
		for step := -8; step <= 12; step++ {
			for _, axis := range axes {
				from[axis] = noise * math.Pow(10, float64(step)/2)
			}
			sum := 0.0
			for i := range all {
				sum += all[i].logLikelihood(from)
			}
			if sum > likelihood {
				found, likelihood = from, sum
			}
		}
		return found, likelihood
	}
	both, ofAny := best(spread, 0, 1)
	if !aligned && ofAny > significant {
		return both
	} else if !aligned {
		return spread
	}
	both, _ = best(both, 0)
	both, ofBoth := best(both, 1)
	one, ofOne := best(spread, 0)
	if other, ofOther := best(spread, 1); ofOther > ofOne {
		one, ofOne = other, ofOther
	}
	switch {
	case ofBoth > max(ofOne, 0)+significant:
		return both
	case ofOne > significant:
		return one
	}
	return spread
}

// isThin reports whether no overlap could fix a slope along an axis to a fifth of the noise, from middle to edge.
func isThin(all []evidence, axis int) bool {
	for i := range all {
		if all[i].matrix[axis][axis] > 25 {
			return false
		}
	}
	return len(all) > 0
}
