"""Drizzle, through reproject() and mosaic()."""

import numpy as np
import pytest

import skywarp


def test_drops_of_a_half_fill_the_middle_of_each_pixel(tan, noise):
    fine = tan()
    fine.wcs.crpix = 4 * fine.wcs.crpix - 1.5
    fine.wcs.cdelt = fine.wcs.cdelt / 4
    fine.pixel_shape = 240, 200
    with pytest.warns(UserWarning, match="no drop reaches 36000 .*pixfrac"):
        got = skywarp.reproject((noise, tan()), like=fine, method="drizzle",
                                pixfrac=0.5)
    np.testing.assert_allclose(got.data[1::4, 2::4], noise)
    assert np.isnan(got.data[::4]).all()


def test_a_clipped_stack_loses_a_cosmic_ray(tan, noise):
    struck = noise.copy()
    struck[20, 30] += 1000
    got = skywarp.mosaic([(noise, tan()), (struck, tan()), (noise, tan())],
                         method="drizzle", pixfrac=0.7, combine="clipped")
    assert np.nanmax(got.data) <= noise.max() + 1e-6


def test_pixfrac_needs_drizzle(tan, noise):
    with pytest.raises(ValueError, match="pixfrac"):
        skywarp.reproject((noise, tan()), pixfrac=0.5)
