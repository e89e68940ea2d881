"""Given commitments, completed in each scenario under rules, units and fees."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgehedge.analysis.scenarios import part
from edgehedge.arrays import Counts, Floats
from edgehedge.errors import counted, listed, note, quoted
from edgehedge.instance import Instance, derived, provisions_of
from edgehedge.instance.rules import NOW
from edgehedge.kernels import Control
from edgehedge.model.model import Model, Plan
from edgehedge.model.program import Usage
from edgehedge.model.program_model import ProgramModel, Recourse
from edgehedge.problems.protocol import Structure
from edgehedge.statement import Statement


def in_scenarios(model: Model, rows: NDArray[np.intp]) -> Instance:
    """The instance with only these of the model's scenarios, equally likely."""
    instance = model.instance
    return part(instance, rows, np.ones(len(rows))) if len(instance.scenarios) else instance


def program_of(instance: Instance, statement: Statement) -> ProgramModel:
    model = Model.build(instance, statement)
    assert isinstance(model, ProgramModel)
    return model


def completions(model: ProgramModel, control: Control) -> list[Recourse | None]:
    """For the fixed units, with a limited effort; but a None is proved."""
    answers = model.recourses(model.program.least, control, exact=False)
    if missing := [row for row, answer in enumerate(answers) if answer is None]:
        rest = program_of(in_scenarios(model, np.array(missing)), model.statement)
        again = rest.recourses(model.program.least, control, exact=True)
        for row, answer in zip(missing, again, strict=True):
            answers[row] = answer
    return answers


def plan_from(committed: Counts, answers: list[Recourse]) -> tuple[Plan, Floats]:
    """And how much better each scenario's best may be."""
    added, cancelled, gaps = map(np.array, zip(*answers, strict=True))
    return Plan.using(Usage(committed, added, cancelled), is_completed=True), gaps


def outcomes(model: ProgramModel) -> Floats:
    """Each scenario's total for the fixed units, in the caller's sense; NaN if it has none."""
    totals, rows = np.full(model.scenario_count, np.nan), np.flatnonzero(~_overloaded(model).any(1))
    if not len(rows):
        return totals
    if len(rows) < len(totals):  # one scenario without room would bar the edge in all
        model = program_of(in_scenarios(model, rows), model.statement)
    answers = completions(model, Control(1))
    idle = Recourse(*np.zeros((2, len(model.now)), dtype=np.int64))
    plan, gaps = plan_from(model.program.least, [answer or idle for answer in answers])
    if gaps.any():
        note("some draws count at completions that are too hard to prove the best")
    is_done = [answer is not None for answer in answers]
    totals[rows] = np.where(is_done, model.signed(1.0) * model.totals(plan) + 0.0, np.nan)
    return totals


def overload(model: ProgramModel) -> str | None:
    """A capacity that the fixed units exceed, whatever is cancelled."""
    for scenario, vertex in np.argwhere(_overloaded(model))[:1].tolist():
        return (
            f"in {_place(model, scenario)}, {quoted(model.instance.vertices[vertex])} has "
            f"{counted(int(_firm_load(model)[vertex]), 'commitment')} to keep, "
            f"but a capacity of {model.degrees.capacity[scenario, vertex]}"
        )
    return None


def _place(model: Model, scenario: int) -> str:
    names = model.instance.scenario_names
    return f"scenario {names[scenario]!r}" if names else "the first stage"


def obstacle(model: ProgramModel, scenario: int, control: Control) -> str:
    """Why the fixed units cannot be completed in this scenario.

    Each rule in turn is lifted, and stays so if there is still no completion.
    """
    given = provisions_of(alone := in_scenarios(model, np.array([scenario])))
    needed: list[int] = []
    if (sums := given.sums) is not None:
        needed = np.unique(sums.rule[(sums.stage != NOW) & (sums.penalty == np.inf)]).tolist()
        for rule in needed.copy():
            holds = np.isin(sums.rule, rest := [other for other in needed if other != rule])
            least, most = np.where(holds, sums.least, -np.inf), np.where(holds, sums.most, np.inf)
            fewer = given._replace(sums=sums._replace(least=least, most=most))
            lifted = program_of(derived(alone, provisions=fewer), model.statement)
            if completions(lifted, control)[0] is None:
                needed = rest
    if not needed:
        return f"in {_place(model, scenario)}, the available edges hold no solution"
    names = listed([quoted(given.rules[rule].name) for rule in needed])
    noun = "rules" if needed[1:] else "rule"
    return f"in {_place(model, scenario)}, no completion keeps to the {noun} {names}"


def _firm_load(model: ProgramModel) -> NDArray[Any]:
    """At each vertex, the fixed units that cannot be cancelled."""
    fees, units = provisions_of(model.instance).fees, model.program.least
    firm = units if fees is None else units * (fees == np.inf)
    return np.bincount(model.ends.ravel(), firm.repeat(2), model.vertex_count)


def _overloaded(model: ProgramModel) -> NDArray[np.bool_]:
    """By scenario and vertex."""
    if model.problem.structure is not Structure.MATCHING:
        return np.zeros((model.scenario_count, 0), dtype=np.bool_)
    return _firm_load(model) > model.degrees.capacity
