package formats

import (
	"fmt"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/skywarp/skywarp/fits"
)

// mixinsOf returns what astropy needs to rebuild quantities and coordinates from plain columns.
func mixinsOf(header *yaml.Node) *yaml.Node {
	if n := field(field(header, "meta"), "__serialized_columns__"); n != nil && n.Kind == yaml.MappingNode {
		return n
	}
	return &yaml.Node{}
}

// declareMixins gives the parts of each SkyCoord its frame.
func declareMixins(header *yaml.Node, columns []Column) {
	for _, n := range mixinsOf(header).Content {
		frame, equinox := textOf(n, "frame"), field(n, "equinox")
		if equinox != nil && equinox.Alias != nil {
			equinox = equinox.Alias
		}
		day, err := strconv.ParseFloat(textOf(equinox, "jd1"), 64)
		part, _ := strconv.ParseFloat(textOf(equinox, "jd2"), 64)
		frame = strings.Replace(frame, "noeterms", "-no-e", 1)
		if err == nil && frame == "fk5" {
			frame += fmt.Sprintf(":J%.8g", 2000+(day+part-2451545)/365.25)
		} else if err == nil && strings.HasPrefix(frame, "fk4") {
			frame += fmt.Sprintf(":B%.8g", 1900+(day+part-2415020.31352)/365.242198781)
		}
		for i := 0; frame != "" && i < len(columns); i++ {
			if refersTo(n, columns[i].Name) {
				columns[i].Frame = frame
			}
		}
	}
}

// serializedIn returns the YAML that astropy keeps in the comments of a FITS table, or nil.
func serializedIn(h *fits.Header) *yaml.Node {
	var text strings.Builder
	inside := false
	for c := range h.All() {
		switch {
		case c.Key != "COMMENT":
		case strings.HasSuffix(c.Comment, "-ASTROPY-SERIALIZED-COLUMNS--"):
			inside = strings.HasPrefix(c.Comment, "--BEGIN")
		case inside:
			line, goesOn := strings.CutSuffix(c.Comment, `\`)
			if text.WriteString(line); !goesOn {
				text.WriteByte('\n')
			}
		}
	}
	var document yaml.Node
	if yaml.Unmarshal([]byte(text.String()), &document) != nil || len(document.Content) == 0 {
		return nil
	}
	return document.Content[0]
}

// declareForAll takes a table's own keywords, as an image's would be read. They do not speak for a column whose name has an epoch, such as RAJ2000.
func declareForAll(system, equinox string, columns []Column) {
	equinox = strings.Trim(strings.ToUpper(equinox), ` '"`)
	year, err := strconv.ParseFloat(strings.TrimLeft(equinox, "JB"), 64)
	frame := strings.ToLower(strings.TrimSpace(system))
	if frame == "" && err == nil && year > 1000 {
		frame = map[bool]string{true: "fk4", false: "fk5"}[equinox[0] == 'B' || (equinox[0] != 'J' && year < 1984)]
	}
	if err == nil && year > 1000 && strings.HasPrefix(frame, "fk") {
		frame += fmt.Sprintf(":%s%g", map[bool]string{true: "J", false: "B"}[frame == "fk5"], year)
	}
	for i, c := range columns {
		name := strings.ToLower(c.Name)
		if c.Frame == "" && !strings.Contains(name, "2000") && !strings.Contains(name, "1950") && !strings.Contains(name, "icrs") {
			columns[i].Frame = frame
		}
	}
}
