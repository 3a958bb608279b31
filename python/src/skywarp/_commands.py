"""The reproject and mosaic commands, with every option as a keyword."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass
from typing import Any, Optional

import numpy as np
from astropy import units
from astropy.io import fits
from astropy.nddata import NDDataBase
from astropy.wcs import WCS

from . import _inputs, _options, _solar
from ._files import Array, Sky, card, cards_of, write_grid, write_image
from ._program import Call, UnsupportedError, warn


@dataclass
class Result:
    """What reproject() or mosaic() made. What is absent is None."""

    data: Array
    header: fits.Header
    #: None for a HEALPix map.
    wcs: Optional[WCS]
    #: Why each pixel is blank; 0 is valid.
    mask: Array
    #: The standard deviation, if the inputs have an uncertainty.
    uncertainty: Optional[Array] = None
    flags: Optional[Array] = None
    #: These are asked for by footprint, weight_out and count_out.
    footprint: Optional[Array] = None
    weight: Optional[Array] = None
    count: Optional[Array] = None


def reproject(image: Any, **options: Any) -> Result:
    """Resample an image, a cube or a HEALPix map onto another grid.

    image is a name as on the command line, an HDU, an HDUList, an NDData, a
    Result, or a pair of an array and a WCS or a Header. Each flag of
    "skywarp reproject" is a keyword: method="exact", scale=2 * u.arcsec,
    like=header, sigma=errors, footprint=True. output also writes a file.
    """
    return _run("reproject", [image], options)


def mosaic(images: Any, **options: Any) -> Result:
    """Resample many images onto one grid and combine them.

    images is a list of what reproject() takes, or a folder, a pattern or an
    @list. Each flag of "skywarp mosaic" is a keyword. A companion such as
    weight_map may be a list, with an array or a name for each image.
    """
    single = isinstance(images, (*_inputs.NAMES, fits.HDUList))
    return _run("mosaic", [images] if single else list(images), options)


_COMPANIONS = ("sigma", "variance", "ivar", "flags", "weight_map",
               "primary_beam")
_UNCERTAINTIES = {"std": "sigma", "var": "variance", "ivar": "ivar"}
# The keywords that name outputs, and the fields of a Result that they fill.
_OUTPUTS = {"mask": "mask", "footprint": "footprint", "weight_out": "weight",
            "count_out": "count", "uncertainty_out": "uncertainty",
            "flags_out": "flags"}


def _run(command: str, images: list[Any], options: dict[str, Any]) -> Result:
    if not images:
        raise ValueError("there is no input")
    with Call() as call:
        names = [_write_input(call, f"input-{n}", image)
                 for n, image in enumerate(images)]
        for key, arrays in _own_companions(images, options).items():
            options[key] = arrays
        for key in _COMPANIONS:
            if options.get(key) is not None:
                options[key] = _companion(call, key, options[key], images)
        if options.get("like") is not None:
            options["like"] = _write_like(call, options["like"])
        channels = options.get("channels")
        if channels is not None and not _options.is_range(channels):
            options["channels"] = _write_like(call, channels, "channels")
        if isinstance(options.get("background_reference"), (int, np.integer)):
            options["background_reference"] = names[
                options["background_reference"]]
        _name_outputs(call, options)
        if len(names) > 1 and not any(name[0] == "@" for name in names):
            names = [call.listing("list", names)]
        call.run([command, *_options.flags(options), "--", *names])
        return _read(options)


def _name_outputs(call: Call, options: dict[str, Any]) -> None:
    wanted = ["output", "mask"]
    if options.get("healpix"):  # whose file holds only the values
        if any(options.get(key) is not None for key in _COMPANIONS[:3]):
            wanted.append("uncertainty_out")
        if options.get("flags") is not None:
            wanted.append("flags_out")
    for key in ["output", *_OUTPUTS]:
        given = options.pop(key, None)
        if given is True or (key in wanted and given in (None, False)):
            options[key] = call.path(key + ".fits")
        elif isinstance(given, _inputs.NAMES):
            options[key] = os.fsdecode(given)
            if options[key] == "-" or os.path.isdir(given) or options[
                    key].endswith(("/", os.sep)):
                raise UnsupportedError(f"{key} must name one file")
        elif given is not None and given is not False:
            raise TypeError(f"{key} is an output: give True or a file name")


def _write_input(call: Call, name: str, image: Any) -> str:
    if isinstance(image, _inputs.NAMES):
        return os.fsdecode(image)
    path = call.path(name)
    if isinstance(image, (fits.BinTableHDU, fits.CompImageHDU)):
        image = fits.HDUList([fits.PrimaryHDU(), image.copy()])
    if isinstance(image, fits.HDUList):
        image.writeto(path, output_verify="ignore")
        return path
    data, sky = _pixels_and_cards(image)
    return write_image(path, data, sky)


def _unit_of(image: Any) -> Optional[units.UnitBase]:
    holder = image[0] if isinstance(image, (tuple, list)) else image
    unit = getattr(holder, "unit", None)
    header = image[-1] if holder is not image else getattr(image, "header", {})
    if unit is None and isinstance(header, fits.Header) and "BUNIT" in header:
        unit = units.Unit(header["BUNIT"], parse_strict="silent")
    return unit


def _physical(data: Array, header: fits.Header, unscaled: bool) -> Array:
    """Apply what astropy has left of BLANK, BSCALE and BZERO to integers."""
    if data.dtype.kind not in "iu":
        return data
    scale, zero = header.get("BSCALE", 1), header.get("BZERO", 0)
    blank = header.get("BLANK")
    hidden = None if blank is None else data == blank + (0 if unscaled
                                                         else int(zero))
    if unscaled and (scale, zero) != (1, 0):
        data = data * float(scale) + zero
    return _inputs.plain(data, hidden)


def _meta_cards(meta: Any) -> str:
    """Return the cards of an NDData's meta, of which some may fit none."""
    if isinstance(meta, fits.Header):
        return cards_of(meta)
    header = fits.Header()
    for key, value in (meta or {}).items():
        try:
            header[key if len(key) <= 8 else f"HIERARCH {key}"] = value
        except (ValueError, TypeError):
            warn(f"meta[{key!r}] fits no FITS card, and is left out")
    return cards_of(header)


def _add_meta(sky: Sky, meta: Any) -> None:
    """Add the cards that a WCS neither has nor replaces."""
    own = set(re.findall(r"(.{8}).{72}", sky.cards))
    sky.cards += "".join(
        record for record in re.findall(r".{80}", _meta_cards(meta))
        if record[:8] not in own and not _WCS_CARD.match(record))


def _pixels_and_cards(image: Any) -> tuple[Array, Sky]:
    """Return the pixels of an input in memory, with all that it says."""
    if isinstance(image, Result) and image.wcs is not None:
        return (_physical(image.data, image.header, False),
                Sky(cards_of(image.header), Sky.of(image.wcs).tables))
    unscaled = getattr(image, "_do_not_scale_image_data", False)
    if isinstance(image, _inputs.IMAGE_HDUS) and image.data is not None:
        image = image.data, image.header
    if isinstance(image, (tuple, list)) and isinstance(image[-1], fits.Header):
        data = _physical(_inputs.plain(image[0]), image[1], unscaled)
        sky = Sky(cards_of(image[1]))
        if not hasattr(image[0], "unit"):
            return data, sky
    else:
        data, wcs = _inputs.split(image, None)
        sky = Sky.of(wcs)
        _add_meta(sky, getattr(image, "meta", None))
    unit = _unit_of(image)
    if unit is not None:
        text = unit.to_string("generic").replace(" / ", "/")
        sky.cards = "".join(r for r in re.findall(r".{80}", sky.cards)
                            if not r.startswith("BUNIT "))
        sky.cards += card("BUNIT", text)
    return data, sky


# An NDData's WCS replaces whatever its meta still has of one.
_WCS_CARD = re.compile(
    r"(C(TYPE|UNIT|RVAL|RPIX|DELT|ROTA|[PQ]DIS)|PC|CD|PV|D[PQ]|D2IM(DIS)?|WAT)"
    r"\d|[AB]P?_(\d|ORDER)|AMD[XY]|PLTRA|EPOCH|RADECSYS|AXISCORR")


def _own_companions(images: list[Any], options: dict[str, Any]
                    ) -> dict[str, list[Any]]:
    """Return the uncertainties and flags that the inputs carry themselves."""
    found: dict[str, list[Any]] = {}
    for image in images:
        if isinstance(image, Result):
            own = {"sigma": image.uncertainty, "flags": image.flags}
        elif isinstance(image, NDDataBase) and image.uncertainty is not None:
            kind = image.uncertainty.uncertainty_type
            if kind not in _UNCERTAINTIES:
                raise UnsupportedError(f"an uncertainty of the type {kind!r} "
                                       "cannot be propagated")
            own = {_UNCERTAINTIES[kind]: image.uncertainty.array
                   if image.uncertainty.unit is None
                   else image.uncertainty.quantity}
        else:
            own = {}
        if isinstance(image, NDDataBase):
            own["flags"] = getattr(image, "flags", None)
        for key, array in own.items():
            if array is not None:
                found.setdefault(key, []).append(array)
    for key, arrays in found.items():
        if len(arrays) != len(images) or options.get(key) is not None:
            raise ValueError(f"{len(arrays)} of the {len(images)} inputs "
                             f"carry their own {key}; give it once for each")
    return found


def _companion(call: Call, key: str, given: Any, images: list[Any]) -> str:
    if isinstance(given, (*_inputs.NAMES, int)):
        return str(given) if isinstance(given, int) else os.fsdecode(given)
    each = given if isinstance(given, (list, tuple)) else [given] * len(images)
    if len(each) != len(images):
        raise ValueError(f"{key} has {len(each)} entries "
                         f"for {len(images)} inputs")
    paths = []
    for n, (one, image) in enumerate(zip(each, images)):
        if isinstance(one, _inputs.NAMES):
            paths.append(os.fsdecode(one))
            continue
        sky = Sky("")
        if isinstance(one, _inputs.IMAGE_HDUS):
            one, sky = one.data, Sky(cards_of(one.header))
        power = {"sigma": 1, "variance": 2, "ivar": -2}.get(key)
        if power and isinstance(one, units.Quantity):
            unit = _unit_of(image)
            if unit is None or isinstance(unit, units.UnrecognizedUnit):
                raise ValueError(f"{key} has a unit, but that of its image is "
                                 "not known; give plain numbers in the latter")
            one = one.to(unit**power)
        if np.ndim(one) < 2:
            raise ValueError(f"{key} must be an array of its image's shape, "
                             "or name one")
        paths.append(write_image(call.path(f"{key}-{n}"), _inputs.plain(one),
                                 sky, whole=key == "flags"))
    return call.listing(key, paths)


def _write_like(call: Call, like: Any, name: str = "like") -> str:
    if isinstance(like, (*_inputs.NAMES, fits.HDUList)):
        return _write_input(call, name, like)
    shape, meta = None, getattr(like, "header", getattr(like, "meta", None))
    if isinstance(like, (tuple, list)) and isinstance(like[-1], tuple):
        like, shape = like  # as find_optimal_celestial_wcs returns them
    elif isinstance(like, (tuple, list)):
        like, shape = like[1], np.shape(like[0])
    elif isinstance(like, (Result, NDDataBase)):
        like, shape = like.wcs, like.data.shape
    elif isinstance(like, _inputs.IMAGE_HDUS):
        like = like.header
    grid = _inputs.output_grid(like, shape)
    sky = Sky.of(grid.wcs)
    if _solar.kind(grid):  # a WCS holds only some of an observer's cards
        _add_meta(sky, like if isinstance(like, fits.Header) else meta)
    return write_grid(call.path(name), grid.shape[-grid.wcs.naxis:], sky)


def _values(hdu: Any) -> Array:
    """Return an HDU's pixels in this machine's order. UNSEEN becomes NaN."""
    data = hdu.data
    if not hdu.is_image:
        columns = [data.field(n).ravel() for n in range(len(hdu.columns))]
        data = columns[0] if len(columns) == 1 else np.stack(columns)
    data = data.astype(data.dtype.newbyteorder("="))
    if not hdu.is_image and data.dtype.kind == "f":
        data[data == data.dtype.type(-1.6375e30)] = np.nan
    return np.asarray(data)


def _first(hdus: fits.HDUList) -> Any:
    return next(hdu for hdu in hdus if hdu.header["NAXIS"] > 0)


def _read(options: dict[str, Any]) -> Result:
    fields = {}
    for key, field in _OUTPUTS.items():
        if key in options:
            with fits.open(options[key]) as hdus:
                fields[field] = _values(_first(hdus))
    for kind, power in (("variance", 0.5), ("ivar", -0.5)):
        if "uncertainty" in fields and options.get(kind) is not None:
            with np.errstate(divide="ignore"):
                fields["uncertainty"] **= power
    # Integers stay integers, and the mask tells their blanks.
    with fits.open(options["output"], do_not_scale_image_data=True) as hdus:
        for name, field in (("ERR", "uncertainty"), ("DQ", "flags")):
            if name in hdus:
                fields[field] = _values(hdus[name])
        main = _first(hdus)
        wcs = WCS(main.header, hdus, fix=False) if main.is_image else None
        return Result(_values(main), main.header.copy(), wcs, **fields)
