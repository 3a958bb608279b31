"""Puts the skywarp binary in the package.

In a clone it is built with Go. For a release, SKYWARP_BUILT names a folder
with the binary of some platform and its licences.
"""

import os
import shutil
import subprocess
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.build_py import build_py

try:
    from setuptools.command.bdist_wheel import bdist_wheel
except ImportError:
    from wheel.bdist_wheel import bdist_wheel

CLONE = Path(__file__).resolve().parent.parent


class BuildWithBinary(build_py):
    def run(self) -> None:
        shutil.rmtree(self.build_lib, ignore_errors=True)
        super().run()
        folder = Path(self.build_lib).resolve() / "skywarp" / "bin"
        built = os.environ.get("SKYWARP_BUILT")
        if built:
            shutil.copytree(built, folder)
            return
        if not (CLONE / "go.mod").exists() or not shutil.which("go"):
            raise SystemExit("building skywarp needs Go and a whole clone; "
                             "without them, install a release's wheel")
        subprocess.run(
            ["go", "build", "-trimpath", "-buildvcs=false", "-ldflags=-s -w",
             "-o", f"{folder}{os.sep}", "./cmd/skywarp"],
            cwd=CLONE, env={**os.environ, "CGO_ENABLED": "0"}, check=True)
        shutil.copy(CLONE / "LICENSE", folder)


class ForOnePlatform(Distribution):
    def has_ext_modules(self) -> bool:
        return True


class WheelForAnyPython(bdist_wheel):
    def get_tag(self) -> tuple[str, str, str]:
        platform = os.environ.get("SKYWARP_PLATFORM")
        return "py3", "none", platform or super().get_tag()[2]


setup(version=os.environ.get("SKYWARP_VERSION", "0.dev0"),
      distclass=ForOnePlatform,
      cmdclass={"build_py": BuildWithBinary, "bdist_wheel": WheelForAnyPython})
