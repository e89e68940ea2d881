"""The fast path for large files must give just what the careful one gives."""

import numpy as np
import pytest

import edgehedge as eh
from edgehedge.formats.containers import delimited, delimited_bulk
from edgehedge.formats.tables import delimited_writing
from tests.formats.samples import assert_same, load, noted

ODD_CELLS = ["", "NA", "1.234", "1,5", '"2,5"', " 7 ", "1e999", "inf", "x", '"', 'a"b', '"a""b"']
ODD_CELLS += ['"a\nb"', ' "q"', "\r", "\n", "probability", "Total", "$3", "é", "1;2", "0x1", "+.5"]


def outcome(text):
    try:
        return load(text)
    except eh.InputError as error:
        return None, str(error)


def table(seed):
    rng = np.random.default_rng(seed)
    delimiter, mark = [(",", "."), ("\t", "."), (";", ",")][seed % 3]
    quote = '"' if seed % 5 == 0 else ""
    pairs = [[f"{quote}n{u}{quote}", f"n{u + 1 + u % 7}"] for u in range(40)]

    def weight():
        return f"{rng.normal(10, 15):.2f}".replace(".", mark)

    if seed % 2:
        rows = [[*pair, weight(), weight(), weight()] for pair in pairs]
        header = ["u", "v", "now", "dry", "wet"]
    else:
        rows = [[*pair, name, weight()] for name in ("dry", "now") for pair in pairs]
        rows = [rows[row] for row in rng.permutation(80)] if seed % 4 else rows
        header = ["u", "v", "scenario", "weight"]
    for _ in range(rng.integers(3)):
        row = rows[rng.integers(10, len(rows))]
        if rng.random() < 0.15:
            row.pop()
        else:
            row[rng.integers(len(row))] = rng.choice(ODD_CELLS)
    ending = "\r\n" if seed % 7 == 0 else "\n"
    return "".join(delimiter.join(row) + ending for row in [header, *rows])


def test_both_parsers_agree_on_plain_and_odd_files(monkeypatch):
    texts = [table(seed) for seed in range(150)]
    careful = [outcome(text) for text in texts]
    parse, parsed = delimited_bulk.BulkParser.parse, []
    monkeypatch.setattr(
        delimited_bulk.BulkParser,
        "parse",
        lambda *args: parsed.append(block := parse(*args)) or block,
    )
    monkeypatch.setattr(delimited, "BULK_FROM", 0)
    monkeypatch.setattr(delimited, "_piece_size", lambda width: 300)
    for text, (expected, words) in zip(texts, careful, strict=True):
        found, said = outcome(text)
        assert (found is None) == (expected is None), text
        if expected is not None:
            assert said == words
            assert_same(found, expected)
    assert sum(block is not None for block in parsed) > 200


@pytest.mark.parametrize("layout", ["wide", "long"])
def test_a_large_file_round_trips_and_faults_keep_their_line(tmp_path, layout):
    rng = np.random.default_rng(1)
    edges = [
        (f"=n{u}", f'x,"{u % 97}') if u == 900 else (f"n{u}", f"-{u % 97}") for u in range(9000)
    ]
    weights = np.where(rng.random((25, 9000)) < 0.01, np.nan, rng.normal(size=(25, 9000)))
    instance = eh.Instance(edges, weights[0], weights[1:], missing="unavailable")
    assert weights.size > delimited_writing.BULK_FROM
    eh.write(instance, path := tmp_path / "large.csv", layout=layout)
    text = path.read_text()
    assert len(text) > delimited.BULK_FROM and "\n'=n900," in text
    assert_same(noted(eh.read, path)[0], instance)
    with pytest.raises(eh.InputError, match=f"line {text.count(chr(10)) + 1} has 3 cells"):
        load(text + "a,b,1\n")
