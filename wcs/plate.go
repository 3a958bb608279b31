package wcs

import (
	"math"
	"strings"

	"github.com/skywarp/skywarp/internal/sky/model"
	"github.com/skywarp/skywarp/internal/sky/wcskeys"
	"github.com/skywarp/skywarp/wcs/internal/distort"
)

// A DSS plate solution has 13 terms in position. Seven more depend on a star's magnitude and colour.
const (
	plateTerms    = 13
	allPlateTerms = 20
)

// plateDecides reports whether a DSS plate solution is to be used. It beats the plain TAN that
// approximates it, but not another projection, frame or distortion, which can only be a later solution.
func (r *reader) plateDecides(noDistortion bool) bool {
	if r.alt != "" || !wcskeys.HasPlate(r.header) {
		return false
	}
	axes := r.cards.SkyAxes()
	if len(axes) == 0 {
		return true
	}
	if first := axes[0]; first.Code != "TAN" || first.Suffix != "" || first.System != "" {
		r.warn("the DSS plate solution is ignored, since CTYPE names %s", first.CTYPE())
		return false
	}
	// astropy rewrites a plate solution so, and the old cards that are left beside a cutout no longer fit it.
	if card, found := r.firstSeries([2]int{1, 2}); found {
		r.warn("the DSS plate solution is ignored, since %s", cardText(card.Key, card.Value))
		return false
	}
	if !noDistortion {
		r.warn("the DSS plate solution is used, not the TAN keywords beside it; `Options.NoDistortion` uses those")
	}
	return !noDistortion
}

// readPlate turns a plate solution into a TAN, whose matrix takes the linear terms, and a polynomial after it.
func (r *reader) readPlate(k *keywords, noDistortion bool) {
	r.lon, r.lat = wcskeys.SkyAxis{Number: 1, Name: "RA"}, wcskeys.SkyAxis{Number: 2, Name: "DEC", Latitude: true}
	k.code, k.axes, k.cdelt = "TAN", [2]int{1, 2}, [2]float64{1, 1}
	k.pole = pole{fiducial: [2]float64{0, 90}, lon: 180}
	k.crval = r.plateCentre()
	a, b := r.plateCoefficients("AMDX"), r.plateCoefficients("AMDY")

	// The plate's x and y are in millimetres from its centre, and x runs against the pixels.
	const micronsPerMillimetre = 1000
	size := [2]float64{r.plateNumber("XPIXELSZ"), r.plateNumber("YPIXELSZ")}
	toPlate := model.Matrix2{{-size[0] / micronsPerMillimetre, 0}, {0, size[1] / micronsPerMillimetre}}
	linear := model.Matrix2{{a[0], a[1]}, {b[1], b[0]}}
	k.pc = linear.Mul(toPlate)
	if !k.pc.Invertible() {
		r.fail(r.named("AMDX1"), "the plate solution is singular; check AMDX1, AMDY1, XPIXELSZ and YPIXELSZ")
		return
	}
	inverse := linear.Inverse()
	x0, y0 := inverse.Apply(-a[2], -b[2])
	// CNPIX counts to the corner of the first pixel.
	k.crpix[0] = (r.plateNumber("PPO3")-micronsPerMillimetre*x0)/size[0] - r.plateNumber("CNPIX1") + 0.5
	k.crpix[1] = (r.plateNumber("PPO6")+micronsPerMillimetre*y0)/size[1] - r.plateNumber("CNPIX2") + 0.5
	if noDistortion {
		return
	}
	if r.hasSIP() {
		r.warn("the SIP coefficients are ignored, since the distortion is %s", dss)
	}
	x, y := distort.Linear(x0, inverse[0][0], inverse[0][1]), distort.Linear(y0, inverse[1][0], inverse[1][1])
	k.polynomial, k.field = dss, distort.Field{U: platePolynomial(a, x, y), V: platePolynomial(b, y, x)}
}

func (r *reader) plateNumber(name string) float64 {
	card := r.named(name)
	if card.Value == nil {
		r.fail(card, "is missing from the DSS plate solution; add it, or remove PLTRAH to use the other keywords")
	}
	return r.finite(card)
}

func (r *reader) plateCentre() [2]float64 {
	ra := 15 * (r.plateNumber("PLTRAH") + r.plateNumber("PLTRAM")/60 + r.plateNumber("PLTRAS")/3600)
	degrees := r.plateNumber("PLTDECD")
	dec := math.Abs(degrees) + r.plateNumber("PLTDECM")/60 + r.plateNumber("PLTDECS")/3600
	if !(math.Abs(dec) <= 90) {
		r.fail(r.named("PLTDECD"), "a latitude lies between -90 and 90 degrees")
	}
	sign := r.named("PLTDECSN")
	if sign.Value == nil {
		r.fail(sign, "is missing from the DSS plate solution; give '+' or '-'")
	}
	if strings.HasPrefix(r.text(sign), "-") || degrees < 0 {
		dec = -dec
	}
	return [2]float64{ra, dec}
}

// plateCoefficients converts from arcseconds to degrees.
func (r *reader) plateCoefficients(stem string) (c [plateTerms]float64) {
	for i := range c {
		c[i] = r.plateNumber(numbered(stem, i+1)) / 3600
	}
	var ignored []string
	for i := plateTerms + 1; i <= allPlateTerms; i++ {
		if value, _ := wcskeys.Number(r.named(numbered(stem, i)).Value); value != 0 {
			ignored = append(ignored, numbered(stem, i))
		}
	}
	r.warnAbout(ignored, "ignored, since pixels have no magnitude or colour")
	return c
}

// platePolynomial gives ξ. With x and y exchanged it gives η.
func platePolynomial(c [plateTerms]float64, x, y *distort.Polynomial) *distort.Polynomial {
	xx, xy, yy := x.Times(x), x.Times(y), y.Times(y)
	rr := xx.Plus(1, yy)
	terms := [plateTerms]*distort.Polynomial{
		x, y, distort.Linear(1, 0, 0),
		xx, xy, yy, rr,
		xx.Times(x), xx.Times(y), x.Times(yy), yy.Times(y), x.Times(rr),
		x.Times(rr).Times(rr),
	}
	sum := &distort.Polynomial{}
	for i, term := range terms {
		sum = sum.Plus(c[i], term)
	}
	return sum
}
