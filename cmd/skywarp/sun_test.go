package main

import (
	"strings"
	"testing"
)

func TestSolarFramesOnTheCommandLine(t *testing.T) {
	t.Chdir(t.TempDir())
	const disc = "CTYPE1='HPLN-TAN';CTYPE2='HPLT-TAN';CRVAL1=0;CRVAL2=0;CDELT1=0.03;CDELT2=0.03;CRPIX1=10.5;CRPIX2=10.5;" +
		"HGLT_OBS=0;DSUN_OBS=1.5E11;DATE-OBS='2020-06-01T12:00:00';HGLN_OBS="
	for name, lon := range map[string]string{"a.fits": "0", "b.fits": "90"} {
		save(t, name, painted(20, 20, disc+lon, func(int, int) float64 { return float64(len(lon)) }))
	}
	// Of the three quarters of the Sun that are seen, a third has 1, a third 2, and a third their mean.
	both := produce(t, "mosaic a.fits b.fits --frame carrington --size 72x36")
	near(t, "the mean", both.mean(), 1.5, 0.01)
	near(t, "the share that is seen", both.sum()/both.mean()/(72*36), 0.75, 0.01)
	produce(t, "reproject a.fits --like b.fits").says(t, "--solar surface")
	produce(t, "reproject a.fits --like b.fits --solar surface").holds(t, "another's view", map[string]float64{"HGLN_OBS": 90})

	// A printed grid has its observer, to be edited.
	if stdout, _, _ := skywarp(t, "", "grid", "b.fits"); !strings.Contains(stdout, "HGLN_OBS=                 90.0") {
		t.Errorf("the grid is\n%s", stdout)
	}
	runLine(t, "reproject a.fits --frame stonyhurst -o map.fits")
	for line, want := range map[string]string{
		"coverage a.fits --frame carrington -o c.png":                                  "through an observer",
		"coverage a.fits map.fits":                                                     "through an observer",
		"serve [am]*.fits":                                                             "through an observer",
		"hips a.fits -o hips":                                                          "not related",
		"reproject a.fits -o x.fits --healpix 4 --frame carrington":                    "through an observer",
		"reproject a.fits -o x.fits --bin 2 --solar surface":                           "leave out --solar",
		"reproject map.fits -o x.fits --like a.fits --conserve flux --method bilinear": "--method exact",
	} {
		if _, stderr, code := skywarp(t, "", strings.Fields(line)...); code == exitSuccess || !strings.Contains(stderr, want) {
			t.Errorf("%s: exit %d, stderr %q; want %q", line, code, stderr, want)
		}
	}
}
