package caption

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// symbols are the units that take a prefix, and whose case matters.
var symbols = strings.Fields("Jy K W J m s g Hz eV pc erg yr rad G T V R mag Mgy")

// words gives the spelling of the units that take no prefix, by their lower case.
var words = func() map[string]string {
	m := map[string]string{
		"jy": "Jy", "hz": "Hz", "dn": "DN", "adu": "ADU", "e-": "e⁻", "kelvin": "K", "sec": "s", "ster": "sr", "micron": "µm",
		"angstrom": "Å", "ang": "Å", "aa": "Å", "solmass": "solMass", "sollum": "solLum",
	}
	for word := range strings.FieldsSeq(`beam sr arcsec arcmin deg degree mas pix pixel px count counts ct cts electron electrons e
		photon photons ph erg ergs s second min h cm km mag nanomaggy nanomaggies maggy maggies spaxel channel chan bin`) {
		m[word] = word
	}
	return m
}()

// spelled returns a unit's usual spelling, or false if it knows none.
func spelled(word string) (string, bool) {
	if slices.Contains(symbols, word) || word == "A" {
		return word, true
	}
	if strings.ContainsRune("pnumckMGT", rune(word[0])) && slices.Contains(symbols, word[1:]) {
		return strings.Replace(word[:1], "u", "µ", 1) + word[1:], true
	}
	usual, known := words[strings.ToLower(word)]
	return usual, known
}

var (
	leadingPower = regexp.MustCompile(`^(?:10(?:\*\*|\^)|1(?:\.0*)?[eE])[({]?([-+]?\d{1,3})[)}]?[ *]*`)
	// A factor is what joins it to the one before, a unit, and a power.
	factorPattern = regexp.MustCompile(`^( */ *\(?| *[*.] *| +|-|)(e-(?:$|\B)|[A-Za-z]+)(?:(?:\*\*|\^)?(?:([-+]?\d)|[({]([-+]?\d)[)}]))?(\)?)`)
)

// Unit typesets a BUNIT: "uJy/arcsec2" becomes "µJy arcsec⁻²". It returns the text
// unchanged if it does not know every unit in it, or if the text can be read in two ways.
func Unit(text string) string {
	var parts []string
	rest := strings.TrimSpace(text)
	if m := leadingPower.FindStringSubmatch(rest); m != nil {
		power, _ := strconv.Atoi(m[1])
		parts, rest = append(parts, "10"+Raised(power)), rest[len(m[0]):]
	} else if strings.HasPrefix(rest, "1/") {
		rest = rest[1:]
	}
	divides, inBrackets, closed := false, false, false
	for first := true; rest != ""; first = false {
		m := factorPattern.FindStringSubmatch(rest)
		if m == nil {
			return text
		}
		joint := strings.ReplaceAll(m[1], " ", "")
		word, known := spelled(m[2])
		switch {
		case !known, m[1] == "" && !first, m[5] != "" && !inBrackets, inBrackets && strings.HasPrefix(joint, "/"):
			return text
		case strings.HasPrefix(joint, "/"):
			divides, inBrackets = true, joint == "/("
		case inBrackets, joint == "-": // as in MSX's "W/m^2-sr"
		case divides && !closed && parts[len(parts)-1] != "beam⁻¹":
			return text // "W/m2 sr" divides by sr for most writers, and multiplies by it in the standard
		default:
			divides = false
		}
		power := 1
		if digits := m[3] + m[4]; digits != "" {
			power, _ = strconv.Atoi(digits)
		}
		if divides {
			power = -power
		}
		if power != 1 {
			word += Raised(power)
		}
		closed = m[5] != ""
		parts, rest, inBrackets = append(parts, word), rest[len(m[0]):], inBrackets && !closed
	}
	if inBrackets {
		return text
	}
	return strings.Join(parts, " ")
}
