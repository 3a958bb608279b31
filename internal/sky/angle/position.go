package angle

import (
	"fmt"
	"strings"
)

// ParsePosition reads a longitude and a latitude from one string, as [ParseLon]
// and [ParseLat] do. They are parted by a comma, a semicolon, the latitude's
// sign, or the middle one of the spaces.
func ParsePosition(text string, hours bool) (lon, lat float64, err error) {
	lonText, latText, ok := splitPosition(text)
	if !ok {
		return 0, 0, fmt.Errorf(`%.60q is not a longitude and a latitude; write them like "83.633 22.014" or "05:34:31.9 +22:00:52"`,
			strings.Replace(text, "; ", " ", 1))
	}
	if lon, err = ParseLon(strings.TrimSpace(lonText), hours); err != nil {
		return 0, 0, err
	}
	if lat, err = ParseLat(strings.TrimSpace(latText)); err != nil {
		return 0, 0, err
	}
	return lon, lat, nil
}

// JoinPosition joins the words into which a shell has split a position.
func JoinPosition(words []string) string {
	if len(words) == 2 {
		return strings.TrimRight(words[0], ",;") + "; " + words[1]
	}
	return strings.Join(words, " ")
}

func splitPosition(text string) (lon, lat string, ok bool) {
	if strings.Contains(text, ";") {
		return strings.Cut(strings.ReplaceAll(text, ",", "."), ";")
	}
	if strings.Count(text, ",") == 1 {
		lon, lat, _ = strings.Cut(text, ",")
		// In "83,6 22" the comma is more likely a decimal one.
		betweenDigits := lon != "" && isDigit(lon[len(lon)-1]) && lat != "" && isDigit(lat[0])
		return lon, lat, !betweenDigits || len(strings.Fields(lon)) == len(strings.Fields(lat))
	}
	text = strings.TrimSpace(strings.ReplaceAll(text, ",", "."))
	for i := range text {
		if sign, _ := cutSign(text[i:]); sign != 0 && i > 0 && !strings.ContainsAny(text[i-1:i], "eED") {
			return text[:i], text[i:], true
		}
	}
	words := strings.Fields(text)
	half := len(words) / 2
	return strings.Join(words[:half], " "), strings.Join(words[half:], " "), half > 0 && len(words)%2 == 0
}
