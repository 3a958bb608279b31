package proj

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/internal/base/vmath"
)

// maxParameter is the highest m of any PVi_m: the degree of ZPN that wcslib allows.
const maxParameter = 29

// zenithalPolynomial (ZPN) has R = Σ pₘ ρᵐ. It shows the sphere as far as R rises,
// save where R is negative. A positive p₀ leaves a hole in the map.
type zenithalPolynomial struct {
	terms        []float64
	maxRho, maxR float64
}

func polynomialParameters() []Parameter {
	parameters := make([]Parameter, maxParameter+1)
	for m := range parameters {
		parameters[m] = Parameter{M: m, Name: fmt.Sprintf("p%d", m)}
	}
	parameters[1].Required = true // the standard's default of 0 makes no map
	return parameters
}

func newZenithalPolynomial(pv []float64) (Projection, *refusal) {
	if pv[1] <= 0 {
		return nil, &refusal{1, "must be positive, so that the radius grows from the centre"}
	}
	for pv[len(pv)-1] == 0 {
		pv = pv[:len(pv)-1]
	}
	z := &zenithalPolynomial{terms: pv}
	z.maxRho = firstMaximum(z.radius, math.Pi)
	z.maxR, _ = z.radius(z.maxRho)
	if !(z.maxR > 0) {
		return nil, &refusal{0, "leaves the radius negative everywhere"}
	}
	return z, nil
}

func (z *zenithalPolynomial) radius(rho float64) (r, slope float64) {
	for m := len(z.terms) - 1; m >= 0; m-- {
		slope = slope*rho + r
		r = r*rho + z.terms[m]
	}
	return r, slope
}

func (z *zenithalPolynomial) Project(v r3.Vec) (Point, bool) {
	sinRho, unit := heading(v.Y, v.Z)
	rho := vmath.ScalarAtan2(sinRho, v.X)
	r, _ := z.radius(rho)
	return unit.times(r), rho <= z.maxRho+slack && r >= -slack && finiteVec(v)
}

func (z *zenithalPolynomial) Deproject(p Point) (r3.Vec, bool) {
	r, unit := heading(p.X, p.Y)
	r, ok := within(r, z.maxR)
	if !ok || r < z.terms[0]-slack {
		return r3.Vec{}, false
	}
	r = max(r, z.terms[0])
	guess := min((r-z.terms[0])/z.terms[1], z.maxRho)
	return atDistance(solve(z.radius, r, guess, 0, z.maxRho), unit), true
}
