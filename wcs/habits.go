package wcs

import (
	"math"
	"slices"
	"strings"

	"github.com/skywarp/skywarp/internal/base/lazy"
	"github.com/skywarp/skywarp/internal/sky/wcskeys"
)

// moveToEquator keeps a cylinder's plain grid, in which the reference point may have any latitude,
// in the standard's form, in which it must be on the equator.
func (k *keywords) moveToEquator() {
	inverse := k.cd().Inverse()
	dx, dy := inverse.Apply(0, -k.crval[1])
	k.crpix, k.crval[1] = [2]float64{k.crpix[0] + dx, k.crpix[1] + dy}, 0
}

// readPlainGrid covers CAR headers from before the standard. It makes a reference latitude turn
// the whole sphere, where they meant only an offset.
func (r *reader) readPlainGrid(k *keywords, asPlain bool) {
	if k.code != "CAR" || k.crval[1] == 0 || r.err != nil {
		return
	}
	card := r.card(key("CRVAL", r.lat.Number, 0))
	if asPlain {
		if k.polynomial != "" {
			r.fail(card, "a plain grid has no distortion; leave out `Options.LinearCAR`")
		}
		k.moveToEquator()
		k.pole = pole{lat: 90}
		return
	}
	// Modern writers state the pole, and a small field is far likelier to be theirs.
	const wide = 10 // degrees
	furthest, cd := 0.0, k.cd()
	for corner := range 4 {
		u, v := cd.Apply(float64(corner%2*k.size[0])-k.crpix[0], float64(corner/2*k.size[1])-k.crpix[1])
		furthest = max(furthest, math.Abs(u), math.Abs(v))
	}
	if furthest > wide && !r.has(key("LONPOLE", 0, 0)) && !r.has(key("LATPOLE", 0, 0)) && len(r.skyPV()) == 0 {
		r.warn("%s makes this CAR map oblique, by the standard; if it is an old map that means a plain grid of longitude and latitude, use `Options.LinearCAR`",
			cardText(card.Key, card.Value))
	}
}

var sineUnit = lazy.Compile(`(?i)^sine?[ _(-]*(lat|deg)`)

// isSineOfLatitude reports whether a solar synoptic map steps in the sine of latitude, where the standard has degrees.
// HMI and MDI say so in CUNIT. GONG does not, but its rows span the 2 from pole to pole.
func (r *reader) isSineOfLatitude(k *keywords) bool {
	if k.code != "CEA" {
		return false
	}
	card := r.card(key("CUNIT", r.lat.Number, 0))
	scale := func(axis int) float64 {
		step, _ := wcskeys.Number(r.cards[key("CDELT", axis, 0)].Value)
		return math.Abs(step) * float64(k.size[slices.Index(k.axes[:], axis)])
	}
	solar := r.lon.System == "CR" || r.lon.System == "HG"
	if !sineUnit.MatchString(r.text(card)) && !(solar && math.Abs(scale(r.lat.Number)-2) < 0.05 && scale(r.lon.Number) > 300) {
		return false
	}
	r.warn("axis %d steps in the sine of latitude, as in a solar synoptic map, and is read so", r.lat.Number)
	return true
}

// readCarringtonTime covers the synoptic maps of HMI and MDI. Their first axis counts the degrees
// that the Sun has turned since 1853, and longitude falls as that rises.
func (r *reader) readCarringtonTime(k *keywords) {
	if r.lon.System != "CR" || k.crval[0] <= 3600 {
		return
	}
	card := r.card(key("CRVAL", r.lon.Number, 0))
	r.warn("%s is a Carrington time, and is read as the longitude that falls as it rises", cardText(card.Key, card.Value))
	k.crval[0], k.pc = 360-math.Mod(k.crval[0], 360), k.pc.ScaleRows(-1, 1)
}

// unreadCards are those that move positions in some other program, with why they do not here.
var unreadCards = []struct {
	pattern lazy.Pattern
	reason  string
}{
	{lazy.Compile(`^QV\d+_\d+$`), "AST's polynomial is not supported; rename the cards to PV, if the header has no others"},
	{lazy.Compile(`^BEGAST`), "AST's own description is not read, and may be finer than the standard keywords"},
	{lazy.Compile(`^SIP(REF|SCL)\d$`), "SIP is taken about CRPIX, and in pixels"},
	{lazy.Compile(`^PROJR0$`), "the sphere is taken to have the standard's radius"},
}

// rollCards hold the roll of a solar telescope, which the image may or may not have been turned by.
var rollCards = []string{"CROTA", "CROT", "SC_ROLL", "P_ANGLE", "SOLAR_P"}

// warnOfUnreadCards names the cards that could move a position, and that were not honoured.
func (r *reader) warnOfUnreadCards() {
	names := make([][]string, len(unreadCards))
	var rolls []string
	turned := r.hasMatrix("PC") || r.hasMatrix("CD") || r.has(key("CROTA", r.lat.Number, 0))
	for card := range r.header.All() {
		if value, isNumber := wcskeys.Number(card.Value); card.Key == "" || (isNumber && value == 0) {
			continue
		}
		for i, unread := range unreadCards {
			if strings.ContainsRune("QBSP", rune(card.Key[0])) && unread.pattern.MatchString(card.Key) {
				names[i] = append(names[i], card.Key)
			}
		}
		if !turned && (card.Key == "CROTA" || r.lon.System == "HP") && slices.Contains(rollCards, card.Key) {
			rolls = append(rolls, cardText(card.Key, card.Value))
		}
	}
	for i, unread := range unreadCards {
		r.warnAbout(names[i], "ignored: %s", unread.reason)
	}
	r.warnAbout(rolls, "ignored; if the image is still turned by that, give the angle as CROTA%d", r.lat.Number)
	if mapping := strings.Fields(r.text(r.named("WAXMAP01"))); len(mapping) > 3 && (mapping[0] != "1" || mapping[2] != "2") {
		r.warn("WAXMAP01 is ignored: IRAF's axes are taken in their plain order")
	}
}
