// Package section reads CFITSIO's image sections, such as [1:100,51:150], and rewrites a header for other pixels of its image.
package section

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/base/lazy"
)

var (
	axisPattern = lazy.Compile(`^(?:(-?\*)|(\d+)(?::(\d+))?)(?::(\d+))?$`)
	// An HDU's name has letters, and its number no colon. A lone star is a pattern of names.
	looksLike = lazy.Compile(`^[-+.\d\s*,:]*(:|\*\s*,|,\s*-?\*)[-+.\d\s*,:]*$`)
)

// Split takes apart a name such as a.fits[SCI,1][1:100,51:150]. Either bracket may be absent.
func Split(name string) (path, hdu, section string) {
	path, last := fits.SplitName(name)
	if !looksLike.MatchString(last) {
		return path, last, ""
	}
	path, hdu = fits.SplitName(path)
	return path, hdu, last
}

// Path returns the file that a name refers to.
func Path(name string) string {
	path, _, _ := Split(name)
	return path
}

// Parse returns a range for each axis of an image. Axes that the section leaves out are whole.
func Parse(text string, shape []int) ([]fits.Range, error) {
	ranges := Whole(shape)
	items := strings.Split(strings.Join(strings.Fields(text), ""), ",")
	if len(items) > len(shape) {
		return nil, fmt.Errorf("the section [%s] has %d axes, and the image %d (NAXIS)", text, len(items), len(shape))
	}
	for axis, item := range items {
		parts := axisPattern.FindStringSubmatch(item)
		if parts == nil {
			return nil, fmt.Errorf("%q in the section [%s] is no range of pixels; write FIRST:LAST or FIRST:LAST:STEP, counted from 1, or *", item, text)
		}
		first, last := number(parts[2], 1), number(parts[3], number(parts[2], shape[axis]))
		if parts[1] == "-*" {
			first, last = last, first
		}
		step := number(parts[4], 1)
		if min(first, last, step) < 1 || max(first, last) > shape[axis] {
			return nil, fmt.Errorf("%q in the section [%s] is not within axis %d; count from 1 to %d, in steps of 1 or more", item, text, axis+1, shape[axis])
		}
		if last < first {
			step = -step
		}
		if ranges[axis] = (fits.Range{First: first - 1, Count: (last-first)/step + 1, Step: step}); ranges[axis].Count == 1 && step > shape[axis] {
			ranges[axis].Step = 1
		}
	}
	return ranges, nil
}

// number is 0 for digits that overflow.
func number(digits string, absent int) int {
	if digits == "" {
		return absent
	}
	n, err := strconv.Atoi(digits)
	if err != nil {
		return 0
	}
	return n
}

// Whole returns the ranges that hold all of an image.
func Whole(shape []int) []fits.Range {
	ranges := make([]fits.Range, len(shape))
	for axis, length := range shape {
		ranges[axis] = fits.Range{Count: length, Step: 1}
	}
	return ranges
}

// Text is the reverse of Parse.
func Text(ranges []fits.Range) string {
	items := make([]string, len(ranges))
	for axis, r := range ranges {
		if items[axis] = fmt.Sprintf("%d:%d", r.First+1, r.First+1+(r.Count-1)*r.Step); r.Step*r.Step > 1 {
			items[axis] += fmt.Sprint(":", max(r.Step, -r.Step))
		}
	}
	return strings.Join(items, ",")
}

// Slice returns which slice of a whole cube is the nth of a section. The lengths and the ranges are those of its further axes.
func Slice(n int, lengths []int, ranges []fits.Range) (whole int) {
	before := 1
	for axis, r := range ranges {
		whole += (r.First + n%r.Count*r.Step) * before
		n, before = n/r.Count, before*lengths[axis]
	}
	return whole
}
