package wcs_test

import (
	"encoding/json"
	"fmt"
	"testing"

	"github.com/skywarp/skywarp/internal/testkit/testenv"
)

// seriesCases are headers with Paper IV's distortions. Their corrections reach some pixels.
func seriesCases() map[string]cards {
	both := func(stem, records, kind string, first, second []string) cards {
		return cards{stem + "1": kind, stem + "2": kind, records + "1": first, records + "2": second}
	}
	tpd := func(axes string, terms ...string) []string {
		return append([]string{"NAXES: 2", "AXIS.1: " + axes[:1], "AXIS.2: " + axes[1:]}, terms...)
	}
	turned := plain().with(cards{"PC1_1": 0.8, "PC1_2": -0.6, "PC2_1": 0.6, "PC2_2": 0.8})
	corrections := func(stem, records string) cards {
		return both(stem, records, "TPD", tpd("12", "TPD.FWD.0: 0.5", "TPD.FWD.4: 1E-5", "TPD.FWD.9: -2E-9"), tpd("21", "TPD.FWD.5: 2E-5", "TPD.FWD.7: 3E-9"))
	}
	terms := []string{
		"NAXES: 2", "AXIS.1: 1", "AXIS.2: 2", "OFFSET.1: 480", "OFFSET.2: 400", "SCALE.1: 0.002", "SCALE.2: 0.002", "NAUX: 1",
		"AUX.1.COEFF.0: 0", "AUX.1.POWER.0: 0.5", "AUX.1.COEFF.1: 1", "AUX.1.POWER.1: 2", "AUX.1.COEFF.2: 1", "AUX.1.POWER.2: 2",
		"NTERMS: 2", "TERM.1.COEFF: 2", "TERM.1.VAR.1: 2", "TERM.1.VAR.2: 1", "TERM.2.COEFF: -1.5", "TERM.2.VAR.1: 1", "TERM.2.AUX.1: 3",
	}
	square := []string{"NAXES: 1", "AXIS.1: 2", "NTERMS: 1", "TERM.1.COEFF: 1E-5", "TERM.1.VAR.1: 2"}
	return map[string]cards{
		"sequent TPD":        turned.with(corrections("CQDIS", "DQ")),
		"sequent TPD on ZEA": turned.as("ZEA").with(corrections("CQDIS", "DQ")),
		"prior TPD":          turned.with(corrections("CPDIS", "DP")),
		"both stages":        turned.with(corrections("CPDIS", "DP")).with(corrections("CQDIS", "DQ")),
		"latitude first":     turned.with(corrections("CQDIS", "DQ")).with(cards{"CTYPE1": "DEC--TAN", "CTYPE2": "RA---TAN"}),
		"one axis":           turned.with(cards{"CQDIS2": "TPD", "DQ2": tpd("21", "TPD.FWD.4: 1E-5")}),
		"whole coordinates": plainCD().with(both("CQDIS", "DQ", "TPD",
			tpd("12", "DOCORR: 0", "TPD.FWD.1: 1.01", "TPD.FWD.4: 0.01"), tpd("21", "DOCORR: 0", "TPD.FWD.1: 0.99", "TPD.FWD.11: 0.01"))),
		"ninth degree": plainCD().with(both("CQDIS", "DQ", "TPD", tpd("12", "TPD.FWD.49: 0.2", "TPD.FWD.59: 0.01"), tpd("21", "TPD.FWD.44: 0.3"))),
		"auxiliary variables": turned.with(both("CQDIS", "DQ", "TPD",
			tpd("12", "AUX.1.COEFF.0: 3", "AUX.1.COEFF.1: 0.9", "AUX.1.COEFF.2: 0.1", "AUX.2.COEFF.0: -2", "AUX.2.COEFF.1: 0.2", "AUX.2.COEFF.2: 1.1", "TPD.FWD.5: 1E-5"),
			tpd("21", "OFFSET.1: 10", "SCALE.1: 0.01", "SCALE.2: 0.02", "TPD.FWD.5: 0.1"))),
		"prior Polynomial":   turned.with(both("CPDIS", "DP", "Polynomial", terms, terms)),
		"sequent Polynomial": turned.with(both("CQDIS", "DQ", "Polynomial", square, square)),
	}
}

// astropy.wcs.WCS takes CPDIS for its own lookup tables, so its wrapper of wcslib is asked directly.
const wcslibScript = `
import json, sys
from astropy.io import fits
from astropy.wcs import Wcsprm
for case in json.load(open(sys.argv[1])):
    w = Wcsprm(fits.Header.fromstring(case["Header"], "\n").tostring().encode())
    w.set()
    pixels = [row[:2] for row in case["Pix2Sky"]]
    sky = w.p2s(pixels, 1)["world"][:, [w.lng, w.lat]].tolist()
    print(json.dumps(case | {"Pix2Sky": [p + s for p, s in zip(pixels, sky)]}))
`

func TestSeriesAgreeWithWcslibAsReadAndAsWritten(t *testing.T) {
	var questions []peerCase
	for name, c := range seriesCases() {
		for _, header := range []string{c.header().String(), load(t, c).Header().String()} {
			question := peerCase{Name: name, Header: header, ToleranceDeg: 1e-11}
			for x, y := range pixels(1000, 800) {
				question.Pix2Sky = append(question.Pix2Sky, [4]float64{x + 1, y + 1})
			}
			questions = append(questions, question)
		}
	}
	text, err := json.Marshal(questions)
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range parseCases(t, testenv.Python(t, wcslibScript, writeText(t, "headers.json", string(text)))) {
		t.Run(c.Name, func(t *testing.T) { c.check(t, load(t, seriesCases()[c.Name])) })
	}
}

func TestSeriesInvertAndReadBack(t *testing.T) {
	for name, c := range seriesCases() {
		t.Run(name, func(t *testing.T) {
			w := load(t, c)
			checkInverse(t, w, 1e-8)
			sameSky(t, fromText(t, w.Header().String()), w, 1e-13)
		})
	}
}

func TestAPriorCorrectionMovesThePixel(t *testing.T) {
	w := load(t, plain().with(cards{"CPDIS1": "TPD", "DP1": []string{"NAXES: 2", "TPD.FWD.0: 3", "TPD.FWD.5: 1E-5"}}))
	lon, lat, _ := w.PixelToSky(99, 199)
	x, y, _ := load(t, plain()).SkyToPixel(lon, lat)
	if got, want := fmt.Sprintf("%.8f %.8f", x, y), "102.20000000 199.00000000"; got != want { // 3 + 1e-5 × 100 × 200
		t.Errorf("the pixel moves to %s, want %s", got, want)
	}
}
