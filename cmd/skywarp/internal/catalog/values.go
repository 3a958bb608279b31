package catalog

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/skywarp/skywarp/cmd/skywarp/internal/catalog/formats"
	"github.com/skywarp/skywarp/internal/base/lazy"
	"github.com/skywarp/skywarp/internal/sky/angle"
)

// missing lists the ways in which tables say that they have no value.
var missing = []string{"", "nan", "-nan", "null", "none", "na", "n/a", "#n/a", "indef", "-", "--"}

func isMissing(text string) bool {
	return !angle.StartsWithNumber(text) && slices.Contains(missing, strings.ToLower(text))
}

// withPoint turns a decimal comma, which stands between digits, into a point.
func withPoint(text string) string {
	i := strings.IndexByte(text, ',')
	if i < 1 || !angle.StartsWithNumber(text[i-1:i]) || !angle.StartsWithNumber(text[i+1:]) {
		return text
	}
	return text[:i] + "." + text[i+1:]
}

// fields returns the number of fields in a coordinate of this kind, or 0 if text is none.
func (k Kind) fields(text string) int {
	if strings.EqualFold(text, "nan") {
		return 1
	}
	if k.sky {
		return angle.Fields(withPoint(text))
	}
	if _, err := angle.ParseNumber(withPoint(text)); err != nil {
		return 0
	}
	return 1
}

// valueParser reads coordinates. It remembers the decimal mark of pixels, since
// 1,234 and 1.234 could each be a thousand times as much. No angle is that large.
type valueParser struct {
	kind Kind
	mark string // "" until a value shows it
	// These are what a table declares of each coordinate.
	units [2]unit
	nulls [2]string
}

// unit is one of angle. The zero value leaves the choice to the text.
type unit struct {
	degrees float64
	hours   bool // of a sexagesimal value
}

var angleUnits = func() map[string]unit {
	table := map[string]unit{}
	for names, u := range map[string]unit{
		"deg degree degrees d °": {degrees: 1}, "rad radian radians": {degrees: 180 / math.Pi}, "arcmin arcminute arcminutes": {degrees: 1.0 / 60},
		"arcsec arcsecond arcseconds": {degrees: 1.0 / 3600}, "mas": {degrees: 1 / 3.6e6}, "hourangle h hr hrs hour hours": {15, true},
		"hms hhmmss": {15, true}, "dms ddmmss": {degrees: 1},
	} {
		for name := range strings.FieldsSeq(names) {
			table[name] = u
		}
	}
	return table
}()

// setUnit takes what a column declares.
func (p *valueParser) setUnit(which int, c formats.Column) error {
	name := cmp.Or(simplify(c.Unit), strings.Trim(c.Unit, ` -"`))
	u, isAngle := angleUnits[name]
	switch p.nulls[which] = c.Null; {
	case name == "" || name == "null":
	case !p.kind.sky && !strings.HasPrefix(name, "pix") && name != "px":
		return fmt.Errorf("the column %.60q is in %.20q, not in pixels; choose others with --columns", c.Name, c.Unit)
	case p.kind.sky && !isAngle:
		return fmt.Errorf("the column %.60q is in %.20q; give it in deg, rad, arcmin, arcsec, mas or hourangle, or choose others with --columns", c.Name, c.Unit)
	default:
		p.units[which] = u
	}
	return nil
}

// parseInUnit reads an angle whose column has a unit. A value that is marked with its own, as in 5h34m, keeps that.
func parseInUnit(text string, which int, u unit) (float64, error) {
	if value, err := angle.ParseNumber(text); err == nil {
		// Rounding in the unit may put a pole a hair past itself.
		if value *= u.degrees; which == 1 && math.Abs(value) > 90 && math.Abs(value) < 90+1e-5 && u.degrees != 1 {
			value = math.Copysign(90, value)
		}
		text, u.hours = strconv.FormatFloat(value, 'f', -1, 64), false
	}
	if which == 0 {
		return angle.ParseLon(text, u.hours)
	}
	return angle.ParseLat(text)
}

// thousands matches a number whose one mark may part its thousands.
var thousands = lazy.Compile(`^\D*[1-9]\d{0,2}[.,]\d{3}$`)

// parse reads the first (0) or second (1) coordinate. A missing one is NaN.
func (p *valueParser) parse(text string, which int, sep separator) (float64, error) {
	switch {
	case isMissing(text) || text == p.nulls[which]:
		return math.NaN(), nil
	case strings.Contains(text, ",") && (strings.Contains(text, ".") || strings.Count(text, ",") > 1):
		return 0, fmt.Errorf("%.60q has more than one point or comma; write numbers without thousands marks", text)
	case !p.kind.sky:
		if err := p.checkMark(text, sep); err != nil {
			return 0, err
		}
		return angle.ParseNumber(withPoint(text))
	case p.units[which] != unit{}:
		return parseInUnit(withPoint(text), which, p.units[which])
	case which == 0:
		return angle.ParseLon(withPoint(text), angle.InHours(p.kind.frame))
	}
	return angle.ParseLat(withPoint(text))
}

func (p *valueParser) checkMark(text string, sep separator) error {
	mark := "."
	if strings.Contains(text, ",") {
		mark = ","
	}
	if mark == p.mark || !strings.Contains(text, mark) {
		return nil
	}
	if p.mark != "" {
		return fmt.Errorf("%.60q has %q where earlier values have %q; use one decimal mark, and none for thousands", text, mark, p.mark)
	}
	if mark == "," && sep != semicolons && thousands.MatchString(text) {
		return fmt.Errorf("the comma of %.60q may mark decimals or thousands; write %s or %s",
			text, withPoint(text), strings.ReplaceAll(text, ",", ""))
	}
	p.mark = mark
	return nil
}
