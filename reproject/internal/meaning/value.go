package meaning

import (
	"math"
	"slices"
	"strings"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/sky/wcskeys"
)

// Value is what an input's header says of its values. A number that it does not give is NaN.
type Value struct {
	Unit     Unit
	Exposure float64
	Beam     Beam

	columnUnits Unit // those of a cube of HEALPix columns, as a list
	gain        float64
	// sensitivity is the sum that a source of some standard flux has, by the zero point of the name zeroPointKey.
	sensitivity  float64
	zeroPointKey string
	dates        span
	numbers      []float64 // of the Reader's cards; a zero point's is its sensitivity
}

// Beam is a Gaussian, in degrees. Angle runs from north through east.
type Beam struct{ Major, Minor, Angle float64 }

// Reader reads the values of a job's inputs. It serves many goroutines.
type Reader struct {
	first        *fits.Header
	zeroPointKey string
	computed     []computedCard
}

// computedCard is a card of the first input that the output has with a new value.
type computedCard struct {
	key       string
	fate      fate
	perSecond bool
}

// NewReader goes by the first input's header. The cards of a zero point and of a flux scale that are applied may be named.
func NewReader(first *fits.Header, zeroPointKey, fluxScaleKey string) *Reader {
	r := &Reader{first: first, zeroPointKey: strings.ToUpper(zeroPointKey)}
	for c := range first.All() {
		fate := r.fateOf(c.Key)
		_, isNumber := wcskeys.Number(c.Value)
		spent := zeroPointKey == "" && strings.EqualFold(c.Key, fluxScaleKey) && fate != exposure
		if fate.isComputed() && isNumber && !spent && !slices.ContainsFunc(r.computed, func(k computedCard) bool { return k.key == c.Key }) {
			r.computed = append(r.computed, computedCard{c.Key, fate, isPerSecond(c.Key, first, UnitOf(first))})
		}
	}
	return r
}

func (r *Reader) fateOf(key string) fate {
	if key != "" && key == r.zeroPointKey {
		return magnitude
	}
	return fateOf(key, r.first)
}

// DependsOnDepth reports whether the output has a card that needs the inputs of its deepest part.
func (r *Reader) DependsOnDepth() bool { return len(r.computed) > 0 }

// NeedsSky reports whether the output has a card that needs the level of a sky that is subtracted.
func (r *Reader) NeedsSky() bool {
	return slices.ContainsFunc(r.computed, func(c computedCard) bool { return c.fate == saturation })
}

// UnitOf reads BUNIT.
func UnitOf(h *fits.Header) Unit {
	unit, _ := h.Text("BUNIT")
	return Unit(strings.Clone(strings.TrimSpace(unit))) // or it would keep the whole header alive
}

// columnUnit returns the unit that a card gives one plane of a cube of HEALPix columns, if it does.
func columnUnit(c fits.Card) Unit {
	if !strings.HasPrefix(c.Key, "COLUN") {
		return ""
	}
	unit, _ := c.Value.(string)
	return Unit(strings.TrimSpace(unit))
}

func number(h *fits.Header, key string) float64 {
	card, _ := h.Get(key)
	if v, ok := wcskeys.Number(card.Value); ok && v-v == 0 {
		return v
	}
	return math.NaN()
}

// Read reads one input's header.
func (r *Reader) Read(h *fits.Header) Value {
	nan := math.NaN()
	v := Value{Unit: UnitOf(h), Exposure: number(h, "EXPTIME"), gain: nan, sensitivity: nan}
	v.Beam = Beam{number(h, "BMAJ"), number(h, "BMIN"), number(h, "BPA")}
	if math.IsNaN(v.Beam.Minor) {
		v.Beam.Minor = v.Beam.Major
	}
	zeroPointKey := r.zeroPointKey
	for c := range h.All() {
		switch fate := fates[c.Key]; {
		case columnUnit(c) != "":
			v.columnUnits += " '" + columnUnit(c) + "'"
		case fate == exposure && math.IsNaN(v.Exposure):
			v.Exposure = number(h, c.Key)
		case fate == gain && math.IsNaN(v.gain) && fateOf(c.Key, h) == gain:
			v.gain = number(h, c.Key)
		case fate.isZeroPoint() && zeroPointKey == "" && c.Key != "FLXSCALE" && !math.IsNaN(number(h, c.Key)):
			zeroPointKey = c.Key
		}
	}
	if zeroPointKey != "" {
		v.zeroPointKey = strings.Clone(zeroPointKey)
		v.sensitivity = v.sensitivityBy(h, computedCard{zeroPointKey, r.fateOf(zeroPointKey), isPerSecond(zeroPointKey, h, v.Unit)})
	}
	v.dates = spanOf(h, v.Exposure)
	v.numbers = make([]float64, len(r.computed))
	for i, c := range r.computed {
		if v.numbers[i] = number(h, c.key); c.fate.isZeroPoint() {
			v.numbers[i] = v.sensitivityBy(h, c)
		}
	}
	return v
}

func (v *Value) sensitivityBy(h *fits.Header, c computedCard) float64 {
	sensitivity := number(h, c.key)
	switch c.fate {
	case magnitude:
		sensitivity = math.Pow(10, 0.4*sensitivity)
	case fluxOfOneCount:
		sensitivity = 1 / sensitivity
	}
	if c.perSecond {
		sensitivity *= v.Exposure
	}
	return sensitivity
}

// zeroPointOf is the inverse of sensitivityBy.
func zeroPointOf(c computedCard, sensitivity, exposure float64) float64 {
	if c.perSecond {
		sensitivity /= exposure
	}
	switch c.fate {
	case magnitude:
		return 2.5 * math.Log10(sensitivity)
	case fluxOfOneCount:
		return 1 / sensitivity
	}
	return sensitivity
}

// Matches reports whether two beams are the same to 1%. The angle of one that is nearly round hardly matters.
func (b Beam) Matches(other Beam) bool {
	turn := math.Sin((b.Angle - other.Angle) * math.Pi / 180)
	return math.Abs(other.Major/b.Major-1) <= 0.01 && math.Abs(other.Minor/b.Minor-1) <= 0.01 && !(math.Abs(turn*(b.Major/b.Minor-1)) > 0.01)
}
