"""Spells Python's values as the command's."""

from __future__ import annotations

import os
from typing import Any

import numpy as np
from astropy import units
from astropy.coordinates import SkyCoord, frame_transform_graph

from . import _solar
from ._methods import refuse

# What joins the parts of these keywords' values. For any other it is a comma.
_JOINS = {"size": "x", "center": " ", "reference": " ", "blank": ":"}


def frame_name(frame: Any) -> str:
    if isinstance(frame, str):
        known = frame_transform_graph.lookup_name(frame)
        if known is None or frame in _solar.FRAMES:
            return frame
        return frame_name(known())
    if isinstance(frame, type):
        frame = frame()
    name = frame.name
    if name in _solar.FRAMES:
        refuse("frame", name, "give a solar frame by its name, or its "
               "observer and date in the header of like")
    if name in ("fk5", "fk4", "fk4noeterms"):
        equinox = (f"J{frame.equinox.jyear:.9g}" if name == "fk5"
                   else f"B{frame.equinox.byear:.9g}")
        return f"{name.replace('noeterms', '-no-e')}:{equinox}"
    if name == "barycentricmeanecliptic" and frame.equinox.jyear == 2000:
        return "ecliptic"
    if name not in ("icrs", "galactic", "supergalactic"):
        refuse("frame", frame, "use ICRS, FK5, FK4, Galactic, Supergalactic "
               "or BarycentricMeanEcliptic")
    return str(name)


def position(place: SkyCoord) -> str:
    icrs = SkyCoord(place).icrs
    return f"{float(icrs.ra.deg):.15f} {float(icrs.dec.deg):.15f} icrs"


def is_range(channels: Any) -> bool:
    """Tell a start, a step and a count from a cube."""
    return isinstance(channels, (tuple, list)) and len(channels) > 2


def _text(key: str, value: Any) -> str:
    if isinstance(value, (str, os.PathLike)):
        return os.fsdecode(value)
    if key == "frame":
        return frame_name(value)
    if hasattr(value, "transform_to"):
        return position(value)
    if hasattr(value, "major"):  # radio-beam's Beam
        return _text(key, (value.major, value.minor, value.pa))
    if isinstance(value, dict):
        return ",".join(f"{m}={_text('', v)}" for m, v in value.items())
    if isinstance(value, (tuple, list)) or np.ndim(value) > 0:
        return _JOINS.get(key, ",").join(
            "" if part is None else _text(key, part) for part in value)
    if isinstance(value, units.Quantity):
        return _quantity(key, value)
    if isinstance(value, (int, np.integer)):
        return str(value)
    if isinstance(value, (float, np.floating)):
        return repr(float(value))
    raise TypeError(f"{key} cannot be a {type(value).__name__}")


def _quantity(key: str, value: units.Quantity) -> str:
    if key == "channels":
        return f"{float(value.value)!r} {value.unit:fits}"
    if value.unit.is_equivalent(units.deg):
        mark = "" if key in ("rotation", "center", "reference") else "deg"
        return f"{float(value.to_value(units.deg))!r}{mark}"
    if value.unit == units.pix:
        return f"{value.value:.17g}"
    if value.unit.is_equivalent(units.byte):
        return f"{float(value.to_value(units.MiB))!r}MiB"
    if value.unit == units.mag:
        return repr(float(value.value))
    return f"{float(value.value)!r}{value.unit:cds}"


def flags(options: dict[str, Any]) -> list[str]:
    """Return a word for each keyword. None stands for the default."""
    words = []
    for key, value in options.items():
        if key in ("help", "quiet"):
            raise TypeError(f"unexpected keyword argument `{key}`; use "
                            "Python's own help() and warning filters")
        if value is not None:
            is_switch = isinstance(value, (bool, np.bool_))
            text = str(bool(value)).lower() if is_switch else _text(key, value)
            words.append(f"--{key.replace('_', '-')}={text}")
    return words
