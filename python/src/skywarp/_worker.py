"""Keeps the binary running between calls, which spares the time of its start.

A worker ends by itself after two idle seconds, or when this process does.
"""

from __future__ import annotations

import atexit
import base64
import contextlib
import json
import os
import subprocess
from typing import Any, Optional, Sequence

from _skywarp_command import binary


class _Worker:
    def __init__(self) -> None:
        self.owner, self.environment = os.getpid(), _environment()
        # In a group of its own, only we stop it, whoever is signalled.
        self.process = subprocess.Popen(
            [binary(), "__worker"], stdin=subprocess.PIPE,
            stdout=subprocess.PIPE, start_new_session=True)

    def ask(self, request: bytes) -> Optional[dict[str, Any]]:
        """Return the reply, or None if the worker ended before it began."""
        assert self.process.stdin and self.process.stdout
        try:
            self.process.stdin.write(request)
            self.process.stdin.flush()
        except OSError:
            return None
        if not self.process.stdout.readline():
            return None
        reply = self.process.stdout.readline()
        if not reply:
            raise ChildProcessError(
                f"skywarp died, with status {self.process.wait()}; if it ran "
                "out of memory, give skywarp.mosaic() a smaller `memory`")
        return dict(json.loads(reply))

    def stop(self) -> None:
        """Let it remove its unfinished outputs, and wait for it."""
        if self.owner != os.getpid():  # it belongs to the parent of a fork
            return
        try:
            self.process.communicate(timeout=10)
        except BaseException:
            self.process.kill()
            self.process.wait()


_idle: list[_Worker] = []


def _environment() -> list[Any]:
    """Return what a worker inherits, and what may have changed since."""
    names = ("TMPDIR", "SKYWARP_HTTP_TIMEOUT", "HTTP_PROXY", "HTTPS_PROXY",
             "NO_PROXY", "http_proxy", "https_proxy", "no_proxy")
    return [os.environ.get(name) for name in names]


def _take() -> tuple[_Worker, bool]:
    """Return a worker that no other thread has, and whether it is new."""
    with contextlib.suppress(IndexError):
        while True:
            worker = _idle.pop()
            if (worker.owner, worker.environment) == (os.getpid(),
                                                      _environment()):
                return worker, False
            worker.stop()
    return _Worker(), True


def run(words: Sequence[str]) -> tuple[int, str, str]:
    """Return the status of a command line, and what it prints and says."""
    folder, *rest = (base64.b64encode(os.fsencode(text)).decode()
                     for text in (os.getcwd(), *words))
    request = json.dumps({"Folder": folder, "Words": rest}).encode() + b"\n"
    while True:
        worker, is_new = _take()
        try:
            reply = worker.ask(request)
        except BaseException:
            worker.process.terminate()
            worker.stop()
            raise
        if reply is not None:
            _idle.append(worker)
            return reply["Status"], reply["Stdout"], reply["Stderr"]
        worker.stop()
        if is_new:
            raise ChildProcessError(f"{binary()} does not start; "
                                    "install skywarp again")


@atexit.register
def _stop_all() -> None:
    while _idle:
        worker = _idle.pop()
        if worker.owner == os.getpid():  # a fork may hold its input open
            worker.process.terminate()
            worker.stop()
