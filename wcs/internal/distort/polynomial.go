// Package distort evaluates and inverts the distortions of a WCS: polynomials and lookup tables.
// It knows no keyword. Pixels are offsets from the reference pixel.
package distort

// MaxDegree is the highest total degree of a polynomial. Real solutions stop at 9 or so.
const MaxDegree = 20

// Polynomial holds the coefficient of xⁱyʲ at [i][j], for i + j ≤ MaxDegree.
type Polynomial [MaxDegree + 1][MaxDegree + 1]float64

// Linear returns c + ax + by.
func Linear(c, a, b float64) *Polynomial {
	p := &Polynomial{}
	p[0][0], p[1][0], p[0][1] = c, a, b
	return p
}

// Terms yields i and j for each term xⁱyʲ whose coefficient is not zero.
func (p *Polynomial) Terms(yield func(i, j int) bool) {
	for i := range p {
		for j := range len(p) - i {
			if p[i][j] != 0 && !yield(i, j) {
				return
			}
		}
	}
}

// Degree returns the highest total degree of a term.
func (p *Polynomial) Degree() int {
	degree := 0
	for i, j := range p.Terms {
		degree = max(degree, i+j)
	}
	return degree
}

// Plus returns p + factor·q.
func (p *Polynomial) Plus(factor float64, q *Polynomial) *Polynomial {
	sum := *p
	for i, j := range q.Terms {
		sum[i][j] += factor * q[i][j]
	}
	return &sum
}

// Times returns p·q. Their degrees must not add up to more than MaxDegree.
func (p *Polynomial) Times(q *Polynomial) *Polynomial {
	product := &Polynomial{}
	for i, j := range p.Terms {
		for k, l := range q.Terms {
			product[i+k][j+l] += p[i][j] * q[k][l]
		}
	}
	return product
}

// Powers returns 1, t, t², ..., n in all.
func Powers(t *Polynomial, n int) []*Polynomial {
	return series(t, n, func(float64) (a, b float64) { return 1, 0 })
}

// Chebyshev returns the first n Chebyshev polynomials of t.
func Chebyshev(t *Polynomial, n int) []*Polynomial {
	return series(t, n, func(float64) (a, b float64) { return 2, 1 })
}

// Legendre returns the first n Legendre polynomials of t.
func Legendre(t *Polynomial, n int) []*Polynomial {
	return series(t, n, func(k float64) (a, b float64) { return (2*k - 1) / k, (k - 1) / k })
}

// series starts with 1 and t, and goes on with P(k) = a·t·P(k−1) − b·P(k−2).
func series(t *Polynomial, n int, recurrence func(k float64) (a, b float64)) []*Polynomial {
	terms := []*Polynomial{Linear(1, 0, 0), t}
	for k := 2; k < n; k++ {
		a, b := recurrence(float64(k))
		terms = append(terms, new(Polynomial).Plus(a, t.Times(terms[k-1])).Plus(-b, terms[k-2]))
	}
	return terms[:n]
}
