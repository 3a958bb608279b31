package angle

import (
	"math"
	"strconv"
)

// maxDecimals keeps a count of the last digit's steps within a float64's integers.
const maxDecimals = 9

// FormatLon writes a longitude as 05:34:31.90 in hours, or 083:37:58.50 in
// degrees, within one turn and with up to 9 decimals of a second.
func FormatLon(degrees float64, hours bool, decimals int) string {
	return string(AppendLon(nil, degrees, hours, decimals))
}

// FormatLat writes a latitude as +22:00:52.0, with up to 9 decimals of a second.
func FormatLat(degrees float64, decimals int) string {
	return string(AppendLat(nil, degrees, decimals))
}

// AppendLon is [FormatLon] onto dst.
func AppendLon(dst []byte, degrees float64, hours bool, decimals int) []byte {
	if math.IsNaN(degrees) || math.IsInf(degrees, 0) {
		return append(dst, "nan"...)
	}
	turn, width := int64(360), 3
	if hours {
		turn, width = 24, 2
	}
	second := stepsPerSecond(decimals)
	turn *= 3600 * second
	steps := int64(math.Round(math.Mod(degrees, 360) / 360 * float64(turn)))
	return appendFields(dst, (steps+turn)%turn, second, width)
}

// AppendLat is [FormatLat] onto dst.
func AppendLat(dst []byte, degrees float64, decimals int) []byte {
	if math.IsNaN(degrees) || math.IsInf(degrees, 0) {
		return append(dst, "nan"...)
	}
	second := stepsPerSecond(decimals)
	steps := int64(math.Round(degrees * 3600 * float64(second)))
	if steps < 0 {
		return appendFields(append(dst, '-'), -steps, second, 2)
	}
	return appendFields(append(dst, '+'), steps, second, 2)
}

func stepsPerSecond(decimals int) int64 {
	return int64(math.Pow10(min(max(decimals, 0), maxDecimals)))
}

// appendFields takes an angle that is already rounded, so that no field shows 60.
func appendFields(dst []byte, steps, second int64, width int) []byte {
	seconds := steps / second
	dst = appendPadded(dst, seconds/3600, int64(math.Pow10(width)))
	dst = appendPadded(append(dst, ':'), seconds/60%60, 100)
	dst = appendPadded(append(dst, ':'), seconds%60, 100)
	if second == 1 {
		return dst
	}
	return appendPadded(append(dst, '.'), steps%second, second)
}

// appendPadded writes n with as many digits as a power of ten has zeros.
func appendPadded(dst []byte, n, power int64) []byte {
	for power /= 10; power > max(n, 1); power /= 10 {
		dst = append(dst, '0')
	}
	return strconv.AppendInt(dst, n, 10)
}
