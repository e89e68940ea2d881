"""Why there is no plan: a set of conditions that conflict, from which none can be spared.

Conditions are dropped for as long as HiGHS proves that the rest still conflict: whole scenarios
first, then whole rules, then single sums. So what is left is a true cause whenever time runs out.
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing
from dataclasses import fields, replace
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgehedge.arrays import Mask
from edgehedge.errors import InputError, listed, quoted
from edgehedge.instance import provisions_of
from edgehedge.instance.rules import NOW
from edgehedge.kernels import Stopped
from edgehedge.methods.mip.amounts import Amounts
from edgehedge.methods.mip.background import events
from edgehedge.methods.mip.extensive import HIGHS_BYTES, formulation
from edgehedge.methods.mip.programs import part
from edgehedge.methods.mip.scaling import ScaledJob
from edgehedge.model.limits import RuleLimit
from edgehedge.model.model import Model
from edgehedge.model.program import Kind, Program
from edgehedge.model.program_model import ProgramModel
from edgehedge.problems.protocol import Structure
from edgehedge.search.state import Infeasible, Search

_MOST_NAMED = 30  # of one rule's sums, or of the demands, and so on
_MANY_UNITS = 10**6  # stands for any number, on an edge whose capacities are dropped


class _What(IntEnum):
    """A condition's subject is a row for the first two, and an edge for the next two."""

    LOWER, UPPER, FIXED, FORBIDDEN, TREE = range(5)


def conflict(search: Search) -> Infeasible:
    """The cause, for a method that has proved that there is no plan."""
    search.start_clock()
    conditions, caveat = _Conditions(search), ""
    try:
        for labels in conditions.scenario, conditions.family, np.arange(len(conditions.kept)):
            conditions.drop(labels, np.unique(labels[conditions.kept])[::-1])
    except (Stopped, InputError):  # the form may not fit in memory
        caveat = "; the search for a smaller cause was cut short"
    *others, last = conditions.names()
    if not others:
        return Infeasible(f"the available edges cannot meet {last}{caveat}")
    every = "all" if others[1:] else "both"
    return Infeasible(f"{', '.join(others)} and {last} cannot {every} hold{caveat}")


class _Conditions:
    """Each has a `scenario`, or −1 for the first stage; a `what`; and a `subject`."""

    def __init__(self, search: Search) -> None:
        self._search, self._model = search, _as_program(search.model)
        model, self._program = self._model, _unrestricted(self._model)
        rows = self._program.rows
        parts: list[tuple[Any, ...]] = []
        for what, limits, cost in (
            (_What.LOWER, rows.lower, rows.under),
            (_What.UPPER, rows.upper, rows.over),
        ):
            is_firm = np.isfinite(limits) & (cost == np.inf)
            is_firm[1:, rows.stage == NOW] = False
            scenarios, at = is_firm.nonzero()
            parts.append((np.where(rows.stage[at] == NOW, -1, scenarios), what, at))
        parts.append((-1, _What.FIXED, model.fixed))
        parts.append((-1, _What.FORBIDDEN, np.array(model.statement.forbidden, dtype=np.intp)))
        if model.problem.structure is not Structure.MATCHING:
            parts.append((np.arange(model.scenario_count), _What.TREE, 0))
        table = np.hstack([np.stack(np.broadcast_arrays(*each)) for each in parts])
        self.scenario, self._what, self._subject = table.astype(np.intp)
        self.kept = np.ones(table.shape[1], dtype=np.bool_)
        # A family is the demands, or the capacities, or one rule's sums, and so on.
        family = rows.kind.astype(np.intp)
        if (sums := provisions_of(model.instance).sums) is not None:
            is_sum = np.isin(rows.kind, (Kind.SUM, Kind.SUM_OF_COMMITMENTS))
            family[is_sum] = len(Kind) + sums.rule[rows.subject[is_sum]]
        self.family, is_row = self._what.copy(), self._what <= _What.UPPER
        self.family[is_row] += len(_What) * family[self._subject[is_row]]

    def drop(self, labels: NDArray[np.intp], chosen: NDArray[np.intp]) -> None:
        """Drop the conditions with these labels; or else try each half of them."""
        rest = self.kept & ~np.isin(labels, chosen)
        if rest.any() and self._conflict(rest):
            self.kept = rest
        elif len(chosen) > 1:
            for half in np.array_split(chosen, 2):
                self.drop(labels, half)

    def names(self) -> Iterator[str]:
        scenarios = np.unique(self.scenario[self.kept & (self.scenario >= 0)]).tolist()
        has_named_it = False
        for family in np.unique(self.family[self.kept]).tolist():
            (members,) = (self.kept & (self.family == family)).nonzero()
            subjects = np.unique(self._subject[members])
            places: dict[str, list[int]] = defaultdict(list)
            for at in members[np.isin(self._subject[members], subjects[:_MOST_NAMED])].tolist():
                places[self._name(at)] += scenarios if family == _What.TREE else [self.scenario[at]]
            for name, where in places.items():
                if min(where) < 0 or (has_named_it and len(scenarios) == 1):
                    yield name
                else:
                    has_named_it = True
                    yield name + self._place(sorted(set(where)))
            if len(subjects) > _MOST_NAMED:
                yield f"{len(subjects) - _MOST_NAMED:,} more of that kind"

    def _name(self, at: int) -> str:
        model, rows = self._model, self._program.rows
        what, subject = self._what[at], int(self._subject[at])
        if what == _What.TREE:
            is_steiner = model.problem.structure is Structure.STEINER_TREE
            return "the need " + (
                "to connect the terminals"
                if is_steiner
                else f"for a {model.problem.name.replace('-', ' ')}"
            )
        if what > _What.UPPER:
            units = model.program.least[subject]
            name = f"edge {subject} {model.instance.edges[subject]!r}"
            return f"the {_What(what).name.lower()} {name}" + f" ({units} units)" * int(units > 1)
        limits = rows.lower if what == _What.LOWER else rows.upper
        limit = f"{limits[max(self.scenario[at], 0), subject]:.15g}"
        kind, about = int(rows.kind[subject]), int(rows.subject[subject])
        if kind == Kind.VERTEX:
            fact = "demand" if what == _What.LOWER else "capacity"
            return f"the {fact} of {quoted(model.instance.vertices[about])} ({limit})"
        if kind in (Kind.LARGEST_CAPACITY, Kind.LIMIT):
            return f"{model.row_name(kind, about)} ({limit})"
        side = f"at {'least' if what == _What.LOWER else 'most'} {limit}"
        return f"{model.row_name(kind, about)} of {side}" + " before any cancelling" * (
            kind == Kind.SUM_OF_COMMITMENTS
        )

    def _place(self, scenarios: list[int]) -> str:
        names, merger = self._model.instance.scenario_names, self._model.merger
        if merger:
            names, scenarios = merger.instance.scenario_names, merger.kept[scenarios].tolist()
        if not names:
            return ""
        shown = listed([quoted(names[scenario]) for scenario in scenarios])
        return f" in {shown}" if len(scenarios) == 1 else f" in each of ({shown})"

    def _conflict(self, kept: Mask) -> bool:
        self._search.check()
        program, rows = self._program, self._program.rows

        def subjects(what: _What) -> Any:
            return self._subject[kept & (self._what == what)]

        limits: dict[str, Any] = {}
        for what, name, none in (_What.LOWER, "lower", -np.inf), (_What.UPPER, "upper", np.inf):
            holds = np.zeros((len(rows.lower) + 1, len(rows.stage)), dtype=np.bool_)
            holds[self.scenario[kept & (self._what == what)], subjects(what)] = True
            limits[name] = np.where(holds[:-1] | holds[-1], getattr(rows, name), none)
        least, most = np.zeros_like(program.least), program.most.copy()
        least[subjects(_What.FIXED)] = program.least[subjects(_What.FIXED)]
        most[subjects(_What.FORBIDDEN)] = 0
        program = replace(program, least=least, most=most, rows=rows._replace(**limits))
        scenarios = np.unique(self.scenario[kept & (self.scenario >= 0)]).tolist()
        model = part(self._model, program, scenarios or [0])
        make = formulation if len(subjects(_What.TREE)) else Amounts
        (chosen := make(model, scaled=True)).require_room(HIGHS_BYTES, "")
        job = ScaledJob(chosen, None, self._search.seed)
        with closing(events(job.make, chosen.size().entries, self._search.check)) as run:
            ending = next(figure for kind, figure in run if kind in ("plan", "end"))
        return bool(ending == "kInfeasible")


def _as_program(model: Model) -> ProgramModel:
    """A program has the rules' sums as rows, and so needs no limits for them."""
    if isinstance(model, ProgramModel):
        return model
    given = {each.name: getattr(model, each.name) for each in fields(model)}
    given["limits"] = tuple(each for each in model.limits if not isinstance(each, RuleLimit))
    return ProgramModel(**given)


def _unrestricted(model: ProgramModel) -> Program:
    """With no weights, and with no bound on an edge that a condition's removal should lift."""
    program, given, instance = model.program, provisions_of(model.instance), model.instance
    many = max(_MANY_UNITS, 2 * int(program.units.max(initial=0)))
    units = np.minimum(np.ones(len(program.now)) if given.units is None else given.units, many)
    is_possible = np.isfinite(instance.first_stage) & (instance.ends[:, 0] != instance.ends[:, 1])
    most = np.where(is_possible, program.least if model.statement.evaluated else units, 0)
    can_cancel = given.fees is not None and len(instance.scenarios) > 0 and np.isfinite(given.fees)
    return replace(
        program,
        now=np.zeros(len(units)),
        later=np.where(program.later > -np.inf, 0.0, -np.inf),
        refund=np.where(is_possible & can_cancel, 0.0, -np.inf),
        units=units.astype(np.int64),
        most=most.astype(np.int64),
    )
