"""Solar images, against sunpy where it is installed."""

import numpy as np
import pytest
from astropy.io import fits
from astropy.utils import data as astropy_data, iers
from astropy.wcs import WCS
from scipy.ndimage import binary_dilation

import skywarp
from skywarp.mosaicking import find_optimal_celestial_wcs, reproject_and_coadd

DATE = "2020-06-01T12:00:00"


def header(kind="HP", code="TAN", size=(60, 60), scale=0.011, lon=0,
           date=DATE):
    return fits.Header({
        "NAXIS": 2, "NAXIS1": size[0], "NAXIS2": size[1],
        "CTYPE1": f"{kind}LN-{code}", "CTYPE2": f"{kind}LT-{code}",
        "CUNIT1": "deg", "CUNIT2": "deg", "CDELT1": scale, "CDELT2": scale,
        "CRPIX1": size[0] / 2 + 0.5, "CRPIX2": size[1] / 2 + 0.5,
        "CRVAL1": 0.0, "CRVAL2": 0.0, "DATE-OBS": date, "RSUN_REF": 6.96e8,
        "HGLN_OBS": lon, "HGLT_OBS": 3.0, "DSUN_OBS": 1.5e11})


CARRINGTON = header("CR", "CAR", (90, 45), 4)
RAMP = np.indices((60, 60))[1].astype(float)


@pytest.fixture
def sunpy(tmp_path, monkeypatch):
    for name in "SUNPY_CONFIGDIR", "SUNPY_DOWNLOADDIR", "XDG_DATA_HOME":
        monkeypatch.setenv(name, str(tmp_path))
    with iers.conf.set_temp("auto_download", False), \
            astropy_data.conf.set_temp("allow_internet", False):
        pytest.importorskip("sunpy.map")
        yield pytest.importorskip("sunpy")


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("target", [CARRINGTON, header(lon=40), header()])
def test_reproject_interp_agrees_with_sunpy(sunpy, target):
    image = sunpy.map.Map(RAMP, header())
    theirs = image.reproject_to(WCS(target)).data
    ours, _ = skywarp.reproject_interp(image, target)
    # reproject lets the near side show up to half a pixel behind the limb.
    assert (np.isfinite(ours) <= np.isfinite(theirs)).all()
    assert (np.isfinite(theirs) <= binary_dilation(np.isfinite(ours))).all()
    assert np.isfinite(theirs).sum() > 1000
    assert np.nanmax(np.abs(ours - theirs)) < 0.001


@pytest.mark.filterwarnings("ignore")
def test_sunpys_maps_go_in_and_come_out(sunpy):
    image, like = (sunpy.map.Map(RAMP, header(lon=lon)) for lon in (0, 40))
    got = skywarp.reproject(image, like=like, solar="screen")
    seen = sunpy.map.Map(got.data, got.header)
    assert seen.observer_coordinate.lon.deg == pytest.approx(40)
    with sunpy.coordinates.Helioprojective.assume_spherical_screen(
            image.observer_coordinate):
        theirs = image.reproject_to(like.wcs).data
        with pytest.raises(skywarp.UnsupportedError, match="screen"):
            skywarp.reproject_interp(image, like.wcs)
    assert np.nanmax(np.abs(got.data - theirs)[2:-2, 12:-12]) < 0.001
    whole = skywarp.reproject(image, frame="heliographic_stonyhurst")
    assert whole.header["CTYPE1"] == "HGLN-CAR"
    with pytest.raises(skywarp.UnsupportedError, match="like"):
        skywarp.reproject(image, frame=like.coordinate_frame)


@pytest.mark.filterwarnings("ignore::astropy.wcs.FITSFixedWarning")
def test_opposite_observers_make_a_whole_map():
    views = [(np.full((60, 60), 1.0 + n), header(lon=180 * n))
             for n in range(2)]
    got = skywarp.mosaic(views, frame="stonyhurst", size=(90, 45),
                         method="nearest", sigma=np.full((60, 60), 0.5))
    assert (got.data[22, 45], got.data[22, 0]) == (1, 2)
    assert (got.mask[22, 22], got.uncertainty[22, 45]) == (2, 0.5)
    array, _ = reproject_and_coadd(
        views, got.header, reproject_function=skywarp.reproject_interp)
    assert array[22, [45, 0]] == pytest.approx([1, 2])


@pytest.mark.filterwarnings("ignore::astropy.wcs.FITSFixedWarning")
def test_what_is_missing_or_differs_is_said():
    bare = header(lon=40)
    del bare["DSUN_OBS"]
    with pytest.raises(skywarp.SkywarpError, match="DSUN_OBS"):
        skywarp.reproject_interp((RAMP, header()), bare)
    later = header("CR", "CAR", (90, 45), 4, date="2020-06-02T12:00:00")
    with pytest.warns(skywarp.SkywarpWarning, match="turn with the Sun"):
        skywarp.reproject_interp((RAMP, header()), later)
    wcs, _ = find_optimal_celestial_wcs([(RAMP, header(lon=40))])
    assert wcs.wcs.aux.hgln_obs == 40


@pytest.mark.filterwarnings("ignore::astropy.wcs.FITSFixedWarning")
def test_a_header_keeps_an_observer_that_astropy_drops():
    like = header()
    del like["HGLN_OBS"], like["HGLT_OBS"], like["DSUN_OBS"]
    like.update(HEQX_OBS=1e11, HEQY_OBS=1e11, HEQZ_OBS=0.0)
    got = skywarp.reproject((RAMP, header()), like=like, solar="surface")
    assert got.header["HGLN_OBS"] == pytest.approx(45)
