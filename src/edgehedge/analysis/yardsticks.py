"""Other ways to decide, against which a plan is measured."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import ParamSpec, TypeVar

import numpy as np

from edgehedge.analysis import commitments, program_yardsticks
from edgehedge.analysis.evaluation import score
from edgehedge.analysis.scenarios import graph_only
from edgehedge.arrays import NO_EDGES, Floats, Indices, row_chunks
from edgehedge.errors import counted, note
from edgehedge.instance import derived
from edgehedge.instance.facts import NO_FACTS
from edgehedge.kernels import Control, Stopped
from edgehedge.methods.paper.claims import one_scenario_plan
from edgehedge.methods.registry import METHODS, find_method
from edgehedge.model.model import Model, Plan
from edgehedge.model.program_model import ProgramModel
from edgehedge.parallel.resources import thread_count
from edgehedge.problems.protocol import BatchProblem, Problem, Unproved
from edgehedge.result import Result
from edgehedge.search.bounds import perfect_foresight
from edgehedge.search.state import Infeasible, Search
from edgehedge.solve import options
from edgehedge.solve.api import may_be_empty
from edgehedge.statement import ABSENCES

P = ParamSpec("P")
T = TypeVar("T")
_PAPER = ("myopic", "apx", "refined-apx", "heuristic")
_LIMIT_SECONDS = 5.0
_FOR_MEAN = "the mean-value plan"


def unclocked(function: Callable[P, T], *args: P.args, **keywords: P.kwargs) -> T:
    """Call kernels that have no time limit, so that only Ctrl-C can have stopped them."""
    try:
        return function(*args, **keywords)
    except Stopped:
        raise KeyboardInterrupt from None


def wait_and_see(model: Model, control: Control, seconds: float) -> float | None:
    """The goal if the scenario were known now; None if one has no solution.

    Under limits each scenario takes a search, and those share `seconds`.
    """
    if ABSENCES in model.rules:  # whoever knows the scenario need not fit the others
        bare = derived(graph_only(model.instance), facts=NO_FACTS)
        model = replace(model, now=Model.build(bare, model.statement).now)
    search = Search(model, control)
    try:
        unclocked(perfect_foresight, search)
    except Infeasible:
        return None
    if not model.limits:
        return search.bound
    bounds, unproved, deadline = [], 0, time.perf_counter() + seconds
    for scenario, row in enumerate(model.later):
        problem = model.problem.in_scenarios(slice(scenario, scenario + 1))
        share = max(deadline - time.perf_counter(), 0.0) / (model.scenario_count - scenario)
        if (alone := _alone(model, problem, row, control, share)) is None:
            return None
        bounds.append(alone.value if alone.is_optimal else alone.bound)
        unproved += not alone.is_optimal
    if unproved:
        note(f"perfect foresight is a bound: time ran out in {counted(unproved, 'scenario')}")
    return min(search.bound, model.goal(np.array(bounds)))


def _alone(
    model: Model, problem: BatchProblem, later: Floats, control: Control, seconds: float
) -> Search | None:
    """The search for the best plan if this scenario is certain; None if there is no plan."""
    now = model.now
    if ABSENCES in model.rules:
        now = np.where(problem.degrees(model.instance).room[model.ends].all(axis=1), now, -np.inf)
    statement = replace(model.statement, risk=0.0)
    model = Model(model.instance, statement, problem, now, later[None], np.ones(1), model.limits)
    search = Search(model, Control(control.threads), time_limit=seconds)
    if (free := unclocked(one_scenario_plan, model, control)) is None:
        return None
    search.tighten(model.value(free))
    try:
        if model.first_stage_fault(free.first):
            find_method("auto", model)(search)
        else:
            search.offer(free)
    except Infeasible:
        return None
    except Stopped:
        if search.control.interrupted:
            raise KeyboardInterrupt from None
    return search


def all_now(model: Model, control: Control) -> float | None:
    """The best whole solution that can be committed to now, if there is one within the limits."""
    if model.limits:
        nothing = np.full(len(model.now), -np.inf)
        alone = _alone(model, model.problem.in_common(), nothing, control, _LIMIT_SECONDS)
        chosen = alone.plan.first if alone and alone.plan else None
    else:
        chosen = unclocked(model.best_addition, model.now, NO_EDGES, control)
    return None if chosen is None else model.value(Plan(chosen, [NO_EDGES] * model.scenario_count))


def mean_value_first_stage(model: Model, control: Control, seconds: float) -> Indices | None:
    """The first stage that is best if every later weight is its mean. A tied edge waits."""
    mean, waiting = mean_weights(model)
    chosen = unclocked(model.best_addition, np.maximum(model.now, mean), NO_EDGES, control)
    if chosen is None:
        return None
    first = np.sort(chosen[model.now[chosen] > waiting[chosen]])
    if not model.first_stage_fault(first):
        return first
    alone = _alone(model, model.problem.in_common(), mean, control, seconds)
    return np.sort(alone.plan.first) if alone and alone.plan else None


def mean_weights(model: Model) -> tuple[Floats, Floats]:
    """Each edge's mean later weight, and what it must beat now so as not to wait.

    A plain matching can do without an unavailable edge, which so counts as 0. Elsewhere, or
    if a rule asks for edges, the mean is over the scenarios that have the edge.
    """
    total, size, chance = np.zeros((3, len(model.now)))
    for rows in row_chunks(model.scenario_count, len(model.now)):
        present = model.later[rows] > -np.inf
        terms = model.probabilities[rows, None] * np.where(present, model.later[rows], 0.0)
        total += terms.sum(axis=0)
        size += np.abs(terms).sum(axis=0)
        chance += (model.probabilities[rows, None] * present).sum(axis=0)
    is_optional = may_be_empty(model, later=True)
    divisor = 1.0 if is_optional else np.where(chance > 0, chance, 1.0)
    mean = np.where(chance > 0, total / divisor, -np.inf)
    waiting = mean + 1e-13 * (size / divisor)  # a mean can miss a tie by rounding
    return mean, np.maximum(waiting, 0.0) if is_optional else waiting


class Yardsticks:
    """The other ways to decide on one model, each worked out when it is asked for.

    Goals are maximised. None means no plan; or, with a note, a completion too hard to prove.
    Each figure that takes a search may take `seconds`.
    """

    def __init__(self, model: Model, threads: int | None, seconds: float = _LIMIT_SECONDS) -> None:
        self._model, self._seconds = model, seconds
        self._control = Control(thread_count(threads))
        self._effort = self._control.threads, seconds

    def if_provable(self, what: str, function: Callable[..., T], *args: object) -> T | None:
        try:
            return function(*args)
        except Unproved:
            self.note_unproved(what)
            return None

    def note_unproved(self, what: str) -> None:
        needed = commitments.hard_part(self._model)
        note(f"{what} is left out: it needs {needed}, and one is too hard to prove")

    def foresight(self) -> float | None:
        """This one raises `Unproved`, so that a caller can give up all the others with it."""
        if isinstance(model := self._model, ProgramModel):
            return program_yardsticks.wait_and_see(model, *self._effort)
        return wait_and_see(model, self._control, self._seconds)

    def provable_foresight(self) -> float | None:
        return self.if_provable("perfect foresight", self.foresight)

    def all_now(self) -> float | None:
        if isinstance(model := self._model, ProgramModel):
            return program_yardsticks.all_now(model, *self._effort)
        return self.if_provable("deciding all now", all_now, model, self._control)

    def waiting(self) -> float | None:
        if isinstance(model := self._model, ProgramModel):
            question = model, np.zeros(len(model.now), dtype=np.int64), *self._effort
            return self.if_provable("waiting", program_yardsticks.value_within, *question)
        plan = self.if_provable("waiting", unclocked, model.completed, NO_EDGES, self._control)
        return None if plan is None else model.value(plan)

    def _mean_value_units(self) -> options.Units | None:
        if isinstance(model := self._model, ProgramModel):
            return program_yardsticks.mean_value_units(model, *mean_weights(model), *self._effort)
        first = mean_value_first_stage(model, self._control, self._seconds)
        return None if first is None else dict.fromkeys(first.tolist(), 1)

    def for_mean(self) -> Result | None:
        """The first stage that is best for the mean weights, scored on the scenarios."""
        if (first := self.if_provable(_FOR_MEAN, self._mean_value_units)) is None:
            return None
        scored = score(self._model, first, self._control.threads, is_aside=True)
        if scored.status == "no_solution":
            raise KeyboardInterrupt
        return scored

    def by_paper(self) -> dict[str, float | None]:
        """The goal, in the caller's sense, of each of the paper's methods that suits the model."""
        suited = (method for method in _PAPER if METHODS[method][0].suits(self._model))
        return {method: self.if_provable(method, self._by, method) for method in suited}

    def _by(self, method: str) -> float | None:
        search = Search(self._model, self._control)
        unclocked(find_method(method, self._model), search)
        return search.snapshot().value

    def losses(self, result: Result) -> tuple[dict[int, float], Control]:
        """Those that the time allows, and the clock that says what stopped them."""
        clock = Control(self._control.threads)
        clock.time_left = self._seconds
        return commitments.losses(self._model, result, clock), clock


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """Goals in the caller's sense; None where that way to decide has no plan."""

    all_now: float | None
    waiting: float | None
    mean_value: float | None
    paper: dict[str, float | None]
    wait_and_see: float | None
    losses: dict[int, float]


def compare(
    result: Result, problem: Problem | None = None, threads: int | None = None
) -> Comparison:
    """The other plans are free of any edges that `result` had fixed or forbidden."""
    model = Model.build(result.instance, options.restated(result, problem, None))
    others = Yardsticks(model, threads)
    losses, clock = others.losses(result)
    if clock.interrupted:
        raise KeyboardInterrupt
    if (for_mean := others.for_mean()) and for_mean.status == "feasible":
        others.note_unproved(_FOR_MEAN)
    return Comparison(
        all_now=model.shown(others.all_now()),
        waiting=model.shown(others.waiting()),
        mean_value=for_mean.value if for_mean and for_mean.status == "optimal" else None,
        paper=others.by_paper(),
        wait_and_see=model.shown(others.provable_foresight()),
        losses=losses,
    )
