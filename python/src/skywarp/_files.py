"""Writes arrays as FITS, and reads them back, with no more copies than needed.

astropy would do, but it takes longer over a header than the work takes.
"""

from __future__ import annotations

import math
import re
from typing import Any, BinaryIO, Iterator, Optional, Sequence

import numpy as np
from astropy.io import fits
from astropy.wcs import WCS, Sip, WCSHDO_P17, WCSHDO_all
from astropy.wcs.wcs import WCSHDO_SIP
from numpy.typing import NDArray

from ._program import UnsupportedError

Array = NDArray[Any]

_BLOCK = 2880
# So many values stay in the processor's cache between a swap and a copy.
_CHUNK = 1 << 16
_TYPES = {8: "u1", 16: ">i2", 32: ">i4", 64: ">i8", -32: ">f4", -64: ">f8"}
_BITPIX = {np.dtype(name): bitpix for bitpix, name in _TYPES.items()}


def card(key: str, value: Any) -> str:
    text = f"'{value:<8}'" if isinstance(value, str) else f"{value:>20}"
    return f"{key:<8}= {text}".ljust(80)


def _header(first: str, bitpix: int, shape: Sequence[int], rest: str) -> bytes:
    text = first.ljust(80) + card("BITPIX", bitpix) + card("NAXIS", len(shape))
    for number, length in enumerate(reversed(shape), 1):
        text += card(f"NAXIS{number}", length)
    text += rest + "END"
    return text.ljust(math.ceil(len(text) / _BLOCK) * _BLOCK).encode("ascii")


def _primary(bitpix: int, shape: Sequence[int], cards: str) -> bytes:
    return _header("SIMPLE  = " + "T".rjust(20), bitpix, shape, cards)


class Sky:
    """A WCS as the cards of a header, and the lookup tables that they name."""

    def __init__(self, cards: str, tables: Sequence[fits.ImageHDU] = ()):
        self.cards, self.tables = cards, tables

    @classmethod
    def of(cls, wcs: WCS) -> Sky:
        every_digit = WCSHDO_all | WCSHDO_P17
        wcs = _as_a_header_means(wcs)
        if not wcs.has_distortion:
            wcs.wcs.set()
            return cls(wcs.wcs.to_header(every_digit))
        hdus = wcs.to_fits(relax=every_digit | WCSHDO_SIP)
        return cls(cards_of(hdus[0].header), hdus[1:])


def _as_a_header_means(wcs: WCS) -> WCS:
    """Return an equal WCS that loses nothing as a primary header."""
    if any(name.endswith("-TAB") for name in wcs.wcs.ctype):
        raise UnsupportedError("a WCS does not hand over the table of a -TAB "
                               "axis; give the file's name or its HDUList")
    if wcs.sip and (wcs.wcs.ctype[0][5:8] in ("TPV", "TNX", "ZPX")):
        raise UnsupportedError(
            f"the WCS has both {wcs.wcs.ctype[0][5:8]} and SIP, and astropy "
            "applies both; set its .sip to None")
    moved = wcs.sip is not None and (wcs.sip.crpix != wcs.wcs.crpix[:2]).any()
    if wcs.wcs.alt != " " or moved:
        wcs = wcs.deepcopy()
        wcs.wcs.alt = " "
    if moved:  # a header centres SIP on CRPIX
        x, y = wcs.wcs.crpix[:2] - wcs.sip.crpix
        a, b = (_shift(len(terms), x).T @ terms @ _shift(len(terms), y)
                for terms in (wcs.sip.a, wcs.sip.b))
        wcs.sip = Sip(a, b, None, None, wcs.wcs.crpix[:2])
    return wcs


def _shift(size: int, by: float) -> Array:
    """Return the powers of u in each power of (u + by)."""
    return np.array([[math.comb(p, k) * by**max(p - k, 0) for k in range(size)]
                     for p in range(size)])


_STRUCTURE = re.compile(
    r"(SIMPLE|XTENSION|BITPIX|NAXIS\d*|EXTEND|[PG]COUNT|BSCALE|BZERO|BLANK|"
    r"CHECKSUM|DATASUM|EXTNAME|EXTVER|HDUCLAS\d|ERRDATA|QUALDATA|END) *(=|$)")


def cards_of(header: fits.Header) -> str:
    """Return the cards that still hold once astropy has read the data."""
    records = re.findall(r".{80}", header.tostring(padding=False))
    return "".join(r for r in records if not _STRUCTURE.match(r))


def _stored_type(data: Array, whole: bool) -> np.dtype[Any]:
    kind, size = data.dtype.kind, data.dtype.itemsize
    if kind not in ("biu" if whole else "biuf"):
        wanted = "whole" if whole else "real"
        raise TypeError(f"pixels must be {wanted} numbers, not {data.dtype}")
    if whole:
        return np.dtype(">i4" if size <= 2 or data.dtype.str[1:] == "i4"
                        else ">i8")
    narrow = size <= 2 or (kind == "f" and size == 4)
    return np.dtype(">f4" if narrow else ">f8")


def _pieces(array: Array) -> Iterator[Array]:
    """Yield views of about a chunk each, in the array's order."""
    if array.size <= _CHUNK:
        yield array
    elif array[0].size > _CHUNK:
        for part in array:
            yield from _pieces(part)
    else:
        step = _CHUNK // array[0].size
        for first in range(0, len(array), step):
            yield array[first:first + step]


def _write_values(file: BinaryIO, data: Array, kind: np.dtype[Any]) -> None:
    for piece in _pieces(data):
        file.write(np.ascontiguousarray(piece, kind).data)
    file.write(bytes(-data.size * kind.itemsize % _BLOCK))


def write_image(path: str, data: Array, sky: Sky, whole: bool = False) -> str:
    """Write an array of any layout. With whole it stays one of integers."""
    kind = _stored_type(data, whole)
    with open(path, "wb") as file:
        file.write(_primary(_BITPIX[kind], data.shape, sky.cards))
        _write_values(file, data, kind)
    return _append_tables(path, sky)


def write_grid(path: str, shape: Sequence[int], sky: Sky) -> str:
    """Write an image whose pixels take no room, as they are never read."""
    with open(path, "wb") as file:
        file.write(_primary(8, shape, sky.cards))
        size = math.prod(shape)
        file.truncate(file.tell() + size + -size % _BLOCK)
    return _append_tables(path, sky)


def _append_tables(path: str, sky: Sky) -> str:
    for table in sky.tables:
        names = card("EXTNAME", table.name) + card("EXTVER", table.ver)
        with open(path, "ab") as file:
            file.write(_header(
                card("XTENSION", "IMAGE"), -32, table.data.shape,
                card("PCOUNT", 0) + card("GCOUNT", 1) + names
                + cards_of(table.header)))
            _write_values(file, table.data, np.dtype(">f4"))
    return path


def write_map(path: str, data: Array, frame: str, nested: bool) -> str:
    """Write a HEALPix map as a table of one column."""
    kind = _stored_type(data, False)
    cards = {
        "PCOUNT": 0, "GCOUNT": 1, "TFIELDS": 1, "TTYPE1": "VALUE",
        "TFORM1": "E" if kind.itemsize == 4 else "D", "PIXTYPE": "HEALPIX",
        "ORDERING": "NESTED" if nested else "RING", "COORDSYS": frame,
        "NSIDE": math.isqrt(data.size // 12), "INDXSCHM": "IMPLICIT"}
    with open(path, "wb") as file:
        file.write(_primary(8, (), ""))
        file.write(_header(card("XTENSION", "BINTABLE"), 8,
                           (data.size, kind.itemsize),
                           "".join(card(*item) for item in cards.items())))
        _write_values(file, data, kind)
    return path


def read_into(path: str, values: Array, valid: Optional[Array] = None,
              blank: Optional[float] = None) -> None:
    """Fill an array from the first image or column of one of our outputs.

    valid gets 1 where there is a value, and else 0. blank stands for NaN.
    """
    with open(path, "rb", buffering=0) as file:
        text = ""
        while not re.search(r"NAXIS   = +[1-9]", text):
            text = file.read(_BLOCK).decode("ascii")
            while "END".ljust(80) not in re.findall(r".{80}", text[-_BLOCK:]):
                text += file.read(_BLOCK).decode("ascii")
        column = re.search(r"TFORM1  = '\d*([ED])", text)
        bitpix = ({"E": -32, "D": -64}[column[1]] if column
                  else int(text[90:110]))
        room = np.empty(min(values.size, _CHUNK), _TYPES[bitpix])
        flags = _pieces(values if valid is None else valid)
        for piece, flag in zip(_pieces(values), flags):
            read = room[:piece.size]
            if file.readinto(read.data) != read.nbytes:
                raise OSError(f"{path} is cut short")
            piece[...] = read.reshape(piece.shape)
            if blank is not None:
                piece[read.reshape(piece.shape) == blank] = np.nan
            if valid is not None:
                np.equal(piece, piece, out=flag, casting="unsafe")
