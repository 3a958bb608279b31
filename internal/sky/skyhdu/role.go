package skyhdu

import (
	"cmp"
	"slices"
	"strings"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/base/lazy"
)

// Role is what the pixels of an HDU measure.
type Role string

// The roles. An HDU whose own header gives no sign of one is Unknown, until its neighbours are looked at.
const (
	Unknown  Role = ""
	Science  Role = "science"
	Error    Role = "error"
	Variance Role = "variance"
	Flags    Role = "flags"
	Weight   Role = "weight"
	Coverage Role = "coverage"
	Other    Role = "other"
)

// Accompanies reports whether the role is that of an image which describes another's pixels.
func (r Role) Accompanies() bool { return r != Unknown && r != Science && r != Other }

// roleWords are the words that archives use in the names of HDUs and files.
var roleWords = wordTable(map[Role]string{
	Science:  "SCI SCIENCE DATA IMAGE IMG FLUX SIGNAL CAL INTENSITY COUNTS",
	Error:    "ERR ERRS ERROR ERRORS UNC UNCERT UNCERTAINTY SIG SIGMA RMS STD STDEV STDDEV NOISE",
	Variance: "VAR VARIANCE STAT COVAR COVARIANCE",
	Flags:    "DQ FLAG FLAGS FLG MASK MSK BPM BADPIX QUAL QUALITY DQMASK PIXELDQ GROUPDQ CTX CON CONTEXT",
	Weight:   "WHT WGT WT WEIGHT WEIGHTS WMAP IVAR INVVAR IVM CONF CONFIDENCE PB",
	Coverage: "COV COVERAGE FOOTPRINT COUNT NUM HITS NHITS NOBS NEXP NSAMP SAMP TIME EXP EXPMAP EXPOSURE EXPTIME",
	Other:    "ZODI PSF PRF BKG BKGD BACKGROUND SKY MODEL RESID RESIDUAL SEG SEGMAP SNR CHI AREA WAVE WAVELENGTH FLAT DARK BIAS APERTURE",
})

func wordTable(lists map[Role]string) map[string]Role {
	table := map[string]Role{}
	for role, list := range lists {
		for _, word := range strings.Fields(list) {
			table[word] = role
		}
	}
	return table
}

// esoClasses reads ESO's HDUCLAS2, with the HDUCLAS3 that tells the kinds of error apart.
var esoClasses = map[string]Role{
	"DATA": Science, "QUALITY": Flags, "ERROR": Error, "ERROR MSE": Variance, "ERROR INVMSE": Weight, "ERROR INVRMSE": Other,
	"EXPOSURE": Coverage, "BKG": Other,
}

// esoPointers are the cards by which an image of ESO's names its companions.
var esoPointers = map[string]Role{"ERRDATA": Error, "QUALDATA": Flags}

// repeatStems start the names of a camera's chips or exposures, as in N1, Q2 or CCD03.
var repeatStems = strings.Fields("N S E Q A B C D CCD CHIP DET DETECTOR SCA SENSOR AMP IM EXT XY OTA EXP FRAME CAMERA WIN TILE SCI")

var namePart = lazy.Compile(`[A-Z]+|[0-9]+`)

// words splits a name into its runs of letters and of digits: DET11.SCI is DET, 11, SCI.
func words(name string) []string {
	if strings.EqualFold(name, "COMPRESSED_IMAGE") { // what fpack calls an image that has no name
		return nil
	}
	return namePart.FindAllString(strings.ToUpper(name), -1)
}

// nameRole returns the role that a name gives, and the rest of the name, which tells whose it is.
// A last word of SCI decides. Otherwise any other role beats science, as in FLUX_ERR and ERROR_IMAGE.
func nameRole(name string) (role Role, owner []string) {
	parts, at := words(name), -1
	for i, word := range slices.Backward(parts) {
		found := roleWords[word]
		if word == "EXP" && len(parts) > i+1 && isNumber(parts[i+1]) { // the second exposure is no exposure map
			continue
		}
		if found == Other && len(parts) > i+1 && strings.HasPrefix(parts[i+1], "SUB") { // what is left without it
			continue
		}
		if found != Unknown && (at < 0 || (role == Science && found != Science && parts[at] != "SCI")) {
			role, at = found, i
		}
	}
	if at < 0 {
		return Unknown, parts
	}
	return role, slices.Delete(parts, at, at+1)
}

// fileWords are further words in the names of files: those of HST, WISE, ZTF and Spitzer.
var fileWords = wordTable(map[Role]string{
	Science: "DRZ DRC INT SCIIMG MAIC BCD CBCD", Error: "MUNC MSTD BUNC CBUNC", Flags: "MSKIMG BIMSK MASKBITS", Coverage: "MCOV",
})

// Only these give a role before the end of a file's name. "exp-1" is an exposure, and no map of them.
var innerWords = strings.Fields("SCI IMAGE INT UNC STD RMS ERR VAR INVVAR IVAR WHT WEIGHT MSK MASK MASKBITS COV NEXP")

// FileRole returns the role that a part of a file's name gives, as in v1_wht or w1-unc-3, and the
// name without that part. The name has no .fits.
func FileRole(stem string) (role Role, rest string) {
	for end := len(stem); ; {
		cut := strings.LastIndexAny(stem[:end], `._-/\`)
		if cut < 0 || stem[cut] == '/' || stem[cut] == '\\' {
			return Unknown, stem
		}
		word := strings.ToUpper(stem[cut+1 : end])
		if role = cmp.Or(roleWords[word], fileWords[word]); role != Unknown && (end == len(stem) || slices.Contains(innerWords, word)) {
			return role, stem[:cut] + stem[end:]
		}
		end = cut
	}
}

func isNumber(word string) bool { return word[0] <= '9' }

func text(h *fits.Header, key string) string {
	value, _ := h.Text(key)
	return strings.TrimSpace(value)
}

// OwnRole returns the role that an HDU's own header gives it.
func OwnRole(hdu *fits.HDU) Role {
	h := hdu.Header()
	if !isPlanar(hdu) && !isConstant(hdu) {
		return Other
	}
	class := strings.ToUpper(text(h, "HDUCLAS2"))
	for _, key := range []string{class + " " + strings.ToUpper(text(h, "HDUCLAS3")), class} {
		if role, known := esoClasses[key]; known {
			return role
		}
	}
	role, _ := nameRole(hdu.Name())
	if role == Unknown && (h.Has("ERRDATA") || h.Has("QUALDATA")) && !h.Has("SCIDATA") {
		return Science
	}
	return role
}

// Roles returns the role of each HDU of a file. An image that nothing marks as another's companion is science.
func Roles(f *fits.File) []Role {
	roles := rolesOf(f.HDUs())
	for i, role := range roles {
		if role == Unknown {
			roles[i] = Science
		}
	}
	return roles
}

// rolesOf judges the HDUs that have no role of their own by the images beside them.
func rolesOf(hdus []*fits.HDU) []Role {
	roles := make([]Role, len(hdus))
	var named []*fits.HDU
	for i, hdu := range hdus {
		if roles[i] = OwnRole(hdu); roles[i] == Science {
			named = append(named, hdu)
		}
	}
	onlySCI := slices.ContainsFunc(named, isSCI)
	for i, hdu := range hdus {
		if roles[i] == Unknown && len(hdus) > 1 {
			roles[i] = roleBeside(hdu, hdus, roles, named)
		}
		if onlySCI && !isSCI(hdu) && (roles[i] == Science || roles[i] == Unknown) {
			roles[i] = Other
		}
	}
	return roles
}

// roleBeside goes by ESO's pointers, and by how an image's unit and type compare with those of one on the same grid.
func roleBeside(hdu *fits.HDU, hdus []*fits.HDU, roles []Role, named []*fits.HDU) Role {
	h, role := hdu.Header(), Unknown
	for i, other := range hdus {
		if other == hdu || (roles[i] != Science && roles[i] != Unknown) {
			continue
		}
		for key, pointed := range esoPointers {
			if name := text(other.Header(), key); name != "" && strings.EqualFold(name, hdu.Name()) {
				return pointed
			}
		}
		if isRepeat(hdu, other) || !slices.Equal(Shape(h), Shape(other.Header())) || (hasOwnSky(hdu) && !samePlace(h, other.Header())) {
			continue
		}
		if found := roleByUnitAndType(h, other.Header()); found != Unknown {
			return found
		}
		// One that borrows the primary image's WCS is no exposure of its own.
		if slices.Contains(named, other) || (other.Index() == 0 && hasOwnSky(other) && !hasOwnSky(hdu)) {
			role = Other
		}
	}
	return role
}

var power = lazy.Compile(`\*\*|[\^() ]`)

func roleByUnitAndType(h, image *fits.Header) Role {
	plain := func(h *fits.Header) string { return power.ReplaceAllString(strings.ToLower(text(h, "BUNIT")), "") }
	unit, imageUnit := plain(h), plain(image)
	switch {
	case imageUnit != "" && unit == imageUnit+"2":
		return Variance
	case imageUnit != "" && (unit == imageUnit+"-2" || unit == "1/"+imageUnit+"2"):
		return Weight
	case unit != imageUnit && slices.Contains([]string{"s", "sec", "second", "seconds"}, unit):
		return Coverage
	case isWhole(h) && !isWhole(image) && unit == "":
		return Flags
	}
	return Unknown
}

// isWhole reports whether an image holds only whole numbers.
func isWhole(h *fits.Header) bool {
	bitpix, _ := h.Int("BITPIX")
	scale, scaled := h.Float("BSCALE")
	return bitpix > 0 && (!scaled || scale == 1)
}

// isRepeat reports whether the names of two images say that they are chips or exposures of one camera.
func isRepeat(a, b *fits.HDU) bool {
	if len(words(a.Name())) > 0 && strings.EqualFold(a.Name(), b.Name()) {
		return true
	}
	isNumbered := func(hdu *fits.HDU) bool {
		parts := words(hdu.Name())
		isStamp := func(word string) bool { return isNumber(word) && len(word) >= 6 } // of time, as in Swift's bb123456789I
		return slices.ContainsFunc(parts, isNumber) && (isNumber(parts[0]) || slices.ContainsFunc(parts, isStamp) || slices.Contains(repeatStems, parts[0]) || roleWords[parts[0]] == Science)
	}
	return isNumbered(a) && isNumbered(b)
}

func isSCI(hdu *fits.HDU) bool { return strings.EqualFold(hdu.Name(), "SCI") }

// isConstant reports whether an HDU is a plane of one value, which HST stores as a header alone.
func isConstant(hdu *fits.HDU) bool { return !hdu.IsImage() && hdu.Header().Has("PIXVALUE") }
