// Package formats reads the tables that describe their own columns: ECSV, IPAC, VOTable and FITS.
// It streams them as rows of text, and writes ECSV and IPAC back.
package formats

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/klauspost/compress/gzip"

	"github.com/skywarp/skywarp/internal/base/lazy"
	"github.com/skywarp/skywarp/internal/base/textio"
)

// The limits.
const (
	maxColumns = 10_000
	maxHeader  = 16 << 20 // bytes
)

// Column describes a column.
type Column struct {
	Name, Unit, UCD string
	// Frame is the name of the frame that the table declares for it, if any.
	Frame string
	// Null is the text that stands for no value, if there is one.
	Null string
	// IsText matters only in a column that is new.
	IsText bool
	// stored is how the file describes it, for writing it back.
	stored any
}

// Table is one that is being read.
type Table struct {
	Format  string
	Columns []Column
	// Separator is the one that its rows have, or a comma if they are not lines of text.
	Separator byte
	// Notices say what is left out.
	Notices []string
	// Next returns a row, with the number of its line or else its own, or io.EOF. The cells are valid until the next call.
	Next func() (cells []string, number int, err error)
	// Rewrite is nil unless the format can be written. It writes a header, and returns the writer of the rows.
	Rewrite func(w *bufio.Writer, columns []Column) (func(cells []string), error)
	Close   func()
}

// InLines reports whether rows are numbered by their lines.
func (t *Table) InLines() bool { return t.Rewrite != nil }

// unread are the formats that are known, but not read.
var unread = []struct {
	start  lazy.Pattern
	advice string
}{
	{lazy.Compile(`^# Region file format`), ds9},
	{lazy.Compile(`^#CRTF`), "a CASA region file; list the positions, one a line"},
	{lazy.Compile(`^PAR1[\x00-\x1f]`), "a Parquet file; save it as CSV or as a FITS table, as with pandas or TOPCAT"},
	{lazy.Compile(`^(ARROW1|FEA1)\x00`), "an Arrow or Feather file; save it as CSV or as a FITS table"},
	{lazy.Compile(`^.HDF\r?$`), "an HDF5 file; save the table as FITS or ECSV, as with astropy's Table.write"},
	{lazy.Compile(`^PK\x03\x04`), "a zip file, or a workbook of Excel or LibreOffice; unzip it, or save the sheet as CSV"},
	{lazy.Compile(`^.{1,3}(7zXZ|/.\x00|/.[\x04\x24\x64])`), "packed with xz or zstd; unpack it first"},
	{lazy.Compile(`^SQLite format 3`), "an SQLite database; export the table as CSV"},
	{lazy.Compile(`^(?i)\s*<(!doctype html|html)`), "a web page; fetch the table again, as CSV or as a VOTable"},
	{lazy.Compile(`^\s*(\[\s*\{|\{\s*"|[\[{]\s*$)`), "JSON; save the table as CSV"},
}

const ds9 = "a DS9 region file; in DS9, save the regions in the XY format, with WCS and degrees"

var ds9Shape = lazy.Compile(`^(?i)\s*(\w+;\s*)?(circle|point|box|ellipse|polygon)\s*\(\s*\d|^global color=`)

// Refuse returns an error if a line before the rows of a plain table shows it to be of a format that is not read.
func Refuse(l textio.Line) error {
	switch {
	case ds9Shape.MatchString(l.Text):
		return l.Errorf("this is %s", ds9)
	case strings.HasPrefix(l.Text, "Byte-by-byte Description"):
		return l.Errorf("this is a table in the CDS or MRT format; fetch it from VizieR as CSV or as a VOTable, or convert it with astropy")
	}
	return nil
}

// Open finds the format of a table, which may be packed with gzip or bzip2. For plain text it returns no table, but a reader of
// that text. It waits for no more than it needs to tell. Of several tables in a file, it takes the first that suits.
func Open(r io.Reader, suits func([]Column) bool) (t *Table, plain io.Reader, err error) {
	in := bufio.NewReaderSize(r, 64<<10)
	start := firstLine(in)
	switch {
	case bytes.HasPrefix(start, []byte("\x1f\x8b")):
		unpacked, err := gzip.NewReader(in)
		if err != nil {
			return nil, nil, fmt.Errorf("its gzip stream is broken (%w); fetch it again", err)
		}
		in = bufio.NewReaderSize(packed{unpacked}, 64<<10)
	case bzip2Start.Match(start):
		in = bufio.NewReaderSize(packed{bzip2.NewReader(in)}, 64<<10)
	}
	if start = firstLine(in); bytes.HasPrefix(start, []byte("SIMPLE  =")) {
		t, err = openFITS(in, suits)
		return t, nil, err
	}
	for _, format := range unread {
		if format.start.Match(bytes.TrimPrefix(start, []byte("\ufeff"))) {
			return nil, nil, errors.New("this is " + format.advice)
		}
	}
	in = bufio.NewReaderSize(textio.NewReader(in), 64<<10)
	switch start = bytes.TrimLeft(firstLine(in), "\ufeff \t\r\n"); {
	case ecsvStart.Match(start):
		t, err = openECSV(in)
	case xmlStart.Match(start):
		t, err = openVOTable(in, suits)
	case bytes.HasPrefix(start, []byte(`\`)) || bytes.HasPrefix(start, []byte("|")):
		return openIPAC(in)
	default:
		plain = in
	}
	return t, plain, err
}

var (
	bzip2Start = lazy.Compile(`^BZh[1-9]1AY`)
	ecsvStart  = lazy.Compile(`^#\s*%ECSV`)
	xmlStart   = lazy.Compile(`^<(\?xml|!--|!DOCTYPE VOTABLE|(\w+:)?VOTABLE)`)
)

// firstLine returns the start of the first line that is not empty, and waits for no more.
func firstLine(in *bufio.Reader) []byte {
	const most = 1024
	for n := 1; ; {
		_, err := in.Peek(n)
		start, _ := in.Peek(min(in.Buffered(), most))
		line, _, ended := bytes.Cut(bytes.TrimLeft(start, "\r\n"), []byte("\n"))
		line, _, returned := bytes.Cut(line, []byte("\r"))
		if n = len(start) + 1; err != nil || n > most || ended || returned {
			if line = bytes.Clone(line); err != nil && !errors.Is(err, io.EOF) { // Peek has cleared it
				in.Reset(io.MultiReader(bytes.NewReader(bytes.Clone(start)), failed{err}))
			}
			return line
		}
	}
}

type failed struct{ err error }

func (f failed) Read([]byte) (int, error) { return 0, f.err }

// packed words a decompressor's failure.
type packed struct{ io.Reader }

func (p packed) Read(b []byte) (int, error) {
	n, err := p.Reader.Read(b)
	if err != nil && !errors.Is(err, io.EOF) {
		err = fmt.Errorf("its packed stream is broken or cut short (%v); fetch it again", err) //nolint:errorlint // it must not pass for the end
	}
	return n, err
}

func wrongCount(line textio.Line, cells, columns int) error {
	return line.Errorf("%d values where the header has %d columns; give each column", cells, columns)
}
