package wcskeys

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/skywarp/skywarp/fits"
)

// OtherAxes returns the cards of the axes other than the celestial x and y (from 0), renumbered
// from 3, in PC and CDELT form. The description key becomes the primary one. The other alternates
// keep their letters, and are left out if they tie these axes to the celestial ones.
func OtherAxes(h *fits.Header, x, y int, key string) ([]fits.Card, error) {
	key = strings.ToUpper(strings.TrimSpace(key))
	sky := skyPair{x + 1, y + 1}
	if !sky.hasMoreIn(h) {
		return nil, nil
	}
	chosen := Describe(h, key)
	if !chosen.Any(sky.isOther) {
		// An alternate that describes only the sky leaves the other axes to the primary.
		chosen = Describe(h, "")
	}
	cards, err := sky.otherAxes(chosen, "")
	if err != nil {
		return nil, err
	}
	for _, alt := range Alternates(h) {
		d := Describe(h, alt)
		skyElsewhere := slices.ContainsFunc(d.SkyAxes(), func(a SkyAxis) bool { return !sky.has(a.Number) })
		if alt == key || skyElsewhere || !d.Any(sky.isOther) {
			continue
		}
		if more, err := sky.otherAxes(d, alt); err == nil {
			cards = append(cards, more...)
		}
	}
	return cards, nil
}

// skyPair holds the numbers of the celestial axes, from 1.
type skyPair [2]int

func (s skyPair) has(axis int) bool {
	return axis == s[0] || axis == s[1]
}

func (s skyPair) isOther(k Key) bool {
	return k.I > 0 && !s.has(k.I)
}

// hasMoreIn reports whether any description has a card that is not of the sky alone. That is far cheaper than to gather them.
func (s skyPair) hasMoreIn(h *fits.Header) bool {
	for card := range h.All() {
		if k, ok := Parse(card.Key); ok && (s.isOther(k) || k.IsSpectral() || (k.IsMatrix() && !(s.has(k.I) && s.has(k.J)))) {
			return true
		}
	}
	return false
}

func (s skyPair) renumber(axis int) int {
	number := axis + 2
	for _, sky := range s {
		if sky < axis {
			number--
		}
	}
	return number
}

func (s skyPair) otherAxes(d Description, alt string) ([]fits.Card, error) {
	var cards []fits.Card
	for _, key := range d.Keys() {
		card := d[key]
		if key.IsMatrix() && s.has(key.I) != s.has(key.J) {
			if value, ok := Number(card.Value); !ok || value != 0 {
				return nil, fmt.Errorf("%s ties axis %d to axis %d, so the planes cannot be reprojected one by one; "+
					"set it to 0 if that does not matter", card.Key, key.I, key.J)
			}
			continue
		}
		if !key.IsSpectral() && (!s.isOther(key) || key.Stem == "CROTA") {
			continue
		}
		key, keep := s.inPCForm(d, key)
		if !keep {
			continue
		}
		if number, ok := Number(card.Value); ok && (key.IsLinear() || key.Stem == "CRVAL" || key.Stem == "CRPIX") {
			card.Value = number
		}
		if key.I > 0 {
			key.I = s.renumber(key.I)
		}
		if key.IsMatrix() {
			key.J = s.renumber(key.J)
		}
		key.Alt = alt
		card.Key = key.String()
		cards = append(cards, card)
	}
	return append(cards, s.zeroDiagonal(d, alt)...), nil
}

// inPCForm says which key takes over a key's value, if any does.
func (s skyPair) inPCForm(d Description, key Key) (Key, bool) {
	switch {
	case key.Stem != "CD" && key.Stem != "CDELT":
		return key, true
	case !s.usesCD(d, key.I):
		return key, key.Stem == "CDELT"
	case key.Stem == "CDELT":
		return key, false
	case mixesAxes(d, key.I):
		return Key{Stem: "PC", I: key.I, J: key.J}, true
	}
	return Key{Stem: "CDELT", I: key.I}, key.I == key.J
}

// usesCD reports whether CD sets an axis's scale. PC beats CD, and an empty row of CD leaves the scale to CDELT.
func (s skyPair) usesCD(d Description, axis int) bool {
	return !d.Any(func(k Key) bool { return k.Stem == "PC" && s.isOther(k) }) &&
		d.Any(func(k Key) bool { return k.Stem == "CD" && k.I == axis && !isZero(d[k]) })
}

func mixesAxes(d Description, axis int) bool {
	return d.Any(func(k Key) bool { return k.Stem == "CD" && k.I == axis && k.J != axis && !isZero(d[k]) })
}

// zeroDiagonal spells out the diagonal elements that CD leaves at 0 and PC would leave at 1.
func (s skyPair) zeroDiagonal(d Description, alt string) []fits.Card {
	var cards []fits.Card
	previous := 0
	for _, key := range d.Keys() {
		if key.Stem != "CD" || !s.isOther(key) || key.I == previous {
			continue
		}
		previous = key.I
		if _, given := d[Key{Stem: "CD", I: key.I, J: key.I}]; !given && s.usesCD(d, key.I) {
			axis := s.renumber(key.I)
			cards = append(cards, fits.Card{Key: Key{"PC", axis, axis, alt}.String(), Value: 0.0})
		}
	}
	return cards
}

func isZero(card fits.Card) bool {
	value, ok := Number(card.Value)
	return ok && value == 0
}

// SameOtherAxes returns an error that names the first keyword on which two results of OtherAxes differ.
// Alternates, labels and error estimates do not count, nor the spectral cards of plain images.
func SameOtherAxes(a, b []fits.Card) error {
	if slices.Equal(a, b) {
		return nil
	}
	var ha, hb fits.Header
	ha.Append(a...)
	hb.Append(b...)
	da, db := Describe(&ha, ""), Describe(&hb, "")
	hasAxis := func(k Key) bool { return k.I > 0 }
	if !da.Any(hasAxis) && !db.Any(hasAxis) {
		return nil
	}
	for _, key := range append(da.Keys(), db.Keys()...) {
		switch key.Stem {
		case "CNAME", "CRDER", "CSYER", "ALTRVAL", "ALTRPIX", "VELOSYS", "SSYSOBS":
			continue
		}
		if va, vb := da.valueOrDefault(key), db.valueOrDefault(key); !sameValue(va, vb) {
			return fmt.Errorf("%s is %s in one and %s in the other", key, quote(va), quote(vb))
		}
	}
	return nil
}

// NearlyOneChannel reports whether two results of OtherAxes differ only along axes of length 1, and there
// by under a tenth of the channel's width. The lengths are those of the axes from 3 on.
// It also returns the cards of a that are then untrue of b.
func NearlyOneChannel(a, b []fits.Card, lengths []int) (untrue []string, nearly bool) {
	var ha, hb fits.Header
	ha.Append(a...)
	hb.Append(b...)
	da, db := Describe(&ha, ""), Describe(&hb, "")
	for _, key := range da.Keys("CTYPE") {
		number := func(d Description, stem string, j int) float64 {
			value, _ := Number(d.valueOrDefault(Key{Stem: stem, I: key.I, J: j}))
			return value
		}
		width := func(d Description) float64 { return number(d, "CDELT", 0) * number(d, "PC", key.I) }
		middle := func(d Description) float64 { return number(d, "CRVAL", 0) + width(d)*(1-number(d, "CRPIX", 0)) }
		slack := math.Abs(width(da)) / 10
		if key.I < 3 || (key.I-3 < len(lengths) && lengths[key.I-3] > 1) || math.Abs(middle(da)-middle(db)) >= slack || math.Abs(math.Abs(width(da))-math.Abs(width(db))) >= slack {
			continue
		}
		alike := []Key{{Stem: "CRVAL", I: key.I}, {Stem: "CRPIX", I: key.I}, {Stem: "CDELT", I: key.I}, {Stem: "PC", I: key.I, J: key.I}}
		// CASA gives a continuum image its own middle as the rest frequency.
		if rest := (Key{Stem: "RESTFRQ"}); strings.HasPrefix(fmt.Sprint(da[key].Value), "FREQ") && !sameValue(da.valueOrDefault(rest), db.valueOrDefault(rest)) {
			alike, untrue = append(alike, rest), append(untrue, rest.String(), "ALTRVAL", "ALTRPIX")
		}
		for _, k := range alike {
			hb.Delete(k.String())
			if card, given := da[k]; given {
				hb.Append(card)
			}
		}
	}
	if SameOtherAxes(a, hb.Cards()) != nil {
		return nil, false
	}
	return untrue, true
}

// AxisTables returns the selectors of the tables that a header's -TAB axes take their coordinates from.
func AxisTables(h *fits.Header) (selectors []string) {
	for card := range h.All() {
		ctype, _ := card.Value.(string)
		if !strings.HasSuffix(ctype, "-TAB") {
			continue
		}
		if key, ok := Parse(card.Key); ok && key.Stem == "CTYPE" {
			d := Describe(h, key.Alt)
			name, _ := d[Key{Stem: "PS", I: key.I}].Value.(string)
			version, given := Number(d[Key{Stem: "PV", I: key.I, J: 1}].Value)
			if !given {
				version = 1
			}
			selectors = append(selectors, fmt.Sprintf("%s,%v", cmp.Or(name, Key{"PS", key.I, 0, key.Alt}.String()+" is missing"), version))
		}
	}
	return selectors
}

func (d Description) valueOrDefault(key Key) any {
	card, ok := d[key]
	switch {
	case ok:
		return card.Value
	case key.Stem == "CDELT" || key.Stem == "PC" && key.I == key.J:
		return 1.0
	case key.Stem == "PC" || key.Stem == "CRVAL" || key.Stem == "CRPIX":
		return 0.0
	}
	return ""
}

func sameValue(a, b any) bool {
	// Writers round to 12 digits or so.
	const tolerance = 1e-11
	x, okX := Number(a)
	y, okY := Number(b)
	return a == b || okX && okY && math.Abs(x-y) <= tolerance*math.Abs(x)
}

func quote(value any) string {
	if value == "" || value == nil {
		return "not given"
	}
	return fmt.Sprintf("%#v", value)
}

// Join returns a WCS's header together with the result of OtherAxes, WCSAXES first.
// If the celestial part has a CD matrix, the other axes' scales go into it, since CD and PC do not mix.
func Join(celestial *fits.Header, other []fits.Card) *fits.Header {
	var rest fits.Header
	rest.Append(other...)
	axes := 2
	for _, card := range other {
		if key, ok := Parse(card.Key); ok {
			axes = max(axes, key.I)
		}
	}
	if celestial.Has("CD1_1") {
		moveToCD(&rest, axes)
	}
	joined := &fits.Header{}
	joined.Set("WCSAXES", axes, "number of WCS axes")
	for _, card := range append(slices.Clone(celestial.Cards()), rest.Cards()...) {
		if card.Key != "WCSAXES" {
			joined.Append(card)
		}
	}
	return joined
}

func moveToCD(h *fits.Header, axes int) {
	d := Describe(h, "")
	for i := 3; i <= axes; i++ {
		scaleKey := Key{Stem: "CDELT", I: i}
		scale, _ := Number(d.valueOrDefault(scaleKey))
		for j := 3; j <= axes; j++ {
			key := Key{Stem: "PC", I: i, J: j}
			if element, _ := Number(d.valueOrDefault(key)); element != 0 {
				h.Set(Key{Stem: "CD", I: i, J: j}.String(), scale*element, "")
			}
			if _, given := d[key]; given {
				h.Delete(key.String())
			}
		}
		h.Delete(scaleKey.String())
	}
}
