package wcs

import (
	"slices"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/sky/wcskeys"
	"github.com/skywarp/skywarp/wcs/internal/distort"
)

// tpvTerms points at a field's coefficients in the order of one axis's PV cards: degree by degree,
// from the axis's own coordinate to the other's, each odd degree followed by that power of r.
// world is 0 for the longitude and 1 for the latitude.
func tpvTerms(f *distort.Field, world int) []*float64 {
	const maxDegree = 7
	terms := make([]*float64, 0, 40)
	for degree := 0; degree <= maxDegree; degree++ {
		for other := 0; other <= degree; other++ {
			if world == 0 {
				terms = append(terms, &f.U[degree-other][other])
			} else {
				terms = append(terms, &f.V[other][degree-other])
			}
		}
		if degree%2 == 1 {
			terms = append(terms, &f.Radial[degree/2][world])
		}
	}
	return terms
}

func (r *reader) skyPV() []wcskeys.Key {
	return slices.DeleteFunc(r.cards.Keys("PV"), func(k wcskeys.Key) bool { return !r.isSky(k.I) })
}

// claimTPV returns the names of a TAN's PV cards if they are a polynomial,
// and keeps them from being read as a fiducial point and a pole.
func (r *reader) claimTPV() (names []string) {
	var high, onLon, onLat bool
	keys := r.skyPV()
	for _, k := range keys {
		value, _ := wcskeys.Number(r.cards[k].Value)
		high = high || k.J > lastPoleParameter && (value != 0 || k.I == r.lon.Number)
		onLon = onLon || k.I == r.lon.Number && k.J == 1 && value != 0
		onLat = onLat || k.I == r.lat.Number && value != 0
	}
	if isPolynomial := r.lon.Code == string(tpv) || high || onLon && onLat; !isPolynomial {
		return nil
	}
	names = slices.Grow(names, len(keys))
	for _, k := range keys {
		names = append(names, r.card(k).Key)
	}
	return names
}

func (r *reader) readTPV(k *keywords) {
	k.field = distort.Field{U: &distort.Polynomial{}, V: &distort.Polynomial{}}
	keys := r.skyPV()
	for world, axis := range r.world() {
		terms := tpvTerms(&k.field, world)
		*terms[1] = r.essential(key("PV", axis, 1), 1)
		for _, name := range keys {
			switch {
			case name.I != axis || name.J == 1:
			case name.J < len(terms):
				*terms[name.J] = r.number(name, 0)
			case r.number(name, 0) != 0:
				r.fail(r.card(name), "TPV ends at the 7th order, with PV%d_%d; %s", axis, len(terms)-1, turnOff)
			}
		}
	}
}

func (k *keywords) writeTPV(h *fits.Header) {
	for axis := 1; axis <= 2; axis++ {
		for m, term := range tpvTerms(&k.field, k.worldIndex(axis)) {
			if *term != 0 || m <= 2 { // programs disagree on the defaults of the linear terms
				h.Set(indexed("PV", axis, m), *term, "TPV coefficient")
			}
		}
	}
}
