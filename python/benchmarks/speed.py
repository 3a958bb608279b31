"""Times reproject_interp beside reproject's, and checks that they agree.

Run it with the package installed and nothing else at work.
"""

import statistics
import time
from typing import Any, Callable

import numpy as np
import reproject
from astropy.wcs import WCS

import skywarp


def grid(side: int, turn: float, shift: float) -> WCS:
    w = WCS(naxis=2)
    w.wcs.ctype = "RA---TAN", "DEC--TAN"
    w.wcs.crval = 150 + shift, 2 + shift
    w.wcs.cdelt, w.wcs.crpix = (-0.4 / 3600, 0.4 / 3600), [(side + 1) / 2] * 2
    sin, cos = np.sin(np.radians(turn)), np.cos(np.radians(turn))
    w.wcs.pc = [[cos, sin], [-sin, cos]]
    return w


def timed(function: Callable[..., Any], runs: int, *args: Any) -> Any:
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        result, _ = function(*args)
        times.append(time.perf_counter() - start)
    return statistics.median(times), result


def main() -> None:
    print("| image | ours | reproject | ratio | largest difference |")
    print("|---|---|---|---|---|")
    for side, kind in ((2048, "float32"), (2048, "float64"), (100, "float32")):
        data = np.random.default_rng(1).normal(size=(side, side)).astype(kind)
        args = ((data, grid(side, 0, 0)), grid(side, 30, 0.01 * side / 2048),
                data.shape)
        ours, got = timed(skywarp.reproject_interp, 15, *args)
        theirs, want = timed(reproject.reproject_interp, 3, *args)
        worst = np.nanmax(np.abs(got - want))
        assert worst < 1e-3 and (np.isnan(got) == np.isnan(want)).all()
        print(f"| {side}², {kind} | {1000 * ours:.0f} ms "
              f"| {1000 * theirs:.0f} ms | {theirs / ours:.1f}× "
              f"| {worst:.0e} |")


if __name__ == "__main__":
    main()
