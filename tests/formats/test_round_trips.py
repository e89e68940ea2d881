import io
import json
import math
import random
import warnings
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import edgehedge as eh
from tests.enumeration import shared_data
from tests.formats.samples import EXPECTED, LONG, WIDE, assert_same, load, noted

AWKWARD = "NA 007 7 7.0 =1+1 '=x -1 @a probability Total u v cost scenario first_stage <r>a</r> id"
AWKWARD += " ^a$ a\0b"
TEXT = st.one_of(
    st.sampled_from(AWKWARD.split()),
    st.text("ab,;|\"'\t\r\n =é\x1b_x0#", min_size=1, max_size=5),
    st.text(min_size=1, max_size=3),
)
LABEL = st.one_of(TEXT, st.integers(), st.floats(-9, 9), st.tuples(st.integers(), TEXT))
WEIGHT = st.one_of(
    st.floats(-1e290, 1e290), st.sampled_from([math.nan, math.inf, -math.inf, 1.234])
)


@st.composite
def instances(draw, label):
    labels = draw(st.lists(label, min_size=1, max_size=4, unique=True))
    edges = draw(st.lists(st.tuples(*[st.sampled_from(labels)] * 2), max_size=5))
    names = draw(st.lists(TEXT, max_size=3, unique=True))
    row = st.lists(WEIGHT, min_size=len(edges), max_size=len(edges))
    odds = np.array([draw(st.integers(1, 9)) for _ in names])
    bipartite = draw(st.booleans())
    return noted(
        eh.Instance,
        edges,
        draw(row),
        [draw(row) for _ in names],
        odds / odds.sum(),
        scenario_names=names,
        vertices=draw(st.sampled_from([None, (labels, labels) if bipartite else labels])),
        bipartite=bipartite,
        missing="unavailable",
    )[0]


def examples(count):
    return settings(max_examples=count, deadline=None, derandomize=True, database=None)


@pytest.mark.parametrize("name", ["a.json", "a.npz", "a.npz.gz"])
@examples(40)
@given(instance=instances(LABEL))
def test_lossless_formats(tmp_path_factory, name, instance):
    path = tmp_path_factory.getbasetemp() / name
    assert not noted(eh.write, instance, path)[1]
    found, _ = noted(eh.read, path)
    assert_same(found, instance)
    assert (repr(found.vertices), found.left_count) == (
        repr(instance.vertices),
        instance.left_count,
    )


@pytest.mark.parametrize("layout", ["wide", "long"])
@pytest.mark.parametrize("name", ["a.csv", "a.tsv.gz", "a.xlsx", "a.parquet"])
@examples(40)
@given(instance=instances(TEXT))
def test_tables_round_trip_or_say_so(tmp_path_factory, name, layout, instance):
    path = tmp_path_factory.getbasetemp() / name
    try:
        _, notes = noted(eh.write, instance, path, layout=layout)
    except eh.InputError as error:
        assert "table" in str(error) or "wide Parquet" in str(error)
        return
    found, _ = noted(eh.read, path, bipartite=instance.bipartite)
    if "read back" in notes:
        np.testing.assert_array_equal(found.first_stage, instance.first_stage)
    elif "cannot hold the scenarios" not in notes:
        assert_same(found, instance)
    assert (len(found.vertices) < len(instance.vertices)) == ("isolated" in notes)


def test_labels_that_a_table_would_merge_are_refused(tmp_path):
    instance = eh.Instance([(1, "1")], [1])
    with pytest.raises(eh.InputError, match="would both be '1'"):
        eh.write(instance, tmp_path / "a.csv")
    assert not list(tmp_path.iterdir())


def test_three_decimals_in_our_own_tsv_are_not_ambiguous(tmp_path):
    eh.write(eh.Instance([("a", "b")], [1.125]), path := tmp_path / "a.tsv")
    assert eh.read(path).first_stage.tolist() == [1.125]


def test_version_one_stays_readable():
    document = {
        "format": "edgehedge-instance",
        "version": 1,
        "edges": [["a", "b"], ["b", "c"]],
        "first_stage": [3, -2],
        "scenarios": [
            {"name": "dry", "probability": 0.4, "weights": [1.5, 5]},
            {"name": "wet", "probability": 0.6, "weights": [1200, 0]},
        ],
    }
    assert_same(load(json.dumps(document))[0], EXPECTED)
    with pytest.raises(eh.InputError, match="version 4"):
        load(json.dumps(document | {"version": 4}))
    header = {"format": "edgehedge-instance", "version": 1, "bipartite": False}
    header |= {"vertices": [*"abc"], "scenario_names": ["dry", "wet"], "probabilities": [0.4, 0.6]}
    np.savez_compressed(
        data := io.BytesIO(),
        header=np.frombuffer(json.dumps(header).encode(), np.uint8),
        ends=np.array([[0, 1], [1, 2]], "<i4"),
        weights=np.array([[3, -2], [1.5, 5], [1200, 0]], "<f8", order="F"),
    )
    assert_same(load(data.getvalue())[0], EXPECTED)


STP = (
    "33D32945 STP File, STP Format Version 1.0\nSECTION Graph\nNodes 3\nEdges 2\nScenarios 2\n"
    "E 1 2 3\nE 2 3 -2\nEND\nSECTION StochasticProbabilities\nSP 0.4 0.6\nEND\n"
    "SECTION StochasticWeights\nSE 1.5 1200\nSE 5 0\nEND\nEOF\n"
)


def test_stp():
    instance, _ = load(STP)
    assert instance.edges == ((1, 2), (2, 3))
    assert instance.scenarios.tolist() == EXPECTED.scenarios.tolist()
    with pytest.raises(eh.InputError, match="1 SE lines"):
        load(STP.replace("SE 5 0\n", ""))


@pytest.mark.parametrize(
    ("name", "cost"), [("K100.6-5s", 239730), ("P100-5s", 1293296), ("lin03-50s", 2425)]
)
def test_stp_files_give_their_known_answers(name, cost):
    instance = eh.read(shared_data(f"{name}.stp"))
    result, notes = noted(eh.solve, instance, "spanning-tree", minimize=True)
    assert (result.status, result.value) == ("optimal", pytest.approx(cost, rel=1e-12))
    assert "terminals are ignored" in notes


def mutated(data, rng):
    data = bytearray(data)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(data) + 1)
        piece = rng.choice(
            [*b'" , ; - 9e999 [ { null \0 \xff \r % / ( # true 99999999'.split(b" "), b"\n"]
        )
        copy = data[rng.randrange(len(data) + 1) :][:12]
        data[at : at + rng.choice([0, 1, 1, 5])] = rng.choice([b"", piece, copy, rng.randbytes(1)])
    return bytes(data)


def with_mutated_member(data, rng):
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(out := io.BytesIO(), "w") as new:
        victim = rng.choice([name for name in old.namelist() if "docProps" not in name])
        for name in old.namelist():
            new.writestr(name, mutated(old.read(name), rng) if name == victim else old.read(name))
    return out.getvalue()


@pytest.mark.parametrize(
    "kind", ["wide", "long", "stp", "json", "npz", "xlsx", "parquet", "csv.gz"]
)
def test_mutated_files_raise_only_input_errors(tmp_path, kind, count=200):
    if (data := {"wide": WIDE, "long": LONG, "stp": STP}.get(kind, "").encode()) == b"":
        eh.write(EXPECTED, path := tmp_path / f"a.{kind}")
        data = path.read_bytes()
    refused = 0
    for seed in range(count):
        rng = random.Random(seed)
        change = with_mutated_member if data.startswith(b"PK") and seed % 4 else mutated
        try:
            with warnings.catch_warnings(action="ignore"):
                eh.read(io.BytesIO(change(data, rng)))
        except eh.InputError:
            refused += 1
    assert refused > count // 10
