package catalog

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/skywarp/skywarp/cmd/skywarp/internal/catalog/formats"
	"github.com/skywarp/skywarp/internal/base/textio"
)

// maxTitles is how many lines of free text may come before a table.
const maxTitles = 100

// preamble reads what comes before the first row of data, without looking past that row.
type preamble struct {
	Options
	lines    *textio.LineReader
	header   *header  // the last line that looked like one
	titles   []line   // the lines since then that were not understood
	numbered []string // SExtractor's names
}

// read returns the first row and the table's layout. With io.EOF there may still be a header.
func (p *preamble) read() (line, layout, error) {
	for {
		l, err := p.lines.Next()
		if errors.Is(err, io.EOF) {
			return l, layout{}, p.atEnd()
		}
		if err != nil {
			return l, layout{}, err
		}
		if p.skip(l) {
			continue
		}
		if err := formats.Refuse(l); err != nil {
			return l, layout{}, err
		}
		inferred, inferErr := inferLayout(l.Text, p.From, p.Columns)
		if p.header == nil && inferErr != nil && strings.ContainsRune(l.Text, 0) {
			return l, layout{}, l.Errorf("this is no table that is known; save it as CSV, ECSV, IPAC, VOTable or FITS")
		}
		if h := findHeader(l, p.From, p.Columns); h != nil && inferErr != nil {
			p.header, p.titles = h, nil
			continue
		}
		if p.header != nil && !p.header.commented {
			if p.header.err == nil && p.header.isUnitsRow(l) {
				continue
			}
			// What was taken for a header may be a title, such as "Stars by RA and Dec".
			if p.header.sep != spaces || len(splitWords(nil, l.Text)) == len(p.header.names) || !p.isTitle(l, inferErr) {
				return p.underHeader(l)
			}
		} else if table, ok := p.underComment(l); ok {
			return l, table, nil
		} else if !p.isTitle(l, inferErr) {
			return l, inferred, p.withoutHeader(l, inferred, inferErr)
		}
		if p.titles = append(p.titles, l); len(p.titles) > maxTitles {
			return l, layout{}, p.atEnd()
		}
	}
}

// skip reports whether l is a comment or the like, and notes any column names in it.
func (p *preamble) skip(l line) bool {
	comment, ok := commentOf(l)
	if !ok {
		// LaTeX's commands start with a backslash, and Excel's tables with sep=.
		return textio.IsRule(l.Text) || strings.HasPrefix(l.Text, `\`) || strings.HasPrefix(l.Text, "sep=")
	}
	if p.header != nil && !p.header.commented {
		return true
	}
	var h *header
	if p.numbered, ok = addNumberedName(p.numbered, comment); ok {
		h = &header{line: l, sep: spaces, names: p.numbered, open: true}
	} else if len(p.numbered) < 2 {
		h = findHeader(line{Number: l.Number, Text: comment}, p.From, p.Columns)
	}
	if h != nil {
		h.commented = true
		p.header = h
	}
	return true
}

// commentHeader returns the header in the comments, if they have one.
func (p *preamble) commentHeader() *header {
	// SExtractor's names can be judged only once they are all there.
	if p.header != nil && p.header.open && !p.header.locate(p.From, p.Columns) {
		p.header = nil
	}
	return p.header
}

func (p *preamble) underHeader(l line) (line, layout, error) {
	if p.header.err != nil {
		return l, layout{}, p.header.err
	}
	if len(p.titles) > 0 {
		return l, layout{}, explain(p.titles[0], errNoPosition)
	}
	l, err := complete(p.lines, l, p.header.sep)
	table, _ := p.header.layoutOf(l.Text, p.From) // a row that does not fit is reported like any other
	return l, table, err
}

// underComment reports whether l is a row of the table that a comment has named.
func (p *preamble) underComment(l line) (layout, bool) {
	h := p.commentHeader()
	if h == nil || h.err != nil || len(p.titles) > 0 {
		return layout{}, false
	}
	table, fits := h.layoutOf(l.Text, p.From)
	if !fits {
		return layout{}, false
	}
	cells := table.sep.split(nil, l.Text)
	return table, holdsValue(cells, table.at, p.From) || isMissing(table.at[0].text(cells))
}

// isTitle reports whether l may be free text. Waiting to see is no use for a line that starts with a number.
func (p *preamble) isTitle(l line, inferErr error) bool {
	words := strings.FieldsFunc(l.Text, func(r rune) bool { return strings.ContainsRune(" \t,;", r) })
	return errors.Is(inferErr, errNoPosition) && (len(words) == 0 || p.From.fields(words[0]) == 0)
}

// withoutHeader checks that the first row can be taken as inferred, and accounts for the titles.
func (p *preamble) withoutHeader(first line, table layout, inferErr error) error {
	comment := p.header
	p.header = nil
	switch {
	case comment != nil && comment.err != nil:
		return comment.err
	case comment != nil && !p.Columns.byNumber() && comment.at[0].start > comment.at[1].start:
		return comment.line.Errorf("names %s in reverse order, but not each column of line %d; choose them as in --columns 2,1",
			comment.describe(comment.at), first.Number)
	case p.Columns.byName():
		return p.unnamed(first)
	case errors.Is(inferErr, errAmbiguous) && len(p.titles) > 0:
		return p.unknownNames(p.titles[len(p.titles)-1])
	case inferErr != nil:
		return explain(first, inferErr)
	}
	for i, title := range p.titles {
		cells := splitNames(title.Text, table.sep)
		switch {
		case table.fits(cells) && holdsValue(cells, table.at, p.From):
			return explain(title, errNoPosition) // a row with a fault
		case !table.fits(cells) || filled(cells) < table.at.end() || i < len(p.titles)-1: // no header
		case p.Columns.byNumber():
			p.header = &header{line: title, sep: table.sep, names: cells, at: table.at}
			continue
		case table.sep != spaces || !table.bare():
			return p.unknownNames(title)
		}
		p.Warn(fmt.Sprintf("line %d: skipped %.60q as a title", title.Number, strings.TrimSpace(title.Text)))
	}
	return nil
}

func (p *preamble) unknownNames(l line) error {
	names := p.From.names()
	return l.Errorf("%.60q has no columns named %s and %s; choose them by name or number with --columns",
		strings.TrimSpace(l.Text), names[0], names[1])
}

// unnamed is the error of a table that lacks the names which the user chose.
func (p *preamble) unnamed(first line) error {
	if len(p.titles) > 0 {
		first = p.titles[len(p.titles)-1]
	}
	return first.Errorf("%.60q has no columns named %.60q and %.60q; mend --columns, which takes numbers too",
		strings.TrimSpace(first.Text), p.Columns.names[0], p.Columns.names[1])
}

// atEnd returns the error of a text in which no row was found, or io.EOF if that is no fault.
func (p *preamble) atEnd() error {
	switch {
	case len(p.titles) > 0 && p.Columns.byName():
		return p.unnamed(p.titles[0])
	case len(p.titles) > 0:
		return explain(p.titles[0], errNoPosition)
	case p.header != nil && p.header.commented:
		p.header = nil
	case p.header != nil && p.header.err != nil:
		return p.header.err
	}
	return io.EOF
}
