"""Drizzle IN onto the grid of HEADER by STScI's drizzle, into OUT."""

import sys

import numpy as np
from astropy.io import fits
from astropy.wcs import WCS
from drizzle import calc_pixmap, cdrizzle


def main(source: str, header: str, output: str, pixfrac: str) -> None:
    grid = fits.Header.fromtextfile(header)
    pixels, cards = fits.getdata(source, header=True)
    pixels = pixels.astype("float32")
    shape = grid["NAXIS2"], grid["NAXIS1"]
    image, weight = np.zeros(shape, "float32"), np.zeros(shape, "float32")
    places = calc_pixmap.calc_pixmap(WCS(cards), WCS(grid))
    cdrizzle.tdriz(pixels, np.ones_like(pixels), places, image, weight,
                   np.zeros(shape, "int32"), pixfrac=float(pixfrac),
                   kernel="square", in_units="cps")
    fits.writeto(output, image, grid)


if __name__ == "__main__":
    main(*sys.argv[1:])
