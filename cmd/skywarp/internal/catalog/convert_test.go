package catalog

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding/unicode"

	"github.com/skywarp/skywarp/cmd/skywarp/internal/catalog/formats"
	"github.com/skywarp/skywarp/internal/base/textio"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
	"github.com/skywarp/skywarp/wcs/frame"
)

var (
	pixels   = Pixels()
	icrs     = Sky(frame.ICRS())
	galactic = Sky(frame.Galactic())
)

// identity returns options under which the output shows what was read.
func identity(from Kind, warnings *[]string) Options {
	to := icrs
	if from.sky {
		to = pixels
	}
	return Options{
		From:      from,
		To:        to,
		Transform: func(a, b float64) (float64, float64) { return a, b },
		Format:    func(dst []byte, _ int, value float64) []byte { return strconv.AppendFloat(dst, value, 'g', 10, 64) },
		Warn:      func(message string) { *warnings = append(*warnings, message) },
	}
}

func convert(t *testing.T, text string, from Kind, flag string) (output string, warnings []string, err error) {
	t.Helper()
	o := identity(from, &warnings)
	if flag == "append" {
		o.Append = true
	} else if flag != "" {
		if err := o.Columns.Set(flag); err != nil {
			t.Fatal(err)
		}
	}
	var out strings.Builder
	err = Convert(&out, strings.NewReader(text), o)
	return out.String(), warnings, err
}

var forms = []struct {
	name       string
	from       Kind
	flag       string // "append", or the columns
	text, want string
}{
	{"nothing", pixels, "", "# only a comment\n\n", ""},
	{"plain", pixels, "", "1 2\n-3.5\t4e1", "1 2\n-3.5 40\n"},
	{"typed in turn", icrs, "", "83.5 22\n05 30 00 -00 30 00\n05:30:00,−22:30\n\n1\t\t2 # note\n05h 30m 00s +22d 30m 00s\n",
		"83.5 22\n82.5 -0.5\n82.5 -22.5\n1 2\n82.5 22.5\n"},
	{"degrees where not equatorial", galactic, "", "120:30:00 -05:15:00\n", "120.5 -5.25\n"},
	{"a header and no other columns", pixels, "", "X,Y,\n1,2,\n", "1 2\n"},
	{"named columns", icrs, "", "name,Dec (deg),mag,RA_deg\n\"M 1, \"\"Crab\"\"\",22,8.4,83.5\n",
		"name,x,mag,y\n\"M 1, \"\"Crab\"\"\",83.5,8.4,22\n"},
	{"units between spaces", icrs, "", "id RA (deg) Dec (deg)\n1 83.5 22\n", "id x y\n1 83.5 22\n"},
	{"titles", icrs, "", "Stars by RA and Dec\nExported,2024-01-02\n\nid,ra,dec\n,deg,deg\n1,2,3\n,,\n", "id,x,y\n1,2,3\n"},
	{"semicolons", pixels, "", "sep=;\r\nid;x;y\r\n1,5;1,234;2\r\n", "id;ra;dec\n1,5;1.234;2\n"},
	{"decimal commas between spaces", icrs, "", "83,5 22,5\n", "83.5 22.5\n"},
	{"quoted decimal commas", icrs, "", "\"ra\",\"dec\"\n\"83,500\",\"22,5\"\n", "83.5 22.5\n"},
	{"a line break in a cell", pixels, "", "n,x,y\n\"a\n# b\",1,2\n\"c\n\",3,4\n", "n,ra,dec\n\"a\n# b\",1,2\n\"c\n\",3,4\n"},
	{"seconds marks", icrs, "", "n,ra,dec\na,5h30m,22°30'00\"\n", "n,x,y\na,82.5,22.5\n"},
	{"our own nan", pixels, "", "nan nan\n1 2\n", "NaN NaN\n1 2\n"},
	{"no units", pixels, "", "n,x,y\n,-,-\na,1,2\n", "n,ra,dec\na,1,2\n"},
	{"only one pair of numbers", pixels, "", "a 1 2 b 3\n", "a 1 2 b 3\n"},
	{"sexagesimal among numbers", icrs, "", "7 05:30:00 +22:30:00 8.4\n", "7 82.5 22.5 8.4\n"},
	{"spaced fields among numbers", icrs, "", "7 05 30 00 +22 30 00 8.4\n", "7 82.5 22.5 8.4\n"},
	{"spaced fields without a sign", icrs, "", "05 30 00 22 30 00\n", "82.5 22.5\n"},
	{"spaced fields under a header", icrs, "", "id ra dec v\n7 05 30 00 22 30 00 8\n", "id x y v\n7 82.5 22.5 8\n"},
	{"remarks", pixels, "", "x y note\n1 2 a\n3 4 b c\n", "ra dec note\n1 2 a\n3 4 b c\n"},
	{"a commented header", icrs, "", "# my stars\n# id dec ra\n1 22 83\n", "# id x y\n1 83 22\n"},
	{"a comment that is no header", pixels, "", "# x and y in pixels\n1 2\n", "1 2\n"},
	{"SExtractor", pixels, "", "#   1 FLUX_APER  Flux\n#   3 X_IMAGE  Position along x, not y [pixel]\n#   4 Y_IMAGE\n#   5 MAG\n 1 2 3 4 5 6\n",
		"# FLUX_APER column_2 ra dec MAG column_6\n1 2 3 4 5 6\n"},
	{"VizieR", icrs, "", "#Table\nRAJ2000\tDEJ2000\tV\n\"h:m:s\"\t\"d:m:s\"\tmag\n-----\t-----\t---\n05 30 00\t+22 30 00\t\n", "x\ty\tV\n82.5\t22.5\t\n"},
	{"IPAC", icrs, "", "\\fixlen = T\n| id| ra   | dec  |\n|int|double|double|\n|   | deg  | deg  |\n|null|null |null  |\n  1   83.5   22\n", "id x y\n1 83.5 22\n"},
	{"a header alone", pixels, "", "id,x,y\n", "id,ra,dec\n"},
	{"a name that is taken", pixels, "", "x,y,ra\n1,2,3\n", "ra_new,dec_new,ra\n1,2,3\n"},
	{"append", pixels, "append", "x,y,n\n1.0,2,\n3,4,a,\n", "x,y,n,ra,dec\n1.0,2,,1,2\n3,4,a,3,4\n"},
	{"columns by name", pixels, "U,v", "x,y,v,u\n1,2,3,4\n", "x,y,ra,dec\n1,2,4,3\n"},
	{"columns by number", pixels, "3,2", "a,b,c\n1,2,3\n", "a,ra,dec\n1,3,2\n"},
	{"columns before free text", pixels, "1,2", "1 2 3\n4 5\n6 7 8 x\n", "1 2 3\n4 5\n6 7 8 x\n"},
	{"columns of fields", icrs, "1-3,4-7", "h,m,s,sign,d,m,s,v\n5,30,0,-,0,30,0,8\n", "x,y,v\n82.5,-0.5,8\n"},
}

func TestForms(t *testing.T) {
	utf16 := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder()
	for _, c := range forms {
		unix := strings.ReplaceAll(c.text, "\r\n", "\n")
		wide, err := utf16.String(strings.ReplaceAll(unix, "\n", "\r\n"))
		if err != nil {
			t.Fatal(err)
		}
		for encoding, text := range map[string]string{
			"plain": c.text, "BOM": "\ufeff" + c.text, "CR": strings.ReplaceAll(unix, "\n", "\r"), "UTF-16": wide,
		} {
			if got, warnings, err := convert(t, text, c.from, c.flag); got != c.want || err != nil || warnings != nil {
				t.Errorf("%s, %s: got %q, %v, warnings %q; want %q", c.name, encoding, got, err, warnings, c.want)
			}
		}
	}
}

var refusals = []struct {
	from       Kind
	flag, text string
	line       int
	want       string
}{
	{pixels, "", "1 2 3\n", 1, "--columns 1,2"},
	{icrs, "", "1 12.5 -22.0\n", 1, "--columns 1,2"},
	{icrs, "", "83,6,22,0\n", 1, "--columns 1,2"},
	{icrs, "", "10 20 15.5 1 2 3\n", 1, "--columns 1,2"},
	{pixels, "", "1 2\n3\n", 2, "found no position"},
	{pixels, "", "1 2x\n3 4\n", 1, `"1 2x"`},
	{pixels, "", "a,1,2x\nb,3,4\n", 1, `"a,1,2x"`},
	{pixels, "", "1 2\n3 inf\n", 2, `"inf" is not a number`},
	{pixels, "", "1,2\n#DIV/0!,3\n", 2, `"#DIV/0!" is not a number`},
	{pixels, "", "10,5;1.200,25\n", 1, "thousands"},
	{pixels, "", "n x y\na 1\nb 2 3\n", 2, "found no position"},
	{pixels, "", "just words\n", 1, "found no position"},
	{pixels, "", strings.Repeat("words\n", 2*maxTitles), 1, "found no position"},
	{pixels, "", "\x01\x02\x03\x04\x00\x00", 1, "no table that is known"},
	{icrs, "", "fk5\ncircle(1,2,3)\n", 2, "DS9 region file"},
	{icrs, "", "Title: stars\nByte-by-byte Description of file: a.dat\n", 2, "MRT"},
	{pixels, "", strings.Repeat("1", textio.MaxLine+1), 1, "longer than"},
	{pixels, "", "foo,bar\n1,2\n", 1, "no columns named x and y"},
	{pixels, "", "a b c\n1 2 3\n", 1, "no columns named x and y"},
	{pixels, "u,v", "x,y\n1,2\n", 1, `no columns named "u" and "v"`},
	{pixels, "", "ra,dec\n1,2\n", 1, "sky2pix converts those"},
	{icrs, "", "x,y\n1,2\n", 1, "pix2sky converts those"},
	{galactic, "", "ra,dec\n1,2\n", 1, "--frame icrs"},
	{galactic, "", "# ra dec\n1 2\n", 1, "--frame icrs"},
	{Sky(frame.FK4(1950)), "", "RAJ2000,DEJ2000\n1,2\n", 1, "--frame icrs"},
	{icrs, "", "ra,dec,RAJ2000,DEJ2000\n1,2,3,4\n", 1, `"ra,dec" or in "RAJ2000,DEJ2000"`},
	{icrs, "", "ra,dec,ra,dec\n1,2,3,4\n", 1, "--columns"},
	{icrs, "", "# dec and then ra\n1 2\n", 1, "reverse order"},
	{icrs, "", "RA (rad),Dec (rad)\n1,1\n", 1, "no columns named"},
	{icrs, "", "ra,dec\nrad,rad\n1,1\n", 2, `column "ra": "rad" is not an angle`},
	{icrs, "", "ra,dec\n22,183\n", 2, "beyond ±90°"},
	{icrs, "", "ra,dec\n83,6,22,0\n", 2, "4 columns where line 1 has 2"},
	{icrs, "", "n ra dec\nM1 83 22\nM 31 10 41\n", 3, "put quotes around"},
	{icrs, "", "ra dec v\n83 22 8\n05 30 00 +22 30 00 8\n", 3, "7 columns"},
	{icrs, "1-3,4-6", "5,30,0,22,30,0\n5,,1,22,30,0\n", 2, "not an angle"},
	{pixels, "", "x,y,n\n1,2,a\n3,4\n", 3, "2 columns where line 1 has 3"},
	{pixels, "", "x\ty\n1,234\t5\n", 2, "write 1.234 or 1234"},
	{pixels, "", "x;y\n1,5;1.234\n", 2, "one decimal mark"},
	{pixels, "", "x;y\n1.234,5;1\n", 2, "thousands"},
	{pixels, "", "n,x,y\n\"a,1,2\n\"b\",3,4\n", 2, "quote that is not closed"},
	{pixels, "", "n,x,y\na,1,2\n\"b,3,4\n", 3, "quote that is not closed"},
}

func TestRefusals(t *testing.T) {
	for _, c := range refusals {
		_, _, err := convert(t, c.text, c.from, c.flag)
		var fault *textio.LineError
		if !errors.As(err, &fault) || fault.Line != c.line || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.40q: got %v; want line %d and %q", c.text, err, c.line, c.want)
		}
	}
}

func TestWarnings(t *testing.T) {
	for _, c := range []struct{ text, want, warning string }{
		{"My stars\n1 2\n", "1 2\n", `line 1: skipped "My stars"`},
		{"My stars,\n1,2\n", "1 2\n", `line 1: skipped "My stars,"`},
		{"x,y,n\n,,a\n1,NULL,b\n#N/A,#N/A,c\n", "ra,dec,n\nNaN,NaN,a\nNaN,NaN,b\nNaN,NaN,c\n", "line 2 and 2 more: no position"},
		{"n,x,y\n\xe9,1,2\n", "n,ra,dec\n\xe9,1,2\n", "line 2: not UTF-8"},
	} {
		got, warnings, err := convert(t, c.text, pixels, "")
		if got != c.want || err != nil || len(warnings) != 1 || !strings.Contains(warnings[0], c.warning) {
			t.Errorf("%q: got %q, %v, warnings %q", c.text, got, err, warnings)
		}
	}
}

func TestColumnsRefuses(t *testing.T) {
	for _, text := range []string{"", "ra", "a,b,c", "ra,2", "0,1", "1,1", "ra,RA", "1-3,3-5", "1-5,6", "3-1,4"} {
		if err := new(Columns).Set(text); err == nil {
			t.Errorf("%q is accepted", text)
		}
	}
}

func TestALineCutByAFailedReadIsNotConverted(t *testing.T) {
	failure := errors.New("input/output error")
	var out strings.Builder
	err := Convert(&out, io.MultiReader(strings.NewReader("1 2\n3 4"), iotest.ErrReader(failure)), identity(pixels, nil))
	if !errors.Is(err, failure) || out.String() != "1 2\n" {
		t.Errorf("got %q, %v", out.String(), err)
	}
}

func TestEachLineIsAnsweredBeforeTheNextIsSent(t *testing.T) {
	in, send := io.Pipe()
	answers, out := io.Pipe()
	go func() { _ = out.CloseWithError(Convert(out, in, identity(pixels, nil))) }()
	lines := bufio.NewScanner(answers)
	for _, text := range []string{"1 2", "3 4", "5 6"} {
		fmt.Fprintln(send, text)
		if !lines.Scan() || lines.Text() != text {
			t.Fatalf("sent %q, and got %q, %v", text, lines.Text(), lines.Err())
		}
	}
	if err := send.Close(); err != nil || lines.Scan() || lines.Err() != nil {
		t.Errorf("at the end: %v, %q, %v", err, lines.Text(), lines.Err())
	}
}

// endlessTable is a header and then the same row for ever.
type endlessTable struct{ rest string }

const tableHeader, tableRow = "id,ra,dec,mag\n", "NGC 1952,83.633083,22.014500,8.4\n"

func newTable(rows int) io.Reader {
	return io.LimitReader(&endlessTable{tableHeader}, int64(len(tableHeader)+rows*len(tableRow)))
}

func (e *endlessTable) Read(p []byte) (n int, err error) {
	for n < len(p) {
		if e.rest == "" {
			e.rest = tableRow
		}
		copied := copy(p[n:], e.rest)
		n, e.rest = n+copied, e.rest[copied:]
	}
	return n, nil
}

func TestAMillionRowsTakeConstantMemory(t *testing.T) {
	testenv.Slow(t)
	const rows = 1_000_000
	var (
		seen  int
		stats runtime.MemStats
	)
	o := identity(icrs, nil)
	o.Transform = func(a, b float64) (float64, float64) {
		if seen++; seen == rows {
			runtime.GC()
			runtime.ReadMemStats(&stats)
		}
		return a, b
	}
	if err := Convert(io.Discard, newTable(rows), o); err != nil || seen != rows {
		t.Fatalf("%d rows, %v", seen, err)
	}
	if stats.HeapAlloc > 8*rows {
		t.Errorf("%d bytes are live at the last row", stats.HeapAlloc)
	}
}

func BenchmarkConvert(b *testing.B) {
	if err := Convert(io.Discard, newTable(b.N), identity(icrs, nil)); err != nil {
		b.Fatal(err)
	}
}

func FuzzCatalog(f *testing.F) {
	for _, c := range forms {
		f.Add(c.text, c.flag, c.from.sky, c.flag == "append")
	}
	for _, c := range refusals {
		f.Add(c.text[:min(len(c.text), 200)], c.flag, c.from.sky, false)
	}
	f.Fuzz(func(t *testing.T, text, columns string, sky, keep bool) {
		var warnings []string
		o := identity(Kind{sky: sky}, &warnings)
		o.Append = keep
		_ = o.Columns.Set(columns) // a refused choice leaves none
		var whole, bytewise strings.Builder
		err := Convert(&whole, strings.NewReader(text), o)
		_, plain, _ := formats.Open(strings.NewReader(text), func([]formats.Column) bool { return true })
		if fault := new(textio.LineError); err != nil && plain != nil && !strings.Contains(err.Error(), "packed") && (!errors.As(err, &fault) || fault.Line < 1) {
			t.Errorf("the error names no line: %v", err)
		}
		again := Convert(&bytewise, iotest.OneByteReader(strings.NewReader(text)), o)
		if whole.String() != bytewise.String() || fmt.Sprint(err) != fmt.Sprint(again) {
			t.Errorf("read whole: %q, %v; a byte at a time: %q, %v", &whole, err, &bytewise, again)
		}
	})
}
