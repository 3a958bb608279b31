package section

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/base/lazy"
	"github.com/skywarp/skywarp/internal/base/memo"
	"github.com/skywarp/skywarp/internal/sky/bayer"
	"github.com/skywarp/skywarp/internal/sky/wcskeys"
)

// Axis places new pixels among old ones, both counted from 1: old = Scale·new + Shift.
type Axis struct {
	Scale, Shift float64
	Length       int
}

// Axes returns the places of a section's pixels.
func Axes(ranges []fits.Range) []Axis {
	axes := make([]Axis, len(ranges))
	for i, r := range ranges {
		axes[i] = Axis{float64(r.Step), float64(r.First + 1 - r.Step), r.Count}
	}
	return axes
}

// New returns the new coordinate of an old one.
func (a Axis) New(old float64) float64 { return (old - a.Shift) / a.Scale }

var (
	sipKey = lazy.Compile(`^([AB])P?_(\d+)_(\d+)$`)
	// staleKey matches what describes the old pixels as a whole, and cannot be moved.
	staleKey = lazy.Compile(`^(DATAMIN|DATAMAX|(CCD|DATA|TRIM|BIAS|DET|AMP)SEC|IMAGE[WH]|WCSNAX\d|OCRPIX\d|SIPREF\d|C\dPIX\d|(BEG|END)AST.*)$`)
	// scaleKey matches what holds only while pixels keep their size and their sense.
	scaleKey = lazy.Compile(`^([AB]_DMAX|C[PQ]ERR\d|D2IMERR\d?|ORIENTAT|(PIXSCAL|PXSCAL|SECPIX)\d|PIXSCALE|SECPIX|O(CD\d_\d|C[XY]\d\d))$`)
	// bayerKey matches what holds only while every pixel is kept.
	bayerKey = lazy.Compile(`^(BAYERPAT|COLORTYP|[XY]BAYROFF|BAYOFF[XY])$`)
	isStale  = memo.Of(staleKey.MatchString)
	priorKey = lazy.Compile(`^DP(\d)([A-Z]?)$`)
)

// Move returns a header whose coordinates, in every description, are those of the new pixels.
// Lookup tables lie outside a header, and must be moved too.
func Move(h *fits.Header, axes []Axis) *fits.Header {
	m := mover{old: h, moved: &fits.Header{}, axes: axes}
	m.rescaled = slices.ContainsFunc(axes, func(a Axis) bool { return a.Scale != 1 })
	for c := range h.All() {
		if c, keep := m.card(c); keep {
			m.moved.Append(c)
		}
	}
	for i, a := range axes {
		if key := "NAXIS" + strconv.Itoa(i+1); h.Has(key) {
			m.moved.Set(key, a.Length, "")
		}
	}
	for _, alt := range append(wcskeys.Alternates(h), "") {
		m.describe(alt)
	}
	m.movePlate()
	m.moveDetector()
	return m.moved
}

type mover struct {
	old, moved *fits.Header
	axes       []Axis
	rescaled   bool
}

// axis counts from 1. One that has no pixels stays as it is.
func (m *mover) axis(number int) Axis {
	if number < 1 || number > len(m.axes) {
		return Axis{Scale: 1}
	}
	return m.axes[number-1]
}

// card moves those that can be judged by themselves.
func (m *mover) card(c fits.Card) (_ fits.Card, keep bool) {
	switch {
	case c.Key == "" || c.Value == nil:
	case isStale(c.Key), m.rescaled && scaleKey.MatchString(c.Key):
		return c, false
	case m.rescaled && bayerKey.MatchString(c.Key):
		return c, math.Abs(m.axis(1).Scale) == 1 && math.Abs(m.axis(2).Scale) == 1
	case c.Key == "ALTRPIX" || c.Key == "ALTRVAL":
		return c, !slices.ContainsFunc(m.axes[min(2, len(m.axes)):], func(a Axis) bool { return a.Scale != 1 || a.Shift != 0 })
	case strings.HasPrefix(c.Key, "DP"):
		return m.priorRecord(c), true
	case m.rescaled:
		parts := sipKey.FindStringSubmatch(c.Key)
		if value, ok := wcskeys.Number(c.Value); ok && parts != nil {
			own := m.axis(int(parts[1][0]-'A') + 1)
			c.Value = value * math.Pow(m.axis(1).Scale, float64(number(parts[2], 0))) * math.Pow(m.axis(2).Scale, float64(number(parts[3], 0))) / own.Scale
		}
	}
	return c, true
}

// change sets a card from its old value, or from the default, unless that leaves it as it is.
func (m *mover) change(c fits.Card, absent float64, by func(float64) float64) {
	value, ok := wcskeys.Number(c.Value)
	if !ok {
		value = absent
	}
	if moved := by(value); moved != value {
		m.moved.Set(c.Key, moved, c.Comment)
	}
}

func (m *mover) named(key string) fits.Card {
	c, _ := m.old.Get(key)
	c.Key = key
	return c
}

// describe moves the linear part of one description.
func (m *mover) describe(alt string) {
	d := wcskeys.Describe(m.old, alt)
	// WCSTools feeds such a description the result of another, and not the pixels.
	if !d.Any(func(k wcskeys.Key) bool { return k.I > 0 }) || m.old.Has("WCSDEP"+alt) {
		return
	}
	card := func(stem string, i, j int) fits.Card {
		key := wcskeys.Key{Stem: stem, I: i, J: j}
		if c, found := d[key]; found {
			return c
		}
		key.Alt = alt
		return fits.Card{Key: key.String()}
	}
	has := func(stem string) bool { return len(d.Keys(stem)) > 0 }
	// A sequent distortion lies between PC and CDELT, so the new scale must come before it.
	sequent := m.old.Has("CQDIS1"+alt) || m.old.Has("CQDIS2"+alt)
	for j, a := range m.axes {
		m.change(card("CRPIX", j+1, 0), 0, a.New)
		m.addPriorRecords(j+1, alt)
		times := func(v float64) float64 { return v * a.Scale }
		if sequent && !has("CD") {
			m.change(card("PC", j+1, j+1), 1, times)
		} else if c := card("CDELT", j+1, 0); c.Value != nil || !has("CD") || has("PC") {
			m.change(c, 1, times)
		}
	}
	for _, k := range d.Keys("CD", "PC") {
		factor := m.axis(k.J).Scale
		if k.Stem == "PC" && (!sequent || k.I == k.J) {
			factor /= m.axis(k.I).Scale
		}
		m.change(d[k], 0, func(v float64) float64 { return v * factor })
	}
}

// priorRecords returns those of a polynomial that acts on the pixels of an axis, or nil.
func (m *mover) priorRecords(axis int, alt string) map[string]float64 {
	kind, found := m.old.Text(fmt.Sprint("CPDIS", axis, alt))
	if !found || strings.EqualFold(strings.TrimSpace(kind), "Lookup") {
		return nil
	}
	records := map[string]float64{}
	for c := range m.old.All() {
		if name, value, ok := recordOf(c); ok && c.Key == fmt.Sprint("DP", axis, alt) {
			records[name] = value
		}
	}
	return records
}

func recordOf(c fits.Card) (name string, value float64, ok bool) {
	text, _ := c.Value.(string)
	name, text, _ = strings.Cut(text, ":")
	value, ok = wcskeys.Number(text)
	return strings.TrimSpace(name), value, ok
}

func record(name string, value float64) string {
	return name + ": " + strconv.FormatFloat(value, 'G', -1, 64)
}

// variable returns the axis of a polynomial's variable, which counts from 1.
func (m *mover) variable(records map[string]float64, n string) Axis {
	if axis, given := records["AXIS."+n]; given {
		return m.axis(int(axis))
	}
	return m.axis(number(n, 0))
}

// priorRecord keeps a polynomial's variables as they were, and gives its result in new pixels.
func (m *mover) priorRecord(c fits.Card) fits.Card {
	parts := priorKey.FindStringSubmatch(c.Key)
	name, value, ok := recordOf(c)
	if parts == nil || !ok {
		return c
	}
	axis := number(parts[1], 0)
	records, own := m.priorRecords(axis, parts[2]), m.axis(axis)
	field, index, _ := strings.Cut(name, ".")
	switch adds, stated := records["DOCORR"]; {
	case records == nil:
		return c
	case field == "OFFSET":
		value = m.variable(records, index).New(value)
	case field == "SCALE":
		value *= m.variable(records, index).Scale
	case field == "TPD" && strings.HasSuffix(name, ".0") && stated && adds == 0:
		value = own.New(value)
	case field == "TPD" || (field == "TERM" && strings.HasSuffix(name, ".COEFF")):
		value /= own.Scale
	default:
		return c
	}
	c.Value = record(name, value)
	return c
}

// addPriorRecords adds those whose defaults no longer hold.
func (m *mover) addPriorRecords(axis int, alt string) {
	records := m.priorRecords(axis, alt)
	add := func(name string, value, usual float64) {
		if _, given := records[name]; !given && value != usual {
			m.moved.Append(fits.Card{Key: fmt.Sprint("DP", axis, alt), Value: record(name, value)})
		}
	}
	for _, n := range []string{"1", "2"}[:max(0, min(int(records["NAXES"]), 2))] {
		add("OFFSET."+n, m.variable(records, n).New(0), 0)
		add("SCALE."+n, m.variable(records, n).Scale, 1)
	}
	if adds, stated := records["DOCORR"]; stated && adds == 0 && records["NTERMS"] == 0 {
		add("TPD.FWD.0", m.axis(axis).New(0), 0)
	}
}

// movePlate moves a DSS solution, whose CNPIX counts to the corner of the first pixel.
func (m *mover) movePlate() {
	for i := 0; i < 2 && wcskeys.HasPlate(m.old); i++ {
		a, corner := m.axis(i+1), fmt.Sprint("CNPIX", i+1)
		m.change(m.named(corner), 0, func(v float64) float64 { return (v+a.Shift-0.5)/a.Scale + 0.5 })
		m.change(m.named("XY"[i:i+1]+"PIXELSZ"), 0, func(v float64) float64 { return v * a.Scale })
		if v, _ := m.moved.Float(corner); v == math.Trunc(v) && m.moved.Has(corner) {
			m.moved.Set(corner, int(v), m.named(corner).Comment) // WCSTools reads a whole number
		}
	}
}

// moveDetector keeps IRAF's physical coordinates, and the colours of a Bayer frame.
func (m *mover) moveDetector() {
	for i := range min(2, len(m.axes)) {
		a := m.axes[i]
		m.change(m.named(fmt.Sprint("LTV", i+1)), 0, a.New)
		m.change(m.named(fmt.Sprintf("LTM%d_%[1]d", i+1)), 1, func(v float64) float64 { return v / a.Scale })
		m.change(m.named(fmt.Sprintf("LTM%d_%d", i+1, 2-i)), 0, func(v float64) float64 { return v / a.Scale })
		if !m.moved.Has("BAYERPAT") {
			continue
		}
		skipped := int(a.Shift + a.Scale - 1)
		if i == 1 && bayer.IsBottomUp(m.old) {
			height, _ := m.old.Int("NAXIS2")
			skipped = height - int(a.Shift+a.Scale*float64(a.Length)) // the pattern starts at the last row
		}
		if key, odd, err := bayer.Offset(m.old, i); err == nil && skipped%2 != 0 {
			m.moved.Set(key, 1-odd, "offset of the Bayer pattern")
		}
	}
}
