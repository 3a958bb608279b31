// Package healmap reads and writes HEALPix maps in FITS binary tables.
package healmap

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/sky/skyhdu"
	"github.com/skywarp/skywarp/wcs/frame"
	"github.com/skywarp/skywarp/wcs/healpix"
)

// unseen is HEALPix's blank.
const unseen = -1.6375e30

// Map is one column of a HEALPix table. Read its values through a [Reader].
type Map struct {
	// Grid is the finest, for a map of many orders.
	Grid     healpix.Grid
	Frame    frame.Frame
	Column   fits.Column
	Warnings []string
	// MarkBlanks, if set, makes NaN of further values as they are read.
	MarkBlanks func(values []float64)

	elements   func(values []float64, first int) error // reads the column
	table      *fits.Table
	column     int
	length     int     // of the column, in elements
	blank      float64 // BAD_DATA
	runs       []run   // sorted; nil for a full map, whose elements are its pixels
	manyOrders bool
	// Of a gamma-ray map. With zeros, a pixel of the region that is not listed is 0.
	region               *region
	sparse               bool
	zeros                bool
	channel, lastChannel int

	choices    []choice
	notNumbers []string // the names of columns
	all        bool     // every column is wanted
	planes     []*Map   // nil if one is
}

// run is a stretch of the grid's pixels that one element of the column covers.
type run struct{ first, count, element int }

func text(h *fits.Header, key string) string {
	value, _ := h.Text(key)
	return strings.ToUpper(strings.TrimSpace(value))
}

// Open prepares a column, given by name or by number from 1; by default the first that is not an index. [All] takes every one.
func Open(hdu *fits.HDU, column string) (*Map, error) {
	if strings.EqualFold(column, All) {
		return openAll(hdu)
	}
	return open(hdu, column, false)
}

func open(hdu *fits.HDU, column string, all bool) (*Map, error) {
	table, err := hdu.Table()
	if err != nil {
		return nil, err
	}
	m := &Map{table: table, blank: math.NaN(), all: all}
	m.elements = func(values []float64, first int) error { return fits.ReadColumn(table, m.column, values, first) }
	if blank, ok := hdu.Header().Float("BAD_DATA"); ok {
		m.blank = blank
	}
	if err := m.readFrame(skyhdu.MapFrame(hdu)); err != nil {
		return nil, fmt.Errorf("%s: %w", hdu, err)
	}
	if err := m.read(hdu, column); err != nil {
		return nil, fmt.Errorf("%s: %w", hdu, err)
	}
	return m, nil
}

func (m *Map) read(hdu *fits.HDU, column string) (err error) {
	h := hdu.Header()
	columns, ordering := m.table.Columns(), text(h, "ORDERING")
	if !slices.Contains([]string{"RING", "NESTED", "NEST", "NUNIQ"}, ordering) {
		return fmt.Errorf("ORDERING = '%s': set it to RING, NESTED or NUNIQ", ordering)
	}
	index, scheme := -1, text(h, "INDXSCHM")
	if !slices.Contains([]string{"", "IMPLICIT", "EXPLICIT", "LOCAL", "SPARSE"}, scheme) {
		return fmt.Errorf("INDXSCHM = '%s': set it to IMPLICIT, EXPLICIT, LOCAL or SPARSE", scheme)
	}
	if ordering == "NUNIQ" || (scheme != "IMPLICIT" && (scheme != "" || text(h, "OBJECT") == "PARTIAL")) {
		index = max(0, slices.IndexFunc(columns, func(c fits.Column) bool {
			return slices.Contains([]string{"UNIQ", "NUNIQ", "PIXEL", "PIX"}, strings.ToUpper(c.Name))
		}))
	}
	if m.sparse = scheme == "SPARSE"; m.sparse || scheme == "LOCAL" {
		if m.region, err = parseRegion(text(h, "HPX_REG")); err != nil {
			return err
		}
	}
	// Only the gamma-ray convention says what a pixel that is not listed holds.
	if m.zeros = m.sparse && slices.ContainsFunc([]string{"HPX_REG", "HPX_CONV", "BANDSHDU"}, h.Has); m.sparse && !m.zeros {
		m.Warnings = append(m.Warnings, "the SPARSE map names no region, so the pixels that it does not list are blank; if they are 0, set HPX_REG = 'NONE'")
	}
	for i := range columns {
		if form := text(h, fmt.Sprint("TFORM", i+1)); strings.TrimLeft(form, "0123456789") == "L" {
			columns[i].Bitpix = 8 // true and false are read as 1 and 0
		} else if m.sparse && strings.EqualFold(columns[i].Name, "CHANNEL") {
			columns[i].Bitpix = 0
		}
	}
	values, keeps := column, func(int) bool { return true }
	if m.sparse && strings.HasPrefix(strings.ToUpper(column), "CHANNEL") {
		values = ""
	}
	if err := m.choose(columns, values, index); err != nil {
		return err
	}
	if number, isChannel := strings.CutPrefix(strings.ToUpper(m.Column.Name), "CHANNEL"); isChannel {
		m.channel, _ = strconv.Atoi(number)
	} else if m.sparse {
		if keeps, err = m.chooseChannel(column); err != nil {
			return err
		}
	}
	if ordering == "NUNIQ" {
		return m.readRuns(index, ordering, keeps)
	}
	nside, stated := h.Int("NSIDE")
	if own, found := nsideOfChannel(hdu, m.channel); found && own != nside && m.sparse {
		nside = own
	} else if found && stated && own != nside {
		return fmt.Errorf("NSIDE = %d, but the table of bands gives this channel %d; save the channel as a map of its own", nside, own)
	}
	if !stated && index < 0 {
		nside = int(math.Round(math.Sqrt(float64(m.length) / 12)))
	}
	order := healpix.Nested
	if ordering == "RING" {
		order = healpix.Ring
	}
	if m.Grid, err = healpix.New(nside, order); err != nil {
		return fmt.Errorf("NSIDE = %d: %w", nside, err)
	}
	if index >= 0 {
		return m.readRuns(index, scheme, keeps)
	}
	if m.length != m.Grid.Pixels() {
		return fmt.Errorf("NSIDE = %d needs %d values but column %s has %d; a partial map needs INDXSCHM = 'EXPLICIT'",
			nside, m.Grid.Pixels(), m.Column.Name, m.length)
	}
	return nil
}

func (m *Map) choose(columns []fits.Column, wanted string, index int) error {
	m.column = -1
	for i, c := range columns {
		if c.Bitpix == 0 && !(m.sparse && strings.EqualFold(c.Name, "CHANNEL")) {
			m.notNumbers = append(m.notNumbers, c.Name)
		}
		if i == index || c.Bitpix == 0 {
			continue
		}
		if m.column < 0 && (wanted == "" || strings.EqualFold(wanted, c.Name) || wanted == strconv.Itoa(i+1)) {
			m.column, m.Column, m.length = i, c, c.Repeat*m.table.Rows()
		}
		m.choices = append(m.choices, choice{c, i})
	}
	names := m.Names()
	if wanted == "" && len(names) > 1 && !m.all {
		m.Warnings = append(m.Warnings, passedOver(names))
	}
	if m.column >= 0 {
		return nil
	}
	if len(names) == 0 {
		return fmt.Errorf("the HEALPix table has no column of values")
	}
	return fmt.Errorf("no column %q; `InputOptions.Column` takes one of %s, or %s", wanted, strings.Join(names, ", "), All)
}

func (m *Map) readFrame(key, system string) error {
	switch strings.ToUpper(system) {
	case "C", "Q", "CEL", "CELESTIAL", "EQUATORIAL", "ICRS":
	case "G", "GAL", "GALACTIC":
		m.Frame = frame.Galactic()
	case "E", "ECL", "ECLIPTIC":
		m.Frame = frame.Ecliptic()
	case "", "UNKNOWN": // the HEALPix programs write the word when they are given no frame
		m.Warnings = append(m.Warnings, "no COORDSYS names the frame: the map is taken as ICRS; if it is Galactic, set COORDSYS = 'G'")
	default:
		return fmt.Errorf("%s = '%s': unknown; set COORDSYS to C, G or E", key, system)
	}
	return nil
}

// readRuns reads the column of pixel numbers, or of NUNIQ or LOCAL numbers if the scheme is that, for the elements that are kept.
func (m *Map) readRuns(column int, scheme string, keeps func(element int) bool) error {
	c, uniq := m.table.Columns()[column], scheme == "NUNIQ"
	if c.Repeat != m.Column.Repeat || (m.length == 0 && !m.zeros) {
		return fmt.Errorf("column %s must number each value of column %s, and there must be one at least", c.Name, m.Column.Name)
	}
	numbers := make([]int64, m.length)
	if err := fits.ReadColumn(m.table, column, numbers, 0); err != nil {
		return err
	}
	if m.manyOrders = uniq; uniq {
		m.Grid, _, _ = healpix.FromUniq(int(slices.Max(numbers)))
	}
	if scheme == "LOCAL" {
		if err := m.makeGlobal(numbers); err != nil {
			return err
		}
	}
	m.runs = make([]run, 0, len(numbers))
	for element, number := range numbers {
		if !keeps(element) {
			continue
		}
		grid, pixel := m.Grid, int(number)
		if uniq {
			grid, pixel, _ = healpix.FromUniq(pixel)
		}
		if pixel < 0 || pixel >= grid.Pixels() || grid.Nside() > m.Grid.Nside() {
			return fmt.Errorf("column %s: %d is not a pixel of the map", c.Name, number)
		}
		count := m.Grid.Pixels() / grid.Pixels()
		m.runs = append(m.runs, run{first: pixel * count, count: count, element: element})
	}
	slices.SortFunc(m.runs, func(a, b run) int { return a.first - b.first })
	for i, r := range m.runs[min(1, len(m.runs)):] {
		if before := m.runs[i]; before.first+before.count > r.first {
			return fmt.Errorf("column %s: pixels %d and %d overlap; remove one", c.Name, numbers[before.element], numbers[r.element])
		}
	}
	return nil
}
