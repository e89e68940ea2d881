"""How near its bound a plan must be to be called optimal. docs/python.md states the rule."""

from edgehedge.model.model import Model

RELATIVE = 1e-7
_ABSOLUTE = 5e-4  # a twentieth of a cent, so that a large constant hides no real difference
_LARGEST_WITH_CENTS = 1e12
_OF_VALUE = 4e-15  # a few roundings of the value itself


def tolerance(model: Model, value: float) -> float:
    if (relative := RELATIVE * abs(value)) <= _ABSOLUTE or abs(value) > _LARGEST_WITH_CENTS:
        return relative
    # Weights that differ by millions have no cents to tell apart.
    return min(relative, max(_ABSOLUTE, RELATIVE * model.spread, _OF_VALUE * abs(value)))
