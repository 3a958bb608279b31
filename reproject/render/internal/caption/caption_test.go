package caption

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
)

func TestUnitsAreTypeset(t *testing.T) {
	for text, want := range map[string]string{
		"uJy/arcsec**2": "µJy arcsec⁻²", "uJy/arcsec2": "µJy arcsec⁻²", "JY/BEAM": "Jy beam⁻¹", "MJy/sr": "MJy sr⁻¹", "mJy": "mJy",
		"W/m^2-sr": "W m⁻² sr⁻¹", "W/(m2 sr)": "W m⁻² sr⁻¹", "K.km/s": "K km s⁻¹", "Jy/beam.km/s": "Jy beam⁻¹ km s⁻¹",
		"10**(-6)counts/s": "10⁻⁶ counts s⁻¹", "1E-17 erg/s/cm^2/Angstrom": "10⁻¹⁷ erg s⁻¹ cm⁻² Å⁻¹", "erg s-1 cm**(-2)": "erg s⁻¹ cm⁻²",
		"ELECTRONS/S": "electrons s⁻¹", "e-/s": "e⁻ s⁻¹", "pix-1": "pix⁻¹", "1/s": "s⁻¹", "": "",
	} {
		if got := Unit(text); got != want {
			t.Errorf("%q is typeset as %q, want %q", text, got, want)
		}
	}
	// These are unknown or ambiguous, and a guess could change their meaning.
	for _, text := range []string{"S/N", "I/F", "MJY/SR", "W/m2 sr", "Jy/(beam", "Hz^-0.5", "m**(1/2)", "log(K)", "2 K", "K/"} {
		if got := Unit(text); got != text {
			t.Errorf("%q is changed to %q", text, got)
		}
	}
}

func TestNumbersAndAngles(t *testing.T) {
	for want, got := range map[string]string{
		"−0.25": Number(-0.25, 4), "1.235×10⁻⁵": Number(1.23456e-5, 4), "0.3": Number(0.1+0.2, 12),
		"30″": Angle(30.0 / 3600), "100″": Angle(100.0 / 3600), "1.5′": Angle(90.0 / 3600), "2°": Angle(2), "20 mas": Angle(20 / 3600e3),
		"30′": Angle(RoundAngle(0.9)), "10²¹ cm⁻² m^0.5": RaisePowers("10^{21} cm^-2 m^0.5"),
	} {
		if got != want {
			t.Errorf("%q, want %q", got, want)
		}
	}
}

const spectralScript = `
import sys
from astropy.io import fits
from astropy.wcs import WCS
for line in sys.argv[1:]:
    ctype, unit, value, step, wanted = line.split()
    w = WCS(fits.Header(dict(CTYPE1=ctype, CUNIT1=unit, CRVAL1=float(value), CDELT1=float(step), CRPIX1=3, RESTFRQ=1.4204e9)))
    w.wcs.set()
    if wanted != "-":
        w.wcs.sptr(wanted)
    print(w.wcs_pix2world([[400]], 0)[0, 0])
`

func TestSlicesLieWhereAstropyPutsThem(t *testing.T) {
	// The last word is the quantity to convert to. Each reading is in units of so many of SI's.
	cases := []string{
		"VRAD km/s -20 0.7 -", "VOPT-F2W m/s 9e6 2e4 -", "FELO-HEL m/s 9e6 2e4 -", "FREQ MHz 1410 0.02 VRAD",
		"WAVE-LOG m 5e-7 1e-9 -", "WAVE-F2W m 5e-7 1e-10 -",
	}
	for i, text := range strings.Fields(testenv.Python(t, spectralScript, cases...)) {
		var ctype, unit string
		var value, step float64
		if _, err := fmt.Sscan(cases[i], &ctype, &unit, &value, &step); err != nil {
			t.Fatal(err)
		}
		axis := Axes([]fits.Card{
			{Key: "CTYPE3", Value: ctype}, {Key: "CUNIT3", Value: unit}, {Key: "CRVAL3", Value: value},
			{Key: "CDELT3", Value: step}, {Key: "CRPIX3", Value: 3.0}, {Key: "RESTFRQ", Value: 1.4204e9},
		}, []int{500})[0]
		r := axis.readings[len(axis.readings)-1]
		want, _ := strconv.ParseFloat(text, 64)
		if got := r.at(400) * map[string]float64{"km s⁻¹": 1e3, "µm": 1e-6}[r.unit]; !(math.Abs(got/want-1) < 1e-9) {
			t.Errorf("%s: %g, want %g", cases[i], got, want)
		}
	}
	if axis := Axes([]fits.Card{{Key: "CTYPE3", Value: "WAVE-TAB"}}, []int{5})[0]; axis.Describe(1, 1) != "" {
		t.Errorf("an axis from a table is read as %q", axis.Describe(1, 1))
	}
}
