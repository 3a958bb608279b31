package wcs

import (
	"math"
	"slices"
	"strings"

	"github.com/skywarp/skywarp/internal/sky/model"
	"github.com/skywarp/skywarp/internal/sky/wcskeys"
)

// largestCoordinate bounds pixel counts and reference values. Beyond it, float64 cannot tell one pixel from the next.
const largestCoordinate = 1e15

// readLinear reads the reference point and the matrix. As in wcslib, PC beats CD, and CD beats CROTA.
func (r *reader) readLinear(k *keywords) {
	var unit [2]float64
	sine := false
	for i, axis := range r.world() {
		if sine = i == 1 && r.isSineOfLatitude(k); sine {
			unit[i] = 1 / (radiansPerDegree * r.number(key("PV", axis, 1), 1))
		} else {
			unit[i] = r.degreesPerUnit(axis)
		}
		k.crval[i] = unit[i] * r.reference(key("CRVAL", axis, 0))
		k.crpix[i] = r.reference(key("CRPIX", k.axes[i], 0))
	}
	// A pole written in radians or arcseconds can round to just beyond 90°.
	const hair = 1e-4 // degrees
	switch card, past := r.card(key("CRVAL", r.lat.Number, 0)), math.Abs(k.crval[1])-90; {
	case past > hair:
		r.fail(card, "a latitude lies between -90 and 90 degrees")
	case past > 1e-10:
		r.warn("%s lies a hair past the pole, and is read as the pole", cardText(card.Key, card.Value))
	}
	k.crval[1] = clampLatitude(k.crval[1])

	form := "CDELT"
	switch {
	case r.hasMatrix("PC") && !r.isLeftoverPC():
		form, k.cdelt, k.pc = "PC", r.cdelt(unit), r.matrix(k, "PC", 1)
	case r.hasMatrix("CD"):
		form, k.cdelt, k.pc = "CD", unit, r.matrix(k, "CD", 0)
	default:
		k.cdelt = r.cdelt(unit)
		k.pc = r.crotaMatrix(k, k.cdelt)
		r.warnAboutLongitudeCROTA()
	}
	if !k.cd().Invertible() {
		r.failSingular(k, form)
		return
	}
	r.warnAboutOverruledForms(k, form, unit)
	if form == "CD" {
		k.pc, k.cdelt = k.cd(), [2]float64{1, 1}
	}
	if sine {
		k.moveToEquator()
	}
	r.readCarringtonTime(k)
}

func (r *reader) reference(k wcskeys.Key) float64 {
	value := r.essential(k, 0)
	if math.Abs(value) > largestCoordinate {
		r.fail(r.card(k), "is too large to leave any digits for the image; the limit is %g", largestCoordinate)
	}
	return value
}

// world returns the numbers of the longitude and latitude axes.
func (r *reader) world() [2]int {
	return [2]int{r.lon.Number, r.lat.Number}
}

func (r *reader) isSky(axis int) bool {
	return axis == r.lon.Number || axis == r.lat.Number
}

var angleUnits = []struct {
	degrees   float64
	spellings []string // the standard one first
}{
	{1, []string{"deg", "degree", "degrees", "degs"}},
	{1.0 / 60, []string{"arcmin", "arcmins", "arcminute", "arcminutes"}},
	{1.0 / 3600, []string{"arcsec", "arcsecs", "arcsecond", "arcseconds", "arc-sec"}},
	{1.0 / 3600e3, []string{"mas", "milliarcsec", "milliarcsecond", "milliarcseconds"}},
	{180 / math.Pi, []string{"rad", "radian", "radians"}},
}

func (r *reader) degreesPerUnit(axis int) float64 {
	card := r.card(key("CUNIT", axis, 0))
	text := r.text(card)
	if text == "" {
		if r.lon.Old {
			r.warn("%s is missing, and taken as 'arcsec'", card.Key)
			return 1.0 / 3600
		}
		if r.lon.System == "HP" {
			r.warn("%s is missing, and taken as 'deg'; many solar headers mean 'arcsec'", card.Key)
		}
		return 1
	}
	for _, unit := range angleUnits {
		if slices.Contains(unit.spellings, strings.ToLower(text)) {
			if text != unit.spellings[0] {
				r.warn("%s is read as '%s'", cardText(card.Key, card.Value), unit.spellings[0])
			}
			return unit.degrees
		}
	}
	r.fail(card, "not a unit of angle; use deg, arcmin, arcsec, mas or rad")
	return 1
}

func (r *reader) cdelt(unit [2]float64) (cdelt [2]float64) {
	for i, axis := range r.world() {
		if r.hasMatrix("PC") {
			cdelt[i] = unit[i] * r.number(key("CDELT", axis, 0), 1)
		} else {
			cdelt[i] = unit[i] * r.essential(key("CDELT", axis, 0), 1)
		}
	}
	return cdelt
}

func (r *reader) hasMatrix(stem string) bool {
	return r.cards.Any(func(k wcskeys.Key) bool { return k.Stem == stem && r.isSky(k.I) })
}

// isLeftoverPC reports whether PC is only a rotation in the draft's spelling, which SuperCOSMOS keeps beside its CD.
func (r *reader) isLeftoverPC() bool {
	diagonal := key("PC", r.lon.Number, r.lon.Number)
	if !r.hasMatrix("CD") || r.has(key("CDELT", r.lon.Number, 0)) || r.has(key("CDELT", r.lat.Number, 0)) || r.card(diagonal).Key == diagonal.String() {
		return false
	}
	r.warn("%s and its kin are ignored, since they have no CDELT and there is a CD matrix; astropy takes them, at 1° a pixel", r.card(diagonal).Key)
	return true
}

// matrix reads PC or CD. diagonal is the default of the elements i_i.
func (r *reader) matrix(k *keywords, stem string, diagonal float64) (m model.Matrix2) {
	for _, element := range r.cards.Keys(stem) {
		if r.isSky(element.I) && !r.isSky(element.J) && r.number(element, 0) != 0 {
			r.fail(r.card(element), "the sky position depends on axis %d; set this to 0 if one position will do for all planes", element.J)
		}
	}
	for i, row := range r.world() {
		for j, column := range k.axes {
			fallback := 0.0
			if row == column {
				fallback = diagonal
			}
			m[i][j] = r.number(key(stem, row, column), fallback)
		}
	}
	return m
}

// crotaMatrix returns the PC that stands for the latitude axis's CROTA.
func (r *reader) crotaMatrix(k *keywords, cdelt [2]float64) model.Matrix2 {
	sin, cos := sincos(r.number(key("CROTA", r.lat.Number, 0), 0))
	pc := model.Matrix2{{cos, -sin * cdelt[1] / cdelt[0]}, {sin * cdelt[0] / cdelt[1], cos}}
	if k.latitudeFirst {
		return pc.Mul(model.Matrix2{{0, 1}, {1, 0}})
	}
	return pc
}

func (r *reader) warnAboutLongitudeCROTA() {
	onLon, onLat := key("CROTA", r.lon.Number, 0), key("CROTA", r.lat.Number, 0)
	angle, _ := wcskeys.Number(r.cards[onLon].Value)
	if used, _ := wcskeys.Number(r.cards[onLat].Value); angle != 0 && angle != used {
		r.warn("%s is ignored: only %s turns the image", cardText(r.card(onLon).Key, angle), r.card(onLat).Key)
	}
}

func (r *reader) failSingular(k *keywords, form string) {
	if form == "CDELT" || form == "PC" && k.pc.Invertible() {
		axis := r.lon.Number
		if math.Abs(math.Log(math.Abs(k.cdelt[1]))) > math.Abs(math.Log(math.Abs(k.cdelt[0]))) {
			axis = r.lat.Number
		}
		r.fail(r.card(key("CDELT", axis, 0)), "makes the matrix singular; give the size of a pixel")
		return
	}
	card := r.card(key(form, k.axes[0], k.axes[0]))
	r.fail(card, "the %s matrix is singular, so pixels have no area; check its four elements", form)
}

// warnAboutOverruledForms reports a second form of the matrix that says something else.
// Its faults are not errors, so it is read with a reader of its own.
func (r *reader) warnAboutOverruledForms(k *keywords, form string, unit [2]float64) {
	side := *r
	side.used, side.warnings, side.quoted = map[wcskeys.Key]bool{}, nil, nil
	if form == "PC" && r.hasMatrix("CD") && !alike(k.cd(), side.matrix(k, "CD", 0).ScaleRows(unit[0], unit[1])) {
		r.warn("the CD matrix is ignored: it disagrees with PC and CDELT, which take precedence")
	}
	if crota := key("CROTA", r.lat.Number, 0); form != "CDELT" && side.number(crota, 0) != 0 {
		cdelt := side.cdelt(unit)
		if !alike(k.cd(), side.crotaMatrix(k, cdelt).ScaleRows(cdelt[0], cdelt[1])) {
			r.warn("%s is ignored: it disagrees with the %s matrix, which takes precedence", side.card(crota).Key, form)
		}
	}
}

// alike allows for the few digits that a second form is often written with.
func alike(a, b model.Matrix2) bool { return within(a, b, 1e-4) }

func within(a, b model.Matrix2, share float64) bool {
	for i := range a {
		if miss := math.Hypot(a[i][0]-b[i][0], a[i][1]-b[i][1]); !(miss < share*a.RowLength(i)) {
			return false
		}
	}
	return true
}

// factorScale moves the pixel size from PC to CDELT, where people and old programs look for it.
func (k *keywords) factorScale() {
	if k.cdelt != [2]float64{1, 1} {
		return
	}
	for i := range k.cdelt {
		k.cdelt[i] = k.pc.RowLength(i)
	}
	if mirrored := k.pc.Det() < 0; mirrored != k.latitudeFirst {
		k.cdelt[0] = -k.cdelt[0]
	}
	for i, scale := range k.cdelt {
		k.pc[i] = [2]float64{k.pc[i][0] / scale, k.pc[i][1] / scale}
	}
}
