"""Steiner trees: each scenario's terminals must be connected. Completing one is NP-hard."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from edgehedge.arrays import NO_EDGES, Floats, Indices, row_chunks
from edgehedge.errors import InputError, listed
from edgehedge.instance import Instance, facts_of
from edgehedge.instance.facts import Rows
from edgehedge.kernels import Control, _steiner
from edgehedge.kernels._trees import components
from edgehedge.problems.protocol import BatchProblem, Completion, Structure, Unproved
from edgehedge.statement import TERMINALS

MOST_WORK = 1e8  # simple steps to spend on proving one completion: about a second


@dataclass(eq=False)
class SteinerTree(BatchProblem):
    """`terminals` has the vertices to connect for each row of weights."""

    name = "steiner-tree"
    structure = Structure.STEINER_TREE
    is_native = True
    needs_costs = True
    rules = frozenset({TERMINALS})

    terminals: Sequence[Indices] = ()

    def validate(self, instance: Instance) -> None:
        if facts_of(instance).terminals is None:
            raise InputError(
                "steiner-tree needs terminals, and this instance has none: they come from an STP "
                "file, a vertex table, a request log, or the keyword terminals of Instance"
            )
        stages = [("the first stage", instance.first_stage)]
        for row in np.flatnonzero((instance.scenarios < 0).any(axis=1))[:1]:
            stages.append((f"scenario {instance.scenario_names[row]!r}", instance.scenarios[row]))
        for place, costs in stages:
            for edge in np.flatnonzero(costs < 0)[:1]:
                raise InputError(
                    f"steiner-tree needs costs of at least 0, but edge {edge} "
                    f"{instance.edges[edge]!r} costs {costs[edge]:.15g} in {place}"
                )

    def on(self, instance: Instance) -> BatchProblem:
        self._refuse(facts_of(instance).stated)
        return SteinerTree(facts_of(instance).terminals or ())

    def scenario_facts(self, instance: Instance) -> list[Indices]:
        """A number for each set of terminals. Each list of them is sorted only once."""
        lists = [stage.tobytes() for stage in self.terminals]
        sets: dict[bytes, int] = {}
        numbers = {
            listing: sets.setdefault(np.sort(stage).tobytes(), len(sets))
            for listing, stage in dict(zip(lists, self.terminals, strict=True)).items()
        }
        return [np.array([numbers[listing] for listing in lists], dtype=np.int32)]

    def in_scenarios(self, rows: Rows) -> "SteinerTree":
        return SteinerTree([self.terminals[row] for row in np.arange(len(self.terminals))[rows]])

    def in_common(self) -> BatchProblem:
        """One tree for the terminals of every scenario that has any to connect."""
        wanted = [stage for stage in self.terminals if len(stage) > 1]
        return SteinerTree(
            [np.flatnonzero(np.bincount(np.concatenate([NO_EDGES, *wanted]))).astype(np.int32)]
        )

    def complete_each(
        self, instance: Instance, weights: Floats, fixed: Indices, control: Control
    ) -> list[Indices | None]:
        answers = []
        # A few at a time, so as to give up soon.
        for rows in row_chunks(len(weights), 1, cells=max(16, 2 * control.threads)):
            part = self.in_scenarios(rows)
            for added, gap in part.attempt_each(instance, weights[rows], fixed, control):
                if gap:
                    raise Unproved(
                        "this needs each scenario's cheapest Steiner tree, and here one is too "
                        "hard to prove; solve (with the method 'auto') and evaluate give a plan "
                        "with a bound instead"
                    )
                answers.append(added)
        return answers

    def attempt_each(
        self,
        instance: Instance,
        weights: Floats,
        fixed: Indices,
        control: Control,
        most_work: float = MOST_WORK,
    ) -> list[Completion]:
        terminals = [stage.tolist() for stage in self.terminals]
        found = _steiner.complete_each(
            *self.skeleton(instance), weights, terminals, fixed, most_work, control
        )
        return [
            Completion(added, gap) if gap < np.inf else Completion(None) for added, gap in found
        ]

    def sketch_each(
        self, instance: Instance, weights: Floats, fixed: Indices, control: Control
    ) -> list[Indices | None]:
        weights, terminals = np.fmax(weights, -np.inf), [stage.tolist() for stage in self.terminals]
        weights[:, fixed] = 0.0
        trees = _steiner.grow_each(*self.skeleton(instance), weights, terminals, control)
        return [tree if tree is None else tree[~np.isin(tree, fixed)] for tree in trees]

    def is_feasible(self, instance: Instance, edges: Sequence[int] | Indices) -> bool:
        chosen = np.asarray(edges, dtype=np.int32)
        return self.are_feasible(instance, chosen, [NO_EDGES] * len(self.terminals))

    def are_feasible(self, instance: Instance, first: Indices, second: Sequence[Indices]) -> bool:
        for terminals, added in zip(self.terminals, second, strict=True):
            edges = np.concatenate([first, added])
            pieces = components(len(instance.vertices), instance.ends[edges])[terminals]
            if (pieces != pieces[:1]).any() or np.bincount(edges).max(initial=0) > 1:
                return False
        return True

    def obstacle(self, instance: Instance, weights: Floats, fixed: Indices) -> str:
        (terminals,) = self.terminals
        usable = weights > -np.inf
        usable[fixed] = True
        pieces = components(len(instance.vertices), instance.ends[usable])[terminals]
        reached = pieces == np.bincount(pieces).argmax()
        cut_off = [repr(instance.vertices[vertex]) for vertex in terminals[~reached]]
        return (
            f"{'terminal' if len(cut_off) == 1 else 'terminals'} {listed(cut_off)} cannot be "
            f"connected to {instance.vertices[terminals[reached][0]]!r} by the available edges"
        )
