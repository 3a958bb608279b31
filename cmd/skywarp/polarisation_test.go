package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/testkit/synth"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
)

// writePolarised makes in.fits in a new working folder. Its I and Q are 1, and its U and BPA are 0.
func writePolarised(t *testing.T) {
	t.Chdir(t.TempDir())
	h, err := synth.View{Lon: 266.4, Lat: -29, Scale: 1.0 / 3600, Width: 8, Height: 8}.Header()
	if err != nil {
		t.Fatal(err)
	}
	h.Delete("WCSAXES")
	h.Append(fits.Card{Key: "CTYPE3", Value: "STOKES"}, fits.Card{Key: "BMAJ", Value: 0.002}, fits.Card{Key: "BMIN", Value: 0.001}, fits.Card{Key: "BPA", Value: 0.0})
	if err := synth.Write("in.fits", h, append(slices.Repeat([]float32{1}, 128), make([]float32, 64)...), 8, 8, 3); err != nil {
		t.Fatal(err)
	}
}

// Near the Galactic centre, celestial north is at a position angle of 58.6° from Galactic north.
func TestPolarisationAndBeamTurnTogether(t *testing.T) {
	writePolarised(t)
	for _, command := range []string{"reproject", "mosaic"} {
		o := produce(t, command+" in.fits --frame galactic --size 1")
		o.says(t, "Stokes Q and U are turned", "--polarisation keep")
		angle, _ := o.Float("BPA")
		near(t, "BPA", angle, 58.6, 0.05)
		near(t, "Q", float64(o.pixels[1]), -0.457, 5e-4)
		near(t, "U", float64(o.pixels[2]), 0.889, 5e-4)
		o = produce(t, command+" in.fits --frame galactic --size 1 --polarisation keep")
		o.says(t, "!turned")
		near(t, "Q that is kept", float64(o.pixels[1]), 1, 1e-6)
	}
}

func TestAnImageTakesOneColumnOfAPolarisedMapAndAMapAll(t *testing.T) {
	testenv.Slow(t)
	writePolarised(t)
	for _, line := range []string{"reproject in.fits -o map.fits --healpix 1 --method exact", "reproject map.fits -o again.fits --healpix 1"} {
		if _, stderr, code := skywarp(t, "", strings.Fields(line)...); code != exitSuccess || strings.Contains(stderr, "passed over") {
			t.Fatalf("%s: exit %d: %s", line, code, stderr)
		}
	}
	produce(t, "reproject again.fits --like in.fits").says(t, "took the column I_STOKES, and passed over Q_STOKES, U_STOKES")
}
