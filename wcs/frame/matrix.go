package frame

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// matrix is a value type, unlike r3.Mat, so that a Transform needs no allocation.
type matrix [3][3]float64

var identity = matrix{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}

// aboutX, aboutY and aboutZ turn the axes, not the vector, by an angle in radians.
func aboutX(angle float64) matrix {
	s, c := math.Sincos(angle)
	return matrix{{1, 0, 0}, {0, c, s}, {0, -s, c}}
}

func aboutY(angle float64) matrix {
	s, c := math.Sincos(angle)
	return matrix{{c, 0, -s}, {0, 1, 0}, {s, 0, c}}
}

func aboutZ(angle float64) matrix {
	s, c := math.Sincos(angle)
	return matrix{{c, s, 0}, {-s, c, 0}, {0, 0, 1}}
}

// then returns the rotation that applies m first and next second.
func (m matrix) then(next matrix) matrix {
	var product matrix
	for i := range 3 {
		for j := range 3 {
			product[i][j] = next[i][0]*m[0][j] + next[i][1]*m[1][j] + next[i][2]*m[2][j]
		}
	}
	return product
}

func (m matrix) transposed() matrix {
	var t matrix
	for i := range 3 {
		for j := range 3 {
			t[i][j] = m[j][i]
		}
	}
	return t
}

// plus returns m + scale·n.
func (m matrix) plus(scale float64, n matrix) matrix {
	for i := range 3 {
		for j := range 3 {
			m[i][j] += scale * n[i][j]
		}
	}
	return m
}

// orthonormal returns the rotation nearest to m, which must be within about 1e-4 of one.
func (m matrix) orthonormal() matrix {
	for range 2 {
		excess := m.then(m.transposed()).plus(-1, identity)
		m = m.plus(-0.5, excess.then(m))
	}
	return m
}

func (m *matrix) apply(v r3.Vec) r3.Vec {
	return r3.Vec{
		X: m[0][0]*v.X + m[0][1]*v.Y + m[0][2]*v.Z,
		Y: m[1][0]*v.X + m[1][1]*v.Y + m[1][2]*v.Z,
		Z: m[2][0]*v.X + m[2][1]*v.Y + m[2][2]*v.Z,
	}
}
