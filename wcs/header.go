package wcs

import (
	"maps"
	"slices"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/sky/model"
)

// Header returns the WCS as standard keywords, with every digit, for two axes numbered 1 and 2.
// It has no NAXIS cards. The matrix is PC and CDELT, or CD beside a polynomial distortion.
// A plate solution, and a TPD where it can be, is written as the equal TPV. Lookup tables are referred to, but not included.
// The pixel axes keep their order.
func (w *WCS) Header() *fits.Header {
	k := &w.keywords
	h := &fits.Header{}
	h.Set("WCSAXES", 2, "number of WCS axes")
	lon, lat := axisNames(k.frame)
	code, suffix := k.writtenCode()
	k.writeWorld(h, "CTYPE", "axis and projection", ctype(lon, code, suffix), ctype(lat, code, suffix))
	k.writeWorld(h, "CUNIT", "unit of the axis", "deg", "deg")
	k.writeWorld(h, "CRVAL", "[deg] reference position", k.crval[0], k.crval[1])
	h.Set("CRPIX1", k.crpix[0], "reference pixel")
	h.Set("CRPIX2", k.crpix[1], "reference pixel")
	if k.polynomial != "" && k.field.Other == nil {
		k.writeMatrix(h, "CD", "[deg] linear transformation", k.cd())
	} else {
		k.writeWorld(h, "CDELT", "[deg] pixel size", k.cdelt[0], k.cdelt[1])
		k.writeMatrix(h, "PC", "linear transformation", k.pc)
	}
	k.writeParameters(h)
	writeFrame(h, k.frame)
	k.writePolynomial(h)
	k.writeTables(h)
	return h
}

// worldIndex returns 0 if the written axis (1 or 2) is the longitude, and 1 if it is the latitude.
func (k *keywords) worldIndex(axis int) int {
	if k.latitudeFirst {
		return 2 - axis
	}
	return axis - 1
}

// writtenAxes returns the numbers of the longitude and the latitude in the written header.
func (k *keywords) writtenAxes() (lon, lat int) {
	return k.worldIndex(1) + 1, k.worldIndex(2) + 1
}

func (k *keywords) writeWorld(h *fits.Header, stem, comment string, lon, lat any) {
	values := [2]any{lon, lat}
	for axis := 1; axis <= 2; axis++ {
		h.Set(numbered(stem, axis), values[k.worldIndex(axis)], comment)
	}
}

func (k *keywords) writeMatrix(h *fits.Header, stem, comment string, m model.Matrix2) {
	for axis := 1; axis <= 2; axis++ {
		for j, element := range m[k.worldIndex(axis)] {
			h.Set(indexed(stem, axis, j+1), element+0, comment) // + 0 drops the sign of a zero
		}
	}
}

func (k *keywords) writeParameters(h *fits.Header) {
	lon, lat := k.writtenAxes()
	if k.pole.moved {
		if k.pole.offset {
			h.Set(indexed("PV", lon, 0), 1.0, "the plane's origin is the fiducial point")
		}
		h.Set(indexed("PV", lon, 1), k.pole.fiducial[0], "[deg] fiducial native longitude")
		h.Set(indexed("PV", lon, 2), k.pole.fiducial[1], "[deg] fiducial native latitude")
	}
	if k.polynomial != zpx { // which has them in its WAT cards
		for _, m := range slices.Sorted(maps.Keys(k.pv)) {
			h.Set(indexed("PV", lat, m), k.pv[m], "projection parameter")
		}
	}
	h.Set("LONPOLE", k.pole.lon, "[deg] native longitude of the celestial pole")
	h.Set("LATPOLE", k.pole.lat, "[deg] native latitude of the celestial pole")
}
