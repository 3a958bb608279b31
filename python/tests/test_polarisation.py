"""Stokes Q and U, in cubes and in the columns of a map."""

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import SkyCoord
from astropy.io import fits

import skywarp

GALACTIC = ("GLON-TAN", "GLAT-TAN")


def stokes(wcs):
    """Return a cube in which I and Q are 1, and U is 0."""
    cube = wcs.sub([1, 2, 0])
    cube.wcs.ctype[2] = "STOKES"
    return np.array([1., 1, 0])[:, None, None] * np.ones((3, 50, 60)), cube


def turned(wcs):
    """Return the Q + iU of light that is polarised toward ICRS north."""
    here = wcs.celestial.pixel_to_world(*np.mgrid[:8, :8][::-1])
    angle = here.position_angle(SkyCoord(0 * u.deg, 90 * u.deg)).rad
    return np.exp(2j * angle)


@pytest.mark.parametrize("command", [
    skywarp.reproject, lambda image, **o: skywarp.mosaic([image], **o)])
def test_q_and_u_turn_with_north(tan, command):
    grid = {"frame": "galactic", "size": (8, 8)}
    with pytest.warns(skywarp.SkywarpWarning, match="polarisation"):
        got = command(stokes(tan()), **grid)
    np.testing.assert_allclose(got.data[1] + 1j * got.data[2],
                               turned(got.wcs), atol=1e-5)
    assert got.header["POLCCONV"] == "IAU"
    kept = command(stokes(tan()), polarisation="keep", **grid)
    np.testing.assert_allclose(kept.data[1], 1)


def test_the_functions_of_reproject_turn_nothing(tan):
    centre = SkyCoord(30 * u.deg, 40 * u.deg).galactic
    target = stokes(tan((8, 8), centre=(centre.l.deg, centre.b.deg),
                        names=GALACTIC))[1]
    got, _ = skywarp.reproject_interp(stokes(tan()), target, (3, 8, 8))
    np.testing.assert_allclose(got[1:].mean((1, 2)), [1, 0], atol=1e-12)


@pytest.mark.filterwarnings("ignore::skywarp.SkywarpWarning")
def test_a_map_has_a_row_for_each_column():
    table = fits.BinTableHDU.from_columns(
        [fits.Column(name, "D", "K", array=np.full(48, value))
         for name, value in [("T", 5), ("Q", 0.6), ("U", 0.8)]])
    table.header.update(PIXTYPE="HEALPIX", ORDERING="RING", NSIDE=2,
                        COORDSYS="G")
    got = skywarp.reproject(table, healpix=2, polarisation="iau")
    assert got.data.shape == got.mask.shape == (3, 48)
    np.testing.assert_allclose(got.data.T, [[5, 0.6, -0.8]] * 48, atol=1e-3)
    assert got.header["TTYPE3"] == "U" and got.header["POLCCONV"] == "IAU"
