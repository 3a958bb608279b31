package spectral

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"
	"strings"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/sky/wcskeys"
)

// ErrNone means that a header has no spectral axis.
var ErrNone = errors.New("it has no spectral axis, whose CTYPE would be FREQ, VRAD, VOPT, VELO, WAVE, AWAV, ZOPT, ENER, WAVN or BETA")

// Described is an axis with what a header says of it.
type Described struct {
	Axis
	// Number counts from 1, and is at least 3.
	Number int
	// System is the standard of rest, as LSRK, or empty.
	System string
	// Assumed, unless it is empty, tells of a convention that the header leaves to custom.
	Assumed string

	unit unit
	// cards are those of this axis and of the spectrum, with the axis's number as it is in Number.
	cards wcskeys.Description
}

// Column returns the numbers of a column of a table, and their unit. It returns nil if there is none.
type Column func(table string, version int, column string) ([]float64, string)

var (
	aliases = map[string]string{"FREQUENCY": "FREQ", "WAVELENGTH": "WAVE", "WAVELENG": "WAVE", "LAMBDA": "WAVE"}
	// AIPS names the standard of rest at the end of CTYPE, or by the low byte of VELREF.
	aipsEndings = map[string]string{"LSR": "LSRK", "HEL": "BARYCENT", "OBS": "TOPOCENT"}
	aipsSystems = []string{"", "LSRK", "BARYCENT", "TOPOCENT", "LSRD", "GEOCENTR", "SOURCE", "GALACTOC"}
)

type key = wcskeys.Key

func describe(cards []fits.Card) wcskeys.Description {
	h := &fits.Header{}
	h.Append(cards...)
	return wcskeys.Describe(h, "")
}

func (d *Described) text(k key) string {
	text, _ := d.cards[k].Value.(string)
	return strings.TrimSpace(text)
}

func (d *Described) number(k key, otherwise float64) float64 {
	card, given := d.cards[k]
	if v, ok := wcskeys.Number(card.Value); ok {
		return v
	} else if given {
		return math.NaN()
	}
	return otherwise
}

func (d *Described) own(stem string, j int) key { return key{Stem: stem, I: d.Number, J: j} }

// Read finds the spectral axis among the cards of [wcskeys.OtherAxes]. Lengths are those of the axes from 3 on.
func Read(cards []fits.Card, lengths []int, column Column) (*Described, error) {
	d := &Described{cards: describe(cards)}
	for _, k := range d.cards.Keys("CTYPE") {
		name, code, _ := strings.Cut(strings.ToUpper(d.text(k)), "-")
		name = cmp.Or(aliases[name], name)
		if _, known := kinds[name]; k.I < 3 || (!known && name != "FELO" && name != "VELOCITY") {
			continue
		}
		if d.Number != 0 {
			return nil, fmt.Errorf("it has two spectral axes, %s and %s; remove one", d.Type, name)
		}
		d.Number, d.Type, d.Code = k.I, name, strings.Trim(code, "- ")
	}
	if d.Count = 1; d.Number == 0 {
		return nil, ErrNone
	}
	if d.Number-3 < len(lengths) {
		d.Count = lengths[d.Number-3]
	}
	ctype := d.text(d.own("CTYPE", 0))
	if err := d.read(column); err != nil {
		return nil, fmt.Errorf("its spectral axis (CTYPE = '%s'): %w", ctype, err)
	}
	return d, nil
}

func (d *Described) read(column Column) error {
	for k := range d.cards {
		if k.IsMatrix() && k.I != k.J && (k.I == d.Number || k.J == d.Number) && d.number(k, 0) != 0 {
			return fmt.Errorf("%s ties it to another axis; set that to 0 if it does not matter", k)
		}
	}
	d.readCustoms()
	if d.Rest = d.number(key{Stem: "RESTFRQ"}, 0); d.Rest == 0 && d.number(key{Stem: "RESTWAV"}, 0) != 0 {
		d.Rest = lightSpeed / d.number(key{Stem: "RESTWAV"}, 0)
	}
	if !(d.Rest >= 0) || math.IsInf(d.Rest, 0) {
		return errors.New("RESTFRQ and RESTWAV must be numbers above 0")
	}
	d.Value, d.Reference = d.number(d.own("CRVAL", 0), 0), d.number(d.own("CRPIX", 0), 0)-1
	d.Step = d.number(d.own("CDELT", 0), 1) * d.number(d.own("PC", d.Number), 1)
	name := d.text(d.own("CUNIT", 0))
	if d.Code == tabulated {
		stated, err := d.readTable(column)
		if name = cmp.Or(name, strings.TrimSpace(stated)); err != nil {
			return err
		}
	}
	si := kinds[d.Type].unit
	if d.unit = (unit{si, si, 1}); name != "" {
		if d.unit = parseUnit(name); d.unit.size == 0 || d.unit.of != si {
			return fmt.Errorf("CUNIT = '%s' is no known unit of %s; write it as in '%s'", name, d.Type, si)
		}
	}
	d.Value, d.Step = d.Value*d.unit.size, d.Step*d.unit.size
	for i := range d.Table {
		d.Table[i] *= d.unit.size
	}
	return d.Check()
}

// readCustoms translates the types of AIPS and GILDAS.
func (d *Described) readCustoms() {
	velref := int(max(0, min(d.number(key{Stem: "VELREF"}, 0), 1<<20)))
	aips := aipsEndings[d.Code]
	if aips != "" {
		d.Code = ""
	}
	if velref > 0 && velref%256 < len(aipsSystems) {
		aips = cmp.Or(aipsSystems[velref%256], aips)
	}
	d.System = cmp.Or(strings.ToUpper(d.text(key{Stem: "SPECSYS"})), aips)
	switch {
	case d.Type == "FELO":
		d.Type, d.Code = "VOPT", "F2W"
	case d.Type == "VELOCITY":
		d.Type, d.Assumed = "VRAD", "CTYPE = 'VELOCITY' is taken as a radio velocity; write VOPT if it is an optical one"
	case d.Type != "VELO" || d.Code != "" || aips == "":
	case velref >= 256:
		d.Type = "VRAD"
	case velref > 0:
		d.Type = "VOPT"
	default:
		d.Type, d.Assumed = "VOPT", "its AIPS velocity has no VELREF, so is taken as an optical one; write VRAD if it is a radio velocity"
	}
}

// TableName returns the table of a tabulated axis, and its version.
func (d *Described) TableName() (string, int) {
	if d.Code != tabulated {
		return "", 0
	}
	return strings.ToUpper(d.text(d.own("PS", 0))), int(d.number(d.own("PV", 1), 1))
}

// readTable looks up the middle of each channel, and returns the table's unit.
func (d *Described) readTable(column Column) (string, error) {
	name, version := d.TableName()
	values, stated := column(name, version, d.text(d.own("PS", 1)))
	if len(values) == 0 || d.number(d.own("PV", 3), 1) != 1 {
		return "", fmt.Errorf("the table %s has no column %s of one dimension", name, d.text(d.own("PS", 1)))
	}
	var index []float64
	if of := d.text(d.own("PS", 2)); of != "" {
		if index, _ = column(name, version, of); len(index) != len(values) {
			return "", fmt.Errorf("the table %s has no column %s with an index for each value", name, of)
		}
	}
	for i := range min(d.Count, MaxChannels) {
		at := d.Value + d.Step*(float64(i)-d.Reference)
		if at--; len(index) > 1 {
			sign := math.Copysign(1, index[len(index)-1]-index[0])
			k := max(0, sort.Search(len(index)-1, func(k int) bool { return sign*index[k] >= sign*(at+1) })-1)
			at = float64(k) + (at+1-index[k])/(index[k+1]-index[k])
		}
		if !(at >= -0.5 && at <= float64(len(values))-0.5) || len(values) < 2 {
			return "", fmt.Errorf("channel %d lies outside the table %s, which needs two values or more", i+1, name)
		}
		if d.Table = append(d.Table, lookUp(values, at)); d.Count == 1 {
			d.Step = lookUp(values, at+0.5) - lookUp(values, at-0.5)
		}
	}
	return stated, nil
}

// Cards returns the axis's cards as those of axis number n. Where it is tabulated, they need its table.
func (d *Described) Cards(n int) (cards []fits.Card) {
	add := func(stem string, axis int, value any) {
		cards = append(cards, fits.Card{Key: key{Stem: stem, I: axis}.String(), Value: value})
	}
	// Digits beyond these are the rounding of a change of unit.
	plain := func(v float64) float64 {
		v, _ = wcskeys.Number(fmt.Sprintf("%.15g", v))
		return v
	}
	add("CTYPE", n, strings.TrimSuffix(d.Type+"-"+d.Code, "-"))
	if d.unit.name != "" {
		add("CUNIT", n, d.unit.name)
	}
	if d.Code == tabulated {
		for _, k := range d.cards.Keys("CRVAL", "CRPIX", "CDELT", "PC", "PS", "PV") {
			if card := d.cards[k]; k.I == d.Number && (k.Stem != "PC" || k.J == k.I) {
				if k.I = n; k.Stem == "PC" {
					k.J = n
				}
				cards = append(cards, fits.Card{Key: k.String(), Value: card.Value})
			}
		}
	} else {
		add("CRVAL", n, plain(d.Value/d.unit.size))
		add("CDELT", n, plain(d.Step/d.unit.size))
		add("CRPIX", n, d.Reference+1)
	}
	if d.Rest > 0 && (kinds[d.Type].basic == 'F' || d.number(key{Stem: "RESTWAV"}, 0) == 0) {
		add("RESTFRQ", 0, d.Rest)
	} else if d.Rest > 0 {
		add("RESTWAV", 0, plain(lightSpeed/d.Rest))
	}
	if d.System != "" {
		add("SPECSYS", 0, d.System)
	}
	return cards
}

// IsStale reports whether a card of a cube is untrue once its spectral axis has other channels, or is replaced by [Described.Cards].
func IsStale(name string) bool {
	k, ok := wcskeys.Parse(name)
	return ok && k.IsSpectral() && (k.Alt != "" || !slices.Contains([]string{"SSYSOBS", "SSYSSRC", "ZSOURCE", "VELOSYS"}, k.Stem))
}

// Replace returns the cards of a cube's other axes with this axis in the place of axis n. Alternate descriptions are left out.
func (d *Described) Replace(cards []fits.Card, n int) []fits.Card {
	return append(slices.DeleteFunc(slices.Clone(cards), func(c fits.Card) bool {
		k, _ := wcskeys.Parse(c.Key)
		return k.I == n || (k.IsMatrix() && k.J == n) || k.Alt != "" || IsStale(c.Key)
	}), d.Cards(n)...)
}
