"""Reproject and mosaic astronomical images.

The reproject_* functions, and those of skywarp.mosaicking, stand in for
those of astropy's reproject. reproject() and mosaic() offer every option of
the skywarp command.
"""

from ._commands import Result, mosaic, reproject
from ._healpix import reproject_from_healpix, reproject_to_healpix
from ._images import reproject_adaptive, reproject_exact, reproject_interp
from ._program import (NoOverlapError, SkywarpError, SkywarpWarning,
                       UnsupportedError)

__all__ = [
    "NoOverlapError", "Result", "SkywarpError", "SkywarpWarning",
    "UnsupportedError", "mosaic", "reproject", "reproject_adaptive",
    "reproject_exact", "reproject_from_healpix", "reproject_interp",
    "reproject_to_healpix",
]
