"""A study's file: what its keys become, what is refused, and that a written one loads back."""

import math
import os
import re
import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import edgehedge as eh
from edgehedge.errors import Guess
from edgehedge.formats.study import roles
from edgehedge.formats.study.loading import load
from edgehedge.formats.study.parts import Edges, Requests, Study, Vertices
from edgehedge.formats.study.writing import study_text

WIDE = '[edges]\nfile = "a.csv"\nu = "crew"\nv = "job"\nfirst_stage = "now"\n'
MATRIX = '[edges]\nfile = "a.csv"\nlayout = "matrix"\n'
SHEETS = '[edges]\nfile = "a.xlsx"\nlayout = "sheets"\nfirst_stage = 2026\n'
CREWS = '[vertices.crews]\nfile = "c.csv"\nvertex = "crew"\n'
LOG = '[requests]\nfile = "r.csv"\nvertex = "job"\n'


@pytest.fixture
def loaded(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def loaded(text, encoding="utf-8"):
        (tmp_path / "s.toml").write_bytes(text.encode(encoding))
        roles.check(study := load("s.toml"))
        return study

    return loaded


def test_values_take_their_fields_forms(loaded):
    study = loaded(
        'gap = "1%"\ntime_limit = "none"\ntail = "10%"\nfix = [["a", 7], 3, "b,c"]\nunit = "£"\n'
        f'{WIDE}range = "$a$4:$P"\nscenarios = [2026, 2026-02-03, "wet"]\nwhere = true\n'
        'probabilities = ["25%", "1/4", 0.5]\ncells = { "" = 1, AL = "unavailable" }\n'
    )
    fix = (("a", "7"), 3, "b,c")
    assert study.options == {"gap": 0.01, "time_limit": None, "tail": 0.1, "fix": fix}
    edges = study.edges
    assert (study.unit, edges.range, edges.probabilities) == ("£", "A4:P", (0.25, 0.25, 0.5))
    assert edges.scenarios == {"2026": "2026", "2026-02-03": "2026-02-03", "wet": "wet"}
    assert type(edges.where) is int and edges.cells[""] == 1 and math.isnan(edges.cells["AL"])
    bare = loaded('[edges]\nfile = "a.xlsx"\nsheet = 2\nheader = false').edges
    assert bare == Edges("a.xlsx", sheet="2", layout="matrix", headings=())
    book = loaded(f"{SHEETS}[edges.sheets.2026]\nheader_line = 3").edges
    assert (book.first_stage, book.sheets) == ("2026", {"2026": {"header_line": 3}})
    assert loaded('[edges]\nfile = "a.json.gz"').edges == Edges("a.json.gz")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le"])
def test_a_study_as_windows_saves_it(loaded, encoding):
    text = f'unit = "£"\n{WIDE}'
    assert loaded(text.replace("\n", "\r\n"), encoding) == loaded(text)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", "needs an [edges] table"),
        ("[edges]\nfile = “a.csv”", "line 2, column 8); its curly quotes"),
        ('[edges]\nfile = "C:\\data\\a.csv"', "a backslash begins an escape"),
        ('[edges]\nfile = "data\\new.csv"', "edges.file is 'data\\new.csv', since a backslash"),
        ("[edges]\nfile = a.csv", 'text needs "quotes"'),
        ("a = " + "[" * 5000, "not valid TOML"),
        (f"minimise = true\n{WIDE}", "unknown key 'minimise'; did you mean minimize?"),
        (f"{WIDE}minimize = true", "'edges.minimize'; it belongs at the top"),
        (f"{WIDE}{CREWS}capcity = 2", "'vertices.crews.capcity'; did you mean capacity?"),
        (f"{SHEETS}[edges.sheets.2026]\nv = 1", "unknown key 'edges.sheets.2026.v'"),
        (f"{SHEETS}[edges.sheets.wet]\nu = 1", "edges.sheets.wet is in neither"),
        (f'minimize = "yes"\n{WIDE}', "minimize must be true or false, not 'yes'"),
        (f"threads = true\n{WIDE}", "threads must be a whole number of at least 1, not true"),
        (f"risk = 2\n{WIDE}", "risk must be from 0 to 1"),
        (f"budget = nan\n{WIDE}", "budget must be a number"),
        (f'problem = "tree"\n{WIDE}', 'problem must be one of "matching"'),
        (f'fix = [["a"]]\n{WIDE}', "fix item 1 must be a list of two names"),
        (f"draws = 5\n{WIDE}", "draws means nothing"),
        (f'{WIDE}range = "A4"', 'edges.range must be like "A4:P16"'),
        (f'{WIDE}range = "AA1:B5"', "from the top left"),
        (f'{WIDE}range = "A9:B5"', "from the top left"),
        (f'{WIDE}cells = {{ AL = "off" }}', "edges.cells for 'AL' must be a number or"),
        (f'{WIDE}scenarios = ["a", "a"]', "edges.scenarios lists 'a' twice"),
        (f'{WIDE}probabilities = ["1/0"]', "edges.probabilities item 1 must be from 0 to 1"),
        (f"{WIDE}where = [1]", "edges.where must be a heading, formula or number"),
        (f'{WIDE}weight = "w"', "edges.weight means nothing in the wide layout"),
        (f"{WIDE}headings = []", "edges.headings means nothing in the wide layout"),
        (f'{WIDE}sheet = "A"', "edges.sheet means nothing for a csv file"),
        (f'{WIDE}layout = "wide"\nheader = false', "only a matrix"),
        (f'{MATRIX}v = "job"', "edges.v means nothing in the matrix layout"),
        (f'{MATRIX}format = "mps"', "but not 'mps'"),
        (f'{WIDE}layout = "long"', "edges.scenario, edges.weight must be given in the long"),
        ('[edges]\nfile = "a.csv"', "edges.u, edges.v, edges.first_stage must be given"),
        ('[edges]\nfile = "a.json"\nu = "a"', "edges.u means nothing for a json file"),
        ('[edges]\npairs = ["crews", "jobs"]\nfirst_stage = 1\n' + CREWS, "'jobs', which is no"),
        (f'{WIDE}pairs = ["crews", "crews"]\n{CREWS}', "edges.file means nothing beside"),
        (f'{WIDE}[vertices]\nfile = "c.csv"', "as in [vertices.NAME]"),
        (f'{WIDE}[vertices.a]\nfile = "c.csv"', "vertices.a.vertex must be given"),
        (f'{WIDE}{CREWS}latitude = "lat"', "vertices.crews.longitude must be given"),
        (f"{WIDE}{LOG}", "one of time and scenario"),
        (f'{WIDE}{LOG}time = "t"\nscenario = "s"', "one of time and scenario"),
        (f'{WIDE}[[requests]]\nfile = "r.csv"', "requests must be one table"),
        (f'{WIDE}[[rules]]\nname = "rest"', "the rule 'rest' has no limit"),
    ],
)
def test_a_fault_names_the_study_and_the_key(tmp_path, text, said):
    (path := tmp_path / "s.toml").write_text(text, encoding="utf-8")
    with pytest.raises(eh.InputError, match=f"s.toml: .*{re.escape(said)}"):
        eh.read_study(path)


@pytest.mark.parametrize("name", ["s.toml", "s.toml.txt"])
def test_read_points_to_read_study(tmp_path, name):
    (tmp_path / name).write_text(WIDE, encoding="utf-16")
    with pytest.raises(eh.InputError, match="read_study"):
        eh.read(tmp_path / name)


TEXT = st.text(
    st.characters(codec="utf-8") | st.sampled_from("\"'\\\n\r#.\x7f\u202e "), max_size=40
)
NUMBER = st.floats(-1e300, 1e300) | st.just(math.inf)
FORMULA = TEXT | NUMBER
NAMES = st.lists(TEXT, max_size=8, unique=True).map(tuple)
CELLS = st.dictionaries(TEXT, NUMBER | st.just(math.nan), max_size=5)
EDGES = st.builds(
    Edges,
    file=st.just("a.csv"),
    u=FORMULA,
    bipartite=st.none() | st.booleans(),
    headings=st.none() | NAMES,
    cells=CELLS,
    scenarios=st.dictionaries(TEXT, FORMULA) | NAMES.map(lambda names: {n: n for n in names}),
    probabilities=st.dictionaries(TEXT, st.floats(0, 1)) | st.lists(st.floats(0, 1)).map(tuple),
    sheets=st.dictionaries(TEXT, st.fixed_dictionaries({"skip": NAMES, "cells": CELLS})),
)
STUDIES = st.builds(
    Study,
    EDGES,
    st.dictionaries(TEXT, st.builds(Vertices, vertex=TEXT, capacity=FORMULA), max_size=2),
    st.none() | st.builds(Requests, quantity=FORMULA),
    draw_seed=st.sampled_from([None, 0]),
    unit=TEXT,
    options=st.just({"minimize": False, "time_limit": None, "fix": (("a", "b"), 2)}),
)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(STUDIES, TEXT, st.sampled_from(["", "edges.u", "edges.v", "vertices.a.chance", "unit"]))
def test_a_written_study_loads_back_equal(tmp_path_factory, study, remark, key):
    guess = Guess(remark)
    guess.key = key
    text = study_text(study, [guess])
    assert "# Guess:" in text and not re.search("[\x00-\t\x0b-\x1f\x7f-\x9f\u202e]", text)
    (path := tmp_path_factory.getbasetemp() / "written.toml").write_bytes(text.encode())
    assert roles.with_files(load(path), lambda file: file and os.path.basename(file)) == study


def test_a_written_study_is_tidy(tmp_path):
    guesses = Guess("by position"), Guess("left out:\nfee")
    guesses[0].key, guesses[1].key = "edges.first_stage", "edges.ignore"
    edges = Edges(tmp_path / "a.csv", first_stage='"a b" * 2', scenarios={"dry": "dry"})
    text = study_text(Study(edges, options={"gap": 2.0}), guesses, str(tmp_path / "studies"))
    assert text == (
        'gap = 2\n\n[edges]\n# Guess: left out:\\nfee\nfile = "../a.csv"\n# Guess: by position\n'
        """first_stage = '"a b" * 2'\nscenarios = ["dry"]\n"""
    )
    assert tomllib.loads(text)["edges"]["first_stage"] == '"a b" * 2'
