"""The long layout: a row per weight."""

from collections.abc import Iterator
from typing import NoReturn

import numpy as np

from edgehedge.errors import InputError, quoted
from edgehedge.formats.cells.numbers import Numbers
from edgehedge.formats.containers.table import Contents
from edgehedge.formats.tables import names
from edgehedge.formats.tables.body import Body
from edgehedge.formats.tables.columns import Columns
from edgehedge.formats.tables.edge_numbers import EdgeNumbers, paired
from edgehedge.formats.tables.long_stages import Stages
from edgehedge.formats.tables.long_weights import Entries, LongWeights
from edgehedge.formats.tables.sides import Sides
from edgehedge.formats.tables.vertices import table_graph
from edgehedge.instance.graph import Graph


def is_long(columns: Columns) -> bool:
    reading = columns.reading
    if reading.layout is not None:
        return reading.layout == "long"
    if {"scenario", "weight"} & set(reading.columns or ()):
        return True
    return bool(columns.named(names.SCENARIO)) and not columns.named(names.FIRST_STAGE)


class Long:
    def __init__(self, columns: Columns) -> None:
        self.columns = columns
        if columns.reading.scenarios is not None:
            raise InputError("--scenario names columns of a wide table, and this one is long")
        roles = columns.given("u", "v", "scenario", "weight", "probability", "edge")
        columns.claim_named_ends(roles)
        for role, words in _USUAL_NAMES.items():
            if role not in roles and (found := columns.claim(role, words)) is not None:
                roles[role] = found
        if "scenario" not in roles:
            raise InputError("a long table needs a scenario column; use --column scenario=NAME")
        columns.claim_other_ends(roles, min(roles["scenario"], roles.get("weight", 1 << 30)))
        if "weight" not in roles:
            roles["weight"] = _only_numbers(columns)
        remarks = [column for column in columns.free if column or columns.plain[column]]
        columns.note_ignored(remarks, "with no role in a long table")
        self.weight = roles.pop("weight")
        self.keys = {role: roles[role] for role in _KEYS if role in roles}
        self.sides, self.heading = (
            Sides(columns, roles["u"], roles["v"]),
            columns.names[self.weight],
        )

    def read(self, numbers: Numbers) -> Contents:
        body, edges, stages = self._begin(numbers)
        gathered = LongWeights()
        for entries in self._entries(body, edges, stages):
            gathered.add(entries, stages.count, edges.count)
            if gathered.count > stages.count * edges.count:  # more rows than cells
                graph = table_graph(body.ends.labels, edges.ends(), self.sides.apart)
                self._refuse_repeat(numbers, graph, set(), gathered.count)
        if body.probability_rows:
            raise InputError(
                f"{body.place(body.probability_rows[0].line)}: a long table gives probabilities "
                "in a column called probability, not in rows"
            )
        first_stage, scenario_names, probabilities = stages.conclude()
        body.note_skipped()
        graph = table_graph(body.ends.labels, edges.ends(), self.sides.apart)
        if (weights := gathered.finish(first_stage, stages.count, edges.count)) is None:
            self._refuse_repeat(numbers, graph, first_stage, gathered.count)
        return Contents(graph, weights, scenario_names, probabilities)

    def _begin(self, numbers: Numbers) -> tuple[Body, EdgeNumbers, Stages]:
        body = Body(self.columns, list(self.keys.values()), [self.weight], numbers)
        edges = EdgeNumbers(self.sides.apart)
        return body, edges, Stages(body, "probability" in self.keys)

    def _entries(self, body: Body, edges: EdgeNumbers, stages: Stages) -> Iterator[Entries]:
        for block in body.blocks():
            keys = dict(zip(self.keys, block.keys, strict=True))
            (weights,) = block.numbers
            if self.columns.reading.missing == "error" and np.isnan(weights).any():
                raise body.blank_error(block.lines[np.isnan(weights).argmax()], self.weight)
            numbered = edges.numbers(keys["u"], keys["v"], keys.get("edge"))
            yield Entries(block.lines, numbered, stages.numbers(block), weights)

    def _refuse_repeat(
        self, numbers: Numbers, graph: Graph, first_stage: set[int], rows: int
    ) -> NoReturn:
        """Reads the first `rows` again, this time for the lines."""
        body, edges, stages = self._begin(numbers)
        keys, lines = [], []
        for entries in self._entries(body, edges, stages):
            is_now = np.isin(entries.stages, list(first_stage))
            keys.append(paired(np.where(is_now, 0, entries.stages), entries.edges))
            lines.append(np.asarray(entries.lines))
            if (rows := rows - len(entries.lines)) <= 0:
                break
        cells = np.concatenate(keys)
        is_repeat = np.ones(len(cells), dtype=bool)
        is_repeat[np.unique(cells, return_index=True)[1]] = False
        cell = int(cells[is_repeat.argmax()])
        first, second, *_ = np.concatenate(lines)[cells == cell].tolist()
        stage, edge = divmod(cell, 1 << 32)
        sides = "" if graph.bipartite else ", and --bipartite tells a,b from b,a"
        raise InputError(
            f"{body.table.unit}s {first} and {second} both give the weight of "
            f"{graph.describe(edge)} in {quoted(stages.name(stage) if stage else 'first_stage')}; "
            f"a column called edge tells parallel edges apart{sides}"
        )


_KEYS = ("u", "v", "scenario", "probability", "edge")
_USUAL_NAMES = {
    "scenario": names.SCENARIO,
    "weight": names.WEIGHT,
    "probability": names.PROBABILITY,
    "edge": names.EDGE,
}


def _only_numbers(columns: Columns) -> int:
    numeric = [
        column
        for column in columns.free
        if not columns.is_text(column) and not names.never_scenario(columns.names[column])
    ]
    if len(numeric) != 1:
        raise InputError("cannot tell which column holds the weights; use --column weight=NAME")
    columns.take(numeric)
    return numeric[0]
