package main

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/internal/testkit/testenv"
	"github.com/skywarp/skywarp/wcs/frame"
)

// printsNear checks the two numbers that a command prints, and returns what else it said.
func printsNear(t *testing.T, line string, a, b, slack float64) outcome {
	t.Helper()
	stdout, stderr, _ := skywarp(t, "", strings.Fields(line)...)
	var gotA, gotB float64
	if _, err := fmt.Sscan(stdout, &gotA, &gotB); err != nil {
		t.Errorf("%s: %q %q", line, stdout, stderr)
	}
	near(t, line, gotA, a, slack)
	near(t, line, gotB, b, slack)
	return outcome{said: stderr}
}

func writeCards(t *testing.T, name string, sections ...string) {
	t.Helper()
	text := strings.ReplaceAll(strings.Join(append(sections, ""), ";END;"), ";", "\n")
	noError(t, os.WriteFile(name, []byte(text), 0o666))
}

func solution(lon float64) string {
	return fmt.Sprintf("CTYPE1='RA---TAN';CTYPE2='DEC--TAN';CRPIX1=4;CRPIX2=4;CRVAL1=%v;CRVAL2=2;CD1_1=-0.001;CD2_2=0.001", lon)
}

func TestAstrometryNetsSolutionServesAnImageWithoutOne(t *testing.T) {
	t.Chdir(t.TempDir())
	save(t, "a.fits", flat(5, "NOWCS=T"))
	save(t, "b.fits", flat(5, solution(30)))
	for _, name := range []string{"a.wcs", "b.wcs"} {
		writeCards(t, name, "SIMPLE=T;NAXIS=0;IMAGEW=8;IMAGEH=8;"+solution(30.001))
	}
	printsNear(t, "pix2sky a.fits 4 4", 30.001, 2, 1e-12).says(t, "a.wcs")
	printsNear(t, "pix2sky b.fits 4 4", 30, 2, 1e-12).says(t, "!b.wcs")
	near(t, "the mosaic", produce(t, "mosaic a.fits").mean(), 5, 1e-6)
	near(t, "the pixels of a grid like it", float64(len(produce(t, "reproject b.fits --like a.wcs").pixels)), 64, 0)
	writeCards(t, "a.wcs", "IMAGEW=16;IMAGEH=8;"+solution(30))
	mustFail(t, "pix2sky a.fits 4 4", "a.wcs", "IMAGEW")
}

func TestSCAMPsSectionsGoByName(t *testing.T) {
	t.Chdir(t.TempDir())
	save(t, "a.fits", named("CCD1", 3, ""), named("CCD2", 3, nextChip))
	writeCards(t, "a.head", "EXTNAME='CCD2';FLXSCALE=0;"+solution(20), "EXTNAME='CCD1';"+solution(10))
	printsNear(t, "pix2sky a.fits[CCD1] 4 4", 10, 2, 1e-12)
	o := produce(t, "mosaic a.fits[CCD2]")
	near(t, "a flux scale of 0", o.mean(), 3, 1e-6)
	o.says(t, "FLXSCALE")
	writeCards(t, "a.head", "EXTNAME='CCD2';"+solution(20))
	printsNear(t, "pix2sky a.fits[CCD2] 4 4", 20, 2, 1e-12)
	printsNear(t, "pix2sky a.fits[CCD1] 4.5 4.5", 150, 0, 1e-12).says(t, "no header for this HDU")
}

func TestAHeaderWithoutPixelsIsAGrid(t *testing.T) {
	t.Chdir(t.TempDir())
	save(t, "a.fits", flat(5, ""))
	save(t, "grid.fits", flat(0, ""))
	noError(t, os.Truncate("grid.fits", 2880))
	near(t, "the sum", produce(t, "reproject a.fits --like grid.fits").sum(), 5*64, 1e-4)
	mustFail(t, "reproject grid.fits -o refused.fits", "grid.fits")
}

func TestAnInheritedFrameIsAnnounced(t *testing.T) {
	t.Chdir(t.TempDir())
	testenv.Python(t, `
from astropy.io import fits
import numpy as np
cards = dict(CTYPE1="RA---TAN", CTYPE2="DEC--TAN", CRPIX1=1, CRPIX2=1, CRVAL1=10, CRVAL2=2, CDELT1=-.01, CDELT2=.01)
for name, own in ("a", {}), ("b", {"EQUINOX": 2000.}):
    fits.HDUList([fits.PrimaryHDU(header=fits.Header({"EQUINOX": 2000.})), fits.ImageHDU(np.ones((4, 4)), fits.Header(cards | own))]).writeto(name + ".fits")
`)
	printsNear(t, "pix2sky a.fits 1 1", 10, 2, 1e-12).says(t, "EQUINOX", "inherited")
	printsNear(t, "pix2sky b.fits 1 1", 10, 2, 1e-12).says(t, "!inherited")
}

// The Galactic centre is at 17h45m37.1991s −28°56′10.221″ (Reid & Brunthaler 2004).
func TestAPositionMayNameItsFrameAndHoursAreNotGalactic(t *testing.T) {
	t.Chdir(t.TempDir())
	save(t, "a.fits", flat(1, "CTYPE1='GLON-TAN';CTYPE2='GLAT-TAN';CRVAL1=0;CDELT1=-0.1;CDELT2=0.1"))
	const centre = "17h45m37.1991s -28d56m10.221s"
	for _, place := range []string{centre + " fk5", "fk5 " + centre, centre + " --frame fk5"} {
		printsNear(t, "sky2pix a.fits "+place, 4.5, 4.5, 1e-3).says(t, "!hours")
	}
	for _, c := range [][2]string{{"", "sky2pix a.fits 0h1m0s 0d"}, {"0h1m0s 0d\n", "sky2pix a.fits"}} {
		_, said, _ := skywarp(t, c[0], strings.Fields(c[1])...)
		outcome{said: said}.says(t, "hours", "--frame")
	}
	produce(t, "reproject a.fits --size 3x3 --center 0h0m1s 0d").says(t, "hours")
	produce(t, "reproject a.fits --size 3x3 --center 266.404996 -28.936172 fk5").says(t, "!hours")
	printsNear(t, "sky2pix o.fits 0 0", 2, 2, 1e-3)
}

func TestBayerFramesAndHugeGridsDrawWarnings(t *testing.T) {
	t.Chdir(t.TempDir())
	save(t, "a.fits", flat(1, "BAYERPAT='RGGB';XBAYROFF=0"))
	for _, command := range writingCommands {
		o := produce(t, command+" a.fits --rotation 10")
		if o.says(t, "BAYERPAT", "!times as many"); o.Has("BAYERPAT") || o.Has("XBAYROFF") {
			t.Errorf("%s keeps the pattern", command)
		}
	}
	produce(t, "reproject a.fits --scale 0.05arcsec").says(t, "160×160", "400 times")
}

func TestASolarImageAmongSkyImagesIsABadInput(t *testing.T) {
	t.Chdir(t.TempDir())
	save(t, "a.fits", flat(9, "CTYPE1='HPLN-TAN';CTYPE2='HPLT-TAN'"))
	save(t, "b.fits", flat(1, ""))
	mustFail(t, "coverage a.fits b.fits", "a.fits", "--skip-bad")
	_, said, code := skywarp(t, "", "coverage", "a.fits", "b.fits", "--skip-bad")
	if code != exitSuccess || !strings.Contains(said, "a.fits") {
		t.Errorf("exit %d: %s", code, said)
	}
	near(t, "the sky's mosaic", produce(t, "mosaic a.fits b.fits --skip-bad").mean(), 1, 0)
	near(t, "the Sun's mosaic", produce(t, "mosaic a.fits").mean(), 9, 0)
}

func TestCardsOfAnInputsGridReachNoOutput(t *testing.T) {
	t.Chdir(t.TempDir())
	stale := []string{"WCSDEP='X'", "QV1_1=1", "CO1_5=0", "XCEN=3", "IMAGEW=8"}
	save(t, "a.fits", flat(1, strings.Join(stale, ";")))
	o := produce(t, "reproject a.fits --rotation 10")
	for _, card := range stale {
		if key, _, _ := strings.Cut(card, "="); o.Has(key) {
			t.Errorf("%s is copied", key)
		}
	}
}

func TestPublicFilesAreReadAsTheirMakersMeant(t *testing.T) {
	faults := testenv.Shared(t, "faults")
	t.Chdir(t.TempDir())
	noError(t, os.CopyFS(".", os.DirFS(faults)))
	for _, c := range []struct {
		line            string
		lon, lat, slack float64
		says            string
	}{
		{"cutouts/cut_new_HorseHead.fits 10 10", 85.38458513, -2.5680919, 1e-8, ""},
		{"cutouts/cut_new_tnx.fits 10 10", 266.71860451, -30.14491163, 1e-8, ""},
		{"cutouts/cut_new_zpx.fits 10 10", 321.05195043, 37.20171023, 1e-8, ""},
		{"scamp/swapped.fits[CCD1] 16 16", 151.001, 2, 1e-3, "swapped.head"},
		{"scamp/subset.fits[CCD1] 16 16", 151.001, 2, 1e-3, "subset.head"},
		{"public/ngc6819.fits 500 500", 295.32484, 40.18674, 1e-5, "WCSDEP"},
		{"public/crts_short.fits 100 100", 153.2801710, 4.1811157, 1e-7, "COi_n"},
		{"public/car1.head 1481 281", 353.1, 69.7, 0.1, "--linear-car"},
		{"public/car1.head 1481 281 --linear-car", 0, 0, 1e-9, ""},
		{"public/scp.head 893.6318379289 223.8380193875", 0, -90, 1e-9, "past the pole"},
	} {
		stdout, said, _ := skywarp(t, "", strings.Fields("pix2sky "+c.line)...)
		var lon, lat float64
		_, err := fmt.Sscan(stdout, &lon, &lat)
		if miss := frame.Separation(frame.Vector(lon, lat), frame.Vector(c.lon, c.lat)); err != nil || !(miss < c.slack) || !strings.Contains(said, c.says) {
			t.Errorf("%s: %q, with %q", c.line, stdout, said)
		}
	}
	near(t, "the top of GONG's map", func() (lat float64) {
		_, _ = fmt.Sscan(mustRun(t, "pix2sky", "public/gong_synoptic.header", "1", "180"), new(float64), &lat)
		return lat
	}(), 83.96, 0.005)
	for line, says := range map[string]string{
		"info public/efz20040301.000010_s.fits":            "HPLN-TAN",
		"pix2sky public/j8bt06nyq_sip_flt.fits 1 1":        "inherited",
		"pix2sky public/DECam_00154912_12_header.fits 1 1": "",
	} {
		if stdout, said, code := skywarp(t, "", strings.Fields(line)...); code != exitSuccess || !strings.Contains(stdout+said, says) {
			t.Errorf("%s: exit %d, %q, %q", line, code, stdout, said)
		}
	}
	for line, table := range map[string]string{
		"public/ngc4579_test_LL1_cube.fits": "WCS-TAB", "public/gll_iem_v02_cutout.fits": "ENERGIES", "beams/casa.fits": "BEAMS",
	} {
		produce(t, "reproject "+line)
		if !slices.Contains(extensionNames(t), table) {
			t.Errorf("%s loses %s", line, table)
		}
	}
	for _, line := range []string{"continuum/a.fits continuum/b.fits", "continuum/d.fits --weight-map .pb.fits"} {
		produce(t, "mosaic "+line)
	}
	if !produce(t, "mosaic beams/a.fits beams/c.fits").Has("BMAJ") {
		t.Error("beams that differ by 0.01% are lost")
	}
	produce(t, "mosaic beams/casa.fits beams/casa2.fits").says(t, "beams", "differ")
	produce(t, "mosaic bayer/a.fits bayer/b.fits").says(t, "BAYERPAT")
	produce(t, "reproject solved/frame.fits").says(t, "frame.wcs")
	near(t, "the grid of frame.wcs", float64(len(produce(t, "reproject solved/other.fits --like solved/frame.wcs").pixels)), 32*32, 0)
	mustRun(t, "grid", "--like", "scamp/header-only.fits")
	near(t, "the sparse map", produce(t, "reproject healpix/sparse.fits").mean(), 7, 1e-6)
	mask := slices.DeleteFunc(produce(t, "reproject healpix/mask.fits --method nearest").pixels, func(v float32) bool { return v != v })
	if slices.Sort(mask); !slices.Equal(slices.Compact(mask), []float32{0, 1}) {
		t.Errorf("the mask holds %v", mask)
	}
}
