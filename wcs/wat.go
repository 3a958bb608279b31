package wcs

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/base/lazy"
	"github.com/skywarp/skywarp/internal/sky/wcskeys"
	"github.com/skywarp/skywarp/wcs/internal/distort"
)

// IRAF keeps an axis's attributes in one long string, cut into cards of this many characters.
const watWidth = 68

// The kinds of surface in lngcor and latcor, and their kinds of cross terms.
const (
	chebyshevSurface = 1
	legendreSurface  = 2
	powerSurface     = 3

	noCrossTerms   = 0
	fullCrossTerms = 1
	halfCrossTerms = 2
)

var watAttribute = lazy.Compile(`(\w+) *= *("[^"]*"?|\S+)`)

func watKeyword(axis, part int) string {
	return fmt.Sprintf("WAT%d_%03d", axis, part)
}

// wat returns an axis's attributes. A value keeps its quotes.
func (r *reader) wat(axis wcskeys.SkyAxis) map[string]string {
	var text strings.Builder
	for part := 1; ; part++ {
		piece, ok := r.named(watKeyword(axis.Number, part)).Value.(string)
		if !ok {
			break
		}
		// FITS drops the trailing blanks, which here part two numbers.
		fmt.Fprintf(&text, "%-*s", watWidth, piece)
	}
	attributes := map[string]string{}
	for _, match := range watAttribute().FindAllStringSubmatch(text.String(), -1) {
		attributes[strings.ToLower(match[1])] = match[2]
	}
	return attributes
}

func (r *reader) failWAT(axis wcskeys.SkyAxis, format string, args ...any) {
	r.fail(fits.Card{Key: watKeyword(axis.Number, 1)}, format, args...)
}

func (r *reader) watNumbers(axis wcskeys.SkyAxis, name, value string) []float64 {
	var numbers []float64
	for field := range strings.FieldsSeq(strings.Trim(value, `"`)) {
		number, ok := wcskeys.Number(field)
		if !ok || math.IsNaN(number) || math.IsInf(number, 0) {
			r.failWAT(axis, "%s holds %q, which is not a finite number; restore the WAT cards", name, field)
			return nil
		}
		numbers = append(numbers, number)
	}
	return numbers
}

// watParameters returns ZPN's parameters as IRAF writes them.
func (r *reader) watParameters() map[int]float64 {
	const count = 30
	pv := map[int]float64{}
	for _, axis := range []wcskeys.SkyAxis{r.lon, r.lat} {
		attributes := r.wat(axis)
		for m := range count {
			name := numbered("projp", m)
			if numbers := r.watNumbers(axis, name, attributes[name]); len(numbers) > 0 {
				pv[m] = numbers[0]
			}
		}
	}
	return pv
}

// watSurface reads a correction: its kind, two orders, the kind of cross terms, two ranges, and the coefficients.
func (r *reader) watSurface(axis wcskeys.SkyAxis, name string) *distort.Polynomial {
	const preamble = 8
	sum := &distort.Polynomial{}
	attributes := r.wat(axis)
	value, given := attributes[name]
	if len(attributes) == 0 {
		r.failWAT(axis, "is missing, and %s keeps its coefficients there; %s", axis.Code, turnOff)
	}
	if !given {
		r.warn("%s has no %s, so that axis is not distorted", watKeyword(axis.Number, 1), name)
		return sum
	}
	n := r.watNumbers(axis, name, value)
	if len(n) <= preamble || !strings.HasSuffix(value, `"`) {
		r.failWAT(axis, "%s is cut short; restore the WAT cards", name)
		return sum
	}
	terms := surfaceTerms(n[1], n[2], n[3])
	basis := map[float64]func(*distort.Polynomial, int) []*distort.Polynomial{
		chebyshevSurface: distort.Chebyshev, legendreSurface: distort.Legendre, powerSurface: distort.Powers,
	}[n[0]]
	switch {
	case basis == nil:
		r.failWAT(axis, "%s has the unknown surface type %v; %s", name, n[0], turnOff)
	case terms == nil:
		r.failWAT(axis, "%s has the orders %v and %v and cross terms of type %v; the total degree may reach %d, and the type is 0, 1 or 2",
			name, n[1], n[2], n[3], distort.MaxDegree)
	case len(terms) != len(n)-preamble:
		r.failWAT(axis, "%s has %d coefficients, but its orders need %d; restore the WAT cards", name, len(n)-preamble, len(terms))
	case n[0] != powerSurface && (n[4] == n[5] || n[6] == n[7]):
		r.failWAT(axis, "%s is fitted over an empty range; %s", name, turnOff)
	}
	if r.err != nil {
		return sum
	}
	x, y := plainX, plainY
	if n[0] != powerSurface { // the ranges become −1 to 1
		x = distort.Linear(-(n[5]+n[4])/(n[5]-n[4]), 2/(n[5]-n[4]), 0)
		y = distort.Linear(-(n[7]+n[6])/(n[7]-n[6]), 0, 2/(n[7]-n[6]))
	}
	inX, inY := basis(x, int(n[1])), basis(y, int(n[2]))
	for k, term := range terms {
		sum = sum.Plus(n[preamble+k], inX[term[0]].Times(inY[term[1]]))
	}
	return sum
}

// surfaceTerms returns the degrees in x and y of each coefficient, or nil if there is no such surface.
// An order is one more than a degree.
func surfaceTerms(xOrder, yOrder, cross float64) (terms [][2]int) {
	isOrder := func(n float64) bool { return n == math.Trunc(n) && n >= 1 && n <= distort.MaxDegree+1 }
	if !isOrder(xOrder) || !isOrder(yOrder) || !slices.Contains([]float64{noCrossTerms, fullCrossTerms, halfCrossTerms}, cross) {
		return nil
	}
	for j := range int(yOrder) {
		for i := range int(xOrder) {
			if cross == noCrossTerms && i > 0 && j > 0 || cross == halfCrossTerms && i+j >= int(max(xOrder, yOrder)) {
				continue
			}
			if i+j > distort.MaxDegree {
				return nil
			}
			terms = append(terms, [2]int{i, j})
		}
	}
	return terms
}

// writeWAT writes the corrections as plain powers, whatever they were read from.
func (k *keywords) writeWAT(h *fits.Header) {
	h.Set(watKeyword(0, 1), "system=image", "")
	lon, lat := axisNames(k.frame)
	corrections := [2]*distort.Polynomial{k.field.U.Plus(-1, plainX), k.field.V.Plus(-1, plainY)}
	for axis := 1; axis <= 2; axis++ {
		world := k.worldIndex(axis)
		text := strings.ToLower(fmt.Sprintf("wtype=%s axtype=%s", k.polynomial, [2]string{lon, lat}[world]))
		for _, m := range slices.Sorted(maps.Keys(k.pv)) {
			text += fmt.Sprintf(" projp%d=%s", m, watNumber(k.pv[m]))
		}
		p := corrections[world]
		order := float64(p.Degree() + 1)
		text += fmt.Sprintf(` %s = "%d. %v. %[3]v. %d. -1. 1. -1. 1. `, [2]string{"lngcor", "latcor"}[world], powerSurface, order, halfCrossTerms)
		for _, term := range surfaceTerms(order, order, halfCrossTerms) {
			text += watNumber(p[term[0]][term[1]]) + " "
		}
		for part, piece := range slices.Collect(slices.Chunk([]byte(text+`"`), watWidth)) {
			h.Set(watKeyword(axis, part+1), string(piece), "")
		}
	}
}

func watNumber(value float64) string {
	return strconv.FormatFloat(value, 'G', -1, 64)
}
