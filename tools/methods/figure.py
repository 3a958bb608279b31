"""Draw docs/images/methods.png, and print the errors of docs/methods.md.

Run from the top of the checkout, with skywarp on PATH:

    /usr/bin/python3 tools/methods/figure.py
"""

import subprocess
import tempfile
from pathlib import Path
from typing import Any, Callable

import matplotlib.pyplot as plt
import numpy as np
from astropy.io import fits
from astropy.wcs import WCS

Array = Any
Scene = Callable[[Array, Array], Array]

METHODS = ["nearest", "bilinear", "bicubic", "lanczos2", "lanczos3",
           "lanczos4", "exact", "adaptive"]
ARCSEC = 1 / 3600


def grid(side: int, scale: float, turn: float) -> fits.Header:
    sin, cos = np.sin(np.radians(turn)), np.cos(np.radians(turn))
    step = scale * ARCSEC
    return fits.Header(dict(
        NAXIS=2, NAXIS1=side, NAXIS2=side,
        CTYPE1="RA---TAN", CTYPE2="DEC--TAN", CRVAL1=180.0, CRVAL2=0.0,
        CRPIX1=side / 2 + 0.5, CRPIX2=side / 2 + 0.5,
        CD1_1=-step * cos, CD1_2=-step * sin,
        CD2_1=-step * sin, CD2_2=step * cos))


def paint(scene: Scene, header: fits.Header) -> Array:
    """Sample a scene, which takes arcseconds from the centre."""
    y, x = np.indices((header["NAXIS2"], header["NAXIS1"]))
    lon, lat = WCS(header).all_pix2world(x, y, 0)
    return scene((lon - 180) / ARCSEC, lat / ARCSEC).astype("float32")


def warp(scene: Scene, side: int, target: fits.Header, method: str) -> Array:
    with tempfile.TemporaryDirectory() as name:
        folder, source = Path(name), grid(side, 1, 0)
        fits.writeto(folder / "in.fits", paint(scene, source), source)
        target.totextfile(folder / "grid.hdr")
        subprocess.run(
            ["skywarp", "reproject", "in.fits", "-o", "out.fits",
             "--like", "grid.hdr", "--method", method],
            cwd=folder, check=True, capture_output=True)
        return np.array(fits.getdata(folder / "out.fits"))


def star(x: Array, y: Array, fwhm: float) -> Array:
    return np.exp(-4 * np.log(2) * (x * x + y * y) / fwhm**2)


def star_field(x: Array, y: Array) -> Array:
    return star(x % 15.37 - 7.7, y % 15.73 - 7.9, 3)


def two_stars(x: Array, y: Array) -> Array:
    return star(x - 2.6, y - 2.2, 3) + 1.6 * star(x + 3.4, y + 3.4, 1)


def rings(x: Array, y: Array) -> Array:
    return np.cos((x * x + y * y) / 130)


def stripes(x: Array, y: Array) -> Array:
    """Three input pixels a cycle: too fine for pixels three times larger."""
    return np.sin(2 * np.pi * x / 3.1)


def noise(x: Array, y: Array) -> Array:
    return np.random.default_rng(1).normal(size=x.shape)


def print_errors() -> None:
    same, coarse = grid(200, 1, 30), grid(66, 3, 30)
    print("| method | star error | noise left | stripes left |")
    for method in METHODS:
        error = warp(star_field, 300, same, method) - paint(star_field, same)
        left = warp(stripes, 300, coarse, method).std() * np.sqrt(2)
        print(f"| `{method}` | {np.abs(error).max():.2%} "
              f"| {warp(noise, 300, same, method).std():.2f} | {left:.1%} |")


def draw() -> None:
    rows = [
        ("enlarged 4×", two_stars, 31, grid(64, 0.25, 30), (-0.15, 1.0)),
        ("shrunk 3×", rings, 300, grid(70, 3, 30), (-1.0, 1.0)),
    ]
    figure, axes = plt.subplots(2, 8, figsize=(12, 3.35), layout="constrained")
    for row, (label, scene, side, target, (low, high)) in zip(axes, rows):
        row[0].set_ylabel(label)
        for panel, method in zip(row, METHODS):
            panel.imshow(warp(scene, side, target, method), origin="lower",
                         cmap="magma", vmin=low, vmax=high,
                         interpolation="nearest")
            panel.set(xticks=[], yticks=[])
    for panel, method in zip(axes[0], METHODS):
        panel.set_title(method)
    figure.savefig("docs/images/methods.png", dpi=100)


if __name__ == "__main__":
    print_errors()
    draw()
