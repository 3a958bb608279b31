"""Regrid the cube IN onto HEADER, or give it a beam of 2.8", into OUT."""

import sys

import numpy as np
from astropy import units
from astropy.io import fits
from astropy.wcs import WCS


def channels(source: str, header: str, output: str) -> None:
    from reproject import reproject_interp
    grid = fits.Header.fromtextfile(header)
    data, cards = fits.getdata(source, header=True)
    result = np.empty(WCS(grid).array_shape, "float32")
    # The whole cube at once would need more memory than the machine has.
    for first in range(0, len(result), 50):
        part = slice(first, first + 50)
        needed = slice(max(0, first - 6), first + 52)
        result[part] = reproject_interp(
            (data[needed], WCS(cards)[needed]), WCS(grid)[part],
            result[part].shape, return_footprint=False)
    fits.writeto(output, result, grid)


def beam(source: str, _: str, output: str) -> None:
    from radio_beam import Beam
    from spectral_cube import SpectralCube
    cube = SpectralCube.read(source)
    cube.allow_huge_operations = True
    cube.convolve_to(Beam(2.8 * units.arcsec)).write(output)


if __name__ == "__main__":
    {"channels": channels, "beam": beam}[sys.argv[1]](*sys.argv[2:])
