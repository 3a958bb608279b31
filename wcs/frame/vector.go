package frame

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

const (
	degree    = math.Pi / 180
	arcsecond = degree / 3600
)

// Vector returns the unit vector at a longitude and latitude in degrees.
func Vector(lon, lat float64) r3.Vec {
	sinLon, cosLon := math.Sincos(lon * degree)
	sinLat, cosLat := math.Sincos(lat * degree)
	return r3.Vec{X: cosLat * cosLon, Y: cosLat * sinLon, Z: sinLat}
}

// LonLat returns the direction of v in degrees, with lon in [0, 360). v need not be a unit vector.
func LonLat(v r3.Vec) (lon, lat float64) {
	lon = math.Atan2(v.Y, v.X) / degree
	if lon < 0 {
		lon += 360
	}
	if lon == 360 || lon == 0 {
		lon = 0
	}
	return lon, math.Atan2(v.Z, math.Hypot(v.X, v.Y)) / degree
}

// Separation returns the angle between two directions in degrees, precisely at any size.
func Separation(a, b r3.Vec) float64 {
	return math.Atan2(r3.Norm(r3.Cross(a, b)), r3.Dot(a, b)) / degree
}
