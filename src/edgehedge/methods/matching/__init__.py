"""The exact, anytime engine for matchings, perfect matchings and assignments.

The stages interact only through which vertices are matched now. So the engine prices vertices,
moves vertices, and branches on vertices. docs/matching.md derives the bound.
"""

from edgehedge.methods.matching.engine import run

__all__ = ["run"]
