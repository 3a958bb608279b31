package fits

import (
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/skywarp/skywarp/internal/base/memo"
)

// keyFamilies holds the patterns of the keywords that the standard reserves.
// They are compiled on first use, to keep the start of a program quick.
var keyFamilies = sync.OnceValue(func() (f struct{ structural, text, real, whole, axis *regexp.Regexp }) {
	family := func(patterns ...string) *regexp.Regexp {
		return regexp.MustCompile("^(?:" + strings.Join(patterns, "|") + ")$")
	}
	f.structural = family(`SIMPLE|XTENSION|BITPIX|NAXIS\d*|EXTEND|PCOUNT|GCOUNT|GROUPS|BLOCKED|BSCALE|BZERO|BLANK`,
		`CHECKSUM|DATASUM|P(?:TYPE|SCAL|ZERO)\d.*|TFIELDS|THEAP|T(?:TYPE|FORM|UNIT|SCAL|ZERO|NULL|DISP|DIM|BCOL)\d.*`,
		`TC(?:TYP|UNI|RPX|RVL|DLT|ROT)\d.*`)
	f.text = family(`EXTNAME|ORIGIN|AUTHOR|CREATOR|REFERENC|TELESCOP|INSTRUME|OBSERVER|OBJECT|BUNIT`,
		`(?:CTYPE|CUNIT|CNAME)\d.*|PS\d.*|(?:RADESYS|SPECSYS|SSYSOBS|SSYSSRC).?|RADECSYS`)
	f.real = family(`EPOCH|DATAMAX|DATAMIN|MJD-OBS|MJD-AVG|OBSGEO-[XYZ]|RESTFREQ|(?:CRPIX|CRVAL|CDELT|CROTA|CRDER|CSYER|PV)\d.*`,
		`(?:PC|CD)\d+_.*|(?:EQUINOX|LONPOLE|LATPOLE|RESTFRQ|RESTWAV|VELOSYS|ZSOURCE|VELANGL).?`)
	f.whole = family(`EXTVER|EXTLEVEL|WCSAXES.?`)
	f.axis = family(`(?:CRPIX|CRVAL|CDELT|CROTA|CRDER|CSYER|CTYPE|CUNIT|CNAME)(\d+)[A-Z]?`,
		`P[VS](\d+)(?:_\d+)?[A-Z]?`, `(?:PC|CD)(\d+)_(\d+)[A-Z]?`)
	return f
})

// keyKind says which of the families a keyword is in.
type keyKind struct {
	structural, text, real, whole bool
	axes                          []string // the numbers of those that it describes; nil if none
}

var kindOf = memo.Of(func(key string) *keyKind {
	f := keyFamilies()
	k := &keyKind{structural: f.structural.MatchString(key) || isCompressionKey(key), text: f.text.MatchString(key), real: f.real.MatchString(key), whole: f.whole.MatchString(key)}
	if match := f.axis.FindStringSubmatch(key); match != nil && len(key) <= keySize {
		k.axes = match[1:]
	}
	return k
})

// conformingHeader returns the structural cards and then those of h, changed as
// little as lets the header conform to the standard.
func conformingHeader(structure []Card, h *Header) *Header {
	out := new(Header)
	out.Append(structure...)
	cards := make([]Card, 0, len(h.cards))
	for _, c := range h.cards {
		if kindOf(c.Key).structural {
			continue
		}
		mended, ok := mendCard(c)
		if !ok || out.Has("TFIELDS") && isImageKey(c.Key) {
			mended = asComment(c)
		}
		cards = append(cards, mended)
	}
	axes, _ := out.Int("NAXIS")
	out.Append(conformWCS(cards, axes)...)
	if !out.Has("LONGSTRN") && slices.ContainsFunc(cards, isContinued) {
		out.Set("LONGSTRN", "OGIP 1.0", "long strings go on in CONTINUE cards")
	}
	return out
}

func isImageKey(key string) bool {
	return key == "BUNIT" || key == "DATAMIN" || key == "DATAMAX"
}

func isContinued(c Card) bool {
	const surelyFits = 20 // beside any keyword and with every quote doubled
	text, isText := c.Value.(string)
	return isText && (len(text) > surelyFits || len(c.Key) > keySize || len(c.Comment) > 40) && len(c.records()) > 1
}

func asComment(c Card) Card {
	text := c.Key + " = " + formatValue(c.Value)
	if c.Comment != "" {
		text += " / " + c.Comment
	}
	return Card{Key: "COMMENT", Comment: text}
}

// mendCard gives a reserved keyword the type of value that the standard asks, if it can.
func mendCard(c Card) (mended Card, ok bool) {
	text, isText := c.Value.(string)
	switch kind := kindOf(c.Key); {
	case !isStandardKey(c.Key):
		return c, true
	case strings.HasPrefix(c.Key, "DATE"):
		c.Value, ok = mendDate(text)
		return c, ok
	case kind.text:
		if !isText && c.Value != nil {
			c.Value = formatValue(c.Value)
		}
		return c, c.Value != nil
	case kind.whole:
		n, ok := intValue(unquoted(c.Value))
		c.Value = int64(n)
		return c, ok
	case kind.real:
		c.Value = unquoted(c.Value)
		v, ok := floatValue(c.Value)
		isError := strings.HasPrefix(c.Key, "CRDER") || strings.HasPrefix(c.Key, "CSYER")
		return c, ok && isFinite(v) && (v != 0 || !strings.HasPrefix(c.Key, "CDELT")) && (v >= 0 || !isError)
	}
	return c, true
}

// mendDate returns text as one of the standard's forms of a date, if its meaning is plain.
func mendDate(text string) (string, bool) {
	text = strings.TrimSpace(text)
	if len(text) == len("dd/mm/yy") {
		if _, err := time.Parse("02/01/06", text); err == nil {
			return text, true
		}
	}
	text = strings.TrimSuffix(strings.TrimSuffix(text, "Z"), "+00:00")
	day, clock, hasClock := strings.Cut(strings.Replace(text, " ", "T", 1), "T")
	date, err := time.Parse("2006-1-2", strings.ReplaceAll(day, "/", "-"))
	if err != nil {
		return "", false
	}
	text = date.Format(time.DateOnly)
	if !hasClock {
		return text, true
	}
	if len(clock) == len("hh:mm") {
		clock += ":00"
	}
	// Go knows no leap seconds.
	_, err = time.Parse(time.TimeOnly, strings.Replace(clock, ":59:60", ":59:59", 1))
	return text + "T" + clock, err == nil && clock[2] == ':' && !strings.Contains(clock, ",")
}
