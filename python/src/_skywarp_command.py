"""The skywarp command. It lies outside the package, to start without numpy."""

import os
import sys


def binary() -> str:
    """Return the path of the program that does the work."""
    name = "skywarp.exe" if os.name == "nt" else "skywarp"
    return os.path.join(os.path.dirname(__file__), "skywarp", "bin", name)


def main() -> None:
    if os.name == "nt":  # where exec would not wait for the program
        import subprocess
        sys.exit(subprocess.call([binary(), *sys.argv[1:]]))
    # The name goes along, since a link named swarp changes what it does.
    os.execv(binary(), sys.argv)
