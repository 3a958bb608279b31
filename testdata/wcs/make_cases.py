"""Print random headers with the coordinates that astropy and wcslib give.

    /usr/bin/python3 testdata/wcs/make_cases.py > testdata/wcs/cases.jsonl

One JSON object a line. pix2sky has rows of x, y, lon, lat and sky2pix rows of
lon, lat, x, y. Pixels count from 1.
"""

import argparse
import json
import logging
import math
import random
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from astropy.io import fits  # type: ignore
from astropy.wcs import WCS  # type: ignore

Cards = dict[str, Any]
Maker = Callable[[random.Random], Cards]

SIZE = 600
POINTS = 6
CONE = {1: (25.0, 65.0), 2: (0.0, 20.0)}

# Each projection, with a range for each of its parameters.
PROJECTIONS: dict[str, dict[int, tuple[float, float]]] = {
    "AZP": {1: (0, 3), 2: (-30, 30)},
    "SZP": {1: (0, 3), 2: (0, 360), 3: (50, 90)},
    "SIN": {1: (-0.3, 0.3), 2: (-0.3, 0.3)},
    "ZPN": {1: (0.9, 1.1), 3: (0, 0.2)},
    "AIR": {1: (20, 90)},
    "CYP": {1: (0.5, 2), 2: (0.5, 1.5)},
    "CEA": {1: (0.3, 1)},
    "BON": {1: (-70, -20)},
    "COP": CONE, "COE": CONE, "COD": CONE, "COO": CONE,
    "TAN": {}, "STG": {}, "ARC": {}, "ZEA": {}, "NCP": {}, "CAR": {},
    "MER": {}, "SFL": {}, "GLS": {}, "PAR": {}, "MOL": {}, "AIT": {},
    "PCO": {}, "TSC": {}, "CSC": {}, "QSC": {}, "HPX": {}, "XPH": {},
}
AXIS_NAMES = [("RA--", "DEC-"), ("GLON", "GLAT"), ("ELON", "ELAT")]


def reference(rng: random.Random, code: str, lon: int = 1) -> Cards:
    """Return the axes and the reference point. lon numbers the longitude."""
    names = rng.choice(AXIS_NAMES) if code in PROJECTIONS else AXIS_NAMES[0]
    lat = 3 - lon
    return {
        "NAXIS": 2, "NAXIS1": SIZE, "NAXIS2": SIZE,
        f"CTYPE{lon}": f"{names[0]}-{code}",
        f"CTYPE{lat}": f"{names[1]}-{code}",
        f"CRVAL{lon}": rng.uniform(-180, 360),
        f"CRVAL{lat}": rng.uniform(-88, 88),
        "CRPIX1": rng.uniform(0, SIZE), "CRPIX2": rng.uniform(0, SIZE),
    }


def matrix(rng: random.Random, stem: str, scale: float) -> Cards:
    """Return a turned and slightly sheared PC or CD matrix."""
    turn = rng.uniform(0, 2 * math.pi)
    skew = turn + rng.uniform(-0.1, 0.1)
    flip = rng.choice([-1, 1])
    return {
        f"{stem}1_1": flip * scale * math.cos(turn),
        f"{stem}1_2": -flip * scale * math.sin(turn),
        f"{stem}2_1": scale * math.sin(skew),
        f"{stem}2_2": scale * math.cos(skew),
    }


def linear(rng: random.Random, scale: float, lat: int) -> Cards:
    """Return the linear part in one of its three forms."""
    cdelt = {"CDELT1": -scale, "CDELT2": scale * rng.uniform(0.7, 1.3)}
    return rng.choice([
        matrix(rng, "CD", scale),
        cdelt | matrix(rng, "PC", 1),
        cdelt | {f"CROTA{lat}": rng.uniform(-180, 180)},
    ])


def projection(code: str, rng: random.Random) -> Cards:
    lon = rng.choice([1, 1, 2])
    cards = reference(rng, code, lon) | linear(rng, 0.05, 3 - lon)
    for m, limits in PROJECTIONS[code].items():
        cards[f"PV{3 - lon}_{m}"] = rng.uniform(*limits)
    if code != "GLS" and rng.random() < 0.5:
        cards["LONPOLE"] = rng.uniform(-180, 360)
        cards["LATPOLE"] = rng.uniform(-90, 90)
    return cards


def fiducial(code: str, offset: int, rng: random.Random) -> Cards:
    return reference(rng, code) | linear(rng, 0.02, 2) | {
        "PV1_0": offset, "PV1_1": rng.uniform(-60, 60),
        "PV1_2": rng.uniform(30, 80), "PV1_3": rng.uniform(-180, 180),
        "PV1_4": rng.uniform(-90, 90),
    }


def centred(code: str, lat: float, extra: Cards, rng: random.Random) -> Cards:
    """Put the reference point where the pole rotation has a special case."""
    cards = reference(rng, code) | linear(rng, 0.05, 2)
    return cards | {"CRVAL2": lat} | extra


def sip(rng: random.Random) -> Cards:
    cards = reference(rng, "TAN-SIP", rng.choice([1, 2]))
    cards |= matrix(rng, "CD", 3e-4)
    order = rng.randint(2, 5)
    for letter in "AB":
        cards[f"{letter}_ORDER"] = order
        for i in range(order + 1):
            for j in range(order + 1 - i):
                cards[f"{letter}_{i}_{j}"] = rng.gauss(0, 1) / SIZE**(i + j)
    return cards


def tpv(rng: random.Random) -> Cards:
    # Not with latitude first, where wcslib transposes even a TPV of PVi_1 = 1.
    cards = reference(rng, "TPV") | matrix(rng, "CD", 5e-4)
    count = rng.choice([11, 24, 40])
    for axis in 1, 2:
        for m in range(count):
            cards[f"PV{axis}_{m}"] = rng.gauss(m == 1, 0.005)
    return cards


def wat(code: str, surface: int, rng: random.Random) -> Cards:
    cards = reference(rng, code) | matrix(rng, "CD", 3e-4)
    for axis, name, correction in (1, "ra", "lngcor"), (2, "dec", "latcor"):
        text = f"wtype={code.lower()} axtype={name} "
        if code == "ZPX":
            text += "projp0=0. projp1=1. projp2=0. projp3=42. "
        # Orders of 4 with half the cross terms make ten coefficients.
        terms = " ".join(f"{rng.gauss(0, 2e-4):.8E}" for _ in range(10))
        text += f'{correction} = "{surface}. 4. 4. 2. -0.3 0.35 -0.28 0.3 '
        text += f'{terms} "'
        for start in range(0, len(text), 68):
            cards[f"WAT{axis}_{start // 68 + 1:03}"] = text[start:start + 68]
    return cards


def plate(rng: random.Random) -> Cards:
    cards: Cards = {
        "NAXIS": 2, "NAXIS1": SIZE, "NAXIS2": SIZE, "EQUINOX": 2000.0,
        "PLTRAH": rng.randrange(24), "PLTRAM": rng.randrange(60),
        "PLTRAS": rng.uniform(0, 60), "PLTDECSN": rng.choice("+-"),
        "PLTDECD": rng.randrange(85), "PLTDECM": rng.randrange(60),
        "PLTDECS": rng.uniform(0, 60), "XPIXELSZ": 25.3, "YPIXELSZ": 25.2,
        "CNPIX1": rng.randrange(13000), "CNPIX2": rng.randrange(13000),
        "PPO1": 0.0, "PPO2": 0.0, "PPO3": rng.gauss(177000, 500),
        "PPO4": 0.0, "PPO5": 0.0, "PPO6": rng.gauss(177000, 500),
    }
    spreads = [0.01, 0.1, 300] + [2e-5] * 4 + [2e-6] * 5 + [1e-12] + [0] * 7
    for letter in "XY":
        for m, spread in enumerate(spreads, 1):
            cards[f"AMD{letter}{m}"] = rng.gauss(67.2 * (m == 1), spread)
    return cards


def makers() -> Iterator[tuple[str, Maker]]:
    for code in PROJECTIONS:
        yield code, partial(projection, code)
    for code in "ZEA", "AIT":
        yield f"{code}-fiducial", partial(fiducial, code, 0)
        yield f"{code}-offset", partial(fiducial, code, 1)
    for lat in 90, -90:
        yield f"TAN-at{lat}", partial(centred, "TAN", lat, {})
        yield f"CAR-at{lat}", partial(centred, "CAR", lat, {})
        for cone in 90, -90, -40:
            maker = partial(centred, "COE", lat, {"PV2_1": cone})
            yield f"COE{cone}-at{lat}", maker
    yield "COE-90-at20", partial(centred, "COE", 20, {"PV2_1": -90})
    yield "CAR-near-equator", partial(centred, "CAR", -3e-4, {})
    sideways = {"LONPOLE": 90, "LATPOLE": 35}
    yield "CAR-sideways", partial(centred, "CAR", 0, sideways)
    yield "SIP", sip
    yield "TPV", tpv
    for surface in 1, 2, 3:
        yield f"TNX{surface}", partial(wat, "TNX", surface)
    yield "ZPX", partial(wat, "ZPX", 3)
    yield "DSS", plate


def answers(header: fits.Header, rng: random.Random) -> list[list[float]]:
    """Return rows of x, y, lon, lat, or none if wcslib refuses the header."""
    try:
        wcs = WCS(header)
    except ValueError:
        return []
    pixels = [[round(rng.uniform(1, SIZE), 2) for _ in "xy"]
              for _ in range(POINTS)]
    sky = wcs.all_pix2world(pixels, 1)[:, [wcs.wcs.lng, wcs.wcs.lat]]
    rows = [pixel + position for pixel, position in zip(pixels, sky.tolist())]
    return [row for row in rows if not math.isnan(row[2])]


def case(name: str, maker: Maker, rng: random.Random) -> dict[str, Any]:
    # A random LONPOLE is impossible about half the time.
    for _ in range(100):
        text = fits.Header(maker(rng)).tostring("\n", padding=False)
        rows = answers(fits.Header.fromstring(text, "\n"), rng)
        if rows:
            break
    else:
        raise ValueError(f"wcslib refuses every {name} header")
    inverse = [row[2:] + row[:2] for row in rows]
    # CSC's two directions are separate fits, and wcslib's are in float32.
    rough = name.startswith("CSC")
    if rough:
        wcs = WCS(fits.Header.fromstring(text, "\n"))
        for row in inverse:
            world = [row[wcs.wcs.lng], row[wcs.wcs.lat]]
            row[2:] = wcs.wcs_world2pix([world], 1)[0].tolist()
    return {
        "name": name,
        "header": "\n".join(line.rstrip() for line in text.splitlines()),
        "tolerance_deg": 1e-4 if rough else 1e-9,
        "tolerance_px": 2e-3 if rough else 1e-5,
        "pix2sky": rows,
        "sky2pix": inverse,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--repeat", type=int, default=1)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    logging.disable()
    rng = random.Random(options.seed)
    for name, maker in makers():
        for count in range(options.repeat):
            print(json.dumps(case(f"{name}-{count}", maker, rng)))


if __name__ == "__main__":
    main()
