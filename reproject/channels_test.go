package reproject_test

import (
	"math"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/sky/spectral"
)

// An axis that is accepted can be regridded, written and read again.
func FuzzChannels(f *testing.F) {
	f.Add("CTYPE3='VOPT-F2W';CRVAL3=9E6;CDELT3=-2E4;CRPIX3=3;RESTWAV=0.21", "8900km/s,7km/s,20,radio")
	f.Add("CTYPE3='AWAV-LOG';CUNIT3='nm';CRVAL3=500;CDELT3=0.1", "5000Angstrom,0.3nm,4,vacuum")
	f.Add("CTYPE3='FREQ-TAB';PS3_0='T';PS3_1='F';PS3_2='I';CRPIX3=1;CRVAL3=1", "1Hz,2.5Hz,9")
	f.Add("CTYPE3='VELO-LSR';VELREF=257;CDELT3=100;RESTFREQ=1E9", "1GHz,-1kHz,3")
	table := func(_ string, _ int, column string) ([]float64, string) {
		return map[string][]float64{"F": {1, 2, 3, 20, 21, 22}, "I": {1, 2, 3, 4, 5, 6}}[column], "Hz"
	}
	f.Fuzz(func(t *testing.T, cards, channels string) {
		h, err := fits.ParseHeader([]byte("SIMPLE=T\n" + strings.ReplaceAll(cards, ";", "\n")))
		if err != nil {
			return
		}
		cube, err := spectral.Read(h.Cards(), []int{6}, table)
		if err != nil || len(channels) > 60 {
			return
		}
		target, err := spectral.ParseRange(channels, cube)
		if err != nil || target.Count > 200 {
			return
		}
		for k := range target.Count {
			for _, share := range target.Shares(nil, k, &cube.Axis) {
				if share.Channel < 0 || share.Channel >= cube.Count || share.Weight <= 0 || share.Weight > 1+1e-9 || math.IsNaN(share.Weight) {
					t.Fatalf("channel %d takes %v", k, share)
				}
			}
		}
		if again, err := spectral.Read(target.Cards(3), []int{target.Count}, table); err == nil && again.Type != target.Type {
			t.Errorf("%v is read back as %v", target, again)
		}
	})
}
