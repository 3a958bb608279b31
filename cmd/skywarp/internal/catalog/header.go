package catalog

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/skywarp/skywarp/internal/base/lazy"
	"github.com/skywarp/skywarp/wcs/frame"
)

// header is a row of column names.
type header struct {
	line      line
	sep       separator
	names     []string
	at        pair
	commented bool
	open      bool  // further columns may have no name
	err       error // why the names do not give a position, should this be the header
}

// findHeader returns the header that l is, or nil if it does not name two coordinates.
func findHeader(l line, kind Kind, columns Columns) *header {
	for _, sep := range separators {
		h := &header{line: l, sep: sep, names: splitNames(l.Text, sep)}
		if h.locate(kind, columns) {
			return h
		}
	}
	return nil
}

// splitNames keeps a unit in brackets with its name, also between spaces.
func splitNames(text string, sep separator) []string {
	var names []string
	for _, cell := range sep.split(nil, text) {
		if sep == spaces && len(names) > 0 && (cell[0] == '(' || cell[0] == '[') {
			names[len(names)-1] += cell
		} else {
			names = append(names, cell)
		}
	}
	return names
}

// locate sets h.at or h.err, and reports whether the names include two coordinates of any kind.
func (h *header) locate(kind Kind, columns Columns) bool {
	var suited, unsuited []pair
	var misfit naming
	if columns.byName() {
		suited = pairsNamed(h.names, columns.names, func(name string) string { return strings.ToLower(unquote(name)) })
	} else {
		for _, n := range namings {
			for _, names := range n.pairs {
				found := pairsNamed(h.names, names, stem)
				if n.suits(kind) {
					suited = append(suited, found...)
				} else if len(found) > 0 && unsuited == nil {
					unsuited, misfit = found, n
				}
			}
		}
	}
	switch {
	case len(suited) == 0 && len(unsuited) == 0:
		return false
	case columns.byNumber():
		h.at = columns.at
	case len(suited) == 0:
		err := fmt.Errorf("the columns %s %s, or choose the columns with --columns", h.describe(unsuited[0]), misfit.misfit(kind))
		if named, unnamed := frame.Parse(strings.TrimPrefix(misfit.mend, "give --frame ")); unnamed == nil && kind.sky {
			err = &FrameError{err, named}
		}
		h.err = h.line.Errorf("%w", err)
	case len(suited) > 1:
		h.err = h.line.Errorf("the position may be in %s or in %s; choose by name or number with --columns",
			h.describe(suited[0]), h.describe(suited[1]))
	default:
		h.at = suited[0]
	}
	return true
}

// pairsNamed returns where the two wanted names are: twice if either is repeated.
func pairsNamed(names []string, wanted [2]string, normal func(string) string) []pair {
	var places [2][]int
	for i, name := range names {
		name = normal(name)
		for which := range wanted {
			if name == strings.ToLower(wanted[which]) {
				places[which] = append(places[which], i)
			}
		}
	}
	if len(places[0]) == 0 || len(places[1]) == 0 {
		return nil
	}
	first := pair{single(places[0][0]), single(places[1][0])}
	last := pair{single(slices.Max(places[0])), single(slices.Max(places[1]))}
	return slices.Compact([]pair{first, last})
}

func (h *header) describe(at pair) string {
	return fmt.Sprintf("%.60q", at[0].text(h.names)+","+at[1].text(h.names))
}

// isUnitsRow reports whether a line under h gives units or types, and ones that we can take.
func (h *header) isUnitsRow(l line) bool {
	cells := h.sep.split(nil, l.Text)
	if len(cells) < h.at.end() {
		return false
	}
	if len(cells) > 2 && strings.Trim(strings.Join(cells, ""), "-") == "" { // no column has a unit
		return true
	}
	for _, s := range h.at {
		text := s.text(cells)
		known := slices.Contains(units, simplify(text)) || slices.Contains([]string{"°", "double", "float", "real"}, text)
		if !known {
			return false
		}
	}
	return true
}

// layoutOf returns the layout of a table whose first row is text. It may adjust h to that row.
func (h *header) layoutOf(text string, kind Kind) (layout, bool) {
	tried := []separator{h.sep}
	if h.commented { // "# ra, dec" is no promise of commas
		tried = append(tried, separators...)
	}
	for _, sep := range tried {
		cells := sep.split(nil, text)
		for h.open && sep == spaces && len(h.names) < len(cells) {
			h.names = append(h.names, "column_"+strconv.Itoa(len(h.names)+1))
		}
		l := newLayout(sep, h.at, h.names)
		if i := h.at[0].start; kind.sky && h.at == (pair{single(i), single(i + 1)}) &&
			len(cells) == len(h.names)+4 && isSpacedPosition(cells[i:]) {
			return layout{sep: sep, at: pair{{i, i + 3}, {i + 3, i + 6}}, least: l.least + 4, most: l.most + 4}, true
		}
		if l.fits(cells) {
			return l, true
		}
	}
	return newLayout(h.sep, h.at, h.names), false
}

// numberedName matches SExtractor's "#   2 X_IMAGE   Object position along x", without the #.
var numberedName = lazy.Compile(`^\s*(\d{1,4})\s+([A-Za-z]\w*)`)

// addNumberedName extends the names that SExtractor gives one a comment line.
func addNumberedName(names []string, comment string) (extended []string, ok bool) {
	match := numberedName.FindStringSubmatch(comment)
	if match == nil {
		return names, false
	}
	number, _ := strconv.Atoi(match[1])
	if number <= len(names) || len(names) == 0 && number != 1 {
		return names, false
	}
	for len(names) < number-1 { // the further elements of a vector
		names = append(names, "column_"+strconv.Itoa(len(names)+1))
	}
	return append(names, match[2]), true
}
