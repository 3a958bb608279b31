package wcs_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/internal/testkit/testenv"
	"github.com/skywarp/skywarp/wcs"
	"github.com/skywarp/skywarp/wcs/frame"
)

// checkMoved holds a section, one with steps, and blocks to the positions of the whole image.
func checkMoved(t *testing.T, name string) {
	t.Helper()
	whole, err := wcs.Open(name)
	if err != nil {
		t.Fatal(err)
	}
	if width, height := whole.Size(); min(width, height) < 10 {
		return
	}
	section := func(text string) (*wcs.WCS, error) {
		if _, y := whole.Axes(); y != 1 {
			return nil, nil
		}
		return wcs.Options{Section: text}.Open(name)
	}
	for what, c := range map[string]struct {
		open         func() (*wcs.WCS, error)
		scale, first [2]float64
	}{
		"a section": {func() (*wcs.WCS, error) { return section("3:9,5:10") }, [2]float64{1, 1}, [2]float64{2, 4}},
		"steps":     {func() (*wcs.WCS, error) { return section("9:2:2,2:10:3") }, [2]float64{-2, 3}, [2]float64{8, 1}},
		"blocks":    {func() (*wcs.WCS, error) { return whole.Binned(4) }, [2]float64{4, 4}, [2]float64{1.5, 1.5}},
	} {
		w, err := c.open()
		if refused := what == "steps" && whole.Distortion() == "SAO"; refused != (err != nil) {
			t.Errorf("%s of %s: %v", what, name, err)
		}
		for k := 0; w != nil && k < 4; k++ {
			x, y := 1.3*float64(k%2), 0.7*float64(k)
			lon, lat, ok := w.PixelToSky(x, y)
			wantLon, wantLat, wanted := whole.PixelToSky(c.first[0]+c.scale[0]*x, c.first[1]+c.scale[1]*y)
			if off := frame.Separation(frame.Vector(lon, lat), frame.Vector(wantLon, wantLat)); ok != wanted || off > 1e-10 {
				t.Errorf("%s of %s: pixel %g %g is %g° off", what, name, x, y, off)
			}
		}
	}
}

func TestSectionsAndBlocksKeepEveryConvention(t *testing.T) {
	const start = "NAXIS=2;NAXIS1=40;NAXIS2=30;CRPIX1=12;CRPIX2=-3;CRVAL1=30;CRVAL2=40;"
	const tan = start + "CTYPE1='RA---TAN';CTYPE2='DEC--TAN';"
	const pc = "CDELT1=-0.01;CDELT2=0.02;PC1_1=0.8;PC1_2=0.6;PC2_1=-0.6;PC2_2=0.8;"
	const prior = "CPDIS1='TPD';DP1='NAXES: 2';DP1='TPD.FWD.4: 0.001';DP1='TPD.FWD.5: 0.002';"
	for _, cards := range []string{
		tan + "CDELT1=-0.01;CDELT2=0.02;CROTA2=25",
		tan + pc,
		tan + "CDELT1=-0.01;CDELT2=0.01;PC1_2=0.1",
		start + "CTYPE1='DEC--SIN';CTYPE2='RA---SIN';CD1_2=0.01;CD2_1=-0.02",
		start + "CTYPE1='RA---TAN-SIP';CTYPE2='DEC--TAN-SIP';" + pc + "A_ORDER=3;B_ORDER=2;A_2_1=1e-5;A_0_2=1e-3;B_1_1=-2e-3",
		start + "CTYPE1='RA---TPV';CTYPE2='DEC--TPV';" + pc + "PV1_1=1;PV2_1=1;PV1_4=0.05;PV2_5=0.03",
		tan + pc + prior,
		tan + pc + prior + "DP1='OFFSET.1: 7';DP1='SCALE.2: 0.5'",
		tan + pc + prior + "DP1='DOCORR: 0';DP1='TPD.FWD.1: 1'",
		tan + pc + "CQDIS2='TPD';DQ2='NAXES: 2';DQ2='TPD.FWD.4: 0.001'",
		tan + "CDELT1=-0.01;CDELT2=0.02;CQDIS1='TPD';DQ1='NAXES: 2';DQ1='TPD.FWD.6: 0.001'",
	} {
		name := filepath.Join(t.TempDir(), "a.hdr")
		if err := os.WriteFile(name, []byte(strings.ReplaceAll(cards, ";", "\n")+"\n"), 0o666); err != nil {
			t.Fatal(err)
		}
		t.Run(cards[len(start):], func(t *testing.T) { checkMoved(t, name) })
	}
}

func TestSectionsAndBlocksOfTheArchives(t *testing.T) {
	for _, pattern := range []string{"data/*.fits*", "faults/cutouts/*.fits", "faults/public/*.fits"} {
		names, _ := filepath.Glob(filepath.Join(testenv.Shared(t), pattern))
		for _, name := range names {
			if _, err := wcs.Open(name); err == nil {
				checkMoved(t, name)
			}
		}
	}
}
