package engine

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/reproject/internal/source"
	"github.com/skywarp/skywarp/reproject/internal/stokes"
)

// forColumns returns a source as a HEALPix output takes it: with a column for each plane, and a polarised map whole.
func forColumns(s *source.Source) (_ *source.Source, err error) {
	if s.PassesOverPolarisation() {
		if s, err = s.WithAllColumns(); err != nil {
			return nil, err
		}
	}
	if s.Planes() > stokes.MaxColumns {
		return nil, fmt.Errorf("%s is a cube of %d planes, and a HEALPix table holds %d columns at most; take a section, as in cube.fits[*,*,1:%[3]d]",
			s.Name, s.Planes(), stokes.MaxColumns)
	}
	return s, nil
}

// columnsOf returns the columns of a HEALPix file whose planes have a header, and moves what they say out of that.
func (j *Job) columnsOf(h *fits.Header, bitpix int) []fits.Column {
	name, _ := h.Text("EXTNAME")
	unit, _ := h.Text("BUNIT")
	cube := stokes.Cube{Cards: j.AxisCards, Lengths: j.OtherAxes}
	columns, cards := cube.Columns(j.Header)
	if len(columns) == 1 {
		// A lone Q or U keeps its name, by which a later job knows it.
		if own := cube.Layout(j.Inputs[0].Stokes); name != "" || len(own.Alone) == 0 {
			columns[0].Name = cmp.Or(name, "VALUE")
		} else if !cube.HasStokes() {
			columns[0].Name = strings.ReplaceAll(own.Alone[0], " ", "_")
		}
		cards = nil
	}
	for i := range columns {
		if columns[i].Bitpix = bitpix; name != "" {
			columns[i].Unit = unit
		}
	}
	spent := []string{"BUNIT", "OBJECT"}
	for card := range h.All() {
		if stokes.IsKeyword(card.Key) {
			spent = append(spent, card.Key)
		}
	}
	h.Delete(spent...)
	h.Append(cards...)
	return columns
}

// warnOfLostTables tells of the tables of a cube's axes, which a HEALPix file does not keep.
func (j *Job) warnOfLostTables(tables []source.Table) {
	for i := 0; j.WCS == nil && j.Planes() > 1 && i < len(tables); i++ {
		j.Warn(fmt.Sprintf("%s: its table %s does not reach a HEALPix output", j.Inputs[0].Name, tables[i].Name()))
	}
}
