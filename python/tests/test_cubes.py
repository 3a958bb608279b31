"""Spectral axes and radio beams."""

import numpy as np
import pytest
import reproject
from astropy import units as u
from astropy.io import fits

import skywarp


def cube_of(sky, first, step, kind="VRAD"):
    cube = sky.sub([1, 2, 0])
    cube.wcs.ctype[2], cube.wcs.cunit[2] = kind, "m/s"
    cube.wcs.crpix[2], cube.wcs.crval[2], cube.wcs.cdelt[2] = 1, first, step
    cube.wcs.restfrq = 1.42e9
    return cube


@pytest.fixture
def cube():
    return np.random.default_rng(4).normal(size=(8, 50, 60))


def test_interpolation_on_three_axes_is_reprojects(tan, cube):
    source = cube_of(tan(), 0, 1000)
    target, shape = cube_of(tan((20, 20), 10), 6300, -700), (9, 20, 20)
    want, _ = reproject.reproject_interp((cube, source), target, shape)
    for given in [(cube, source),
                  (cube.transpose(1, 2, 0), source.sub([3, 1, 2]))]:
        got, footprint = skywarp.reproject_interp(given, target, shape)
        np.testing.assert_allclose(got, want, atol=1e-3)
        assert footprint.all()
    got, footprint = skywarp.reproject_interp(
        (cube, source), cube_of(tan(), 1e5, 1000), cube.shape)
    assert np.isnan(got).all() and not footprint.any()


def test_channels_are_a_range_or_a_cube(tan, cube):
    source, other = cube_of(tan(), 0, 1000), cube_of(tan(), 500, 2000)
    for channels in [(0.5 * u.km / u.s, 2000 * u.m / u.s, 4),
                     "0.5km/s,2km/s,4", (other, (4, 50, 60)),
                     fits.PrimaryHDU(cube[:4], other.to_header())]:
        got = skywarp.reproject((cube, source), like=(tan(), (50, 60)),
                                channels=channels, sigma=np.ones(cube.shape))
        np.testing.assert_allclose(got.data, (cube[::2] + cube[1::2]) / 2,
                                   atol=1e-6)
        np.testing.assert_allclose(got.uncertainty, 0.5**0.5, 1e-6)


def test_beams_and_primary_beams(tan):
    Beam = pytest.importorskip("radio_beam").Beam
    header = tan().to_header()
    width = 3 * abs(tan().pixel_scale_matrix[1, 1])
    header.update(BUNIT="Jy/beam", BMAJ=width, BMIN=width, BPA=0)
    response = np.linspace(0.5, 1, 3000).reshape(50, 60)
    flat = np.ones((50, 60)), header
    for beam in [2 * width * u.deg, Beam(2 * width * u.deg),
                 (4 * width * u.deg, width * u.deg, 30 * u.deg),
                 Beam(4 * width * u.deg, width * u.deg, 30 * u.deg)]:
        got = skywarp.reproject(flat, like=flat, beam=beam)
        np.testing.assert_allclose(got.data, 4, 1e-5)
    got = skywarp.mosaic([(3 * response, header), (3 * flat[0], header)],
                         like=flat, primary_beam=[response, flat[0]],
                         sigma=[flat[0], 2 * flat[0]])
    np.testing.assert_allclose(got.data, 3, 1e-6)
    np.testing.assert_allclose(got.uncertainty, (response**2 + 0.25)**-0.5,
                               1e-6)
