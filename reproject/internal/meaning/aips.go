package meaning

import (
	"strconv"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/base/lazy"
)

var aipsBeam = lazy.Compile(`BMAJ=\s*(\S+)\s+BMIN=\s*(\S+)\s+BPA=\s*(\S+)`)

// beamInHistory reads the line of HISTORY in which AIPS gives the beam.
func beamInHistory(c fits.Card) (b Beam, found bool) {
	if c.Key != "HISTORY" {
		return b, false
	}
	parts := aipsBeam.FindStringSubmatch(c.Comment)
	if parts == nil {
		return b, false
	}
	for i, to := range []*float64{&b.Major, &b.Minor, &b.Angle} {
		var err error
		if *to, err = strconv.ParseFloat(parts[i+1], 64); err != nil || *to-*to != 0 {
			return b, false
		}
	}
	return b, b.Major > 0 && b.Minor > 0
}

// WithBeamCards returns a header that has its beam in BMAJ, BMIN and BPA, if only its HISTORY gave one. The last line counts.
func WithBeamCards(h *fits.Header) *fits.Header {
	var last Beam
	for c := range h.All() {
		if b, found := beamInHistory(c); found {
			last = b
		}
	}
	if last == (Beam{}) || h.Has("BMAJ") || h.Has("CASAMBM") { // the latter has a table
		return h
	}
	h = h.Clone()
	h.Set("BMAJ", last.Major, "[deg] major axis of the beam, as FWHM")
	h.Set("BMIN", last.Minor, "[deg] minor axis of the beam, as FWHM")
	h.Set("BPA", last.Angle, "[deg] its angle, from north through east")
	return h
}
