"""reproject's functions to and from HEALPix maps."""

from __future__ import annotations

import math
from typing import Any, Optional, Sequence

import numpy as np
from astropy.io import fits

from . import _inputs, _methods
from ._files import Array, write_grid, write_image, write_map
from ._images import fill
from ._program import Call

_UNSEEN = -1.6375e30


def _frame(system: Any, name: str) -> str:
    """Return our name for the frame of a map."""
    text = str(getattr(system, "name", system)).lower()
    known = {"g": "galactic", "galactic": "galactic", "c": "icrs",
             "icrs": "icrs", "e": "ecliptic"}
    if text not in known:
        _methods.refuse(name, system, "a map can be 'galactic', 'icrs' or "
                        "ecliptic ('e')")
    return known[text]


def _order(order: Any) -> list[str]:
    flags = _methods.interpolation(order).flags
    if "bicubic" in flags:
        _methods.refuse("order", order, "a map takes 'nearest-neighbor' or "
                        "'bilinear'")
    return flags


def _split_map(given: Any, hdu: Any, field: Any, nested: Optional[bool]
               ) -> tuple[Array, Any, bool]:
    if isinstance(given, _inputs.NAMES):
        with fits.open(given) as opened:
            return _split_map(opened, hdu, field, nested)
    if isinstance(given, fits.HDUList):
        given = given[1 if hdu is None else hdu]
    if isinstance(given, (fits.BinTableHDU, fits.TableHDU)):
        header = given.header
        if header.get("INDXSCHM", "IMPLICIT") != "IMPLICIT":
            _methods.refuse("INDXSCHM", header["INDXSCHM"],
                            "skywarp.reproject() reads a partial map")
        if "COORDSYS" not in header:
            raise ValueError("the map has no COORDSYS; give a pair of its "
                             "values and their frame")
        if "ORDERING" in header:
            own = header["ORDERING"].upper().startswith("NEST")
            if nested is not None and nested != own:
                raise ValueError(f"nested={nested} contradicts the map's "
                                 f"ORDERING = '{header['ORDERING']}'")
            nested = own
        given = given.data.field(field).ravel(), header["COORDSYS"][:1]
    elif not (isinstance(given, tuple) and len(given) == 2):
        raise TypeError("a map must be a file name, a table HDU, or a pair "
                        "of an array and a frame")
    elif field != 0:
        raise ValueError("field chooses a column of a table, not of an array")
    if nested is None:
        raise ValueError("Could not determine whether the data follows the "
                         "'ring' or 'nested' ordering, so you should set "
                         "nested=True or nested=False explicitly.")
    return _inputs.plain(given[0]), given[1], nested


def reproject_from_healpix(
        input_data: Any, output_projection: Any,
        shape_out: Optional[Sequence[int]] = None, hdu_in: Any = 1,
        order: Any = "bilinear", nested: Optional[bool] = None,
        field: Any = 0) -> tuple[Array, Array]:
    """Resample a HEALPix map onto an image, as reproject's function does.

    input_data is a file name, a table HDU, or a pair of an array and a frame.
    """
    data, system, nested = _split_map(input_data, hdu_in, field, nested)
    if data.ndim != 1 or data.size != 12 * math.isqrt(data.size // 12) ** 2:
        raise ValueError(f"the shape {data.shape} is not that of a HEALPix "
                         "map, which has 12·nside² values")
    letter = {"galactic": "G", "icrs": "C", "ecliptic": "E"}[
        _frame(system, "the map's frame")]
    target = _inputs.output_grid(output_projection, shape_out)
    if len(target.shape) != 2:
        _methods.refuse("shape_out", target.shape, "a map fills one image")
    values, footprint = np.empty(target.shape), np.empty(target.shape)
    with Call(8 * (data.size + values.size)) as call:
        fill(call, [
            "reproject", write_map(call.path("input"), data, letter, nested),
            "--like", write_grid(call.path("output_projection"), target.shape,
                                 target.sky()), *_order(order)],
             values, footprint)
    return values, footprint


def reproject_to_healpix(
        input_data: Any, coord_system_out: Any, hdu_in: Any = 0,
        order: Any = "bilinear", nested: bool = False,
        nside: int = 128) -> tuple[Array, Array]:
    """Resample an image onto a HEALPix map, as reproject's function does."""
    data, wcs = _inputs.split(input_data, hdu_in)
    source = _inputs.Grid(data.shape, wcs)
    if data.ndim != 2:
        _methods.refuse("the input's shape", data.shape,
                        "a map is made of one image")
    flags = ["--frame", _frame(coord_system_out, "coord_system_out"),
             "--healpix", str(nside), "--bitpix", "-64",
             "--ordering", "nested" if nested else "ring",
             *_methods.interpolation(order).flags]
    values, footprint = np.empty(12 * nside**2), np.empty(12 * nside**2)
    with Call(8 * (data.size + values.size)) as call:
        name = write_image(call.path("input"), data, source.sky())
        fill(call, ["reproject", name, *flags], values, footprint, _UNSEEN)
    return values, footprint
