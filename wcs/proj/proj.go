package proj

import "gonum.org/v1/gonum/spatial/r3"

// Point is a position on the plane of projection, in radians.
type Point struct{ X, Y float64 }

// Projection maps between the unit sphere and the plane. It is immutable and never allocates.
// Both methods report false for NaN and infinities, and their result then means nothing.
type Projection interface {
	// Project returns the image of a unit vector, or false if the vector is hidden:
	// it has no image, or its image shows another point of the sphere.
	Project(r3.Vec) (Point, bool)
	// Deproject returns the unit vector shown at a point, or false if the point is off the sky.
	Deproject(Point) (r3.Vec, bool)
}

// Cylindrical is a projection whose X is proportional to longitude: CAR, CEA, CYP and MER.
// Project gives an X within half a period of 0, and Deproject accepts any X.
type Cylindrical interface {
	Projection
	// Period returns the width of one whole turn. It is positive.
	Period() float64
}
