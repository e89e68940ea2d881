"""Reading and writing in a forked process, and on a processor that Polars does not suit."""

import os
import platform
import subprocess
import sys
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import edgehedge as eh
from tests.formats.samples import assert_same

ROUND_TRIPS = """
import multiprocessing, os, sys

def round_trips():
    import numpy as np
    import edgehedge as eh
    from edgehedge.formats.containers import delimited
    from edgehedge.formats.tables import delimited_writing

    delimited.BULK_FROM = delimited_writing.BULK_FROM = 0
    delimited._piece_size = lambda width: 2000
    weights = np.random.default_rng(0).normal(size=(3, 500))
    instance = eh.Instance([(f"a{k}", f"b{k % 9}") for k in range(500)], weights[0], weights[1:])
    for name in ("t.csv", "t.parquet"):
        eh.write(instance, name)
        assert np.array_equal(eh.read(name).scenarios, weights[1:])

def own_polars():
    import polars as pl
    pl.read_csv(b"a,b\\n" + b"1,2\\n" * 100_000).sort("a")

def forked(work):
    child = multiprocessing.get_context("fork").Process(target=work, daemon=True)
    child.start()
    child.join(60)
    assert child.exitcode == 0
"""
OWN_FRAME = """
import edgehedge as eh, polars as pl
own_polars()
frame = pl.DataFrame({"u": ["a", "b"], "v": ["c", "c"], "now": [1.0, None], "wet": [2.0, 3.0]})
forked(lambda: eh.Instance.from_dataframe(frame))
"""


def run(program, folder):
    command = [sys.executable, "-c", ROUND_TRIPS + program]
    subprocess.run(command, cwd=folder, check=True, timeout=200)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork here")
@pytest.mark.parametrize(
    "program",
    [
        "round_trips(); assert 'polars' in sys.modules; forked(round_trips)",
        "own_polars(); forked(round_trips)",
        OWN_FRAME,
    ],
    ids=["after our own reading", "imported after the fork", "the caller's frame"],
)
def test_a_forked_worker_does_not_wait_for_polars(tmp_path, program):
    run(program, tmp_path)


@pytest.mark.skipif(platform.machine() != "x86_64", reason="only x86 has AVX")
def test_polars_is_not_loaded_without_avx(tmp_path):
    program = """
from numpy._core._multiarray_umath import __cpu_features__
__cpu_features__["AVX2"] = False
round_trips()
assert "polars" not in sys.modules
"""
    run(program, tmp_path)


@pytest.mark.parametrize(
    "weights",
    [
        pa.array([Decimal("1.5"), None], pa.decimal256(50, 2)),
        pa.array([Decimal("1.5"), None], pa.decimal128(20, 2)),
        pa.array(np.array([1.5, np.nan], np.float16)),
        pa.array(["1.5", None]).dictionary_encode(),
    ],
    ids=lambda weights: str(weights.type)[:10],
)
@pytest.mark.filterwarnings("ignore::edgehedge.errors.Note")
def test_parquet_types(tmp_path, capfd, weights):
    ends = pa.array(["a", "b"]).dictionary_encode()
    table = pa.table({"u": ends, "v": ["c", "d"], "now": [1, 2], "wet": weights})
    pq.write_table(table, tmp_path / "t.parquet")
    expected = eh.Instance(
        [("a", "c"), ("b", "d")],
        [1, 2],
        [[1.5, np.nan]],
        scenario_names=["wet"],
        missing="unavailable",
    )
    assert_same(eh.read(tmp_path / "t.parquet"), expected)
    assert not capfd.readouterr().err


def test_a_parquet_date_that_python_cannot_hold_is_named(tmp_path):
    days = pa.array([2**30], pa.date32())
    pq.write_table(
        pa.table({"u": days, "v": ["c"], "now": [1], "wet": [2]}), tmp_path / "t.parquet"
    )
    with pytest.raises(eh.InputError, match="column 'u' cannot be read"):
        eh.read(tmp_path / "t.parquet")
