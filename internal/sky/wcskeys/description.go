package wcskeys

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/skywarp/skywarp/fits"
)

// Description holds the cards of the primary or of one alternate WCS, by their standard keys, with Alt left empty.
type Description map[Key]fits.Card

// Describe gathers the description alt of a header. The standard spelling of a keyword
// beats an old one; otherwise the last card wins, as in wcslib.
func Describe(h *fits.Header, alt string) Description {
	const usual = 24 // cards
	return make(Description, usual).gather(h, alt, "")
}

// Refill is [Describe] into a description that is no longer needed.
func (d Description) Refill(h *fits.Header, alt string) {
	clear(d)
	d.gather(h, alt, "")
}

// gather takes only the cards whose names have a prefix.
func (d Description) gather(h *fits.Header, alt, prefix string) Description {
	for card := range h.All() {
		if !strings.HasPrefix(card.Key, prefix) {
			continue
		}
		key, ok := Parse(card.Key)
		if !ok || key.Alt != alt {
			continue
		}
		plain := key
		plain.Alt = ""
		if held, twice := d[plain]; !twice || held.Key != key.String() || card.Key == held.Key {
			d[plain] = card
		}
	}
	return d
}

// Keys returns the keys by stem and index.
// Given stems, it returns only theirs.
func (d Description) Keys(stems ...string) []Key {
	keys := make([]Key, 0, 64) // on the stack
	for key := range d {
		if len(stems) == 0 || slices.Contains(stems, key.Stem) {
			keys = append(keys, key)
		}
	}
	slices.SortFunc(keys, func(a, b Key) int {
		return cmp.Or(cmp.Compare(a.Stem, b.Stem), cmp.Compare(a.I, b.I), cmp.Compare(a.J, b.J))
	})
	return append([]Key(nil), keys...)
}

// Any reports whether some key matches.
func (d Description) Any(match func(Key) bool) bool {
	for key := range d {
		if match(key) {
			return true
		}
	}
	return false
}

// SkyAxis is a celestial CTYPE taken apart: 'RA---TAN-SIP' has the name RA, the code TAN and the suffix SIP.
type SkyAxis struct {
	Number             int // from 1
	Name, Code, Suffix string
	Latitude           bool
	System             string // what the two axes of a pair share: "" for RA and DEC, "G" for GLON, "HP" for HPLN
	Old                bool   // it is spelled as before the standard
}

// SkyAxes returns the celestial axes in order. A sound description has two, or none.
func (d Description) SkyAxes() []SkyAxis {
	var axes []SkyAxis
	for _, key := range d.Keys("CTYPE") {
		if text, ok := d[key].Value.(string); ok && key.I > 0 {
			if axis, ok := parseSkyAxis(text); ok {
				axis.Number = key.I
				axes = append(axes, axis)
			}
		}
	}
	return axes
}

// CTYPE returns the standard spelling.
func (a SkyAxis) CTYPE() string {
	return strings.TrimRight((a.Name + "---")[:5]+a.Code+"-"+a.Suffix, "-")
}

func parseSkyAxis(ctype string) (SkyAxis, bool) {
	fields := strings.FieldsFunc(strings.ToUpper(ctype), func(r rune) bool { return r == '-' || r == ' ' || r == '_' })
	if len(fields) == 0 {
		return SkyAxis{}, false
	}
	// SOHO, Hinode and others wrote Solar-X and solar_y before the standard had names for these.
	if name, old := map[string]string{"SOLARX": "HPLN", "SOLARY": "HPLT"}[strings.Join(fields, "")]; old {
		return SkyAxis{Name: name, Code: "TAN", Latitude: name == "HPLT", System: "HP", Old: true}, true
	}
	axis := SkyAxis{Name: fields[0]}
	if len(fields) > 1 {
		axis.Code, axis.Suffix = fields[1], strings.Join(fields[2:], "-")
	}
	switch name := axis.Name; {
	case name == "RA" || name == "DEC":
		axis.Latitude = name == "DEC"
	case len(name) != 4 || strings.ContainsFunc(name, func(r rune) bool { return r < '0' || r > 'Z' }):
		return SkyAxis{}, false
	case name[1:] == "LON" || name[1:] == "LAT":
		axis.System, axis.Latitude = name[:1], name[1:] == "LAT"
	case axis.Code != "" && (name[2:] == "LN" || name[2:] == "LT"):
		axis.System, axis.Latitude = name[:2], name[2:] == "LT"
	default:
		return SkyAxis{}, false
	}
	return axis, true
}

// HasPlate reports whether a header holds a DSS plate solution.
func HasPlate(h *fits.Header) bool {
	return h.Has("PLTRAH") && h.Has("AMDX1")
}

// HasSky reports whether the description alt means to be celestial, be it sound or not.
func HasSky(h *fits.Header, alt string) bool {
	if text, ok := h.Text("CTYPE1"); ok && alt == "" { // nearly always, this settles it
		if _, isSky := parseSkyAxis(text); isSky {
			return true
		}
	}
	return len(Description{}.gather(h, alt, "CTYPE").SkyAxes()) > 0 || alt == "" && HasPlate(h)
}

// Alternates returns the letters of a header's alternate descriptions, in order.
func Alternates(h *fits.Header) []string {
	letters := map[string]bool{}
	for card := range h.All() {
		if key, ok := Parse(card.Key); ok && key.Alt != "" && key.I > 0 {
			letters[key.Alt] = true
		}
	}
	return slices.Sorted(maps.Keys(letters))
}
