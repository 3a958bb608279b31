package healmap

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/base/textio"
	"github.com/skywarp/skywarp/reproject/internal/sphere"
	"github.com/skywarp/skywarp/reproject/internal/stokes"
)

// All, in place of a column's name, takes every column as a plane of a cube.
const All = "all"

// Planes returns the map of each column that was taken. The first is the map itself.
func (m *Map) Planes() []*Map {
	if m.planes == nil {
		return []*Map{m}
	}
	return m.planes
}

// Plane returns one of the planes, or the last if there are fewer: a stored plan may say anything.
func (m *Map) Plane(plane int) *Map {
	if m.planes == nil {
		return m
	}
	return m.planes[min(plane, len(m.planes)-1)]
}

// Names returns those of all the table's columns of values.
func (m *Map) Names() (names []string) {
	for _, c := range m.choices {
		names = append(names, textio.Printable(cmp.Or(c.Name, strconv.Itoa(c.number+1))))
	}
	return names
}

// passedOver is the warning for a map of which the first column was taken unasked.
func passedOver(names []string) string {
	warning := fmt.Sprintf("took the column %s, and passed over %s; `InputOptions.Column` chooses one, or takes %s", names[0], strings.Join(names[1:], ", "), All)
	if layout := stokes.ByNames(names, nil); layout.Turns() {
		return warning + ", as a HEALPix output does"
	}
	return warning
}

// choice is a column of values, with its number from 0.
type choice struct {
	fits.Column
	number int
}

func openAll(hdu *fits.HDU) (*Map, error) {
	m, err := open(hdu, "", true)
	if err != nil {
		return nil, err
	}
	if m.planes = []*Map{m}; m.lastChannel > 0 {
		return m, m.addChannels(hdu)
	}
	for _, c := range m.choices[1:] {
		if c.Repeat != m.Column.Repeat {
			return nil, fmt.Errorf("%s: column %s has %d values in a row, and %s has %d; choose one with `InputOptions.Column`",
				hdu, textio.Printable(c.Name), c.Repeat, textio.Printable(m.Column.Name), m.Column.Repeat)
		}
		plane := *m
		plane.column, plane.Column, plane.planes = c.number, c.Column, nil
		plane.elements = func(values []float64, first int) error { return fits.ReadColumn(m.table, c.number, values, first) }
		m.planes = append(m.planes, &plane)
	}
	if len(m.notNumbers) > 0 {
		m.Warnings = append(m.Warnings, "passed over the columns that hold no real numbers: "+textio.Printable(strings.Join(m.notNumbers, ", ")))
	}
	return m, nil
}

// addChannels makes a plane of each channel of a SPARSE map, whose rows say which they are of.
func (m *Map) addChannels(hdu *fits.HDU) error {
	if m.lastChannel >= stokes.MaxColumns {
		return fmt.Errorf("%s: CHANNEL reaches %d, and `InputOptions.Column` %s takes %d at most; choose one", hdu, m.lastChannel, All, stokes.MaxColumns)
	}
	m.Column.Name = "CHANNEL0"
	for channel := 1; channel <= m.lastChannel; channel++ {
		name := fmt.Sprint("CHANNEL", channel)
		plane, err := open(hdu, name, false)
		if err != nil {
			return err
		}
		if plane.Grid != m.Grid {
			return fmt.Errorf("%s: CHANNEL0 has NSIDE = %d, and %s has %d; choose one with `InputOptions.Column`", hdu, m.Grid.Nside(), name, plane.Grid.Nside())
		}
		plane.Column.Name, m.planes = name, append(m.planes, plane)
	}
	return nil
}

// Extent returns a ball that holds the pixels that the table lists.
func (m *Map) Extent() sphere.Ball {
	if m.lastChannel == 0 || m.planes == nil {
		return m.extent()
	}
	var balls []sphere.Ball
	for _, plane := range m.planes {
		balls = append(balls, plane.extent())
	}
	return sphere.Enclosing(slices.Compact(balls))
}
