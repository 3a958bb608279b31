package stokes

import (
	"slices"
	"strings"

	"github.com/skywarp/skywarp/internal/base/lazy"
)

// Layout says what the planes of a cube are.
type Layout struct {
	Groups []Group
	// Alone names the planes that lack their partners, and Unturned those that depend on north in a way that is not known.
	Alone, Unturned []string
}

// IsEmpty reports whether no plane depends on north.
func (l *Layout) IsEmpty() bool { return len(l.Groups)+len(l.Alone)+len(l.Unturned) == 0 }

// Turns reports whether some planes can be turned.
func (l *Layout) Turns() bool {
	return slices.ContainsFunc(l.Groups, func(g Group) bool { return len(g) > 1 })
}

// families lists the letters of the planes that turn together. The covariances of Q and U with I or V turn as Q and U do.
var families = [][]string{
	{"Q", "U"}, {"QQ", "QU", "UU"}, {"QQ", "UQ", "UU"},
	{"IQ", "IU"}, {"TQ", "TU"}, {"QI", "UI"}, {"QT", "UT"}, {"QV", "UV"}, {"VQ", "VU"},
}

var (
	words = lazy.Compile(`[A-Z]+`)
	// letters finds the Stokes parameters in a word, as in Q, STOKESQ, QMAP or QUCOV.
	letters   = lazy.Compile(`^(?:STOKES|POL|COV|MAP|FLUX|DATA|ERR|RMS|SIGMA|VAR)?([ITQUV]{1,2})(?:STOKES|POL[A-Z]*|COV|MAP|FLUX|DATA|ERR|RMS|SIGMA|VAR)?$`)
	polarised = lazy.Compile(`STOKES|POL|COV|^[QU]{1,2}$`)
	// An error of Q does not turn as Q does. Only the squares among them are a part of a matrix that does.
	ofErrors  = lazy.Compile(`(^|[^A-Z])(E|D|ERR(ORS?)?|SERROR|SIG(MA)?|RMS|STD(DEV)?|UNC[A-Z]*|NOISE|SNR?|MASK|FLAGS?|DQ|CHI[A-Z]*)([^A-Z]|$)`)
	ofSquares = lazy.Compile(`(^|[^A-Z])(I?VAR(IANCE)?|COV[A-Z]*|W(EIGHTS?|HT|GT|T)?|N?HITS?|N?OBS)([^A-Z]|$)`)
)

// part is a name that is cut around its Stokes parameters.
type part struct{ before, letters, after string }

func (p part) with(letters string) string { return p.before + letters + p.after }

func (p part) isError() bool {
	rest := p.with("_")
	return ofErrors.MatchString(rest) || (len(p.letters) == 1 && ofSquares.MatchString(rest))
}

func normal(name string) string { return strings.ToUpper(strings.TrimSpace(name)) }

// partsOf returns each way to cut a name. Q_BAND_U has two.
func partsOf(name string) (parts []part) {
	name = normal(name)
	for _, word := range words().FindAllStringIndex(name, -1) {
		if at := letters().FindStringSubmatchIndex(name[word[0]:word[1]]); at != nil {
			from, to := word[0]+at[2], word[0]+at[3]
			parts = append(parts, part{name[:from], name[from:to], name[to:]})
		}
	}
	return parts
}

// findGroup returns the planes that turn with the one of a name, or nil if they are not all there.
func findGroup(name string, names []string, free func(plane int) bool) (Group, part) {
	for _, p := range partsOf(name) {
		for _, family := range families {
			var g Group
			for k := 0; k < len(family) && slices.Contains(family, p.letters); k++ {
				wanted := p.with(family[k])
				if plane := slices.IndexFunc(names, func(n string) bool { return normal(n) == wanted }); plane >= 0 && free(plane) {
					g = append(g, plane)
				}
			}
			if len(g) == len(family) {
				return g, p
			}
		}
	}
	return nil, part{}
}

// markedAs returns the part of a name that shows it to depend on north, by its own words or by a partner among the others.
func markedAs(name string, others []string) (part, bool) {
	if g, p := findGroup(name, others, func(int) bool { return true }); g != nil {
		return p, true
	}
	for _, p := range partsOf(name) {
		inFamily := slices.ContainsFunc(families, func(family []string) bool { return slices.Contains(family, p.letters) })
		isSquare := p.letters == "QQ" || p.letters == "UU"
		if inFamily && (isSquare || polarised.MatchString(normal(name))) {
			return p, true
		}
	}
	return part{}, false
}

// ByNames sorts planes by their names. The others are the names of all columns of the table that they come from.
func ByNames(names, others []string) (l Layout) {
	taken := make([]bool, len(names))
	for plane, name := range names {
		if taken[plane] {
			continue
		}
		if g, p := findGroup(name, names, func(k int) bool { return !taken[k] }); g != nil && !p.isError() {
			for _, k := range g {
				taken[k] = true
			}
			l.Groups = append(l.Groups, g)
		}
	}
	for plane, name := range names {
		switch p, marked := markedAs(name, slices.Concat(names, others)); {
		case taken[plane] || !marked:
		case p.isError():
			l.Unturned = append(l.Unturned, name)
		default:
			if l.Alone = append(l.Alone, name); strings.Count(p.letters, "U") == 1 {
				l.Groups = append(l.Groups, Group{plane})
			}
		}
	}
	return l
}

// codesOf returns the FITS codes of columns that are plain Stokes parameters with Q and U among them, or else nil.
func codesOf(names []string) (codes []int) {
	l := ByNames(names, nil)
	if len(l.Groups) != 1 || len(l.Groups[0]) != 2 {
		return nil
	}
	_, p := findGroup(names[l.Groups[0][0]], names, func(int) bool { return true })
	for _, name := range names {
		name = normal(name)
		code := 1 + slices.IndexFunc([]string{"I", "Q", "U", "V"}, func(letter string) bool { return name == p.with(letter) })
		if slices.Contains([]string{"TEMPERATURE", "INTENSITY", "SIGNAL", "T", "I", "I_STOKES", p.with("T")}, name) {
			code = codeI
		}
		if code == 0 {
			return nil
		}
		codes = append(codes, code)
	}
	return codes
}
