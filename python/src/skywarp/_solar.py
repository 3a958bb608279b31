"""Gives solar WCSs the meaning that sunpy gives them in reproject."""

from __future__ import annotations

import sys
from typing import Optional, Sequence

import numpy as np

from ._inputs import Grid
from ._program import UnsupportedError, warn

FRAMES = ("helioprojective", "heliographic_stonyhurst",
          "heliographic_carrington")
_KINDS = ("HPLN", "HGLN", "CRLN")
# Where the versions of sunpy note that one of their contexts is entered.
_CONTEXTS = ("_spherical_screen", "_assumed_screen", "_autoapply_diffrot")


def kind(grid: Grid) -> Optional[str]:
    """Return the longitude's type, if it is one of the Sun's."""
    name = str(grid.wcs.wcs.lngtyp)
    return name if name in _KINDS else None


def _date(grid: Grid) -> float:
    """Return the modified Julian day, or NaN."""
    cards = grid.wcs.wcs
    return float(cards.mjdobs if np.isnan(cards.mjdavg) else cards.mjdavg)


def _dates_differ(first: Grid, second: Grid) -> bool:
    return abs(_date(first) - _date(second)) > 1e-8  # a millisecond


def _observers_differ(first: Grid, second: Grid) -> bool:
    places = [np.array([aux.crln_obs if aux.hgln_obs is None else aux.hgln_obs,
                        aux.hglt_obs, aux.dsun_obs], float)
              for aux in (first.wcs.wcs.aux, second.wcs.wcs.aux)]
    return _dates_differ(first, second) or not np.allclose(
        places[0], places[1], rtol=1e-9, equal_nan=True)


def _refuse_sunpys_contexts() -> None:
    """They change what reproject does, and cannot reach the command."""
    frames = sys.modules.get("sunpy.coordinates.frames")
    holders = [getattr(frames, "Helioprojective", None),
               sys.modules.get("sunpy.coordinates.transformations"),
               sys.modules.get("sunpy.coordinates._transformations")]
    for holder in holders:
        for name in _CONTEXTS:
            state = getattr(holder, name, None)
            if type(state).__name__ == "ContextVar":
                state = state.get(None)  # type: ignore[union-attr]
            if state is not None:
                raise UnsupportedError(
                    "sunpy's screens and differential rotation have no effect "
                    'here; skywarp.reproject() has solar="screen"')


def flags(sources: Sequence[Grid], target: Grid) -> list[str]:
    """Return the flags that join other observers on the Sun's surface."""
    if kind(target) is None:
        return []
    _refuse_sunpys_contexts()
    if any("CRLN" in (kind(source), kind(target))
           and _dates_differ(source, target) for source in sources):
        warn("the dates differ, and Carrington longitudes are taken to turn "
             "with the Sun, where sunpy would hold them still in space")
    moved = any(kind(source) == kind(target) != "CRLN"
                and _observers_differ(source, target) for source in sources)
    return ["--solar", "surface"] if moved else []
