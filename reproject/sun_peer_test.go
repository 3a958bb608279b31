package reproject_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/skywarp/skywarp/internal/testkit/testenv"
	"github.com/skywarp/skywarp/reproject"
	st "github.com/skywarp/skywarp/reproject/internal/skytest"
	"github.com/skywarp/skywarp/wcs"
)

// The script makes inputs whose values are their own x and y, so an output says which place in the input each pixel took.
// It then asks sunpy for those places, by the grid's header and by the header that we wrote.
const sunpyPlaces = `
import contextlib, sys
import numpy as np, astropy.units as u, astropy.utils.data, astropy.utils.iers
astropy.utils.iers.conf.auto_download = astropy.utils.data.conf.allow_internet = False
from astropy.coordinates import SkyCoord
from astropy.io import fits
from sunpy.coordinates import Helioprojective, transform_with_sun_center
from sunpy.map import Map

step, folder, aia, eit, gong = sys.argv[1:]
AU = 149597870700.0

def grid(kind, code, size, scale, centre, date, **cards):
    return fits.Header(dict(NAXIS1=size[0], NAXIS2=size[1], CTYPE1=f"{kind}LN-{code}", CTYPE2=f"{kind}LT-{code}", CUNIT1="deg", CUNIT2="deg",
        CDELT1=scale[0], CDELT2=scale[-1], CRPIX1=size[0]/2+.5, CRPIX2=size[1]/2+.5, CRVAL1=centre[0], CRVAL2=centre[1], **{"DATE-OBS": date}, **cards))

def seat(lon, lat, au):
    return dict(HGLN_OBS=lon, HGLT_OBS=lat, DSUN_OBS=au*AU, RSUN_REF=6.96e8)

def as_map(h):
    return Map(np.zeros((h["NAXIS2"], h["NAXIS1"])), h)

def seat_of(h):
    m = as_map(h)
    o = m.observer_coordinate
    return dict(seat(o.lon.deg, o.lat.deg, o.radius.to_value(u.m)/AU), RSUN_REF=m.rsun_meters.to_value(u.m))

def about(h, kind, scale, date, **cards):
    """A small grid around the middle of another."""
    g = grid(kind, "TAN", (60, 60), [scale], (0, 0), date, **cards)
    with transform_with_sun_center():
        c = as_map(h).center.transform_to(as_map(g).coordinate_frame).spherical
    g["CRVAL1"], g["CRVAL2"] = c.lon.deg, c.lat.deg
    return g

def cases():
    a, e = fits.getheader(aia), fits.getheader(eit)
    del a["BLANK"]
    t = a["DATE-OBS"]
    other = grid("HP", "TAN", (90, 80), [.008], (.01, -.02), t, CROTA2=20., **seat(50, 5, .9))
    yield "aia-carrington", "", a, grid("CR", "CAR", (120, 60), [3.], (180, 0), t, **seat_of(a))
    yield "aia-stonyhurst", "", a, grid("HG", "CEA", (120, 38), [3.], (0, 0), t, **seat_of(a))
    yield "aia-next-day", "", a, grid("HG", "CAR", (120, 60), [3.], (0, 0), "2011-02-16T00:00:00", **seat(0, 0, 1))
    yield "aia-surface", "surface", a, other
    yield "aia-screen", "screen", a, other
    yield "aia-screen-near", "screen", a, grid("HP", "TAN", (90, 80), [.02], (0, 0), t, **seat(-25, -12, .4))
    yield "eit-carrington", "", e, about(e, "CR", .3, e["DATE-OBS"], **seat_of(e))
    # GONG's rows step in the sine of latitude, which this sunpy does not know.
    g = fits.Header.fromtextfile(gong)
    yield "gong-image", "", g, grid("HP", "TAN", (80, 80), [.007], (0, 0), "2023-09-30T06:44:00", **seat(0, 6.8, 1))
    for date in "1980-07-04T05:06:07", "2003-10-28T11:10:00", "2022-03-26T20:00:00":
        near = seat(83, -4, .32)
        fine = grid("HP", "TAN", (128, 128), [.5/3600], (.3, -.2), date, **near)
        yield date[:4] + "-fine-carrington", "", fine, about(fine, "CR", .01, date, **near)
        yield date[:4] + "-carrington-fine", "", about(fine, "CR", .01, date, **near), fine
        yield date[:4] + "-carrington-stonyhurst", "", about(fine, "CR", .01, date, **near), about(fine, "HG", .01, date, **near)
        yield date[:4] + "-stonyhurst-carrington", "", about(fine, "HG", .01, date, **near), about(fine, "CR", .01, date, **near)
    yield "fine-later", "surface", fine, about(fine, "HP", .3/3600, "2022-03-26T23:00:00", **seat(60, 3, 1))
    yield "stonyhurst-fine", "", about(fine, "HG", .01, date, **near), fine
    like = about(fine, "HG", .01, date, **near)
    by_carrington = grid("HP", "TAN", (128, 128), [.5/3600], (.3, -.2), date, CRLT_OBS=-4, DSUN_OBS=.32*AU, RSUN_REF=6.96e8,
        CRLN_OBS=as_map(fine).carrington_longitude.deg, TIMESYS="TAI")
    yield "crln-tai", "", by_carrington, like
    v = as_map(fine).observer_coordinate.heliocentricinertial.cartesian.xyz.to_value(u.m)
    yield "hci", "", grid("HP", "TAN", (128, 128), [.5/3600], (.3, -.2), date, HCIX_OBS=v[0], HCIY_OBS=v[1], HCIZ_OBS=v[2], RSUN_REF=6.96e8,
        PC1_1=1., PC1_2=0., PC2_1=0., PC2_2=1., INSTRUME="EUI", OBSRVTRY="Solar Orbiter", DETECTOR="HRI_EUV", WAVELNTH=174, WAVEUNIT="Angstrom"), like

def places(source, target, mode):
    rows, columns = np.indices(target.data.shape)
    with transform_with_sun_center(), (Helioprojective.assume_spherical_screen(source.observer_coordinate) if mode == "screen" else contextlib.nullcontext()):
        x, y = source.wcs.world_to_pixel(target.wcs.pixel_to_world(columns, rows))
        back = target.wcs.world_to_pixel(source.wcs.pixel_to_world(x, y))
    height, width = source.data.shape
    return x, y, np.hypot(back[0] - columns, back[1] - rows) < 1e-4, (x > 0) & (y > 0) & (x < width - 1) & (y < height - 1)

for name, mode, h, like in cases():
    path = f"{folder}/{name}"
    if step == "make":
        for axis, values in zip("yx", np.indices((h["NAXIS2"], h["NAXIS1"]))):
            fits.writeto(f"{path}.{axis}.fits", values.astype(float), h, output_verify="ignore")
        fits.writeto(f"{path}.like.fits", as_map(like).data, like)
        print(name, mode or "-")
        continue
    if name == "gong-image":
        h = grid("CR", "CEA", (360, 180), [1., h["CDELT2"] * 180 / np.pi], (h["CRVAL1"], 0), like["DATE-OBS"], **seat_of(like))
    ours = [fits.getdata(f"{path}.{axis}.out.fits") for axis in "xy"]
    for target in as_map(like), Map(f"{path}.x.out.fits"):
        x, y, seen, inside = places(as_map(h), target, mode)
        wrong = (seen & inside & np.isnan(ours[0])) | (~seen & ~np.isnan(ours[0]))
        print(name, np.nanmax(np.hypot(ours[0] - x, ours[1] - y)[seen & inside]), (seen & inside).sum(), wrong.sum())
`

func TestTheSunAgreesWithSunpy(t *testing.T) {
	testenv.Slow(t)
	dir := t.TempDir()
	for _, name := range []string{"SUNPY_CONFIGDIR", "SUNPY_DOWNLOADDIR", "XDG_DATA_HOME"} {
		t.Setenv(name, dir)
	}
	files := []string{dir, sharedData(t, "aia_171_level1.fits"),
		testenv.Shared(t, "faults", "public", "efz20040301.000010_s.fits"), testenv.Shared(t, "faults", "public", "gong_synoptic.header")}
	cases := 0
	for line := range strings.Lines(testenv.Python(t, sunpyPlaces, append([]string{"make"}, files...)...)) {
		name, mode, _ := strings.Cut(strings.TrimSpace(line), " ")
		path := filepath.Join(dir, name)
		if _, err := os.Stat(path + ".like.fits"); err != nil {
			continue // one of sunpy's notices
		}
		grid := st.Must(reproject.OpenGrid(path+".like.fits", wcs.Options{}))(t)
		for _, axis := range []string{".x", ".y"} {
			out, o := reproject.Output{Path: path + axis + ".out.fits"}, reproject.Options{Solar: strings.Trim(mode, "-")}
			st.Check(t, reproject.ToFile(t.Context(), open(t, path+axis+".fits"), grid, out, o))
		}
		cases++
	}
	compared := 0
	for line := range strings.Lines(testenv.Python(t, sunpyPlaces, append([]string{"compare"}, files...)...)) {
		var name string
		var worst float64
		var pixels, wronglyBlank int
		if _, err := fmt.Sscan(line, &name, &worst, &pixels, &wronglyBlank); err != nil {
			continue
		}
		compared++
		if t.Logf("%s: %d pixels are within %.2g", name, pixels, worst); !(worst < 0.05) || pixels < 1000 || wronglyBlank > 0 {
			t.Errorf("%s: %d pixels are up to %g from sunpy's, and %d are hidden for only one of us", name, pixels, worst, wronglyBlank)
		}
	}
	if cases == 0 || compared != 2*cases {
		t.Errorf("%d comparisons of %d cases", compared, cases)
	}
}
