"""An instance as a table, with a word about whatever a table cannot hold."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgehedge.arrays import row_chunks
from edgehedge.errors import InputError, counted, note, quoted
from edgehedge.formats.cells.text import cell_text, plain_name
from edgehedge.formats.files.labels import ranks_among_parallel_edges
from edgehedge.formats.files.output import FilePath
from edgehedge.formats.reading import Writing
from edgehedge.instance import Instance, facts_of, provisions_of

_LOSSLESS = "use .json or .npz"
Part = list[NDArray[Any]]  # columns: of text or None, or of floats in which NaN is a blank


class Layout(NamedTuple):
    header: list[str]
    height: int
    parts: Iterator[Part]

    def rows(self) -> Iterator[Sequence[Any]]:
        for part in self.parts:
            yield from zip(*(column.tolist() for column in part), strict=True)


def write(instance: Instance, path: FilePath, writing: Writing) -> None:
    from edgehedge.formats.tables import delimited_writing, parquet_writing, workbook_writing

    table = _laid_out(instance, writing.layout)
    if writing.format == "xlsx":
        workbook_writing.write_sheets(path, [("edges", table.header, table.height, table.rows())])
    elif writing.format == "parquet":
        parquet_writing.write_parquet(table, path)
    else:
        delimited_writing.write_delimited(table, path, "\t" if writing.format == "tsv" else ",")


def _laid_out(instance: Instance, layout: str) -> Layout:
    if given := provisions_of(instance).given:
        raise InputError(f"a table of edges cannot hold the {' or '.join(given)}; {_LOSSLESS}")
    if given := facts_of(instance).given:
        raise InputError(
            f"a table of edges cannot hold the {' or '.join(given)} of a vertex; {_LOSSLESS}"
        )
    if facts_of(instance).terminals is not None:
        note(f"a table cannot hold terminals: left out; to keep them, {_LOSSLESS}")
    labels, scenarios = _labels(instance), _scenario_names(instance, layout)
    count = len(instance.ends)
    if layout == "wide":
        header = ["u", "v", "first_stage", *scenarios]
        return Layout(header, count + bool(scenarios), _wide(instance, labels))
    if scenarios and not count:
        note("with no edges, a long table cannot hold the scenarios")
    tagged = bool(ranks_among_parallel_edges(instance))
    header = ["u", "v", "scenario", "weight", "probability", *(["edge"] if tagged else [])]
    return Layout(header, count * (len(scenarios) + 1), _long(instance, labels, scenarios, tagged))


def _wide(instance: Instance, labels: NDArray[Any]) -> Iterator[Part]:
    if instance.scenario_names:
        chances = np.concatenate([[np.nan], instance.probabilities])
        yield [_texts(["probability"]), _texts([None]), *chances[:, None]]
    for rows in row_chunks(len(instance.ends), min(len(instance.scenarios) + 3, 1000)):
        u, v = labels[instance.ends[rows].T]
        yield [u, v, instance.first_stage[rows], *instance.scenarios[:, rows]]


def _long(
    instance: Instance, labels: NDArray[Any], scenarios: list[str], tagged: bool
) -> Iterator[Part]:
    stages = _texts(["first_stage", *scenarios])
    chances = np.concatenate([[np.nan], instance.probabilities])
    for rows in row_chunks(len(instance.ends), 4 * len(stages)):
        count = rows.stop - rows.start
        edges = np.repeat(np.arange(rows.start, rows.stop), len(stages))
        weights = np.vstack([instance.first_stage[rows], instance.scenarios[:, rows]]).T.ravel()
        part = [*labels[instance.ends[edges].T], np.tile(stages, count), weights]
        yield [*part, np.tile(chances, count), *([edges.astype(float)] if tagged else [])]


def _labels(instance: Instance) -> NDArray[Any]:
    used = np.zeros(len(instance.vertices), dtype=bool)
    used[instance.ends] = True
    if lost := [instance.vertices[vertex] for vertex in np.flatnonzero(~used)]:
        note(
            f"a table cannot hold isolated vertices: {len(lost):,} left out, such as "
            f"{quoted(lost[0])}; to keep them, {_LOSSLESS}"
        )
    if instance.bipartite:
        note("a table does not record that the graph has two sides: read it with --bipartite")
    texts = [_as_text(label) for label in instance.vertices]
    kept, split = np.flatnonzero(used).tolist(), instance.left_count
    for side in ([v for v in kept if v < split], [v for v in kept if v >= split]):
        _require_distinct([texts[vertex] for vertex in side], "vertices")
    if changed := [vertex for vertex in kept if texts[vertex] != instance.vertices[vertex]]:
        note(
            f"a table holds labels as plain text: {counted(len(changed), 'label')} will read back "
            f"otherwise, such as {quoted(instance.vertices[changed[0]])} as "
            f"{quoted(texts[changed[0]])}; to keep them, {_LOSSLESS}"
        )
    return _texts(texts)


def _scenario_names(instance: Instance, layout: str) -> list[str]:
    texts = [_as_text(name) for name in instance.scenario_names]
    _require_distinct(texts, "scenarios")
    for name, text in zip(instance.scenario_names, texts, strict=True):
        if plain_name(text) == "firststage":
            raise InputError(f"a {layout} table cannot hold a scenario named {quoted(name)}")
        if text != name:
            note(f"the scenario {quoted(name)} will read back as {quoted(text)}")
    return texts


def _as_text(label: object) -> str:
    return cell_text(str(label).encode(errors="backslashreplace").decode())


def _require_distinct(texts: list[str], what: str) -> None:
    counts = Counter(texts)
    if "" in counts:
        raise InputError(f"a table cannot hold {what} with blank names; {_LOSSLESS}")
    if twice := [text for text, count in counts.items() if count > 1]:
        raise InputError(f"in a table, two {what} would both be {quoted(twice[0])}; {_LOSSLESS}")


def _texts(texts: Sequence[str | None]) -> NDArray[Any]:
    return np.array(texts, dtype=object)
