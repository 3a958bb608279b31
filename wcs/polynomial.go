package wcs

import (
	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/sky/model"
	"github.com/skywarp/skywarp/wcs/internal/distort"
)

// polynomialKind is a convention for a polynomial distortion. SIP acts on pixels, before the
// CD matrix. The others act after it, on the plane's two coordinates in degrees.
type polynomialKind string

const (
	sip polynomialKind = "SIP"
	tpv polynomialKind = "TPV"
	tnx polynomialKind = "TNX"
	zpx polynomialKind = "ZPX"
	dss polynomialKind = "DSS"
	sao polynomialKind = "SAO" // the plate fit of WCSTools
	tpd polynomialKind = "TPD" // or the Polynomial of which it is a case; it may act before the matrix too
)

// distortedCodes gives the projection behind each CTYPE code that names a distortion.
var distortedCodes = map[string]string{"TPV": "TAN", "TNX": "TAN", "ZPX": "ZPN"}

const turnOff = "`Options.NoDistortion` turns distortions off"

// readPolynomial reads the one polynomial that applies. Where a header has several, CTYPE decides.
func (r *reader) readPolynomial(k *keywords, off bool) {
	var pvCards []string
	if k.code == "TAN" {
		pvCards = r.claimTPV()
	}
	if off {
		return
	}
	if card, found := r.firstSeries(k.axes); found {
		if _, inCode := distortedCodes[r.lon.Code]; inCode || len(pvCards) > 0 || r.hasSIP() {
			r.fail(card, "the header has another polynomial too; keep the one that the image was solved with")
		}
		r.readSeries(k)
		return
	}
	announced := true
	switch _, inCode := distortedCodes[r.lon.Code]; {
	case inCode && r.announcesSIP():
		r.fail(r.ctype(r.lon), "names two distortions; keep the one that the image was solved with")
		return
	case inCode:
		k.polynomial = polynomialKind(r.lon.Code)
	case r.announcesSIP() && (r.hasSIP() || len(pvCards) == 0):
		k.polynomial = sip
	case len(pvCards) > 0:
		k.polynomial, announced = tpv, false
	case r.hasSIP():
		k.polynomial, announced = sip, false
	}
	if ctype := r.ctype(r.lon); !announced {
		r.warn("%s coefficients are applied, though %s does not name them; %s", k.polynomial, cardText(ctype.Key, ctype.Value), turnOff)
	}
	r.warnAboutOtherPolynomials(k.polynomial, pvCards)

	switch k.polynomial {
	case sip:
		r.readSIP(k)
	case tpv:
		r.readTPV(k)
	case tnx, zpx:
		k.field = distort.Field{U: r.watSurface(r.lon, "lngcor").Plus(1, plainX), V: r.watSurface(r.lat, "latcor").Plus(1, plainY)}
	}
	if k.polynomial != "" && k.polynomial != sip {
		r.warnWhereWcslibDiffers(k)
		k.latitudeFirst = false // so that every program reads the written header alike
	}
}

// warnWhereWcslibDiffers covers the forms of TPV, TNX and ZPX that wcslib reads against their conventions.
func (r *reader) warnWhereWcslibDiffers(k *keywords) {
	if k.cdelt != [2]float64{1, 1} {
		r.warn("%s is defined for a CD matrix, and is applied after CDELT; wcslib applies it before, and differs", k.polynomial)
	}
	if k.latitudeFirst {
		r.warn("%s with latitude first is read by its convention; wcslib exchanges the polynomial's x and y, and differs", k.polynomial)
	}
}

// The polynomials x and y, which leave a point where it is.
var plainX, plainY = distort.Linear(0, 1, 0), distort.Linear(0, 0, 1)

func (r *reader) warnAboutOtherPolynomials(chosen polynomialKind, pvCards []string) {
	if chosen != tpv {
		r.warnAbout(pvCards, "ignored, since CTYPE names the %s distortion", chosen)
	}
	if chosen != sip && r.hasSIP() {
		r.warn("the SIP coefficients are ignored, since the distortion is %s", chosen)
	}
	if chosen != tnx && chosen != zpx && (r.wat(r.lon)["lngcor"] != "" || r.wat(r.lat)["latcor"] != "") {
		r.warn("the polynomial in the WAT cards is ignored, since CTYPE names neither TNX nor ZPX")
	}
}

// buildDistortion fills in the chain's distortion. It returns the matrix that takes the distortion's
// result to degrees, and the degrees a pixel at the centre of the image.
func (r *reader) buildDistortion(k *keywords, chain *model.Chain) (degrees, local model.Matrix2) {
	// Where the size is unknown, the first pixel is all that is sure to be on the detector.
	detector := distort.Box{MinX: 0.5 - k.crpix[0], MinY: 0.5 - k.crpix[1]}
	detector.MaxX, detector.MaxY = detector.MinX+float64(max(k.size[0], 1)), detector.MinY+float64(max(k.size[1], 1))

	var warp *distort.Warp
	if k.polynomial == "" {
		k.factorScale()
		degrees, local = k.cd(), k.cd()
	} else {
		inner := k.cd()
		degrees = model.Identity()
		if k.polynomial == sip {
			inner, degrees = degrees, inner
		} else if k.field.Other != nil {
			inner = degrees
		}
		var err error
		if warp, err = distort.NewWarp(inner, k.field, detector); err != nil {
			r.fail(r.firstCoefficient(k), "%v; check the %s coefficients, or use `Options.NoDistortion`", err, k.polynomial)
			return degrees, local
		}
		if warp.Folded() {
			r.warn("the %s polynomial folds back within the image, and the pixels beyond the fold are invalid", k.polynomial)
		}
		chain.Distortion, local = warp, degrees.Mul(warp.CentralJacobian())
	}
	if k.tables != (distort.Tables{}) {
		chain.Distortion = distort.NewLookup(k.tables, k.crpix, warp, k.polynomial == sip, detector)
	}
	return degrees, local
}

// firstCoefficient returns the card that stands for a polynomial in messages.
func (r *reader) firstCoefficient(k *keywords) fits.Card {
	switch k.polynomial {
	case tpd:
		card, _ := r.firstSeries(k.axes)
		return card
	case sao:
		return r.named("CO1_1")
	case sip:
		return r.named("A_ORDER")
	case tpv:
		return r.card(key("PV", r.lon.Number, 1))
	case dss:
		return r.named("AMDX1")
	}
	return fits.Card{Key: watKeyword(r.lon.Number, 1)}
}

func (k *keywords) writtenCode() (code, suffix string) {
	switch k.polynomial {
	case "", sip:
		return k.code, string(k.polynomial)
	case dss, sao, tpd:
		if k.field.Other != nil {
			return k.code, ""
		}
		return string(tpv), ""
	}
	return string(k.polynomial), ""
}

func (k *keywords) writePolynomial(h *fits.Header) {
	switch k.polynomial {
	case sip:
		k.writeSIP(h)
	case tpv, dss, sao, tpd:
		if k.field.Other != nil {
			k.writeSeries(h)
		} else {
			k.writeTPV(h)
		}
	case tnx, zpx:
		k.writeWAT(h)
	}
}
