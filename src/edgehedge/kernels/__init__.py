"""The compiled loops. Each takes a `Control`, releases the GIL, and raises `Stopped` on time."""

from edgehedge.kernels._runtime import Control, Stopped

__all__ = ["Control", "Stopped"]
