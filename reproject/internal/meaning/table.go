package meaning

import (
	"regexp"
	"strings"
	"sync"

	"github.com/skywarp/skywarp/fits"
)

// fate is what becomes of a card when its image is resampled and combined.
type fate int

const (
	// kept cards reach the output if all inputs agree on them.
	kept fate = iota
	// dropped cards are untrue of any resampled image.
	dropped
	// These are dropped if the values, or the size of the pixels, have changed.
	ofValues
	ofPixels
	// ofOneImage cards are dropped from a mosaic of several.
	ofOneImage
	// The rest are numbers that are computed anew.
	exposure
	gain
	readNoise
	saturation
	skyLevel
	magnitude      // a zero point: a sum of 1 has this magnitude
	countsOfVega   // the sum that magnitude 0 has
	fluxOfOneCount // what a sum is multiplied by to give a flux
)

func (f fate) isComputed() bool { return f >= exposure }

func (f fate) isZeroPoint() bool { return f >= magnitude }

// fates lists the cards that are not simply kept. Those of a WCS are replaced by the grid's, and are not here.
var fates = byName(map[fate]string{
	exposure:   "EXPTIME EXPOSURE XPOSURE EXP_TIME TEXPTIME TOTEXP EFFEXPTM INTTIME LIVETIME ONTIME DARKTIME EFFTIME CELL.EXPOSURE FPA.EXPOSURE",
	gain:       "GAIN EGAIN CCDGAIN ATODGAIN EFFGAIN GAIN_EFF CELL.GAIN",
	readNoise:  "RDNOISE READNOIS READNOISE RDNOIS RNOISE RON READNSE ENOISE CELL.READNOISE",
	saturation: "SATURATE SATLEVEL SATURATN SATLEV SATUR SAT_LEV SATPIX MAXLIN CELL.SATURATION",
	skyLevel:   "SKYVAL SKYLEVEL SKYLEV SKY SKYBRITE SKYMODE SKYMED SKYMEAN MEDSKY AVSKY SKYADU BACKGND BACKGRND BACKGR BACKLVL BKGLEVEL",
	magnitude: "MAGZP MAGZPT MAGZERO MAG_ZP MAG_ZPT MAG_ZERO ZP ZPT ZEROPT ZEROPNT ZERO_PT ZEROPOIN ZEROPOINT ZMAG ZPMAG ZP_MAG PHOTZP PHOT_ZP " +
		"PHOTZERO ZPAB ZP_AB ABZP ABMAGZP MAGZP_AB ZPVEGA ZP_VEGA ZEROMAG ZPSTACK ZP_STACK SEXMGZPT L1ZP PHOT_C FPA.ZP",
	countsOfVega:   "FLUXMAG0",
	fluxOfOneCount: "PHOTFLAM PHOTFNU FLXSCALE",
})

func byName(lists map[fate]string) map[string]fate {
	table := map[string]fate{}
	for fate, list := range lists {
		for _, name := range strings.Fields(list) {
			table[name] = fate
		}
	}
	return table
}

var families = sync.OnceValue(func() map[fate]*regexp.Regexp {
	family := func(patterns ...string) *regexp.Regexp {
		return regexp.MustCompile(`^(` + strings.Join(patterns, "|") + `)$`)
	}
	return map[fate]*regexp.Regexp{
		dropped: family(
			// The file's structure and its date, and how its pixels are stored.
			`SIMPLE|XTENSION|BITPIX|NAXIS\d*|EXTEND|[PG]COUNT|NEXTEND|EXT(NAME|VER|LEVEL)|INHERIT|T(FIELDS|(TYPE|FORM|UNIT)\d+)|DATE`,
			`BSCALE|BZERO|BLANK|BSOFTEN|BOFFSET|CHECKSUM|DATASUM|Z(HECKSUM|DATASUM)|SCIDATA|ERRDATA|QUALDATA`,
			// The pixels' size, and sections of them.
			`(PI?X|PIXEL)_?(SCAL?E?|SIZE|AREA)[12XY]?|PIXAR_(SR|A2)|SECPIX[12]?|SECPPIX|IDCSCALE|PLATESCA?L|ORIENTAT|CROTA`,
			`(DATA|TRIM|BIAS|CCD|DET|AMP)SEC[A-D]?`,
			// The colours of a Bayer frame's pixels, and places on a solar image in terms of its pixels.
			`BAYERPAT|[XY]BAYROFF|BAYOFF[XY]|COLORTYP|ROWORDER`,
			`[XY]CEN|FOV[XY]|SOLAR_R|R_SUN|[XY]0_(MP|LF)|IMSCL_MP|LONG0|MAPEDGE|CREDGE|CRCENTER|LON_(FRST|LAST|STEP)`,
			// Statistics of the pixels. Resampling smooths the noise by an amount that varies from pixel to pixel.
			`(DATA|GOOD|IRAF-)(MIN|MAX|MEAN|AVG|MED|MEDN|RMS|SKEW|KURT)|DATAP\d\d|NGOODPIX|SNR(MIN|MAX|MEAN)`,
			`(SKY|BACK|BKG|BG)_?(SIG|SIGMA|NOISE|RMS|STD|VAR)|AVSIG|(RMS)?NOISE|RMS`,
		),
		ofValues: family(
			`(GAIN|RDNOISE|SATURAT|ATODGN|READNSE|SKYVAR)[A-D0-9]|NMGY(IVAR)?|PHTFLAM\d|MDRIZSKY|SKYSUB|PEDESTAL|ZPT_\d+|SCL_\d+`,
			`.*ZP|ZP_.*|NIGHTZPT|(BKG|BACK|BG)_?SUB|CELL\.BAD`,
		),
		ofPixels:   family(`FWHM[A-Z_]*|PSF_?FWHM|SEEING|[XY]PIXSZ|[XY]BINNING|CCDSUM|CCDBIN\d`),
		ofOneImage: family(`NCOMBINE|IMCMB\d+|TELAPSE|ELAPTIME|MAGLIM|LIMMAG|ABMAGLIM|MAGSAT`),
	}
})

// fateOf looks a card up. Its header may give a name another meaning than the usual one.
func fateOf(key string, h *fits.Header) fate {
	if key == "GAIN" && h.Has("EGAIN") { // an amateur's camera: GAIN is then a setting
		return kept
	}
	if fate, listed := fates[key]; listed {
		return fate
	}
	for fate, family := range families() {
		if family.MatchString(key) {
			return fate
		}
	}
	return kept
}

// isPerSecond reports whether a zero point applies to the values only once they are divided by the exposure.
func isPerSecond(key string, h *fits.Header, unit Unit) bool {
	if unit.IsAmount() && unitPatterns().rate.MatchString(string(unit)) {
		return false
	}
	switch key {
	case "PHOT_C", "FPA.ZP": // CFHT and Pan-STARRS
		return true
	case "MAGZPT": // CASU, for VISTA, VST and UKIRT
		return h.Has("MAGZRR") || h.Has("CASUVERS")
	case "PHOTFLAM", "PHOTFNU": // HST
		return unit.IsTally() && (h.Has("PHOTMODE") || h.Has("PHOTZPT"))
	}
	return false
}

// SecondsOf returns what an image's values must be divided by before a zero point applies. It is 1 for most.
func SecondsOf(zeroPointKey string, h *fits.Header) float64 {
	if seconds := number(h, "EXPTIME"); seconds > 0 && isPerSecond(strings.ToUpper(zeroPointKey), h, UnitOf(h)) {
		return seconds
	}
	return 1
}
