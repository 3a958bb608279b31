"""Stands in for reproject.mosaicking."""

from ._coadd import reproject_and_coadd
from ._optimal import find_optimal_celestial_wcs

__all__ = ["find_optimal_celestial_wcs", "reproject_and_coadd"]
