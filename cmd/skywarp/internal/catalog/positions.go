package catalog

import (
	"io"
	"slices"

	"github.com/skywarp/skywarp/wcs/frame"
)

// Position is a row of a catalogue. Its angles are in degrees, and NaN if it has none.
type Position struct {
	// Name is empty unless a column is called name, id or the like.
	Name     string
	Lon, Lat float64
}

// FrameError means that a table's columns are in another frame than the one asked.
type FrameError struct {
	error
	Named frame.Frame
}

// nameColumns are the simplified names of the columns that name a row, the likeliest first.
var nameColumns = []string{"name", "id", "mainid", "objname", "objectname", "object", "target", "source", "designation", "sourceid", "objid", "objectid", "number"}

// Positions reads all the rows of a table.
func Positions(r io.Reader, f frame.Frame, columns Columns, warn func(message string)) (positions []Position, err error) {
	column := -2
	err = Convert(io.Discard, r, Options{
		From: Sky(f), To: Pixels(), Columns: columns, Warn: warn,
		Transform: func(a, b float64) (float64, float64) { return a, b },
		Format:    func(dst []byte, _ int, _ float64) []byte { return dst },
		visit: func(h *header, at pair, cells []string, lon, lat float64) {
			if column == -2 {
				column = h.nameColumn(at)
			}
			p := Position{Lon: lon, Lat: lat}
			if column >= 0 && column < len(cells) && !isMissing(unquote(cells[column])) {
				p.Name = unquote(cells[column])
			}
			positions = append(positions, p)
		},
	})
	return positions, err
}

// nameColumn returns the cell that names a row whose position is at some place, or −1. A nil header has none.
func (h *header) nameColumn(at pair) int {
	for _, wanted := range nameColumns {
		if h == nil {
			break
		}
		if i := slices.IndexFunc(h.names, func(name string) bool { return simplify(name) == wanted }); i >= h.at.end() {
			return i + at.end() - h.at.end() // sexagesimal fields are several cells under one name
		} else if i >= 0 {
			return i
		}
	}
	return -1
}
