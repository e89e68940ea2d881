"""The extensive form in free MPS. Names hold numbers only, so no label can break the file."""

from collections.abc import Iterator
from typing import TextIO

import numpy as np

from edgehedge.arrays import Floats
from edgehedge.formats.files.output import FilePath, atomic_text
from edgehedge.formats.reading import Writing
from edgehedge.instance import Instance
from edgehedge.methods.mip.extensive import extensive_form
from edgehedge.methods.mip.form import Form, cancelling
from edgehedge.model.model import Model


def write(instance: Instance, path: FilePath, writing: Writing) -> None:
    form = form_of(instance, writing)
    with atomic_text(path) as file:
        write_model(file, form, form.costs, len(form.row_stages), writing)


def form_of(instance: Instance, writing: Writing, *, uniform: bool = False) -> Form:
    return extensive_form(Model.build(instance, writing.statement), uniform=uniform)


def column_name(form: Form, column: int) -> str:
    """x7 commits to edge 7, y2_7 adds it in the second scenario, c2_7 cancels it there, and a z is
    a helper."""
    stage, edge = int(form.column_stages[column]), int(form.column_edges[column])
    if edge < -1:
        return f"c{stage}_{cancelling(edge)}"
    return f"z{column}" if edge < 0 else f"y{stage}_{edge}" if stage else f"x{edge}"


def right_hand_sides(form: Form) -> Floats:
    return np.where(form.row_upper < np.inf, form.row_upper, form.row_lower)


def number(value: float) -> str:
    return repr(float(value) + 0.0).removesuffix(".0")


def write_model(file: TextIO, form: Form, costs: Floats, rows: int, writing: Writing) -> None:
    """The first `rows` rows of `form`, and as many columns as there are `costs`."""
    is_negated = writing.portable and not writing.statement.minimize
    lower, upper = form.row_lower[:rows], form.row_upper[:rows]
    file.write(
        f"* edgehedge extensive form, version 1: {writing.statement.problem}\n"
        "* xE commits to edge E, counting from 0; yS_E adds it in scenario S, counting from 1\n"
        + "* cS_E cancels it in scenario S\n" * bool((form.column_edges < -1).any())
        + "* the objective is negated: the best value is minus its minimum\n" * is_negated
        + "NAME edgehedge\n"
        + ("" if writing.minimizes else "OBJSENSE\n    MAX\n")
        + "ROWS\n N  obj\n"
    )
    kinds = np.where(lower == upper, "E", np.where(upper < np.inf, "L", "G"))
    file.writelines(f" {kind}  r{row}\n" for row, kind in enumerate(kinds.tolist()))
    file.write("COLUMNS\n")
    file.writelines(_columns(form, -costs if writing.minimizes else costs, rows))
    file.write("RHS\n")
    sides = right_hand_sides(form)[:rows]
    file.writelines(entry("RHS", f"r{row}", sides[row]) for row in np.flatnonzero(sides))
    if len(ranged := np.flatnonzero((lower > -np.inf) & (lower < upper) & (upper < np.inf))):
        file.write("RANGES\n")
        file.writelines(entry("RANGE", f"r{row}", upper[row] - lower[row]) for row in ranged)
    file.write("BOUNDS\n")
    for column in range(len(costs)):
        name = column_name(form, column)
        if form.lower[column] == -np.inf:
            file.write(f" FR BOUND     {name}\n")
        elif form.lower[column]:
            file.write(" LO" + entry("BOUND", name, form.lower[column])[3:])
        if form.upper[column] < np.inf:
            file.write(" UP" + entry("BOUND", name, form.upper[column])[3:])
    file.write("ENDATA\n")


def entry(first: str, second: str, value: float) -> str:
    """Short names fall in the fields of fixed MPS too."""
    return f"    {first:<8}  {second:<8}  {number(value)}\n"


def _columns(form: Form, costs: Floats, rows: int) -> Iterator[str]:
    is_integer = False
    for column, cost in enumerate(costs.tolist()):
        if form.integer[column] != is_integer:
            yield _marker(is_integer := not is_integer)
        name, span = column_name(form, column), slice(*form.starts[column : column + 2])
        yield entry(name, "obj", cost)
        for row, value in zip(form.rows[span].tolist(), form.values[span].tolist(), strict=True):
            if row < rows:
                yield entry(name, f"r{row}", value)
    if is_integer:
        yield _marker(False)


def _marker(opens: bool) -> str:
    return f"    MARKER    'MARKER'                 '{'INTORG' if opens else 'INTEND'}'\n"
