package catalog

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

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
}

// thousands matches a number whose one mark may part its thousands.
var thousands = regexp.MustCompile(`^\D*[1-9]\d{0,2}[.,]\d{3}$`)

// parse reads the first (0) or second (1) coordinate. A missing one is NaN.
func (p *valueParser) parse(text string, which int, sep separator) (float64, error) {
	switch {
	case isMissing(text):
		return math.NaN(), nil
	case strings.Contains(text, ",") && (strings.Contains(text, ".") || strings.Count(text, ",") > 1):
		return 0, fmt.Errorf("%.60q has more than one point or comma; write numbers without thousands marks", text)
	case !p.kind.sky:
		if err := p.checkMark(text, sep); err != nil {
			return 0, err
		}
		return angle.ParseNumber(withPoint(text))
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
