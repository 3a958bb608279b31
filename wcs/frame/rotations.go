package frame

import (
	"math"
	"slices"
)

var (
	// The orientation of FK5 J2000 in the ICRS (Mignard and Frœschlé 2000).
	icrsToFK5 = aboutZ(-0.0229 * arcsecond).then(aboutY(0.0091 * arcsecond)).then(aboutX(0.0199 * arcsecond))

	// The Galactic frame is defined in FK4 B1950; the FK5 angles follow from that.
	fk4ToGalactic = withPole(192.25, 27.4, 123)
	fk5ToGalactic = withPole(192.8594812065348, 27.12825118085622, 122.9319185680026)

	galacticToSupergalactic = withPole(47.37, 6.32, 90)
)

// withPole returns the rotation to a frame whose pole is at lon, lat
// and in which the old pole has longitude oldPoleLon, all in degrees.
func withPole(lon, lat, oldPoleLon float64) matrix {
	return aboutZ(lon * degree).then(aboutY((90 - lat) * degree)).then(aboutZ((180 - oldPoleLon) * degree))
}

// fromICRS returns the rotation from ICRS to f, leaving E-terms aside.
func (f Frame) fromICRS() matrix {
	switch {
	case f.Base().system.isFK4():
		return icrsToFK5.then(fk5ToB1950(f.equinox)).then(f.fromB1950())
	case f.system == SystemFK5:
		return icrsToFK5.then(precession(f.equinox))
	case f.system == SystemEcliptic:
		return icrsToEcliptic(f.Equinox())
	case f.system == SystemGalactic:
		return icrsToFK5.then(fk5ToGalactic)
	case f.system == SystemSupergalactic:
		return Galactic().fromICRS().then(galacticToSupergalactic)
	}
	return identity
}

// precession returns the IAU 2006 rotation from J2000 to a Julian equinox (Capitaine et al. 2003).
func precession(equinox float64) matrix {
	t := (equinox - j2000) / 100
	zeta := polynomial(t, 2.650545, 2306.083227, 0.2988499, 0.01801828, -0.000005971, -0.0000003173)
	z := polynomial(t, -2.650545, 2306.077181, 1.0927348, 0.01826837, -0.000028596, -0.0000002904)
	theta := polynomial(t, 0, 2004.191903, -0.4294934, -0.04182264, -0.000007089, -0.0000001274)
	return precessionBy(zeta, theta, z)
}

// precessionBy takes the three equatorial angles in arcseconds.
func precessionBy(zeta, theta, z float64) matrix {
	return aboutZ(-zeta * arcsecond).then(aboutY(theta * arcsecond)).then(aboutZ(-z * arcsecond))
}

// icrsToEcliptic uses the IAU 2006 Fukushima–Williams angles, which include the frame bias.
func icrsToEcliptic(equinox float64) matrix {
	t := (equinox - j2000) / 100
	gamma := polynomial(t, -0.052928, 10.556378, 0.4932044, -0.00031238, -0.000002788, 0.0000000260)
	phi := polynomial(t, 84381.412819, -46.811016, 0.0511268, 0.00053289, -0.000000440, -0.0000000176)
	psi := polynomial(t, -0.041775, 5038.481484, 1.5584175, -0.00018522, -0.000026452, -0.0000000148)
	return aboutZ(gamma * arcsecond).then(aboutX(phi * arcsecond)).then(aboutZ(-psi * arcsecond))
}

// polynomial takes its coefficients from the constant term up.
func polynomial(t float64, coefficients ...float64) float64 {
	var sum float64
	for _, c := range slices.Backward(coefficients) {
		sum = math.FMA(sum, t, c)
	}
	return sum
}
