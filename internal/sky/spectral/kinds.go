// Package spectral reads, converts and writes the spectral axis of a cube, as in Greisen et al. (2006).
package spectral

import (
	"math"
	"strings"
)

const (
	lightSpeed = 299792458      // m/s
	planck     = 6.62607015e-34 // J s
)

// kind is one way to tell a place in the spectrum. Its values are in SI.
type kind struct {
	// unit is its SI unit, and basic the letter of the basic variable of which it is a linear function.
	unit  string
	basic byte
	// needsRest says that it is a Doppler shift from a rest frequency.
	needsRest bool
	// of gives its value at a frequency, and frequency is the inverse.
	of, frequency func(v, rest float64) float64
}

func proportional(factor float64, unit string) kind {
	return kind{unit, 'F', false, func(f, _ float64) float64 { return f * factor }, func(v, _ float64) float64 { return v / factor }}
}

func optical(speed float64, unit string) kind {
	return kind{unit, 'W', true, func(f, rest float64) float64 { return speed * (rest - f) / f }, func(v, rest float64) float64 { return rest / (1 + v/speed) }}
}

func relativistic(speed float64, unit string) kind {
	return kind{
		unit, 'V', true, func(f, rest float64) float64 { return speed * (rest - f) * (rest + f) / (rest*rest + f*f) },
		func(v, rest float64) float64 { return rest * math.Sqrt((speed-v)/(speed+v)) },
	}
}

func reciprocal(v, _ float64) float64 { return lightSpeed / v }

// kinds holds the ten of the standard, by the start of their CTYPE.
var kinds = map[string]kind{
	"FREQ": proportional(1, "Hz"),
	"ENER": proportional(planck, "J"),
	"WAVN": proportional(1.0/lightSpeed, "m-1"),
	"VRAD": {
		"m/s", 'F', true, func(f, rest float64) float64 { return lightSpeed * (rest - f) / rest },
		func(v, rest float64) float64 { return rest * (1 - v/lightSpeed) },
	},
	"WAVE": {"m", 'W', false, reciprocal, reciprocal},
	"VOPT": optical(lightSpeed, "m/s"),
	"ZOPT": optical(1, ""),
	"AWAV": {"m", 'A', false, func(f, _ float64) float64 { return inAir(lightSpeed / f) }, func(v, _ float64) float64 { return lightSpeed / (v * refraction(v)) }},
	"VELO": relativistic(lightSpeed, "m/s"),
	"BETA": relativistic(1, ""),
}

// basics names the variables in which an axis may be evenly spaced, by their letters in a code such as F2W.
var basics = map[byte]string{'F': "FREQ", 'W': "WAVE", 'A': "AWAV", 'V': "VELO"}

// refraction is the index of standard air at a wavelength in air. The formula is Edlén's (1953), which wcslib uses too.
func refraction(metres float64) float64 {
	s := 1 / (metres * metres)
	return 1.000064328 + 2.554e8/(0.41e14-s) + 294.981e8/(1.46e14-s)
}

func inAir(vacuum float64) float64 {
	air := vacuum
	for range 5 {
		air = vacuum / refraction(air)
	}
	return air
}

// unit is a size in terms of an SI unit. Name is its standard spelling.
type unit struct {
	name, of string
	size     float64
}

const electronVolt = 1.602176634e-19 // J

// units goes by the lower case, since old headers shout and no spectrum is in millihertz.
var units = func() map[string]unit {
	all := map[string]unit{}
	for _, u := range []struct {
		unit
		others string
	}{
		{unit{"Hz", "Hz", 1}, "hertz,s-1"}, {unit{"kHz", "Hz", 1e3}, ""}, {unit{"MHz", "Hz", 1e6}, ""}, {unit{"GHz", "Hz", 1e9}, ""}, {unit{"THz", "Hz", 1e12}, ""},
		{unit{"m/s", "m/s", 1}, "ms-1,m/sec"}, {unit{"km/s", "m/s", 1e3}, "kms-1,km/sec,kms"}, {unit{"cm/s", "m/s", 1e-2}, "cms-1"},
		{unit{"m", "m", 1}, "meter,meters,metre,metres"}, {unit{"cm", "m", 1e-2}, ""}, {unit{"mm", "m", 1e-3}, ""},
		{unit{"um", "m", 1e-6}, "µm,μm,micron,microns,micrometer"}, {unit{"nm", "m", 1e-9}, "nanometer,nanometers"}, {unit{"pm", "m", 1e-12}, ""},
		{unit{"Angstrom", "m", 1e-10}, "angstroms,ang,aa,a,å,01nm,10-10m"},
		{unit{"J", "J", 1}, ""}, {unit{"erg", "J", 1e-7}, ""}, {unit{"eV", "J", electronVolt}, ""}, {unit{"keV", "J", 1e3 * electronVolt}, ""},
		{unit{"MeV", "J", 1e6 * electronVolt}, ""}, {unit{"GeV", "J", 1e9 * electronVolt}, ""}, {unit{"TeV", "J", 1e12 * electronVolt}, ""},
		{unit{"m-1", "m-1", 1}, "/m,1/m"}, {unit{"cm-1", "m-1", 100}, "/cm,1/cm"},
	} {
		for _, spelling := range strings.Split(strings.Trim(strings.ToLower(u.name)+","+u.others, ","), ",") {
			all[spelling] = u.unit
		}
	}
	return all
}()

// parseUnit returns a size of 0 if the unit is not known.
func parseUnit(text string) unit {
	text = strings.NewReplacer(" ", "", ".", "", "*", "", "^", "", "(", "", ")", "").Replace(text)
	if text == "meV" {
		return unit{text, "J", 1e-3 * electronVolt}
	}
	return units[strings.ToLower(text)]
}
