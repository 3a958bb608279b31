"""Resample IN onto the grid of HEADER by reproject_adaptive, into OUT."""

import sys

from astropy.io import fits
from reproject import reproject_adaptive


def main(source: str, header: str, output: str) -> None:
    grid = fits.Header.fromtextfile(header)
    pixels = reproject_adaptive(source, grid, return_footprint=False)
    fits.writeto(output, pixels.astype("float32"), grid)


if __name__ == "__main__":
    main(*sys.argv[1:])
