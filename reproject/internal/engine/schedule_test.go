package engine

import "testing"

func TestAScheduleHasEachTileOnce(t *testing.T) {
	const across, groups = 37, 2
	for _, span := range []Span{{0, across * 11}, {5, 9}, {across + 30, across*9 + 2}} {
		for _, s := range []schedule{{width: 37, band: 1}, {width: 5, band: 1, tail: 2}, {width: 16, band: 4, tail: 3}, {width: 19, band: 48}} {
			s.span, s.across, s.firstRow, s.pieces = span, across, span.First/across, (across+s.width-1)/s.width
			s.rows = (span.End+across-1)/across - s.firstRow
			s.blocks = groups * s.rows * s.pieces
			seen := map[[2]int]bool{}
			for n := range s.jobs() {
				tiles, group := s.job(n)
				for tile := tiles.First; tile < tiles.End; tile++ {
					if seen[[2]int{tile, group}] || tile < span.First || tile >= span.End || group >= groups || tile/across != tiles.First/across || tile >= tiles.First+s.width {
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
