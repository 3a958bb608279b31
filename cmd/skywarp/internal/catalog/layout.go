package catalog

import (
	"errors"
	"slices"
	"strings"

	"github.com/skywarp/skywarp/internal/base/lazy"
	"github.com/skywarp/skywarp/internal/base/textio"
	"github.com/skywarp/skywarp/internal/sky/angle"
)

// layout is how the rows of a table are laid out.
type layout struct {
	sep separator
	at  pair
	// A row has from least to most cells, not counting empty ones beyond most.
	least, most int
}

func newLayout(sep separator, at pair, cells []string) layout {
	return layout{sep: sep, at: at, least: max(filled(cells), at.end()), most: max(len(cells), at.end())}
}

// bare reports whether the rows hold nothing but the coordinates.
func (l layout) bare() bool { return l.at.leads() && l.least == l.at.end() }

// fits reports whether a row's coordinates are sure to be where l says.
func (l layout) fits(cells []string) bool {
	return len(cells) >= l.least && filled(cells) <= l.most
}

// fitsWithRemark is like fits, but lets words follow coordinates that lead the row.
func (l layout) fitsWithRemark(cells []string) bool {
	if l.fits(cells) {
		return true
	}
	hasFields := l.at.end() > 2
	return l.sep == spaces && l.at.leads() && len(cells) >= l.least && (hasFields || !isSpacedPosition(cells))
}

var (
	errNoPosition = errors.New("no position")
	errAmbiguous  = errors.New("more than one place for the position")
)

// inferLayout finds the position in a row that has no header to go by.
func inferLayout(text string, kind Kind, columns Columns) (layout, error) {
	err := errNoPosition
	for _, sep := range separators {
		cells := sep.split(nil, text)
		if columns.byNumber() {
			if holdsValue(cells, columns.at, kind) {
				l := newLayout(sep, columns.at, cells)
				if sep == spaces && l.at.leads() && !l.bare() {
					l.least, l.most = l.at.end(), textio.MaxLine
				}
				return l, nil
			}
			continue
		}
		switch places := findPositions(cells, kind); {
		case len(places) == 1:
			return newLayout(sep, places[0], cells), nil
		case len(places) > 1 && sep == commas: // unless they are decimal commas between spaces
			err = errAmbiguous
		case len(places) > 1:
			return layout{}, errAmbiguous
		}
	}
	return layout{}, err
}

// holdsValue reports whether a row has a coordinate in at least one of the two places.
func holdsValue(cells []string, at pair, kind Kind) bool {
	return len(cells) >= at.end() && (kind.fields(at[0].text(cells)) > 0 || kind.fields(at[1].text(cells)) > 0)
}

// findPositions returns each place where two coordinates stand side by side.
// Sexagesimal ones rule out plain numbers.
func findPositions(cells []string, kind Kind) []pair {
	var sexagesimal, plain []pair
	fields := make([]int, len(cells))
	for i, cell := range cells {
		fields[i] = kind.fields(unquote(cell))
	}
	for i := range len(cells) - 1 {
		switch {
		case kind.sky && isSpacedPosition(cells[i:]) && (hasSign(cells[i+3]) || isPaddedRun(cells, fields, i)):
			sexagesimal = append(sexagesimal, pair{{i, i + 3}, {i + 3, i + 6}})
		case fields[i] > 1 && fields[i+1] > 1:
			sexagesimal = append(sexagesimal, pair{single(i), single(i + 1)})
		case fields[i] > 0 && fields[i+1] > 0:
			plain = append(plain, pair{single(i), single(i + 1)})
		}
	}
	if len(sexagesimal) > 0 {
		return sexagesimal
	}
	return plain
}

// isSpacedPosition reports whether cells start with two angles of three fields each.
func isSpacedPosition(cells []string) bool {
	return len(cells) >= 6 &&
		angle.Fields(withPoint(span{0, 3}.text(cells))) == 3 && angle.Fields(withPoint(span{3, 6}.text(cells))) == 3
}

func hasSign(cell string) bool {
	cell = unquote(cell)
	return cell != "" && !angle.StartsWithNumber(cell[:1])
}

// isPaddedRun reports whether six cells from start have minutes of two digits, and
// no number beside them. Without a sign, nothing else tells them from six columns.
func isPaddedRun(cells []string, fields []int, start int) bool {
	before, after := fields[max(start-1, 0):start], fields[start+6:min(start+7, len(fields))]
	isNumber := func(fields int) bool { return fields > 0 }
	return len(unquote(cells[start+1])) >= 2 && len(unquote(cells[start+4])) >= 2 &&
		!slices.ContainsFunc(before, isNumber) && !slices.ContainsFunc(after, isNumber)
}

// groupedDigits matches part of a number such as 1,234.5 or 1.234,5.
var groupedDigits = lazy.Compile(`\d[.,\x{a0}\x{202f}]\d{3}[.,]\d`)

// explain turns an error of inferLayout into one for the user.
func explain(l line, err error) error {
	text := strings.TrimSpace(l.Text)
	if errors.Is(err, errAmbiguous) {
		return l.Errorf("cannot tell which numbers of %.60q are the position; "+
			"choose them as in --columns 1,2, or add a header row", text)
	}
	if groupedDigits.MatchString(text) {
		return l.Errorf("found no position in %.60q; give two coordinates, without thousands marks", text)
	}
	return l.Errorf("found no position in %.60q; give two coordinates, or start the line with # to skip it", text)
}
