package textio

import (
	"errors"
	"io/fs"
	"os"
	"slices"
	"strings"
	"testing"
)

func readList(t *testing.T, text string) ([]string, error) {
	t.Helper()
	if err := os.WriteFile("list.txt", []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return ReadList("list.txt")
}

func TestReadList(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("field # 2.fits", nil, 0o600); err != nil {
		t.Fatal(err)
	}
	for text, want := range map[string][]string{
		"\ufeff# night 1\r\n\r\n  a b.fits  \r\nété.fits[SCI,1]": {"a b.fits", "été.fits[SCI,1]"},
		"\xff\xfea\x00\r\x00\n\x00b\x00":                         {"a", "b"},
		"\"C:\\my data\\a.fits\"\r'b # c.fits' # cloudy\r":       {`C:\my data\a.fits`, "b # c.fits"},
		"a.fits # cloudy\nrun#2.fits\nfield #3.fits\n-\n":        {"a.fits", "run#2.fits", "field #3.fits", "-"},
		"field # 2.fits\nHubble's.fits\n":                        {"field # 2.fits", "Hubble's.fits"},
	} {
		if got, err := readList(t, text); err != nil || !slices.Equal(got, want) {
			t.Errorf("%q: got %q, %v; want %q", text, got, err, want)
		}
	}
}

func TestReadListRefuses(t *testing.T) {
	t.Chdir(t.TempDir())
	for text, want := range map[string]string{
		"# nothing\n":             "list.txt: lists no files",
		"a.fits\nb.fits\tc.fits":  "list.txt: line 2",
		"\xe9t\xe9.fits\n":        "save the list as UTF-8",
		"SIMPLE  =            T ": "a FITS file",
	} {
		if _, err := readList(t, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
	if _, err := ReadList("absent.txt"); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v", err)
	}
}
