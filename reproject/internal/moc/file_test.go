package moc

import (
	"bytes"
	"slices"
	"testing"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/wcs/frame"
)

// example is the standard's: 1/1 2 4 2/12-14 21 23 25 8/.
func example() Set {
	ranges := []Range{{25, 26}, {4, 12}, {16, 20}, {12, 15}, {21, 22}, {23, 24}}
	for i, r := range ranges {
		ranges[i] = Range{r.First << 12, r.End << 12}
	}
	return Union(8, ranges)
}

func TestTheStandardsExample(t *testing.T) {
	var text bytes.Buffer
	if err := example().WriteJSON(&text); err != nil || text.String() != "{\"1\":[1,2,4],\n\"2\":[12,13,14,21,23,25],\n\"8\":[]}\n" {
		t.Errorf("got %s: %v", &text, err)
	}
}

func FuzzRead(f *testing.F) {
	var file bytes.Buffer
	if err := example().WriteFITS(&file, frame.Galactic()); err != nil {
		f.Fatal(err)
	}
	f.Add(file.Bytes())
	f.Fuzz(func(t *testing.T, data []byte) {
		opened, err := fits.OpenReader("Moc.fits", bytes.NewReader(data))
		if err != nil {
			return
		}
		defer func() { _ = opened.Close() }()
		s, in, err := Read(opened)
		if slices.Equal(data, file.Bytes()) && (err != nil || in != frame.Galactic() || s.Fraction() != 18.0/192) {
			t.Errorf("read %v in %v: %v", s, in, err)
		}
		if s.Extent(); s.Fraction() > 1 {
			t.Errorf("it covers %g of the sphere", s.Fraction())
		}
	})
}
