"""Reproject a HEALPix map with astropy's reproject: MAP HEADER OUTPUT."""
import sys

from astropy.io import fits
from reproject import reproject_from_healpix

header = fits.Header.fromtextfile(sys.argv[2])
pixels, _ = reproject_from_healpix(sys.argv[1], header, order="bilinear")
fits.writeto(sys.argv[3], pixels.astype("f4"), header)
