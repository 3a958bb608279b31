"""Make tiles.fits.gz, with an HDU for each kind of tile compression, and
tiles_funpack.fits.gz, which is what funpack makes of it.

usage: make_tiles.py FOLDER [WIDTH HEIGHT]
Needs numpy, astropy, fpack and funpack.
"""
import gzip
import io
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, Iterator

import numpy as np
from astropy.io import fits  # type: ignore[import]

BLOCK = 2880

# The kind of image, and fpack's flags.
CASES = [
    ("uint8", "-r"), ("int16", "-r"), ("int32", "-r"), ("uint16", "-r"),
    ("blanks", "-r -t 7,5"), ("wild16", "-r"), ("wild32", "-r -w"),
    ("uint8", "-g1"), ("int16", "-g2"), ("int32", "-g2 -t 9,4"),
    ("int16", "-d"), ("mask", "-p"), ("mask", "-p -t 9,4"),
    ("unsigned mask", "-p"),
    ("int16", "-h"), ("uint8", "-h -w"), ("int32", "-h -w"),
    ("uint16", "-h -s 4"), ("int16", "-h -w -s -300"),
    ("wild16", "-h -w"), ("int32", "-h -w -s 10"),
    ("float32", "-r -q77 4"), ("float32", "-r -q0 16"),
    ("float32", "-r -w -qz9999 8"), ("float64", "-r -qz5 64"),
    ("float32", "-g1 -q1 4"), ("float64", "-g2 -q10000 4"),
    ("float32", "-h -w -q3 4"), ("float32", "-g1 -q 0"),
    ("float32", "-g2 -q 0"), ("float64", "-g2 -q 0"),
    ("cube", "-r -t 8,5,2"), ("cube", "-g2"), ("line", "-r -t 10"),
]


def image(kind: str, width: int, height: int) -> Any:
    rng = np.random.default_rng(len(kind))
    y, x = np.mgrid[:height, :width]
    star = np.exp(-((x / width - .4)**2 + (y / height - .6)**2) * 20)
    sky = 20 + 200 * star + rng.normal(0, 2, star.shape)
    if kind.startswith("float"):
        sky[2, 3:7], sky[4, 1:5] = np.nan, 0
        sky[6], sky[7] = 1.25, np.nan  # rows that cannot be quantized
        return fits.ImageHDU(sky.astype(kind))
    if kind.startswith("wild"):
        limits = np.iinfo("int" + kind[4:])
        wild = rng.integers(limits.min, limits.max, sky.shape, limits.dtype)
        wild[height // 2:] = 5
        wild[-2, width // 2] = limits.max // 40  # a long unary code
        return fits.ImageHDU(wild)
    if kind == "blanks":
        sky[3, 2:9] = -999
        hdu = fits.ImageHDU(sky.astype("int16"))
        hdu.header.update(BLANK=-999, BSCALE=0.25, BZERO=-7.5)
        return hdu
    if kind.endswith("mask"):
        mask = np.where(star > .3, sky // 30, 0)
        mask[1, 2], mask[3, 4:8] = 30000, 9000
        return fits.ImageHDU(mask.astype("i2" if kind == "mask" else "u2"))
    if kind == "cube":
        planes = [[sky * (1 + k + 3 * s) for k in range(3)] for s in range(2)]
        return fits.ImageHDU(np.array(planes).astype("int16"))
    if kind == "line":
        return fits.ImageHDU(sky[3].astype("int32"))
    scale, offset = {"uint8": (1, 0), "int16": (100, -9000),
                     "uint16": (250, 0), "int32": (1e5, -1e7)}[kind]
    return fits.ImageHDU((sky * scale + offset).astype(kind))


def fpack(hdu: Any, flags: str, folder: Path) -> bytes:
    fits.HDUList([fits.PrimaryHDU(), hdu]).writeto(
        folder / "in.fits", overwrite=True)
    command = ["fpack", "-C", "-S", *flags.split(), str(folder / "in.fits")]
    return subprocess.check_output(command)[BLOCK:]


def rebuilt(packed: bytes, descriptor: str, fallback: str) -> bytes:
    """Rewrite a table of quantized tiles in forms that fpack does not make."""
    table = fits.open(io.BytesIO(primary() + packed),
                      disable_image_compression=True)[1]
    columns = [fits.Column(name, "1D", array=table.data[name])
               for name in ("ZSCALE", "ZZERO")]
    columns.append(fits.Column("ZBLANK", "1J", array=np.full(
        len(table.data), table.header.pop("ZBLANK"))))
    columns.append(fits.Column("COMPRESSED_DATA", descriptor + "B()",
                               array=list(table.data["COMPRESSED_DATA"])))
    rows = [np.frombuffer(gzip.decompress(bytes(row)), ">f4").astype("f4")
            for row in table.data["GZIP_COMPRESSED_DATA"]]
    columns.append(fits.Column(fallback, descriptor + "E()", array=rows))
    hdu = fits.BinTableHDU.from_columns(columns)
    hdu.header.extend(
        [card for card in table.header.cards
         if card.keyword.startswith("Z") or card.keyword == "EXTNAME"],
        strip=False)
    out = io.BytesIO()
    hdu.writeto(out)
    return out.getvalue()[BLOCK:]


def primary() -> bytes:
    return str(fits.PrimaryHDU().header.tostring()).encode()


def extensions(width: int, height: int, folder: Path) -> Iterator[bytes]:
    for kind, flags in CASES:
        hdu = image(kind, width, height)
        hdu.header["CASE"] = f"{kind} {flags}"
        packed = fpack(hdu, flags, folder)
        yield packed
        if " -s " in flags:
            # fpack has no flag for smoothing, which acts only in decoding.
            card = b"ZVAL2   = %20d"
            assert card % 0 in packed
            yield packed.replace(card % 0, card % 1)
        if flags == "-r -q77 4":
            yield rebuilt(packed, "P", "UNCOMPRESSED_DATA")
            yield rebuilt(packed, "Q", "UNCOMPRESSED_DATA")


def main() -> None:
    out = Path(sys.argv[1])
    width, height = map(int, sys.argv[2:] or (21, 14))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        packed = primary() + b"".join(extensions(width, height, folder))
        (folder / "all.fz").write_bytes(packed)
        plain = subprocess.check_output(
            ["funpack", "-C", "-S", str(folder / "all.fz")])
    for name, data in ("tiles", packed), ("tiles_funpack", plain):
        (out / f"{name}.fits.gz").write_bytes(gzip.compress(data, mtime=0))


if __name__ == "__main__":
    main()
