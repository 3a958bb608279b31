package textio

import (
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func TestEveryEncodingGivesTheSameText(t *testing.T) {
	const want = "ra, δ\n\n10.5, −3 🔭\n"
	for _, e := range []encoding.Encoding{
		unicode.UTF8,
		unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
	} {
		for _, mark := range []string{"", "\ufeff"} {
			for _, end := range []string{"\n", "\r\n", "\r"} {
				saved, err := e.NewEncoder().String(mark + strings.ReplaceAll(want, "\n", end))
				if err != nil {
					t.Fatal(err)
				}
				for _, r := range []io.Reader{strings.NewReader(saved), iotest.OneByteReader(strings.NewReader(saved))} {
					if got, err := io.ReadAll(NewReader(r)); err != nil || string(got) != want {
						t.Errorf("%v, mark %q, end %q: %q, %v", e, mark, end, got, err)
					}
				}
			}
		}
	}
}

func TestOtherBytesPassUnchanged(t *testing.T) {
	for _, want := range []string{"", "1", "1\n", "caf\xe9"} {
		if got, err := io.ReadAll(NewReader(strings.NewReader(want))); err != nil || string(got) != want {
			t.Errorf("%q gives %q, %v", want, got, err)
		}
	}
}

func TestPrintable(t *testing.T) {
	if got, want := Printable("é \x1b[2J\n\u009b\u202e\xff"), `é \x1b[2J\n\u009b\u202e\xff`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
