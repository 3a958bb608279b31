package wcs

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/wcs/frame"
	"github.com/skywarp/skywarp/wcs/proj"
)

// Params describes a WCS without distortion.
type Params struct {
	Frame      frame.Frame
	Projection string          // a code such as "TAN"
	PV         map[int]float64 // the projection's parameters, as the latitude axis's PVi_m
	RefPixel   [2]float64      // x and y, from 0
	RefSky     [2]float64      // longitude and latitude at RefPixel, in degrees
	// CD gives the degrees a pixel: its rows are longitude and latitude, its columns x and y.
	// North up and east to the left is {{-scale, 0}, {0, scale}}.
	CD               [2][2]float64
	LonPole, LatPole *float64 // nil for the standard's defaults
	Width, Height    int      // 0 if unknown
}

// New builds a WCS in code. A fault is a [KeywordError] that names the keyword which would hold the value.
func New(p Params) (*WCS, error) {
	code := strings.ToUpper(p.Projection)
	lon, lat := axisNames(p.Frame)
	info, known := proj.Lookup(projectionCode(code))
	if !known {
		return nil, unknownProjection(fits.Card{Key: "CTYPE1", Value: ctype(lon, code, "")})
	}
	// Going through keywords leaves one way in, with one set of checks.
	h := &fits.Header{}
	for i, name := range []string{lon, lat} {
		h.Set(numbered("CTYPE", i+1), ctype(name, code, ""), "")
		h.Set(numbered("CRPIX", i+1), p.RefPixel[i]+1, "")
		h.Set(numbered("CRVAL", i+1), p.RefSky[i], "")
		h.Set(indexed("CD", i+1, 1), p.CD[i][0], "")
		h.Set(indexed("CD", i+1, 2), p.CD[i][1], "")
	}
	for _, m := range slices.Sorted(maps.Keys(p.PV)) {
		if !hasParameter(info, m) {
			reason := fmt.Sprintf("%s has no such parameter; `proj.All` lists them", code)
			return nil, &KeywordError{Keyword: indexed("PV", 2, m), Value: p.PV[m], Reason: reason}
		}
		h.Set(indexed("PV", 2, m), p.PV[m], "")
	}
	if p.LonPole != nil {
		h.Set("LONPOLE", *p.LonPole, "")
	}
	if p.LatPole != nil {
		h.Set("LATPOLE", *p.LatPole, "")
	}
	h.Set("NAXIS1", p.Width, "")
	h.Set("NAXIS2", p.Height, "")
	writeFrame(h, p.Frame)
	return FromHeader(h)
}
