package angle

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// perDegree gives the number of each unit in a degree.
var perDegree = map[string]float64{
	"rad": math.Pi / 180,
	"deg": 1, "degree": 1, "degrees": 1, "d": 1, "°": 1,
	"arcmin": 60, "arcminute": 60, "arcminutes": 60, "'": 60, "′": 60, "’": 60,
	"arcsec": 3600, "arcsecond": 3600, "arcseconds": 3600, `"`: 3600, "''": 3600, "″": 3600, "”": 3600,
	"mas": 3600e3,
	"uas": 3600e6,
}

// ParseSize reads a positive angle with its unit, such as 1.5arcsec, and returns degrees.
func ParseSize(text string) (degrees float64, err error) {
	sign, unsigned := cutSign(strings.TrimSpace(text))
	value, _, name, ok := cutNumber(unsigned)
	if ok && name == "" {
		return 0, fmt.Errorf("%.60q has no unit; write %[2]garcsec, %[2]garcmin or %[2]gdeg", text, value)
	}
	divisor, known := perDegree[strings.ToLower(strings.TrimSpace(name))]
	if !ok || !known {
		return 0, fmt.Errorf("%.60q is not a size; write a number and one of deg, arcmin, arcsec, mas or rad, as in 1.5arcsec", text)
	}
	degrees = value / divisor
	if sign < 0 || degrees == 0 || math.IsInf(degrees, 0) {
		return 0, fmt.Errorf("%.60q is out of range; a size is positive and finite", text)
	}
	return degrees, nil
}

// FormatSize writes a size to six digits, in a unit that suits it and that [ParseSize] reads.
func FormatSize(degrees float64) string {
	name := "mas"
	switch size := math.Abs(degrees); {
	case size >= 1:
		name = "deg"
	case size >= 1.0/60:
		name = "arcmin"
	case size >= 0.01/3600:
		name = "arcsec"
	}
	return strconv.FormatFloat(degrees*perDegree[name], 'g', 6, 64) + name
}
