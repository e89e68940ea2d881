"""Properties of the table reader that no silent misread satisfies, on tables of known meaning."""

import os
from collections import Counter
from dataclasses import dataclass
from itertools import count, islice

import numpy as np
import pytest

import edgehedge as eh
from edgehedge.cli import main
from edgehedge.errors import Guess
from edgehedge.instance.instance import attributes_of, notes_of
from tests.formats.known_tables import KEYWORDS, KINDS, Case, Share, Table, differences, meaning_of

pytestmark = pytest.mark.filterwarnings("ignore::edgehedge.errors.Note")
SEEDS = int(os.environ.get("EDGEHEDGE_SEEDS", "40"))
BAD_CELLS = ("#DIV/0!", "#REF!", "12 kg", "4O", "tbc", "?", "3..5", "20-25")


def cases(kind, number, untidy=None):
    return (Case(n * len(KINDS) + KINDS.index(kind), untidy) for n in range(number))


def guesses(instance):
    return [note for note in notes_of(instance) if isinstance(note, Guess)]


@dataclass
class Reading:
    """A refusal, or else an instance with its guesses and where it departs from the meaning."""

    refusal: str = ""
    instance: eh.Instance | None = None
    guesses: list | None = None
    wrong: dict | None = None

    @property
    def right(self):
        return not self.refusal and not self.wrong

    @property
    def owned_up(self):
        return bool(self.refusal or self.guesses)


def read(case, folder, **options):
    path, companions = case.write(folder)
    try:
        instance = eh.read(path, **companions, **options)
    except eh.InputError as error:
        return Reading(str(error))
    return Reading(
        "", instance, guesses(instance), differences(case.meaning(), meaning_of(instance))
    )


@pytest.mark.parametrize("kind", KINDS)
def test_a_clean_file_is_read_rightly_with_no_guess(kind, tmp_path):
    for case in cases(kind, SEEDS, untidy=0):
        reading = read(case, tmp_path, strict=True)
        assert reading.right and not reading.owned_up, case


@pytest.mark.parametrize("kind", KINDS)
def test_a_misread_is_never_silent(kind, tmp_path):
    seen = Counter()
    for case in cases(kind, SEEDS, untidy=0.12):
        reading = read(case, tmp_path)
        assert reading.right or reading.owned_up, case
        seen.update(right=reading.right, certain=not reading.owned_up)
        if reading.guesses:
            assert read(case, tmp_path, strict=True).refusal, case
    assert seen["right"] >= 0.5 * SEEDS and seen["certain"] >= 0.2 * SEEDS


def test_a_result_lists_the_guesses(tmp_path):
    readings = (read(case, tmp_path) for case in cases("matrix", 100, 0.3) if not case.facts)
    reading = next(reading for reading in readings if reading.guesses)
    assert list(eh.solve(reading.instance).guesses) == reading.guesses


def rename(case, names=("Annex", "Zone 9b", "St. Mary's", "Øst")):
    taken = {label.text for label in case.labels}
    case.rng.choice(case.labels).text = case.rng.choice([n for n in names if n not in taken])


def rename_as_keyword(case):
    rename(case, KEYWORDS)


def reorder(case):
    for table in case.tables():
        case.rng.shuffle(table.rows)
    if case.kind == "adjacency":  # a triangle stays one only if the columns follow the rows
        table = case.tables()[0]
        places = [table.header.index(row[0]) for row in table.rows]
        for line in (table.header, *table.rows, *table.below):
            for place, cell in zip(sorted(places), [line[p] for p in places], strict=True):
                line[place] = cell


def add_text(case):
    table = case.rng.choice(case.tables())
    table.add_text(case.rng, case.rng.randint(1, len(table.header)))


@pytest.mark.parametrize(
    ("change", "harmless", "share"),
    [
        (rename, True, 0.9),
        (reorder, True, 0.9),
        (rename_as_keyword, False, 0.6),
        (add_text, False, 0.7),
    ],
)
def test_a_change_of_form_changes_no_value(change, harmless, share, tmp_path):
    """A harmless change leaves a clean file clean. Any other may at worst raise a doubt."""
    kept = []
    for case in map(Case, range(2 * SEEDS)):
        if not read(case, tmp_path).right:
            continue
        change(case)
        reading = read(case, tmp_path)
        assert reading.right or reading.owned_up, case
        if harmless and not case.mess:
            assert reading.right and not reading.owned_up, case
        kept.append(reading.right)
    assert len(kept) >= 1.4 * SEEDS and np.mean(kept) >= share


def test_one_bad_cell_never_changes_the_layout(tmp_path):
    named = []
    for case in map(Case, range(4 * SEEDS)):
        if not read(case, tmp_path).right:
            continue
        spots = [
            (row, place)
            for table in case.tables()
            for row in table.rows + table.above + table.below
            for place, cell in enumerate(row)
            if isinstance(cell, Share if row in table.below else float)  # totals are not read
            and table.header[place] != "Total"
        ]
        row, place = case.rng.choice(spots)
        row[place] = bad = case.rng.choice(BAD_CELLS)
        reading = read(case, tmp_path)
        assert reading.refusal or len(reading.wrong) <= 1, (case, bad)
        assert reading.right or reading.owned_up, (case, bad)
        named.append(any(bad in text for text in reading.guesses or [reading.refusal]))
    # A refusal for some other cause may hide a change of layout.
    assert len(named) >= 2.8 * SEEDS and np.mean(named) >= 0.9


def everything(instance):
    names = "edges vertices left_count first_stage scenarios scenario_names probabilities"
    names += " capacity demand penalty terminals"
    attributes = {name: list(column.values) for name, column in attributes_of(instance).items()}
    return {name: getattr(instance, name) for name in names.split()} | {"attributes": attributes}


def flags_for(case):
    """Some options that fit the case, though they may change its meaning."""
    table, rng = next(iter(case.sheets.values())), case.rng
    last = f"#{len(table.lines()[-1])}"
    choices = {"bipartite": rng.random() < 0.7, "missing": "zero", "ignore": [last]}
    if case.kind == "sheets_of_matrices":
        choices["ignore"] = [list(case.sheets)[-1]]
    else:
        choices |= {"layout": case.kind, "header_line": len(table.titles) + 1}
    if case.kind == "wide":
        choices |= {"scenarios": [last], "columns": {"u": "#2", "v": "#1"}}
    if "chance" in case.facts:
        choices |= {"draws": 7, "draw_seed": 3}
    return {key: choices[key] for key in rng.sample(sorted(choices), rng.randint(1, 2))}


def as_flags(options):
    for key, value in options.items():
        if key == "bipartite":
            yield "--bipartite" if value else "--no-bipartite"
        elif key == "columns":
            yield from (f"--column={role}={name}" for role, name in value.items())
        elif isinstance(value, list):
            yield f"--{key.removesuffix('s')}={value[0]}"
        else:
            yield f"--{key.replace('_', '-')}={value}"


def agrees_with_its_study(case, folder, **options):
    """False if the file is refused."""
    if (instance := read(case, folder, **options).instance) is None:
        return False
    (path, companions), study = case.write(folder), folder / "study.toml"
    study.unlink(missing_ok=True)
    flags = as_flags(companions | options)
    assert main(["inspect", str(path), *flags, "-o", str(study)]) == 0, (case, options)
    stated, _ = eh.read_study(study)
    np.testing.assert_equal(everything(stated), everything(instance), f"{case}, {options}")
    assert not guesses(stated), (case, options)
    assert all(guess.key for guess in guesses(instance)), (case, options)
    return True


@pytest.mark.parametrize("kind", KINDS)
def test_a_file_and_its_study_give_the_same_instance(kind, tmp_path):
    compared = [agrees_with_its_study(case, tmp_path) for case in cases(kind, SEEDS // 2)]
    assert np.mean(compared) >= 0.7


@pytest.mark.parametrize("kind", KINDS)
def test_a_study_keeps_what_the_flags_said(kind, tmp_path):
    compared = [
        agrees_with_its_study(case, tmp_path, **flags_for(case)) for case in cases(kind, SEEDS // 2)
    ]
    assert np.mean(compared) >= 0.3


@pytest.mark.parametrize(
    "is_wanted",
    [
        lambda case: "vertices" in case.companions and "chance" not in case.facts,
        lambda case: "chance" in case.facts,
        lambda case: "requests" in case.companions,
        lambda case: "Scenarios" in case.sheets,
        lambda case: "Vertices" in case.sheets,
    ],
    ids=["facts", "chances", "log", "sheet of scenarios", "sheet of vertices"],
)
def test_a_study_keeps_the_other_tables(is_wanted, tmp_path):
    every = (into_workbook(Case(seed, 0.15)) for seed in count())
    wanted = islice(filter(is_wanted, every), SEEDS // 3)
    assert np.mean([agrees_with_its_study(case, tmp_path) for case in wanted]) >= 0.5


def into_workbook(case):
    """Sometimes moves a vertex table, and a row of probabilities, to sheets of their own."""
    if case.rng.random() < 0.5:
        return case
    if "vertices" in case.companions:
        case.workbook, case.sheets["Vertices"] = True, case.companions.pop("vertices")
    if case.kind == "wide" and (edges := case.sheets["Edges"]).above:
        rows = [list(pair) for pair in case.probabilities.items()]
        case.sheets["Scenarios"] = Table(["Scenario", "Probability"], rows)
        case.workbook, edges.above = True, []
    return case
