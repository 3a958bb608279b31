package healmap

import (
	"slices"
	"testing"

	"github.com/skywarp/skywarp/wcs/healpix"
)

// The search for a region's pixels finds just those that the region holds.
func FuzzRegion(f *testing.F) {
	for _, text := range []string{"DISK(10,-80,25)", "DISK_INC(1,2,3,4)", "HPX_PIXEL(RING,1,17)", "HPX_PIXEL(NESTED,29,1)", "DISK(1e300,1e300,-1)", "DISK(,,)"} {
		f.Add(text, uint8(5))
	}
	f.Fuzz(func(t *testing.T, text string, nside uint8) {
		r, err := parseRegion(text)
		if r == nil || err != nil {
			return
		}
		grid, _ := healpix.New(1+int(nside%12), healpix.Ring)
		var want []int64
		for pixel := range grid.Pixels() {
			if r.holds(grid.Vector(pixel)) {
				want = append(want, int64(pixel))
			}
		}
		if got := r.pixels(grid, grid.Pixels()); !slices.Equal(got, want) {
			t.Errorf("the pixels are %v, want %v", got, want)
		}
	})
}
