"""reproject's functions from one image to another."""

from __future__ import annotations

import math
from typing import Any, Optional, Sequence

import numpy as np

from . import _inputs, _methods, _solar
from ._files import Array, Sky, read_into, write_grid, write_image
from ._program import Call, NoOverlapError


def reproject_interp(
        input_data: Any, output_projection: Any,
        shape_out: Optional[Sequence[int]] = None, hdu_in: Any = 0,
        order: Any = "bilinear", roundtrip_coords: bool = True,
        output_array: Optional[Array] = None,
        output_footprint: Optional[Array] = None,
        return_footprint: bool = True, block_size: Any = None,
        non_reprojected_dims: Optional[Sequence[int]] = None,
        parallel: Any = False, return_type: Optional[str] = None,
        dask_method: Optional[str] = None) -> Any:
    """Interpolate an image onto another grid, as reproject's function does.

    input_data is a file name, an HDU, an HDUList, an NDData, or a pair of an
    array and a WCS or a Header. order is 'nearest-neighbor', 'bilinear' or
    'bicubic'. The result is the array and, with return_footprint, an array
    that is 1 where it has a value.
    """
    method = _methods.interpolation(order, roundtrip_coords)
    method.flags += _methods.running(block_size, parallel, return_type,
                                     dask_method)
    return _resample(method, input_data, output_projection, shape_out, hdu_in,
                     output_array, output_footprint, return_footprint,
                     non_reprojected_dims)


def reproject_exact(
        input_data: Any, output_projection: Any,
        shape_out: Optional[Sequence[int]] = None, hdu_in: Any = 0,
        output_array: Optional[Array] = None,
        output_footprint: Optional[Array] = None,
        return_footprint: bool = True, block_size: Any = None,
        non_reprojected_dims: Optional[Sequence[int]] = None,
        parallel: Any = False, return_type: Optional[str] = None,
        dask_method: Optional[str] = None) -> Any:
    """Average what each pixel overlaps, as reproject's function does.

    The footprint is the share of each pixel that has data.
    """
    method = _methods.exact()
    method.flags += _methods.running(block_size, parallel, return_type,
                                     dask_method)
    return _resample(method, input_data, output_projection, shape_out, hdu_in,
                     output_array, output_footprint, return_footprint,
                     non_reprojected_dims)


def reproject_adaptive(
        input_data: Any, output_projection: Any,
        shape_out: Optional[Sequence[int]] = None, hdu_in: Any = 0,
        center_jacobian: bool = False, despike_jacobian: bool = False,
        roundtrip_coords: bool = True, conserve_flux: bool = False,
        kernel: str = "gaussian", kernel_width: float = 1.3,
        sample_region_width: float = 4, boundary_mode: str = "strict",
        boundary_fill_value: float = 0, boundary_ignore_threshold: float = 0.5,
        x_cyclic: bool = False, y_cyclic: bool = False,
        bad_value_mode: str = "strict", bad_fill_value: float = 0,
        output_array: Optional[Array] = None,
        output_footprint: Optional[Array] = None,
        return_footprint: bool = True, block_size: Any = None,
        non_reprojected_dims: Optional[Sequence[int]] = None,
        parallel: Any = False, return_type: Optional[str] = None,
        dask_method: Optional[str] = None) -> Any:
    """Resample by DeForest's (2004) Gaussian, as reproject's function does.

    The kernel has its default width. boundary_mode is 'strict' or 'ignore'.
    """
    method = _methods.adaptive(
        center_jacobian, despike_jacobian, roundtrip_coords, conserve_flux,
        kernel, kernel_width, sample_region_width, boundary_mode,
        boundary_fill_value, boundary_ignore_threshold, x_cyclic, y_cyclic,
        bad_value_mode, bad_fill_value)
    method.flags += _methods.running(block_size, parallel, return_type,
                                     dask_method)
    return _resample(method, input_data, output_projection, shape_out, hdu_in,
                     output_array, output_footprint, return_footprint,
                     non_reprojected_dims)


def _resample(method: _methods.Method, input_data: Any, projection: Any,
              shape_out: Optional[Sequence[int]], hdu: Any,
              values: Optional[Array], footprint: Optional[Array],
              return_footprint: bool,
              unchanged: Optional[Sequence[int]]) -> Any:
    data, wcs = _inputs.split(input_data, hdu)
    source = _inputs.Grid(data.shape, wcs)
    target = _inputs.output_grid(projection, shape_out, values, source)
    regrids = ("bilinear" in method.flags and unchanged is None
               and _inputs.add_spectral_axes(source, target))
    _inputs.check_other_axes(source, target, unchanged)
    values = _inputs.output(values, target.shape, "output_array")
    if return_footprint or footprint is not None:
        footprint = _inputs.output(footprint, target.shape, "output_footprint")
    data, spoiling = method.prepare(source.sky_last(data), source)
    with Call(8 * (data.size + math.prod(target.shape))) as call:
        words = [
            "reproject", write_image(call.path("input"), data, source.sky()),
            "--like", write_grid(call.path("output_projection"),
                                 target.sky_shape(), target.sky()),
            *method.flags, *_solar.flags([source], target)]
        if regrids:
            words += ["--channels", call.path("output_projection")]
        if spoiling is not None:
            words += ["--flags-out", call.path("spoilt"), "--flags",
                      write_image(call.path("flags"), spoiling, Sky(""), True)]
        fill(call, words, target.sky_last(values),
             None if footprint is None else target.sky_last(footprint))
    return (values, footprint) if return_footprint else values


def fill(call: Call, words: list[str], values: Array,
         footprint: Optional[Array], blank: Optional[float] = None) -> None:
    """Run a reprojection into arrays, which are blank if nothing overlaps."""
    shares = footprint is not None and "exact" in words
    if shares:
        words = [*words, "--footprint", call.path("footprint")]
    try:
        call.run([*words, "-o", call.path("output")], _methods.ADVICE)
    except NoOverlapError:
        values[...] = np.nan
        if footprint is not None:
            footprint[...] = 0
        return
    read_into(call.path("output"), values, None if shares else footprint,
              blank)
    if footprint is not None and shares:
        read_into(call.path("footprint"), footprint)
    if "--flags-out" in words:
        spoilt = np.empty(values.shape, bool)
        read_into(call.path("spoilt"), spoilt)
        values[spoilt] = np.nan
        if footprint is not None:
            footprint[spoilt] = 0
