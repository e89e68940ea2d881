"""The stochastic program in SMPS: a core, a time and a stoch file, and a file that lists them."""

import os
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import numpy as np

from edgehedge.errors import InputError, printable
from edgehedge.formats.files.output import FilePath, atomic_text, check_writable
from edgehedge.formats.models import mps
from edgehedge.formats.reading import Writing
from edgehedge.instance import Instance
from edgehedge.methods.mip.form import Form


def write(instance: Instance, path: FilePath, writing: Writing) -> None:
    """The core holds the first stage and the first scenario; the stoch file, what differs."""
    stem, ending = os.path.splitext(path)
    if ending.lower() != ".smps" or len(os.path.basename(stem).split()) != 1:
        raise InputError(printable(f"cannot write {path}: SMPS needs NAME.smps, without spaces"))
    if not instance.scenario_names or not len(instance.ends):
        raise InputError("SMPS needs edges and scenarios; use .mps for this instance")
    if writing.statement.risk:
        raise InputError("SMPS holds an expected total, so it cannot honour risk; use .mps")
    paths = [f"{stem}.{part}" for part in ("cor", "tim", "sto")]
    for part in paths:
        check_writable(part)
    form = _with_marked_stages(mps.form_of(instance, writing, uniform=True))
    columns = np.searchsorted(form.column_stages, [1, 2]).tolist()
    rows = np.searchsorted(form.row_stages, [1, 2]).tolist()
    with ExitStack() as stack:
        listing, core, time, stoch = (stack.enter_context(atomic_text(p)) for p in (path, *paths))
        listing.writelines(f"{os.path.basename(part)}\n" for part in paths)
        mps.write_model(core, form, form.weights[: columns[1]], rows[1], writing)
        time.write("TIME          edgehedge\nPERIODS       IMPLICIT\n")
        for column, row, stage in ((0, 0, "NOW"), (columns[0], rows[0], "LATER")):
            time.write(f"    {mps.column_name(form, column):<8}  {f'r{row}':<8}  {stage}\n")
        time.write("ENDATA\n")
        stoch.write("STOCH         edgehedge\nSCENARIOS     DISCRETE\n")
        stoch.writelines(_scenarios(form, columns, rows, -1.0 if writing.minimizes else 1.0))
        stoch.write("ENDATA\n")


def _with_marked_stages(form: Form) -> Form:
    """SMPS marks a stage by its first row and column, so one that lacks either gets a z = 0."""
    marked = np.intersect1d(form.row_stages, form.column_stages)
    stages = np.setdiff1d(np.arange(len(form.probabilities)), marked)
    columns, rows = form.column_stages.searchsorted(stages), form.row_stages.searchsorted(stages)
    heads: dict[str, Any] = dict.fromkeys(("weights", "lower", "upper", "integer"), 0)
    heads |= {"column_edges": -1, "column_stages": stages}
    arrays = {name: np.insert(getattr(form, name), columns, head) for name, head in heads.items()}
    heads = {"row_lower": 0, "row_upper": 0, "row_stages": stages}
    arrays |= {name: np.insert(getattr(form, name), rows, head) for name, head in heads.items()}
    entries, moved = form.starts[columns], form.rows + rows.searchsorted(form.rows, "right")
    arrays["rows"] = np.insert(moved, entries, rows + np.arange(len(rows)))
    arrays["values"] = np.insert(form.values, entries, 1)
    arrays["starts"] = np.append(0, np.insert(np.diff(form.starts), columns, 1).cumsum())
    return replace(form, **arrays)


def _scenarios(form: Form, columns: list[int], rows: list[int], sign: float) -> Iterator[str]:
    count = len(form.probabilities) - 1
    weights = sign * form.weights[columns[0] :].reshape(count, -1)
    sides = mps.right_hand_sides(form)[rows[0] :].reshape(count, -1)
    priced = np.flatnonzero(form.column_edges[columns[0] : columns[1]] >= 0)
    names = [mps.column_name(form, columns[0] + column) for column in priced.tolist()]
    varying = np.flatnonzero((sides != sides[0]).any(axis=0)).tolist()
    for scenario, chance in enumerate(form.probabilities[1:]):
        yield f" SC {f'S{scenario + 1}':<8}  ROOT      {mps.number(chance):<12}   LATER\n"
        for name, weight in zip(names, weights[scenario, priced].tolist(), strict=True):
            yield mps.entry(name, "obj", weight)
        for row in varying:
            yield mps.entry("RHS", f"r{rows[0] + row}", sides[scenario, row])
