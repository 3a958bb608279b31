package stokes

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/sky/wcskeys"
)

// A cube that is made of columns keeps their names and units in these cards. Each ends in its plane's
// coordinate and not in its number, so that the cards stay true of a section.
const (
	nameStem = "COLNM"
	unitStem = "COLUN"
)

// A table that is made of a cube keeps the cards of its other axes behind this prefix.
const cubePrefix = "CUBE "

// MaxColumns is the most that a FITS table holds.
const MaxColumns = 999

// IsKeyword reports whether a card ties a cube's planes to a table's columns.
func IsKeyword(key string) bool {
	return strings.HasPrefix(key, nameStem) || strings.HasPrefix(key, unitStem) || strings.HasPrefix(key, cubePrefix)
}

// CubeOf returns the axes of the cube that some columns make, with the cards of their names and units. The header is the table's.
func CubeOf(columns []fits.Column, h *fits.Header) Cube {
	var names []string
	var units []fits.Card
	for _, c := range columns {
		names = append(names, c.Name)
	}
	oneUnit := !slices.ContainsFunc(columns, func(c fits.Column) bool { return c.Unit != columns[0].Unit })
	if oneUnit && columns[0].Unit != "" {
		units = []fits.Card{{Key: "BUNIT", Value: columns[0].Unit}}
	}
	if c, ok := storedCube(h, names); ok && oneUnit {
		return Cube{append(c.Cards, units...), c.Lengths}
	}
	kind, first, step := columnType, 1, 1
	if codes := codesOf(names); isEven(codes) {
		kind, first, step = stokesType, codes[0], codes[1]-codes[0]
	}
	cards := []fits.Card{
		{Key: "CTYPE3", Value: kind}, {Key: "CRPIX3", Value: 1.0}, {Key: "CRVAL3", Value: float64(first)}, {Key: "CDELT3", Value: float64(step)},
	}
	for plane, c := range columns {
		value := strconv.Itoa(first + plane*step)
		if c.Name != "" {
			cards = append(cards, fits.Card{Key: nameStem + value, Value: c.Name, Comment: "column at " + kind + " = " + value})
		}
		if c.Unit != "" && !oneUnit {
			units = append(units, fits.Card{Key: unitStem + value, Value: c.Unit, Comment: "its unit"})
		}
	}
	return Cube{append(cards, units...), []int{len(columns)}}
}

// isEven reports whether there are several codes, at equal steps.
func isEven(codes []int) bool {
	for i := 1; i < len(codes); i++ {
		if step := codes[i] - codes[i-1]; step == 0 || step != codes[1]-codes[0] {
			return false
		}
	}
	return len(codes) > 1
}

// storedCube returns the cube that a table was made of, if its columns are still those.
func storedCube(h *fits.Header, names []string) (c Cube, ok bool) {
	for card := range h.All() {
		if card.Key, ok = strings.CutPrefix(card.Key, cubePrefix); ok && wcskeys.IsWCS(card.Key) {
			c.Cards = append(c.Cards, card)
		}
	}
	for {
		length, given := h.Int(fmt.Sprint(cubePrefix, "NAXIS", len(c.Lengths)+3))
		if !given || length < 1 || length > MaxColumns || c.planes() > MaxColumns {
			break
		}
		c.Lengths = append(c.Lengths, length)
	}
	return c, c.planes() == len(names) && slices.Equal(c.plainNames(), names)
}

// plainNames names each plane by its Stokes parameter and by its place on the other axes, from 0.
func (c Cube) plainNames() []string {
	a, names := c.find(stokesType), make([]string, c.planes())
	if a != nil && (a.values == nil || slices.ContainsFunc(a.values, func(code int) bool { return codeNames[code] == "" })) {
		a = nil
	}
	for plane := range names {
		if a == nil {
			names[plane] = fmt.Sprint("CHANNEL", plane)
			continue
		}
		if names[plane] = codeNames[a.values[a.indexAt(plane)]] + "_STOKES"; len(a.values) < len(names) {
			names[plane] += fmt.Sprint("_", plane/(a.stride*len(a.values))*a.stride+plane%a.stride)
		}
	}
	return names
}

// Columns returns the names and the units that the planes have in a table. The header is the cube's.
// The cards let [CubeOf] restore the axes, and are nil if the names say all.
func (c Cube) Columns(h *fits.Header) (columns []fits.Column, cards []fits.Card) {
	a, named := cmp.Or(c.find(stokesType), c.find(columnType)), false
	unit, _ := h.Text("BUNIT")
	for plane, name := range c.plainNames() {
		column := fits.Column{Name: name, Unit: unit}
		if a != nil && len(a.values) == c.planes() {
			ownName, given := h.Text(fmt.Sprint(nameStem, a.values[plane]))
			ownUnit, _ := h.Text(fmt.Sprint(unitStem, a.values[plane]))
			column.Name, column.Unit, named = cmp.Or(ownName, name), cmp.Or(ownUnit, unit), named || given
		}
		columns = append(columns, column)
	}
	if named || c.IsTabulated() {
		return columns, nil
	}
	for i, length := range c.Lengths {
		cards = append(cards, fits.Card{Key: fmt.Sprint(cubePrefix, "NAXIS", i+3), Value: length})
	}
	for _, card := range c.Cards {
		cards = append(cards, fits.Card{Key: cubePrefix + card.Key, Value: card.Value})
	}
	return columns, cards
}

// IsTabulated reports whether an axis takes its coordinates from a table.
func (c Cube) IsTabulated() bool {
	var h fits.Header
	h.Append(c.Cards...)
	return len(wcskeys.AxisTables(&h)) > 0
}
