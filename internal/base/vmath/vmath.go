// Package vmath has the trigonometry of sky coordinates, for single values and for slices.
// Slices go through AVX2 where the processor has it, and otherwise through the scalar functions.
//
// Results are within a few units in the last place, NaN gives NaN, and a result never
// depends on its place in a slice. All slices of a call must be as long as the first.
// A destination may be one of the sources, but may not otherwise overlap them.
package vmath

import "math"

// poleResidue is added to the cosine of a latitude so that a pole keeps its longitude,
// which a cylindrical map needs. It changes no other cosine, and its square is a normal number.
const poleResidue = 1e-100

// Vector returns the unit vector at a longitude and latitude in degrees.
// Angles beyond ±1e15 give NaN.
func Vector(lon, lat float64) (x, y, z float64) {
	sinLon, cosLon := SincosDegrees(lon)
	sinLat, cosLat := SincosDegrees(lat)
	cosLat += poleResidue
	return cosLat * cosLon, cosLat * sinLon, sinLat
}

// LonLat returns the direction of a vector in degrees, with lon in [0, 360).
// The vector's length may be anything from 1e-150 to 1e150.
func LonLat(x, y, z float64) (lon, lat float64) {
	lon = atan2Degrees(y, x)
	if lon <= 0 { // −0 too, by way of 360
		lon += 360
	}
	if lon == 360 {
		lon = 0
	}
	return lon, atan2Degrees(z, math.Sqrt(x*x+y*y))
}

// Vectors is [Vector] for slices.
func Vectors(x, y, z, lon, lat []float64) {
	n := len(x)
	vectors(x, y[:n], z[:n], lon[:n], lat[:n])
}

// LonLats is [LonLat] for slices.
func LonLats(lon, lat, x, y, z []float64) {
	n := len(lon)
	lonLats(lon, lat[:n], x[:n], y[:n], z[:n])
}

func vectorsGo(x, y, z, lon, lat []float64) {
	for i := range x {
		x[i], y[i], z[i] = Vector(lon[i], lat[i])
	}
}

func lonLatsGo(lon, lat, x, y, z []float64) {
	for i := range lon {
		lon[i], lat[i] = LonLat(x[i], y[i], z[i])
	}
}
