package tileset

import (
	"slices"
	"strings"
	"testing"
)

func TestPropertiesFollowTheStandardsSyntax(t *testing.T) {
	all, malformed, err := ReadProperties(strings.NewReader("\ufeffa=1\r\n# b = 2\r\n\r\n c \t= x = y \nnot one\nd e = 3\na = 4"))
	if want := (Properties{{"a", "1"}, {"c", "x = y"}, {"a", "4"}}); err != nil || !slices.Equal(all, want) || !slices.Equal(malformed, []int{5, 6}) {
		t.Errorf("got %q, with bad lines %v: %v", all, malformed, err)
	}
	if _, _, err := ReadProperties(strings.NewReader(strings.Repeat("#", MostPropertyBytes+1))); err == nil {
		t.Error("the limit is not kept")
	}
}

func FuzzProperties(f *testing.F) {
	f.Add("\ufeffhips_order = 3\r\nhips_frame=galactic\nhips_tile_format = png fits\nhips_tile_width = 64\n")
	f.Add("hips_order=20\nhips_order_min=-1\n#\n=\n")
	f.Fuzz(func(t *testing.T, text string) {
		all, _, err := ReadProperties(strings.NewReader(text))
		if err != nil {
			return
		}
		if again, bad, err := ReadProperties(strings.NewReader(all.String())); err == nil && (len(bad) > 0 || !slices.Equal(again, all)) {
			t.Errorf("%q is read back as %q", all, again)
		}
		if s := (&Survey{Properties: all}); s.interpret("") == nil && (s.MinOrder > s.Order || s.Order+s.Shift > 29 || s.Shift < 3) {
			t.Errorf("took the orders %d to %d, and a shift of %d", s.MinOrder, s.Order, s.Shift)
		}
	})
}
