"""How a plan is found. A new method is a new file and one line in `METHODS`."""

from collections.abc import Callable
from importlib import import_module

from edgehedge.errors import InputError
from edgehedge.methods.search import Search

METHODS = {
    "auto": ("auto", "auto"),
    "myopic": ("approximation", "myopic"),
    "apx": ("approximation", "apx"),
    "refined-apx": ("approximation", "refined_apx"),
    "heuristic": ("approximation", "heuristic"),
    "chain-dp": ("forests.methods", "chain_dp"),
    "tree-dp": ("forests.methods", "tree_dp"),
    "mip": ("mip", "mip"),
}


def find_method(method: str) -> Callable[[Search], None]:
    """Imported on demand, so that the command starts fast."""
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"unknown method {method!r}: choose from {', '.join(METHODS)}")
    module, name = METHODS[method]
    function: Callable[[Search], None] = getattr(import_module(f"{__name__}.{module}"), name)
    return function
