"""The order of work."""

from edgehedge.methods.mip.engine import mip
from edgehedge.search.state import Search


def run(search: Search) -> None:
    mip(search)
