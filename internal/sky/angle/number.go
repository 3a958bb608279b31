package angle

import (
	"fmt"
	"strconv"
	"strings"
)

// signs are the plus and minus signs of keyboards, word processors and journals.
var signs = [...]string{"+", "-", "−", "–", "‐", "‑", "‒", "－"}

// cutSign splits off a leading sign, and returns it as +1 or −1, or 0 if there is none.
func cutSign(text string) (sign float64, rest string) {
	if text == "" || isDigit(text[0]) {
		return 0, text
	}
	for _, s := range signs {
		if rest, found := strings.CutPrefix(text, s); found {
			if s == "+" {
				return 1, rest
			}
			return -1, rest
		}
	}
	return 0, text
}

func isDigit(b byte) bool { return '0' <= b && b <= '9' }

func cutDigits(text string) (digits, rest string) {
	i := 0
	for i < len(text) && isDigit(text[i]) {
		i++
	}
	return text[:i], text[i:]
}

// cutNumber splits off a leading decimal number without a sign. It is whole if
// it is written with digits alone.
func cutNumber(text string) (value float64, whole bool, rest string, ok bool) {
	digits, rest := cutDigits(text)
	fraction, hasPoint := strings.CutPrefix(rest, ".")
	if hasPoint {
		_, rest = cutDigits(fraction)
	}
	number := text[:len(text)-len(rest)]
	// Fortran's D needs the point, since 12d30 is degrees and minutes.
	if rest != "" && (rest[0] == 'e' || rest[0] == 'E' || hasPoint && rest[0] == 'D') {
		sign, unsigned := cutSign(rest[1:])
		if exponent, after := cutDigits(unsigned); exponent != "" {
			if sign < 0 {
				exponent = "-" + exponent
			}
			number, rest = number+"e"+exponent, after
		}
	}
	value, err := strconv.ParseFloat(number, 64)
	return value, number == digits, rest, err == nil
}

// ParseNumber reads a finite decimal number, whose minus may be a Unicode one.
func ParseNumber(text string) (float64, error) {
	sign, unsigned := cutSign(strings.TrimSpace(text))
	value, _, rest, ok := cutNumber(unsigned)
	if !ok || rest != "" {
		return 0, fmt.Errorf("%.60q is not a number", text)
	}
	if sign < 0 {
		value = -value
	}
	return value, nil
}

// StartsWithNumber reports whether text starts with a digit, perhaps after a
// sign and a decimal point.
func StartsWithNumber(text string) bool {
	_, text = cutSign(text)
	text = strings.TrimPrefix(text, ".")
	return text != "" && isDigit(text[0])
}
