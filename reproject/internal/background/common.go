package background

import (
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/wcs/frame"
)

// placing is a frame's direction as a function of its terms: that of its middle, and the change to each edge.
type placing [3]r3.Vec

// placingOf fits the straight part of a frame's geometry, by Gauss's two points on each axis.
func placingOf(g *sphere.Geometry, system frame.Frame) (p placing) {
	const point = 0.5773502691896258
	t, _ := frame.NewTransform(g.Frame, system) // the job has checked that they are related
	for _, s := range [4][2]float64{{-point, -point}, {point, -point}, {-point, point}, {point, point}} {
		v, ok := g.PixelToVector((s[0]+1)*float64(g.Width)/2-0.5, (s[1]+1)*float64(g.Height)/2-0.5)
		if !ok {
			return placing{}
		}
		for term, weight := range [3]float64{0.25, 0.75 * s[0], 0.75 * s[1]} {
			p[term] = r3.Add(p[term], r3.Scale(weight, t.Apply(v)))
		}
	}
	return p
}

// isAlignedWith reports whether the x axes of two frames are within 6° of one line.
func (p *placing) isAlignedWith(other *placing) bool {
	return !(r3.Norm(r3.Cross(p[1], other[1])) > 0.1*r3.Norm(p[1])*r3.Norm(other[1]))
}

// removeCommon takes from the corrections of a group the plane across the sky that best fits those of
// the chosen frames: all of them, so that the sky changes least, or the reference alone.
func removeCommon(x []float64, placings []placing, terms int, group, chosen []int) {
	origin := placings[chosen[len(chosen)/2]]
	if origin == (placing{}) {
		terms = 1
	}
	// common returns a level, or a slope along one of origin's axes, in frame i's terms.
	common := func(k, i int) [3]float64 {
		if k == 0 {
			return [3]float64{1}
		}
		p, axis := placings[i], r3.Scale(1/r3.Norm2(origin[k]), origin[k])
		return [3]float64{r3.Dot(r3.Sub(p[0], origin[0]), axis), r3.Dot(p[1], axis), r3.Dot(p[2], axis)}
	}
	// Offsets and slopes each tell of a common tilt, as far as they are small in themselves. So the
	// first pass goes by the slopes, and the second by both, each against its own scatter.
	weights := [3]float64{1e-9 / float64(len(chosen)), 1, 1}
	for range 2 {
		normal, right := mat.NewDense(terms, terms, nil), mat.NewVecDense(terms, nil)
		for _, i := range chosen {
			for t, weight := range weights {
				for a := range terms {
					weighted := weight * common(a, i)[t]
					right.SetVec(a, right.AtVec(a)+weighted*x[3*i+t])
					for b := range terms {
						normal.Set(a, b, normal.At(a, b)+weighted*common(b, i)[t])
					}
				}
			}
		}
		var amounts mat.VecDense
		_ = amounts.SolveVec(normal, right) // the origin's frame alone makes it regular
		for _, i := range group {
			for a := range terms {
				for t, part := range common(a, i) {
					x[3*i+t] -= amounts.AtVec(a) * part
				}
			}
		}
		var scatter [3]float64
		for _, i := range chosen {
			for t := range scatter {
				scatter[t] += x[3*i+t] * x[3*i+t]
			}
		}
		// Slopes that are all zero along one axis forbid a tilt along it, whatever those along the other are.
		if least := 1e-9 * max(scatter[0], scatter[1], scatter[2]) / float64(len(chosen)); least > 0 {
			for t := range weights {
				weights[t] = least / max(scatter[t], least)
			}
		}
	}
	if len(chosen) == 1 {
		clear(x[3*chosen[0]:][:3]) // of rounding
	}
}
