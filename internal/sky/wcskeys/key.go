// Package wcskeys knows the names of WCS keywords, in their standard and old spellings,
// and carries the axes that are not celestial from one header to another.
package wcskeys

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/skywarp/skywarp/internal/base/lazy"
	"github.com/skywarp/skywarp/internal/base/memo"
)

// Key is a standard WCS keyword taken apart: PC1_2A is {"PC", 1, 2, "A"}.
type Key struct {
	Stem string
	I    int    // the axis, from 1; 0 for a keyword of the whole description
	J    int    // the second axis of PC and CD, or the parameter of PV and PS
	Alt  string // "" for the primary description
}

var (
	pairKey  = lazy.Compile(`^(PC|CD|PV|PS)(\d{1,3})_(\d{1,3})([A-Z]?)$`)
	draftKey = lazy.Compile(`^(PC|CD)(0\d\d)(0\d\d)()$`)
	axisKey  = lazy.Compile(`^(CTYPE|CUNIT|CRVAL|CRPIX|CDELT|CROTA|CNAME|CRDER|CSYER|CZPHS|CPERI|PROJP)(\d{1,2})()([A-Z]?)$`)
	wholeKey = lazy.Compile(`^(WCSAXES|WCSNAME|LONPOLE|LATPOLE|RADESYS|EQUINOX|` +
		`RESTFRQ|RESTWAV|SPECSYS|SSYSOBS|SSYSSRC|VELOSYS|ZSOURCE|VELANGL|VELREF|ALTRVAL|ALTRPIX)()()([A-Z]?)$`)

	oldNames = map[string]string{"RADECSYS": "RADESYS", "EPOCH": "EQUINOX", "LONGPOLE": "LONPOLE", "RESTFREQ": "RESTFRQ"}

	distortionKey = lazy.Compile(`^([AB]P?_(ORDER|DMAX|\d+_\d+)|SIPREF\d|SIPSCL\d|` +
		`(C[PQ]DIS|C[PQ]ERR|D[PQ]|D2IM|D2IMDIS|D2IMERR)\d+[A-Z]?(\..*)?|DVERR[A-Z]?|AXISCORR|D2IMERR|D2IMEXT|NPOLEXT|WAT\d+_\d+|CO[12]_\d+|QV\d+_\d+[A-Z]?|PROJR0|WCSDEP[A-Z]?)$`)
	plateKey = lazy.Compile(`^(PLTRA[HMS]|PLTDEC(SN|[DMS])|PPO\d|AMD(RE)?[XY]\d+|CNPIX\d|[XY]PIXELSZ)$`)
	// gridKey matches what IRAF, STScI, SExtractor and others derive from the pixel grid.
	gridKey = lazy.Compile(`^(LTV\d|LTM\d_\d|WCSDIM|WAXMAP\d+|CCDSEC|DATASEC|TRIMSEC|BIASSEC|IMAGE[WH]|` +
		`(BEG|END)AST_?[A-Z0-9]*|C\d(VAL|PIX|ELT|YPE|NIT)\d|WCSNAX\d|ORIENTAT|SKEW|RADECEQ|(PIXSCAL|PXSCAL|SECPIX)\d|PIXSCALE|SECPIX|O(CD\d_\d|CRPIX\d|CRVAL\d|CTYPE\d|C[XY]\d\d))$`)
)

// Parse takes a keyword apart. Old spellings give the standard key, except that
// PROJPn, whose axis only CTYPE can tell, gives {"PROJP", 0, n}.
func Parse(name string) (Key, bool) {
	key := parsed(name)
	return key, key.Stem != ""
}

var parsed = memo.Of(func(name string) Key {
	key, _ := parse(name)
	return key
})

func parse(name string) (Key, bool) {
	if standard, ok := oldNames[name]; ok {
		return Key{Stem: standard}, true
	}
	for _, pattern := range []lazy.Pattern{axisKey, pairKey, wholeKey, draftKey} {
		parts := pattern.FindStringSubmatch(name)
		if parts == nil {
			continue
		}
		key := Key{Stem: parts[1], Alt: parts[4]}
		key.I, _ = strconv.Atoi(parts[2]) // 0 where the keyword has no index
		key.J, _ = strconv.Atoi(parts[3])
		if key.Stem == "PROJP" {
			key.I, key.J = 0, key.I
		}
		return key, true
	}
	return Key{}, false
}

// String returns the standard spelling.
func (k Key) String() string {
	switch {
	case k.Stem == "PROJP":
		return fmt.Sprintf("PROJP%d%s", k.J, k.Alt)
	case k.IsMatrix() || k.Stem == "PV" || k.Stem == "PS":
		return k.Stem + strconv.Itoa(k.I) + "_" + strconv.Itoa(k.J) + k.Alt
	case k.I > 0:
		return k.Stem + strconv.Itoa(k.I) + k.Alt
	}
	return k.Stem + k.Alt
}

// IsMatrix reports whether k is an element of PC or CD.
func (k Key) IsMatrix() bool {
	return k.Stem == "PC" || k.Stem == "CD"
}

// IsLinear reports whether k belongs to the linear part, in any of its three forms.
func (k Key) IsLinear() bool {
	return k.IsMatrix() || k.Stem == "CDELT" || k.Stem == "CROTA"
}

// IsFrame reports whether k names the celestial frame.
func (k Key) IsFrame() bool {
	return k.Stem == "RADESYS" || k.Stem == "EQUINOX"
}

// IsSpectral reports whether k describes a spectral axis without carrying its number.
func (k Key) IsSpectral() bool {
	switch k.Stem {
	case "RESTFRQ", "RESTWAV", "SPECSYS", "SSYSOBS", "SSYSSRC", "VELOSYS", "ZSOURCE", "VELANGL", "VELREF", "ALTRVAL", "ALTRPIX":
		return true
	}
	return false
}

// IsWCS reports whether a card is stale once the pixel grid changes. Spectral cards
// such as RESTFRQ are not: they hold for a plain image too.
func IsWCS(name string) bool {
	if key, ok := Parse(name); ok {
		return !key.IsSpectral()
	}
	return describesGrid(name)
}

var describesGrid = memo.Of(func(name string) bool { return IsDistortion(name) || IsPlate(name) || gridKey.MatchString(name) })

// IsDistortion reports whether a card belongs to SIP, to IRAF's WAT strings, to a lookup table or to another polynomial.
func IsDistortion(name string) bool {
	return distortionKey.MatchString(name)
}

// IsPlate reports whether a card belongs to a DSS plate solution.
func IsPlate(name string) bool {
	return plateKey.MatchString(name)
}

// Number reads a card's value as a number, also from between quotes. It may be NaN or infinite.
func Number(value any) (float64, bool) {
	switch v := value.(type) {
	case float64:
		return v, true
	case int64:
		return float64(v), true
	case string:
		text := strings.Replace(strings.ToUpper(strings.TrimSpace(v)), "D", "E", 1)
		number, err := strconv.ParseFloat(text, 64)
		return number, err == nil
	}
	return 0, false
}
