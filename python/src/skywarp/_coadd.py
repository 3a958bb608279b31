"""reproject's function that resamples many images and combines them."""

from __future__ import annotations

from typing import Any, Callable, Optional, Sequence

import numpy as np
from astropy.io import fits

from . import _inputs, _methods, _solar
from ._files import Array, Sky, read_into, write_grid, write_image
from ._program import Call, NoOverlapError

_METHODS: dict[str, Callable[..., _methods.Method]] = {
    "reproject_interp": _methods.interpolation,
    "reproject_exact": _methods.exact,
    "reproject_adaptive": _methods.adaptive}
_RULES = ("mean", "sum", "median", "first", "last", "min", "max")


def reproject_and_coadd(
        input_data: Sequence[Any], output_projection: Any,
        shape_out: Optional[Sequence[int]] = None,
        input_weights: Optional[Sequence[Any]] = None, hdu_in: Any = None,
        hdu_weights: Any = None,
        reproject_function: Optional[Callable[..., Any]] = None,
        combine_function: str = "mean", match_background: bool = False,
        background_reference: Optional[int] = None,
        output_array: Optional[Array] = None,
        output_footprint: Optional[Array] = None, block_sizes: Any = None,
        non_reprojected_dims: Optional[Sequence[int]] = None,
        progress_bar: Optional[Callable[[Any], Any]] = None,
        blank_pixel_value: float = 0, intermediate_memmap: Any = False,
        **kwargs: Any) -> tuple[Array, Array]:
    """Resample images onto one grid and combine them, as reproject does.

    reproject_function is reproject_interp, reproject_exact or
    reproject_adaptive, ours or reproject's, and kwargs are its own. The
    footprint is the sum of the inputs' footprints, times their weights.
    Memory is bounded whatever block_sizes and intermediate_memmap are.
    """
    method = _method(reproject_function, kwargs)
    _check(len(input_data), input_weights, combine_function, match_background,
           background_reference)
    with Call() as call:
        images, weights, sources, target = [], [], [], None
        for n in (progress_bar or iter)(range(len(input_data))):
            data, wcs = _inputs.split(input_data[n], hdu_in)
            source = _inputs.Grid(data.shape, wcs)
            target = target or _inputs.output_grid(
                output_projection, shape_out, output_array, source)
            _inputs.check_other_axes(source, target, non_reprojected_dims)
            data, _ = method.prepare(source.sky_last(data), source)
            sky = source.sky()
            sources += [source] if _solar.kind(source) else []
            images.append(write_image(call.path(f"input-{n}"), data, sky))
            if input_weights is not None:
                weight = _weights(input_weights[n], hdu_weights, source)
                weights.append(_write_weights(call, n, weight, data, sky))
        assert target is not None
        values = _inputs.output(output_array, target.shape, "output_array")
        footprint = _inputs.output(output_footprint, target.shape,
                                   "output_footprint")
        flags = [*method.flags, "--like", write_grid(
            call.path("output_projection"), target.sky_shape(), target.sky())]
        flags += _solar.flags(sources, target)
        matching = ["--match-background", "offset"] * bool(match_background)
        if background_reference is not None:
            matching += ["--background-reference",
                         images[background_reference]]
        try:
            _combine(call, images, weights, flags, matching, combine_function,
                     target.sky_last(values), target.sky_last(footprint))
        except NoOverlapError:
            footprint[...] = 0
    values[footprint == 0] = blank_pixel_value
    return values, footprint


def _method(function: Any, kwargs: dict[str, Any]) -> _methods.Method:
    if function is None:
        raise ValueError("reprojection function should be specified with "
                         "the reproject_function argument")
    package = getattr(function, "__module__", "").split(".")[0]
    name = getattr(function, "__name__", "")
    if name not in _METHODS or package not in ("reproject", "skywarp"):
        _methods.refuse("reproject_function", function,
                        "give one of " + ", ".join(_METHODS))
    running = _methods.running(**{
        key: kwargs.pop(key) for key in list(kwargs)
        if key in ("block_size", "parallel", "return_type", "dask_method")})
    method = _METHODS[name](**kwargs)
    if method.strict_blanks or any(method.strict_edges):
        _methods.refuse("boundary_mode or bad_value_mode", "strict",
                        "in a mosaic, the kernel ignores what it lacks")
    method.flags += running
    return method


def _check(count: int, weights: Optional[Sequence[Any]], rule: str,
           match_background: bool, reference: Optional[int]) -> None:
    if count == 0:
        raise ValueError("input_data is empty")
    if rule not in _RULES:
        raise ValueError("combine_function should be one of "
                         + "/".join(_RULES))
    if weights is not None and len(weights) != count:
        raise ValueError(f"input_weights has {len(weights)} entries "
                         f"for {count} inputs")
    if weights is not None and rule in ("min", "max"):
        _methods.refuse("combine_function", rule, "it takes no input_weights; "
                        "set the pixels of no weight to NaN")
    if reference is not None and not match_background:
        raise ValueError("background_reference needs match_background=True")


def _weights(given: Any, hdu: Any, source: _inputs.Grid) -> Array:
    """Return weights on the pixels of their image."""
    if isinstance(given, _inputs.NAMES):
        with fits.open(given) as opened:
            return _weights(opened, hdu, source)
    if isinstance(given, fits.HDUList):
        given = _inputs.choose_hdu(given, hdu, "hdu_weights")
    if isinstance(given, _inputs.IMAGE_HDUS):
        own = _inputs.fits_wcs(given.header)
        if own.has_celestial and not np.allclose(
                own.celestial.calc_footprint(axes=source.sky_shape()[::-1]),
                source.wcs.celestial.calc_footprint(
                    axes=source.sky_shape()[::-1]), 0, 1e-7, equal_nan=True):
            _methods.refuse("input_weights", given, "it has another WCS than "
                            "its image; skywarp.mosaic() takes such weights")
        given = given.data
    weights = np.nan_to_num(_inputs.plain(given))
    if (weights < 0).any():
        raise ValueError("input_weights has negative values")
    if weights.ndim < 2 or weights.shape != source.shape[-weights.ndim:]:
        raise ValueError(f"weights of the shape {weights.shape} do not fit "
                         f"an input of {source.shape}")
    return source.sky_last(np.broadcast_to(weights, source.shape))


def _write_weights(call: Call, n: int, weights: Array, data: Array,
                   sky: Sky) -> str:
    """Write weights as an image that is blank wherever they do not count."""
    counted = np.where(np.isnan(data) | (weights == 0), np.float32("nan"),
                       weights)
    return write_image(call.path(f"weights-{n}"), counted, sky)


def _combine(call: Call, images: list[str], weights: list[str],
             flags: list[str], matching: list[str], rule: str,
             values: Array, footprint: Array) -> None:
    def mosaic(inputs: list[str], *more: str) -> None:
        call.run(["mosaic", call.listing("list", inputs), *flags, *more,
                  "--overwrite", "-o", call.path("output")], _methods.ADVICE)

    # With no weights, the total weight is the sum of the inputs' footprints.
    picks = rule not in ("mean", "sum", "median")
    tally = ["--footprint" if picks else "--weight-out", call.path("tally")]
    words = ["--combine", "mean" if rule == "sum" else rule, *matching]
    if weights:
        words += ["--weight-map", call.listing("weights", weights)]
    mosaic(images, *words, *([] if weights else tally))
    read_into(call.path("output"), values)
    if weights:
        mosaic(weights, "--combine", rule if picks else "mean", *tally)
    read_into(call.path("tally"), footprint)
    if weights:
        mean_weight = np.empty(footprint.shape)
        read_into(call.path("output"), mean_weight)
        footprint *= np.nan_to_num(mean_weight)
    if rule == "sum":
        values *= footprint
