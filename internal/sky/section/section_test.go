package section

import (
	"slices"
	"testing"

	"github.com/skywarp/skywarp/fits"
)

func TestSplitTellsASectionFromAnHDU(t *testing.T) {
	for name, want := range map[string][3]string{
		"a.fits[2]": {"a.fits", "2", ""}, "a.fits[SCI,1]": {"a.fits", "SCI,1", ""}, "a.fits[*]": {"a.fits", "*", ""},
		"a.fits[1:5]": {"a.fits", "", "1:5"}, "a.fits[*,-*]": {"a.fits", "", "*,-*"}, "a.fits[SCI,1][1:5, 2:9:2]": {"a.fits", "SCI,1", "1:5, 2:9:2"},
	} {
		if path, hdu, part := Split(name); [3]string{path, hdu, part} != want {
			t.Errorf("%s: %q, %q, %q", name, path, hdu, part)
		}
	}
}

func FuzzSection(f *testing.F) {
	for _, seed := range []string{"1:5,2:9:2", "-*,*:3", "9:2", "0:4", "3,*,2:2", "1:99999999999999999999"} {
		f.Add(seed)
	}
	shape := []int{10, 9, 3}
	f.Fuzz(func(t *testing.T, text string) {
		ranges, err := Parse(text, shape)
		if err != nil {
			return
		}
		for axis, r := range ranges {
			if last := r.First + (r.Count-1)*r.Step; r.Count < 1 || min(r.First, last) < 0 || max(r.First, last) >= shape[axis] {
				t.Fatalf("%q gives %v", text, ranges)
			}
		}
		again, err := Parse(Text(ranges), shape)
		if err != nil || !slices.EqualFunc(again, ranges, func(a, b fits.Range) bool { return a == b || (a.Count == 1 && b.Count == 1 && a.First == b.First) }) {
			t.Fatalf("%q gives %v, and then %v, %v", text, ranges, again, err)
		}
	})
}
