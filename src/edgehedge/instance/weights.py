"""The caller's numbers as float64: copied once, never rounded silently, checked in chunks."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgehedge.arrays import Floats, row_chunks
from edgehedge.errors import InputError, counted, quoted
from edgehedge.instance.graph import Graph
from edgehedge.parallel.resources import require_memory

_EXACT_INTEGERS = 2**53
_HEADROOM = 64  # duals and bounds reach a small multiple of the sum of all weights


def copied_row(values: Any, width: int, name: str) -> Floats:
    weights = as_floats(values, name)
    if weights.shape != (width,):
        raise InputError(
            f"{name} must hold one weight per edge, {width} in all, but its shape is "
            f"{weights.shape}"
        )
    return weights


def copied_rows(rows: Any, width: int, name: str) -> Floats:
    if rows is None:
        rows = ()
    _require_listing(rows, name)
    if hasattr(rows, "__array__") and not isinstance(rows, np.ndarray):
        rows = np.asarray(rows)
    if isinstance(rows, np.ndarray) and rows.shape != (0,):
        if rows.shape[1:] == (width,):
            return as_floats(rows, name)
        if rows.ndim != 1 or rows.dtype != object:
            hint = "; transpose it" if rows.ndim == 2 and len(rows) == width else ""
            raise InputError(
                f"{name} must have a row per scenario and a column per edge, so the shape "
                f"(r, {width}), not {rows.shape}{hint}"
            )
    rows = list(rows)
    if rows and not isinstance(rows[0], Iterable):
        raise InputError(f"{name} must be a list of rows; a single scenario is [[...]]")
    require_memory(len(rows), width)
    copy = np.empty((len(rows), width))
    for index, row in enumerate(rows):
        copy[index] = copied_row(row, width, f"{name}[{index}]")
    return copy


def as_floats(values: Any, name: str) -> Floats:
    """A new C-ordered array. None and masked entries become NaN."""
    _require_listing(values, name)
    if not hasattr(values, "__array__"):
        values = list(values)
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{name} has rows of different lengths") from None
    kind = array.dtype.kind
    if kind not in "biufO" and array.size:
        what = {"U": "text", "S": "text", "T": "text", "c": "complex numbers"}.get(
            kind, array.dtype
        )
        raise InputError(f"{name} must hold real numbers, not {what}")
    require_memory(1, array.size)
    if kind == "O" or _may_have_rounded(values, array):
        entries = np.asarray(values, dtype=object).flat
        copy = np.array([exact_float(entry, name) for entry in entries]).reshape(array.shape)
    else:
        try:
            with np.errstate(over="raise"):
                copy = np.array(array, dtype=np.float64, order="C")
        except FloatingPointError:
            raise InputError(f"{name} holds a number beyond the range of float64") from None
    if isinstance(values, np.ndarray) and hasattr(values, "mask"):
        copy[np.broadcast_to(values.mask, copy.shape)] = np.nan
    return copy


def exact_float(entry: Any, name: str) -> float:
    if entry is None or type(entry).__name__ in ("NAType", "MaskedConstant"):
        return np.nan
    if not isinstance(entry, Real | Decimal | np.bool_):
        raise InputError(f"{name} must hold real numbers, not {quoted(entry)}")
    try:
        number = float(entry)
    except (OverflowError, ValueError):
        raise InputError(f"{name} holds a number beyond the range of float64") from None
    if isinstance(entry, Integral) and number != int(entry):
        raise InputError(
            f"{name} holds the integer {quoted(int(entry))}, which is beyond 2**53 and would be "
            "rounded; convert the weights to float yourself if that is acceptable"
        )
    return number


def settle(graph: Graph, now: Floats, later: Floats, names: Sequence[str], missing: str) -> None:
    """Apply `missing` in place, and refuse weights whose sums could overflow."""
    largest = sys.float_info.max / _HEADROOM / max(1, now.size + later.size)
    stages = [(now[None, :], -1)]
    stages += [(later[rows], rows.start) for rows in row_chunks(len(later), len(now), 1 << 17)]
    for chunk, top in stages:
        if -largest <= chunk.min(initial=0) and chunk.max(initial=0) <= largest:  # NaN fails this
            continue
        blank = np.isnan(chunk)
        if missing == "zero":
            chunk[blank] = 0.0
        faults = (np.abs(chunk) > largest) & np.isfinite(chunk) | (blank & (missing == "error"))
        if faults.any():
            row, edge = np.argwhere(faults)[0].tolist()
            stage = "the first stage" if top < 0 else f"scenario {quoted(names[top + row])}"
            if blank[row, edge]:
                raise InputError(
                    f"{graph.describe(edge)} has no weight (a blank or NaN) in {stage}; "
                    "missing='unavailable' or missing='zero' says what that means"
                )
            raise InputError(
                f"{graph.describe(edge)} weighs {chunk[row, edge]} in {stage}, so large that "
                f"sums of {counted(now.size + later.size, 'weight')} could overflow; rescale the "
                "weights, and mark an unavailable edge with a blank or an infinity"
            )


def _require_listing(values: Any, name: str) -> None:
    if hasattr(values, "tocoo"):
        raise InputError(f"{name} is a sparse matrix; Instance.from_matrices takes those")
    unordered = isinstance(values, str | bytes | Mapping | set | frozenset)
    if unordered or not isinstance(values, Iterable) or getattr(values, "ndim", 1) == 0:
        raise InputError(f"{name} must be a list or an array of weights, not {quoted(values)}")


def _may_have_rounded(values: Any, array: NDArray[Any]) -> bool:
    """NumPy turns a list of integers and floats into floats without a word."""
    if not array.size or (array.dtype.kind not in "iu" and not isinstance(values, list)):
        return False
    low, high = np.fmin.reduce(array, axis=None).item(), np.fmax.reduce(array, axis=None).item()
    return bool(max(-low, high) >= _EXACT_INTEGERS)
