package distort

import "math"

// Series is the distortion of one axis in the general form of the draft FITS WCS Paper IV, of which TPD is a case:
// a sum of products of powers of two variables, and of further variables that are made from those.
type Series struct {
	// Variables gives each of the two as c + ax + by.
	Variables   [2][3]float64
	Auxiliaries []Auxiliary
	Terms       []Term
}

// Auxiliary is (c₀ + c₁v₁^p₁ + c₂v₂^p₂)^p₀.
type Auxiliary struct{ Coefficients, Powers [3]float64 }

// Radius is the distance from the origin of the two variables.
var Radius = Auxiliary{Coefficients: [3]float64{0, 1, 1}, Powers: [3]float64{0.5, 2, 2}}

// Term has a power for each variable, and then for each auxiliary.
type Term struct {
	Coefficient float64
	Powers      []float64
}

// MaxAuxiliaries is the most that a series may have. The paper's own example, a DSS plate, needs two.
const MaxAuxiliaries = 8

// power follows the paper: a zero gives zero under any power but 0, so that x/r needs no special case at the origin.
func power(base, exponent float64) float64 {
	switch {
	case exponent == 0:
		return 1
	case exponent == 1 || base == 0:
		return base
	}
	return math.Pow(base, exponent)
}

// At evaluates the series.
func (s *Series) At(x, y float64) (sum float64) {
	var values [2 + MaxAuxiliaries]float64
	for i, v := range s.Variables {
		values[i] = v[0] + v[1]*x + v[2]*y
	}
	for k, a := range s.Auxiliaries {
		inner := a.Coefficients[0]
		for i, c := range a.Coefficients[1:] {
			if c != 0 {
				inner += c * power(values[i], a.Powers[1+i])
			}
		}
		values[2+k] = power(inner, a.Powers[0])
	}
	for _, t := range s.Terms {
		product := t.Coefficient
		for i, exponent := range t.Powers {
			product *= power(values[i], exponent)
		}
		sum += product
	}
	return sum
}

// Expand returns the series as a plain polynomial of some other two, if it is one of at most this degree.
func (s *Series) Expand(x, y *Polynomial, degree int) (*Polynomial, bool) {
	ok := true
	times := func(p, base *Polynomial, exponent float64) *Polynomial {
		if exponent == 0 {
			return p
		}
		if base == nil || exponent < 0 || exponent != math.Trunc(exponent) || float64(p.Degree())+exponent*float64(max(base.Degree(), 1)) > float64(degree) {
			ok = false
			return p
		}
		for range int(exponent) {
			p = p.Times(base)
		}
		return p
	}
	var values []*Polynomial // nil for one that is no polynomial, which matters only if a term uses it
	for _, v := range s.Variables {
		values = append(values, Linear(v[0], 0, 0).Plus(v[1], x).Plus(v[2], y))
	}
	one := Linear(1, 0, 0)
	for _, a := range s.Auxiliaries {
		inner := Linear(a.Coefficients[0], 0, 0)
		for i, c := range a.Coefficients[1:] {
			if c != 0 {
				inner = inner.Plus(c, times(one, values[i], a.Powers[1+i]))
			}
		}
		if values = append(values, times(one, inner, a.Powers[0])); !ok {
			values[len(values)-1], ok = nil, true
		}
	}
	sum := &Polynomial{}
	for _, t := range s.Terms {
		product := one
		for i, exponent := range t.Powers {
			product = times(product, values[i], exponent)
		}
		sum = sum.Plus(t.Coefficient, product)
	}
	return sum, ok
}
