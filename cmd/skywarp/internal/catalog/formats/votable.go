package formats

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/encoding/charmap"

	"github.com/skywarp/skywarp/internal/base/textio"
)

// voTable reads the TABLEDATA form of a VOTable.
type voTable struct {
	Table
	decoder *xml.Decoder
	limit   *io.LimitedReader // of one element, which the decoder holds in memory
	systems map[string]string // frames by ID
	row     int
	cells   []string
	ended   bool
}

func attribute(e xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

func (v *voTable) token() (xml.Token, error) {
	v.limit.N = maxHeader
	t, err := v.decoder.Token()
	if _, isSyntax := errors.AsType[*xml.SyntaxError](err); isSyntax {
		return nil, fmt.Errorf("the VOTable is broken or cut short (%w); fetch it again", err)
	}
	return t, err
}

func openVOTable(in io.Reader, suits func([]Column) bool) (*Table, error) {
	v := &voTable{Table: Table{Format: "VOTable", Separator: ','}, limit: &io.LimitedReader{R: in}, systems: map[string]string{}}
	v.decoder = xml.NewDecoder(v.limit)
	v.decoder.CharsetReader = func(name string, r io.Reader) (io.Reader, error) {
		if name = strings.ToLower(name); strings.HasPrefix(name, "utf") || strings.HasSuffix(name, "ascii") { // it is UTF-8 by now
			return r, nil
		}
		return charmap.Windows1252.NewDecoder().Reader(r), nil
	}
	v.Next = v.next
	var first []Column // of the tables that do not suit
	for isVOTable := false; ; {
		t, err := v.token()
		if errors.Is(err, io.EOF) && first != nil {
			v.Columns, v.ended = first, true // whoever wanted other columns says so
			return &v.Table, nil
		} else if errors.Is(err, io.EOF) {
			return nil, errors.New("the VOTable has no table" + strings.Join(append([]string{""}, v.Notices...), "; "))
		} else if err != nil {
			return nil, err
		}
		if end, ok := t.(xml.EndElement); ok && end.Name.Local == "TABLE" && first == nil {
			first = v.Columns
		}
		e, ok := t.(xml.StartElement)
		if isVOTable = isVOTable || e.Name.Local == "VOTABLE"; ok && !isVOTable {
			return nil, fmt.Errorf("this is XML, but no VOTable: it starts with <%.40s>; save the table as CSV", e.Name.Local)
		}
		if ready, err := v.describe(e, suits); ready || err != nil {
			return &v.Table, err
		}
	}
}

// describe takes in an element that comes before the rows, and reports whether they follow.
func (v *voTable) describe(e xml.StartElement, suits func([]Column) bool) (ready bool, err error) {
	switch e.Name.Local {
	case "COOSYS":
		frame := map[string]string{"ICRS": "icrs", "EQ_FK5": "fk5", "FK5": "fk5", "EQ_FK4": "fk4", "FK4": "fk4"}[strings.ToUpper(attribute(e, "system"))]
		if equinox := attribute(e, "equinox"); equinox != "" && strings.HasPrefix(frame, "fk") {
			frame += ":" + equinox
		}
		v.systems[attribute(e, "ID")] = frame
	case "INFO":
		v.noteStatus(e)
	case "TABLE":
		v.Columns = nil
	case "FIELD":
		if len(v.Columns) == maxColumns {
			return false, fmt.Errorf("the VOTable has over %d columns; keep fewer", maxColumns)
		}
		v.Columns = append(v.Columns, Column{
			Name: cmp.Or(attribute(e, "name"), attribute(e, "ID")), Unit: attribute(e, "unit"), UCD: attribute(e, "ucd"), Frame: v.systems[attribute(e, "ref")],
		})
	case "VALUES":
		if len(v.Columns) > 0 && attribute(e, "null") != "" {
			v.Columns[len(v.Columns)-1].Null = attribute(e, "null")
		}
	case "BINARY", "BINARY2", "FITS":
		if suits(v.Columns) {
			return false, fmt.Errorf("the rows of this VOTable are in its %s form; ask for TABLEDATA (often FORMAT=votable/td), or for CSV or FITS", e.Name.Local)
		}
	case "TABLEDATA":
		return suits(v.Columns), nil
	}
	return false, nil
}

func (v *voTable) noteStatus(e xml.StartElement) {
	if status := attribute(e, "value"); attribute(e, "name") == "QUERY_STATUS" && status != "OK" {
		v.Notices = append(v.Notices, fmt.Sprintf("the service marks the result as %.40q, so it may lack rows", status))
	}
}

func (v *voTable) next() ([]string, int, error) {
	v.cells = v.cells[:0]
	var cell strings.Builder
	for inCell := false; ; {
		t, err := v.token()
		if err != nil {
			return nil, 0, err
		}
		switch t := t.(type) {
		case xml.StartElement:
			if inCell = t.Name.Local == "TD"; t.Name.Local == "TABLE" {
				v.Notices = append(v.Notices, fmt.Sprintf("a further table, %.60q, is left out", attribute(t, "name")))
			}
			v.noteStatus(t)
			cell.Reset()
		case xml.CharData:
			if inCell && cell.Len() < maxHeader {
				cell.Write(t)
			}
		case xml.EndElement:
			switch inCell = false; {
			case v.ended:
			case t.Name.Local == "TD" && len(v.cells) <= maxColumns:
				v.cells = append(v.cells, strings.TrimSpace(cell.String()))
			case t.Name.Local == "TABLEDATA":
				v.ended = true
			case t.Name.Local == "TR":
				if v.row++; len(v.cells) != len(v.Columns) {
					return nil, 0, wrongCount(textio.Line{Number: v.row}, len(v.cells), len(v.Columns))
				}
				return v.cells, v.row, nil
			}
		}
	}
}
