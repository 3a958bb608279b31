package frame

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// FK4 B1950 to FK5 J2000, and its change in a Julian century, in millionths (Murray 1989).
var (
	b1950ToFK5 = matrix{
		{0.9999256794956877, -0.0111814832204662, -0.0048590038153592},
		{0.0111814832391717, 0.9999374848933135, -0.0000271625947142},
		{0.0048590037723143, -0.0000271702937440, 0.9999881946023742},
	}
	fk4Spin = matrix{
		{-0.0026455262, -1.1539918689, 2.1111346190},
		{1.1540628161, -0.0129042997, 0.0236021478},
		{-2.1112979048, -0.0056024448, 0.0102587734},
	}
)

// fk5ToB1950 depends on the Besselian year of observation, because FK4 is not inertial.
// The published matrix is made a true rotation so that round trips are exact.
func fk5ToB1950(year float64) matrix {
	centuries := (julianYear(year) - 1950) / 100
	return b1950ToFK5.plus(centuries*1e-6, fk4Spin).orthonormal().transposed()
}

// restsOnFK4 reports whether f is defined from FK4 B1950.
func (f Frame) restsOnFK4() bool {
	return f.Base().system.isFK4() || f.system == SystemGalactic || f.system == SystemSupergalactic
}

// fromB1950 returns the rotation from FK4 B1950 to a frame that rests on it.
func (f Frame) fromB1950() matrix {
	switch f.system {
	case SystemGalactic:
		return fk4ToGalactic
	case SystemSupergalactic:
		return fk4ToGalactic.then(galacticToSupergalactic)
	case SystemEcliptic:
		return newcombPrecession(f.equinox).then(aboutX(obliquity(f.equinox)))
	}
	return newcombPrecession(f.equinox)
}

// newcombPrecession returns the rotation from B1950 to a Besselian equinox.
func newcombPrecession(equinox float64) matrix {
	// The series count millennia from 1850 to the start, and from the start to the end.
	start, span := (equinox-1850)/1000, (b1950-equinox)/1000
	rate := polynomial(start, 23035.545, 139.720, 0.060)
	zeta := polynomial(span, 0, rate, 30.240-0.27*start, 17.995)
	z := polynomial(span, 0, rate, 109.480+0.39*start, 18.325)
	theta := polynomial(span, 0, polynomial(start, 20051.12, -85.29, -0.37), -42.65-0.37*start, -41.8)
	return precessionBy(zeta, theta, z).transposed()
}

// eTerms returns the elliptic aberration that f's positions include, in f's own axes.
func (f Frame) eTerms() r3.Vec {
	if f.Base().system != SystemFK4 {
		return r3.Vec{}
	}
	const aberration = 0.0056932 * degree
	t := (julianYear(f.equinox) - julianYear(b1950)) / 100
	eccentricity := polynomial(t, 0.01673011, -0.00004193, -0.000000126)
	sin, cos := math.Sincos(polynomial(t, 1015489.951, 6190.67, 1.65, 0.012) * arcsecond) // of the perigee
	inEcliptic := r3.Scale(aberration*eccentricity, r3.Vec{X: sin, Y: -cos})
	if f.system == SystemEcliptic {
		return inEcliptic
	}
	toEquator := aboutX(-obliquity(f.equinox))
	return toEquator.apply(inEcliptic)
}

// obliquity returns the IAU 1980 mean obliquity in a Besselian year, in radians.
func obliquity(year float64) float64 {
	t := (julianYear(year) - j2000) / 100
	return polynomial(t, 84381.448, -46.8150, -0.00059, 0.001813) * arcsecond
}

func julianYear(besselian float64) float64 {
	day := 2415020.31352 + (besselian-1900)*365.242198781
	return j2000 + (day-2451545)/365.25
}
