// Package caption puts what a header says into words: units, angles, and the slices of a cube.
package caption

import (
	"math"
	"regexp"
	"strconv"
	"strings"
)

var raise = strings.NewReplacer("0", "⁰", "1", "¹", "2", "²", "3", "³", "4", "⁴", "5", "⁵", "6", "⁶", "7", "⁷", "8", "⁸", "9", "⁹", "-", "⁻", "+", "⁺")

// Raised writes an exponent.
func Raised(power int) string { return raise.Replace(strconv.Itoa(power)) }

var caretPower = regexp.MustCompile(`\^(\{[-+]?\d+\}|[-+]?\d+(\.\d+)?)`)

// RaisePowers raises each whole number that follows a caret, as in "cm^-2" or "10^{21}".
func RaisePowers(text string) string {
	return caretPower.ReplaceAllStringFunc(text, func(power string) string {
		if strings.Contains(power, ".") {
			return power
		}
		return raise.Replace(strings.Trim(power, "^{}"))
	})
}

// Number writes a value to so many significant digits at most, with a power of ten if it is very large or small.
func Number(value float64, digits int) string { return Numbers([]float64{value}, digits)[0] }

// Numbers is [Number] for a list, which shares one notation: if one value needs a power of ten, all but 0 have one.
func Numbers(values []float64, digits int) []string {
	var plain, raised []string
	needsPowers := false
	for _, value := range values {
		value, _ = strconv.ParseFloat(strconv.FormatFloat(value, 'e', digits-1, 64), 64)
		text, exponent, _ := strings.Cut(strconv.FormatFloat(value, 'e', -1, 64), "e")
		power, _ := strconv.Atoi(exponent)
		if needsPowers = needsPowers || power < -3 || power > 5; power != 0 {
			text += "×10" + Raised(power)
		}
		raised = append(raised, strings.Replace(text, "-", "−", 1))
		plain = append(plain, strings.Replace(strconv.FormatFloat(value, 'f', -1, 64), "-", "−", 1))
	}
	if needsPowers {
		return raised
	}
	return plain
}

// angleUnits are in falling order.
var angleUnits = []struct {
	degrees float64
	mark    string
}{{1, "°"}, {1.0 / 60, "′"}, {1.0 / 3600, "″"}, {1.0 / 3600e3, " mas"}, {1.0 / 3600e6, " µas"}}

func angleUnit(degrees float64) (size float64, mark string) {
	for _, u := range angleUnits {
		if size, mark = u.degrees, u.mark; degrees >= size*(1-1e-9) {
			break
		}
	}
	return size, mark
}

// Angle writes a size on the sky. It takes a finer unit if that saves a long fraction, as 100″ does.
func Angle(degrees float64) string {
	size, mark := angleUnit(degrees)
	isShort := func(size float64) bool { return math.Abs(math.Remainder(degrees/size, 0.1)) < 1e-6 }
	if finer, finerMark := angleUnit(size / 2); !isShort(size) && isShort(finer) && degrees/finer < 1000 {
		size, mark = finer, finerMark
	}
	return Number(degrees/size, 4) + mark
}

// RoundAngle returns the largest round size that is not above most. Both are in degrees.
func RoundAngle(most float64) float64 {
	size, _ := angleUnit(most)
	for _, multiple := range []float64{500, 200, 100, 30, 20, 10, 5, 2, 1} {
		if multiple*size <= most*(1+1e-9) {
			return multiple * size
		}
	}
	return most
}
