import numpy as np
import pytest
from astropy.wcs import WCS


def make_wcs(shape=(50, 60), turn=0, scale=0.01, centre=(30, 40),
             names=("RA---TAN", "DEC--TAN")):
    w = WCS(naxis=2)
    w.wcs.ctype, w.wcs.crval, w.wcs.cdelt = names, centre, (-scale, scale)
    w.wcs.crpix = (shape[1] + 1) / 2, (shape[0] + 1) / 2
    sin, cos = np.sin(np.radians(turn)), np.cos(np.radians(turn))
    w.wcs.pc = [[cos, sin], [-sin, cos]]
    w.array_shape = shape
    return w


@pytest.fixture
def tan():
    return make_wcs


@pytest.fixture
def noise():
    return np.random.default_rng(1).normal(10, 1, (50, 60))
