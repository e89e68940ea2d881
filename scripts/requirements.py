"""Prints requirements from pyproject.toml, one a line.

`required` gives those of a plain install. `oldest` gives every one that a user or a build may
install, pinned at its lower bound.
"""

import re
import sys
import tomllib
from pathlib import Path

_DEVELOPERS_EXTRAS = {"test", "lint", "site", "benchmark"}


def oldest(requirement: str) -> str:
    bounded = re.fullmatch(r"([\w.-]+)(?:\[.*\])? *>= *([\w.]+)[^;]*(;.*)?", requirement)
    if bounded is None:
        sys.exit(f"{requirement} has no lower bound")
    return f"{bounded[1]}=={bounded[2]}{bounded[3] or ''}"


def main(kind: str) -> None:
    settings = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())
    found = settings["project"]["dependencies"]
    if kind == "oldest":
        found += settings["build-system"]["requires"]
        for extra, requirements in settings["project"]["optional-dependencies"].items():
            found += [] if extra in _DEVELOPERS_EXTRAS else requirements
        found = [oldest(each) for each in found if not each.startswith("edgehedge")]
    print(*found, sep="\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
