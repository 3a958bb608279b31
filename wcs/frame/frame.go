package frame

// System is a frame without its equinox.
type System uint8

// The systems that a [Frame] can have.
const (
	SystemICRS System = iota
	SystemFK5
	SystemFK4
	SystemFK4NoE
	SystemGalactic
	SystemSupergalactic
	SystemEcliptic
	SystemOther
)

// The standard equinoxes, in Julian and Besselian years.
const (
	j2000 = 2000
	b1950 = 1950
)

// Frame is a system of longitude and latitude. Frames can be compared with ==.
// The zero value is ICRS.
type Frame struct {
	system  System
	base    System // of an ecliptic frame
	equinox float64
	kind    string
}

// ICRS returns the International Celestial Reference System.
func ICRS() Frame { return Frame{} }

// FK5 returns the mean equator and equinox of a Julian year, such as 2000.
func FK5(equinox float64) Frame { return Frame{system: SystemFK5, equinox: equinox} }

// FK4 returns the mean equator and equinox of a Besselian year, such as 1950.
// Its positions include the E-terms of aberration, up to 0.34″.
func FK4(equinox float64) Frame { return Frame{system: SystemFK4, equinox: equinox} }

// FK4NoE returns [FK4] without the E-terms of aberration.
func FK4NoE(equinox float64) Frame { return Frame{system: SystemFK4NoE, equinox: equinox} }

// Galactic returns the IAU 1958 Galactic frame.
func Galactic() Frame { return Frame{system: SystemGalactic} }

// Supergalactic returns de Vaucouleurs' supergalactic frame.
func Supergalactic() Frame { return Frame{system: SystemSupergalactic} }

// Ecliptic returns the mean ecliptic and equinox of J2000.
func Ecliptic() Frame { return Frame{system: SystemEcliptic} }

// EclipticOf returns the mean ecliptic at the equinox of an equatorial frame.
// For FK5 J2000, and for a frame with no equinox, that is [Ecliptic].
func EclipticOf(base Frame) Frame {
	base = base.Base()
	if !base.system.hasEquinox() || base == FK5(j2000) {
		return Ecliptic()
	}
	return Frame{system: SystemEcliptic, base: base.system, equinox: base.equinox}
}

// Other returns a frame that is not tied to the sky, such as a solar or planetary one.
// kind is what its FITS axis types start with: "HP" for HPLN and HPLT.
func Other(kind string) Frame { return Frame{system: SystemOther, kind: kind} }

// System returns the system of f, such as [SystemFK5].
func (f Frame) System() System { return f.system }

// Equinox returns the year of f's equinox: Besselian for FK4, else Julian.
// It is 0 for a frame that has none.
func (f Frame) Equinox() float64 {
	if f == Ecliptic() {
		return j2000
	}
	return f.equinox
}

// Kind returns the name given to [Other], or "" for a frame on the sky.
func (f Frame) Kind() string { return f.kind }

// Base returns the equatorial frame of an ecliptic one (ICRS for [Ecliptic]), else f itself.
func (f Frame) Base() Frame {
	if f.system != SystemEcliptic {
		return f
	}
	return Frame{system: f.base, equinox: f.equinox}
}

func (s System) hasEquinox() bool { return s == SystemFK5 || s.isFK4() }

func (s System) isFK4() bool { return s == SystemFK4 || s == SystemFK4NoE }

func (f Frame) isSolar() bool { return f.kind == "HP" || f.kind == "HG" || f.kind == "CR" }
