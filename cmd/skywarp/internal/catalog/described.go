package catalog

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/skywarp/skywarp/cmd/skywarp/internal/catalog/formats"
	"github.com/skywarp/skywarp/internal/base/textio"
	"github.com/skywarp/skywarp/internal/sky/angle"
	"github.com/skywarp/skywarp/wcs/frame"
)

// locateIn finds the position among columns that describe themselves: by their names or, where those do not decide, by their UCDs.
func (o *Options) locateIn(columns []formats.Column) (pair, error) {
	h := &header{}
	for _, c := range columns {
		h.names = append(h.names, c.Name)
	}
	found := h.locate(o.From, o.Columns)
	if o.Columns.byNumber() {
		if o.Columns.at.end() > len(columns) {
			return h.at, fmt.Errorf("it has only %d columns; mend --columns", len(columns))
		}
		return o.Columns.at, nil
	}
	if (!found || h.err != nil) && !o.Columns.byName() {
		for _, rename := range []func(formats.Column) string{mainByUCD, afterDot} {
			other := &header{}
			for _, c := range columns {
				other.names = append(other.names, rename(c))
			}
			if located := other.locate(o.From, o.Columns); located && (other.err == nil || !found) {
				h, found = other, true
				break
			}
		}
	}
	if lineErr, ok := errors.AsType[*textio.LineError](h.err); ok {
		return h.at, lineErr.Err
	}
	if wanted := o.From.names(); !found {
		if o.Columns.byName() {
			wanted = o.Columns.names
		}
		return h.at, fmt.Errorf("it has no columns named %.60q and %.60q, but %.300s; choose two with --columns", wanted[0], wanted[1], strings.Join(h.names, ", "))
	}
	return h.at, nil
}

// mainByUCD names a column for what it holds, if that is the table's main position.
func mainByUCD(c formats.Column) string {
	return map[string]string{
		"pos.eq.ra;meta.main": "ra", "pos.eq.dec;meta.main": "dec", "pos_eq_ra_main": "ra", "pos_eq_dec_main": "dec",
		"pos.galactic.lon;meta.main": "glon", "pos.galactic.lat;meta.main": "glat",
	}[strings.ToLower(strings.ReplaceAll(c.UCD, " ", ""))]
}

// afterDot reads astropy's names for the parts of a SkyCoord, such as coord.ra.
func afterDot(c formats.Column) string { return c.Name[strings.LastIndex(c.Name, ".")+1:] }

// checkFrame refuses a table that declares another frame than it is read in. J2000 and the ICRS pass for each other, as in the names of columns.
func (o *Options) checkFrame(c formats.Column) error {
	declared, err := frame.Parse(c.Frame)
	isModern := inFrame(frame.ICRS(), frame.FK5(2000))
	if err == nil && o.From.sky && declared == frame.ICRS() && o.From.frame == frame.FK5(2000) && o.Warn != nil {
		o.Warn("it declares the frame icrs, and is read in fk5, which lies up to 0.03arcsec away; --frame icrs converts it")
	}
	if err != nil || !o.From.sky || declared == o.From.frame || (isModern(Sky(declared)) && isModern(o.From)) || (!angle.InHours(o.From.frame) && angle.InHours(declared)) {
		return nil
	}
	return &FrameError{Named: declared, error: fmt.Errorf("it declares the frame %s for %.60q, and is read in %s; give --frame %s", declared, c.Name, o.From.frame, declared)}
}

// convertDescribed converts a table whose columns have names and units. It ends with io.EOF if all goes well.
func (c *converter) convertDescribed(t *formats.Table) error {
	at, err := c.locateIn(t.Columns)
	if err != nil {
		return err
	}
	for which, s := range at {
		column := t.Columns[s.start]
		if err := c.checkFrame(column); err != nil {
			return err
		}
		if s == single(s.start) {
			if err := c.values.setUnit(which, column); err != nil {
				return err
			}
		}
	}
	c.header = &header{at: at}
	for _, column := range t.Columns {
		c.header.names = append(c.header.names, column.Name)
	}
	write, err := c.startOutput(t, at)
	var row, results []string
	for err == nil {
		var l line
		if c.cells, l.Number, err = t.Next(); err != nil {
			break
		}
		if err = c.convertCells(l, layout{at: at, sep: commas}); err == nil {
			results = results[:0]
			for _, result := range c.results {
				results = append(results, string(result))
			}
			row = arrange(row[:0], c.cells, at, results, c.Append)
			write(row)
		}
	}
	if lineErr, ok := errors.AsType[*textio.LineError](err); ok && !t.InLines() {
		return fmt.Errorf("row %d: %w", lineErr.Line, lineErr.Err)
	}
	for i := 0; errors.Is(err, io.EOF) && i < len(t.Notices); i++ {
		c.Warn(t.Notices[i])
	}
	return err
}

func (c *converter) startOutput(t *formats.Table, at pair) (func(cells []string), error) {
	var added []formats.Column
	_, err := strconv.ParseFloat(string(c.Format(nil, 1, 1.5)), 64)
	for i, name := range c.resultNames() {
		column := formats.Column{Name: name}
		if column.IsText = i < 2 && err != nil; i < 2 && !column.IsText {
			column.Unit = map[bool]string{true: "deg", false: "pix"}[c.To.sky]
		}
		if i < 2 && c.To.sky && angle.InHours(c.To.frame) {
			column.Frame = c.To.frame.String()
		}
		added = append(added, column)
	}
	columns := arrange(nil, t.Columns, at, added, c.Append)
	switch {
	case c.KeepFormat && t.InLines():
		return t.Rewrite(c.out, columns)
	case c.KeepFormat:
		c.Warn("--keep-format cannot write " + t.Format + ", so the table comes back as CSV")
	case t.InLines() && len(columns) == len(added): // like any text that holds only positions
		return formats.Delimited(c.out, ' '), nil
	}
	write, names := formats.Delimited(c.out, t.Separator), make([]string, len(columns))
	for i, column := range columns {
		names[i] = column.Name
	}
	write(names)
	return write, nil
}

// arrange appends to dst a row with the two results in the places of the coordinates, or after all. Any further result comes last.
func arrange[T any](dst, cells []T, at pair, results []T, after bool) []T {
	if after {
		return append(append(dst, cells...), results...)
	}
	if at[0].start > at[1].start { // longitude or x is always first
		at[0], at[1] = at[1], at[0]
	}
	for i, cell := range cells {
		if which := slices.Index([]int{at[0].start, at[1].start}, i); which >= 0 {
			dst = append(dst, results[which])
		} else if !at[0].holds(i) && !at[1].holds(i) {
			dst = append(dst, cell)
		}
	}
	return append(dst, results[2:]...)
}
