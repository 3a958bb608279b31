package stokes

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/sky/wcskeys"
)

// The types of axis whose planes have names.
const (
	stokesType = "STOKES"
	columnType = "COLUMN"
)

// The values along a STOKES axis.
const (
	codeI = 1
	codeQ = 2
	codeU = 3
)

var codeNames = map[int]string{
	codeI: "I", codeQ: "Q", codeU: "U", 4: "V", -1: "RR", -2: "LL", -3: "RL", -4: "LR", -5: "XX", -6: "YY", -7: "XY", -8: "YX",
}

// Cube is the axes of an image other than the celestial ones, numbered from 3.
type Cube struct {
	Cards   []fits.Card
	Lengths []int
}

// axis is one whose planes have whole numbers.
type axis struct {
	kind   string
	values []int // nil if they are not known
	stride int   // in planes
}

func (a *axis) indexAt(plane int) int { return plane / a.stride % len(a.values) }

func (c Cube) planes() int {
	planes := 1
	for _, n := range c.Lengths {
		planes *= n
	}
	return planes
}

func (c Cube) describe() wcskeys.Description {
	var h fits.Header
	h.Append(c.Cards...)
	return wcskeys.Describe(&h, "")
}

// find returns the first axis of a type, or nil.
func (c Cube) find(kind string) *axis {
	d := c.describe()
	for _, key := range d.Keys("CTYPE") {
		ctype, _ := d[key].Value.(string)
		if ctype = normal(ctype); key.I < 3 || (ctype != kind && !strings.HasPrefix(ctype, kind+"-")) {
			continue
		}
		a, length := &axis{kind: kind, stride: Cube{Lengths: c.Lengths[:min(key.I-3, len(c.Lengths))]}.planes()}, 1
		if key.I-3 < len(c.Lengths) {
			length = c.Lengths[key.I-3]
		}
		if ctype == kind {
			a.values = wholeValues(d, key.I, length)
		}
		return a
	}
	return nil
}

// wholeValues returns the coordinates along a linear axis, or nil if they are no whole numbers or follow another axis.
func wholeValues(d wcskeys.Description, i, length int) (values []int) {
	number := func(stem string, j int, otherwise float64) float64 {
		if value, ok := wcskeys.Number(d[wcskeys.Key{Stem: stem, I: i, J: j}].Value); ok {
			return value
		}
		return otherwise
	}
	if d.Any(func(k wcskeys.Key) bool { return k.Stem == "PC" && k.I == i && k.J != i && number("PC", k.J, 0) != 0 }) {
		return nil
	}
	step := number("CDELT", 0, 1) * number("PC", i, 1)
	for pixel := range length {
		value := number("CRVAL", 0, 0) + step*(float64(pixel+1)-number("CRPIX", 0, 0))
		if !(math.Abs(value-math.Round(value)) < 1e-3 && math.Abs(value) < 1e6) {
			return nil
		}
		values = append(values, int(math.Round(value)))
	}
	return values
}

// HasStokes reports whether the cube has a STOKES axis.
func (c Cube) HasStokes() bool { return c.find(stokesType) != nil }

// Axes returns the number of axes that the cards describe.
func (c Cube) Axes() (n int) {
	for _, key := range c.describe().Keys("CTYPE") {
		n = max(n, key.I-2)
	}
	return n
}

// Layout sorts the planes of one input, whose marks may be nil.
func (c Cube) Layout(m *Marks) Layout {
	if a := c.find(stokesType); a != nil {
		return c.along(a, m.withLikeUnits(a, byCodes(a.values)))
	}
	if m == nil {
		return Layout{}
	}
	if a := c.find(columnType); a != nil && a.values != nil {
		return c.along(a, m.withLikeUnits(a, ByNames(c.Names(m), m.Columns)))
	}
	if m.Own == "" {
		return Layout{}
	}
	return c.along(&axis{values: []int{0}, stride: 1}, ByNames([]string{m.Own}, m.Columns))
}

// withLikeUnits takes out the groups whose planes are in different units. The marks may be nil.
func (m *Marks) withLikeUnits(a *axis, l Layout) Layout {
	l.Groups = slices.DeleteFunc(l.Groups, func(g Group) bool {
		var names, units []string
		for _, at := range g {
			if m != nil && m.units[a.values[at]] != "" {
				names, units = append(names, m.names[a.values[at]]), append(units, m.units[a.values[at]])
			}
		}
		differ := len(slices.Compact(units)) > 1
		if differ {
			l.Unturned = append(l.Unturned, strings.Join(names, " and ")+", whose units differ,")
		}
		return differ
	})
	return l
}

// Names returns those of the planes along a COLUMN axis, or nil if there is none.
func (c Cube) Names(m *Marks) (names []string) {
	if a := c.find(columnType); a != nil && m != nil {
		for _, value := range a.values {
			names = append(names, m.names[value])
		}
	}
	return names
}

func byCodes(codes []int) (l Layout) {
	if codes == nil {
		l.Unturned = []string{"the STOKES axis, whose values are no Stokes parameters,"}
	}
	q, u := slices.Index(codes, codeQ), slices.Index(codes, codeU)
	if q >= 0 && u >= 0 {
		l.Groups = []Group{{q, u}}
	}
	for at, code := range codes {
		switch {
		case (code == codeQ && u < 0) || (code == codeU && q < 0):
			if l.Alone = append(l.Alone, "Stokes "+codeNames[code]); code == codeU {
				l.Groups = append(l.Groups, Group{at})
			}
		case code <= -3 && code >= -8: // a real image holds half of such a product, and X and Y may be those of a feed
			l.Unturned = append(l.Unturned, codeNames[code])
		case codeNames[code] == "" && code != 0: // 0 is AIPS's beam
			l.Unturned = append(l.Unturned, fmt.Sprint("STOKES = ", code))
		}
	}
	l.Alone, l.Unturned = slices.Compact(l.Alone), slices.Compact(l.Unturned)
	return l
}

// along repeats the groups of one axis at each place on the others.
func (c Cube) along(a *axis, l Layout) Layout {
	own := l.Groups
	l.Groups = nil
	for plane := 0; len(own) > 0 && plane < c.planes(); plane++ {
		for k := 0; a.indexAt(plane) == 0 && k < len(own); k++ {
			g := slices.Clone(own[k])
			for n := range g {
				g[n] = plane + g[n]*a.stride
			}
			l.Groups = append(l.Groups, g)
		}
	}
	return l
}
