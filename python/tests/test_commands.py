"""reproject(), mosaic() and the command itself."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import SkyCoord
from astropy.io import fits
from astropy.nddata import CCDData, VarianceUncertainty

import skywarp


def test_an_nddata_brings_its_uncertainty_mask_unit_and_cards(tan, noise):
    image = CCDData(
        noise, wcs=tan(), unit="Jy/pix", mask=noise > 12.5,
        meta=fits.Header({"OBJECT": "M 1", "CRPIX1": 999}),
        uncertainty=VarianceUncertainty(np.full((50, 60), 4e6),
                                        unit="mJy2/pix2"))
    flags = np.zeros((50, 60), "u2")
    flags[1, 1] = 40000
    got = skywarp.reproject(image, bin=2, conserve="flux", flags=flags,
                            footprint=True)
    sums = np.where(image.mask, 0, noise).reshape(25, 2, 30, 2).sum((1, 3))
    np.testing.assert_allclose(got.data, sums)
    np.testing.assert_allclose(got.uncertainty, 4 * np.sqrt(got.footprint))
    assert got.flags[0, 0] == got.flags.sum() == 40000 and not got.mask.any()
    assert got.header["OBJECT"] == "M 1" and got.header["BUNIT"] == "Jy/pix"
    assert got.wcs.wcs.crpix[0] == 15.5
    again = skywarp.reproject(got, like=got, method="nearest")
    np.testing.assert_allclose(again.uncertainty, got.uncertainty)


@pytest.mark.parametrize("unscaled", [False, True])
def test_stored_integers_mean_what_they_do_in_a_file(tan, tmp_path, unscaled):
    stored = np.arange(3000, dtype="i2").reshape(50, 60)
    for scale, zero in [(1, 32768), (2, 10)]:
        hdu = fits.PrimaryHDU(stored, tan().to_header())
        hdu.header.update(BSCALE=scale, BZERO=zero, BLANK=7)
        hdu.writeto(tmp_path / "a.fits", overwrite=True)
        with fits.open(tmp_path / "a.fits",
                       do_not_scale_image_data=unscaled) as hdus:
            got = skywarp.reproject(hdus[0], like=tan(), bitpix=32)
        want = np.where(stored == 7, np.nan, 1.0 * scale * stored + zero)
        np.testing.assert_allclose(skywarp.reproject(got, like=got).data, want)


def test_flags_meta_and_units_come_along(tan, noise):
    image = CCDData(noise, wcs=tan(), unit="Jy", meta={"EXPTIME": 5},
                    flags=np.full((50, 60), 4))
    got = skywarp.reproject(image, like=image)
    assert got.header["EXPTIME"] == 5 and (got.flags == 4).all()
    got = skywarp.reproject((got.data, got.header), like=image,
                            sigma=np.full((50, 60), 500) * u.mJy)
    np.testing.assert_allclose(got.uncertainty, 0.5, 1e-6)


def test_keywords_take_astropys_values(tan, noise):
    centre = SkyCoord(30.1, 40, unit="deg")
    got = skywarp.reproject(
        (noise, tan()), center=centre.galactic, scale=18 * u.arcsec,
        size=(0.2 * u.deg, 6 * u.arcmin), rotation=np.float32(30), proj="SIN",
        pv={1: 0.0, 2: 0}, frame="fk5", blank=(None, -5), checksum=False,
        memory=200 * u.MiB, bitpix=-32, tolerance=None)
    assert got.data.shape == (20, 40) and got.data.dtype == np.float32
    assert got.wcs.pixel_to_world(19.5, 9.5).separation(centre).arcsec < 1e-5


def test_a_mosaic_equals_the_commands(tan, noise, tmp_path):
    images = [fits.PrimaryHDU(noise + n, tan(turn=20 * n).to_header())
              for n in range(3)]
    for n, image in enumerate(images):
        image.writeto(tmp_path / f"{n}.fits")
        fits.writeto(tmp_path / f"{n}.weight.fits", noise)
    command = os.path.join(os.path.dirname(sys.executable), "skywarp")
    subprocess.run([command, "mosaic", "0.fits", "1.fits", "2.fits", "-o", "m",
                    "--weight-map", ".weight.fits", "--match-background",
                    "offset", "--background-reference", "1.fits"],
                   cwd=tmp_path, check=True)
    got = skywarp.mosaic(images, weight_map=noise, match_background="offset",
                         background_reference=1, count_out=True,
                         output=tmp_path / "kept.fits")
    for name in ("m", "kept.fits"):
        np.testing.assert_array_equal(got.data, fits.getdata(tmp_path / name))
    assert got.count.max() == 3 and ((got.mask == 0) == (got.count > 0)).all()


def test_a_healpix_map_comes_back_as_one_array(tan, noise):
    got = skywarp.reproject((noise, tan(scale=1)), healpix=32, frame="icrs",
                            variance=np.full((50, 60), 9), method="nearest")
    assert got.data.shape == (12 * 32**2,) and got.wcs is None
    assert set(got.uncertainty[got.mask == 0]) == {3}
    assert np.isnan(got.data[got.mask != 0]).all()


def test_messages_are_pythons(tan, noise, tmp_path):
    image = noise, tan()
    with pytest.warns(skywarp.SkywarpWarning,
                      match="^input 0 shrinks.*`method` exact") as caught:
        skywarp.reproject(image, scale="0.1deg")
    assert caught[0].filename == __file__
    for kind, words, options in [
            (TypeError, "`metod`", {"metod": "exact"}),
            (TypeError, "`over_write`", {"over_write": False}),
            (ValueError, "choose from", {"method": "best"}),
            (skywarp.NoOverlapError, "input 0", {"like": tan(centre=(9, 9))}),
            (FileNotFoundError, "none.fits", {"like": "none.fits"}),
            (FileExistsError, "`overwrite`", {"output": __file__})]:
        with pytest.raises(kind, match=words):
            skywarp.reproject(image, **options)


def test_ctrl_c_leaves_nothing_behind(tmp_path):
    script = """
import numpy as np, skywarp
from astropy.wcs import WCS
w = WCS(naxis=2)
w.wcs.ctype, w.wcs.cdelt = ("RA---TAN", "DEC--TAN"), (-1, 1)
skywarp.reproject((np.ones((9, 9)), w), scale="0.001deg", size=9000, threads=1,
                  method="adaptive", tolerance=0, output="out.fits")
"""
    child = subprocess.Popen(
        [sys.executable, "-c", script], cwd=tmp_path, stderr=subprocess.PIPE,
        env={**os.environ, "TMPDIR": str(tmp_path)},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    while not list(tmp_path.glob(".skywarp-*")) and child.poll() is None:
        time.sleep(0.01)
    child.send_signal(signal.SIGINT)
    assert b"KeyboardInterrupt" in child.communicate()[1]
    assert list(tmp_path.iterdir()) == []


def test_threads_forks_and_pauses_each_get_their_own_answer(tan):
    def level(value):
        return skywarp.reproject_interp((np.full((50, 60), value), tan()),
                                        tan())[0].mean()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(level, range(12))) == list(range(12))
    child = os.fork()
    if child == 0:
        os._exit(int(level(42)))
    assert level(7) == 7
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 42
    time.sleep(2.2)  # the workers end
    assert level(8) == 8


def test_a_modal_sky_is_raised_less_by_faint_light(tan, noise):
    image = noise + np.where(np.arange(60) % 6 == 0, 1.8 * noise.std(), 0)
    left = [skywarp.mosaic([(image, tan())], like=tan(), method="nearest",
                           subtract_background=True, modal_sky=modal).data
            for modal in (False, True)]
    errors = [abs((image - got).mean() - noise.mean()) for got in left]
    assert errors[1] < 0.8 * errors[0]
