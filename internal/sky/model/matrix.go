package model

import "math"

// Matrix2 is a 2×2 matrix, row by row.
type Matrix2 [2][2]float64

// Identity returns the matrix that changes nothing.
func Identity() Matrix2 {
	return Matrix2{{1, 0}, {0, 1}}
}

// Apply returns m·(x, y).
func (m *Matrix2) Apply(x, y float64) (u, v float64) {
	return m[0][0]*x + m[0][1]*y, m[1][0]*x + m[1][1]*y
}

// Det returns the determinant.
func (m Matrix2) Det() float64 {
	return m[0][0]*m[1][1] - m[0][1]*m[1][0]
}

// Inverse returns m⁻¹, which is not finite if m is singular.
func (m Matrix2) Inverse() Matrix2 {
	det := m.Det()
	return Matrix2{{m[1][1] / det, -m[0][1] / det}, {-m[1][0] / det, m[0][0] / det}}
}

// Mul returns m·n.
func (m Matrix2) Mul(n Matrix2) Matrix2 {
	var product Matrix2
	for j := range 2 {
		product[0][j], product[1][j] = m.Apply(n[0][j], n[1][j])
	}
	return product
}

// ScaleRows returns m with its first row times a and its second times b.
func (m Matrix2) ScaleRows(a, b float64) Matrix2 {
	return Matrix2{{a * m[0][0], a * m[0][1]}, {b * m[1][0], b * m[1][1]}}
}

// Invertible reports whether the rows are far enough from parallel, and of sizes, for Inverse to keep some digits.
func (m Matrix2) Invertible() bool {
	a, b := m.RowLength(0), m.RowLength(1)
	return min(a, b) > 1e-30 && max(a, b) < 1e30 && math.Abs(m.Det()) > 1e-10*a*b
}

// RowLength returns the Euclidean length of a row.
func (m Matrix2) RowLength(i int) float64 {
	return math.Hypot(m[i][0], m[i][1])
}
