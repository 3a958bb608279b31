"""reproject's function that fits a grid to images."""

from __future__ import annotations

from typing import Any, Optional

import numpy as np
from astropy import units
from astropy.coordinates import SkyCoord
from astropy.io import fits
from astropy.wcs import WCS

from . import _inputs, _solar
from ._files import write_grid
from ._options import frame_name, position
from ._program import Call


def find_optimal_celestial_wcs(
        input_data: Any, hdu_in: Any = None, frame: Any = None,
        auto_rotate: bool = False, projection: str = "TAN",
        resolution: Optional[units.Quantity] = None,
        reference: Optional[SkyCoord] = None,
        negative_lon_cdelt: Any = None) -> tuple[WCS, tuple[int, int]]:
    """Return a WCS and a shape that hold some images, as reproject does.

    An input may also be a pair of a shape and a WCS, or a WCS with a shape.
    """
    if negative_lon_cdelt not in (None, True, False, "auto"):
        raise ValueError("negative_lon_cdelt must be True, False or 'auto'")
    is_pair = (isinstance(input_data, (tuple, list)) and len(input_data) == 2
               and isinstance(input_data[0], (tuple, np.ndarray))
               and _is_wcs(input_data[1]) and not _is_wcs(input_data[0][-1]))
    many = np.iterable(input_data) and not is_pair and not isinstance(
        input_data, (*_inputs.NAMES, fits.HDUList, fits.Header, WCS))
    grids = [_grid(one, hdu_in) for one in (input_data if many
                                            else [input_data])]
    flags = ["--proj", projection, *["--rotation=auto"] * bool(auto_rotate)]
    if frame is not None:
        flags += ["--frame", frame_name(frame)]
    elif grids and _solar.kind(grids[0]):
        flags += _solar.flags(grids, grids[0])
    if resolution is not None:
        flags += ["--scale", f"{float(resolution.to_value(units.deg))!r}deg"]
    if reference is None:
        reference = _mean_reference(grids)
    if reference is not None:
        flags += ["--reference", position(reference)]
    with Call() as call:
        names = [write_grid(call.path(f"input-{n}"), grid.sky_shape(),
                            grid.sky()) for n, grid in enumerate(grids)]
        text = call.run(["grid", call.listing("list", names), *flags],
                        "so it is oblique")
    header = fits.Header.fromstring(text, sep="\n")
    wcs = WCS(header)
    _mirror(wcs, header["NAXIS1"], negative_lon_cdelt)
    return wcs, (header["NAXIS2"], header["NAXIS1"])


def _is_wcs(given: Any) -> bool:
    return (isinstance(given, fits.Header)
            or hasattr(given, "low_level_wcs")
            or hasattr(given, "pixel_to_world_values"))


def _grid(given: Any, hdu: Any) -> _inputs.Grid:
    if _is_wcs(given):
        return _inputs.output_grid(given, None)
    if isinstance(given, (tuple, list)) and isinstance(given[0], tuple):
        return _inputs.output_grid(given[1], given[0])
    data, wcs = _inputs.split(given, hdu)
    return _inputs.Grid(data.shape, wcs)


def _mean_reference(grids: list[_inputs.Grid]) -> Optional[SkyCoord]:
    """Average the reference pixels' places, if they are on the sky."""
    if not grids:
        raise ValueError("input_data is empty")
    if any(_solar.kind(grid) for grid in grids):
        return None
    places = []
    for grid in grids:
        sky = grid.wcs.celestial
        place = sky.pixel_to_world(*(sky.wcs.crpix - 1))
        if not isinstance(place, SkyCoord) or not place.is_transformable_to(
                "icrs") or "helio" in place.frame.name:
            return None
        places.append(place.icrs.cartesian.xyz.value)
    x, y, z = np.mean(places, axis=0)
    return SkyCoord(np.arctan2(y, x), np.arctan2(z, np.hypot(x, y)),
                    unit="rad")


def _mirror(wcs: WCS, width: int, negative: Any) -> None:
    """Turn the x axis round if its sense is not the one that is asked."""
    wanted = negative is None or negative
    if negative != "auto" and wanted != (
            np.linalg.det(wcs.pixel_scale_matrix) < 0):
        wcs.wcs.cdelt = wcs.wcs.cdelt * [-1, 1]
        wcs.wcs.pc = wcs.wcs.get_pc() * [[1, -1], [-1, 1]]
        wcs.wcs.crpix = width + 1 - wcs.wcs.crpix[0], wcs.wcs.crpix[1]
