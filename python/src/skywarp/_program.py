"""Runs the binary on files that last as long as one call."""

from __future__ import annotations

import os
import re
import shutil
import sys
import tempfile
import warnings
from typing import Any, Optional, Sequence

from . import _worker


class SkywarpError(ValueError):
    """The inputs or the options cannot be used."""


class NoOverlapError(SkywarpError):
    """No input falls on the output grid."""


class UnsupportedError(SkywarpError, NotImplementedError):
    """An argument asks for something that skywarp does not do."""


class SkywarpWarning(UserWarning):
    """Something was repaired, passed over or chosen."""


_SHARED_MEMORY = "/dev/shm"
_OURS = re.compile(r"\0([\w-]*)(\.[a-z]+)*(\[0\])?")
_FLAG = re.compile(r"(?<![\w-])--([a-z][a-z0-9-]*)")


def _parent(size: Optional[int]) -> Optional[str]:
    """Choose shared memory for files of a known size that surely fit."""
    if size is None or "TMPDIR" in os.environ:
        return None
    try:
        fits = shutil.disk_usage(_SHARED_MEMORY).free > 8 * size + (32 << 20)
    except OSError:
        return None
    usable = fits and os.access(_SHARED_MEMORY, os.W_OK)
    return _SHARED_MEMORY if usable else None


class Call:
    """A folder for the files of one call, which is gone when that ends."""

    def __init__(self, size: Optional[int] = None) -> None:
        self._size = size

    def __enter__(self) -> Call:
        self.folder = tempfile.mkdtemp(prefix="skywarp-",
                                       dir=_parent(self._size))
        return self

    def __exit__(self, *_: Any) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

    def path(self, name: str) -> str:
        return os.path.join(self.folder, name)

    def listing(self, name: str, paths: Sequence[str]) -> str:
        """Return an @list, which has no limit on its length."""
        with open(self.path(name), "wb") as file:
            file.writelines(os.fsencode(path) + b"\n" for path in paths)
        return "@" + self.path(name)

    def run(self, words: Sequence[str], unsaid: Optional[str] = None) -> str:
        """Return what the program prints, and pass on its warnings.

        Those that match the pattern unsaid are left out.
        """
        status, output, said = _worker.run(words)
        messages = re.split(r"^skywarp: ", self._respell(said), flags=re.M)
        failures = []
        for message in filter(None, map(str.strip, messages)):
            if not message.startswith("warning: "):
                failures.append(message)
            elif not (unsaid and re.search(unsaid, message)):
                warn(message[len("warning: "):])
        if status != 0:
            raise _error("\n".join(failures), status)
        return output

    def _respell(self, said: str) -> str:
        """Put messages in terms of keywords, and of inputs in memory."""
        text = _OURS.sub(lambda match: match[1].replace("-", " "),
                         said.replace(self.folder + os.sep, "\0"))
        text = re.sub(r"^\s*usage: skywarp.*", "", text, flags=re.M)
        return _FLAG.sub(
            lambda match: f"`{match[1].replace('-', '_')}`", text)


def warn(message: str) -> None:
    """Warn at the line of the caller's that called into the package."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, SkywarpWarning, stacklevel=level)


def _error(message: str, status: int) -> Exception:
    if message.startswith("unknown flag: "):
        return TypeError("unexpected keyword argument " + message[14:])
    for phrase, kind in [("no input falls on", NoOverlapError),
                         ("file already exists", FileExistsError),
                         ("no such file", FileNotFoundError)]:
        if phrase in message:
            return kind(message)
    return SkywarpError(message or f"skywarp ended with status {status}")
