// Package angle reads and writes angles as people type them: in decimal degrees,
// in sexagesimal, and as sizes with a unit.
package angle

import (
	"fmt"
	"math"
	"strings"
	"unicode"

	"github.com/skywarp/skywarp/wcs/frame"
)

// unit is what a written angle says of its first field.
type unit int

const (
	unstated unit = iota
	inDegrees
	inHours
)

// marks lists what may follow each field, with the longer of two that start alike first.
var marks = [3][]string{
	{":", "h", "H", "ʰ", "degrees", "deg", "d", "D", "°", "º", "\xb0"},
	{":", "m", "M", "ᵐ", "'", "′", "’"},
	{"s", "S", "ˢ", `"`, "''", "″", "′′", "”"},
}

// written is an angle whose unit may still be open.
type written struct {
	value  float64
	unit   unit
	fields int
}

// scan reads up to three fields, parted by colons, spaces or unit marks.
func scan(text string) (written, bool) {
	sign, rest := cutSign(strings.TrimSpace(text))
	rest = trimLeft(rest)
	var angle written
	previous := ""
	for i, divisor := range [...]float64{1, 60, 3600} {
		value, whole, after, ok := cutNumber(rest)
		// Catalogues round seconds up to 60 without carrying.
		if !ok || i == 1 && value >= 60 || i == 2 && value > 60 {
			break
		}
		angle.value += value / divisor
		angle.fields++

		// Positions on the Sun are customarily in these units.
		if name := trimLeft(after); i == 0 && (name == "arcsec" || name == "arcmin") {
			return written{math.Copysign(value/perDegree[name], sign), inDegrees, 1}, true
		}
		mark, after := cutMark(trimLeft(after), marks[i])
		if i == 0 {
			angle.unit = unitOf(mark)
		}
		// The S of 22:00:52S means south, not seconds.
		if mark == "S" && previous != "M" || mark == "s" && (previous == ":" || previous == "") {
			break
		}
		rest, previous = trimLeft(after), mark
		if rest == "" && mark != ":" {
			angle.value = math.Copysign(angle.value, sign)
			return angle, true
		}
		if !whole {
			break
		}
	}
	return written{}, false
}

func trimLeft(text string) string {
	if text == "" || isDigit(text[0]) {
		return text
	}
	return strings.TrimLeftFunc(text, unicode.IsSpace)
}

func cutMark(text string, marks []string) (mark, rest string) {
	if text == "" {
		return "", ""
	}
	for _, mark := range marks {
		if rest, found := strings.CutPrefix(text, mark); found {
			return mark, rest
		}
	}
	return "", text
}

func unitOf(mark string) unit {
	switch mark {
	case "", ":":
		return unstated
	case "h", "H", "ʰ":
		return inHours
	}
	return inDegrees
}

func syntaxError(text string) error {
	return fmt.Errorf("%.60q is not an angle; write it like 83.633, 05:34:31.9, 05h34m31.9s or +22d00m52s", text)
}

// Fields returns the number of fields in an angle: 1 for 83.6, 3 for 05:34:31.9,
// and 0 if text is not one angle.
func Fields(text string) int {
	angle, _ := scan(text)
	return angle.fields
}

// InHours reports whether f is equatorial, so that its sexagesimal longitudes are in hours.
func InHours(f frame.Frame) bool {
	switch f.System() {
	case frame.SystemICRS, frame.SystemFK5, frame.SystemFK4, frame.SystemFK4NoE:
		return true
	}
	return false
}

// MarksHours reports whether a longitude, or a position that starts with one, says that it is in hours, as 17h45m does.
func MarksHours(text string) bool {
	_, rest := cutSign(strings.TrimSpace(text))
	_, _, rest, _ = cutNumber(trimLeft(rest))
	mark, _ := cutMark(trimLeft(rest), marks[0])
	return unitOf(mark) == inHours
}

// LooksLikeHours reports whether a position starts as a right ascension would: with a sexagesimal under 24 that has no unit mark.
func LooksLikeHours(position string) bool {
	lon, _, _ := splitPosition(position)
	angle, ok := scan(lon)
	return ok && angle.fields > 1 && angle.unit == unstated && angle.value >= 0 && angle.value < 24
}

// ParseLon reads a longitude and returns degrees. A bare decimal is in degrees.
// Sexagesimal without a unit mark is in hours if hours is set.
func ParseLon(text string, hours bool) (float64, error) {
	angle, ok := scan(text)
	if !ok {
		return 0, syntaxError(text)
	}
	if angle.unit == inHours || hours && angle.unit == unstated && angle.fields > 1 {
		if math.Abs(angle.value) > 24 {
			return 0, fmt.Errorf("%.60q is more than 24 hours; mark degrees with d, as in 83d37m58s", text)
		}
		return angle.value * 15, nil
	}
	return angle.value, nil
}

// ParseLat reads a latitude and returns degrees.
func ParseLat(text string) (float64, error) {
	angle, ok := scan(text)
	switch {
	case !ok:
		return 0, syntaxError(text)
	case angle.unit == inHours:
		return 0, fmt.Errorf("latitude %.60q is in hours; longitude comes first", text)
	case math.Abs(angle.value) > 90:
		return 0, fmt.Errorf("latitude %.60q is beyond ±90°; longitude comes first", text)
	}
	return angle.value, nil
}
