"""Refusing work that would not fit in memory, before any of it is allocated."""

from edgehedge.errors import InputError
from edgehedge.instance.memory import memory_limit


def require_memory(needed: float, what: str, advice: str) -> None:
    if needed > (limit := memory_limit()):
        raise InputError(
            f"{what} would need about {needed / 1e9:,.1f} GB of memory, "
            f"and there are {limit / 1e9:,.1f} GB; {advice}"
        )
