package caption

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/sky/bayer"
	"github.com/skywarp/skywarp/internal/sky/wcskeys"
)

const lightSpeed = 299792458 // m/s

// Axis is one of a cube's axes other than the sky's.
type Axis struct {
	Length int
	// readings are the ways to give a place on it, as a frequency and as a velocity. There is none if it cannot be read.
	readings []reading
	isStokes bool
	isColor  bool
	// system is the spectral frame, such as LSRK.
	system string
}

// reading is a quantity that varies along an axis, whose slices are counted from 0.
type reading struct {
	name, unit string
	at         func(slice float64) float64
}

// Axes reads the cards of [wcskeys.OtherAxes].
func Axes(cards []fits.Card, lengths []int) []Axis {
	h := &fits.Header{}
	h.Append(cards...)
	axes := make([]Axis, len(lengths))
	for i, length := range lengths {
		axes[i] = readAxis(h, i+3, len(lengths)+2)
		axes[i].Length = length
	}
	return axes
}

func number(h *fits.Header, key string, otherwise float64) float64 {
	card, _ := h.Get(key)
	if v, ok := wcskeys.Number(card.Value); ok {
		return v
	}
	return otherwise
}

func text(h *fits.Header, key string) string {
	value, _ := h.Text(key)
	return strings.TrimSpace(value)
}

// The size of each unit in SI, by its lower case. An axis with no unit is in SI.
var (
	speeds      = map[string]float64{"": 1, "m/s": 1, "m s-1": 1, "m.s-1": 1, "km/s": 1e3, "km s-1": 1e3, "km.s-1": 1e3}
	frequencies = map[string]float64{"": 1, "hz": 1, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
	// aipsSystems are the spectral frames that AIPS writes at the end of CTYPE.
	aipsSystems = map[string]string{"LSR": "LSRK", "HEL": "BARYCENT", "OBS": "TOPOCENT"}
)

const kilometresPerSecond = "km s⁻¹"

func readAxis(h *fits.Header, n, lastAxis int) (a Axis) {
	ctype, unit := strings.ToUpper(text(h, fmt.Sprint("CTYPE", n))), text(h, fmt.Sprint("CUNIT", n))
	kind, code, _ := strings.Cut(ctype, "-")
	code = strings.Trim(code, "-")
	if a.system = cmp.Or(text(h, "SPECSYS"), aipsSystems[code]); aipsSystems[code] != "" {
		code = ""
	}
	if kind == "FELO" {
		kind, code = "VOPT", "F2W"
	}
	speed, frequency := speeds[strings.ToLower(unit)], frequencies[strings.ToLower(unit)]
	at := coordinate(h, n, lastAxis, kind, code, speed)
	if kind == "" || at == nil {
		return Axis{}
	}
	scaled := func(factor float64) func(float64) float64 {
		return func(slice float64) float64 { return factor * at(slice) }
	}
	switch {
	case kind == bayer.AxisType:
		return Axis{isColor: true}
	case kind == "STOKES":
		return Axis{isStokes: true, readings: []reading{{at: at}}}
	case speed > 0 && (kind == "VRAD" || kind == "VOPT" || kind == "VELO" || kind == "VELOCITY"):
		a.readings = []reading{{unit: kilometresPerSecond, at: scaled(speed / 1e3)}}
	case frequency > 0 && (kind == "FREQ" || kind == "FREQUENCY"):
		a.readings = []reading{{unit: "GHz", at: scaled(frequency / 1e9)}}
		if math.Abs(frequency*at(0)) < 2e9 {
			a.readings = []reading{{unit: "MHz", at: scaled(frequency / 1e6)}}
		}
		if rest := cmp.Or(number(h, "RESTFRQ", 0), number(h, "RESTFREQ", 0)); rest > 0 {
			velocity := func(slice float64) float64 { return lightSpeed / 1e3 * (1 - frequency*at(slice)/rest) }
			a.readings = append(a.readings, reading{name: "radio velocity ", unit: kilometresPerSecond, at: velocity})
		}
	case (kind == "WAVE" || kind == "AWAV") && (unit == "" || unit == "m") && math.Abs(at(0)) < 1:
		a.readings = []reading{{unit: "µm", at: scaled(1e6)}}
	case kind == "WAVE" || kind == "AWAV":
		a.readings = []reading{{unit: Unit(unit), at: at}}
	default:
		return Axis{readings: []reading{{name: kind + " ", unit: Unit(unit), at: at}}}
	}
	return a
}

// coordinate returns an axis's value at each slice, in its own unit, as in Greisen et al. (2006).
// It returns nil for an axis that is tied to another, or whose algorithm it does not know.
func coordinate(h *fits.Header, n, lastAxis int, kind, code string, speed float64) func(slice float64) float64 {
	for other := 3; other <= lastAxis; other++ {
		if other != n && number(h, fmt.Sprintf("PC%d_%d", n, other), 0) != 0 {
			return nil
		}
	}
	value, pixel := number(h, fmt.Sprint("CRVAL", n), 0), number(h, fmt.Sprint("CRPIX", n), 0)
	step := number(h, fmt.Sprint("CDELT", n), 1) * number(h, fmt.Sprintf("PC%d_%[1]d", n), 1)
	offset := func(slice float64) float64 { return step * (slice + 1 - pixel) }
	// The value plus zero is in proportion to the wavelength, and the slices are evenly spaced in frequency.
	inverse := func(zero float64) func(float64) float64 {
		return func(slice float64) float64 { return value + offset(slice)/(1-offset(slice)/(value+zero)) }
	}
	switch {
	case code == "":
		return func(slice float64) float64 { return value + offset(slice) }
	case code == "LOG" && value != 0:
		return func(slice float64) float64 { return value * math.Exp(offset(slice)/value) }
	case code == "F2W" && kind == "WAVE" && value != 0:
		return inverse(0)
	case code == "F2W" && kind == "VOPT" && speed > 0:
		return inverse(lightSpeed / speed)
	}
	return nil
}

// Widths returns how wide each of some slices is, and the unit: as a velocity if the axis gives one.
// It returns nil if the axis cannot be read.
func (a *Axis) Widths(first, count int) (widths []float64, unit string) {
	if len(a.readings) == 0 || a.isStokes {
		return nil, ""
	}
	r := a.readings[len(a.readings)-1]
	for slice := first; slice < first+count; slice++ {
		widths = append(widths, r.width(slice))
	}
	return widths, r.unit
}

func (r *reading) width(slice int) float64 {
	return math.Abs(r.at(float64(slice)+0.5) - r.at(float64(slice)-0.5))
}

var stokesNames = map[float64]string{
	1: "I", 2: "Q", 3: "U", 4: "V", -1: "RR", -2: "LL", -3: "RL", -4: "LR", -5: "XX", -6: "YY", -7: "XY", -8: "YX",
}

// Describe gives the coordinates of the middles of two slices, or of one if they are the same.
// It is empty if the axis cannot be read.
func (a *Axis) Describe(first, last int) string {
	if a.isColor && a.Length == bayer.Colors {
		return strings.Join(bayer.Names[first:last+1], ", ")
	}
	var parts []string
	for _, r := range a.readings {
		// The digits tell a slice from its neighbour, to a tenth of the step.
		decimals := int(max(0, min(1-math.Floor(math.Log10(r.width(first))), 9)))
		format := func(slice int) string {
			value := r.at(float64(slice))
			if name := stokesNames[value]; a.isStokes {
				return "Stokes " + cmp.Or(name, Number(value, 6))
			} else if r.width(first) < 1e-8 {
				return Number(value, 9)
			}
			return strings.ReplaceAll(strconv.FormatFloat(value, 'f', decimals, 64), "-", "−")
		}
		values := format(first)
		if last != first {
			values += " to " + format(last)
		}
		parts = append(parts, strings.TrimSpace(r.name+values+" "+r.unit))
	}
	if a.system != "" {
		return strings.Join(parts, ", ") + " (" + a.system + ")"
	}
	return strings.Join(parts, ", ")
}
