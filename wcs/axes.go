package wcs

import (
	"fmt"
	"slices"
	"strings"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/base/textio"
	"github.com/skywarp/skywarp/internal/sky/wcskeys"
	"github.com/skywarp/skywarp/wcs/proj"
)

// readAxes finds the longitude and latitude axes, and the projection that they name.
func (r *reader) readAxes(k *keywords) {
	axes := r.cards.SkyAxes()
	if len(axes) == 0 {
		r.failWith(r.noWCS())
		return
	}
	first, last := axes[0], axes[len(axes)-1]
	switch card := r.ctype(last); {
	case len(axes) == 1:
		r.fail(card, "the other celestial axis is missing; add its CTYPE")
	case len(axes) > 2:
		r.fail(card, "more than two celestial axes; remove the extra CTYPE")
	case first.Latitude == last.Latitude || first.System != last.System || first.Code != last.Code:
		other := r.ctype(first)
		r.fail(card, "does not pair with %s; give a longitude and a latitude of one frame and projection", cardText(other.Key, other.Value))
	}
	for _, axis := range axes {
		r.checkCTYPE(axis)
	}
	r.lon, r.lat = first, last
	if first.Latitude {
		r.lon, r.lat = last, first
	}
	k.axes, k.latitudeFirst = [2]int{first.Number, last.Number}, first.Latitude
	k.code = first.Code
	if plain, distorted := distortedCodes[k.code]; distorted {
		k.code = plain
	}
	for _, key := range r.cards.Keys("CTYPE") {
		if card := r.cards[key]; card.Value == "CUBEFACE" {
			r.fail(card, "cube faces stacked on an axis are not supported; lay them out in one plane")
		}
	}
}

func (r *reader) ctype(axis wcskeys.SkyAxis) fits.Card {
	return r.card(key("CTYPE", axis.Number, 0))
}

func (r *reader) checkCTYPE(axis wcskeys.SkyAxis) {
	card := r.ctype(axis)
	_, distorted := distortedCodes[axis.Code]
	_, known := proj.Lookup(projectionCode(axis.Code))
	switch {
	case axis.Code == "":
		r.fail(card, "names no projection; write it as in '%s'", ctype(axis.Name, "TAN", ""))
	case axis.Code == "TAB":
		r.fail(card, "coordinates from a table are not supported; fit a projection to them")
	case !known && !distorted:
		r.failWith(unknownProjection(card))
	case axis.Suffix != "" && axis.Suffix != "SIP":
		r.fail(card, "unknown distortion %s; remove it from CTYPE to use the projection alone", axis.Suffix)
	case card.Value != axis.CTYPE():
		r.warn("%s is read as '%s'", cardText(card.Key, card.Value), axis.CTYPE())
	}
}

func unknownProjection(card fits.Card) error {
	const reason = "unknown projection; `proj.All` lists them"
	return &KeywordError{Keyword: card.Key, Value: card.Value, Reason: reason, Err: proj.ErrUnknown}
}

func (r *reader) noWCS() error {
	card := r.card(key("CTYPE", 1, 0))
	detail := card.Key + " is missing"
	if card.Value != nil {
		detail = cardText(card.Key, card.Value) + " is no celestial axis, as 'RA---TAN' would be"
	}
	others := slices.DeleteFunc(wcskeys.Alternates(r.header), func(alt string) bool { return !wcskeys.HasSky(r.header, alt) })
	if len(others) > 0 {
		detail += "; `Options.Key` can choose " + strings.Join(others, ", ")
	} else if r.alt != "" {
		detail += "; leave out `Options.Key`"
	}
	return fmt.Errorf("%w: %s", ErrNoWCS, textio.Printable(detail))
}

func (r *reader) readSize(k *keywords) {
	stem := "NAXIS"
	if compressed, _ := r.header.Bool("ZIMAGE"); compressed && r.header.Has("ZNAXIS") {
		stem = "ZNAXIS"
	}
	// A header that was saved alone often keeps one axis, of length 0.
	width, _ := r.header.Int(stem + "1")
	if count, _ := r.header.Int(stem); count > 0 && count < k.axes[1] && (width > 0 || !r.header.Has(stem+"1")) {
		r.fail(r.named(stem), "celestial axis %d is not an axis of the image, so it is no picture of the sky", k.axes[1])
	}
	for i, axis := range k.axes {
		if card := r.named(numbered(stem, axis)); card.Value != nil {
			k.size[i] = r.whole(card, largestCoordinate)
		}
	}
	if k.size == [2]int{} && r.header.Has("IMAGEW") && r.header.Has("IMAGEH") { // astrometry.net's
		k.size = [2]int{r.whole(r.named("IMAGEW"), largestCoordinate), r.whole(r.named("IMAGEH"), largestCoordinate)}
	}
	if k.size[0] == 0 || k.size[1] == 0 {
		k.size = [2]int{}
	}
}
