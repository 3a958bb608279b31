package meaning

import (
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode"
)

// Unit is the text of a BUNIT.
type Unit string

var unitPatterns = sync.OnceValue(func() (p struct{ solidAngle, beam, jansky, counts, flux, rate, mega, energy, integrated, spectral *regexp.Regexp }) {
	word := func(words string) *regexp.Regexp {
		return regexp.MustCompile(`(?i)(^|[^a-z])(` + words + `)([^a-z]|$)`)
	}
	p.beam = regexp.MustCompile(`(?i)main[ _-]?beam|(beam|(?:^|[^a-z])bm(?:[^a-z]|$))`)
	p.jansky = word(`[munk]?jy`)
	p.solidAngle = word(`[a-z]*beam|bm|sr|ster[a-z]*|arcsec|arcmin|deg`)
	p.counts = word(`counts?|cts?|cps|adus?|dn|electrons?|e|photons?|ph|data numbers?`)
	p.flux = word(`pix[a-z]*|(nano|pico)?magg(y|ies)|nmgy|[munk]?jy|ergs?|w`)
	p.rate = word(`s|sec|seconds?|cps|ks|min|h`)
	p.energy = word(`ergs?|w`)
	p.integrated = regexp.MustCompile(`(?i)(k|jy|beam|beam-1)[ .*]+k?m(/s|[ .]s-1)`)
	p.spectral = word(`[kmgt]?hz|a|aa|ang[a-z]*|[nu]m|microns?|[kmg]?ev`)
	p.mega = regexp.MustCompile(`(?:^|[^a-zA-Z])([mM])(?:Jy|K|W|eV)`)
	return p
})

// IsBrightness reports whether values are per solid angle, so that they do not depend on a pixel's size.
func (u Unit) IsBrightness() bool { return u != "" && unitPatterns().solidAngle.MatchString(string(u)) }

// IsAmount reports whether a value is an amount in each pixel. Many units are neither that nor a brightness.
func (u Unit) IsAmount() bool {
	return u != "" && !u.IsBrightness() && (unitPatterns().counts.MatchString(string(u)) || unitPatterns().flux.MatchString(string(u)))
}

// IsPerBeam reports whether values depend on the size of the beam.
// A main-beam temperature does not.
func (u Unit) IsPerBeam() bool {
	parts := unitPatterns().beam.FindStringSubmatch(string(u))
	return parts != nil && parts[1] != ""
}

// MayBePerBeam reports whether the unit is missing, or is a flux density that does not say of what area.
func (u Unit) MayBePerBeam() bool {
	return u == "" || (unitPatterns().jansky.MatchString(string(u)) && !u.IsBrightness() && !strings.Contains(strings.ToLower(string(u)), "pix"))
}

// isInstrumental reports whether the unit is a detector's own, which only a gain or a zero point gives a size.
func (u Unit) isInstrumental() bool {
	return u.IsAmount() && !unitPatterns().flux.MatchString(string(u))
}

// IsTally reports whether values are counts that grow with the exposure, so that they may be added.
func (u Unit) IsTally() bool {
	return u != "" && unitPatterns().counts.MatchString(string(u)) && !unitPatterns().rate.MatchString(string(u))
}

// IsPerChannel reports whether a value is an amount in each channel, and so grows with a channel's width.
func (u Unit) IsPerChannel() bool {
	p, text := unitPatterns(), string(u)
	return p.integrated.MatchString(text) || ((p.counts.MatchString(text) || p.energy.MatchString(text)) && !p.spectral.MatchString(text))
}

// Is reports whether two units are the same. Case matters only where it tells milli from mega.
func (u Unit) Is(other Unit) bool {
	if u == other {
		return true
	}
	a, b := unitPatterns().mega.FindStringSubmatch(string(u)), unitPatterns().mega.FindStringSubmatch(string(other))
	return strings.EqualFold(string(u), string(other)) && (a == nil || b == nil || a[1] == b[1])
}

// IsMadeOf reports whether two units have the same parts, whatever their powers, as Jy/beam and (Jy/beam)**2 have.
func (u Unit) IsMadeOf(other Unit) bool {
	parts := func(u Unit) []string {
		words := strings.FieldsFunc(string(u), func(r rune) bool { return !unicode.IsLetter(r) })
		for i, word := range words {
			if len(word) > 3 {
				words[i] = strings.TrimSuffix(strings.TrimSuffix(word, "s"), "S")
			}
		}
		words = slices.DeleteFunc(words, func(word string) bool { return strings.HasPrefix(strings.ToLower(word), "pix") || word == "E" })
		slices.SortFunc(words, func(a, b string) int { return strings.Compare(strings.ToLower(a), strings.ToLower(b)) })
		return slices.Compact(words)
	}
	return slices.EqualFunc(parts(u), parts(other), func(a, b string) bool { return Unit(a).Is(Unit(b)) })
}
