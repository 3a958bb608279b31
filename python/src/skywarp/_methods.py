"""Turns the arguments of reproject's methods into the command's flags."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Optional

import numpy as np

from ._files import Array
from ._inputs import Grid
from ._program import UnsupportedError

_ORDERS = {"nearest-neighbor": "nearest", 0: "nearest", "bilinear": "bilinear",
           1: "bilinear", "bicubic": "bicubic", 3: "bicubic"}

# These warnings advise options that reproject's functions do not have.
ADVICE = "so .* skips most of its pixels|inputs miss the grid|is blank, as"


@dataclass
class Method:
    flags: list[str]
    # The output is blank wherever the kernel touches these.
    strict_edges: tuple[bool, bool] = (False, False)  # along y and x
    strict_blanks: bool = False
    # fill replaces values that are not finite.
    fill: Optional[float] = None
    wraps: bool = False

    def prepare(self, data: Array, grid: Grid
                ) -> tuple[Array, Optional[Array]]:
        """Return the pixels to resample, and flags on those that spoil."""
        if self.wraps and not _holds_a_turn(grid):
            refuse("x_cyclic", True, "only a cylindrical map of a whole turn "
                   "is joined at its ends")
        if self.fill is None:
            return data, None
        bad = ~np.isfinite(data)
        if bad.any():
            data = np.where(bad, np.array(self.fill, data.dtype), data)
        bad &= self.strict_blanks
        bad[..., [0, -1], :] |= self.strict_edges[0]
        bad[..., [0, -1]] |= self.strict_edges[1]
        return data, bad if bad.any() else None


def _holds_a_turn(grid: Grid) -> bool:
    step = grid.wcs.pixel_scale_matrix[grid.wcs.wcs.lng, grid.x]
    code = grid.wcs.wcs.ctype[grid.wcs.wcs.lng][5:8]
    return code in ("CAR", "CEA", "MER", "CYP") and bool(
        abs(abs(step) * grid.sky_shape()[1] - 360) < abs(step) / 2)


def refuse(name: str, value: Any, reason: str) -> None:
    raise UnsupportedError(f"{name}={value!r} is not supported: {reason}")


def interpolation(order: Any = "bilinear",
                  roundtrip_coords: bool = True) -> Method:
    # A position that would fail the round trip is never mapped to begin with.
    if order not in _ORDERS:
        refuse("order", order, "use 'nearest-neighbor', 'bilinear' or "
               "'bicubic', or a Lanczos method of skywarp.reproject()")
    return Method(["--method", _ORDERS[order]])


def exact() -> Method:
    return Method(["--method", "exact"])


def adaptive(center_jacobian: bool = False, despike_jacobian: bool = False,
             roundtrip_coords: bool = True, conserve_flux: bool = False,
             kernel: str = "gaussian", kernel_width: float = 1.3,
             sample_region_width: float = 4, boundary_mode: str = "ignore",
             boundary_fill_value: float = 0,
             boundary_ignore_threshold: float = 0.5, x_cyclic: bool = False,
             y_cyclic: bool = False, bad_value_mode: str = "ignore",
             bad_fill_value: float = 0) -> Method:
    # The Jacobian is always taken at the centre, and never across a seam.
    choices: list[tuple[str, Any, list[Any]]] = [
            ("kernel", kernel.lower(), ["gaussian"]),
            ("kernel_width", kernel_width, [1.3]),
            ("sample_region_width", sample_region_width, [4]),
            ("boundary_mode", boundary_mode.lower(), ["strict", "ignore"]),
            ("boundary_fill_value", boundary_fill_value, [0]),
            ("boundary_ignore_threshold", boundary_ignore_threshold, [0.5]),
            ("y_cyclic", y_cyclic, [False]),
            ("bad_value_mode", bad_value_mode.lower(),
             ["strict", "ignore", "constant"])]
    for name, value, allowed in choices:
        if value not in allowed:
            refuse(name, value, "it can be " + " or ".join(map(repr, allowed)))
    strict, blanks = boundary_mode.lower() == "strict", bad_value_mode.lower()
    return Method(
        ["--method", "adaptive",
         "--conserve", "flux" if conserve_flux else "brightness"],
        strict_edges=(strict, strict and not x_cyclic),
        strict_blanks=blanks == "strict", wraps=x_cyclic,
        fill={"strict": 0, "ignore": np.nan}.get(blanks, bad_fill_value))


def running(block_size: Any = None, parallel: Any = False,
            return_type: Optional[str] = None,
            dask_method: Optional[str] = None) -> list[str]:
    """Check the arguments that say how to run, and change no result.

    The work is always in blocks, and on every core unless a number is given.
    """
    if return_type not in (None, "numpy"):
        refuse("return_type", return_type, "results are numpy arrays")
    if dask_method not in (None, "memmap", "none"):
        refuse("dask_method", dask_method, "it can be 'memmap' or 'none'")
    if isinstance(parallel, (bool, np.bool_)) or parallel is None:
        return []
    if not isinstance(parallel, (int, np.integer)) or parallel < 1:
        refuse("parallel", parallel, "give True, False or a number of threads")
    return ["--threads", str(parallel)]
