"""What the notebooks share: a way to call skywarp and to show its pictures."""

import io
import shlex
import subprocess
import tempfile
from pathlib import Path

import IPython.display
from PIL import Image

FIELD = Path(__file__).resolve().parent.parent / "testdata" / "field"

_scratch = tempfile.TemporaryDirectory()
WORK = Path(_scratch.name)
(WORK / "field").symlink_to(FIELD)


def command(arguments: str, quiet: bool = False) -> str:
    """Run skywarp in WORK, print what it says, and return its output."""
    done = subprocess.run(["skywarp", *shlex.split(arguments)], cwd=WORK,
                          capture_output=True, text=True)
    if done.returncode != 0:
        raise RuntimeError(done.stderr)
    if not quiet:
        print(done.stderr + done.stdout, end="")
    return done.stdout


def show(*names: str, columns: int = 2, colors: int = 256) -> None:
    """Show pictures of WORK in rows, with few colours to keep them small."""
    pictures = [Image.open(WORK / name).convert("RGB") for name in names]
    rows = [pictures[i:i + columns] for i in range(0, len(pictures), columns)]
    width = max(picture.width for picture in pictures)
    heights = [max(picture.height for picture in row) for row in rows]
    sheet = Image.new("RGB", (width * len(rows[0]), sum(heights)), "white")
    for j, row in enumerate(rows):
        for i, picture in enumerate(row):
            sheet.paste(picture, (i * width, sum(heights[:j])))
    palette = sheet.quantize(colors, method=Image.Quantize.MAXCOVERAGE,
                             kmeans=1)
    file = io.BytesIO()
    palette.save(file, "png", optimize=True)
    IPython.display.display(IPython.display.Image(file.getvalue()))
