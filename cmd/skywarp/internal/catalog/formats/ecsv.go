package formats

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/skywarp/skywarp/internal/base/textio"
)

// ecsv is astropy's format: a YAML header in comments, and then rows between spaces or commas.
type ecsv struct {
	Table
	lines   *textio.LineReader
	version string
	header  *yaml.Node
	cells   []string
}

func openECSV(in io.Reader) (*Table, error) {
	e := &ecsv{lines: textio.NewLineReader(in), Table: Table{Format: "ECSV", Separator: ' '}}
	var text strings.Builder
	for {
		l, err := e.lines.Next()
		if errors.Is(err, io.EOF) {
			return nil, errors.New("the ECSV header is not followed by the columns' names; it is cut short")
		} else if err != nil {
			return nil, err
		}
		comment, isComment := strings.CutPrefix(strings.TrimLeft(l.Text, " "), "#")
		switch {
		case strings.TrimSpace(l.Text) == "" || strings.HasPrefix(comment, "#"):
		case !isComment:
			return &e.Table, e.start(text.String(), l)
		case e.version == "":
			e.version = strings.TrimSpace(l.Text)
		case text.Len() > maxHeader:
			return nil, fmt.Errorf("the ECSV header is over %d MiB; save the table as CSV", maxHeader>>20)
		default:
			text.WriteString(strings.TrimPrefix(comment, " ") + "\n")
		}
	}
}

// field returns the value of a key in a mapping, or in an ordered one, which is a list of them.
func field(n *yaml.Node, key string) *yaml.Node {
	for i := 0; n != nil && i < len(n.Content); i++ {
		if n.Kind == yaml.SequenceNode {
			if value := field(n.Content[i], key); value != nil {
				return value
			}
		} else if i%2 == 0 && i+1 < len(n.Content) && n.Content[i].Value == key {
			return n.Content[i+1]
		}
	}
	return nil
}

func textOf(n *yaml.Node, key string) string {
	if n = field(n, key); n != nil && n.Alias != nil {
		n = n.Alias
	}
	if n == nil || n.Tag == "!!null" {
		return ""
	}
	return n.Value
}

func (e *ecsv) start(header string, names textio.Line) error {
	var document yaml.Node
	if err := yaml.Unmarshal([]byte(header), &document); err != nil {
		return fmt.Errorf("the ECSV header is no valid YAML (%w); mend it, or write the table again", err)
	}
	if len(document.Content) > 0 {
		e.header = document.Content[0]
	}
	types := field(e.header, "datatype")
	if types == nil || types.Kind != yaml.SequenceNode || len(types.Content) == 0 || len(types.Content) > maxColumns {
		return fmt.Errorf("the ECSV header must list from 1 to %d columns under datatype", maxColumns)
	}
	for _, n := range types.Content {
		e.Columns = append(e.Columns, Column{Name: textOf(n, "name"), Unit: textOf(n, "unit"), UCD: textOf(field(n, "meta"), "ucd"), Frame: textOf(field(n, "meta"), "frame"), stored: n})
	}
	switch delimiter := textOf(e.header, "delimiter"); delimiter {
	case "", " ":
	case ",":
		e.Separator = ','
	default:
		return fmt.Errorf("the ECSV delimiter is %.20q; it must be a space or a comma", delimiter)
	}
	declareMixins(e.header, e.Columns)
	e.Next, e.Rewrite = e.next, e.rewrite
	if err := e.split(names); err != nil {
		return err
	}
	if !slices.EqualFunc(e.cells, e.Columns, func(name string, c Column) bool { return name == c.Name }) {
		return names.Errorf("the columns' names are not those of the ECSV header; make them agree")
	}
	return nil
}

func (e *ecsv) next() ([]string, int, error) {
	for {
		l, err := e.lines.Next()
		if err != nil {
			return nil, 0, err
		}
		if text := strings.TrimSpace(l.Text); text != "" && text[0] != '#' {
			err = e.split(l)
			return e.cells, l.Number, err
		}
	}
}

// split fills e.cells from a line, and from those that a quoted cell runs on into.
func (e *ecsv) split(l textio.Line) error {
	e.cells = e.cells[:0]
	for rest, more := strings.TrimSpace(l.Text), true; more; {
		var cell, tail string
		if rest = strings.TrimLeft(rest, " \t"); strings.HasPrefix(rest, `"`) {
			var err error
			if cell, rest, err = e.quoted(l, rest[1:]); err != nil {
				return err
			}
		}
		tail, rest, more = strings.Cut(rest, string(e.Separator))
		e.cells, more = append(e.cells, cell+strings.TrimSpace(tail)), more && (e.Separator == ',' || strings.TrimSpace(rest) != "")
	}
	if len(e.cells) != len(e.Columns) {
		return wrongCount(l, len(e.cells), len(e.Columns))
	}
	return nil
}

func (e *ecsv) quoted(l textio.Line, rest string) (cell, after string, err error) {
	var text strings.Builder
	for text.Len() < textio.MaxLine {
		part, after, closed := strings.Cut(rest, `"`)
		text.WriteString(part)
		if closed && !strings.HasPrefix(after, `"`) {
			return text.String(), after, nil
		} else if closed {
			text.WriteByte('"')
			rest = after[1:]
			continue
		}
		next, err := e.lines.Next()
		if err != nil {
			break
		}
		rest = "\n" + next.Text
	}
	return "", "", l.Errorf("%.60q opens a quote that is not closed; close it", l.Text)
}

func (e *ecsv) rewrite(w *bufio.Writer, columns []Column) (func([]string), error) {
	types, names := field(e.header, "datatype"), make([]string, len(columns))
	types.Content = nil
	for i, c := range columns {
		n, kept := c.stored.(*yaml.Node)
		if !kept {
			n = newColumn(c)
		}
		types.Content, names[i] = append(types.Content, n), c.Name
	}
	mixins := mixinsOf(e.header)
	for i := len(mixins.Content) - 2; i >= 0; i -= 2 {
		if slices.ContainsFunc(e.Columns, func(old Column) bool {
			return !slices.ContainsFunc(columns, func(c Column) bool { return c.stored == old.stored }) && refersTo(mixins.Content[i+1], old.Name)
		}) {
			mixins.Content = slices.Delete(mixins.Content, i, i+2)
		}
	}
	mendAliases(e.header, map[*yaml.Node]bool{})
	header, err := yaml.Marshal(e.header)
	if err != nil {
		return nil, fmt.Errorf("the ECSV header cannot be written again: %w", err)
	}
	fmt.Fprintf(w, "%s\n# ---\n", e.version)
	for line := range strings.Lines(string(header)) {
		fmt.Fprint(w, "# ", line)
	}
	row := Delimited(w, e.Separator)
	row(names)
	return row, nil
}

func newColumn(c Column) *yaml.Node {
	n := &yaml.Node{Kind: yaml.MappingNode, Style: yaml.FlowStyle}
	for _, pair := range [][2]string{{"name", c.Name}, {"unit", c.Unit}, {"datatype", map[bool]string{true: "string", false: "float64"}[c.IsText]}} {
		if pair[1] != "" { // Python's YAML takes a bare y for true
			n.Content = append(n.Content, &yaml.Node{Kind: yaml.ScalarNode, Value: pair[0]}, &yaml.Node{Kind: yaml.ScalarNode, Value: pair[1], Style: yaml.SingleQuotedStyle})
		}
	}
	if c.Frame != "" {
		meta := &yaml.Node{Kind: yaml.MappingNode, Content: []*yaml.Node{{Kind: yaml.ScalarNode, Value: "frame"}, {Kind: yaml.ScalarNode, Value: c.Frame, Style: yaml.SingleQuotedStyle}}}
		n.Content = append(n.Content, &yaml.Node{Kind: yaml.ScalarNode, Value: "meta"}, meta)
	}
	return n
}

// refersTo reports whether a mixin is made of a column.
func refersTo(n *yaml.Node, column string) bool {
	return (n.Kind == yaml.MappingNode && textOf(n, "name") == column) || slices.ContainsFunc(n.Content, func(child *yaml.Node) bool { return refersTo(child, column) })
}

// mendAliases puts a node in the place of its first alias, if the node itself was taken out.
func mendAliases(n *yaml.Node, seen map[*yaml.Node]bool) {
	seen[n] = true
	for i, child := range n.Content {
		if child.Alias != nil && !seen[child.Alias] {
			n.Content[i] = child.Alias
		}
		if !seen[n.Content[i]] {
			mendAliases(n.Content[i], seen)
		}
	}
}

// Delimited returns a writer of rows that quotes the cells that need it. A failure shows at w's next flush.
func Delimited(w *bufio.Writer, separator byte) func(cells []string) {
	special := string(separator) + "\"\n\r\t"
	return func(cells []string) {
		row := w.AvailableBuffer()
		for _, cell := range cells {
			if strings.ContainsAny(cell, special) || strings.HasPrefix(cell, "#") || strings.TrimSpace(cell) != cell || (cell == "" && separator == ' ') {
				cell = `"` + strings.ReplaceAll(cell, `"`, `""`) + `"`
			}
			row = append(append(row, cell...), separator)
		}
		row[len(row)-1] = '\n'
		_, _ = w.Write(row)
	}
}
