package proj_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/skywarp/skywarp/wcs/proj"
)

const (
	degree         = math.Pi / 180
	milliarcsecond = degree / 3.6e6
)

type parameters = map[int]float64

// variant is a projection with one choice of its parameters.
type variant struct {
	proj.Projection
	proj.Info
	pv parameters
}

func (v variant) String() string { return fmt.Sprint(v.Code, " ", v.pv) }

var edgeConics = []parameters{{1: 45}, {1: -30}, {1: 90}, {1: -90, 2: 20}, {1: 60, 2: 30}, {1: 70, 2: 60}, {1: 40, 2: -10}}

// edgeParameters are the degenerate choices that random ones never hit.
var edgeParameters = map[string][]parameters{
	"AZP": {{}, {1: 1}, {1: 1, 2: 30}, {1: 2}, {1: -2}, {1: 2, 2: 60}, {1: 2, 2: 150}, {1: 1000}},
	"SZP": {{}, {1: 1}, {1: 2}, {1: -2}, {1: 2, 2: 180, 3: 60}, {1: 0.5, 3: 0}, {1: 1.5, 3: 10}, {1: 1000, 3: 50}},
	"SIN": {{}},
	"ZPN": {{1: 1}, {0: 0.1, 1: 1}, {0: -0.1, 1: 1}, {1: 1, 2: -0.3}, {1: 1, 3: 42}, {1: 1, 3: -50}, {1: 1, 20: 1e-9}},
	"AIR": {{}, {1: 0}, {1: -85}},
	"CYP": {{}, {1: 0}, {1: 1, 2: math.Sqrt2 / 2}},
	"CEA": {{}},
	"COP": edgeConics,
	"COE": edgeConics,
	"COD": edgeConics,
	"COO": {{1: 45}, {1: -30}, {1: 40, 2: -10}, {1: 89}},
	"BON": {{1: 0}, {1: 90}, {1: -90}, {1: 0.1}},
	"HPX": {{}, {1: 1, 2: 1}, {1: 4, 2: 2}, {1: 3, 2: 4}, {1: 5, 2: 3}},
}

func randomParameters(code string, rng *rand.Rand) parameters {
	between := func(low, high float64) float64 { return low + (high-low)*rng.Float64() }
	signed := func(low, high float64) float64 { return math.Copysign(between(low, high), between(-1, 1)) }
	switch code {
	case "AZP":
		return parameters{1: between(-4, 4), 2: between(-80, 80)}
	case "SZP":
		return parameters{1: between(-4, 4), 2: between(0, 360), 3: between(-90, 90)}
	case "SIN":
		return parameters{1: between(-2, 2), 2: between(-2, 2)}
	case "NCP":
		return parameters{2: between(-4, 4)}
	case "ZPN":
		return parameters{1: between(0.5, 2), 2: between(-0.1, 0.1), 3: between(-0.3, 0.3), 5: between(-0.02, 0.02)}
	case "AIR":
		return parameters{1: between(-70, 90)}
	case "CYP":
		return parameters{1: between(-3, 3), 2: signed(0.3, 2)}
	case "CEA":
		return parameters{1: between(0.1, 1)}
	case "COP", "COE", "COD", "COO":
		thetaA := signed(3, 87)
		return parameters{1: thetaA, 2: between(0, 89-math.Abs(thetaA))}
	case "BON":
		return parameters{1: between(-90, 90)}
	case "HPX":
		return parameters{1: float64(1 + rng.IntN(9)), 2: float64(1 + rng.IntN(6))}
	}
	return nil
}

// variants returns the edge cases of a projection, and several random ones.
func variants(t testing.TB, info proj.Info, rng *rand.Rand) []variant {
	var all []variant
	add := func(pv parameters) {
		p, err := proj.New(info.Code, pv)
		if err != nil {
			t.Fatal(pv, err)
		}
		all = append(all, variant{p, info, pv})
	}
	for _, pv := range edgeParameters[info.Code] {
		add(pv)
	}
	for range 16 {
		add(randomParameters(info.Code, rng))
	}
	return all
}

// forEachVariant runs check in one subtest for each projection.
func forEachVariant(t *testing.T, check func(*testing.T, variant, *rand.Rand)) {
	for i, info := range proj.All() {
		t.Run(info.Code, func(t *testing.T) {
			rng := rand.New(rand.NewPCG(1, uint64(i)))
			for _, v := range variants(t, info, rng) {
				check(t, v, rng)
			}
		})
	}
}

// native returns the vector at a FITS native longitude and latitude in degrees.
func (v variant) native(phi, theta float64) r3.Vec {
	sinPhi, cosPhi := math.Sincos(phi * degree)
	sinTheta, cosTheta := math.Sincos(theta * degree)
	if v.Zenithal {
		return r3.Vec{X: sinTheta, Y: cosTheta * sinPhi, Z: -cosTheta * cosPhi}
	}
	return r3.Vec{X: cosTheta * cosPhi, Y: cosTheta * sinPhi, Z: sinTheta}
}

func randomVector(rng *rand.Rand) r3.Vec {
	return r3.Unit(r3.Vec{X: rng.NormFloat64(), Y: rng.NormFloat64(), Z: rng.NormFloat64()})
}

// randomPoint covers every bounded map and its surroundings, most densely near the origin.
func randomPoint(rng *rand.Rand) proj.Point {
	size := 1 + 6*rng.Float64()
	return proj.Point{X: size * (2*rng.Float64() - 1), Y: 0.7 * size * (2*rng.Float64() - 1)}
}

// nudged returns the unit vector a small step from v.
func nudged(v r3.Vec, step float64, toward r3.Vec) r3.Vec {
	return r3.Unit(r3.Add(v, r3.Scale(step, toward)))
}

func chord(a, b r3.Vec) float64 { return r3.Norm(r3.Sub(a, b)) }

func distance(a, b proj.Point) float64 { return math.Hypot(a.X-b.X, a.Y-b.Y) }

func length(p proj.Point) float64 { return math.Hypot(p.X, p.Y) }
