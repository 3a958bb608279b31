"""Takes apart the kinds of input and of output grid that reproject takes."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import Any, Optional, Sequence

import numpy as np
from astropy import units
from astropy.io import fits
from astropy.nddata import NDDataBase
from astropy.wcs import WCS
from astropy.wcs.wcsapi import SlicedLowLevelWCS

from ._files import Array, Sky
from ._program import UnsupportedError

IMAGE_HDUS = (fits.PrimaryHDU, fits.ImageHDU, fits.CompImageHDU)
NAMES = (str, os.PathLike)


def fits_wcs(given: Any, hdus: Optional[fits.HDUList] = None) -> WCS:
    """Return the WCS of a header, or refuse one that no header can hold."""
    if isinstance(given, fits.Header):
        return WCS(given, hdus)
    inner = getattr(given, "low_level_wcs", given)
    if isinstance(inner, WCS):
        return inner
    if isinstance(inner, SlicedLowLevelWCS):
        return _unsliced(fits_wcs(inner._wcs), inner._slices_array)
    if hasattr(inner, "pixel_to_world_values"):
        raise UnsupportedError(
            f"a {type(inner).__name__} is no FITS WCS. Fit one to it: a gwcs "
            "has WCS(w.to_fits_sip()), and any other WCS "
            "astropy.wcs.utils.fit_wcs_from_points()")
    raise TypeError(f"a WCS or a Header is needed, not {type(given).__name__}")


def _unsliced(whole: WCS, slices: Sequence[Any]) -> WCS:
    """Return the FITS WCS of a part of an array."""
    kept = [n for n, part in enumerate(reversed(slices))
            if isinstance(part, slice)]
    ties = np.delete(whole.axis_correlation_matrix[kept], kept, axis=1)
    if ties.any() or whole.cpdis1 or whole.cpdis2 or whole.det2im1:
        raise UnsupportedError(
            "this slice of a WCS is no FITS WCS, as it cuts through the sky "
            "or a lookup table; give the whole, with NaN in what is unwanted")
    # astropy cannot slice an axis of unknown length, as sub() adds them.
    whole = whole.deepcopy()
    if whole.pixel_shape:
        whole.pixel_shape = [n or 0 for n in whole.pixel_shape]
    part = whole.slice([s if isinstance(s, slice) else slice(s, s + 1)
                        for s in slices])
    return part if len(kept) == whole.naxis else part.sub(
        [n + 1 for n in kept])


def plain(data: Any, mask: Any = None) -> Array:
    """Return bare numbers, with NaN where they are masked."""
    if isinstance(data, units.Quantity):
        data = data.value
    own = getattr(data, "mask", None)
    array = np.asarray(getattr(data, "unmasked", data))
    for hidden in (own, mask):
        if hidden is not None and np.any(hidden):
            array = array.astype(np.result_type(array, np.float32))
            array[np.broadcast_to(hidden, array.shape).astype(bool)] = np.nan
    return array


def choose_hdu(hdus: fits.HDUList, which: Any, keyword: str = "hdu_in") -> Any:
    if which is None and len(hdus) > 1:
        raise ValueError("More than one HDU is present, please specify HDU "
                         f"to use with ``{keyword}=`` option")
    return hdus[which or 0]


def split(given: Any, hdu: Any, hdus: Optional[fits.HDUList] = None
          ) -> tuple[Array, WCS]:
    """Return the pixels and the WCS of an input."""
    if isinstance(given, NAMES):
        with fits.open(given) as opened:
            return split(opened, hdu)
    if isinstance(given, fits.HDUList):
        return split(choose_hdu(given, hdu), None, given)
    if isinstance(given, IMAGE_HDUS):
        if given.data is None:
            raise ValueError(f"the HDU {given.name} has no pixels; "
                             "choose another with hdu_in")
        return given.data, fits_wcs(given.header, hdus)
    if isinstance(given, NDDataBase) and given.wcs is not None:
        return plain(given.data, given.mask), fits_wcs(given.wcs)
    if isinstance(given, (tuple, list)) and len(given) == 2:
        return plain(given[0]), fits_wcs(given[1])
    raise TypeError("an input must be a file name, an HDU, an HDUList, an "
                    "NDData with a WCS, or a pair of an array and a WCS or "
                    f"a Header, not {type(given).__name__}")


@dataclass
class Grid:
    """The shape of an array and its WCS, which describes its last axes."""

    shape: tuple[int, ...]
    wcs: WCS

    def __post_init__(self) -> None:
        self.wcs.wcs.set()
        if not self.wcs.has_celestial:
            raise UnsupportedError("the WCS has no celestial axes, "
                                   "and skywarp resamples only those")
        if len(self.shape) < self.wcs.naxis:
            raise ValueError(f"the WCS has {self.wcs.naxis} axes, and the "
                             f"shape {self.shape} fewer; give its .celestial")
        if min(self.shape) < 1:
            raise ValueError(f"the shape {self.shape} has no pixels")
        self.x, self.y = sorted([self.wcs.wcs.lng, self.wcs.wcs.lat])
        #: The axes that are resampled. The spectral one may be added.
        self.axes = [self.x, self.y]

    def sky(self) -> Sky:
        if self.wcs.naxis == 2:
            return Sky.of(self.wcs)
        return Sky.of(self.wcs.sub([axis + 1 for axis in self.axes]))

    def sky_last(self, array: Array) -> Array:
        """Return a view whose last axes are those that are resampled."""
        return np.moveaxis(array, [-1 - axis for axis in self.axes],
                           range(-1, -1 - len(self.axes), -1))

    def sky_shape(self) -> tuple[int, ...]:
        return tuple(self.shape[-1 - axis] for axis in reversed(self.axes))

    def other_shape(self) -> tuple[int, ...]:
        return tuple(length for axis, length in enumerate(self.shape)
                     if len(self.shape) - 1 - axis not in self.axes)

    def other_axes(self) -> list[tuple[str, Array]]:
        """Return the type and the coordinates of each axis that is not sky."""
        found = []
        for axis in range(self.wcs.naxis):
            if axis not in self.axes:
                pixels = np.tile(self.wcs.wcs.crpix - 1,
                                 (self.shape[-1 - axis], 1))
                pixels[:, axis] = np.arange(len(pixels))
                found.append((self.wcs.wcs.ctype[axis],
                              self.wcs.wcs_pix2world(pixels, 0)[:, axis]))
        return found


def output_grid(projection: Any, shape_out: Optional[Sequence[int]],
                output_array: Optional[Array] = None,
                source: Optional[Grid] = None) -> Grid:
    """Return the output's grid, with the leading axes of a source."""
    wcs = fits_wcs(projection)
    shape = shape_out
    if shape is None:
        shape = wcs.array_shape if output_array is None else output_array.shape
    if shape is None:
        raise ValueError("Need to specify shape_out, since output_projection "
                         "has no NAXISn or array_shape")
    shape = tuple(int(length) for length in shape)
    if source is not None and len(shape) == wcs.naxis:
        shape = source.shape[:max(0, len(source.shape) - wcs.naxis)] + shape
    return Grid(shape, wcs)


def _same_slices(source: Grid, target: Grid,
                 unchanged: Optional[Sequence[int]]) -> bool:
    pairs = list(zip(source.other_axes(), target.other_axes()))
    same = source.other_shape() == target.other_shape()
    for (kind, values), (other_kind, others) in pairs if same else []:
        step = np.ptp(values) / max(1, len(values) - 1)
        slack = 1e-6 * step + 1e-12 * np.abs(values).max()
        same &= unchanged is not None or (
            kind == other_kind and np.abs(values - others).max() <= slack)
    return same


def add_spectral_axes(source: Grid, target: Grid) -> bool:
    """Have the spectral axes resampled too, if there are two that differ."""
    if (min(source.wcs.wcs.spec, target.wcs.wcs.spec) < 0
            or _same_slices(source, target, None)):
        return False
    for grid in (source, target):
        grid.axes.append(grid.wcs.wcs.spec)
    return True


def check_other_axes(source: Grid, target: Grid,
                     unchanged: Optional[Sequence[int]]) -> None:
    """Refuse to put a cube on other slices than its own."""
    leading = len(source.other_shape())
    if unchanged is not None and (source.y != 1 or target.y != 1
                                  or list(unchanged) != list(range(leading))):
        raise UnsupportedError("non_reprojected_dims must name all the axes "
                               "before the two celestial ones")
    if not _same_slices(source, target, unchanged):
        raise UnsupportedError(
            "only the celestial axes are resampled, or by reproject_interp's "
            "'bilinear' the spectral one too, and the other axes of "
            f"the input {source.shape} and the output {target.shape} differ "
            "in length or in their coordinates; give the output's .celestial "
            "to keep the input's")
    for grid in (source, target):
        mixed = grid.wcs.axis_correlation_matrix[[grid.x, grid.y]]
        if np.delete(mixed, [grid.x, grid.y], axis=1).any():
            raise UnsupportedError("the sky of the WCS changes from slice to "
                                   "slice; reproject each slice by itself")


def output(given: Optional[Array], shape: tuple[int, ...], name: str) -> Array:
    """Return the caller's array for a result, or a new one."""
    if given is None:
        return np.empty(shape)
    if given.shape != shape:
        raise ValueError(f"{name} has the shape {given.shape}, "
                         f"and the output {shape}")
    if given.dtype.kind != "f":
        raise ValueError(f"{name} must hold floating point, not {given.dtype}")
    return given
