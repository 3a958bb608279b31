// Package bayer reads the cards that say which colour each pixel of a colour camera has.
//
// It follows Siril. BAYERPAT lists the first two pixels of the picture's top row, and then of the next. That row is the first
// in the file, unless ROWORDER is BOTTOM-UP. XBAYROFF and YBAYROFF count the columns and rows of the pattern that come before the picture.
package bayer

import (
	"errors"
	"fmt"
	"image"
	"math"
	"slices"
	"strings"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/base/textio"
	"github.com/skywarp/skywarp/internal/sky/wcskeys"
)

// Colors counts red, green and blue, which are numbered in that order.
const Colors = 3

// Green is the number of the colour that has twice the sites.
const Green = 1

// Names are those of the colours.
var Names = [Colors]string{"red", "green", "blue"}

// AxisType is the CTYPE of an axis whose three slices are the colours, as Aladin has it.
const AxisType = "RGB"

// Pattern holds the colour of the pixels of each parity, by row and then by column, as they are stored.
type Pattern [2][2]int

// At returns the colour of a pixel, counted from 0.
func (p *Pattern) At(x, y int) int { return p[y&1][x&1] }

// Sites returns the first pixel of each lattice of a colour: two for green, and else one.
func (p *Pattern) Sites(color int) (sites []image.Point) {
	for k := range 4 {
		if p.At(k, k/2) == color {
			sites = append(sites, image.Pt(k%2, k/2))
		}
	}
	return sites
}

// Of returns the pattern of a section. Its steps must be odd.
func (p *Pattern) Of(x, y fits.Range) (part Pattern, err error) {
	if x.Step%2 == 0 || y.Step%2 == 0 {
		return part, errors.New("a section with an even step leaves out some colours; take every pixel")
	}
	for k := range 4 {
		part[k/2][k%2] = p.At(x.First+k%2, y.First+k/2)
	}
	return part, nil
}

// Read returns the pattern of a frame of so many rows.
func Read(h *fits.Header, height int) (p Pattern, err error) {
	card, found := h.Get("BAYERPAT")
	if !found {
		return p, errors.New("it has no BAYERPAT to give the colours of its pixels; add the camera's, such as BAYERPAT = 'RGGB'")
	}
	letters := word(h, "BAYERPAT")
	if !slices.Contains([]string{"RGGB", "BGGR", "GRBG", "GBRG"}, letters) {
		return p, fmt.Errorf("BAYERPAT = '%s' is no 2×2 pattern of red, green and blue; it must be RGGB, BGGR, GRBG or GBRG", textio.Printable(fmt.Sprint(card.Value)))
	}
	if order := word(h, "ROWORDER"); h.Has("ROWORDER") && order != "TOP-DOWN" && !IsBottomUp(h) {
		return p, fmt.Errorf("ROWORDER = '%s' does not say which way BAYERPAT runs; it must be TOP-DOWN or BOTTOM-UP", textio.Printable(order))
	}
	var odd [2]int
	for axis := range odd {
		if _, odd[axis], err = Offset(h, axis); err != nil {
			return p, err
		}
	}
	if IsBottomUp(h) {
		odd[1] += height - 1
	}
	for k := range 4 {
		p[k/2][k%2] = strings.IndexByte("RGB", letters[(k/2+odd[1])&1*2+(k+odd[0])&1])
	}
	return p, nil
}

// IsBottomUp reports whether the pattern starts at the last row of the file.
func IsBottomUp(h *fits.Header) bool { return word(h, "ROWORDER") == "BOTTOM-UP" }

// Offset returns the card of the pattern's offset along an axis, from 0, and 1 if that is odd.
func Offset(h *fits.Header, axis int) (key string, odd int, err error) {
	letter := "XY"[axis : axis+1]
	if key = letter + "BAYROFF"; !h.Has(key) && h.Has("BAYOFF"+letter) {
		key = "BAYOFF" + letter
	}
	card, found := h.Get(key)
	offset, isNumber := wcskeys.Number(card.Value)
	if rest := math.Abs(math.Mod(offset, 2)); found && (!isNumber || (rest != 0 && rest != 1)) {
		return key, 0, fmt.Errorf("%s = %s: the offset of a Bayer pattern must be a whole number", key, textio.Printable(fmt.Sprint(card.Value)))
	} else if found {
		odd = int(rest)
	}
	return key, odd, nil
}

func word(h *fits.Header, key string) string {
	text, _ := h.Text(key)
	return strings.ToUpper(strings.TrimSpace(text))
}
