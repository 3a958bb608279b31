package proj

import "gonum.org/v1/gonum/spatial/r3"

// COBECube (CSC) bends the faces of [TangentialCube] to be nearly equal-area.
// The standard defines each direction by its own polynomial, and the two are not exact
// inverses: a round trip can move a point by up to 46″.
type COBECube struct{}

// Project implements [Projection].
func (COBECube) Project(v r3.Vec) (Point, bool) {
	f, local := faceOf(v)
	q, ok := Gnomonic{}.Project(local)
	return f.place(Point{X: cobeBend(q.X, q.Y), Y: cobeBend(q.Y, q.X)}), ok
}

// Deproject implements [Projection].
func (COBECube) Deproject(p Point) (r3.Vec, bool) {
	f, q, ok := faceAt(p)
	if !ok {
		return r3.Vec{}, false
	}
	local, _ := Gnomonic{}.Deproject(Point{X: cobeUnbend(q.X, q.Y), Y: cobeUnbend(q.Y, q.X)})
	return f.native(local), true
}

// cobeBend returns the face coordinate for the gnomonic coordinate a, where the other is b.
// The constants have the names that Calabretta and Greisen give them.
func cobeBend(a, b float64) float64 {
	const (
		gammaStar, gamma = 1.37484847732, -0.13161671474
		m, omega1        = 0.004869491981, -0.159596235474
		c00, c10, c20    = 0.141189631152, 0.0809701286525, -0.178251207466
		c01, c11, c02    = -0.281528535557, 0.15384112876, 0.106959469314
		d0, d1           = 0.0759196200467, -0.0217762490699
	)
	a2, b2 := a*a, b*b
	c := c00 + a2*(c10+a2*c20) + b2*(c01+a2*c11+b2*c02)
	across := b2 * (gamma + (m-gamma)*a2 + (1-b2)*c)
	along := a2 * (omega1 - (1-a2)*(d0+d1*a2))
	return a * (a2 + (1-a2)*(gammaStar+across+along))
}

// cobeTerms[j][i] is the standard's Pᵢⱼ, the coefficient of a²ⁱb²ʲ.
var cobeTerms = [...][]float64{
	{-0.27292696, -0.07629969, -0.22797056, 0.54852384, -0.62930065, 0.25795794, 0.02584375},
	{-0.02819452, -0.01471565, 0.48051509, -1.74114454, 1.71547508, -0.53022337},
	{0.27058160, -0.56800938, 0.30803317, 0.98938102, -0.83180469},
	{-0.60441560, 1.50880086, -0.93678576, 0.08693841},
	{0.93412077, -1.41601920, 0.33887446},
	{-0.63915306, 0.52032238},
	{0.14381585},
}

// cobeUnbend returns the gnomonic coordinate for the face coordinate a, where the other is b.
func cobeUnbend(a, b float64) float64 {
	var rows [len(cobeTerms)]float64
	for j, terms := range &cobeTerms {
		rows[j] = polynomial(a*a, terms...)
	}
	return a + a*(1-a*a)*polynomial(b*b, rows[:]...)
}
