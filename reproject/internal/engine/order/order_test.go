package order

import "testing"

func TestAScheduleHasEachTileOnce(t *testing.T) {
	const across, groups = 37, 2
	for _, span := range []struct{ First, End int }{{0, across * 11}, {5, 9}, {across + 30, across*9 + 2}} {
		for _, s := range []Schedule{{Width: 37, Band: 1}, {Width: 5, Band: 1, Tail: 2}, {Width: 16, Band: 4, Tail: 3}, {Width: 19, Band: 48}} {
			s.First, s.End, s.Across, s.FirstRow, s.Pieces = span.First, span.End, across, span.First/across, (across+s.Width-1)/s.Width
			s.Rows = (span.End+across-1)/across - s.FirstRow
			s.Blocks = groups * s.Rows * s.Pieces
			seen := map[[2]int]bool{}
			for n := range s.Jobs() {
				first, end, group := s.Job(n)
				for tile := first; tile < end; tile++ {
					if seen[[2]int{tile, group}] || tile < span.First || tile >= span.End || group >= groups || tile/across != first/across || tile >= first+s.Width {
						t.Fatalf("%+v: job %d has tile %d of group %d", s, n, tile, group)
					}
					seen[[2]int{tile, group}] = true
				}
			}
			if len(seen) != groups*(span.End-span.First) {
				t.Errorf("%+v: %d tiles", s, len(seen))
			}
		}
	}
}
