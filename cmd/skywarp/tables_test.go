package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/fits"
	"github.com/skywarp/skywarp/internal/testkit/testenv"
)

// extensionNames returns the EXTNAME of each HDU of o.fits.
func extensionNames(t *testing.T) (names []string) {
	t.Helper()
	f, err := fits.Open("o.fits")
	noError(t, err)
	for _, hdu := range f.HDUs() {
		names = append(names, hdu.Name())
	}
	noError(t, f.Close())
	return names
}

const makeCubes = `
import numpy as np
from astropy.io import fits
sky = dict(CTYPE1="RA---TAN", CTYPE2="DEC--TAN", CRPIX1=4, CRPIX2=4, CRVAL1=150, CRVAL2=0, CDELT1=-1e-3, CDELT2=1e-3)
def cube(name, cards, *tables):
    fits.HDUList([fits.PrimaryHDU(np.ones((3, 8, 8), "f4"), fits.Header(sky | cards)), *tables]).writeto(name + ".fits")
def table(name, **columns):
    return fits.BinTableHDU.from_columns([fits.Column(k, "E", array=v) for k, v in columns.items()], name=name)
for name, last in ("a", 9), ("b", 9), ("c", 10):
    waves = fits.BinTableHDU.from_columns([fits.Column("W", "3D", "m", dim="(1,3)", array=[[[1], [4], [last]]])], name="WCS-TAB")
    cube("tab" + name, dict(CTYPE3="WAVE-TAB", CUNIT3="m", CRPIX3=1, CRVAL3=1, CDELT3=1, PS3_0="WCS-TAB", PS3_1="W"), waves, table("LOG", X=[1]))
    cube("energies" + name, {}, table("ENERGIES", Energy=[1, 4, last]))
    cube("bounds" + name, {}, table("EBOUNDS", E_MIN=[0, 1, 4], E_MAX=[1, 4, last]))
    cube("beams" + name, dict(BUNIT="Jy/beam", CASAMBM=True), table("BEAMS", BMAJ=[3, 4, last], BMIN=[1, 1, 1], BPA=[0, 10, 20]))
`

func TestTablesOfOtherAxesAreCarriedAndCompared(t *testing.T) {
	t.Chdir(t.TempDir())
	testenv.Python(t, makeCubes)
	for stem, table := range map[string]string{"tab": "WCS-TAB", "energies": "ENERGIES", "bounds": "EBOUNDS", "beams": "BEAMS"} {
		for _, line := range []string{"reproject ?a.fits --rotation 20", "mosaic ?a.fits ?b.fits"} {
			produce(t, strings.ReplaceAll(line, "?", stem)).says(t, "!"+table)
			if !slices.Contains(extensionNames(t), table) {
				t.Errorf("%s loses %s", line, table)
			}
			testenv.Run(t, "fitsverify", "-q", "-e", "o.fits")
		}
		if different := strings.ReplaceAll("mosaic ?a.fits ?c.fits", "?", stem); stem != "beams" {
			mustFail(t, different+" -o refused.fits", stem+"c.fits", table)
		} else if o := produce(t, different); o.Has("CASAMBM") || slices.Contains(extensionNames(t), table) {
			t.Error("beams that differ are kept")
		}
	}
	produce(t, "reproject taba.fits --rotation 20").says(t, "LOG")
	const waves = "from astropy.io import fits; from astropy.wcs import WCS; f = fits.open('o.fits'); " +
		"print(*WCS(f[0].header, f).all_pix2world(0, 0, [0, 1, 2], 0)[2])"
	if got := testenv.Python(t, waves); got != "1.0 4.0 9.0\n" {
		t.Errorf("astropy reads the wavelengths %q", got)
	}
	checkShardsEqualMosaic(t, 2, "taba.fits tabb.fits -o out/image.fits")
}

func TestTheBeamsOfATableTurnWithNorth(t *testing.T) {
	t.Chdir(t.TempDir())
	testenv.Python(t, makeCubes)
	produce(t, "reproject beamsa.fits --frame galactic")
	testenv.Python(t, `
from astropy.io import fits
from astropy.coordinates import SkyCoord
import astropy.units as u
here = SkyCoord(150, 0, unit="deg")
for before, after in zip([0, 10, 20], fits.getdata("o.fits", "BEAMS")["BPA"]):
    want = here.galactic.position_angle(here.directional_offset_by(before * u.deg, 1 * u.arcsec).galactic).deg
    assert abs((after - want + 90) % 180 - 90) < 0.01, (after, want)
`)
}

func TestSingleChannelsThatNearlyAgreeAreJoined(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, frequency := range map[string]string{"a.fits": "1.28E9", "b.fits": "1.2803E9", "c.fits": "1.7E9"} {
		p := flat(1, "CTYPE3='FREQ';CRPIX3=1;CDELT3=8E8;CRVAL3="+frequency)
		p.shape = append(p.shape, 1)
		save(t, name, p)
	}
	produce(t, "mosaic a.fits b.fits").says(t, "joined")
	mustFail(t, "mosaic a.fits c.fits -o refused.fits", "CRVAL3")
}

func TestLogicalAndGammaRayMapsEqualTheirFullForms(t *testing.T) {
	t.Chdir(t.TempDir())
	testenv.Python(t, `
import healpy as hp, numpy as np
from astropy.io import fits
def write(name, cards={}, **columns):
    forms = dict(b="L", i="K", f="D")
    hdu = fits.BinTableHDU.from_columns([fits.Column(k, forms[v.dtype.kind], array=v) for k, v in columns.items()])
    hdu.header.update(dict(PIXTYPE="HEALPIX", NSIDE=8, ORDERING="RING", COORDSYS="GAL") | cards)
    hdu.writeto(name + ".fits")
def full(name, pixels, values, rest):
    sky = np.full(768, rest)
    sky[pixels] = values
    write(name + ".full", V=sky)
every = np.arange(768)
write("logical", V=every % 3 == 0)
full("logical", every, every % 3 == 0, 0.)
disc = hp.query_disc(8, hp.ang2vec(350, 40, lonlat=True), np.radians(31))
region = dict(HPX_REG="DISK(350,40,31)")
write("local", region | dict(INDXSCHM="LOCAL"), PIX=np.arange(len(disc)), CHANNEL0=disc + .5)
full("local", disc, disc + .5, np.nan)
some = disc[::3]
rows = dict(PIX=np.r_[some, disc[:2]], CHANNEL=np.r_[0 * some, 1, 1], VALUE=np.r_[some + .5, 9, 9])
write("region", region | dict(INDXSCHM="SPARSE"), **rows)
full("region", disc, np.where(np.isin(disc, some), disc + .5, 0), np.nan)
write("whole", dict(INDXSCHM="SPARSE", HPX_CONV="GADF"), **rows)
full("whole", some, some + .5, 0.)
write("bare", dict(INDXSCHM="SPARSE"), **rows)
full("bare", some, some + .5, np.nan)
`)
	for _, name := range []string{"logical", "local", "region", "whole", "bare"} {
		for _, grid := range []string{" --proj CAR --center 0 0 --scale 3deg --size 120x60", " --healpix 16 --method nearest"} {
			mustRun(t, strings.Fields("reproject "+name+".fits -o map.fits --overwrite"+grid)...)
			got := produce(t, "reproject map.fits --method nearest --proj CAR --center 0 0 --scale 3deg --size 120x60")
			mustRun(t, strings.Fields("reproject "+name+".full.fits -o map.fits --overwrite"+grid)...)
			if want := produce(t, "reproject map.fits --method nearest --proj CAR --center 0 0 --scale 3deg --size 120x60"); !samePixels(got.pixels, want.pixels) {
				t.Errorf("%s%s: a sum of %v, want %v", name, grid, got.sum(), want.sum())
			}
		}
	}
	produce(t, "reproject region.fits").says(t, "CHANNEL1", "--column")
	near(t, "the second channel", produce(t, "reproject bare.fits --column CHANNEL1").mean(), 9, 1e-6)
}
