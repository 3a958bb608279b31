package chart

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/skywarp/skywarp/internal/sky/angle"
	"github.com/skywarp/skywarp/wcs/frame"
)

// notation is how a coordinate is named and written.
type notation struct {
	name string
	// unit is the degrees in the first field. marks end the fields, each a sixtieth of the one before.
	unit  float64
	marks []string
	// sign is written before a positive value.
	sign string
	// from is where a longitude's turn starts.
	from float64
}

func notationsOf(f frame.Frame) (lon, lat notation) {
	lon = notation{unit: 1, marks: []string{"°"}}
	lat = notation{unit: 1, marks: []string{"°"}, sign: "+", from: -180}
	system, detail, _ := strings.Cut(f.String(), ":")
	detail = strings.ToUpper(strings.ReplaceAll(detail, ":", " "))
	switch {
	case angle.InHours(f):
		if detail == "" { // the frame's name leaves out its usual equinox, which a reader looks for
			detail = map[string]string{"fk5": "J2000", "fk4": "B1950", "fk4-no-e": "B1950"}[system]
		}
		name := " (" + strings.TrimSpace(strings.ToUpper(system)+" "+detail) + ")"
		lon = notation{name: "Right ascension" + name, unit: 15, marks: []string{"ʰ", "ᵐ", "ˢ"}}
		lat.name, lat.marks = "Declination"+name, []string{"°", "′", "″"}
		return lon, lat
	case f.Kind() == "HP":
		lon = notation{unit: 1.0 / 3600, marks: []string{"″"}, from: -180}
		lat, system, detail = lon, "Helioprojective", ""
	case f.Kind() == "CR":
		system, detail = "Carrington", ""
	case f.Kind() == "HG":
		lon.from, system, detail = -180, "Stonyhurst", ""
	case f.System() == frame.SystemOther:
		system, detail = f.Kind(), ""
	default:
		system = strings.ToUpper(system[:1]) + system[1:]
	}
	if detail != "" {
		detail = " (" + detail + ")"
	}
	lon.name, lat.name = system+" longitude"+detail, system+" latitude"+detail
	return lon, lat
}

// stepNear returns the least round step, in degrees, that is not below least. It is 30° at most.
func (n notation) stepNear(least float64) float64 {
	least = max(least, 1e-11)
	unit := n.unit / math.Pow(60, float64(len(n.marks)-1))
	if least <= unit || n.unit < 1 {
		return min(unit*roundUp(least/unit), 30)
	}
	for ; ; unit *= 60 {
		for _, multiple := range []float64{1, 2, 5, 10, 15, 20, 30} {
			if step := multiple * unit; step >= min(least, 30)*(1-1e-9) && (multiple != 20 || unit < 1) {
				return step
			}
		}
	}
}

// roundUp returns the least of 1, 2 or 5 times a power of ten that is not below x.
func roundUp(x float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(x)))
	for _, multiple := range []float64{1, 2, 5} {
		if multiple*power >= x*(1-1e-9) {
			return multiple * power
		}
	}
	return 10 * power
}

// decimalsOf returns how many a multiple of a round step needs.
func decimalsOf(step float64) int { return max(0, -int(math.Floor(math.Log10(step)+1e-6))) }

// format writes a multiple of step, with the fields that the step needs.
func (n notation) format(degrees, step float64) string {
	degrees -= 360 * math.Floor((degrees+step/2-n.from)/360)
	fields, unit := 1, n.unit
	for ; fields < len(n.marks) && step < unit*(1-1e-9); fields++ {
		unit /= 60
	}
	decimals := decimalsOf(step / unit)
	perUnit := math.Pow(10, float64(decimals))
	rest := math.Round(math.Abs(degrees)/unit*perUnit) / perUnit
	sign := n.sign
	if rest == 0 {
		sign = ""
	} else if degrees < 0 {
		sign = "−"
	}
	text := ""
	for field := fields - 1; field > 0; field-- {
		digits := 2 + decimals + min(decimals, 1)
		text = fmt.Sprintf("%0*.*f%s%s", digits, decimals, math.Mod(rest, 60), n.marks[field], text)
		rest, decimals = math.Floor(rest/60), 0
	}
	return sign + strconv.FormatFloat(rest, 'f', decimals, 64) + n.marks[0] + text
}
