"""`mip` for a program. Its scenarios are hard too, so whole plans are taken from HiGHS."""

import math
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from dataclasses import replace

import numpy as np

from edgehedge.arrays import Counts
from edgehedge.errors import note
from edgehedge.instance.rules import BOTH, LATER, NOW
from edgehedge.methods.mip.amounts import Amounts, Cut
from edgehedge.methods.mip.background import events
from edgehedge.methods.mip.extensive import formulation
from edgehedge.methods.mip.reruns import Finished, run_until_proved
from edgehedge.methods.mip.scaling import ScaledJob
from edgehedge.model.model import Plan
from edgehedge.model.program import Program, Usage
from edgehedge.model.program_model import ProgramModel
from edgehedge.model.step import round_down
from edgehedge.problems.protocol import Structure, Unproved
from edgehedge.search.bounds import heaviest_edges_bound, perfect_foresight, scenarios_conflict
from edgehedge.search.state import Search


class NoPlan(Exception):
    """HiGHS has proved that there is none."""


def part(model: ProgramModel, program: Program, scenarios: Sequence[int]) -> ProgramModel:
    """The model of `program` in some of its scenarios, which are equally likely."""
    at, rows = np.array(scenarios, dtype=np.intp), program.rows
    rows = rows._replace(lower=rows.lower[at], upper=rows.upper[at])
    program = replace(program, later=program.later[at], rows=rows)
    smaller = replace(
        model,
        statement=replace(model.statement, risk=0.0),
        problem=model.problem.in_scenarios(at),
        stated_later=program.later,
        probabilities=np.full(len(at), 1 / len(at)),
        merger=None,
    )
    vars(smaller)["program"] = program
    return smaller


def offer_plain_plan(search: Search, model: ProgramModel) -> None:
    """The fixed edges, and the rest of a tree as if there were no rules; if that keeps them."""
    least = model.program.least
    added, cancelled = np.zeros((2, *model.later.shape), dtype=np.int64)
    if model.problem.structure is not Structure.MATCHING:
        first = np.flatnonzero(least).astype(np.int32)
        trees = model.problem.sketch_each(model.instance, model.later, first, search.control)
        for row, tree in zip(added, trees, strict=True):
            row[[] if tree is None else tree] = 1
    _offer(search, Usage(least, added, cancelled))


def start(search: Search, model: ProgramModel) -> None:
    search.tighten(heaviest_edges_bound(model))
    offer_plain_plan(search, model)
    search.start_clock()
    if model.problem.structure is not Structure.MATCHING:  # rules only take from a tree's worth
        with suppress(Unproved):
            perfect_foresight(search)
    if search.start is not None:
        units = model.committed(search.start) if search.start_units is None else search.start_units
        search.offer(model.planned(units, search.control, exact=False)[0])


def prove(search: Search, model: ProgramModel) -> None:
    def complete(committed: Counts) -> bool:
        with suppress(Unproved):
            plan, is_best = model.planned(committed, search.control, exact=True)
            search.offer(plan)
            return is_best
        return False

    runs = Runs(search, model, complete)
    try:
        run_until_proved(search, model, runs.settle, runs.solve, runs.exclude)
    except NoPlan:
        raise scenarios_conflict(search) from None


class Runs:
    """HiGHS's runs for one search. `complete` offers the best plan with some commitments, and says
    whether none can be better."""

    def __init__(
        self,
        search: Search,
        model: ProgramModel,
        complete: Callable[[Counts], bool] = lambda _: False,
    ) -> None:
        self._search, self._model, self._complete = search, model, complete
        self._cuts: list[Cut] = []
        self._has_excluded = False
        self.hidden = math.inf  # what the last run's bound was widened by

    def settle(self, precision: float = math.inf) -> Usage:
        """HiGHS's best plan. It runs again if that breaks a row by less than its tolerance, or if a
        better plan now rules out the largest losses."""
        search, model, seen = self._search, self._model, set()
        while True:
            before = search.value
            usage, worst_loss = self.solve(model, precision)
            self._complete(usage.committed)
            if cuts := _cuts(model.program, usage):
                if (key := np.vstack(usage).tobytes()) in seen and not search.done:
                    note("HiGHS cannot tell the plans that keep every rule from some that do not")
                    raise Finished
                seen.add(key)
                self._cuts += cuts
            elif search.value == before or -_useless_below(model, search.value) >= worst_loss / 16:
                return usage

    def exclude(self, usage: Usage) -> None:
        """Leave its commitments out from now on, which needs their best plan."""
        committed = usage.committed
        if self._search.done or not self._complete(committed):
            raise Finished
        edges = np.flatnonzero(self._model.program.most).astype(np.int32).repeat(2)
        signs = np.resize([1.0, -1.0], len(edges))
        self._cuts.append(Cut(0, NOW, edges, signs, committed[edges]))
        self._has_excluded = True

    def solve(self, stated: ProgramModel, precision: float) -> tuple[Usage, float]:
        """Run HiGHS once on `stated`, for its last plan and the largest loss among its costs."""
        search = self._search
        if search.done:
            raise Finished
        search.check()
        floor, known = _useless_below(stated, search.value), search.plan and search.plan.usage
        chosen = formulation(stated, floor=floor, scaled=True, cuts=tuple(self._cuts))
        assert isinstance(chosen, Amounts)
        values = chosen.values(known) if known and not self._has_excluded else None
        job, step, usage = ScaledJob(chosen, values, search.seed, precision), chosen.step(), None
        given_up = search.value if self._has_excluded else -math.inf
        run = events(job.make, chosen.size().entries, search.check, waits=search.takes_turns)
        with closing(run):
            for kind, figure in run:
                if kind == "work":
                    search.spend(figure)
                elif kind == "plan":
                    _offer(search, usage := chosen.usage(*figure))
                elif kind == "bound":
                    search.tighten(max(round_down(job.safe_bound(figure), step), given_up))
                elif figure == "kInfeasible" and search.plan is None:
                    raise NoPlan
                elif figure == "kInfeasible" and self._has_excluded:
                    search.tighten(search.value)
                elif figure != "kOptimal":
                    note(f"HiGHS stopped without an answer ({figure})")
                    raise Finished
                if search.done:
                    raise Finished
                search.spend(0.0)
        assert usage is not None
        self.hidden = job.safe_bound(0.0)
        return usage, job.worst_loss


def _offer(search: Search, usage: Usage) -> None:
    if not search.model.fault(plan := Plan.using(usage)):
        search.offer(plan)


def _cuts(program: Program, usage: Usage) -> list[Cut]:
    """For each firm row that `usage` breaks: some edge in it must move the right way."""
    rows, cuts = program.rows, []
    committed = np.broadcast_to(usage.committed, usage.added.shape)
    counted = {BOTH: usage.held, NOW: committed, LATER: usage.added}
    for breach, cost, sign in zip(
        rows.breaches(usage), (rows.under, rows.over), (-1, 1), strict=True
    ):
        for scenario, row in np.argwhere((breach > 0) & (cost == np.inf)).tolist():
            if (stage := int(rows.stage[row])) != NOW or not scenario:
                _, edges, values, _ = rows.matrix.take(np.array([row]))
                amounts = counted[stage][scenario, edges]
                cuts.append(Cut(scenario, stage, edges, sign * np.sign(values), amounts))
    return cuts


def _useless_below(model: ProgramModel, value: float) -> float:
    """No plan worth `value` or more has a unit whose expected term is below this."""
    program = model.program
    later = model.probabilities @ (program.later.clip(0) @ program.units)
    return -2 * float(program.now.clip(0) @ program.most + later + abs(value))
