package fits_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/skywarp/skywarp/fits"
)

var cardCases = map[string]fits.Card{
	"A       =                    T / yes":       {"A", true, "yes"},
	"A       = -007":                             {"A", int64(-7), ""},
	"A       = +1.5D-3/tight":                    {"A", 1.5e-3, "tight"},
	"a=.5e1":                                     {"A", 5.0, ""},
	"  CRVAL1\t =\t−3.":                          {"CRVAL1", -3.0, ""},
	"A       = 9223372036854775808":              {"A", float64(1 << 63), ""},
	"A       = (1, -2.5) / complex":              {"A", complex(1, -2.5), "complex"},
	"A       =  / undefined":                     {"A", nil, "undefined"},
	"A       = ' it''s / so  ' / a 'b'":          {"A", " it's / so", "a 'b'"},
	"A       = ''":                               {"A", "", ""},
	"A       = 'Barnard's star' / sloppy":        {"A", "Barnard's star", "sloppy"},
	"A       = 'never closed":                    {"A", "never closed", ""},
	"A       = /data/a.fits":                     {"A", nil, "data/a.fits"},
	"A       = km/s / unquoted":                  {"A", "km/s", "unquoted"},
	"A       = 12/03/98":                         {"A", "12/03/98", ""},
	"A       = 1E999":                            {"A", "1E999", ""},
	"A       = 0x10":                             {"A", "0x10", ""},
	"A       = 'caf\xe9\x1b[2J' / \u009bx":       {"A", "café [2J", "x"},
	"HIERARCH ESO DET chip = 'x' / y":            {"ESO DET chip", "x", "y"},
	"HIERARCH gain= 2":                           {"GAIN", int64(2), ""},
	"HISTORY = not a value":                      {"HISTORY", nil, "= not a value"},
	"        / a = heading":                      {"", nil, "/ a = heading"},
	"A       = 'ends in &'":                      {"A", "ends in &", ""},
	"A       = 'one &' / x\nCONTINUE  'two' / y": {"A", "one two", "x y"},
}

func TestParseCards(t *testing.T) {
	for text, want := range cardCases {
		got := must(fits.ParseHeader([]byte("FIRST   = 1\n" + text))).Cards()[1:]
		if len(got) != 1 || got[0] != want {
			t.Errorf("%q gives %#v, want %#v", text, got, want)
		}
	}
}

func TestTextHeaderForms(t *testing.T) {
	records := []string{"CTYPE1  = 'RA---TAN' / é", "COMMENT x", "CRVAL1  = 10.5", "END", "LATER   = 1"}
	want := []fits.Card{{"CTYPE1", "RA---TAN", "é"}, {"COMMENT", nil, "x"}, {"CRVAL1", 10.5, ""}}
	lines, byRunes := strings.Join(records, "\n"), ""
	for _, record := range records {
		byRunes += record + strings.Repeat(" ", 80-len([]rune(record)))
	}
	for name, text := range map[string]string{
		"lines":        lines,
		"CRLF and BOM": "\ufeff" + strings.ReplaceAll(lines, "\n", "\r\n"),
		"CR":           strings.ReplaceAll(lines, "\n", "\r"),
		"Latin-1":      strings.ReplaceAll(lines, "é", "\xe9"),
		"UTF-16":       must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(lines)),
		"no END":       "\n# a remark\n" + strings.Join(records[:3], "\n") + "\n\n",
		"80 bytes":     string(rawHDU(nil, records...)),
		"80 runes":     byRunes + "\n",
	} {
		if h, err := fits.ParseHeader([]byte(text)); err != nil || !slices.Equal(h.Cards(), want) {
			t.Errorf("%s: %v, %v", name, h, err)
		}
	}
	if headers := must(fits.ParseHeaders([]byte(lines))); len(headers) != 2 || !headers[1].Has("LATER") {
		t.Errorf("two headers read as %v", headers)
	}
	for _, text := range []string{"", "END", "<html>\nwidth=3", "Dear reader,\nNO HEADER HERE", "\x00\x01\x02"} {
		if _, err := fits.ParseHeader([]byte(text)); !errors.Is(err, fits.ErrNotFITS) {
			t.Errorf("%q: %v", text, err)
		}
	}
}

func TestAChangeToAHeaderThatWasReadLeavesItsClonesAlone(t *testing.T) {
	const text = "A = 1\nB = 2\nA = 3\nC = 4\n\n\n"
	for name, change := range map[string]func(h *fits.Header){
		"set":      func(h *fits.Header) { h.Set("B", 9, "") },
		"repeated": func(h *fits.Header) { h.Set("A", 9, "") },
		"new":      func(h *fits.Header) { h.Set("D", 9, "") },
		"append":   func(h *fits.Header) { h.Append(fits.Card{Key: "B", Value: 9}) },
		"delete":   func(h *fits.Header) { h.Delete("absent", "b") },
		"history":  func(h *fits.Header) { h.AddHistory("changed") },
	} {
		for changed := range 3 {
			read := must(fits.ParseHeader([]byte(text)))
			family, before := []*fits.Header{read, read.Clone(), read.Clone().Clone()}, read.String()
			change(family[changed])
			for i, h := range family {
				b, _ := h.Int("B")
				if same := h.String() == before && b == 2 && !h.Has("D") && !h.Has("HISTORY"); same == (i == changed) {
					t.Errorf("%s of header %d leaves header %d as\n%s", name, changed, i, h)
				}
			}
		}
	}
}

func TestEditHeader(t *testing.T) {
	var h fits.Header
	h.Append(fits.Card{Key: "a", Value: 1}, fits.Card{Key: "B", Value: float32(0.1)}, fits.Card{Key: "A", Value: 2.0})
	if n, ok := h.Int("a"); n != 2 || !ok {
		t.Errorf("the last A is %d, %v", n, ok)
	}
	clone := h.Clone()
	h.Set("A", uint8(3), "once")
	h.Set("HIERARCH Long key", "x", "")
	h.Set("GONE", true, "")
	h.Delete("gone", "absent")
	h.Set("long KEY", "y", "")
	h.AddHistory(strings.Repeat("word ", 20))
	want := []fits.Card{
		{"A", int64(3), "once"}, {"B", 0.1, ""}, {"long KEY", "y", ""},
		{"HISTORY", nil, strings.Repeat("word ", 13) + "word"}, {"HISTORY", nil, strings.Repeat("word ", 5) + "word"},
	}
	if !slices.Equal(h.Cards(), want) || len(clone.Cards()) != 3 || clone.Has("long key") {
		t.Errorf("got\n%s\nand the clone\n%s", &h, clone)
	}
	if _, ok := h.Int("B"); ok {
		t.Error("0.1 read as an integer")
	}
}

func TestRandomCardsRoundTrip(t *testing.T) {
	random := rand.New(rand.NewPCG(11, 12))
	text := func(most int) string {
		b := make([]byte, random.IntN(most))
		for i := range b {
			b[i] = "ab '&/="[random.IntN(7)]
		}
		return strings.TrimRight(string(b), " ")
	}
	var h fits.Header
	for range 1000 {
		key := []string{"KEY", "ESO A LONGER KEY"}[random.IntN(2)]
		h.Append(fits.Card{Key: key, Value: text(250)}, fits.Card{Key: key, Value: random.Int64() - random.Int64(), Comment: "note"},
			fits.Card{Key: key, Value: random.NormFloat64() * math.Pow(10, float64(random.IntN(60)-30))},
			fits.Card{Key: key, Value: text(100) + strings.Repeat("x", 70), Comment: strings.Repeat("long ", random.IntN(30)) + "note"})
	}
	path := rewrite(t, &h)
	got := open(t, path).HDUs()[0].Header().Clone()
	got.Delete("SIMPLE", "BITPIX", "NAXIS", "NAXIS1", "NAXIS2", "EXTEND", "LONGSTRN")
	gotCards := got.Cards()
	for i, want := range h.Cards() {
		if gotCards[i] != want {
			t.Fatalf("%#v became %#v", want, gotCards[i])
		}
	}
	verify(t, path)
}
