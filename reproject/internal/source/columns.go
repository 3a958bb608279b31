package source

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/sky/skyhdu"
	"github.com/skywarp/skywarp/internal/sky/wcskeys"
	"github.com/skywarp/skywarp/reproject/internal/healmap"
	"github.com/skywarp/skywarp/reproject/internal/stokes"
)

// Column returns the column of a HEALPix map that is one plane.
func (d *Data) Column(plane int) *healmap.Map { return d.Map.Plane(d.firstPlane + plane) }

// describeColumns gives a map the header of an image or, if it has several columns, of a cube.
func (d *Data) describeColumns(hdu *fits.HDU) {
	d.table, d.Header = hdu, &fits.Header{}
	var columns []fits.Column
	for _, m := range d.Map.Planes() {
		own := &Data{options: d.options, wide: m.Column.Bitpix >= 32 || m.Column.Bitpix == -64}
		if len(d.options.blankRanges()) > 0 {
			m.MarkBlanks = func(values []float64) { markBlanks(own, values) }
		}
		d.wide, columns = d.wide || own.wide, append(columns, m.Column)
	}
	for c := range hdu.Header().All() {
		ofTable := stokes.IsKeyword(c.Key) || (c.Key == "OBJECT" && (c.Value == "FULLSKY" || c.Value == "PARTIAL"))
		if !ofTable && (len(columns) == 1 || !wcskeys.IsWCS(c.Key)) {
			d.Header.Append(c)
		}
	}
	if card, given := hdu.File().HDUs()[0].Header().Get(stokes.ConventionKeys[0]); given && !slices.ContainsFunc(stokes.ConventionKeys, d.Header.Has) {
		d.Header.Append(card)
	}
	if len(columns) == 1 {
		if unit := columns[0].Unit; unit != "" {
			d.Header.Set("BUNIT", unit, "")
		}
		return
	}
	if slices.ContainsFunc(columns, func(c fits.Column) bool { return c.Unit != "" }) {
		d.Header.Delete("BUNIT")
	}
	cube := stokes.CubeOf(columns, hdu.Header())
	d.Header.Append(cube.Cards...)
	d.otherAxes = cube.Lengths
}

// marks returns what an input says of its polarisation, or nil.
func (d *Data) marks() *stokes.Marks {
	var m stokes.Marks
	if hdu := cmp.Or(d.HDU, d.table); hdu != nil {
		if role := skyhdu.OwnRole(hdu); role.Accompanies() {
			m.Role = fmt.Sprint(role)
		}
	}
	switch {
	case d.table != nil:
		if m.Columns = d.Map.Names(); len(d.Map.Planes()) == 1 {
			m.Own = d.Map.Column.Name
		}
		m.Claimed, _ = d.Header.Bool("POLAR")
		// These are the names of the companions that a job writes.
		if name := strings.ToUpper(d.table.Name()); slices.Contains([]string{"ERR", "VAR", "IVAR", "DQ", "MASK", "FOOTPRINT", "WEIGHT", "COUNT"}, name) {
			m.Role = name
		}
	case d.HDU == nil && d.WCS != nil && d.otherAxes != nil:
		x, y := d.WCS.Axes()
		for axis := 0; d.Header.Has(fmt.Sprint("NAXIS", axis+1)); axis++ {
			if length, _ := d.Header.Int(fmt.Sprint("NAXIS", axis+1)); axis != x && axis != y {
				m.Lengths = append(m.Lengths, max(length, 0))
			}
		}
	}
	return stokes.Read(d.Header, m)
}

// PassesOverPolarisation reports whether the source is the first column, taken unasked, of a map that has Q and U.
func (s *Source) PassesOverPolarisation() bool {
	if !s.HEALPix || s.Options.Column != "" || s.Stokes == nil {
		return false
	}
	layout := stokes.ByNames(s.Stokes.Columns, nil)
	return layout.Turns()
}

// WithAllColumns returns a HEALPix table as it would be if all its columns had been asked for.
func (s *Source) WithAllColumns() (*Source, error) {
	all, o := *s, *s.Options
	o.Column, all.Options, all.description = healmap.All, &o, nil
	if s.resident != nil {
		var err error
		if all.resident, err = openMap(s.resident.table, &o); err != nil {
			return nil, err
		}
	}
	pool := NewPool(scanMemory)
	defer pool.Close()
	return &all, pool.Use(&all, all.summarise)
}
