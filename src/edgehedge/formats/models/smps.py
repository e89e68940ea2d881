"""The stochastic program in SMPS: a core, a time and a stoch file, and a file that lists them."""

import os
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace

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
    form = _with_first_stage_row(mps.form_of(instance, writing, uniform=True))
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


def _with_first_stage_row(form: Form) -> Form:
    """SMPS marks a stage by its first row and column, so one that lacks either gets z0 = 0."""
    if form.row_stages[0] == form.column_stages[0] == 0:
        return form
    heads = dict.fromkeys(("weights", "lower", "upper", "integer", "column_stages"), 0)
    heads |= {"column_edges": -1, "row_lower": 0, "row_upper": 0, "row_stages": 0, "values": 1}
    arrays = {name: np.insert(getattr(form, name), 0, head) for name, head in heads.items()}
    arrays |= {name: np.insert(getattr(form, name) + 1, 0, 0) for name in ("starts", "rows")}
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
