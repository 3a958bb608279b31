package inspect

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/skywarp/skywarp/internal/sky/angle"
)

// listedColumns keeps the line of a wide table readable.
const listedColumns = 12

var pixelTypes = map[int]string{8: "uint8", 16: "int16", 32: "int32", 64: "int64", -32: "float32", -64: "float64"}

// String returns a paragraph for each HDU. It leaves out the file's own error.
func (f File) String() string {
	var b strings.Builder
	for _, warning := range f.Warnings {
		fmt.Fprintf(&b, "%s: %s\n", f.Name, warning)
	}
	for _, d := range f.HDUs {
		fmt.Fprintf(&b, "%s[%d]  %s\n", f.Name, d.Index, d.title())
		d.writeFields(func(label, value string) {
			if value != "" {
				fmt.Fprintf(&b, "  %-11s %s\n", label, value)
			}
		})
	}
	return b.String()
}

func (d HDU) title() string {
	parts := []string{d.Kind}
	if len(d.Shape) > 0 {
		parts[0] += " " + strings.ReplaceAll(strings.Trim(fmt.Sprint(d.Shape), "[]"), " ", "x")
	}
	if d.Columns != nil {
		parts[0] += fmt.Sprintf(", %d rows", d.Rows)
	}
	if name := pixelTypes[d.Bitpix]; name != "" {
		parts = append(parts, name)
	}
	if d.Unit != "" {
		parts = append(parts, d.Unit)
	}
	title := strings.Join(parts, ", ")
	switch {
	case d.Name == "":
		return title
	case d.Version == 0:
		return d.Name + "  " + title
	}
	return fmt.Sprintf("%s,%d  %s", d.Name, d.Version, title)
}

// writeFields calls field for each line below the title. An empty value is not to be shown.
func (d HDU) writeFields(field func(label, value string)) {
	columns := strings.Join(d.Columns[:min(len(d.Columns), listedColumns)], ", ")
	if more := len(d.Columns) - listedColumns; more > 0 {
		columns += fmt.Sprintf(" and %d more", more)
	}
	field("columns", columns)
	if m := d.HEALPix; m != nil {
		if m.Nside != 0 {
			field("nside", fmt.Sprint(m.Nside))
		}
		field("ordering", cmp.Or(m.Ordering, "not stated"))
		field("coordsys", cmp.Or(m.Coordsys, "not stated"))
	}
	if d.WCS != nil {
		d.WCS.writeFields(field)
	}
	field("other axes", strings.Join(d.Axes, "; "))
	field("beam", d.Beam)
	field("bayer", d.Bayer)
	field("no WCS", d.NoWCS)
	field("refused", d.Error)
	field("role", d.Role)
	if len(d.Alternates) > 0 {
		field("alternates", strings.Join(d.Alternates, ", ")+" (see --wcs-key)")
	}
}

func (s *Sky) writeFields(field func(label, value string)) {
	field("projection", s.Projection)
	field("frame", s.Frame)
	if s.Size == nil {
		field("size", "not stated, so there is no centre and there are no corners")
	} else {
		field("size", fmt.Sprintf("%dx%d pixels", s.Size[0], s.Size[1]))
		field("centre", s.format(s.Center))
	}
	label := "corners"
	for _, corner := range s.Corners {
		field(label, s.format(corner))
		label = ""
	}
	field("scale", angle.FormatSize(s.Scale[0]/3600)+" x "+angle.FormatSize(s.Scale[1]/3600))
	if s.Rotation != nil {
		rotation := fmt.Sprintf("%gdeg", *s.Rotation)
		if s.Mirrored {
			rotation += ", mirrored"
		}
		field("rotation", rotation)
	}
	field("distortion", cmp.Or(s.Distortion, "none"))
	for _, repair := range s.Repairs {
		field("repair", repair)
	}
}

func (s *Sky) format(p *Position) string {
	if p == nil {
		return "off the sky"
	}
	decimals := 2
	if s.hours {
		decimals++
	}
	return fmt.Sprintf("%10.6f %+10.6f   %s %s", p[0], p[1], angle.FormatLon(p[0], s.hours, decimals), angle.FormatLat(p[1], 2))
}
