package wcs

import (
	"slices"
	"strings"

	"github.com/skywarp/skywarp/internal/sky/model"
	"github.com/skywarp/skywarp/internal/sky/wcskeys"
	"github.com/skywarp/skywarp/wcs/internal/distort"
)

// isOurOutput reports whether skywarp wrote the header. Its first release copied the cards
// of WCSTools from an input, though they are untrue of the output.
func (r *reader) isOurOutput() bool {
	for c := range r.header.All() {
		if c.Key == "HISTORY" && strings.HasPrefix(c.Comment, "skywarp: method ") {
			return true
		}
	}
	return false
}

// readPlateFit reads COi_n, by which WCSTools gives the standard coordinates as polynomials of a pixel's offset.
// They become a TAN whose matrix has the linear terms, and a polynomial after it.
func (r *reader) readPlateFit(k *keywords, off bool) {
	const terms = 13
	if r.alt != "" || off || !r.header.Has("CO1_1") || r.err != nil {
		return
	}
	var c [2][terms]float64
	for i := range c {
		for n := range 20 {
			if card := r.named(indexed("CO", i+1, n+1)); card.Value != nil && n < terms {
				c[i][n] = r.finite(card)
			} else if card.Value != nil && r.finite(card) != 0 {
				r.fail(card, "the plate fit has %d terms; %s", terms, turnOff)
			}
		}
	}
	linear := model.Matrix2{{c[0][1], c[0][2]}, {c[1][1], c[1][2]}}
	hasMatrix := r.cards.Any(wcskeys.Key.IsLinear)
	switch {
	case r.isOurOutput() || k.polynomial != "" || k.code != "TAN" || k.latitudeFirst:
		r.warn("the plate fit in COi_n is ignored, since a later solution replaces it")
		return
	case !linear.Invertible() || (hasMatrix && !within(k.cd(), linear, 0.05)):
		r.warn("the plate fit in COi_n is ignored, since it disagrees with the matrix by over 5%%")
		return
	}
	r.warn("the plate fit in COi_n is applied, as by WCSTools; astropy ignores it, and %s", turnOff)
	inverse := linear.Inverse()
	x, y := distort.Linear(0, inverse[0][0], inverse[0][1]), distort.Linear(0, inverse[1][0], inverse[1][1])
	xx, yy := x.Times(x), y.Times(y)
	rr := xx.Plus(1, yy)
	field := [2]*distort.Polynomial{{}, {}}
	for n, term := range [terms]*distort.Polynomial{
		distort.Linear(1, 0, 0), x, y, xx, yy, x.Times(y), xx.Times(x), yy.Times(y), xx.Times(y), x.Times(yy), rr, x.Times(rr), y.Times(rr),
	} {
		field[0], field[1] = field[0].Plus(c[0][n], term), field[1].Plus(c[1][n], term)
	}
	k.polynomial, k.field, k.pc, k.cdelt = sao, distort.Field{U: field[0], V: field[1]}, linear, [2]float64{1, 1}
}

// readDependence reads WCSDEP, by which WCSTools has a WCS start from the coordinates of
// another, and not from pixels. So a cutout keeps the solution of its whole plate.
func (r *reader) readDependence(k *keywords) {
	card := r.named("WCSDEP" + r.alt)
	name := r.text(card)
	if name == "" || r.err != nil {
		return
	}
	letters := wcskeys.Alternates(r.header)
	at := slices.IndexFunc(letters, func(alt string) bool {
		own, _ := r.header.Text("WCSNAME" + alt)
		return alt != r.alt && (strings.EqualFold(strings.TrimSpace(own), name) || strings.EqualFold(alt, name))
	})
	if at < 0 || r.isOurOutput() {
		r.warn("%s is ignored, since no other WCS of the header has that name", cardText(card.Key, card.Value))
		return
	}
	first := newReader(r.header, nil, letters[at])
	first.lon.Number, first.lat.Number = k.axes[0], k.axes[1]
	if len(first.cards.SkyAxes()) > 0 || r.header.Has("WCSDEP"+first.alt) || k.polynomial == sip || k.field.Other != nil || k.tables != (distort.Tables{}) {
		r.fail(card, "is supported only where the other WCS is linear, and no distortion acts on the pixels; remove it to start from the pixels")
		return
	}
	var crpix, crval, cdelt [2]float64
	for i, axis := range k.axes {
		crpix[i], crval[i], cdelt[i] = first.number(key("CRPIX", axis, 0), 0), first.number(key("CRVAL", axis, 0), 0), first.number(key("CDELT", axis, 0), 1)
	}
	matrix := first.crotaMatrix(&keywords{}, cdelt).ScaleRows(cdelt[0], cdelt[1])
	if first.hasMatrix("PC") {
		matrix = first.matrix(k, "PC", 1).ScaleRows(cdelt[0], cdelt[1])
	} else if first.hasMatrix("CD") {
		matrix = first.matrix(k, "CD", 0)
	}
	if first.err != nil {
		r.failWith(first.err)
	} else if !matrix.Invertible() {
		r.fail(card, "the matrix of that WCS is singular; check its scales")
	}
	r.warn("%s is applied, as by WCSTools; astropy ignores it", cardText(card.Key, card.Value))
	inverse := matrix.Inverse()
	dx, dy := inverse.Apply(k.crpix[0]-crval[0], k.crpix[1]-crval[1])
	k.crpix, k.pc = [2]float64{crpix[0] + dx, crpix[1] + dy}, k.pc.Mul(matrix)
}
